"""Reading ELF files: ours, GNU's, unsuitable ones and damaged ones."""

import io
import random
import struct
from dataclasses import replace
from pathlib import Path

import pytest

from diracv_isa.assembler import assemble
from diracv_isa.elf.reader import read_elf
from diracv_isa.elf.writer import write_elf
from diracv_isa.errors import InputError, Place
from diracv_isa.loader import load
from diracv_isa.program import Program, Segment

FILES = Path(__file__).with_name("files")
SOURCE = """
        .globl _start
        nop
_start: la a0, table
        .section .rodata
words:  .string "abc"
        .data
table:  .word words
        .bss
room:   .space 100
"""
TEXT = bytes.fromhex("93029000 db200000 000000000000f83f")


def read(content):
    return read_elf(io.BytesIO(content), "x.elf")


def format_1(version=1, segments=((0x10000, 16),), entry=0x10000):
    """A file as the first release wrote it, put together without the writer."""
    strings = b"\0go\0old.s\0go: li t0, 9\0dli d1, 1.5\0a note\0"
    names = b"\0.text\0.diracv.lines\0.symtab\0.strtab\0.shstrtab\0"
    lines = struct.pack("<11I", version, 1, 35, *(0x10000, 4, 1, 10), *(0x10004, 4, 2, 23))
    symbols = bytes(16) + struct.pack("<3I2BH", 1, 0x10000, 0, 0x10, 0, 1)
    start = offset = 52 + 32 * len(segments)
    body, sections = b"", bytes(40)
    for name, kind, flags, address, link, content in [
        (1, 1, 6, 0x10000, 0, TEXT),
        (7, 1, 0, 0, 4, lines),
        (21, 2, 0, 0, 4, symbols),
        (29, 3, 0, 0, 0, strings),
        (37, 3, 0, 0, 0, names),
    ]:
        sections += struct.pack("<10I", name, kind, flags, address, offset, len(content), link, 0, 1, 0)
        body += content
        offset += len(content)
    header = b"\x7fELF\1\1\1".ljust(16, b"\0")
    header += struct.pack("<2H5I6H", 2, 243, 1, entry, 52, offset, 0, 52, 32, len(segments), 40, 6, 5)
    loads = [struct.pack("<8I", 1, start, address, address, 16, size, 5, 4) for address, size in segments]
    return b"".join([header, *loads, body, sections])


def test_format_1_still_opens():
    assert read(format_1()) == Program(
        "x.elf",
        (Segment(0x10000, TEXT, 16, writable=False, executable=True),),
        entry=0x10000,
        text_end=0x10010,
        symbols={"go": 0x10000},
        places={0x10000: Place("old.s", 1, "go: li t0, 9"), 0x10004: Place("old.s", 2, "dli d1, 1.5")},
        notes=("a note",),
    )


def test_a_program_survives_the_file():
    program = assemble(SOURCE + '.text\ndout "é", 1\n.warning "mind"', "x.elf")
    assert program.notes
    assert read(write_elf(program)) == program


@pytest.mark.parametrize(
    "options", [(), ("-N", "--no-warn-rwx-segments"), ("-Ttext=0x80000000",), ("-Ttext=0",)]
)
def test_gnu_executables_load(gnu, options):
    path = gnu.link(SOURCE, "--no-relax", *options)
    program = load(path)
    addresses = {line.split()[2]: int(line.split()[0], 16) for line in gnu.run("nm", path).splitlines()}

    def memory(label, size):
        (part,) = (s for s in program.segments if 0 <= addresses[label] - s.address < s.size)
        return part.data.ljust(part.size, b"\0")[addresses[label] - part.address :][:size], part.executable

    assert program.symbols.items() <= addresses.items()
    assert {"table", "__global_pointer$"} <= program.symbols.keys()
    assert (program.entry, program.text_end) == (addresses["_start"], addresses["_start"] + 8)
    assert memory("words", 4) == (b"abc\0", False)
    assert memory("table", 4) == (struct.pack("<I", addresses["words"]), False)
    assert memory("room", 100) == (bytes(100), False)


