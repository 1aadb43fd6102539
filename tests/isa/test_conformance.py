"""Programs that must end with the same status from our assembler as from GNU's assembler and linker."""

from pathlib import Path

import pytest

import diracv
from diracv_isa.assembler import assemble
from diracv_isa.errors import InputError

FILES = Path(__file__).with_name("files")
START, EXIT = ".globl _start\n_start:\n", "\n.text\nli a7, 93\necall\n"
TABLE = ".data\n.balign 64\nbefore: .word 7\nfirst: .word 11, 22, 33\nother: .word 55, 66"
TWO_AUIPCS = "here: 1: auipc t0, %pcrel_hi(first)\nauipc t1, %pcrel_hi(other)\n"
NAMES = [".notebook", ".notes.x", ".note.mine", ".debugger", ".debug_mine", ".commentary", ".riscv_x", "note"]


@pytest.mark.parametrize(
    ("source", "status"),
    [
        *((f'lw a0, x\n.section {name}, "aw", @progbits\nx: .word 5\n.data\n.word 1', 5) for name in NAMES),
        ("lw a0, x\n.section .debug_info\n.comm x, 4\n.word 3\n.data\n.word 1", 0),
        (f"{TWO_AUIPCS}lw a0, %pcrel_lo(here+4)(t0)\n{TABLE}", 22),
        (f"{TWO_AUIPCS}lw a0, %pcrel_lo(8+1b)(t0)\n{TABLE}", 33),
        (f"{TWO_AUIPCS}lw a0, %pcrel_lo(here-4)(t0)\n{TABLE}", 7),
        (f".equ STEP, 4\n{TWO_AUIPCS}sw zero, %pcrel_lo(here+STEP)(t0)\nlw a0, first+4\n{TABLE}", 0),
        (f"{TWO_AUIPCS}.set second, here+4\nlw a0, %pcrel_lo(second)(t1)\n{TABLE}", 55),
        (".weak hook\nla a0, hook+3", 3),
        (
            "lui a0, %hi(hook)\naddi a0, a0, %lo(hook)\nbeqz a0, 1f\ncall hook\n"
            "1: addi a0, a0, 9\n.weak hook",
            9,
        ),
        (".weak a, b\nlw a0, x\n.data\nx: .word a + 4\nb: .word b", 4),
        (".weak x\nlw a0, x\n.data\nx: .word 6", 6),
        (".weakref alias, missing\nla a0, alias+2", 2),
        (".weakref alias, x\nlw a0, alias\n.data\nx: .word 8", 8),
    ],
)
def test_the_status_is_that_of_gnus_tools(gnu, source, status):
    source = START + source + EXIT
    assert diracv.run(gnu.link(source, assembler=["-mno-relax", "--no-warn"])).status == status
    assert diracv.run(assemble(source)).status == status


@pytest.mark.parametrize("name", ["pcrel-addend.s", "section-name.s"])
def test_the_programs_that_once_differed(name):
    assert diracv.run(FILES / name).status == 0


@pytest.mark.parametrize(
    ("source", "section"),
    [
        (
            ".equ N, 0xc82\ncsrrc a0, cycle, zero\ncsrrsi a1, instret, 0\n"
            "csrrci a2, N, 0\ncsrrs a3, cycleh, 0",
            ".text",
        ),
        (
            ".data\n.irp n, 0, 63, 64, 65, 127, 128, 624485\n"
            ".uleb128 \\n\n.sleb128 \\n\n.sleb128 -\\n\n.endr",
            ".data",
        ),
    ],
)
def test_the_bytes_are_those_of_gnus_tools(gnu, source, section):
    assert assemble(source).segments[0].data == gnu.section(source, section)


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("lw a0, x\n.section .debug_mine\nx: .word 5", "not loaded"),
        ("li a0, y - x\n.section .note\nx: .word 5\ny:", "not loaded"),
        (f"{TWO_AUIPCS}lw a0, %pcrel_lo(here+4096)(t0)\n{TABLE}", "out of the reach"),
        ("here: nop\nlw a0, %pcrel_lo(here)(t0)", "takes the label"),
        ("csrrsi a0, cycle, 1", "read-only"),
        ("csrrc a0, cycle, a1", "read-only"),
    ],
)
def test_what_would_load_other_data_is_refused(source, cause):
    with pytest.raises(InputError, match=cause):
        assemble(source)
