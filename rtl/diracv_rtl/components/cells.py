"""The running sums of the cells."""

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from diracv.parameters import Parameters
from diracv_rtl.components.pipeline import delay, ram
from diracv_rtl.formats import sums_layout


class Cells(wiring.Component):
    """A RAM of mass and moment for each cell, which takes an addition in every cycle, to any cell.

    cell:   the cell to add to, to clear or to read.
    add:    adds `addend` to it. `addend` is due `LATENCY` cycles after `cell` and `add`.
    clear:  sets it to zero.
    sums:   its contents `LATENCY` cycles later, with all earlier additions in them, unless the cycle just
            before changed the same cell.
    """

    LATENCY = 2

    def __init__(self, parameters: Parameters) -> None:
        self._count = parameters.atoms
        sums = sums_layout(parameters)
        super().__init__(
            {
                "cell": In(parameters.levels),
                "add": In(1),
                "clear": In(1),
                "addend": In(sums),
                "sums": Out(sums),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        layout = self.sums.shape()
        write, read = ram(m, "ram", layout, self._count)

        # A cell is addressed at age 0, arrives from the RAM at 1, is added to at 2 and written at 3.
        cell, changes = [self.cell], [self.add | self.clear]
        for age in (1, 2, 3):
            cell.append(delay(m, cell[-1], name=f"cell_d{age}"))
            changes.append(delay(m, changes[-1], name=f"changes_d{age}", reset=True))

        # So the RAM lacks the changes of the three cycles before. They are forwarded, the latest first.
        updated = Signal(layout, reset_less=True)
        three_ahead = delay(m, changes[3] & (cell[3] == cell[0]))
        two_ahead = delay(m, changes[2] & (cell[2] == cell[0]))
        one_ahead = delay(m, changes[2] & (cell[2] == cell[1]))
        written = delay(m, updated)
        read_out = Mux(three_ahead, written, read.data)
        stored = layout(delay(m, Mux(two_ahead, updated, read_out), name="stored"))
        current = layout(Mux(one_ahead, updated, stored))

        with m.If(delay(m, self.clear, self.LATENCY)):
            m.d.sync += updated.as_value().eq(0)
        with m.Else():
            m.d.sync += [
                updated.mass.eq(current.mass + self.addend.mass),
                updated.moment.eq(current.moment + self.addend.moment),
            ]
        m.d.comb += [
            read.addr.eq(cell[0]),
            write.addr.eq(cell[3]),
            write.data.eq(updated),
            write.en.eq(changes[3]),
            self.sums.eq(stored),
        ]
        return m
