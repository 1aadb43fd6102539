"""All that scalar instructions read and write."""

from collections.abc import Callable

from diracv.machine.results import AccuracyWarning
from diracv.machine.scalar.memory import Memory
from diracv.machine.scalar.words import WORD, is_call
from diracv_isa.encoding import Instruction, decode, encode
from diracv_isa.errors import DiracError, Place
from diracv_isa.layout import GLOBAL_POINTER
from diracv_isa.program import Program
from diracv_isa.table import BY_MNEMONIC

# The bytes that are kept of each of stdout and stderr.
MAX_TEXT = 16 << 20
_JUMP_TO_ITSELF = encode(BY_MNEMONIC["jal"], (0, 0))


class Exit(Exception):
    """The program has asked to end."""


class Stream:
    """What a program writes to stdout or stderr. `echo` hears all of it at once; `text` is its start."""

    def __init__(self) -> None:
        self.echo: Callable[[bytes], object] | None = None
        self._kept = bytearray()
        self._lost = False

    @property
    def text(self) -> str:
        return self._kept.decode(errors="replace")

    def write(self, content: memoryview) -> bool:
        """Returns False for the first write of which a part is neither kept nor heard."""
        room = MAX_TEXT - len(self._kept)
        self._kept += content[:room]
        if self.echo:
            self.echo(bytes(content))
        elif len(content) > room and not self._lost:
            self._lost = True
            return False
        return True


class ScalarState:
    """`x` holds unsigned words. `steps` counts the instructions issued, which the step limit bounds."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.pc = program.entry
        # The instruction that has led to `pc`.
        self.previous = program.entry
        self.x = [0] * 32
        self.memory = Memory(program, self.code_changed)
        self.x[2] = self.memory.arguments
        # GNU ld turns accesses near this symbol into offsets from gp, whether or not the program sets it.
        self.x[3] = program.symbols.get(GLOBAL_POINTER, 0)
        self.steps = 0
        # Every instruction takes a cycle. Those that take more add the rest here.
        self.stalls = 0
        self.status = 0
        # Where the outermost call that is under way returns to, or 0.
        self.awaited_return = 0
        self.stdout, self.stderr = Stream(), Stream()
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

    def own_place(self) -> Place:
        """The line to blame for what happens now: inside a C library, the one that has called it."""
        return self.program.calling_place(self.pc, self.x, self.memory.read) or self.place()

    def fetch(self) -> Instruction:
        """The next instruction."""
        for region in self.memory.regions:
            if region.executable and region.start <= self.pc < region.end and not self.pc % 4:
                return decode(region.data, self.pc - region.start)
        raise DiracError(
            f"bad address {self.pc:#010x}: the program has no instruction there",
            "check the jump's register; the outermost routine ends with `li a7, 93` and `ecall`, not `ret`",
        )

    def is_parked(self, address: int) -> bool:
        """Whether `main` returns here, to a jump to itself. That is how start-up code for a board ends.

        In a file without symbols, any call may be that of `main`.
        """
        if self.memory.read(address, 4) != _JUMP_TO_ITSELF:
            return False
        try:
            spec, operands, _ = decode(self.memory.read(address - 4, 4), 0)
            if spec.group != "jumps" or not is_call(operands[0]):
                return False
            target = address - 4 + operands[1]
            if spec.mnemonic == "jalr":
                # The `auipc` before it holds the upper bits.
                target += (int.from_bytes(self.memory.read(address - 8, 4), "little") & ~0xFFF) - 4
        except DiracError:
            return False
        return not self.program.symbols or target & WORD == self.program.symbols.get("main")

    def warn(self, kind: str, cause: str, remedy: str, address: int | None = None) -> None:
        """Record a warning, once for each kind and line."""
        place = self.place(address)
        self.warnings.setdefault((kind, place), AccuracyWarning(kind, cause, remedy, place))
