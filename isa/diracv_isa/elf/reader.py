"""A static RV32IM executable, ours or from GNU tools, as a Program."""

import io
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from struct import Struct
from typing import Any, BinaryIO, NamedTuple

from elftools.common.exceptions import ELFError
from elftools.elf.constants import E_FLAGS, SHN_INDICES
from elftools.elf.elffile import ELFFile

from diracv_isa import limits
from diracv_isa.elf import records
from diracv_isa.elf.dwarf import DwarfPlaces
from diracv_isa.elf.frames import DwarfInfo
from diracv_isa.elf.memory import with_images, with_ram
from diracv_isa.errors import InputError, Place
from diracv_isa.layout import GLOBAL_POINTER, check_layout
from diracv_isa.program import Program, Segment

_BUILD = "build it with `-march=rv32im -mabi=ilp32`, and give ld `-m elf32lriscv`"
_STT_FUNC = 2
_MOST = {
    "symbols": limits.MAX_ELF_SYMBOLS,
    "source lines": limits.MAX_INSTRUCTIONS,
    "variables": limits.MAX_INSTRUCTIONS,
    "sizes of a `dist`": limits.MAX_STATEMENTS,
    "notes": limits.MAX_STATEMENTS,
}


def read_elf(stream: BinaryIO, name: str) -> Program:
    content = io.BytesIO()
    while block := stream.read(1 << 20):
        content.write(block)
        if content.tell() > limits.MAX_ELF_SIZE:
            raise InputError(
                f"the ELF file is larger than the limit of {limits.MAX_ELF_SIZE >> 20} MiB", place=Place(name)
            )
    try:
        return _Reader(content.getvalue()).program(name)
    except InputError as error:
        raise InputError(error.cause, error.remedy, Place(name)) from None


def _damaged(fault: str) -> InputError:
    return InputError(f"the ELF file is damaged: {fault}", "build or copy it again")


class _Span(NamedTuple):
    """A part of the memory that a program header describes."""

    address: int
    size: int
    executable: bool
    entry: Any


