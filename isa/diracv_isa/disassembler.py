"""Programs as assembly that assembles to the same bytes at the same addresses."""

import re
from bisect import bisect_left
from collections.abc import Iterator, Mapping
from itertools import pairwise

from diracv_isa.assembler.lexer import NAME
from diracv_isa.elf.records import ATOMS_SECTION
from diracv_isa.encoding import Instruction, sweep
from diracv_isa.layout import ENTRY, GLOBAL_POINTER, section_names
from diracv_isa.operands import ORDERING_LETTERS
from diracv_isa.program import Program, Segment
from diracv_isa.spelling import escaped
from diracv_isa.table import X_NAMES, Kind, usual_form

_INDENT = " " * 8
_USABLE_NAME = re.compile(rf"(?!\.(?:[0-9]|$)){NAME}")
_ZEROS = re.compile(rb"(?:\0{16})++")


def format_instruction(
    instruction: Instruction, address: int, labels: Mapping[int, str] | None = None
) -> str:
    """One instruction, with no pseudo-instruction in its place. A target is a label or an address."""

    def spell(kind: Kind, name: str, value: int) -> str:
        match kind:
            case Kind.XDEST | Kind.XSRC:
                return X_NAMES[value]
            case Kind.DDEST | Kind.DSRC:
                return f"d{value}"
            case Kind.TARGET:
                target = (address + value) % (1 << 32)
                return (labels or {}).get(target, hex(target))
            case Kind.ORDERING:
                return (
                    "".join(letter for bit, letter in enumerate(ORDERING_LETTERS) if value & 8 >> bit) or "0"
                )
            case Kind.NAME:
                return f'"{escaped(str(value))}"'
            case _:
                return hex(value) if name == "upper" else repr(value)

    pairs = zip(instruction.spec.operands, instruction.operands, strict=True)
    return instruction.spec.spell(spell(operand.kind, operand.name, value) for operand, value in pairs)


def disassemble(program: Program) -> Iterator[str]:
    """The lines of a whole program: text, data and labels."""
    labels = _Labels(program)
    for segment, name in zip(program.segments, section_names(program.segments), strict=True):
        flags = "a" + "w" * segment.writable + "x" * segment.executable
        yield f'{_INDENT}.section {name}, "{flags}"'
        yield f"{_INDENT}.origin {segment.address:#x}"
        if GLOBAL_POINTER in program.symbols and segment is program.segments[0]:
            # It gives gp its first value, and ld may place it outside every segment.
            yield f"{_INDENT}.set {GLOBAL_POINTER}, . + {program.symbols[GLOBAL_POINTER] - segment.address}"
        done = 0
        for offset, instruction in sweep(segment) if segment.executable else ():
            address = segment.address + offset
            yield from _data(segment, done, offset, labels)
            yield from labels.within(address, instruction.size)
            word = int.from_bytes(segment.data[offset : offset + 4], "little")
            place = escaped(str(program.places.get(address, "")))
            text = format_instruction(instruction, address, labels.first)
            if word != usual_form(word):
                text, place = f".word {word:#010x}", f"runs as {text}  {place}"
            yield f"{_INDENT}{text:<39} # {address:08x}: {word:08x}  {place}".rstrip()
            done = offset + instruction.size
        yield from _data(segment, done, segment.size, labels)
        yield from labels.within(segment.address + segment.size, 1)
    if program.dist_atoms is not None:
        yield f"{_INDENT}.section {ATOMS_SECTION}"
        yield f"{_INDENT}.word {program.dist_atoms}"


class _Labels:
    """The program's labels, with its entry point and a new label for each target that has none."""

    def __init__(self, program: Program) -> None:
        def inside(address: int) -> bool:
            return any(0 <= address - segment.address <= segment.size for segment in program.segments)

        self._names: dict[int, list[str]] = {}
        for name, address in {**program.symbols, ENTRY: program.entry}.items():
            # A label `inf` would hide the constant.
            if _USABLE_NAME.fullmatch(name) and name not in ("inf", GLOBAL_POINTER) and inside(address):
                self._names.setdefault(address, []).append(name)
        for target in _targets(program):
            if target not in self._names and inside(target) and f".L{target:x}" not in program.symbols:
                self._names[target] = [f".L{target:x}"]
        self.first = {address: names[0] for address, names in self._names.items()}
        self._addresses = sorted(self._names)

    def between(self, start: int, end: int) -> list[int]:
        return self._addresses[bisect_left(self._addresses, start) : bisect_left(self._addresses, end)]

    def within(self, start: int, size: int) -> Iterator[str]:
        """The definitions of the labels in the next `size` bytes, each given once."""
        for address in self.between(start, start + size):
            for name in self._names.pop(address, ()):
                yield f"{name}:" if address == start else f"{_INDENT}.set {name}, . + {address - start}"


def _targets(program: Program) -> Iterator[int]:
    for segment in program.segments:
        for offset, (spec, operands, _) in sweep(segment) if segment.executable else ():
            if spec.operands and spec.operands[-1].kind is Kind.TARGET:
                yield (segment.address + offset + operands[-1]) % (1 << 32)


def _data(segment: Segment, start: int, end: int, labels: _Labels) -> Iterator[str]:
    cuts = [
        address - segment.address
        for address in labels.between(segment.address + start, segment.address + end)
    ]
    for offset, stop in pairwise([start, *cuts, end]):
        if offset < stop:
            yield from labels.within(segment.address + offset, 1)
        while offset < stop:
            text, size = _data_line(segment, offset, stop)
            yield f"{_INDENT}{text}"
            offset += size


def _data_line(segment: Segment, offset: int, stop: int) -> tuple[str, int]:
    """A directive for the bytes from `offset`, and how many of them it covers."""
    if offset >= len(segment.data):
        return f".zero {stop - offset}", stop - offset
    if zeros := _ZEROS.match(segment.data, offset, stop):
        return f".zero {zeros.end() - offset}", zeros.end() - offset
    piece = segment.data[offset : min(stop, offset + 16)]
    unaligned = -(segment.address + offset) % 4
    if unaligned or len(piece) < 4:
        piece = piece[: unaligned or None]
        return ".byte " + ", ".join(f"{byte:#04x}" for byte in piece), len(piece)
    words = [int.from_bytes(piece[start : start + 4], "little") for start in range(0, len(piece) - 3, 4)]
    return ".word " + ", ".join(f"{word:#010x}" for word in words), 4 * len(words)
