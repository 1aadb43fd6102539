"""Directives for sections, symbols and messages, and the dispatch of all but those that steer the source."""

from collections.abc import Callable
from functools import partial

from diracv_isa.assembler.data import Data
from diracv_isa.assembler.lexer import nearest, quoted, split_operands, string, take_operands
from diracv_isa.assembler.lines import Lines
from diracv_isa.assembler.macros import unquote
from diracv_isa.assembler.mistakes import COMPILE_FOR_RV32IM
from diracv_isa.assembler.sections import Address, Section
from diracv_isa.assembler.source import Source
from diracv_isa.assembler.unit import Unit
from diracv_isa.assembler.values import Symbol, word
from diracv_isa.elf.records import ATOMS_SECTION
from diracv_isa.errors import InputError

# These speak to a linker, a debugger or a listing, and change no byte of a program that is one file.
IGNORED = (
    *(".addrsig", ".addrsig_sym", ".extern", ".hidden", ".ident", ".internal", ".list", ".local"),
    *(".nolist", ".option", ".protected", ".size", ".title", ".type"),
)
_HANDLED_ELSEWHERE = (".insn", ".variable", ".if", ".else", ".elseif", ".endif")


class Directives:
    def __init__(self, unit: Unit, source: Source, lines: Lines) -> None:
        self.unit = unit
        self._source = source
        self._data = Data(unit, source.find)
        self._data.directives |= {
            ".uleb128": partial(self._leb128, False),
            ".sleb128": partial(self._leb128, True),
        }
        self._previous = unit.section
        self._stack: list[tuple[Section, Section]] = []
        self._actions: dict[str, Callable[[str], object]] = {
            **self._data.directives,
            **dict.fromkeys(IGNORED, lambda _: None),
            **{name: partial(self._standard_section, name) for name in (".text", ".data", ".rodata", ".bss")},
            ".section": self._section,
            ".pushsection": self._push_section,
            ".popsection": self._pop_section,
            ".previous": lambda _: self._switch(self._previous),
            ".origin": self._origin,
            **dict.fromkeys((".equ", ".set"), partial(self._define, False)),
            ".equiv": partial(self._define, True),
            ".eqv": self._define_formula,
            **dict.fromkeys(
                (".globl", ".global"), lambda rest: unit.symbols.exported.update(split_operands(rest))
            ),
            ".weak": self._weak,
            ".weakref": self._weak_reference,
            ".attribute": _check_attribute,
            ".file": lines.file,
            ".loc": lines.location,
            **dict.fromkeys((".error", ".err"), _fail),
            **dict.fromkeys((".warning", ".print"), self._note),
        }

    def assemble(self, name: str, rest: str) -> None:
        if name in self._data.directives:
            if self.unit.section.name == ATOMS_SECTION:
                self.unit.dist_atoms = self.unit.integer_now(rest)
            # `.comm` reserves its room in `.bss`, wherever it stands.
            if not self.unit.section.loaded and name not in (".comm", ".lcomm"):
                return
            self.unit.mark()
        if name in self._actions:
            self._actions[name](rest)
        elif not name.startswith(".cfi_"):
            known = [*self._actions, *self._source.directives, *_HANDLED_ELSEWHERE]
            raise InputError(f"unknown directive {quoted(name)}", nearest(name, known))

    def _switch(self, section: Section) -> None:
        self._previous, self.unit.section = self.unit.section, section

    def _standard_section(self, name: str, rest: str) -> None:
        if rest not in ("", "0"):
            raise InputError(
                f"unexpected {quoted(rest)} after `{name}`",
                "`.section NAME` starts a further section, and `.origin ADDRESS` places one",
            )
        self._switch(self.unit.open_section(name))

    def _section(self, rest: str) -> None:
        name, *details = split_operands(rest) or [""]
        if not name:
            raise InputError("a section needs a name")
        flags = string(details[0]) if details else None
        no_bits = any(detail[1:] == "nobits" for detail in details)
        section = self.unit.open_section(unquote(name), flags, no_bits)
        # `.text` is open before the source can give it flags.
        section.writable |= section.executable and "w" in (flags or "")
        self._switch(section)

    def _push_section(self, rest: str) -> None:
        self._stack.append((self.unit.section, self._previous))
        self._section(rest)

    def _pop_section(self, _: str) -> None:
        if not self._stack:
            raise InputError("`.popsection` has no `.pushsection` before it")
        self.unit.section, self._previous = self._stack.pop()

    def _origin(self, rest: str) -> None:
        section = self.unit.section
        address = word(self.unit.integer_now(rest)) % (1 << 32)
        if section.size or section.known:
            raise InputError("`.origin` comes once, before anything else in its section")
        section.address = address

    def _define(self, fixed: bool, rest: str) -> None:
        name, text = take_operands(rest, "name, value")
        if name == ".":
            self._data.advance_to(text)
        else:
            self.unit.symbols.define(name, self.unit.parse(text), fixed)

    def _define_formula(self, rest: str) -> None:
        """GNU as evaluates the formula at each use. That comes to the same if nothing in it can change."""
        name, text = take_operands(rest, "name, value")
        expression = self.unit.parse(text)
        for item in expression:
            if isinstance(item, Address):
                raise InputError("`.eqv` cannot use `.`", "use `.equ` or a macro")
            if isinstance(item, Symbol):
                item.fixed = True
        self.unit.symbols.define(name, expression, fixed=True)

    def _weak(self, rest: str) -> None:
        self.unit.symbols.weak.update(split_operands(rest))
        self.unit.symbols.exported.update(split_operands(rest))

    def _weak_reference(self, rest: str) -> None:
        self.unit.symbols.weak.add(take_operands(rest, "alias, name")[1])
        self._define(True, rest)

    def _leb128(self, signed: bool, rest: str) -> None:
        """Seven bits a byte, from the lowest up. The top bit says that another byte follows."""
        for text in split_operands(rest):
            number = self.unit.integer_now(text) if signed else self.unit.integer_now(text) % (1 << 64)
            shifts = range(0, max(1, max(number, ~number).bit_length() + signed), 7)
            self.unit.append(bytes(number >> shift & 0x7F | (shift < shifts[-1]) << 7 for shift in shifts))

    def _note(self, rest: str) -> None:
        self.unit.notes.append(f"{self.unit.site.place}: {string(rest)}")


def _check_attribute(rest: str) -> None:
    """Code for RV64 can consist of RV32's mnemonics alone, and would then give other results."""
    if '"rv64' in rest.lower():
        raise InputError("the source is for 64-bit RISC-V, and the machine is RV32IM", COMPILE_FOR_RV32IM)


def _fail(rest: str) -> None:
    raise InputError(string(rest) if rest else "the source asks for an error here")
