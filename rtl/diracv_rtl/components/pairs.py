"""The ALU's source: it keeps two operands, and makes all their pairs anew for each pass."""

from amaranth import Cat, Module, Signal
from amaranth.lib import wiring

from diracv.parameters import Parameters
from diracv_rtl.components import pair
from diracv_rtl.components.banks import Banks
from diracv_rtl.components.operands import Operands, operand_layout
from diracv_rtl.components.pipeline import delay
from diracv_rtl.components.source import latch, report, source_signature
from diracv_rtl.formats import Error


class Pairs(wiring.Component):
    """Each lane takes an atom of X, and all of them run through Y together. Ports: `source_signature`.

    `loaded` comes 4 cycles after the last beat, and a pass's first row 11 cycles after `replay`.
    """

    def __init__(self, parameters: Parameters) -> None:
        self._parameters = parameters
        super().__init__(source_signature(parameters))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        parameters = self._parameters
        m.submodules.operands = operands = Operands(parameters)
        m.submodules.x_atoms = x = Banks(operand_layout(parameters), parameters.lanes, parameters.atoms)
        m.submodules.y_atoms = y = Banks(operand_layout(parameters), 1, parameters.atoms)

        wiring.connect(m, wiring.flipped(self.request), operands.request)
        ended = self.request.valid & self.request.p.last
        m.d.comb += [
            operands.forget.eq(self.forget),
            self.loaded.eq(delay(m, ended, Operands.LATENCY + 1, name="ended", reset=True)),
        ]
        for register, append in ((x, operands.is_x), (y, operands.is_y)):
            m.d.comb += [
                register.forget.eq(self.forget),
                register.append.eq(append),
                register.item.eq(operands.atom),
            ]

        playing = Signal()
        at_end = x.at_end & y.at_end
        m.d.sync += playing.eq(self.replay | (playing & ~at_end))
        m.d.comb += [
            x.rewind.eq(~playing),
            x.advance.eq(y.at_end),
            y.rewind.eq(~playing | y.at_end),
            y.advance.eq(1),
            self.row.last.eq(
                delay(m, playing & at_end, Banks.LATENCY + pair.LATENCY, name="played", reset=True)
            ),
        ]
        valid = delay(m, playing, Banks.LATENCY, reset=True)
        first = delay(m, y.rewind, 1 + Banks.LATENCY)

        overflows = []
        for lane, atom in enumerate(self.row.lanes):
            m.submodules[f"value{lane}"] = value = pair.PairValue(parameters)
            m.submodules[f"mass{lane}"] = mass = pair.PairMass(parameters)
            m.d.comb += [
                value.operation.eq(operands.header.operation),
                value.shift.eq(operands.header.shift),
                value.x.eq(x.items[lane].value),
                value.y.eq(y.items[0].value),
                mass.mass_x.eq(x.items[lane].mass),
                mass.cumulative.eq(y.items[0].mass),
                mass.first.eq(first),
                atom.value.eq(value.value),
                atom.mass.eq(mass.mass),
                atom.valid.eq(
                    delay(m, valid & x.filled[lane], pair.LATENCY, name=f"valid{lane}", reset=True)
                ),
            ]
            overflows.append(delay(m, atom.valid & value.overflow & (atom.mass != 0), name=f"overflow{lane}"))

        faults = {
            Error.HEADER: operands.bad_header,
            Error.LENGTH: operands.bad_length,
            Error.RANGE: operands.bad_range,
            Error.TOTAL: operands.bad_total,
            Error.OVERFLOW: latch(m, "overflowed", Cat(overflows).any(), self.forget),
        }
        report(m, self.error, faults)
        return m
