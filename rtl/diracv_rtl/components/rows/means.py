"""From the sums at the edges to the cells' means, which are the next thresholds or the answer's values."""

from amaranth import Cat, Const, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from diracv.parameters import Parameters
from diracv_rtl.components.divider import Divider
from diracv_rtl.components.leaves import Leaves
from diracv_rtl.components.pipeline import delay, flip_sign, ram, round_half_up
from diracv_rtl.components.rows.layouts import (
    edge_layout,
    exact_shape,
    settings_layout,
    sums_layout,
    threshold_layout,
)
from diracv_rtl.formats import atom_layout


class Means(wiring.Component):
    """Takes the cells level by level, each as soon as the sweeps of both its edges are done.

    start:      one cycle, once the previous answer is taken.
    threshold:  first the two ends of the values' range, then the mean of each cell that is not a leaf.
    sums, edge: where `done`, for each threshold in turn, after any delay.
    overflow:   one cycle, before the answer, if some of the mass lies outside those two ends.
    answer:     stream of ascending atoms, none empty, with `last`.
    """

    def __init__(self, parameters: Parameters) -> None:
        self._parameters = parameters
        super().__init__(
            {
                "start": In(1),
                "settings": In(settings_layout(parameters)),
                "threshold": Out(stream.Signature(threshold_layout(parameters), always_ready=True)),
                "done": In(1),
                "sums": In(sums_layout(parameters)),
                "edge": In(edge_layout(parameters)),
                "overflow": Out(1),
                "answer": Out(stream.Signature(atom_layout(parameters, last=1))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        parameters = self._parameters
        tag = data.StructLayout({"middle": parameters.levels, "leaf": 1, "last": 1})
        m.submodules.divider = divider = Divider(exact_shape(parameters).width, len(self.sums.mass), tag)
        self._feed(m, divider.i)
        self._give_thresholds(m, divider.o)
        self._give_leaves(m, divider.o)
        return m

    def _feed(self, m: Module, cells: stream.Interface) -> None:
        """Cells are numbered from 1, and cell c splits into 2c and 2c + 1. Its sums are a difference."""
        atoms = self._parameters.atoms
        layout = data.StructLayout({"sums": self.sums.shape(), "void": 1})
        write, read = ram(m, "edges", layout, atoms + 1)
        high_edge = delay(m, read.data)
        low_edge = delay(m, high_edge)
        inside = Signal(self.sums.shape(), reset_less=True)

        cell = Signal(range(2 * atoms), reset_less=True)
        known = Signal(range(atoms + 2), reset_less=True)
        low, high, width = (
            Signal(range(atoms + 1), name=name, reset_less=True) for name in ("low", "high", "width")
        )
        m.d.sync += known.eq(known + self.done)
        m.d.comb += [
            write.addr.eq(self.edge.place),
            write.data.sums.eq(self.sums),
            write.data.void.eq(self.edge.void),
            write.en.eq(self.done),
            read.addr.eq(low),
            cells.p.dividend.eq(inside.moment),
            cells.p.divisor.eq(inside.mass),
            cells.p.tag.middle.eq(low | width[1:]),
            cells.p.tag.leaf.eq(width[0]),
            cells.p.tag.last.eq(cell.all()),
        ]

        with m.FSM(name="cell"):
            with m.State("IDLE"):
                m.d.sync += [cell.eq(1), known.eq(0), low.eq(0), high.eq(atoms), width.eq(atoms)]
                with m.If(self.start):
                    m.next = "LOW"
            with m.State("LOW"), m.If(known > cell[1:] + 1):
                m.next = "HIGH"
            with m.State("HIGH"):
                m.d.comb += read.addr.eq(high)
                m.next = "FETCH"
            with m.State("FETCH"):
                m.next = "SUBTRACT"
            with m.State("SUBTRACT"):
                mass = high_edge.sums.mass - low_edge.sums.mass
                m.d.sync += [
                    inside.mass.eq(Mux(high_edge.void | low_edge.void, 0, mass)),
                    inside.moment.eq(high_edge.sums.moment - low_edge.sums.moment),
                ]
                m.next = "DIVIDE"
            with m.State("DIVIDE"):
                m.d.comb += cells.valid.eq(1)
                with m.If(cells.ready):
                    m.d.sync += [cell.eq(cell + 1), low.eq(high), high.eq(high + width)]
                    with m.If(high[-1]):
                        m.d.sync += [low.eq(0), high.eq(width[1:]), width.eq(width[1:])]
                    with m.If(cells.p.tag.last):
                        m.next = "IDLE"
                    with m.Else():
                        m.next = "LOW"

    def _give_thresholds(self, m: Module, mean: stream.Interface) -> None:
        """A threshold is the greatest exact value that rounds to the floor of a mean."""
        parameters = self._parameters
        bits, atoms, width = parameters.value_bits, parameters.atoms, exact_shape(parameters).width
        fraction = delay(m, Cat(self.settings.shift > bit for bit in range(bits + 1)))
        lowest = delay(m, self.start, reset=True)
        highest = delay(m, lowest, reset=True)
        top = Cat(Const(-1, bits - 1), fraction, Const(0, width - 2 * bits))
        below_range = top | ~Cat(Const(1, 1), top[:-1])
        value = Mux(lowest, below_range, Mux(highest, top, flip_sign(mean.p.doubled[1:])))
        is_split = mean.valid & ~mean.p.tag.leaf

        threshold = Signal(self.threshold.p.shape(), name="next_threshold", reset_less=True)
        is_root = is_split & (mean.p.tag.middle == atoms // 2)
        m.d.comb += self.threshold.p.eq(threshold)
        m.d.sync += [
            threshold.value.eq(value ^ (value & fraction) | fraction[1:]),
            threshold.edge.place.eq(Mux(is_split, mean.p.tag.middle, Mux(highest, atoms, 0))),
            threshold.edge.void.eq(is_split & (mean.p.divisor == 0)),
            self.threshold.valid.eq(lowest | highest | is_split),
            # No cell has more than the whole mass, whose only bit is the highest.
            self.overflow.eq(is_root & ~mean.p.divisor[-1]),
        ]

    def _give_leaves(self, m: Module, mean: stream.Interface) -> None:
        """Each mass hands what its rounding leaves over to the next, so that they sum to exactly one."""
        parameters, shift = self._parameters, self.settings.shift
        bits, spare_bits = parameters.value_bits, parameters.mass_bits - 1
        m.submodules.leaves = leaves = Leaves(parameters)
        wiring.connect(m, leaves.o, wiring.flipped(self.answer))

        coarse = Signal(bits + 8, reset_less=True)
        carried = Signal(len(mean.p.divisor), reset_less=True)
        final = Signal(reset_less=True)
        busy = Signal()
        taken = mean.valid & mean.p.tag.leaf & ~busy
        with m.If(self.start):
            m.d.sync += carried.eq(1 << (spare_bits - 1))
        with m.Elif(taken):
            m.d.sync += carried.eq(carried[:spare_bits] + mean.p.divisor)
        with m.If(~busy):
            m.d.sync += [coarse.eq(mean.p.doubled >> shift[3:].shift_left(3)), final.eq(mean.p.tag.last)]
        doubled = delay(m, (coarse >> shift[:3])[: bits + 1])
        rounded = delay(m, round_half_up(doubled)[:bits])
        weightless = delay(m, carried[spare_bits:] == 0)

        with m.If(taken):
            m.d.sync += busy.eq(1)
        with m.If(delay(m, taken, 2, name="settled", reset=True)):
            m.d.sync += leaves.i.valid.eq(1)
        with m.If(leaves.i.valid & leaves.i.ready):
            m.d.sync += [busy.eq(0), leaves.i.valid.eq(0)]
        m.d.comb += [
            mean.ready.eq(~busy),
            leaves.i.p.value.eq(rounded),
            leaves.i.p.mass.eq(carried[spare_bits:]),
            leaves.i.p.empty.eq(weightless),
            leaves.i.p.last.eq(final),
        ]
