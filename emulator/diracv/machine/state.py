"""All that instructions read and write."""

from typing import Any

from diracv.machine.memory import Memory
from diracv.machine.registers import UNSET, Sources
from diracv.machine.results import AccuracyWarning
from diracv.numerics.distribution import Distribution
from diracv_isa.encoding import Instruction, decode
from diracv_isa.errors import DiracError, Place
from diracv_isa.layout import GLOBAL_POINTER
from diracv_isa.program import STACK_TOP, Program

MAX_OUTPUTS = 10_000


class Exit(Exception):
    """The program has asked to end."""


class State:
    """`x` holds unsigned words. `d` holds floats for points, variables, or the reason why it has neither."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.pc = program.entry
        self.x = [0] * 32
        self.x[2] = STACK_TOP
        # GNU ld turns accesses near this symbol into offsets from gp, whether or not the program sets it.
        self.x[3] = program.symbols.get(GLOBAL_POINTER, 0)
        self.d: list[Any] = [UNSET] * 32
        self.memory = Memory(program, self.code_changed)
        self.sources = Sources(self.place)
        self.instructions = 0
        # Every instruction takes a cycle. Those that take more add the rest here.
        self.stalls = 0
        self.status = 0
        # The open `dgiven` blocks, outermost first.
        self.blocks: list[Any] = []
        self.outputs: dict[str, Distribution] = {}
        # The quantiles of each output that will be shown, for the warnings to take into account.
        self.reported_levels: tuple[float, ...] = ()
        self.warnings: dict[tuple[str, Place], AccuracyWarning] = {}
        self._repeats: dict[str, int] = {}

    @property
    def cycles(self) -> int:
        return self.instructions + self.stalls

    def code_changed(self, start: int, end: int) -> None:
        """Hear of a write to executable memory."""

    def place(self, address: int | None = None) -> Place:
        """The source line of an instruction, by default the next one. Without a source, its address."""
        address = self.pc if address is None else address
        return self.program.places.get(address) or Place(f"{self.program.name}, at {address:#010x}")

    def fetch(self) -> Instruction:
        """The next instruction."""
        for region in self.memory.regions:
            if region.executable and region.start <= self.pc < region.end and not self.pc % 4:
                return decode(region.data, self.pc - region.start)
        raise DiracError(
            f"bad address {self.pc:#010x}: the program has no instruction there",
            "check the jump's register; the outermost routine ends with `li a7, 93` and `ecall`, not `ret`",
        )

    def warn(self, kind: str, cause: str, remedy: str, address: int | None = None) -> None:
        """Record a warning, once for each kind and line."""
        place = self.place(address)
        self.warnings.setdefault((kind, place), AccuracyWarning(kind, cause, remedy, place))

    def output(self, name: str, distribution: Distribution) -> None:
        if self.blocks:
            raise DiracError(
                "`dout` cannot stand in a `dgiven` block, which runs once for each atom",
                "pass the value out with `dend`, and report it after the block",
            )
        if len(self.outputs) == MAX_OUTPUTS:
            raise DiracError(f"a run has at most {MAX_OUTPUTS:,} outputs", "move `dout` out of the loop")
        unique = name
        while unique in self.outputs:
            self._repeats[name] = self._repeats.get(name, 1) + 1
            unique = f"{name}#{self._repeats[name]}"
        self.outputs[unique] = distribution
