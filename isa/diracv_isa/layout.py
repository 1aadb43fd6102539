"""What the memory of any program must satisfy, whether it was assembled here or read from an ELF file."""

from collections.abc import Sequence
from itertools import pairwise

from diracv_isa.errors import InputError, Place
from diracv_isa.limits import MAX_MEMORY, MAX_SEGMENTS
from diracv_isa.program import STACK_SIZE, STACK_TOP, Segment

ENTRY = "_start"
# GNU ld rewrites accesses near this symbol to go through `gp`.
GLOBAL_POINTER = "__global_pointer$"
TEXT_START = 0x1_0000
PAGE_SIZE = 0x1000


def section_names(segments: Sequence[Segment]) -> list[str]:
    """A different name for each segment, which says what it holds."""
    kinds = [".text" if part.executable else ".data" if part.writable else ".rodata" for part in segments]
    return [f"{kind}.{index}" if kind in kinds[:index] else kind for index, kind in enumerate(kinds)]


def check_memory(size: int, place: Place | None = None) -> None:
    if size > MAX_MEMORY:
        raise InputError(
            f"the program takes {size:,} bytes of memory, more than the limit of {MAX_MEMORY >> 20} MiB",
            place=place,
        )


def check_layout(spans: Sequence[tuple[int, int]], place: Place) -> None:
    """Refuse segments, given as (address, size), that are too large, too many or in each other's way."""
    if len(spans) > MAX_SEGMENTS:
        raise InputError(f"{len(spans):,} segments are more than the limit of {MAX_SEGMENTS}", place=place)
    check_memory(sum(size for _, size in spans), place)
    stack = STACK_TOP - STACK_SIZE
    for address, size in spans:
        if address + size > 1 << 32:
            raise InputError(f"the segment at {address:#x} runs past the end of memory", place=place)
        if address < STACK_TOP and address + size > stack:
            raise InputError(
                f"the segment at {address:#x} overlaps the stack",
                f"keep the program out of {stack:#x} to {STACK_TOP:#x}",
                place,
            )
    for (address, size), (following, _) in pairwise(sorted(spans)):
        if address + size > following:
            raise InputError(f"the segments at {address:#x} and {following:#x} overlap", place=place)
