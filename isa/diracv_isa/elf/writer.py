"""A Program as an ELF32 executable that GNU tools read."""

from collections.abc import Iterable, Iterator
from itertools import groupby
from struct import Struct
from typing import NamedTuple

from diracv_isa.elf import records
from diracv_isa.encoding import decode
from diracv_isa.errors import InputError
from diracv_isa.layout import PAGE_SIZE, section_names
from diracv_isa.program import Program, Segment

_HEADER = Struct("<16sHHIIIIIHHHHHH")
_PROGRAM_HEADER = Struct("<8I")
_SECTION_HEADER = Struct("<10I")
# The magic number, then 32-bit, little-endian, version 1.
_IDENTITY = b"\x7fELF\x01\x01\x01"
_ET_EXEC, _EM_RISCV, _PT_LOAD = 2, 243, 1
_SHT_PROGBITS, _SHT_SYMTAB, _SHT_STRTAB, _SHT_NOBITS = 1, 2, 3, 8
_LOCAL, _GLOBAL = 0x00, 0x10


class _Section(NamedTuple):
    name: int = 0
    type: int = 0
    flags: int = 0
    address: int = 0
    offset: int = 0
    size: int = 0
    link: int = 0
    info: int = 0
    alignment: int = 0
    entry_size: int = 0


class _Strings:
    """A string table, which holds each string once."""

    def __init__(self) -> None:
        self.data = bytearray(1)
        self._offsets = {"": 0}

    def __call__(self, text: str) -> int:
        if text not in self._offsets:
            self._offsets[text] = len(self.data)
            self.data += text.replace("\0", " ").encode(errors="replace") + b"\0"
        return self._offsets[text]


class _File:
    """The pieces of the file that follow its headers."""

    def __init__(self, start: int) -> None:
        self.pieces: list[bytes] = []
        self._end = start

    def add(self, content: bytes, alignment: int = 4, address: int = 0) -> int:
        padding = bytes((address - self._end) % alignment)
        self.pieces += [padding, content]
        self._end += len(padding) + len(content)
        return self._end - len(content)


def write_elf(program: Program) -> bytes:
    """The same program gives the same bytes."""
    file = _File(_HEADER.size + _PROGRAM_HEADER.size * len(program.segments))
    names, strings = _Strings(), _Strings()
    sections = [_Section()]
    program_headers = []
    for segment, name in zip(program.segments, section_names(program.segments), strict=True):
        address, filled = segment.address, len(segment.data)
        offset = file.add(segment.data, PAGE_SIZE, address)
        access = records.PF_R | records.PF_W * segment.writable | records.PF_X * segment.executable
        program_headers.append(
            _PROGRAM_HEADER.pack(_PT_LOAD, offset, address, address, filled, segment.size, access, PAGE_SIZE)
        )
        flags = records.SHF_ALLOC | records.SHF_WRITE * segment.writable
        flags |= records.SHF_EXECINSTR * segment.executable
        for title, kind, start, end in (
            (name, _SHT_PROGBITS, 0, filled),
            (".bss", _SHT_NOBITS, filled, segment.size),
        ):
            if start < end:
                alignment = 1 if (address + start) % 4 else 4
                section = _Section(names(title), kind, flags, address + start, offset + start, end - start)
                sections.append(section._replace(alignment=alignment))

    def add_table(name: str, kind: int, content: bytes, **details: int) -> None:
        section = _Section(names(name), kind, offset=file.add(content), size=len(content), alignment=1)
        sections.append(section._replace(**details))

    symbols, first_global = _symbol_table(program, sections, strings)
    if program.dist_atoms is not None:
        add_table(records.ATOMS_SECTION, _SHT_PROGBITS, records.ATOMS.pack(program.dist_atoms))
    link = len(sections) + 2 + bool(program.variables)
    if program.variables:
        variables = [records.VARIABLE.pack(at, strings(name)) for at, name in program.variables.items()]
        add_table(records.VARIABLES_SECTION, _SHT_PROGBITS, b"".join(variables), link=link)
    add_table(records.PLACES_SECTION, _SHT_PROGBITS, _places(program, strings), link=link)
    add_table(".symtab", _SHT_SYMTAB, symbols, link=link, info=first_global, entry_size=records.SYMBOL.size)
    add_table(".strtab", _SHT_STRTAB, bytes(strings.data))
    names(".shstrtab")
    add_table(".shstrtab", _SHT_STRTAB, bytes(names.data))
    section_table = file.add(b"".join(_SECTION_HEADER.pack(*section) for section in sections))
    header = _HEADER.pack(
        *(_IDENTITY, _ET_EXEC, _EM_RISCV, 1, program.entry, _HEADER.size, section_table, 0, _HEADER.size),
        *(_PROGRAM_HEADER.size, len(program_headers), _SECTION_HEADER.size, len(sections), len(sections) - 1),
    )
    return b"".join([header, *program_headers, *file.pieces])


def _symbol_table(program: Program, sections: list[_Section], strings: _Strings) -> tuple[bytes, int]:
    """The table, and the index of its first global symbol."""

    def entry(name: str, address: int, binding: int) -> bytes:
        index = max(1, sum(section.address <= address for section in sections[1:]))
        return records.SYMBOL.pack(strings(name), address, 0, binding, 0, index)

    text = [segment for segment in program.segments if segment.executable]
    local = [entry(*mark, _LOCAL) for segment in text for mark in _mapping_symbols(segment, program.places)]
    labels = [entry(name, address, _GLOBAL) for name, address in program.symbols.items()]
    return b"".join([bytes(records.SYMBOL.size), *local, *labels]), 1 + len(local)


def _mapping_symbols(segment: Segment, places: Iterable[int]) -> Iterator[tuple[str, int]]:
    """`$x` starts instructions and `$d` data, so that objdump does not take a constant for code."""
    marks = {segment.address: "$x"}
    for address in sorted(place for place in places if 0 <= place - segment.address < segment.size):
        try:
            size = decode(segment.data, address - segment.address).size
        except InputError:
            marks[address] = "$d"
        else:
            marks[address] = "$x"
            if size > 4:
                marks[address + 4] = "$d"
    for name, run in groupby(sorted(marks), marks.__getitem__):
        yield name, next(run)


def _places(program: Program, strings: _Strings) -> bytes:
    header = records.PLACES_HEADER.pack(records.PLACES_FORMAT, len(program.notes))
    notes = [records.NOTE.pack(strings(note)) for note in program.notes]
    places = [
        records.PLACE.pack(address, strings(place.file), place.line, strings(place.text))
        for address, place in program.places.items()
    ]
    return b"".join([header, *notes, *places])
