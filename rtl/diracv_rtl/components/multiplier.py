"""A multiplier that is pipelined by hand, since synthesis does not move registers into one."""

from amaranth import Cat, Module, Shape, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from diracv_rtl.components.pipeline import delay

# The widest operand that the DSP blocks of iCE40, ECP5 and Xilinx parts all take.
LIMB_BITS = 16
# Those of ECP5 and Xilinx parts take one bit more, and a sign besides.
WIDE_LIMB_BITS = 17


class Multiplier(wiring.Component):
    """`product` is `a` times `b` as they were `latency` cycles ago. It takes new operands in every cycle.

    `a` has up to two limbs. So has `b` at the least latency, and twice as many for each cycle more.
    """

    LATENCY = 4

    def __init__(self, a: Shape, b: Shape, latency: int = LATENCY, limb_bits: int = LIMB_BITS) -> None:
        self._levels = latency - self.LATENCY + 1
        self._limb_bits = limb_bits
        product = Shape(a.width + b.width, a.signed or b.signed)
        super().__init__({"a": In(a), "b": In(b), "product": Out(product)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        a, b = delay(m, self.a, name="a_held"), delay(m, self.b, name="b_held")
        rows = []
        for i, left in enumerate(self._limbs(a)):
            parts = [_kept(m, f"a{i}_b{j}", left * right) for j, right in enumerate(self._limbs(b))]
            rows.append(self._join(m, f"a{i}", parts, self._levels))
        m.d.comb += self.product.eq(self._join(m, "whole", rows, 1))
        return m

    def _limbs(self, value: Value) -> list[Value]:
        """The limbs of a value, lowest first. The highest keeps the sign."""
        *lower, top = range(0, len(value), self._limb_bits)
        return [*(value[at : at + self._limb_bits] for at in lower), value.shift_right(top)]

    def _join(self, m: Module, name: str, parts: list[Value], levels: int) -> Value:
        """The sum of parts that lie a limb apart. Each cycle adds neighbours."""
        for level in range(levels):
            sums = [_sum(self._limb_bits << level, *parts[at : at + 2]) for at in range(0, len(parts), 2)]
            parts = [_kept(m, f"{name}_sum{level}_{index}", each) for index, each in enumerate(sums)]
        (whole,) = parts
        return whole


def _sum(apart: int, low: Value, high: Value | None = None) -> Value:
    if high is None:
        return low
    # The sum is itself a product, no wider than `high` and the bits below it.
    whole = Cat(low[:apart], (high + low.shift_right(apart))[: len(high)])
    return whole.as_signed() if high.shape().signed else whole


def _kept(m: Module, name: str, value: Value) -> Signal:
    """A register whose output synthesis must leave in place.

    Without that, Yosys may pack one register into two of an iCE40's DSP blocks, and lose an operand.
    """
    register = Signal(value.shape(), name=name, reset_less=True, attrs={"keep": 1})
    m.d.sync += register.eq(value)
    return register
