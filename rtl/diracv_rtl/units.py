"""The two units: the compressor, and an ALU of either kind."""

from dataclasses import asdict

from amaranth import Module, Signal
from amaranth.lib import wiring

from diracv.parameters import Parameters
from diracv_isa.errors import InputError
from diracv_rtl.components.buffer import Buffer
from diracv_rtl.components.core import Core
from diracv_rtl.components.link import AXI_PORTS, Link, join_ports
from diracv_rtl.components.pairs import Pairs
from diracv_rtl.components.rows.engine import Rows
from diracv_rtl.components.source import latch
from diracv_rtl.formats import Error

MAX_ATOMS = 256
MAX_DEPTH = 1 << 24


class Unit(wiring.Component):
    """The AXI4-Stream ports of docs/hardware.md, around whatever `_serve` puts behind the link.

    A wrapper may set `partial_beat` to a flag that goes with `s_axis_tdata`, and makes the length wrong.
    """

    def __init__(self, parameters: Parameters) -> None:
        self.parameters = parameters
        self.partial_beat: Signal | None = None
        super().__init__(AXI_PORTS)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.link = link = Link(self.parameters)
        source, core = self._serve(m)
        wiring.connect(m, link.request, source.request)
        wiring.connect(m, core.answer, link.answer)
        m.d.comb += [
            *join_ports(self, link),
            source.forget.eq(link.forget),
            link.loaded.eq(source.loaded),
            link.error.eq(source.error),
            core.start.eq(link.start),
        ]
        if self.partial_beat is not None:
            torn = latch(m, "torn", self.partial_beat & self.s_axis_tvalid & self.s_axis_tready, link.forget)
            with m.If(torn & (source.error != Error.HEADER)):
                m.d.comb += link.error.eq(Error.LENGTH)
        return m

    def _serve(self, m: Module) -> tuple[wiring.Component, wiring.Component]:
        """Add the component that takes the requests, and the one that gives the answers."""
        raise NotImplementedError

    def _with_core(self, m: Module, source: Buffer | Pairs) -> tuple[wiring.Component, wiring.Component]:
        m.submodules.source = source
        m.submodules.core = core = Core(self.parameters)
        m.d.comb += [source.replay.eq(core.replay), core.row.eq(source.row)]
        return source, core


class Compressor(Unit):
    """Compresses a packet of up to `depth` weighted atoms, by default the square of the atoms it gives."""

    def __init__(self, parameters: Parameters, depth: int | None = None) -> None:
        check("compressor", parameters, depth)
        self.depth = parameters.atoms**2 if depth is None else depth
        super().__init__(parameters)

    def _serve(self, m: Module) -> tuple[wiring.Component, wiring.Component]:
        return self._with_core(m, Buffer(self.parameters, self.depth))


class Alu(Unit):
    """Combines two independent distributions, by pairs or by rows as `parameters.alu` says."""

    def __init__(self, parameters: Parameters) -> None:
        check("alu", parameters)
        super().__init__(parameters)

    def _serve(self, m: Module) -> tuple[wiring.Component, wiring.Component]:
        if self.parameters.alu == "pairs":
            return self._with_core(m, Pairs(self.parameters))
        m.submodules.rows = rows = Rows(self.parameters)
        return rows, rows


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


def settings_of(unit: str, parameters: Parameters, depth: int | None = None) -> dict[str, int | str]:
    """The parameters that shape that unit."""
    settings = asdict(parameters)
    if unit == "compressor":
        del settings["alu"]
        settings["depth"] = depth or parameters.atoms**2
    return settings
