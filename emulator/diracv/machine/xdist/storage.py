"""Distributions in memory.

A stored register is a count and a tag, 32 bits each, then a binary64 value and mass for each atom. The tag
stands for what the bytes cannot say, the basis and the sources. Tag 0 marks atoms that are a source of their
own.
"""

import struct
from collections.abc import Callable
from typing import Any

import numpy as np

from diracv.machine.scalar.instructions import WORD
from diracv.machine.xdist.state import State
from diracv.numerics.atoms import Atoms, Floats
from diracv_isa.errors import DiracError
from diracv_isa.program import MAX_ATOMS

_HEADER = struct.Struct("<II")
# Tags are unlike small integers and addresses, so that few other words pass for one.
_FIRST_TAG = 0xD100_0000
_SPARE_BYTES = 32 << 20
_ENTRY_BYTES = 1024


class Storage:
    def __init__(self, state: State) -> None:
        self._state = state
        self._tagged: dict[int, tuple[Any, bytes]] = {}
        self._next_tag = _FIRST_TAG
        self._room = _SPARE_BYTES

    def store(self, value: Any, offset: int, base: int, image: Callable[[Any], Atoms]) -> int:
        """`image` gives the atoms that stand for a register in memory. Returns how many they are."""
        tag = 0 if type(value) is float else self._next_tag
        atoms = Atoms(*image(value)) if tag else Atoms(np.array([value]), np.ones(1))
        self._state.program.check_atoms(len(atoms.values))
        content = _HEADER.pack(len(atoms.values), tag) + np.column_stack(atoms).astype("<f8").tobytes()
        self._state.memory.write(base + offset & WORD, content, 4)
        if tag:
            self._tagged[tag] = value, content
            self._next_tag += 1
            self._room -= self._size(value, content)
            # Rounds that wait have tags in memory that is out of sight.
            if self._room < 0 and not any(block.parted for block in self._state.blocks):
                self._collect()
        return len(atoms.values)

    def load(self, offset: int, base: int, source: Callable[[Floats, Floats], Any]) -> tuple[Any, int]:
        """The register, and the number of atoms read. `source` makes a register of bare data."""
        address = base + offset & WORD
        count, tag = _HEADER.unpack(self._state.memory.read(address, _HEADER.size, 4))
        if not 1 <= count <= MAX_ATOMS:
            raise DiracError(
                f"no register is stored at {address:#010x}: its count of atoms is {count:,}",
                "store one there first with `dsd`",
            )
        content = self._state.memory.read(address, _HEADER.size + 16 * count)
        if not tag:
            values, masses = self._numbers(address + _HEADER.size, count, 2)
            is_point = count == 1 and masses[0] > 0 and not np.isnan(values[0])
            return float(values[0]) if is_point else source(values, masses), count
        value, stored = self._tagged.get(tag, (None, b""))
        if content.tobytes() != stored:
            raise DiracError(
                f"the register stored at {address:#010x} has changed since `dsd` wrote it",
                f"a register takes {len(content):,} bytes here, so check what lies next to it; to load "
                "changed atoms as a new source, write 0 to the tag, its second word",
            )
        return value, count

    def samples(self, address: int, count: int) -> tuple[Floats, None]:
        """Values, and the weights that they lack."""
        return self._numbers(address, count, 1)[0], None

    def atoms(self, address: int, count: int) -> list[Floats]:
        return self._numbers(address, count, 2)

    def _numbers(self, address: int, count: int, columns: int) -> list[Floats]:
        if not count:
            raise DiracError("there are no samples to load: the count is 0", "pass their number in rs2")
        table = np.frombuffer(self._state.memory.read(address, 8 * columns * count, 4), "<f8")
        # A lone column is read in place. The kernels want it aligned and writable, or they compile again.
        return [np.require(table[column::columns], np.float64, ["C", "A", "W"]) for column in range(columns)]

    def _collect(self) -> None:
        """Forget the registers whose tag is nowhere any more, so that stores in a loop cost no memory."""
        state = self._state
        spans: list[Any] = [
            region.data[-region.start % 4 :] for region in state.memory.regions if region.writable
        ]
        # The end of a round brings overwritten words back.
        spans += [old[-address % 4 :] for address, old in state.memory.journal or ()]
        live = {word for x in (state.x, *(block.x for block in state.blocks)) for word in x}
        for span in spans:
            words = np.frombuffer(span, "<u4", len(span) // 4)
            live.update(words[(words >= _FIRST_TAG) & (words < self._next_tag)].tolist())
        self._tagged = {tag: entry for tag, entry in self._tagged.items() if tag in live}
        self._room = _SPARE_BYTES + sum(self._size(*entry) for entry in self._tagged.values())

    def _size(self, value: Any, content: bytes) -> int:
        return (
            _ENTRY_BYTES
            + len(content)
            + 8 * (self._state.width if value.values is None else len(value.values))
        )


def bad_index(index: float, count: int) -> DiracError:
    return DiracError(
        f"there is no entry {index:g} among {count:,} values",
        f"an index is a whole number from 0 to {count - 1:,}",
    )
