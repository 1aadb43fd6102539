"""The parts of the row ALU, joined into one loop: thresholds, visits, sums, means, and thresholds again."""

from amaranth import Cat, Module, Mux
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from diracv.parameters import Parameters
from diracv_rtl.components.pipeline import delay, long_delay
from diracv_rtl.components.rows.loader import Loader
from diracv_rtl.components.rows.means import Means
from diracv_rtl.components.rows.quotients import Quotients
from diracv_rtl.components.rows.table import Table
from diracv_rtl.components.rows.totals import Totals
from diracv_rtl.components.rows.visits import Visits
from diracv_rtl.formats import REQUEST, Error, atom_layout


class Rows(wiring.Component):
    """All of the row ALU behind its `Link`.

    forget, request, loaded, error: as in `source_signature`.
    start, answer:                  as for `Core`.
    """

    def __init__(self, parameters: Parameters) -> None:
        self._parameters = parameters
        super().__init__(
            {
                "forget": In(1),
                "request": In(stream.Signature(REQUEST, always_ready=True)),
                "loaded": Out(1),
                "error": Out(Error),
                "start": In(1),
                "answer": Out(stream.Signature(atom_layout(parameters, last=1))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        parameters = self._parameters
        m.submodules.quotients = quotients = Quotients(parameters.value_bits + 1, parameters.value_bits)
        m.submodules.loader = loader = Loader(parameters, quotients.latency)
        m.submodules.table = table = Table(parameters)
        m.submodules.visits = visits = Visits(parameters)
        m.submodules.totals = totals = Totals(parameters)
        m.submodules.means = means = Means(parameters)

        wiring.connect(m, wiring.flipped(self.request), loader.request)
        wiring.connect(m, means.threshold, visits.threshold)
        wiring.connect(m, means.answer, wiring.flipped(self.answer))
        ended = self.request.valid & self.request.p.last
        m.d.comb += [
            *(part.forget.eq(self.forget) for part in (loader, table, visits)),
            *(part.settings.eq(loader.settings) for part in (visits, means)),
            # By then the error is known and the table is whole.
            self.loaded.eq(delay(m, ended, loader.latency + Table.APPEND, name="ended", reset=True)),
            self.error.eq(loader.error),
            means.start.eq(self.start),
            loader.overflow.eq(means.overflow),
            # The divider takes reciprocals while a request comes in, and finds crossings afterwards.
            quotients.dividend.eq(Mux(loader.dividing, loader.dividend, visits.rise)),
            quotients.divisor.eq(Mux(loader.dividing, loader.divisor, visits.run)),
            loader.quotient.eq(quotients.quotient),
            loader.too_large.eq(quotients.too_large),
            table.append.eq(loader.is_point),
            table.point.eq(loader.point),
            table.weight.eq(loader.weight),
            table.count.eq(loader.settings.y_count),
            loader.row.eq(visits.row),
            visits.line.eq(loader.line),
        ]

        negative = delay(m, visits.below_zero, quotients.latency)
        unreached = delay(m, visits.far, quotients.latency)
        distance = Cat(quotients.quotient, quotients.too_large | unreached)
        crossing = delay(m, distance ^ negative.as_signed())
        searched = quotients.latency + 1 + table.latency
        m.d.comb += [
            table.limit.eq(crossing),
            totals.prefix.eq(table.prefix),
            totals.arrival.eq(long_delay(m, visits.visit, searched, "searched_visit")),
            totals.visiting.eq(delay(m, visits.visiting, searched, reset=True)),
            means.done.eq(totals.done),
            means.sums.eq(totals.sums),
            means.edge.eq(totals.edge),
        ]
        return m
