"""Names of results, the files that a program is made from, and the short cut for plain Xdist lines."""

import io
from dataclasses import replace

import pytest

from diracv_isa.assembler import assemble
from diracv_isa.disassembler import disassemble, format_instruction
from diracv_isa.elf.reader import read_elf
from diracv_isa.elf.writer import write_elf
from diracv_isa.encoding import decode
from diracv_isa.loader import load
from diracv_isa.table import INSTRUCTIONS, Kind

NAMED = """
        .variable "größe"
        dnormal d0, 1, 2
        .variable "later"
        li      t0, 1
        dadd    d1, d0, TWO
        .variable "nothing"
        dout    "x", d1
        dneg    d2, d1
        .variable "point"
        dli     d3, 4
        .variable "data"
        dlsamples d4, table, t0, t1
        .equ    TWO, 2
        .equ    table.count, 1
        .equ    table.weighted, 0
        .data
table:  .double 1
"""


def test_a_name_goes_to_the_instruction_and_not_to_its_constants():
    program = assemble(NAMED)
    text = program.segments[0]
    assert {
        name: format_instruction(decode(text.data, address - text.address), address)
        for address, name in program.variables.items()
    } == {
        "größe": "dnormal d0, d29, d30",
        "later": "dadd d1, d0, d29",
        "point": "dli d3, 4.0",
        "data": "dsamples d4, t0, t1",
    }


def test_names_pass_through_an_elf_file():
    program = assemble(NAMED)
    assert read_elf(io.BytesIO(write_elf(program)), program.name) == program


def test_inputs_are_all_the_files_read(tmp_path):
    files = {
        "main.s": '.include "part.s"\n.file 1 "origin.c"\n.loc 1 1\nnop',
        "part.s": '.data\n.incbin "blob"\n.samples table, "table.csv"\n.text',
        "blob": "ab",
        "table.csv": "1\n2\n",
        "origin.c": "int x;",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    assert load(tmp_path / "main.s").inputs == tuple(str(tmp_path / name) for name in files)


@pytest.mark.parametrize("number", ["0", "-0", "-0.0", "7", "010", "-1.5e-07", "123456789012345679", "1e99"])
def test_plain_numbers_give_the_bytes_of_expressions(number):
    def source(constant):
        spelling = {Kind.DDEST: "d7", Kind.DSRC: constant, Kind.XSRC: "a0", Kind.XDEST: "a1"}
        specs = [
            spec for spec in INSTRUCTIONS if {operand.kind for operand in spec.operands} <= set(spelling)
        ]
        return "\n".join(spec.spell(spelling[operand.kind] for operand in spec.operands) for spec in specs)

    program = assemble(source(number))
    general = assemble(source(f"({number})"))
    assert replace(program, places=sorted(program.places)) == replace(general, places=sorted(general.places))
    assert assemble("\n".join(disassemble(program))).segments == program.segments
