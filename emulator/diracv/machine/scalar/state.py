"""All that scalar instructions read and write."""

from diracv.machine.results import AccuracyWarning
from diracv.machine.scalar.memory import Memory
from diracv_isa.encoding import Instruction, decode
from diracv_isa.errors import DiracError, Place
from diracv_isa.layout import GLOBAL_POINTER
from diracv_isa.program import STACK_TOP, Program


class Exit(Exception):
    """The program has asked to end."""


class ScalarState:
    """`x` holds unsigned words. `steps` counts the instructions issued, which the step limit bounds."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.pc = program.entry
        self.x = [0] * 32
        self.x[2] = STACK_TOP
        # GNU ld turns accesses near this symbol into offsets from gp, whether or not the program sets it.
        self.x[3] = program.symbols.get(GLOBAL_POINTER, 0)
        self.memory = Memory(program, self.code_changed)
        self.steps = 0
        # Every instruction takes a cycle. Those that take more add the rest here.
        self.stalls = 0
        self.status = 0
        self.warnings: dict[tuple[str, Place], AccuracyWarning] = {}

    @property
    def instructions(self) -> int:
        return self.steps

    @property
    def cycles(self) -> int:
        return self.steps + self.stalls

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