def test_a_stripped_executable_loads(gnu):
    program = load(gnu.link(SOURCE, "-s"))
    assert (program.symbols, program.segments[0].data[:4]) == ({}, b"\x13\0\0\0")


@pytest.mark.parametrize(
    ("assembler", "linker", "cause"),
    [
        (["-march=rv64im", "-mabi=lp64"], ["-m", "elf64lriscv"], "64-bit"),
        (["-march=rv32imc"], [], "compressed"),
        (["-march=rv32imfd", "-mabi=ilp32d"], [], "floating-point"),
        (["-mbig-endian"], ["-m", "elf32briscv"], "big-endian"),
    ],
)
def test_other_kinds_of_risc_v_are_refused(gnu, assembler, linker, cause):
    with pytest.raises(InputError, match=f"gnu.elf: .*{cause}.*\n.*-march=rv32im"):
        load(gnu.link(SOURCE, *linker, assembler=assembler))


def test_an_object_file_is_refused(gnu):
    with pytest.raises(InputError, match=r"relocatable object.*\n.*link it"):
        load(gnu.assemble(SOURCE))


def patched(offset, replacement):
    content = format_1()
    return content[:offset] + replacement + content[offset + len(replacement) :]


REFUSED = {
    "does not start as one": b"nop\n",
    "header cannot be read": b"\x7fELF\1\1\1",
    r"another machine \(X86_64\)": patched(18, b"\x3e"),
    "position-independent": patched(16, b"\3"),
    "is dynamically linked\n.*-static": patched(52, b"\3"),
    "not an executable": patched(16, b"\4"),
    "ends before its program headers": patched(44, b"\xff\xff"),
    "ends before the end of a segment": patched(56, b"\0\0\0\x7f"),
    "format 2, and this diracv reads format 1\n.*upgrade": format_1(version=2),
    "entry point 0x20000": format_1(entry=0x20000),
    "entry point 0x10002": format_1(entry=0x10002),
    "larger in the file than in memory": format_1(segments=[(0x10000, 8)]),
    "0x10000 and 0x10008 overlap": format_1(segments=[(0x10000, 16), (0x10008, 16)]),
    "overlaps the stack": format_1(segments=[(0x7FFF_FF00, 16)]),
    "past the end of memory": format_1(segments=[(0xFFFF_FFF8, 16)]),
    "limit of 256 MiB": format_1(segments=[(0x10000, 1 << 30)]),
    "65 segments are more than the limit": format_1(segments=[(n << 16, 16) for n in range(1, 66)]),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusal(cause):
    with pytest.raises(InputError, match=f"^x.elf: .*{cause}"):
        read(REFUSED[cause])


def test_a_table_beyond_its_limit_is_refused_unread():
    content = bytearray(format_1())
    size = 16 * 2_000_001
    # The size field of the symbol table, which is the third section from the end.
    struct.pack_into("<I", content, len(content) - 3 * 40 + 20, size)
    with pytest.raises(InputError, match="limit of 2,000,000 symbols"):
        read(content + bytes(size))


def test_a_file_cut_off_anywhere_is_refused():
    content = format_1()
    for size in range(0, len(content), 3):
        with pytest.raises(InputError, match="damaged"):
            read(content[:size])


def test_random_damage_is_refused_or_leaves_a_sound_program():
    rng = random.Random(5)
    refused = 0
    for _ in range(500):
        try:
            program = read(patched(rng.randrange(len(format_1())), rng.randbytes(rng.choice([1, 2, 4]))))
        except InputError:
            refused += 1
        else:
            assert all(len(part.data) <= part.size for part in program.segments)
    assert 100 < refused < 400


def test_a_file_of_the_first_release_opens_whole():
    program = load(FILES / "released.elf")
    source = 'start: dnormal d0, 3, 0.5\n       dout "x", d0\n       .warning "a note"\n'
    assert replace(program, name="released.s") == assemble(source, "released.s")
