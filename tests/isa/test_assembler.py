"""What the assembler adds to GNU as, and what it does in place of a linker."""

import math
import struct

import pytest

from diracv_isa.assembler import assemble
from diracv_isa.disassembler import format_instruction
from diracv_isa.encoding import sweep
from diracv_isa.errors import InputError, Place
from diracv_isa.loader import load


def listing(program):
    text = program.segments[0]
    return [format_instruction(instruction, text.address + offset) for offset, instruction in sweep(text)]


def memory(program, label, size):
    address = program.symbols[label]
    (segment,) = (part for part in program.segments if 0 <= address - part.address < part.size)
    return segment.data.ljust(segment.size, b"\0")[address - segment.address :][:size]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1/252", 1 / 252),
        ("DT", 1 / 252),
        ("sqrt(DT) * 0.2", math.sqrt(1 / 252) * 0.2),
        ("LATER / 2", 3.5),
        ("-2**2", -4.0),
        ("2**3**2", 512.0),
        ("2 ** -1", 0.5),
        ("2*PI", 2 * math.pi),
        ("1e-3 + .5 + 5.", 1e-3 + 0.5 + 5.0),
        ("010", 10.0),
        ("0x1.8p1", 3.0),
        ("1 << 4", 16.0),
        ("10000000000 * 10000000000", 1e20),
        ("-inf", -math.inf),
        ("−1.5", -1.5),
    ],
)
def test_a_constant_is_a_real_number(text, value):
    assert listing(assemble(f".equ DT, 1/252\ndli d0, {text}\n.equ LATER, 7")) == [f"dli d0, {value!r}"]


def test_a_symbol_used_with_both_divisions_is_noted():
    program = assemble(".equ HALF, 7/2\nli a0, HALF\ndli d0, HALF")
    assert listing(program) == ["addi a0, zero, 3", "dli d0, 3.5"]
    assert program.notes == ("`HALF` is 3 where an integer is needed, and 3.5 as a real number",)


def test_constants_pass_through_the_reserved_registers():
    assert listing(assemble("dfma d0, 2, d1, 3\ndstudent d0, 4, 5, 6\ndgt d0, d1, 7")) == [
        *("dli d29, 2.0", "dli d30, 3.0", "dfma d0, d29, d1, d30"),
        *("dli d29, 4.0", "dli d30, 5.0", "dli d31, 6.0", "dstudent d0, d29, d30, d31"),
        *("dli d29, 7.0", "dlt d0, d29, d1"),
    ]


def test_a_reserved_register_is_free_while_no_constant_needs_it():
    assert listing(assemble("dadd d31, d30, 1")) == ["dli d29, 1.0", "dadd d31, d30, d29"]


def test_letter_case_matters_only_in_names():
    loud = assemble('.TEXT\nx: DNORMAL D1, 0, 1\nX: LUI A0, %HI(X)\nFENCE RW, W\nDOUT "Ab", D1\n.WORD 0XA')
    quiet = assemble('.text\nx: dnormal d1, 0, 1\nX: lui a0, %hi(X)\nfence rw, w\ndout "Ab", d1\n.word 0xa')
    assert loud.segments == quiet.segments
    assert loud.symbols == {"x": 0x10000, "X": 0x1001C}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_a_program_may_be_saved_in_any_way(tmp_path, encoding, end):
    lines = ["# Länge", "", "dli\u00a0d0, –2.5\t", 'dout "Länge", d0']
    (tmp_path / "x.s").write_bytes(end.join(lines).encode(encoding))
    program = load(tmp_path / "x.s")
    assert listing(program) == ["dli d0, -2.5", 'dout "Länge", d0']
    assert [place.line for place in program.places.values()] == [3, 4]


def test_files_are_found_beside_the_file_that_names_them(tmp_path):
    (tmp_path / "lib").mkdir()
    (tmp_path / "x.s").write_text('.include "lib/a.s"\nli a0, N')
    (tmp_path / "lib/a.s").write_text('.include "b.s"\nnop\n.data\nraw: .incbin "b.s", 1, 3\n.text')
    (tmp_path / "lib/b.s").write_text(".equ N, 5", encoding="utf-8")
    program = load(tmp_path / "x.s")
    assert listing(program) == ["addi zero, zero, 0", "addi a0, zero, 5"]
    assert memory(program, "raw", 3) == b"equ"
    assert program.places[0x10000] == Place(str(tmp_path / "lib/a.s"), 2, "nop")


