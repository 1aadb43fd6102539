"""The reading of an ALU request."""

from amaranth import Module, Mux, Signal, Value, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from diracv.parameters import Parameters
from diracv_rtl.components.pipeline import delay
from diracv_rtl.components.source import latch
from diracv_rtl.formats import BEAT, HEADER, REQUEST, Operation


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
        request = self.request
        beat = BEAT(request.p.data)
        header = Signal(HEADER, reset_less=True)
        remaining = Signal(range(parameters.atoms + 1), reset_less=True)
        final = remaining == 1

        is_x, is_y = Signal(), Signal()
        with m.FSM() as packet:
            with m.State("HEADER"):
                with m.If(request.valid):
                    m.d.sync += [header.eq(request.p.data), remaining.eq(HEADER(request.p.data).x_count)]
                    m.next = "X"
            with m.State("X"):
                m.d.comb += is_x.eq(request.valid)
                with m.If(request.valid):
                    m.d.sync += remaining.eq(Mux(final, header.y_count, remaining - 1))
                    with m.If(final):
                        m.next = "Y"
                with m.If(self.forget):
                    m.next = "HEADER"
            with m.State("Y"):
                m.d.comb += is_y.eq(request.valid)
                with m.If(request.valid):
                    m.d.sync += remaining.eq(remaining - 1)
                    with m.If(final):
                        m.next = "BEYOND"
                with m.If(self.forget):
                    m.next = "HEADER"
            with m.State("BEYOND"):
                with m.If(self.forget):
                    m.next = "HEADER"

        is_atom = is_x | is_y
        mass = beat.mass[: parameters.mass_bits]
        total = Signal(parameters.mass_bits + 1, reset_less=True)
        starting = Signal(reset_less=True)
        with m.If(request.valid):
            m.d.sync += [
                total.eq(Mux(starting, 0, total[:-1]) + mass),
                starting.eq(packet.ongoing("HEADER") | final),
            ]
        carried = delay(m, is_atom, reset=True) & total[-1]
        missed = delay(m, is_atom & final, reset=True) & (total != 1 << (parameters.mass_bits - 1))

        shift_bits = parameters.value_bits.bit_length()
        shift = delay(m, Mux(packet.ongoing("X"), header.x_shift, header.y_shift)[:shift_bits])
        value = delay(m, beat.value[: parameters.value_bits].as_signed())
        aligned = delay(m, delay(m, value << shift[:3]) << delay(m, shift[3:]).shift_left(3))

        m.d.comb += [
            self.header.eq(header),
            self.atom.value.eq(aligned),
            self.atom.mass.eq(delay(m, Mux(delay(m, is_y), total[:-1], delay(m, mass)), self.LATENCY - 1)),
            self.is_x.eq(delay(m, is_x, self.LATENCY, reset=True)),
            self.is_y.eq(delay(m, is_y, self.LATENCY, reset=True)),
            self.bad_header.eq(delay(m, ~self._is_legal(header))),
            self.bad_length.eq(latch(m, request.valid & (request.p.last != (is_y & final)), self.forget)),
            self.bad_range.eq(latch(m, is_atom & ~request.p.in_range, self.forget)),
            self.bad_total.eq(latch(m, carried | missed, self.forget)),
        ]
        return m

    def _is_legal(self, header: data.View) -> Value:
        bits = self._parameters.value_bits
        legal = (header.operation <= max(Operation)) & (header.shift < 2 * bits)
        for shift in (header.x_shift, header.y_shift):
            legal &= Mux(header.operation == Operation.MULTIPLY, shift == 0, shift <= bits)
        for count in (header.x_count, header.y_count):
            legal &= (count != 0) & (count <= self._parameters.atoms)
        return legal
