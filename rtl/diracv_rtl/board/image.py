"""Where a program's segments, heap and stack lie in the board's RAM, and how the core guards them."""

import os
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from diracv.machine.scalar.state import ScalarState
from diracv_isa.errors import InputError, Place
from diracv_isa.layout import GLOBAL_POINTER
from diracv_isa.program import STACK_TOP, Program
from diracv_isa.table import BY_MNEMONIC
from diracv_rtl.board import protocol
from diracv_rtl.board.layout import (
    FIRMWARE_START,
    PAGE_BITS,
    PROGRAM_BYTES,
    REGION_BITS,
    REGIONS,
    ZONE_BITS,
    ZONES,
    firmware_bytes,
)

READABLE, WRITABLE, EXECUTABLE = 1, 2, 4
LEAST_STACK, MOST_STACK = 8 << 10, 32 << 10
MOST_LENT = 64 << 10

# What `sp` points at, as on the emulator: argc, argv and their zeros, the heap's size, and a name.
_ARGUMENTS = struct.Struct("<II16xI99sx")
HEAP_SIZE_AT, _NAME_AT = 24, 28
_PAGE = 1 << PAGE_BITS
_NOWHERE = 0xFFFF_FFFF


class Span(NamedTuple):
    start: int
    end: int
    rights: int


@dataclass(frozen=True)
class Image:
    """`ram` is the program's part of the RAM. The heap and the stack are the last two `spans`.

    The firmware's registers may use the `lent` bytes at its start.
    """

    program: Program
    ram: bytes
    lent: int
    spans: list[Span]
    # For each zone, the offset in `ram` less the offset in the zone.
    shifts: dict[int, int]
    regions: list[tuple[int, int]]
    parked: int

    def pieces(self) -> Iterator[bytes]:
        """The payloads that write all that is not zero."""
        for offset in range(0, len(self.ram), protocol.MAX_PAYLOAD):
            if content := self.ram[offset : offset + protocol.MAX_PAYLOAD].rstrip(b"\0"):
                kept = content.lstrip(b"\0")
                yield struct.pack("<I", offset + len(content) - len(kept)) + kept

    def start(self, atoms: int, max_cycles: int, assume_independent: bool) -> bytes:
        program, zones = self.program, [0] * ZONES
        for zone, shift in self.shifts.items():
            zones[zone] = (firmware_bytes(atoms) + shift) % (1 << ZONE_BITS) >> PAGE_BITS
        addresses, rights = zip(*self.regions, *[(0, 0)] * (REGIONS - len(self.regions)), strict=True)
        spans = [*self.spans, *[Span(0, 0, 0)] * (protocol.MAX_SPANS - len(self.spans))]
        return protocol.START.pack(
            *(max_cycles, program.entry, program.text_end, self.parked, STACK_TOP - _ARGUMENTS.size),
            *(program.symbols.get(GLOBAL_POINTER, 0), self.lent, assume_independent, len(self.spans)),
            *(*zones, *addresses, *rights, *(word for span in spans for word in span)),
        )


