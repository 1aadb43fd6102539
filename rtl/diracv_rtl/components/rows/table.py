"""The points of Y, their prefix sums, and the search among them."""

from amaranth import Cat, Const, Module, Signal, Value, signed, unsigned
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from diracv.parameters import Parameters
from diracv_rtl.components.multiplier import WIDE_LIMB_BITS, Multiplier
from diracv_rtl.components.pipeline import delay, ram
from diracv_rtl.components.rows.layouts import point_shape, prefix_layout


class Table(wiring.Component):
    """A binary search with a stage, and a RAM, for each bit of the cut: the count of points up to a limit.

    forget:        empties the table.
    append:        adds `point` with its `weight`, which shows `APPEND` cycles later. Points ascend.
    count:         how many there will be. It is steady during a search.
    limit, prefix: a new limit in every cycle, and `latency` cycles later the sums over the points up to it.
    """

    APPEND = Multiplier.LATENCY + 2

    def __init__(self, parameters: Parameters) -> None:
        self._parameters = parameters
        self.latency = 2 * (parameters.levels + 1) + 2
        point = point_shape(parameters)
        super().__init__(
            {
                "forget": In(1),
                "append": In(1),
                "point": In(point),
                "weight": In(parameters.mass_bits),
                "count": In(range(parameters.atoms + 1)),
                "limit": In(signed(point.width + 1)),
                "prefix": Out(prefix_layout(parameters)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        parameters = self._parameters
        m.submodules.multiplier = multiplier = Multiplier(
            self.point.shape(), unsigned(parameters.mass_bits), limb_bits=WIDE_LIMB_BITS
        )
        weight = delay(m, self.weight, Multiplier.LATENCY, name="added_weight")
        adding = delay(m, self.append, Multiplier.LATENCY, reset=True)
        running = Signal(self.prefix.shape(), reset_less=True)
        added = Signal.like(self.count, reset_less=True)
        with m.If(self.forget):
            m.d.sync += [running.as_value().eq(0), added.eq(0)]
        with m.Elif(adding):
            m.d.sync += [
                running.mass.eq(running.mass + weight),
                running.moment.eq(running.moment + multiplier.product),
                added.eq(added + 1),
            ]

        write, read = ram(m, "prefixes", running.shape(), parameters.atoms + 1)
        m.d.comb += [
            multiplier.a.eq(self.point),
            multiplier.b.eq(self.weight),
            write.addr.eq(added),
            write.data.eq(running),
            write.en.eq(delay(m, adding | self.forget, name="grown")),
            read.addr.eq(self._cut(m)),
            self.prefix.eq(delay(m, read.data, name="found")),
        ]
        return m

    def _cut(self, m: Module) -> Value:
        """Counting from 1, the stage for bit b holds the points whose number ends in a 1 and b zeros."""
        levels = self._parameters.levels
        number = Signal.like(self.count, reset_less=True)
        with m.If(self.forget):
            m.d.sync += number.eq(1)
        with m.Elif(self.append):
            m.d.sync += number.eq(number + 1)

        limit, cut = self.limit, Cat()
        for bit in reversed(range(levels + 1)):
            write, read = ram(m, f"points{bit}", self.point.shape(), (1 << levels) >> (bit + 1))
            m.d.comb += [
                write.addr.eq(number >> (bit + 1)),
                write.data.eq(self.point),
                write.en.eq(self.append & (number[: bit + 1] == 1 << bit)),
                read.addr.eq(cut if len(cut) else 0),
            ]
            exists = delay(m, Cat(Const(1, 1), cut) <= self.count >> bit, name=f"exists{bit}")
            limit = delay(m, limit, name=f"limit{bit}")
            if len(cut):
                cut = delay(m, cut, name=f"cut_above{bit}")
            cut = delay(m, Cat(exists & (read.data <= limit), cut), name=f"cut{bit}")
            if bit:
                limit = delay(m, limit, name=f"next_limit{bit}")
        return cut
