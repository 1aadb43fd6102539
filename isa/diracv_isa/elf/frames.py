"""A compiler's debugging information, and the chain of calls that it reads off the stack."""

import io
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

from elftools.dwarf.callframe import FDE
from elftools.elf.elffile import ELFFile

from diracv_isa.program import Frame, Reader

MAX_FRAMES = 200
_SP = 2


class DwarfInfo:
    """pyelftools raises errors of every kind on damaged tables, so their readers give up at any error."""

    def __init__(self, content: bytes) -> None:
        self._content = content

    def __reduce__(self) -> tuple[Any, ...]:
        return DwarfInfo, (self._content,)

    @cached_property
    def dwarf(self) -> Any:
        elf = ELFFile(io.BytesIO(self._content))
        return elf.get_dwarf_info(relocate_dwarf_sections=False, follow_links=False)

    @cached_property
    def _functions(self) -> list[Any]:
        with suppress(Exception):
            return [entry for entry in self.dwarf.CFI_entries() if isinstance(entry, FDE)]
        return []

    def frames(self, address: int, x: Sequence[int], read: Reader) -> Iterator[Frame]:
        """From the running function outwards. A caller stands at its call."""
        for _ in range(MAX_FRAMES):
            base = caller = None
            with suppress(Exception):
                function = next(
                    f for f in self._functions if 0 <= address - f["initial_location"] < f["address_range"]
                )
                rules = [row for row in function.get_decoded().table if row["pc"] <= address][-1]
                base = x[rules["cfa"].reg] + rules["cfa"].offset
                saved = [*x]
                for number in range(len(x)):
                    if number in rules and rules[number].type == "OFFSET":
                        saved[number] = int.from_bytes(read(base + rules[number].arg, 4), "little")
                saved[_SP] = base
                caller = saved[function.cie["return_address_register"]] - 4, saved
            yield Frame(address, x, base)
            if caller is None or caller[0] < 0 or (caller[0], base) == (address, x[_SP]):
                return
            address, x = caller
