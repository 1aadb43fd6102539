"""What a sweep adds up."""

from amaranth import Module, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from diracv.parameters import Parameters
from diracv_rtl.components.multiplier import WIDE_LIMB_BITS, Multiplier
from diracv_rtl.components.pipeline import delay, flip_sign, negate_if
from diracv_rtl.components.rows.layouts import edge_layout, exact_shape, prefix_layout, sums_layout
from diracv_rtl.components.rows.visits import visit_layout

# The multipliers' latencies for up to four limbs, and up to eight.
_INNER, _OUTER = Multiplier.LATENCY + 1, Multiplier.LATENCY + 2


class Totals(wiring.Component):
    """Each row adds p·Q to the mass and p·(c·Q + a·M) to the moment, where Q and M are sums over Y.

    A falling row should add the sums beyond its cut. It subtracts those before the cut instead, which
    differs by the same constant at every edge.

    arrival, prefix: a visit in every cycle, where `visiting`. The visits of a sweep leave no gap.
    sums, edge:      where `done`, `LATENCY` cycles after the last visit of a sweep.
    """

    LATENCY = 1 + _INNER + 1 + _OUTER + 1

    def __init__(self, parameters: Parameters) -> None:
        self._parameters = parameters
        super().__init__(
            {
                "visiting": In(1),
                "arrival": In(visit_layout(parameters)),
                "prefix": In(prefix_layout(parameters)),
                "done": Out(1),
                "sums": Out(sums_layout(parameters)),
                "edge": Out(edge_layout(parameters)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        visit, exact = self.arrival, exact_shape(self._parameters)

        def multiply(name: str, a: Value, b: Value, latency: int) -> Value:
            m.submodules[name] = multiplier = Multiplier(a.shape(), b.shape(), latency, WIDE_LIMB_BITS)
            m.d.comb += [multiplier.a.eq(a), multiplier.b.eq(b)]
            return multiplier.product

        slope = delay(m, visit.slope)
        offset = Signal(exact, reset_less=True)
        share = Signal(signed(len(visit.mass) + 1), reset_less=True)
        m.d.sync += [offset.eq(visit.offset), share.eq(negate_if(visit.falling, self.prefix.mass))]
        by_offset = multiply("by_offset", share, flip_sign(offset), _INNER)
        by_slope = multiply("by_slope", slope, delay(m, self.prefix.moment, name="y_moment"), _INNER)
        row_moment = delay(m, (by_offset + by_slope)[: exact.width + len(visit.mass)].as_signed())

        # The mass needs fewer stages, so it starts later and both terms arrive together.
        sooner = _OUTER - Multiplier.LATENCY
        weight = delay(m, visit.mass, _INNER + 2)
        late_weight = delay(m, weight, sooner)
        late_share = delay(m, share, _INNER + 1 + sooner)
        terms = {
            "mass": multiply("mass", late_weight, late_share, Multiplier.LATENCY),
            "moment": multiply("moment", weight, row_moment, _OUTER),
        }

        adding = delay(m, self.visiting, self.LATENCY - 1, reset=True)
        last = delay(m, visit.last, self.LATENCY - 1)
        running, finished = (
            Signal(self.sums.shape(), name=name, reset_less=True) for name in ("running", "finished")
        )
        for key, term in terms.items():
            grown = running[key] + term
            m.d.sync += [running[key].eq(grown), finished[key].eq(grown)]
        with m.If(last | ~adding):
            m.d.sync += running.as_value().eq(0)
        m.d.sync += self.done.eq(adding & last)
        m.d.comb += [
            self.sums.eq(finished),
            self.edge.eq(delay(m, visit.edge, self.LATENCY, name="summed_edge")),
        ]
        return m
