"""Source lines from a compiler's DWARF. Nothing is parsed until a message needs a place."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import Any

from diracv_isa.elf.frames import DwarfInfo
from diracv_isa.errors import InputError, Place
from diracv_isa.limits import MAX_INSTRUCTIONS, MAX_SOURCE_SIZE
from diracv_isa.text import read_text

# An ELF file may name any path, and only source files are quoted.
_SOURCES = (".c", ".h", ".s", ".inc", ".cc", ".cpp", ".cxx", ".hh", ".hpp", ".rs", ".zig")


class DwarfPlaces(Mapping[int, Place]):
    """The line of each word of `text`. Compilation units are read one by one, until one has the address."""

    def __init__(self, debug: DwarfInfo, name: str, text: Sequence[range]) -> None:
        self._debug = debug
        self._name = name
        self._text = text
        self._places: dict[int, Place] = {}
        self._sources: dict[tuple[str, str], tuple[str, list[str]]] = {}
        self._room = MAX_SOURCE_SIZE
        self._unread = self._read_units()

    def __getitem__(self, address: int) -> Place:
        while address not in self._places and next(self._unread, False):
            pass
        return self._places[address]

    def __iter__(self) -> Iterator[int]:
        return iter(self._all())

    def __len__(self) -> int:
        return len(self._all())

    def __reduce__(self) -> tuple[Any, ...]:
        return DwarfPlaces, (self._debug, self._name, self._text)

    def _all(self) -> dict[int, Place]:
        for _ in self._unread:
            pass
        return self._places

    def _read_units(self) -> Iterator[bool]:
        # Where the tables are damaged, messages name addresses.
        with suppress(Exception):
            dwarf = self._debug.dwarf
            for unit in dwarf.iter_CUs():
                if table := dwarf.line_program_for_CU(unit):
                    folder = unit.get_top_DIE().attributes.get("DW_AT_comp_dir")
                    self._read_table(table, os.fsdecode(folder.value) if folder else "")
                    yield True

    def _read_table(self, table: Any, folder: str) -> None:
        # Before version 5, files and folders count from 1.
        padding: list[Any] = [None] * (table["version"] < 5)
        files, folders = [*padding, *table["file_entry"]], [*padding, *table["include_directory"]]
        rows = [entry.state for entry in table.get_entries() if entry.state]
        text, starts = None, True
        for row, after in pairwise(rows):
            if starts:
                # The lines of a function that the linker has dropped start at address 0.
                text = next((part for part in self._text if row.address in part), None)
            starts = row.end_sequence
            if text is None or row.end_sequence or not row.line or len(self._places) > MAX_INSTRUCTIONS:
                continue
            entry = files[row.file]
            written = os.path.join(os.fsdecode(folders[entry.dir_index] or b""), os.fsdecode(entry.name))
            name, lines = self._source(folder, written)
            place = Place(name, row.line, "".join(lines[row.line - 1 : row.line]))
            end = min(after.address, text.stop, row.address + 4 * MAX_INSTRUCTIONS)
            self._places.update(dict.fromkeys(range(row.address, end, 4), place))

    def _source(self, folder: str, written: str) -> tuple[str, list[str]]:
        """A file's name for messages, and its lines if it is where it was compiled or beside the program."""
        if (folder, written) not in self._sources:
            whole = os.path.normpath(os.path.join(folder, written))
            name = whole.removeprefix(os.path.join(folder, "")) if os.path.isabs(folder) else written
            lines = []
            beside = os.path.join(os.path.dirname(self._name), name)
            for path in filter(os.path.isfile, (whole, beside) if whole.lower().endswith(_SOURCES) else ()):
                with suppress(InputError):
                    text = read_text(path, self._room)
                    self._room -= len(text)
                    name, lines = path.removeprefix(os.path.join(os.getcwd(), "")), text.split("\n")
                    break
            self._sources[folder, written] = name, lines
        return self._sources[folder, written]
