"""Mean-split compression without a sort: one pass over the atoms for each level of the tree."""

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from diracv.parameters import Parameters
from diracv_rtl.components.cells import Cells
from diracv_rtl.components.divider import Divider
from diracv_rtl.components.lane import Lane
from diracv_rtl.components.leaves import Leaves
from diracv_rtl.components.pipeline import delay, flip_sign, round_half_up
from diracv_rtl.formats import atom_layout, row_layout


class Core(wiring.Component):
    """For each level it clears the cells, has its source replay the atoms, and divides moment by mass.

    The quotients are the next thresholds or, at the last level, the values of the answer.

    start:  one cycle, once the previous answer is taken.
    replay: one cycle, levels + 1 times. The source answers each with the same atoms, after any delay.
    row:    those atoms. Their total mass is not 0, and fits a mass.
    answer: stream of ascending atoms, none empty, with `last`.
    """

    def __init__(self, parameters: Parameters) -> None:
        self._parameters = parameters
        super().__init__(
            {
                "start": In(1),
                "replay": Out(1),
                "row": In(row_layout(parameters)),
                "answer": Out(stream.Signature(atom_layout(parameters, last=1))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        parameters = self._parameters
        levels = parameters.levels
        tag = data.StructLayout({"cell": levels, "empty": 1, "last": 1})
        m.submodules.divider = divider = Divider(parameters.value_bits, parameters.mass_bits, tag)
        m.submodules.leaves = leaves = Leaves(parameters)
        lanes = [Lane(parameters) for _ in range(parameters.lanes)]

        level = Signal(range(levels + 1))
        at_leaves = Signal()
        last_index = Signal(levels)
        index = Signal(levels)
        cell = Mux(at_leaves, index[::-1], index)
        clear = Signal()
        mean = divider.o

        for number, lane in enumerate(lanes):
            m.submodules[f"lane{number}"] = lane
            m.d.comb += [
                lane.atom.eq(self.row.lanes[number]),
                lane.level.eq(level),
                lane.threshold.value.eq(mean.p.doubled[1:]),
                lane.threshold.cell.eq(mean.p.tag.cell),
                lane.threshold.valid.eq(mean.valid),
                lane.cell.eq(cell),
                lane.clear.eq(clear),
            ]

        mass = _total(m, "mass", [lane.sums.mass for lane in lanes])
        m.d.comb += [
            divider.i.p.dividend.eq(_total(m, "moment", [lane.sums.moment for lane in lanes])),
            divider.i.p.divisor.eq(mass),
            divider.i.p.tag.cell.eq(cell),
            divider.i.p.tag.empty.eq(mass == 0),
            divider.i.p.tag.last.eq(index == last_index),
            leaves.i.p.value.eq(flip_sign(round_half_up(mean.p.doubled)[: parameters.value_bits])),
            leaves.i.p.mass.eq(mean.p.divisor),
            leaves.i.p.empty.eq(mean.p.tag.empty),
            leaves.i.p.last.eq(mean.p.tag.last),
            leaves.i.valid.eq(mean.valid & at_leaves),
            mean.ready.eq(leaves.i.ready),
        ]
        wiring.connect(m, leaves.o, wiring.flipped(self.answer))

        read_cycles = Cells.LATENCY + parameters.lanes.bit_length() - 1
        waited = Signal(range(read_cycles))
        summed = delay(m, self.row.last, lanes[0].latency, reset=True)

        def next_cell(after_last: str, otherwise: str) -> None:
            with m.If(index == last_index):
                m.d.sync += index.eq(0)
                m.next = after_last
            with m.Else():
                m.d.sync += index.eq(index + 1)
                m.next = otherwise

        with m.FSM():
            with m.State("IDLE"):
                m.d.sync += [level.eq(0), at_leaves.eq(0), last_index.eq(0)]
                with m.If(self.start):
                    m.next = "CLEAR"
            with m.State("CLEAR"):
                m.d.comb += [clear.eq(1), self.replay.eq(index == last_index)]
                next_cell(after_last="PASS", otherwise="CLEAR")
            with m.State("PASS"):
                with m.If(summed):
                    m.next = "READ"
            with m.State("READ"):
                m.d.sync += waited.eq(waited + 1)
                with m.If(waited == read_cycles - 1):
                    m.d.sync += waited.eq(0)
                    m.next = "DIVIDE"
            with m.State("DIVIDE"):
                m.d.comb += divider.i.valid.eq(1)
                with m.If(divider.i.ready):
                    next_cell(after_last="DRAIN", otherwise="READ")
            with m.State("DRAIN"):
                with m.If(mean.valid & mean.ready & mean.p.tag.last):
                    with m.If(at_leaves):
                        m.next = "IDLE"
                    with m.Else():
                        m.d.sync += [
                            level.eq(level + 1),
                            at_leaves.eq(level == levels - 1),
                            last_index.eq(last_index.shift_left(1) | 1),
                        ]
                        m.next = "CLEAR"
        return m


def _total(m: Module, name: str, terms: list[Value]) -> Value:
    """The sum of the lanes' shares, in one cycle for each doubling of the lanes. It cannot overflow."""
    while len(terms) > 1:
        sums = [(a + b)[: len(a)] for a, b in zip(terms[::2], terms[1::2], strict=True)]
        terms = [delay(m, each, name=f"{name}_{index}_of_{len(sums)}") for index, each in enumerate(sums)]
    return terms[0]
