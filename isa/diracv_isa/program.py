"""A program as the machine loads it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

from diracv_isa.errors import InputError, Place

# The machine maps this stack itself, and starts a program with `sp` at its top.
STACK_TOP = 0x8000_0000
STACK_SIZE = 8 << 20

# `dsd` writes an 8-byte header and 16 bytes an atom, and a register holds at most 4,096 atoms.
MAX_ATOMS = 4096
STORED_REGISTER_SIZE = 8 + 16 * MAX_ATOMS

# Gives so many bytes at an address, or raises an error.
Reader = Callable[[int, int], bytes | memoryview]


class Frame(NamedTuple):
    """A call under way: where it stands, its x registers, and `base`, the `sp` that it was called with."""

    address: int
    x: Sequence[int]
    base: int | None


class DebugInfo(Protocol):
    """What a compiler has recorded: its tables as pyelftools reads them, and how to find the callers."""

    @property
    def dwarf(self) -> Any: ...

    def frames(self, address: int, x: Sequence[int], read: Reader) -> Iterator[Frame]: ...


@dataclass(frozen=True)
class Segment:
    """`size` bytes of memory at `address`: `data`, then zeros."""

    address: int
    data: bytes
    size: int
    writable: bool
    executable: bool


@dataclass(frozen=True)
class Program:
    """Memory contents, and what messages need to speak of the source.

    Execution ends when the program counter reaches `text_end`. `places` maps the address of an instruction
    to its source line, where that is known. `notes` tell the user what was decided while reading the files.
    `variables` maps the address of an Xdist instruction to the name of its result. `inputs` are the paths of
    all files that were read to make the program. `dist_atoms` is the room in a C program's `dist`.
    """

    name: str
    segments: tuple[Segment, ...]
    entry: int
    text_end: int
    symbols: Mapping[str, int] = field(default_factory=dict)
    places: Mapping[int, Place] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    variables: Mapping[int, str] = field(default_factory=dict)
    inputs: tuple[str, ...] = field(default=(), compare=False)
    dist_atoms: int | None = None
    debug: DebugInfo | None = field(default=None, compare=False)

    def calling_place(self, address: int, x: Sequence[int], read: Reader) -> Place | None:
        """The innermost line of a C program's own source, also while a library's function runs."""
        frames = self.debug.frames(address, x, read) if self.debug else ()
        places = (self.places.get(frame.address) for frame in frames)
        return next((place for place in places if place and place.text), None)

    def check_atoms(self, atoms: int) -> None:
        """Refuse registers so large that `dsd` would write past the end of a `dist`."""
        if self.dist_atoms is not None and atoms > self.dist_atoms:
            raise InputError(
                f"a `dist` of this program holds {self.dist_atoms:,} atoms, and the run has {atoms:,}",
                f"run it with --atoms {self.dist_atoms}, or build it with `diracv cc --atoms {atoms}`",
                Place(self.name),
            )
