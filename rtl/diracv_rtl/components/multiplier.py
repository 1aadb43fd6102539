"""A multiplier that is pipelined by hand, since synthesis does not move registers into one."""

from amaranth import Cat, Module, Shape, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from diracv_rtl.components.pipeline import delay

# The widest operand that the DSP blocks of iCE40, ECP5 and Xilinx parts all take.
LIMB_BITS = 16


class Multiplier(wiring.Component):
    """`product` is `a` times `b` as they were `LATENCY` cycles ago. It takes new operands in every cycle.

    Operands have up to two limbs, and are both signed or both unsigned.
    """

    LATENCY = 4

    def __init__(self, a: Shape, b: Shape) -> None:
        super().__init__({"a": In(a), "b": In(b), "product": Out(Shape(a.width + b.width, a.signed))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        a, b = delay(m, self.a), delay(m, self.b)
        rows = [_join(m, [_kept(m, left * right) for right in _limbs(b)]) for left in _limbs(a)]
        m.d.comb += self.product.eq(_join(m, rows))
        return m


def _limbs(value: Value) -> list[Value]:
    """The limbs of a value, lowest first. The highest keeps the sign."""
    return [value] if len(value) <= LIMB_BITS else [value[:LIMB_BITS], value.shift_right(LIMB_BITS)]


def _join(m: Module, parts: list[Value]) -> Value:
    """One or two parts that lie a limb apart, added in one cycle."""
    if len(parts) == 1:
        return _kept(m, parts[0])
    low, high = parts
    # The sum is itself a product, no wider than `high` and a limb.
    whole = Cat(low[:LIMB_BITS], (high + low.shift_right(LIMB_BITS))[: len(high)])
    return _kept(m, whole.as_signed() if high.shape().signed else whole)


def _kept(m: Module, value: Value) -> Signal:
    """A register whose output synthesis must leave in place.

    Without that, Yosys may pack one register into two of an iCE40's DSP blocks, and lose an operand.
    """
    register = Signal(value.shape(), name="partial", reset_less=True, attrs={"keep": 1})
    m.d.sync += register.eq(value)
    return register
