"""Long division, shared out over a short pipeline of iterative stages."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

# One stage would cost a 64-atom operation 4,300 cycles, and a stage for every bit 3,000 LUTs.
STAGES = 3


class Divider(wiring.Component):
    """Gives `doubled` = ⌊2 · dividend / divisor⌋, from which both the floor and the nearest integer follow.

    i: stream of unsigned `dividend` < `divisor` · 2^quotient_bits, and a `tag`. A divisor of 0 gives some
       quotient in the usual time.
    o: stream of `doubled`, with the `divisor` and the `tag`, in order.

    It takes a division every `steps` + 1 cycles, and offers the result `STAGES` times as many cycles later.
    """

    def __init__(self, quotient_bits: int, divisor_bits: int, tag: data.Layout | int) -> None:
        self.steps = -(-(quotient_bits + 1) // STAGES)
        self._work = data.StructLayout(
            {"digits": STAGES * self.steps, "remainder": divisor_bits, "divisor": divisor_bits, "tag": tag}
        )
        given = {"dividend": quotient_bits + divisor_bits, "divisor": divisor_bits, "tag": tag}
        found = {"doubled": quotient_bits + 1, "divisor": divisor_bits, "tag": tag}
        super().__init__(
            {
                "i": In(stream.Signature(data.StructLayout(given))),
                "o": Out(stream.Signature(data.StructLayout(found))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        stages = [_Stage(self._work, self.steps) for _ in range(STAGES)]
        for index, stage in enumerate(stages):
            m.submodules[f"stage{index}"] = stage
            if index:
                wiring.connect(m, stages[index - 1].o, stage.i)

        first, last = stages[0].i, stages[-1].o
        fraction_bits = len(first.p.digits) - len(self.o.p.doubled) + 1
        m.d.comb += [
            Cat(first.p.digits[fraction_bits:], first.p.remainder).eq(self.i.p.dividend),
            first.p.divisor.eq(self.i.p.divisor),
            first.p.tag.eq(self.i.p.tag),
            first.valid.eq(self.i.valid),
            self.i.ready.eq(first.ready),
            self.o.p.doubled.eq(last.p.digits[fraction_bits - 1 :]),
            self.o.p.divisor.eq(last.p.divisor),
            self.o.p.tag.eq(last.p.tag),
            self.o.valid.eq(last.valid),
            last.ready.eq(self.o.ready),
        ]
        return m


class _Stage(wiring.Component):
    """`steps` steps of restoring division. The dividend leaves `digits` as the quotient enters."""

    def __init__(self, work: data.StructLayout, steps: int) -> None:
        self._steps = steps
        super().__init__({"i": In(stream.Signature(work)), "o": Out(stream.Signature(work))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        work = Signal(self.o.p.shape(), reset_less=True)
        busy = Signal()
        steps_left = Signal(range(self._steps), reset_less=True)

        widened = Cat(work.digits[-1], work.remainder)
        difference = widened - work.divisor
        too_small = difference[-1]

        m.d.comb += [self.o.payload.eq(work), self.i.ready.eq(~busy & (~self.o.valid | self.o.ready))]
        with m.If(busy):
            m.d.sync += [
                work.remainder.eq(Mux(too_small, widened, difference)),
                work.digits.eq(Cat(~too_small, work.digits)),
                steps_left.eq(steps_left - 1),
            ]
            with m.If(steps_left == 0):
                m.d.sync += [busy.eq(0), self.o.valid.eq(1)]
        with m.Elif(self.i.ready):
            m.d.sync += [
                work.eq(self.i.payload),
                busy.eq(self.i.valid),
                steps_left.eq(self._steps - 1),
                self.o.valid.eq(0),
            ]
        return m
