"""The sweeps: for each threshold, a visit to every row."""

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from diracv.parameters import Parameters
from diracv_rtl.components.pipeline import delay, ram
from diracv_rtl.components.rows.layouts import (
    edge_layout,
    exact_shape,
    line_layout,
    settings_layout,
    threshold_layout,
)


def visit_layout(parameters: Parameters) -> data.StructLayout:
    """A line, the edge that it is summed for, and whether it is the last for that edge."""
    return line_layout(parameters, edge=edge_layout(parameters), last=1)


class Visits(wiring.Component):
    """Queues thresholds, and says for one row in every cycle where its line crosses the threshold.

    A row of a minimum or a maximum bends at x, so it has two visits: one to the flat piece, where x wins,
    and one to the rising piece, where y does.

    forget:    empties the queue.
    threshold: joins the queue. It holds the N + 1 of an operation.
    row, line: as for `Loader`.
    visit:     where `visiting`, `LATENCY` cycles after its `row`. With it come:
    rise, run: the crossing is at y = ⌊rise / run⌋, or at the complement of that where `below_zero`.
    far:       the crossing is beyond all points, on the side that `below_zero` names.
    """

    LATENCY = 6

    def __init__(self, parameters: Parameters) -> None:
        self._parameters = parameters
        super().__init__(
            {
                "forget": In(1),
                "settings": In(settings_layout(parameters)),
                "threshold": In(stream.Signature(threshold_layout(parameters), always_ready=True)),
                "row": Out(parameters.levels),
                "line": In(line_layout(parameters)),
                "visiting": Out(1),
                "visit": Out(visit_layout(parameters)),
                "rise": Out(exact_shape(parameters).width - 1),
                "run": Out(parameters.value_bits),
                "below_zero": Out(1),
                "far": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        extreme, larger = self.settings.extreme, self.settings.larger
        write, read = ram(m, "queue", self.threshold.p.shape(), self._parameters.atoms + 1)
        queued = Signal.like(write.addr)
        swept = Signal.like(write.addr)
        second = Signal()
        sweeping = swept != queued
        row_ends = second | ~extreme
        last = row_ends & (self.row == self.settings.last_row)
        with m.If(self.threshold.valid):
            m.d.sync += queued.eq(queued + 1)
        with m.If(sweeping):
            m.d.sync += [
                second.eq(~row_ends),
                self.row.eq(Mux(last, 0, self.row + row_ends)),
                swept.eq(swept + last),
            ]
        with m.If(self.forget):
            m.d.sync += [queued.eq(0), swept.eq(0)]
        m.d.comb += [
            write.addr.eq(queued),
            write.data.eq(self.threshold.p),
            write.en.eq(self.threshold.valid),
            read.addr.eq(swept),
            self.visiting.eq(delay(m, sweeping, self.LATENCY, name="issued", reset=True)),
            self.visit.last.eq(delay(m, last, self.LATENCY, name="closing")),
        ]

        # Age 3: whether the bend is left of the threshold. Age 4: both ends of the rise.
        fetched = delay(m, read.data)
        threshold = delay(m, fetched)
        line = delay(m, self.line, name="compared")
        bend_left = delay(m, self.line.offset <= fetched.value)
        flat = delay(m, ~row_ends, 3)
        rising = delay(m, second, 3)
        # The rising piece of a maximum begins at the bend, and that of a minimum ends there.
        at_bend = flat | (rising & (bend_left ^ larger))
        top = delay(m, Mux(at_bend, line.offset, threshold.value))
        bottom = delay(m, Mux(extreme, 0, line.offset))
        height = delay(m, (top - bottom)[: len(top)])

        # A negative height is complemented, which turns the quotient's floor into that of the true ratio.
        # The pairs right of the threshold come first in a falling row, which complements it once more.
        far = delay(m, flat & ~bend_left, 2, name="out_of_reach")
        descends = delay(m, line.falling, 2)
        m.d.comb += [
            self.rise.eq(delay(m, height[:-1] ^ height[-1].replicate(len(self.rise)), name="magnitude")),
            self.run.eq(delay(m, line.slope, 3, name="steepness")),
            self.below_zero.eq(delay(m, Mux(far, larger, height[-1] ^ descends), name="complemented")),
            self.far.eq(delay(m, far)),
        ]

        # The flat piece of a minimum lies above the bend, so it counts as a falling row does.
        pieces: dict[str, Value] = {
            "offset": Mux(rising, 0, line.offset),
            "slope": Mux(flat, 0, line.slope),
            "falling": line.falling | (flat & ~larger),
            "mass": line.mass,
            "edge": threshold.edge,
        }
        m.d.comb += [
            self.visit[key].eq(delay(m, piece, 3, name=f"piece_{key}")) for key, piece in pieces.items()
        ]
        return m