class _Reader:
    """pyelftools parses the headers. Every offset and count in them is checked here before it is followed."""

    def __init__(self, content: bytes) -> None:
        self.content = content
        try:
            elf = ELFFile(io.BytesIO(content))
        except (ELFError, OverflowError, ValueError):
            fault = (
                "its header cannot be read" if content.startswith(b"\x7fELF") else "it does not start as one"
            )
            raise _damaged(fault) from None
        _check_kind(elf)
        self.header = header = elf.header
        self.program_headers = self._headers(elf.structs.Elf_Phdr, "e_ph", "program", 4 * limits.MAX_SEGMENTS)
        self.sections = self._headers(elf.structs.Elf_Shdr, "e_sh", "section", limits.MAX_SECTIONS)
        if any(entry.p_type in ("PT_DYNAMIC", "PT_INTERP") for entry in self.program_headers):
            raise InputError("the ELF file is dynamically linked", "link it with `-static`")
        self._room_for_strings = limits.MAX_ELF_STRINGS
        self._string = cache(self._read_string)
        self.names = [self._string(header.e_shstrndx, section.sh_name) for section in self.sections]

    def program(self, name: str) -> Program:
        loaded = [entry for entry in self.program_headers if entry.p_type == "PT_LOAD" and entry.p_memsz]
        spans = sorted(
            (span for entry in loaded for span in self._spans(entry)), key=lambda span: span.address
        )
        check_layout([(span.address, span.size) for span in spans], Place(name))
        entry, labels = self.header.e_entry, self._labels()
        segments = with_ram(with_images(map(self._segment, spans), self._images(loaded)), entry, labels)
        check_layout([(part.address, part.size) for part in segments], Place(name))
        text = [range(part.address, part.address + part.size) for part in segments if part.executable]
        if entry % 4 or not any(part.start <= entry <= part.stop for part in text):
            raise _damaged(f"its entry point {entry:#x} is not at an instruction")
        debug = DwarfInfo(self.content) if ".debug_line" in self.names else None
        places = DwarfPlaces(debug, name, text) if debug else {}
        program = Program(name, tuple(segments), entry, text[-1].stop, labels, places, debug=debug)
        return self._with_places(replace(program, variables=self._variables(), dist_atoms=self._dist_atoms()))

    def _images(self, loaded: list[Any]) -> Iterator[tuple[int, bytes]]:
        """The segments that are loaded at one address and run at another. Some linkers set none."""
        if any(entry.p_paddr for entry in loaded):
            for entry in loaded:
                if entry.p_paddr != entry.p_vaddr:
                    yield entry.p_paddr, self._bytes(entry.p_offset, entry.p_filesz, "the end of a segment")

    def _bytes(self, offset: int, size: int, what: str) -> bytes:
        if size and offset + size > len(self.content):
            raise _damaged(f"it ends before {what}")
        return self.content[offset : offset + size]

    def _headers(self, layout: Any, prefix: str, kind: str, most: int) -> list[Any]:
        count, size = self.header[f"{prefix}num"], layout.sizeof()
        if count and self.header[f"{prefix}entsize"] != size:
            raise _damaged(f"its {kind} headers have the wrong size")
        table = self._bytes(self.header[f"{prefix}off"], count * size, f"its {kind} headers")
        if count > most:
            raise InputError(f"the ELF file has {count:,} {kind} headers, more than the limit of {most:,}")
        return [layout.parse(table[start : start + size]) for start in range(0, len(table), size)]

    def _spans(self, entry: Any) -> Iterator[_Span]:
        """ld puts the file's headers before the text and read-only data after it. Neither is to be run.

        The headers are left out, as those of a program linked at 0x80000000 would lie in the stack.
        """
        if entry.p_filesz > entry.p_memsz:
            raise _damaged("a segment is larger in the file than in memory")
        start, end = entry.p_vaddr, entry.p_vaddr + entry.p_memsz
        inside = [s for s in self.sections if s.sh_flags & records.SHF_ALLOC and start <= s.sh_addr < end]
        if self.sections and not entry.p_offset and entry.p_filesz:
            start = min((section.sh_addr for section in inside), default=end)
        text_end = start
        if entry.p_flags & records.PF_X:
            code = (s.sh_addr + s.sh_size for s in inside if s.sh_flags & records.SHF_EXECINSTR)
            text_end = min(end, max(code, default=end))
        for low, high, executable in ((start, text_end, True), (text_end, end, False)):
            if low < high:
                yield _Span(low, high - low, executable, entry)

    def _segment(self, span: _Span) -> Segment:
        address, size, executable, entry = span
        skipped = address - entry.p_vaddr
        filled = max(0, min(size, entry.p_filesz - skipped))
        data = self._bytes(entry.p_offset + skipped, filled, "the end of a segment")
        return Segment(address, data, size, bool(entry.p_flags & records.PF_W), executable)

    def _read_string(self, table: int, offset: int) -> str:
        if table >= len(self.sections):
            raise _damaged("a string table is missing")
        if not offset:
            return ""
        start = self.sections[table].sh_offset + offset
        end = self.content.find(0, start, self.sections[table].sh_offset + self.sections[table].sh_size)
        if end < 0:
            raise _damaged("a name lies outside its string table")
        self._room_for_strings -= end - start
        if self._room_for_strings < 0:
            raise InputError(f"the ELF file's names pass the limit of {limits.MAX_ELF_STRINGS >> 20} MiB")
        return self.content[start:end].decode(errors="replace")

    def _records(self, layout: Struct, offset: int, size: int, what: str) -> Iterator[tuple[int, ...]]:
        if size < 0 or size % layout.size:
            raise _damaged(f"its table of {what} has the wrong size")
        table = self._bytes(offset, size, f"the end of its {what}")
        if size // layout.size > _MOST[what]:
            raise InputError(f"the ELF file has more than the limit of {_MOST[what]:,} {what}")
        return layout.iter_unpack(table)

    def _labels(self) -> dict[str, int]:
        table = next((section for section in self.sections if section.sh_type == "SHT_SYMTAB"), None)
        if table is None:
            return {}
        labels = {}
        for offset, value, _, info, _, index in self._records(
            records.SYMBOL, table.sh_offset, table.sh_size, "symbols"
        ):
            name = self._read_string(table.sh_link, offset)
            placed = index not in (SHN_INDICES.SHN_UNDEF, SHN_INDICES.SHN_ABS) and info & 0xF <= _STT_FUNC
            mapping = info == 0 and name.startswith(("$x", "$d"))
            if name == GLOBAL_POINTER or (name and placed and not mapping):
                labels[name] = value
        return labels

    def _section(self, name: str) -> Any:
        return self.sections[self.names.index(name)] if name in self.names else None

    def _has_strings(self, section: Any) -> bool:
        """`strip` leaves our sections in the file, but not the strings that they point to."""
        return bool(section.sh_link) and self.names[section.sh_link : section.sh_link + 1] == [".strtab"]

    def _variables(self) -> dict[int, str]:
        section = self._section(records.VARIABLES_SECTION)
        if section is None or not self._has_strings(section):
            return {}
        rows = self._records(records.VARIABLE, section.sh_offset, section.sh_size, "variables")
        return {address: self._string(section.sh_link, name) for address, name in rows}

    def _dist_atoms(self) -> int | None:
        section = self._section(records.ATOMS_SECTION)
        if section is None:
            return None
        rows = self._records(records.ATOMS, section.sh_offset, section.sh_size, "sizes of a `dist`")
        sizes = sorted({atoms for (atoms,) in rows})
        if len(sizes) > 1:
            raise InputError(
                f"a `dist` holds {sizes[0]:,} atoms in one part of the program, and {sizes[-1]:,} in another",
                "compile all its files with the same --atoms",
            )
        return sizes[0] if sizes else None

    def _with_places(self, program: Program) -> Program:
        section = self._section(records.PLACES_SECTION)
        if section is None:
            return program
        header = self._bytes(section.sh_offset, records.PLACES_HEADER.size, "its source lines")
        version, count = records.PLACES_HEADER.unpack(header)
        if version != records.PLACES_FORMAT:
            raise InputError(
                f"the ELF file has format {version}, and this diracv reads format {records.PLACES_FORMAT}",
                "upgrade diracv, or assemble the source again",
            )
        if not self._has_strings(section):
            return program
        start, size = section.sh_offset + len(header), count * records.NOTE.size
        notes = [
            self._string(section.sh_link, note)
            for (note,) in self._records(records.NOTE, start, size, "notes")
        ]
        rows = self._records(
            records.PLACE, start + size, section.sh_size - len(header) - size, "source lines"
        )
        places = {
            address: Place(self._string(section.sh_link, file), line, self._string(section.sh_link, text))
            for address, file, line, text in rows
        }
        return replace(program, places=places, notes=tuple(notes))


