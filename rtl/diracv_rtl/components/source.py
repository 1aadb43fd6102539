"""What the core and the link ask of a source of atoms."""

from amaranth import Module, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from diracv.parameters import Parameters
from diracv_rtl.formats import REQUEST, Error, row_layout


def source_signature(parameters: Parameters) -> wiring.Signature:
    """The ports of `Buffer` and `Pairs`.

    forget:  high between packets, to make way for the next.
    request: a packet's beats, which the source cannot refuse.
    loaded:  one cycle, some time after the last beat. From then on `error` holds the packet's fault, if any.
             One that only a pass can find shows before that pass is summed.
    replay:  one cycle, which starts a pass.
    row:     that pass, in successive cycles.
    """
    return wiring.Signature(
        {
            "forget": In(1),
            "request": In(stream.Signature(REQUEST, always_ready=True)),
            "loaded": Out(1),
            "error": Out(Error),
            "replay": In(1),
            "row": Out(row_layout(parameters)),
        }
    )


def latch(m: Module, name: str, event: Value, forget: Value) -> Signal:
    """A flag that an event sets until the packet is over."""
    flag = Signal(name=name, reset_less=True)
    m.d.sync += flag.eq(~forget & (flag | event))
    return flag


def report(m: Module, error: Signal, faults: dict[Error, Value]) -> None:
    """Put the lowest code whose fault is there into `error`, a cycle later."""
    m.d.sync += error.eq(Error.NONE)
    for code in sorted(faults, reverse=True):
        with m.If(faults[code]):
            m.d.sync += error.eq(code)
