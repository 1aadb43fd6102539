"""`.file` and `.loc`, with which a compiler says what line of its own source an instruction comes from."""

import os
import re
from collections.abc import Mapping
from contextlib import suppress

from diracv_isa.assembler.lexer import STRING, Statement, string
from diracv_isa.assembler.unit import Site, Unit
from diracv_isa.errors import InputError, Place
from diracv_isa.limits import MAX_SOURCE_SIZE
from diracv_isa.text import read_text

_FILE = re.compile(rf"([0-9]{{1,9}})\s++({STRING})\s*+({STRING})?")
_LOCATION = re.compile(r"([0-9]{1,9})\s++([0-9]{1,9})(?!\S)")


class Lines:
    """Traps name the compiler's source. So do errors if `sources` holds it, as the assembly is unseen."""

    def __init__(self, unit: Unit, sources: Mapping[str, str]) -> None:
        self._unit = unit
        self._sources = sources
        self._files: dict[int, str] = {}
        self._lines: dict[str, list[str]] = {}
        self._room = MAX_SOURCE_SIZE
        self._place: Place | None = None

    def site(self, statement: Statement, context: str) -> Site:
        if self._place is None:
            return Site(statement.place, statement.place, context)
        return Site(
            self._place if self._place.file in self._sources else statement.place, self._place, context
        )

    def file(self, rest: str) -> None:
        if numbered := _FILE.match(rest):
            self._files[int(numbered[1])] = os.path.join(*map(string, filter(None, numbered.groups()[1:])))
        else:
            string(rest)

    def location(self, rest: str) -> None:
        location = _LOCATION.match(rest)
        if not location or int(location[1]) not in self._files:
            raise InputError('`.loc` takes the number of a `.file NUMBER "name"` above it, and a line')
        name, line = self._files[int(location[1])], int(location[2])
        if name not in self._lines:
            self._lines[name] = self._read(name).split("\n")
        self._place = Place(name, line, "".join(self._lines[name][line - 1 : line])) if line else None

    def _read(self, name: str) -> str:
        if name in self._sources:
            return self._sources[name]
        for path in filter(os.path.isfile, (os.path.join(os.path.dirname(self._unit.name), name), name)):
            self._unit.inputs[path] = None
            room, self._room = self._room, self._room - os.path.getsize(path)
            with suppress(InputError):
                return read_text(path, room)
        return ""
