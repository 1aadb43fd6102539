"""The address space: a program's segments and its stack."""

from collections.abc import Callable
from mmap import ACCESS_COPY, mmap
from operator import itemgetter
from typing import NamedTuple

from diracv_isa.errors import DiracError
from diracv_isa.program import STACK_SIZE, STACK_TOP, Program, Segment


class Region(NamedTuple):
    start: int
    end: int
    data: memoryview
    writable: bool
    executable: bool


class Memory:
    """While `journal` is a list, every write leaves there what `undo` needs to take it back."""

    def __init__(self, program: Program, on_code_change: Callable[[int, int], None]) -> None:
        stack = Segment(STACK_TOP - STACK_SIZE, b"", STACK_SIZE, writable=True, executable=False)
        self.regions = [_region(segment) for segment in (stack, *program.segments)]
        self.journal: list[tuple[int, bytes]] | None = None
        self._on_code_change = on_code_change

    def region(self, address: int, size: int, alignment: int = 1) -> Region:
        for region in self.regions:
            if region.start <= address <= region.end - size:
                if address % alignment:
                    raise DiracError(
                        f"bad address {address:#010x}: it is not a multiple of {alignment}",
                        f"put `.balign {alignment}` before the data",
                    )
                return region
        spans = ", ".join(
            f"{part.start:#x} to {part.end:#x}" for part in sorted(self.regions, key=itemgetter(0))[:8]
        )
        raise DiracError(
            f"bad address {address:#010x}: no memory holds {size:,} byte{'s' * (size != 1)} there",
            f"the program has {spans}; reserve more with `.space`, and load addresses with `la`",
        )

    def read(self, address: int, size: int, alignment: int = 1) -> memoryview:
        region = self.region(address, size, alignment)
        return region.data[address - region.start : address - region.start + size]

    def write(self, address: int, content: bytes, alignment: int = 1) -> None:
        region = self.region(address, len(content), alignment)
        if not region.writable:
            raise DiracError(
                f"bad address {address:#010x}: it is read-only", "keep data that changes in `.data` or `.bss`"
            )
        span = slice(address - region.start, address - region.start + len(content))
        if self.journal is not None:
            self.journal.append((address, bytes(region.data[span])))
        region.data[span] = content
        if region.executable:
            self._on_code_change(address, address + len(content))

    def undo(self, mark: int) -> None:
        """Take back the writes made since the journal had this length."""
        journal, self.journal = self.journal, None
        while journal and len(journal) > mark:
            self.write(*journal.pop())
        self.journal = journal


def _region(segment: Segment) -> Region:
    # Pages that a program never touches, as most of its stack, then cost nothing.
    data = memoryview(mmap(-1, segment.size + 1, access=ACCESS_COPY))[: segment.size]
    data[: len(segment.data)] = segment.data
    end = segment.address + segment.size
    return Region(segment.address, end, data, segment.writable, segment.executable)
