"""A list of atoms that is written one at a time and read a row at a time."""

from amaranth import Const, Module, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from diracv_rtl.components.pipeline import delay, ram


class Banks(wiring.Component):
    """Up to `depth` items, dealt in turn to one RAM for each lane.

    forget:  empties the list.
    append:  adds `item` to it. `count` follows a cycle later. Appending to a full list spoils it.
    rewind:  goes to the first row, from the second cycle after the last `append`.
    advance: goes to the next row.
    at_end:  this row is the last.
    items:   this row, `LATENCY` cycles later.
    filled:  which of those items exist.
    """

    LATENCY = 2

    def __init__(self, item: data.Layout, lanes: int, depth: int) -> None:
        self._lanes = lanes
        self._rows = -(-depth // lanes)
        super().__init__(
            {
                "forget": In(1),
                "append": In(1),
                "item": In(item),
                "count": Out(range(depth + 1)),
                "rewind": In(1),
                "advance": In(1),
                "at_end": Out(1),
                "items": Out(data.ArrayLayout(item, lanes)),
                "filled": Out(lanes),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        lane_bits = self._lanes.bit_length() - 1
        newest = Signal.like(self.count, reset_less=True)
        with m.If(self.forget):
            m.d.sync += self.count.eq(0)
        with m.Elif(self.append):
            m.d.sync += [self.count.eq(self.count + 1), newest.eq(self.count)]

        row = Signal(range(max(self._rows, 2)), reset_less=True)
        with m.If(self.rewind):
            m.d.sync += row.eq(0)
        with m.Elif(self.advance):
            m.d.sync += row.eq(row + 1)
        m.d.comb += self.at_end.eq(row == newest >> lane_bits)

        for lane in range(self._lanes):
            write, read = ram(m, f"bank{lane}", self.item.shape(), self._rows)
            filled = ~self.at_end | (newest & (self._lanes - 1) >= lane) if lane else Const(1)
            m.d.comb += [
                write.addr.eq(self.count >> lane_bits),
                write.data.eq(self.item),
                write.en.eq(self.append & (self.count & (self._lanes - 1) == lane)),
                read.addr.eq(row),
                self.items[lane].eq(delay(m, read.data, name=f"item{lane}")),
                self.filled[lane].eq(delay(m, filled, self.LATENCY, name=f"filled{lane}")),
            ]
        return m
