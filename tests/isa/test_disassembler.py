"""The disassembler's output assembles to the same bytes at the same addresses."""

import random
import struct
from dataclasses import replace
from pathlib import Path

import pytest

from diracv_isa.assembler import assemble
from diracv_isa.disassembler import disassemble
from diracv_isa.loader import load
from diracv_isa.program import Program, Segment
from diracv_isa.table import INSTRUCTIONS

PROGRAMS = sorted((Path(__file__).parents[2] / "programs").glob("*.s"))


def image(program):
    parts = [(s.address, s.data.ljust(s.size, b"\0"), s.writable, s.executable) for s in program.segments]
    return parts, program.entry, program.text_end


def round_trip(program):
    text = "\n".join(disassemble(program))
    assert image(assemble(text)) == image(program)
    return text


@pytest.mark.parametrize("path", PROGRAMS, ids=lambda path: path.name)
def test_shipped_programs(path):
    assert ".word" not in round_trip(load(path)).split(".section")[1]


@pytest.mark.parametrize("address", [0, 0x10000, 0xFFFF_0000])
def test_every_instruction_with_random_operands_among_random_words(address):
    rng = random.Random(address)
    words = [spec.match | rng.getrandbits(32) & ~spec.mask for spec in INSTRUCTIONS for _ in range(8)]
    words += [rng.getrandbits(32) for _ in range(300)]
    rng.shuffle(words)
    code = struct.pack(f"<{len(words)}I", *words) + b"\1\2"
    text = round_trip(
        Program("x", (Segment(address, code, len(code), False, True),), address, address + len(code))
    )
    assert {spec.mnemonic for spec in INSTRUCTIONS} - set(text.split()) <= {"dout"}


def test_awkward_constants_names_and_labels():
    text = round_trip(
        assemble(
            r"""
            dli d0, -0.0; dli d0, 5e-324; dli d0, 1.7976931348623157e308; dli d0, -1/3; dli d0, -infinity
            inf: a0: dout "\"; \\ # é\n\033[2J", d0
            .set inside, . - 2
            _start: beqz a0, a0; j inside
            .data; .byte 1; odd: .byte 2, 3, 4, 5; .space 40; .word 7; .bss; .space 9; last:"""
        )
    )
    assert "\033" not in text
    assert "odd:" in text


@pytest.mark.parametrize("options", [(), ("-N", "--no-warn-rwx-segments")])
def test_a_gnu_executable(gnu, options):
    source = ".globl _start; f: ret; _start: call f; lw a0, x; .section .rodata; .byte 1; .data; x: .word f"
    program = load(gnu.link(source, *options))
    text = round_trip(program)
    assert "jal ra, f" in text
    assert assemble(text).symbols["__global_pointer$"] == program.symbols["__global_pointer$"]


def test_another_spelling_of_an_instruction_keeps_its_bytes_and_says_what_it_does():
    text = round_trip(assemble(".word 0x8ff0828f, 0xc0207573"))
    assert "runs as fence iorw, iorw" in text
    assert "runs as rdinstret a0" in text


def test_a_c_program_keeps_the_size_of_its_dist():
    assert assemble(round_trip(replace(assemble("nop"), dist_atoms=64))).dist_atoms == 64