@pytest.mark.parametrize(
    ("choice", "numbers", "instruction"),
    [('"x"', [1.5, 2.5], "dsamples"), ("2", [3, 4], "dsamples"), ('"x", "w"', [1.5, 3, 2.5, 4], "datoms")],
)
def test_samples(tmp_path, choice, numbers, instruction):
    (tmp_path / "x.csv").write_text("x,w\n1.5,3\n2.5,4\n")
    (tmp_path / "x.s").write_text(f'.samples data, "x.csv", {choice}\ndlsamples d3, data, t0, t1')
    program = load(tmp_path / "x.s")
    assert memory(program, "data", 99) == struct.pack(f"<{len(numbers)}d", *numbers)
    assert listing(program) == [
        *("auipc t0, 0x1", "addi t0, t0, 0", "addi t1, zero, 2"),
        f"{instruction} d3, t0, t1",
    ]


def test_a_typo_among_samples_is_blamed_on_its_own_line(tmp_path):
    (tmp_path / "x.csv").write_text("1.5\n2.5\n3.o\n4.5\n")
    with pytest.raises(InputError, match=r"x\.csv:3"):
        assemble('.samples data, "x.csv"', str(tmp_path / "x.s"))


def test_sections_are_gathered_by_their_access():
    program = assemble(
        """.bss; zeros: .space 8
        .section .sdata, "aw"; small: .byte 1
        .section .rodata.str1.4, "aMS", @progbits, 1; words: .string "a"
        .section .text.late, "ax", @progbits; _start: ret
        .local shared; .comm shared, 4, 16
        .text; early: nop"""
    )
    addresses = [program.symbols[name] for name in ("early", "_start", "words", "small", "zeros", "shared")]
    assert addresses == [0x10000, 0x10004, 0x11000, 0x12000, 0x12010, 0x12020]
    assert [(part.executable, part.writable) for part in program.segments] == [(1, 0), (0, 0), (0, 1)]
    assert (program.entry, program.text_end) == (0x10004, 0x10008)


def test_a_global_main_is_called_and_its_result_is_the_status():
    program = assemble("helper: ret\n.globl main\nmain: ret")
    assert listing(program)[:4] == ["auipc ra, 0x0", "jalr ra, 20(ra)", "addi a7, zero, 93", "ecall"]
    assert (program.entry, program.symbols["main"]) == (0x10000, 0x10014)


def test_the_linkers_symbols_bound_the_zeros():
    source = "la gp, __global_pointer$; la a0, __bss_start; la a1, _end; .data; .word 1; .bss; x: .space 6"
    symbols = assemble(source).symbols
    assert (symbols["__bss_start"], symbols["x"], symbols["_end"]) == (0x11004, 0x11004, 0x1100C)


@pytest.mark.parametrize("name", ["main", "start", "_START"])
def test_a_label_that_is_not_the_start_it_seems_is_noted(name):
    assert f"not at `{name}`" in assemble(f"helper: ret\n{name}: nop").notes[0]
    assert assemble(f"j {name}\n{name}: nop").notes == assemble(f"{name}: nop").notes == ()


def test_a_compilers_lines_are_the_places():
    source = '.file 1 "a.model"\n.loc 1 2 0\nnop\n'
    sources = {"a.model": "first\nsecond\n"}
    assert assemble(source, sources=sources).places == {0x10000: Place("a.model", 2, "second")}
    with pytest.raises(InputError, match=r"^a\.model:2: "):
        assemble(source + "dli d0, 1/0", sources=sources)


def test_branches_that_keep_lengthening_each_other_all_reach():
    """Each branch reaches its target exactly, until the next one grows."""
    count = 8
    source = "".join(f"beqz a0, t{n}_\n" for n in range(count)) + f".space {4092 - 4 * count}\n"
    source += "".join(f"t{n}_: nop\n" for n in range(count - 1)) + f"nop\nt{count - 1}_: nop"
    program = assemble(source)
    jumps = [line for line in listing(program) if line.startswith("jal")]
    assert jumps == [f"jal zero, {program.symbols[f't{n}_']:#x}" for n in range(count)]