def lay_out(program: Program) -> Image:
    """Refuses a program that does not fit. Registers, stack and heap share what its segments leave."""
    spans = sorted(
        Span(
            part.address,
            part.address + part.size,
            READABLE | WRITABLE * part.writable | EXECUTABLE * part.executable,
        )
        for part in program.segments
        if part.size
    )
    place = Place(program.name)
    if len(spans) > protocol.MAX_SPANS - 2:
        raise InputError(f"the board takes {protocol.MAX_SPANS - 2} segments, not {len(spans)}", place=place)
    if (highest := spans[-1]).end > FIRMWARE_START:
        raise InputError(
            f"the board has no memory for the segment at {highest.start:#x}",
            f"link the program below {FIRMWARE_START:#x}, as `diracv cc` and `diracv asm` do",
            place,
        )
    spare = PROGRAM_BYTES - _packed(spans)[1]
    if spare < LEAST_STACK:
        raise InputError(
            f"the program is too large for the board's RAM: with a stack of {LEAST_STACK:,} bytes it needs "
            f"{PROGRAM_BYTES - spare + LEAST_STACK:,} bytes, of {PROGRAM_BYTES:,}",
            "use fewer samples or smaller arrays. Build C with `diracv cc -Os` and the board's --atoms",
            place,
        )
    lent = min((spare - LEAST_STACK) * 2 // 3 & -_PAGE, MOST_LENT)
    spare -= lent
    stack_size = min(max(1 << (spare // 2).bit_length() - 1, LEAST_STACK), MOST_STACK)
    end = max(span.end for span in [span for span in spans if span.rights & WRITABLE] or spans)
    limit = _up(end, _PAGE) + spare - stack_size if end == highest.end else end
    # The heap shares no guarded piece of memory with code.
    start = min(_up(end, 16 if highest.rights == READABLE | WRITABLE else _PAGE), limit)
    spans += [
        Span(start, limit, READABLE | WRITABLE),
        Span(STACK_TOP - stack_size, STACK_TOP, READABLE | WRITABLE),
    ]

    shifts = {zone: lent + shift for zone, shift in _packed(spans)[0].items()}
    ram = bytearray(PROGRAM_BYTES)
    sp, name = STACK_TOP - _ARGUMENTS.size, os.path.basename(program.name).encode(errors="replace")
    contents = [(part.address, part.data) for part in program.segments if part.size]
    contents.append((sp, _ARGUMENTS.pack(1, sp + _NAME_AT, 0, name)))
    # The core must trap where the program ends, and a word of zeros is illegal.
    if (parked := _parking_place(program)) != _NOWHERE:
        contents.append((parked, bytes(4)))
    for address, content in contents:
        offset = shifts[address >> ZONE_BITS] + address % (1 << ZONE_BITS)
        ram[offset : offset + len(content)] = content
    return Image(program, bytes(ram), lent, spans, shifts, _regions(spans, place), parked)


def _up(address: int, size: int) -> int:
    return address + -address % size


def _packed(spans: list[Span]) -> tuple[dict[int, int], int]:
    """Each zone's pages, from its first span to its last, after those of the zone before. Also their size."""
    shifts, used = {}, 0
    filled = sorted(span for span in spans if span.end > span.start)
    for zone, members in groupby(filled, key=lambda span: span.start >> ZONE_BITS):
        inside = list(members)
        first = inside[0].start & -_PAGE
        shifts[zone] = used - first % (1 << ZONE_BITS)
        # A span that runs on into the next zone takes all of that.
        crossing = inside[-1].end - 1 >> ZONE_BITS != zone
        used += _up(inside[-1].end, _PAGE) - first + (crossing << ZONE_BITS)
    return shifts, used


def _regions(spans: list[Span], place: Place) -> list[tuple[int, int]]:
    """The finest cover that the core has regions for, each as the word of its address and its rights."""
    for grain in (1 << bits for bits in range(REGION_BITS, PAGE_BITS + 1)):
        covers: list[Span] = []
        for start, end, rights in sorted(span for span in spans if span.end > span.start):
            # A store into code traps, so that the firmware can empty the instruction cache.
            cover = Span(
                start & -grain, _up(end, grain), rights & ~WRITABLE if rights & EXECUTABLE else rights
            )
            if covers and covers[-1].rights == cover.rights and covers[-1].end >= cover.start:
                cover = cover._replace(start=covers.pop().start)
            covers.append(cover)
        regions = []
        for start, end, rights in covers:
            while start < end:
                size = min(start & -start or 1 << 31, 1 << (end - start).bit_length() - 1)
                regions.append((start >> 2 | (size >> 3) - 1, rights))
                start += size
        if len(regions) <= REGIONS:
            return regions
    raise InputError(
        f"the core's {REGIONS} regions of protection cannot cover this program's segments",
        "link it with fewer segments, as `diracv cc` does",
        place,
    )


def _parking_place(program: Program) -> int:
    """Start-up code for a board ends in a jump to itself once `main` has returned."""
    spin, state = struct.pack("<I", BY_MNEMONIC["jal"].match), ScalarState(program)
    for part in program.segments:
        for offset in range(0, len(part.data) * part.executable, 4):
            if part.data[offset : offset + 4] == spin and state.is_parked(part.address + offset):
                return part.address + offset
    return _NOWHERE
