"""The arithmetic of one pair of atoms: its value and its mass."""

from amaranth import Cat, Module, Mux, Signal, signed, unsigned
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from diracv.parameters import Parameters
from diracv_rtl.components.multiplier import Multiplier
from diracv_rtl.components.pipeline import delay, fits, round_half_up
from diracv_rtl.formats import Operation

LATENCY = Multiplier.LATENCY + 4


class PairValue(wiring.Component):
    """round(operation(x, y) / 2^shift), rounded once. It takes a pair in every cycle.

    operation, shift: steady from two cycles before the first pair.
    x, y:             at twice the width of a value, already aligned. Factors fit a value.
    value, overflow:  `LATENCY` cycles later. `overflow` says that `value` could not hold the result.
    """

    def __init__(self, parameters: Parameters) -> None:
        bits = parameters.value_bits
        super().__init__(
            {
                "operation": In(Operation),
                "shift": In(range(2 * bits)),
                "x": In(signed(2 * bits)),
                "y": In(signed(2 * bits)),
                "value": Out(signed(bits)),
                "overflow": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bits = len(self.value)
        m.submodules.multiplier = multiplier = Multiplier(signed(bits), signed(bits))
        m.d.comb += [multiplier.a.eq(self.x), multiplier.b.eq(self.y)]

        # Each lane decodes the operation for itself, which keeps these wide fan-outs short.
        subtract = delay(m, self.operation != Operation.ADD)
        multiply = delay(m, self.operation == Operation.MULTIPLY)
        choose = delay(m, self.operation.matches(Operation.MIN, Operation.MAX))
        larger = delay(m, self.operation == Operation.MAX)
        shift = delay(m, self.shift)

        # One adder serves all: x − y is x + ~y + 1, and its sign picks the minimum or the maximum.
        x, y = delay(m, self.x, name="x_held"), delay(m, self.y, name="y_held")
        addend = delay(m, Mux(subtract, ~self.y, self.y))
        total = delay(m, (Cat(1, x).as_signed() + Cat(subtract, addend).as_signed()).shift_right(1))
        take_x = delay(m, total[-1] ^ larger)
        chosen = Mux(take_x, delay(m, x, 2), delay(m, y, 2))
        linear = delay(m, Mux(choose, chosen, delay(m, total)))
        exact = delay(m, Mux(multiply, multiplier.product, linear))

        # Whole bytes go first. What is left above the bits that the rest can bring down must be all sign.
        coarse = exact.shift_left(1) >> shift[3:].shift_left(3)
        kept = Signal(signed(bits + 9), reset_less=True)
        m.d.sync += kept.eq(coarse)
        spilled = ~fits(delay(m, coarse, name="whole_bytes"), len(kept))
        doubled = delay(m, kept >> shift[:3])
        rounded = delay(m, round_half_up(doubled))
        too_wide = delay(m, spilled, 2)
        m.d.comb += [self.value.eq(rounded), self.overflow.eq(too_wide | ~fits(rounded, bits))]
        return m


class PairMass(wiring.Component):
    """round(p · Q[j+1]) − round(p · Q[j]), along a row of pairs that share p. The row's masses sum to p.

    mass_x:     p.
    cumulative: Q[j+1], for j = 0, 1, … in successive cycles.
    first:      high where j is 0.
    mass:       `LATENCY` cycles later.
    """

    def __init__(self, parameters: Parameters) -> None:
        bits = parameters.mass_bits
        super().__init__({"mass_x": In(bits), "cumulative": In(bits), "first": In(1), "mass": Out(bits)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bits = len(self.mass)
        m.submodules.multiplier = multiplier = Multiplier(unsigned(bits), unsigned(bits))
        m.d.comb += [multiplier.a.eq(self.mass_x), multiplier.b.eq(self.cumulative)]

        through = delay(m, round_half_up(multiplier.product[bits - 2 : -1])[:bits])
        row_begins = delay(m, self.first, Multiplier.LATENCY)
        before = delay(m, Mux(row_begins, 0, through))
        share = delay(m, (through - before)[:bits], LATENCY - Multiplier.LATENCY - 1)
        m.d.comb += self.mass.eq(share)
        return m
