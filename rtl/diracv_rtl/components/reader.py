"""The reading of a request, as both ALUs do it."""

from amaranth import Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from diracv.parameters import Parameters
from diracv_rtl.components.pipeline import delay
from diracv_rtl.components.source import latch
from diracv_rtl.formats import BEAT, HEADER, REQUEST, Operation, atom_layout


class Reader(wiring.Component):
    """Takes a request apart, and checks its counts, its length, its ranges and its totals.

    forget, request: as in `source_signature`.
    header:          from the cycle after the first beat until `forget`.
    atom:            each further beat, in the same cycle, with `is_x`, `is_y` or `is_offset`.
    total:           a cycle later, the operand's mass up to that atom and with it.
    bad_*:           the faults found, final two cycles after the last beat.
    """

    def __init__(self, parameters: Parameters) -> None:
        self._parameters = parameters
        flags = ("is_x", "is_y", "is_offset", "bad_counts", "bad_length", "bad_range", "bad_total")
        super().__init__(
            {
                "forget": In(1),
                "request": In(stream.Signature(REQUEST, always_ready=True)),
                "header": Out(HEADER),
                "atom": Out(atom_layout(parameters)),
                "total": Out(parameters.mass_bits),
                **dict.fromkeys(flags, Out(1)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        parameters = self._parameters
        request = self.request
        beat = BEAT(request.p.data)
        fields = Signal(HEADER, reset_less=True)
        remaining = Signal(range(parameters.atoms + 1), reset_less=True)
        final = remaining == 1
        offsets_follow = (fields.operation == Operation.FMA) & ("fma" in parameters.operations)

        def take_part(flag: Signal, next_count: Signal) -> None:
            m.d.comb += flag.eq(request.valid)
            with m.If(request.valid):
                m.d.sync += remaining.eq(Mux(final, next_count, remaining - 1))

        with m.FSM(name="packet") as packet:
            with m.State("HEADER"), m.If(request.valid):
                m.d.sync += [fields.eq(request.p.data), remaining.eq(HEADER(request.p.data).x_count)]
                m.next = "X"
            with m.State("X"):
                take_part(self.is_x, fields.y_count)
                with m.If(self.forget):
                    m.next = "HEADER"
                with m.Elif(request.valid & final):
                    m.next = "Y"
            with m.State("Y"):
                take_part(self.is_y, fields.x_count)
                with m.If(self.forget):
                    m.next = "HEADER"
                with m.Elif(request.valid & final & offsets_follow):
                    m.next = "OFFSETS"
                with m.Elif(request.valid & final):
                    m.next = "BEYOND"
            with m.State("OFFSETS"):
                take_part(self.is_offset, fields.x_count)
                with m.If(self.forget):
                    m.next = "HEADER"
                with m.Elif(request.valid & final):
                    m.next = "BEYOND"
            with m.State("BEYOND"), m.If(self.forget):
                m.next = "HEADER"

        is_atom = self.is_x | self.is_y
        running = Signal(parameters.mass_bits + 1, reset_less=True)
        starting = Signal(reset_less=True)
        with m.If(request.valid):
            m.d.sync += [
                running.eq(Mux(starting, 0, running[:-1]) + self.atom.mass),
                starting.eq(packet.ongoing("HEADER") | final),
            ]
        added = delay(m, is_atom, reset=True)
        summed = delay(m, is_atom & final, reset=True)
        not_one = (added & running[-1]) | (summed & (running != 1 << (parameters.mass_bits - 1)))

        due_last = final & (self.is_offset | (self.is_y & ~offsets_follow))
        unfit = ((is_atom | self.is_offset) & ~request.p.in_range) | (self.is_offset & self.atom.mass.any())
        x_wrong, y_wrong = ((n == 0) | (n > parameters.atoms) for n in (fields.x_count, fields.y_count))
        m.d.sync += self.bad_counts.eq(x_wrong | y_wrong)
        m.d.comb += [
            self.header.eq(fields),
            self.atom.value.eq(beat.value),
            self.atom.mass.eq(beat.mass),
            self.total.eq(running),
            self.bad_length.eq(
                latch(m, "misframed", request.valid & (request.p.last != due_last), self.forget)
            ),
            self.bad_range.eq(latch(m, "out_of_range", unfit, self.forget)),
            self.bad_total.eq(latch(m, "not_one", not_one, self.forget)),
        ]
        return m
