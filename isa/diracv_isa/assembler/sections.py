"""Sections, and their layout in memory."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

from diracv_isa.errors import InputError, Place
from diracv_isa.layout import PAGE_SIZE, TEXT_START, check_layout
from diracv_isa.program import Segment

# These are for debuggers and other tools. They are no part of the memory, unless they have the flag `a`.
_FOR_TOOLS = re.compile(
    r"\.(?:debug(?:[_.].*)?|note(?:\..*)?|comment|riscv\.attributes|eh_frame|diracv\.atoms)"
)

NOP = (0x13).to_bytes(4, "little")


@dataclass(eq=False)
class Section:
    """`size` bytes: `data`, then zeros that take no memory until something follows them."""

    name: str
    writable: bool = False
    executable: bool = False
    zeros_only: bool = False
    loaded: bool = True
    alignment: int = 4
    data: bytearray = field(default_factory=bytearray)
    size: int = 0
    address: int | None = None

    @property
    def known(self) -> bool:
        return self.address is not None

    def write(self, offset: int, content: bytes | memoryview) -> None:
        if self.zeros_only:
            if bytes(content).strip(b"\0"):
                raise InputError(f"the section `{self.name}` holds only zeros", "put this in `.data`")
            return
        if offset > len(self.data):
            self.data += bytes(offset - len(self.data))
        if offset == len(self.data):
            self.data += content
        else:
            self.data[offset : offset + len(content)] = content


class Address(NamedTuple):
    """A place in a section, whose own address may not be known yet."""

    section: Section
    offset: int


def new_section(name: str, flags: str | None = None, no_bits: bool = False) -> Section:
    """A section with the flags given, or else with those that its name implies."""
    if _FOR_TOOLS.fullmatch(name) and "a" not in (flags or ""):
        return Section(name, loaded=False)
    family = name.removeprefix(".").partition(".")[0]
    if flags is None:
        flags = "x" if family in ("text", "init", "fini") else "" if family in ("rodata", "srodata") else "w"
    zeros_only = no_bits or family in ("bss", "sbss")
    return Section(name, "w" in flags, "x" in flags or family == "text", zeros_only)


def nops(size: int) -> bytes:
    """Padding that a program can run through."""
    return bytes(size % 4) + NOP * (size // 4)


def lay_out(sections: Iterable[Section]) -> list[list[Section]]:
    """Give each section an address, and return those of each segment.

    Text comes first, then read-only data, then data, each from a new page. A section that `.origin` has
    placed is a segment of its own.
    """

    def access(section: Section) -> tuple[bool, bool]:
        return not section.executable, section.writable and not section.executable

    groups: list[list[Section]] = []
    floating: list[Section] = []
    for section in sections:
        if section.known:
            groups.append([section])
        else:
            floating.append(section)
    floating.sort(key=lambda section: (access(section), section.zeros_only))
    address = TEXT_START
    for _, members in groupby(floating, access):
        groups.append(list(members))
        address += -address % PAGE_SIZE
        for section in groups[-1]:
            section.address = address + -address % section.alignment
            address = section.address + section.size
    return groups


def segments(groups: Iterable[list[Section]], name: str) -> tuple[Segment, ...]:
    filled = filter(None, ([section for section in group if section.size] for group in groups))
    spans = sorted(((_span(group), group) for group in filled), key=lambda pair: pair[0])
    check_layout([span for span, _ in spans], Place(name))
    return tuple(_segment(group) for _, group in spans)


def _span(group: list[Section]) -> tuple[int, int]:
    start = group[0].address or 0
    return start, (group[-1].address or 0) + group[-1].size - start


def _segment(group: list[Section]) -> Segment:
    starts = [section.address or 0 for section in group]
    executable = group[0].executable
    pieces: list[bytes | bytearray] = []
    written = end = starts[0]
    for section, start in zip(group, starts, strict=True):
        if executable:
            pieces += [nops(start - end), section.data, bytes(section.size - len(section.data))]
        elif section.data:
            pieces += [bytes(start - written), section.data]
            written = start + len(section.data)
        end = start + section.size
    writable = any(section.writable for section in group)
    data = b"".join(pieces)
    for section in group:
        section.data = bytearray()  # symbols keep a section alive, and its bytes may be many
    return Segment(starts[0], data, end - starts[0], writable, executable)
