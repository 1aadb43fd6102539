"""The memory that a program for a board counts on, beyond what its program headers map."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from diracv_isa.encoding import sweep
from diracv_isa.limits import MAX_MEMORY
from diracv_isa.program import STACK_SIZE, STACK_TOP, Segment

_STACK_SYMBOL = "__stack"
_SP = 2
# Start-up code sets `sp` within this many instructions.
_PROLOGUE = 16


def with_images(segments: Iterable[Segment], images: Iterable[tuple[int, bytes]]) -> list[Segment]:
    """Add the copies that lie at a load address (`p_paddr`), from which start-up code fills RAM.

    What a segment holds at its own address comes first, so an image only takes free memory and zeros.
    """
    result = sorted(segments, key=lambda part: part.address)
    for address, image in images:
        start, end, free = address, address + len(image), []
        for index, part in enumerate(result):
            low, high = max(start, part.address), min(end, part.address + part.size)
            if low >= high:
                continue
            free.append((start, low))
            start, low = high, max(low, part.address + len(part.data))
            if low < high:
                data = part.data.ljust(low - part.address, b"\0") + image[low - address : high - address]
                result[index] = replace(part, data=data)
        result += [
            Segment(low, image[low - address : high - address], high - low, writable=False, executable=False)
            for low, high in (*free, (start, end))
            if low < high
        ]
        result.sort(key=lambda part: part.address)
    return result


def with_ram(segments: list[Segment], entry: int, symbols: Mapping[str, int]) -> list[Segment]:
    """Join the data below a stack that no segment holds, as in picolibc's link script, into one RAM.

    The heap and the stack then lie between the data and the stack's top, as they do on a board.
    """
    top = _first_stack_pointer(segments, entry) or symbols.get(_STACK_SYMBOL)
    if not top or STACK_TOP - STACK_SIZE < top <= STACK_TOP:
        return segments
    below = [part for part in segments if part.address < top]
    if not below or below[-1].address + below[-1].size >= top:
        return segments
    ram = []
    for part in reversed(below):
        if not part.writable or part.executable or top - part.address > MAX_MEMORY // 2:
            break
        ram.append(part)
    if not ram:
        # A program with no data has its stack above its text.
        end = below[-1].address + below[-1].size
        start = max(end + -end % 16, top - STACK_SIZE)
        stack = [Segment(start, b"", top - start, writable=True, executable=False)] if start < top else []
        return [*below, *stack, *segments[len(below) :]]
    start, data = ram[-1].address, b""
    if start < STACK_TOP < top:
        return segments
    for part in reversed(ram):
        data = data.ljust(part.address - start, b"\0") + part.data if part.data else data
    whole = Segment(start, data, top - start, writable=True, executable=False)
    return [*below[: -len(ram)], whole, *segments[len(below) :]]


def _first_stack_pointer(segments: list[Segment], entry: int) -> int | None:
    """What `la sp` or `li sp` at the entry point loads. Unlike a symbol, it is still there after `strip`."""
    top = None
    for part in segments:
        if part.executable and 0 <= entry - part.address < part.size:
            code = replace(part, address=entry, data=part.data[entry - part.address :][: 4 * _PROLOGUE])
            for offset, (spec, operands, _) in sweep(code):
                if spec.mnemonic in ("lui", "auipc") and operands[0] == _SP:
                    top = (operands[1] << 12) + (entry + offset) * (spec.mnemonic == "auipc")
                elif top is not None:
                    top += operands[2] if spec.mnemonic == "addi" and operands[:2] == (_SP, _SP) else 0
                    break
    return None if top is None else top % (1 << 32)
