"""A serial port: a start bit, 8 data bits and a stop bit, each `divisor` cycles long."""

from amaranth import Array, Cat, Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

DIVISOR_BITS = 10
_FRAME_BITS = 10
# The greeting that resets the processor waits in the receiver until the loader has started.
_QUEUED_BYTES = 32


class Transmitter(wiring.Component):
    """`bytes` is ready once the last stop bit has ended."""

    def __init__(self) -> None:
        super().__init__(
            {"divisor": In(DIVISOR_BITS), "bytes": In(stream.Signature(8)), "line": Out(1, init=1)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        waiting_bits, bits_left, timer = Signal(9), Signal(range(_FRAME_BITS + 1)), Signal(DIVISOR_BITS)
        m.d.comb += self.bytes.ready.eq(bits_left == 0)
        with m.If(self.bytes.ready):
            with m.If(self.bytes.valid):
                m.d.sync += [
                    Cat(self.line, waiting_bits).eq(Cat(0, self.bytes.payload, 1)),
                    bits_left.eq(_FRAME_BITS),
                    timer.eq(self.divisor),
                ]
        with m.Elif(timer == 1):
            m.d.sync += [
                Cat(self.line, waiting_bits).eq(Cat(waiting_bits, 1)),
                bits_left.eq(bits_left - 1),
                timer.eq(self.divisor),
            ]
        with m.Else():
            m.d.sync += timer.eq(timer - 1)
        return m


class Receiver(wiring.Component):
    """Samples each bit in its middle, and queues the `bytes`. `arrived` is high for one cycle with each.

    A byte without its stop bit is lost, and so are those that overflow the queue.
    """

    def __init__(self) -> None:
        super().__init__(
            {
                "divisor": In(DIVISOR_BITS),
                "line": In(1, init=1),
                "bytes": Out(stream.Signature(8)),
                "arrived": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        level, bits_left, timer = Signal(init=1), Signal(range(_FRAME_BITS + 1)), Signal(DIVISOR_BITS)
        m.submodules.synchronizer = FFSynchronizer(self.line, level, init=1)
        byte, oldest, free = Signal(8), Signal(range(_QUEUED_BYTES)), Signal(range(_QUEUED_BYTES))
        queue = Array(Signal(8, name=f"queued{place}", reset_less=True) for place in range(_QUEUED_BYTES))
        m.d.comb += [self.bytes.payload.eq(queue[oldest]), self.bytes.valid.eq(oldest != free)]
        with m.If(self.arrived):
            m.d.sync += [queue[free].eq(byte), free.eq(free + 1)]
        with m.If(self.bytes.valid & self.bytes.ready):
            m.d.sync += oldest.eq(oldest + 1)

        m.d.sync += self.arrived.eq(0)
        with m.If(bits_left == 0):
            with m.If(~level):
                m.d.sync += [bits_left.eq(_FRAME_BITS), timer.eq(self.divisor >> 1)]
        with m.Elif(timer == 1):
            m.d.sync += [bits_left.eq(bits_left - 1), timer.eq(self.divisor)]
            with m.If(bits_left == 1):
                m.d.sync += self.arrived.eq(level)
            with m.Elif((bits_left == _FRAME_BITS) & level):
                # A start bit that has ended already was a glitch.
                m.d.sync += bits_left.eq(0)
            with m.Else():
                m.d.sync += byte.eq(Cat(byte[1:], level))
        with m.Else():
            m.d.sync += timer.eq(timer - 1)
        return m
