"""What a user's word stands for: a register, an address, or the instructions of a label or a line."""

import difflib
import os
import re
from typing import NamedTuple

from diracv.machine.xdist.state import State
from diracv_isa.assembler.registers import D_REGISTERS, X_REGISTERS, split_address
from diracv_isa.errors import InputError
from diracv_isa.program import Program
from diracv_isa.samples.columns import quoted
from diracv_isa.spelling import whole_number
from diracv_isa.table import BRANCH, JAL, JALR, X_NAMES

_NUMBER = re.compile(r"[-+]?(?:0[xX][0-9A-Fa-f]{1,16}|[0-9]{1,18})")


class Register(NamedTuple):
    is_d: bool
    number: int

    def __str__(self) -> str:
        return f"d{self.number}" if self.is_d else X_NAMES[self.number]

    def read(self, state: State) -> object:
        return (state.d if self.is_d else state.x)[self.number]


REGISTERS = {name: Register(False, number) for name, number in X_REGISTERS.items()} | {
    name: Register(True, number) for name, number in D_REGISTERS.items()
}


def register(word: str) -> Register:
    if word.lower() not in REGISTERS:
        raise InputError(f"{quoted(word)} is not a register", "name one such as d1, t0 or x5")
    return REGISTERS[word.lower()]


def integer(word: str) -> int:
    try:
        return int(word, 16) if "x" in word.lower() else whole_number(word)
    except ValueError:
        raise InputError(f"{quoted(word)} is not a whole number", "write one such as 12 or 0x10000") from None


def count(word: str, most: int = 10**18) -> int:
    if not 1 <= integer(word) <= most:
        raise InputError(f"the count must lie between 1 and {most:,}, not {word}")
    return integer(word)


def address(word: str, state: State) -> int:
    """A number, a label or an x register, with any offset: `table+8`, `sp-4` or `8(sp)`."""
    if indexed := split_address(word):
        offset, base = indexed
    else:
        base, *rest = re.split(r"(?<=.)(?=[-+])", word, maxsplit=1)
        offset = rest[0] if rest else "0"
    if base in state.program.symbols:
        start = state.program.symbols[base]
    elif base.lower() in X_REGISTERS:
        start = state.x[X_REGISTERS[base.lower()]]
    elif base.lower() == "pc":
        start = state.pc
    elif _NUMBER.fullmatch(base):
        start = integer(base)
    else:
        near = difflib.get_close_matches(base[:100], state.program.symbols, n=1)
        remedy = f"did you mean {quoted(near[0])}?" if near else "give a label, a number or an x register"
        raise InputError(f"there is no label {quoted(base)}", remedy)
    return start + integer(offset)


def code_addresses(word: str, state: State) -> list[int]:
    """Where to stop for `LINE`, `FILE:LINE` or an address. A line without code stands for the next with."""
    if line := re.fullmatch(r"(?:(.+):)?([0-9]{1,9})", word):
        return _line_starts(state, line[1], int(line[2]))
    found = address(word.removeprefix("*"), state)
    if state.program.debug and word in state.program.symbols:
        found = _after_prologue(state.program, found)
    code = [region for region in state.memory.regions if region.executable]
    if found % 4 or not any(region.start <= found < region.end for region in code):
        raise InputError(f"there is no instruction at {found:#x}", "give a line, or a label in the text")
    return [found]


def _after_prologue(program: Program, start: int) -> int:
    """Where a C function has set up its frame, so that its arguments can be read: at its second line."""
    first = program.places.get(start)
    end = min((address for address in program.symbols.values() if address > start), default=start)
    for address in range(start, end, 4) if first and first.text else ():
        if program.places.get(address) != first:
            return address
        if _is_jump(program, address):
            break
    return start


def _is_jump(program: Program, address: int) -> bool:
    text = next(part for part in program.segments if 0 <= address - part.address < part.size)
    return text.data[address - text.address] & 0x7F in (BRANCH, JAL, JALR)


def _line_starts(state: State, file: str | None, line: int) -> list[int]:
    """The first instruction of each stretch that comes from the line. A repeated line has several."""
    program = state.program
    files = list(dict.fromkeys(place.file for place in program.places.values()))
    if not files:
        raise InputError("the program has no source lines", "break at a label or at an address")
    if file is None:
        # In C, a bare line is one of the file that the program stands in, or else of that with `main`.
        main = program.places.get(program.symbols.get("main", -1)) if program.debug else None
        here = program.calling_place(state.pc, state.x, state.memory.read) or main
        chosen = [here.file if here else program.name if program.name in files else files[0]]
    else:
        chosen = [file] if file in files else [name for name in files if name.endswith(os.sep + file)]
    if len(chosen) != 1:
        cause = "several files are" if chosen else "no file with instructions is"
        raise InputError(f"{cause} named {quoted(file or '')}", f"the program has {', '.join(files[:8])}")
    lines = [place.line for place in program.places.values() if place.file == chosen[0]]
    if not 1 <= line <= max(lines):
        raise InputError(
            f"{chosen[0]} has no instruction at or below line {line}",
            f"its instructions are on lines {min(lines)} to {max(lines)}",
        )
    wanted = chosen[0], min(other for other in lines if other >= line)
    starts, previous = [], None
    for start, place in sorted(program.places.items()):
        if (place.file, place.line) == wanted != previous:
            starts.append(start)
        previous = place.file, place.line
    return starts
