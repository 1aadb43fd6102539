"""The two units: one core and one link, with a different source of atoms."""

from amaranth import Module
from amaranth.lib import wiring

from diracv.parameters import Parameters
from diracv_isa.errors import InputError
from diracv_rtl.components.buffer import Buffer
from diracv_rtl.components.core import Core
from diracv_rtl.components.link import AXI_PORTS, Link
from diracv_rtl.components.pairs import Pairs

MAX_ATOMS = 256
MAX_DEPTH = 1 << 24


class Unit(wiring.Component):
    """The AXI4-Stream ports of docs/hardware.md, around a source and the core."""

    def __init__(self, parameters: Parameters, source: Buffer | Pairs) -> None:
        self.parameters = parameters
        self._source = source
        super().__init__(AXI_PORTS)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.link = link = Link(self.parameters)
        m.submodules.source = source = self._source
        m.submodules.core = core = Core(self.parameters)

        for name, port in AXI_PORTS.items():
            outer, inner = getattr(self, name), getattr(link, name)
            m.d.comb += inner.eq(outer) if port.flow == wiring.In else outer.eq(inner)
        wiring.connect(m, link.request, source.request)
        wiring.connect(m, core.answer, link.answer)
        m.d.comb += [
            source.forget.eq(link.forget),
            link.loaded.eq(source.loaded),
            link.error.eq(source.error),
            core.start.eq(link.start),
            source.replay.eq(core.replay),
            core.row.eq(source.row),
        ]
        return m


class Compressor(Unit):
    """Compresses a packet of up to `depth` weighted atoms, by default the square of the atoms it gives."""

    def __init__(self, parameters: Parameters, depth: int | None = None) -> None:
        check("compressor", parameters, depth)
        self.depth = parameters.atoms**2 if depth is None else depth
        super().__init__(parameters, Buffer(parameters, self.depth))


class Alu(Unit):
    """Adds, subtracts, multiplies or takes the min or max of two independent distributions."""

    def __init__(self, parameters: Parameters) -> None:
        check("alu", parameters)
        super().__init__(parameters, Pairs(parameters))


def check(unit: str, parameters: Parameters, depth: int | None = None) -> None:
    """Refuse a unit that cannot be built."""
    if unit not in ("compressor", "alu"):
        raise InputError(f"there is no unit {unit!r}", "the units are compressor and alu")
    if not 2 <= parameters.atoms <= MAX_ATOMS:
        raise InputError(f"the hardware has 2 to {MAX_ATOMS} atoms, not {parameters.atoms}")
    if depth is not None and unit == "alu":
        raise InputError("the alu has no buffer, so it takes no depth", "leave out --depth")
    if depth is not None and not 1 <= depth <= MAX_DEPTH:
        raise InputError(f"the depth must be 1 to {MAX_DEPTH:,} atoms, not {depth:,}")


def build(unit: str, parameters: Parameters, depth: int | None = None) -> Unit:
    """The unit of that name."""
    check(unit, parameters, depth)
    return Alu(parameters) if unit == "alu" else Compressor(parameters, depth)
