"""The calls that are under way, in a program with a compiler's debugging information."""

from collections.abc import Iterator
from itertools import islice

from diracv.machine.core import Machine
from diracv_isa.elf.frames import MAX_FRAMES
from diracv_isa.program import Frame

# xdist.h calls a block's body within this many bytes of the block's start.
_BLOCK_CALL = 64


def frames(machine: Machine) -> Iterator[Frame]:
    """Innermost first."""
    return islice(_frames(machine, Frame(machine.pc, machine.x, None), len(machine.blocks)), MAX_FRAMES)


def _frames(machine: Machine, start: Frame, open_blocks: int) -> Iterator[Frame]:
    debug = machine.program.debug
    for frame in debug.frames(start.address, start.x, machine.memory.read) if debug else [start]:
        block = machine.blocks[open_blocks - 1] if debug and open_blocks else None
        if block and 0 < frame.address - block.address < _BLOCK_CALL:
            # The block has moved `sp` without the compiler's knowledge, but remembers where it was.
            yield from _frames(machine, Frame(block.address, block.x, None), open_blocks - 1)
            return
        yield frame
