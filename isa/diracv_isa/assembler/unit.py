"""The program as it grows: sections, symbols, and the bytes that wait for a later definition."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from diracv_isa.assembler import sections
from diracv_isa.assembler.expressions import parse
from diracv_isa.assembler.lexer import quoted
from diracv_isa.assembler.sections import Address, Section
from diracv_isa.assembler.symbols import Symbols
from diracv_isa.assembler.values import Expression, Pending, Symbol, is_complement, whole
from diracv_isa.errors import InputError, Place
from diracv_isa.layout import ENTRY, TEXT_START, check_memory
from diracv_isa.limits import MAX_FORWARD_REFERENCES, MAX_INSTRUCTIONS, MAX_SECTIONS
from diracv_isa.program import Program


class Site(NamedTuple):
    """Where a statement stands: the line that errors name, that which traps name, and how it was reached."""

    place: Place
    runtime_place: Place
    context: str = ""

    def blame(self, error: InputError) -> InputError:
        if error.place is not None:
            return error
        return InputError(error.cause + self.context, error.remedy, self.place)


class Unit:
    def __init__(self, name: str) -> None:
        self.name = name
        self.site = Site(Place(name), Place(name))
        self.symbols = Symbols()
        self.sections: dict[str, Section] = {}
        self.section = self.open_section(".text")
        self.notes: list[str] = []
        self.inputs: dict[str, None] = {}
        self.variables: dict[Address, str] = {}
        self.dist_atoms: int | None = None
        self._size = 0
        self._places: list[tuple[Section, int, Place]] = []
        self._waiting: list[tuple[Address, Callable[[], bytes], Site]] = []

    def open_section(self, name: str, flags: str | None = None, no_bits: bool = False) -> Section:
        if name not in self.sections:
            if len(self.sections) >= MAX_SECTIONS:
                raise InputError(f"the program has more than the limit of {MAX_SECTIONS:,} sections")
            self.sections[name] = sections.new_section(name, flags, no_bits)
        return self.sections[name]

    @contextmanager
    def visiting(self, name: str) -> Iterator[None]:
        home, self.section = self.section, self.open_section(name)
        yield
        self.section = home

    @property
    def here(self) -> Address:
        return Address(self.section, self.section.size)

    def parse(self, text: str) -> Expression:
        return parse(text, lambda name: self.here if name == "." else self.symbols.lookup(name))

    def integer(self, expression: Expression, bits: int = 32) -> int:
        """`~mask` is the complement within `bits`, if the mask fits in them."""
        number = whole(self.symbols.value(expression))
        if -(1 << bits) <= number < -(1 << bits - 1) and is_complement(expression):
            return number + (1 << bits)
        return number

    def real(self, expression: Expression) -> float:
        value = self.symbols.value(expression, real=True)
        if isinstance(value, Address):
            raise InputError(
                "a label is an address, not a real number",
                "name a constant with `.equ`, or load data with `dsamples` or `dld`",
            )
        return float(value)

    def integer_now(self, text: str) -> int:
        """The value of an expression that decides what is assembled, and so cannot wait."""
        try:
            return self.integer(self.parse(text))
        except Pending as pending:
            raise self.unknown(pending) from None

    @staticmethod
    def unknown(pending: Pending) -> InputError:
        if isinstance(pending.awaited, Symbol):
            return InputError(
                f"the symbol {quoted(pending.awaited.name)} is not defined yet", "define it above this line"
            )
        return InputError(
            "a label's address is not known yet", "use the difference of two labels of one section"
        )

    def mark(self) -> None:
        """Note the source line of what comes next, for a trap to name."""
        if len(self._places) >= MAX_INSTRUCTIONS:
            raise InputError(f"the program has more than the limit of {MAX_INSTRUCTIONS:,} instructions")
        if self.section.executable:
            self._places.append((self.section, self.section.size, self.site.runtime_place))

    def reserve(self, size: int) -> Address:
        """Add zeros to the current section."""
        start = self.here
        self._size += size
        check_memory(self._size)
        self.section.size += size
        return start

    def append(self, content: bytes | memoryview) -> None:
        self.section.write(self.reserve(len(content)).offset, content)

    def append_instructions(self, encoded: list[bytes]) -> None:
        """`mark` and `append` for each, in an executable section, with the limits checked once."""
        section, place = self.section, self.site.runtime_place
        self.mark()
        start = end = section.size
        for instruction in encoded[:-1]:
            end += len(instruction)
            self._places.append((section, end, place))
        content = b"".join(encoded)
        section.size += len(content)
        self._size += len(content)
        check_memory(self._size)
        section.write(start, content)

    def emit(self, size: int, produce: Callable[[], bytes]) -> None:
        """Add `size` bytes, which `produce` gives now or, if it must wait, when the program is linked."""
        try:
            self.append(produce())
        except Pending:
            if len(self._waiting) >= MAX_FORWARD_REFERENCES:
                raise InputError(
                    f"the program has more than the limit of {MAX_FORWARD_REFERENCES:,} forward references"
                ) from None
            self._waiting.append((self.reserve(size), produce, self.site))

    def align(self, alignment: int, fill: bytes | None = None, most: int | None = None) -> None:
        section = self.section
        section.alignment = max(section.alignment, alignment)
        size = -((section.address or 0) + section.size) % alignment
        if most is None or size <= most:
            if fill is None and section.executable:
                section.write(self.reserve(size).offset, sections.nops(size))
            else:
                self.repeat(fill or b"\0", size)

    def repeat(self, pattern: bytes, count: int) -> None:
        if count < 0:
            raise InputError(f"the size {count} is negative")
        start = self.reserve(len(pattern) * count)
        if any(pattern):
            self.section.write(start.offset, pattern * count)

    def link(self) -> Program:
        groups = sections.lay_out(self.sections.values())
        self.symbols.settle()
        for (section, offset), produce, site in self._waiting:
            try:
                section.write(offset, produce())
            except Pending as pending:
                assert isinstance(pending.awaited, Symbol)
                raise site.blame(self.symbols.undefined(pending.awaited)) from None
            except InputError as error:
                raise site.blame(error) from None
        segments = sections.segments(groups, self.name)
        text = [range(part.address, part.address + part.size) for part in segments if part.executable]
        start, end = (text[0].start, text[-1].stop) if text else (TEXT_START, TEXT_START)
        labels = self.symbols.labels()
        entry = labels.get(ENTRY, start)
        if entry % 4 or not (entry == end or any(entry in part for part in text)):
            raise InputError(
                f"`{ENTRY}` is not at an instruction",
                "put it in `.text`, aligned to 4 bytes",
                Place(self.name),
            )
        places = {(part.address or 0) + at: place for part, at, place in self._places if at < part.size}
        notes = (*self.notes, *self.symbols.notes())
        variables = {(part.address or 0) + at: name for (part, at), name in self.variables.items()}
        inputs = tuple(self.inputs)
        return Program(
            self.name, segments, entry, end, labels, places, notes, variables, inputs, self.dist_atoms
        )
