"""The compressor's source: it stores a packet and replays it."""

from amaranth import Module, Signal
from amaranth.lib import wiring

from diracv.parameters import Parameters
from diracv_rtl.components.banks import Banks
from diracv_rtl.components.pipeline import delay
from diracv_rtl.components.source import latch, report, source_signature
from diracv_rtl.formats import BEAT, Error, atom_layout


class Buffer(wiring.Component):
    """Holds up to `depth` atoms. Its ports are those of `source_signature`.

    `loaded` comes 2 cycles after the last beat, and a pass's first row 3 cycles after `replay`.
    """

    def __init__(self, parameters: Parameters, depth: int) -> None:
        self._parameters = parameters
        self._depth = depth
        super().__init__(source_signature(parameters))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        parameters = self._parameters
        m.submodules.banks = banks = Banks(atom_layout(parameters), parameters.lanes, self._depth)

        request = self.request
        beat = BEAT(request.p.data)
        m.d.comb += [
            banks.forget.eq(self.forget),
            banks.append.eq(request.valid),
            banks.item.value.eq(beat.value),
            banks.item.mass.eq(beat.mass),
            self.loaded.eq(delay(m, request.valid & request.p.last, 2, name="ended", reset=True)),
        ]

        total = Signal(parameters.mass_bits, reset_less=True)
        grown = total + banks.item.mass
        with m.If(self.forget):
            m.d.sync += total.eq(0)
        with m.Elif(request.valid):
            m.d.sync += total.eq(grown)
        faults = {
            Error.LENGTH: latch(m, "too_long", request.valid & (banks.count == self._depth), self.forget),
            Error.RANGE: latch(m, "out_of_range", request.valid & ~request.p.in_range, self.forget),
            Error.TOTAL: latch(m, "too_heavy", request.valid & grown[-1], self.forget) | (total == 0),
        }
        report(m, self.error, faults)

        playing = Signal()
        m.d.sync += playing.eq(self.replay | (playing & ~banks.at_end))
        valid = delay(m, playing, Banks.LATENCY, reset=True)
        m.d.comb += [
            banks.rewind.eq(~playing),
            banks.advance.eq(1),
            self.row.last.eq(delay(m, playing & banks.at_end, Banks.LATENCY, name="played", reset=True)),
        ]
        for lane, atom in enumerate(self.row.lanes):
            m.d.comb += [
                atom.value.eq(banks.items[lane].value),
                atom.mass.eq(banks.items[lane].mass),
                atom.valid.eq(valid & banks.filled[lane]),
            ]
        return m
