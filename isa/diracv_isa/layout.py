"""What the memory of any program must satisfy, whether it was assembled here or read from an ELF file."""

from collections.abc import Sequence
from itertools import pairwise

from diracv_isa.errors import InputError, Place
from diracv_isa.limits import MAX_MEMORY, MAX_SEGMENTS
from diracv_isa.program import STACK_SIZE, STACK_TOP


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
