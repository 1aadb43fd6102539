"""The operands of the pair ALU."""

from amaranth import Module, Mux, Value, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from diracv.parameters import Parameters
from diracv_rtl.components.pipeline import delay, shift_left
from diracv_rtl.components.reader import Reader
from diracv_rtl.formats import HEADER, REQUEST, Operation


def operand_layout(parameters: Parameters) -> data.StructLayout:
    """An atom whose value is aligned, and so twice as wide."""
    return data.StructLayout({"value": signed(2 * parameters.value_bits), "mass": parameters.mass_bits})


class Operands(wiring.Component):
    """Takes a request apart, aligns its values and checks it.

    forget, request: as in `source_signature`.
    header:          from the cycle after the first beat until `forget`.
    atom:            each further beat, `LATENCY` cycles later, with `is_x` or `is_y`. Its value is shifted
                     left, and the mass of an atom of Y is cumulative.
    bad_*:           the faults found, final `LATENCY` cycles after the last beat.
    """

    LATENCY = 3

    def __init__(self, parameters: Parameters) -> None:
        self._parameters = parameters
        super().__init__(
            {
                "forget": In(1),
                "request": In(stream.Signature(REQUEST, always_ready=True)),
                "header": Out(HEADER),
                "atom": Out(operand_layout(parameters)),
                "is_x": Out(1),
                "is_y": Out(1),
                "bad_header": Out(1),
                "bad_length": Out(1),
                "bad_range": Out(1),
                "bad_total": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        parameters = self._parameters
        m.submodules.reader = reader = Reader(parameters)
        wiring.connect(m, wiring.flipped(self.request), reader.request)
        header = reader.header

        shift_bits = parameters.value_bits.bit_length()
        shift = delay(m, Mux(reader.is_x, header.x_shift, header.y_shift)[:shift_bits])
        value = delay(m, reader.atom.value)
        own_mass = delay(m, reader.atom.mass)
        cumulative = delay(m, reader.is_y)
        mass = delay(m, Mux(cumulative, reader.total, own_mass), self.LATENCY - 1)
        illegal = delay(m, ~self._is_legal(header))

        m.d.comb += [
            reader.forget.eq(self.forget),
            self.header.eq(header),
            self.atom.value.eq(shift_left(m, value, shift)),
            self.atom.mass.eq(mass),
            self.is_x.eq(delay(m, reader.is_x, self.LATENCY, reset=True)),
            self.is_y.eq(delay(m, reader.is_y, self.LATENCY, reset=True)),
            self.bad_header.eq(illegal | reader.bad_counts),
            self.bad_length.eq(reader.bad_length),
            self.bad_range.eq(reader.bad_range),
            self.bad_total.eq(reader.bad_total),
        ]
        return m

    def _is_legal(self, header: data.View) -> Value:
        bits = self._parameters.value_bits
        legal = (header.operation <= Operation.MAX) & (header.shift < 2 * bits)
        for shift in (header.x_shift, header.y_shift):
            legal &= Mux(header.operation == Operation.MULTIPLY, shift == 0, shift <= bits)
        return legal
