"""A division in every cycle."""

from amaranth import Cat, Module, Mux
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from diracv_rtl.components.pipeline import delay


class Quotients(wiring.Component):
    """Restoring division, with a stage for each bit. It takes no DSP block, and is exact.

    dividend, divisor: unsigned, new ones in every cycle.
    quotient:          ⌊dividend / divisor⌋, `latency` cycles later.
    too_large:         at the same time, says that `quotient` cannot hold it, as for a divisor of 0.
    """

    def __init__(self, quotient_bits: int, divisor_bits: int) -> None:
        self.latency = quotient_bits + 1
        super().__init__(
            {
                "dividend": In(quotient_bits + divisor_bits),
                "divisor": In(divisor_bits),
                "quotient": Out(quotient_bits),
                "too_large": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bits = len(self.quotient)
        digits = delay(m, self.dividend[:bits], name="digits0")
        remainder = delay(m, self.dividend[bits:], name="remainder0")
        divisor = delay(m, self.divisor, name="divisor0")
        beyond = delay(m, remainder >= divisor, bits)
        for stage in range(1, bits + 1):
            widened = Cat(digits[-1], remainder)
            difference = widened - divisor
            too_small = difference[-1]
            digits = delay(m, Cat(~too_small, digits[:-1]), name=f"digits{stage}")
            if stage < bits:
                reduced = Mux(too_small, widened, difference)[: len(divisor)]
                remainder = delay(m, reduced, name=f"remainder{stage}")
                divisor = delay(m, divisor, name=f"divisor{stage}")
        m.d.comb += [self.quotient.eq(digits), self.too_large.eq(beyond)]
        return m
