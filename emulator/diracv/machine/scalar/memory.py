"""The address space: a program's segments, its stack and its heap."""

import os
import struct
from collections.abc import Callable
from mmap import ACCESS_COPY, mmap
from operator import itemgetter
from typing import NamedTuple

from diracv_isa.errors import DiracError
from diracv_isa.limits import MAX_MEMORY
from diracv_isa.program import STACK_SIZE, STACK_TOP, Program, Segment

MAX_HEAP = MAX_MEMORY
# The compiled core journals memory in lines of 2**LINE_BITS bytes, each on its first store.
LINE_BITS = 8
# What `sp` points at when a program starts: argc, argv[0], and the zeros that end argv, the environment and
# the auxiliary vector. Then come the size of the heap, so that it is undone as memory is, and the name.
_ARGUMENTS = struct.Struct("<II16xI99sx")
_HEAP_SIZE, _NAME = 24, 28


class BadAddress(DiracError):
    """A load or a store that memory cannot serve."""

    address = 0


class Region(NamedTuple):
    start: int
    end: int
    data: memoryview
    writable: bool
    executable: bool


class Memory:
    """While `journal` is a list, writes leave there what `undo` needs to take them back.

    A place is journalled once in each `epoch`, which lasts until the next `mark` or `undo`. So a loop
    does not fill the journal.
    """

    def __init__(self, program: Program, on_code_change: Callable[[int, int], None]) -> None:
        # The arguments lie above the stack, unless the program itself does.
        self.arguments = STACK_TOP
        for segment in program.segments:
            if STACK_TOP <= segment.address < STACK_TOP + _ARGUMENTS.size:
                self.arguments = STACK_TOP - _ARGUMENTS.size
        bottom = STACK_TOP - STACK_SIZE
        stack = Segment(bottom, b"", self.arguments + _ARGUMENTS.size - bottom, True, False)
        self.regions = [_region(segment) for segment in (stack, *program.segments)]
        self.journal: list[tuple[int, bytes]] | None = None
        self.epoch = 0
        self._journalled: set[tuple[int, int]] = set()
        self._on_code_change = on_code_change
        self._heap: Region | None = None
        name = os.path.basename(program.name).encode(errors="replace")
        _ARGUMENTS.pack_into(
            self.regions[0].data, self.arguments - bottom, 1, self.arguments + _NAME, 0, name
        )

    def region(self, address: int, size: int, alignment: int = 1) -> Region:
        for region in self.regions:
            if region.start <= address <= region.end - size:
                if address % alignment:
                    raise _bad(
                        address,
                        f"it is not a multiple of {alignment}",
                        f"put `.balign {alignment}` before the data",
                    )
                return region
        spans = ", ".join(
            f"{part.start:#x} to {part.end:#x}" for part in sorted(self.regions, key=itemgetter(0))[:8]
        )
        raise _bad(
            address,
            f"no memory holds {size:,} byte{'s' * (size != 1)} there",
            f"the program has {spans}; reserve more with `.space`, and load addresses with `la`",
        )

    def read(self, address: int, size: int, alignment: int = 1) -> memoryview:
        region = self.region(address, size, alignment)
        return region.data[address - region.start : address - region.start + size]

    def write(self, address: int, content: bytes, alignment: int = 1) -> None:
        region = self.region(address, len(content), alignment)
        if not region.writable:
            raise _bad(address, "it is read-only", "keep data that changes in `.data` or `.bss`")
        span = slice(address - region.start, address - region.start + len(content))
        if self.journal is not None and (key := (address, len(content))) not in self._journalled:
            self._journalled.add(key)
            self.journal.append((address, bytes(region.data[span])))
        region.data[span] = content
        if region.executable:
            self._on_code_change(address, address + len(content))

    def mark(self) -> int:
        """Start the journal if need be, and return a point that `undo` can go back to."""
        if self.journal is None:
            self.journal = []
        self._begin_epoch()
        return len(self.journal)

    def save(self, line: int) -> None:
        """Journal the data in a line, for one who writes there without `write`."""
        for region in self.regions:
            address, size = _part_of_line(region, line)
            if size > 0 and region.writable and not region.executable and self.journal is not None:
                self.journal.append((address, bytes(self.read(address, size))))

    def changes(self, mark: int) -> tuple[tuple[int, bytes], ...]:
        """The lines that have changed since the journal had this length, with what they hold now.

        The answer depends on the contents alone, not on how the writes were journalled.
        """
        parts = {
            _part_of_line(self.region(address, len(old)), line)
            for address, old in (self.journal or [])[mark:]
            for line in range(address >> LINE_BITS, (address + len(old) - 1 >> LINE_BITS) + 1)
        }
        now = [(address, bytes(self.read(address, size))) for address, size in sorted(parts)]
        self.undo(mark)
        changed = tuple((address, new) for address, new in now if self.read(address, len(new)) != new)
        for address, new in changed:
            self.write(address, new)
        return changed

    def undo(self, mark: int) -> None:
        """Take back the writes made since the journal had this length."""
        journal, self.journal = self.journal, None
        while journal and len(journal) > mark:
            self.write(*journal.pop())
        self.journal = journal
        self._begin_epoch()

    def _begin_epoch(self) -> None:
        self.epoch += 1
        self._journalled.clear()

    def move_break(self, address: int) -> int:
        """Let the heap end at this address if it can. Returns where it ends."""
        if not self._heap:
            self._heap = self._room_for_heap()
            self.regions.append(self._heap._replace(end=self._heap.start, data=self._heap.data[:0]))
        start, limit, data, *_ = self._heap
        first = start + -start % 16
        end = first + int.from_bytes(self.read(self.arguments + _HEAP_SIZE, 4), "little")
        if not first <= address <= limit:
            return end
        if address > self.regions[-1].end:
            self.regions[-1] = self._heap._replace(end=address, data=data[: address - start])
            # The last line has grown beyond what was saved of it.
            self._begin_epoch()
        elif address < end <= self.regions[-1].end:
            # What the heap gains later must be zeros again.
            self.write(address, bytes(end - address))
        self.write(self.arguments + _HEAP_SIZE, (address - first).to_bytes(4, "little"))
        return address

    def _room_for_heap(self) -> Region:
        """It follows the program's highest data, and may grow up to whatever comes next."""
        segments = self.regions[1:]
        start = max(region.end for region in [part for part in segments if part.writable] or segments)
        for region in sorted(self.regions, key=itemgetter(0)):
            start = region.end if region.start == start else start
        above = [region.start for region in self.regions if region.start >= start]
        return _region(Segment(start, b"", min(*above, start + MAX_HEAP, 1 << 32) - start, True, False))


def _part_of_line(region: Region, line: int) -> tuple[int, int]:
    """Its address and its size."""
    start = max(line << LINE_BITS, region.start)
    return start, min(line + 1 << LINE_BITS, region.end) - start


def _bad(address: int, cause: str, remedy: str) -> BadAddress:
    error = BadAddress(f"bad address {address:#010x}: {cause}", remedy)
    error.address = address
    return error


def zeros(size: int) -> mmap:
    """Memory whose pages cost nothing until they are written, which most of a stack never is."""
    return mmap(-1, size, access=ACCESS_COPY)


def _region(segment: Segment) -> Region:
    data = memoryview(zeros(segment.size + 1))[: segment.size]
    data[: len(segment.data)] = segment.data
    end = segment.address + segment.size
    return Region(segment.address, end, data, segment.writable, segment.executable)
