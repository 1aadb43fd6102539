"""Programs that GNU as and ld have built run, and give what the same source gives through our assembler."""

import pytest

import diracv
from benchmarks import scalar
from diracv_isa.assembler import assemble
from diracv_isa.errors import DiracError
from tests.isa.gnu import Binutils

# The sum of the factorials of a table: 3! + 4! + 5! = 150. It is laid out as a compiler would write it.
FACTORIALS = """
        .option nopic
        .attribute arch, "rv32i2p1_m2p0"
        .text
        .type   factorial, @function
factorial:
        .cfi_startproc
        li      a5, 1
        ble     a0, a5, .L2
        addi    sp, sp, -16
        sw      ra, 12(sp)
        sw      a0, 8(sp)
        addi    a0, a0, -1
        call    factorial
        lw      a5, 8(sp)
        lw      ra, 12(sp)
        mul     a0, a0, a5
        addi    sp, sp, 16
.L2:    ret
        .cfi_endproc
        .size   factorial, .-factorial
        .section .text.startup, "ax", @progbits
        .globl  _start
_start: {start}
        la      s0, table
1:      lbu     a0, 0(s0)
        beqz    a0, 2f
        call    factorial
        lui     a5, %hi(total)
        lw      a4, %lo(total)(a5)
        add     a4, a4, a0
        sw      a4, %lo(total)(a5)
        addi    s0, s0, 1
        j       1b
2:      lw      a0, total
        li      a7, 93
        ecall
        .section .rodata
table:  .string "\\003\\004\\005"
        .section .sdata, "aw"
        .word   1, 2, 3, 4, 5, 6, 7, 8
        .bss
total:  .zero   4
"""
SET_GP = ".option push; .option norelax; la gp, __global_pointer$; .option pop"


@pytest.fixture
def gnu(tool, tmp_path):
    return Binutils(tool, tmp_path)


@pytest.mark.parametrize(
    "options", [(), ("--no-relax", "-s"), ("-Ttext=0x80000000",), ("-N", "--no-warn-rwx-segments")]
)
def test_a_linked_program(gnu, options):
    assert diracv.run(gnu.link(FACTORIALS.format(start=SET_GP), *options)).status == 150


def test_the_same_source_through_our_assembler():
    assert diracv.run(assemble(FACTORIALS.format(start=SET_GP))).status == 150


def test_ld_may_rely_on_gp_though_the_program_never_sets_it(gnu):
    path = gnu.link(FACTORIALS.format(start=""))
    assert "(gp)" in gnu.run("objdump", "-d", path)
    assert diracv.run(path).status == 150


def test_xdist_through_insn_and_off_the_end_of_the_text(gnu):
    source = """
        .globl _start
_start: .insn i CUSTOM_2, 2, x1, x0, 0; .double 0.25        # dli d1, 0.25
        .insn r CUSTOM_0, 0, 12, x2, x1, x0                 # dbernoulli d2, d1
        .insn r CUSTOM_0, 0, 12, x3, x1, x0                 # dbernoulli d3, d1
        .insn r CUSTOM_0, 2, 0, x2, x2, x3                  # dadd d2, d2, d3
        .insn i CUSTOM_2, 3, x0, x2, 4; .ascii "hits"       # dout "hits", d2
        .section .rodata
        .word 0xffffffff"""
    hits = diracv.run(gnu.link(source)).outputs["hits"]
    assert hits.values.tolist() == [0, 1, 2]
    assert hits.masses.tolist() == [9 / 16, 6 / 16, 1 / 16]


def test_a_trap_without_source_lines_names_the_address(gnu):
    with pytest.raises(DiracError, match=r"gnu\.elf, at 0x00020004: bad address 0x00000000"):
        diracv.run(gnu.link(".globl _start; _start: nop; lw a0, 0(zero)", "-Ttext=0x20000"))


@pytest.mark.parametrize("work", scalar.WORKLOADS)
def test_compiled_c_gives_the_checksum_that_unicorn_does(tool, tmp_path, work):
    tool("riscv64-unknown-elf-gcc", "gcc-riscv64-unknown-elf and picolibc-riscv64-unknown-elf")
    path = scalar.build(tmp_path, work, 6)
    assert scalar.run_ours(path).status % 2**32 == scalar.run_unicorn(path)
