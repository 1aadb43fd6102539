"""The thresholds found so far, and the walk that takes an atom to its cell.

Bit l of a cell's number is the turn taken at level l, 1 for right. So the cells of level l are 0 to 2^l − 1,
cell c splits into c and c + 2^l, and the cells ascend in the order of their reversed numbers.
"""

from amaranth import Cat, Module
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from diracv.parameters import Parameters
from diracv_rtl.components.pipeline import delay, ram


def threshold_layout(parameters: Parameters) -> data.StructLayout:
    return data.StructLayout({"value": parameters.value_bits, "cell": parameters.levels, "valid": 1})


class Tree(wiring.Component):
    """One lane's copy of the thresholds, with a RAM and a comparator for each level.

    level:     how many levels have their thresholds. It is steady while atoms walk.
    threshold: while `valid`, stores the threshold of a cell of that level.
    value:     unsigned, a new one in every cycle.
    cell:      where that value belongs, `latency` cycles later.
    walked:    the value itself, at the same time.
    """

    def __init__(self, parameters: Parameters) -> None:
        self._levels = parameters.levels
        self.latency = 2 * parameters.levels
        super().__init__(
            {
                "level": In(range(parameters.levels + 1)),
                "threshold": In(threshold_layout(parameters)),
                "value": In(parameters.value_bits),
                "cell": Out(parameters.levels),
                "walked": Out(parameters.value_bits),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        value = self.value
        turns = Cat()
        for level in range(self._levels):
            write, read = ram(m, f"level{level}", len(value), 1 << level)
            m.d.comb += [
                write.addr.eq(self.threshold.cell),
                write.data.eq(self.threshold.value),
                write.en.eq(self.threshold.valid & (self.level == level)),
                read.addr.eq(turns if level else 0),
            ]
            value = delay(m, value, name=f"compared{level}")
            right = (self.level > level) & (value > read.data)
            value = delay(m, value, name=f"passed{level}")
            if level:
                turns = delay(m, turns, name=f"turns_above{level}")
            turns = delay(m, Cat(turns, right), name=f"turns{level}")
        m.d.comb += [self.cell.eq(turns), self.walked.eq(value)]
        return m