def _check_kind(elf: ELFFile) -> None:
    header = elf.header
    if header.e_machine != "EM_RISCV":
        machine = str(header.e_machine).removeprefix("EM_")
        raise InputError(f"the ELF file is for another machine ({machine}), not RISC-V", _BUILD)
    if elf.elfclass != 32:
        raise InputError("the ELF file is 64-bit, and the machine is RV32IM", _BUILD)
    if not elf.little_endian:
        raise InputError("the ELF file is big-endian, and the machine is little-endian", _BUILD)
    if header.e_type == "ET_REL":
        raise InputError(
            "the ELF file is a relocatable object, not an executable",
            "link it first: `riscv64-unknown-elf-ld -m elf32lriscv`",
        )
    if header.e_type == "ET_DYN":
        raise InputError(
            "the ELF file is dynamically linked or position-independent", "link it with `-static`"
        )
    if header.e_type != "ET_EXEC":
        raise InputError("the ELF file is not an executable")
    if header.e_flags & E_FLAGS.EF_RISCV_RVC:
        raise InputError(
            "the ELF file is built for compressed instructions (RVC), which the machine lacks", _BUILD
        )
    if header.e_flags & E_FLAGS.EF_RISCV_FLOAT_ABI:
        raise InputError(
            "the ELF file is built for floating-point registers, which the machine lacks", _BUILD
        )
