"""The words of `layout.Register`: the serial port, the alarm, the zones, and the streams of the two units."""

from collections.abc import Sequence

from amaranth import Array, Cat, Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from diracv_rtl.board.gateware.core import BUS
from diracv_rtl.board.gateware.memory import MOVE
from diracv_rtl.board.layout import Register


class Devices(wiring.Component):
    """An access is acknowledged in the cycle in which its device is ready, so the firmware never polls."""

    def __init__(self, units: Sequence[wiring.Component]) -> None:
        self._units = units
        super().__init__(
            {
                "bus": In(BUS),
                "received": In(stream.Signature(8)),
                "sent": Out(stream.Signature(8)),
                "move": Out(MOVE),
                "running": Out(1),
                "alarm": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bus, word = self.bus, self.bus.dat_mosi
        chosen, low, countdown = Signal(range(len(self._units))), Signal(32), Signal(32)
        register = bus.adr[: max(Register).bit_length()]
        sending, taking = Signal(), Signal()

        for number, unit in enumerate(self._units):
            m.d.comb += [
                unit.s_axis_tdata.eq(Cat(low, word)),
                unit.s_axis_tlast.eq(register == Register.LAST),
                unit.s_axis_tvalid.eq(sending & (chosen == number)),
                unit.m_axis_tready.eq(taking & (chosen == number)),
            ]
        ready, valid, answer = (
            Array(getattr(unit, port) for unit in self._units)[chosen]
            for port in ("s_axis_tready", "m_axis_tvalid", "m_axis_tdata")
        )

        m.d.sync += [countdown.eq(countdown - ~self.alarm), self.move.valid.eq(0)]
        with m.If(countdown == 0):
            m.d.sync += self.alarm.eq(1)
        m.d.comb += [
            self.sent.payload.eq(word),
            bus.dat_miso.eq(Mux(register == Register.LOW, answer[:32], answer[32:])),
        ]
        with m.If(bus.stb & bus.we):
            m.d.comb += bus.ack.eq(1)
            with m.Switch(register):
                with m.Case(Register.SERIAL):
                    m.d.comb += [self.sent.valid.eq(1), bus.ack.eq(self.sent.ready)]
                with m.Case(Register.RUNNING):
                    m.d.sync += self.running.eq(word[0])
                with m.Case(Register.ALARM):
                    m.d.sync += [countdown.eq(word), self.alarm.eq(0)]
                with m.Case(Register.ZONE):
                    m.d.sync += [self.move.zone.eq(word), self.move.pages.eq(word[8:]), self.move.valid.eq(1)]
                with m.Case(Register.UNIT):
                    m.d.sync += chosen.eq(word)
                with m.Case(Register.LOW):
                    m.d.sync += low.eq(word)
                with m.Case(Register.HIGH, Register.LAST):
                    m.d.comb += [sending.eq(1), bus.ack.eq(ready)]
        with m.Elif(bus.stb & (register == Register.SERIAL)):
            m.d.comb += [
                self.received.ready.eq(1),
                bus.ack.eq(self.received.valid),
                bus.dat_miso.eq(self.received.payload),
            ]
        with m.Elif(bus.stb):
            m.d.comb += [taking.eq(register == Register.HIGH), bus.ack.eq(valid)]
        return m
