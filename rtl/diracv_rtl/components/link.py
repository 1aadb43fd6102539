"""The two AXI4-Stream ports, and the rule that each packet gets one answer."""

from collections.abc import Iterator
from typing import Any

from amaranth import Module, ResetSignal, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from diracv.parameters import Parameters
from diracv_rtl.components.pipeline import delay, fits
from diracv_rtl.formats import BEAT, BEAT_BITS, REQUEST, Error, atom_layout

AXI_PORTS = {
    "s_axis_tdata": In(BEAT_BITS),
    "s_axis_tvalid": In(1),
    "s_axis_tready": Out(1),
    "s_axis_tlast": In(1),
    "m_axis_tdata": Out(BEAT_BITS),
    "m_axis_tvalid": Out(1),
    "m_axis_tready": In(1),
    "m_axis_tlast": Out(1),
    "m_axis_tuser": Out(1),
}


def join_ports(outer: wiring.Component, inner: wiring.Component) -> Iterator[Any]:
    """The assignments that bring the `AXI_PORTS` of a part out."""
    for name, port in AXI_PORTS.items():
        outside, inside = getattr(outer, name), getattr(inner, name)
        yield inside.eq(outside) if port.flow == In else outside.eq(inside)


class Link(wiring.Component):
    """Registers both ports, starts the core on a good packet, and answers a bad one with the error beat.

    s_axis_*, m_axis_*:     the unit's ports. `s_axis_tready` rises one cycle after a reset or an answer.
                            `m_axis_tvalid` is low whenever the reset is high.
    forget, loaded, error:  as in `source_signature`.
    request:                each beat, one cycle after it is accepted.
    start, answer:          as for `Core`. An atom is on `m_axis` one cycle after it is taken. If `error`
                            shows late, the whole answer gives way to the error beat.
    """

    def __init__(self, parameters: Parameters) -> None:
        self._parameters = parameters
        super().__init__(
            {
                **AXI_PORTS,
                "forget": Out(1),
                "request": Out(stream.Signature(REQUEST, always_ready=True)),
                "loaded": In(1),
                "error": In(Error),
                "start": Out(1),
                "answer": In(stream.Signature(atom_layout(parameters, last=1))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        parameters = self._parameters
        accepted = self.s_axis_tvalid & self.s_axis_tready
        received = delay(m, self.s_axis_tdata)
        given = BEAT(received)
        m.d.comb += [
            self.request.valid.eq(delay(m, accepted, name="arrived", reset=True)),
            self.request.p.data.eq(given),
            self.request.p.in_range.eq(
                fits(given.value, parameters.value_bits) & (given.mass >> parameters.mass_bits == 0)
            ),
            self.request.p.last.eq(delay(m, self.s_axis_tlast)),
        ]

        beat = Signal(BEAT)
        offered = Signal()
        failed = self.error != Error.NONE
        m.d.comb += [self.m_axis_tdata.eq(beat), self.m_axis_tvalid.eq(offered & ~ResetSignal())]
        with m.If(self.m_axis_tready):
            m.d.sync += offered.eq(0)
        # The core offers atoms only while it answers, so this wide enable need not wait for the state.
        vacant = ~offered | self.m_axis_tready
        with m.If(self.answer.valid & vacant):
            m.d.sync += [beat.value.eq(self.answer.p.value), beat.mass.eq(self.answer.p.mass)]
        m.d.comb += self.answer.ready.eq(vacant)

        with m.FSM():
            with m.State("FORGET"):
                m.d.comb += self.forget.eq(1)
                m.d.sync += self.s_axis_tready.eq(1)
                m.next = "RECEIVE"
            with m.State("RECEIVE"):
                with m.If(accepted & self.s_axis_tlast):
                    m.d.sync += self.s_axis_tready.eq(0)
                    m.next = "LOAD"
            with m.State("LOAD"):
                with m.If(self.loaded & failed):
                    m.next = "REFUSE"
                with m.Elif(self.loaded):
                    m.d.comb += self.start.eq(1)
                    m.next = "ANSWER"
            with m.State("ANSWER"):
                with m.If(self.answer.valid & vacant):
                    m.d.sync += [
                        self.m_axis_tlast.eq(self.answer.p.last),
                        self.m_axis_tuser.eq(0),
                        offered.eq(~failed),
                    ]
                    with m.If(self.answer.p.last & failed):
                        m.next = "REFUSE"
                    with m.Elif(self.answer.p.last):
                        m.next = "FINISH"
            with m.State("REFUSE"):
                m.d.sync += [
                    beat.value.eq(self.error),
                    beat.mass.eq(0),
                    self.m_axis_tlast.eq(1),
                    self.m_axis_tuser.eq(1),
                    offered.eq(1),
                ]
                m.next = "FINISH"
            with m.State("FINISH"):
                with m.If(self.m_axis_tready):
                    m.next = "FORGET"
        return m
