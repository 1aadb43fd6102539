"""A trap on the board names the line and the cause that the emulator does, and the board runs on."""

import subprocess
from pathlib import Path

import numpy as np
import pytest

from diracv_isa.c.compiler import COMPILER, TARGET
from diracv_isa.errors import DiracError, InputError
from diracv_isa.loader import load
from diracv_rtl.board import host
from diracv_rtl.board.firmware.build import lacking

PAIR = "dnormal d0, 0, 1; duniform d1, 0, 1; dadd d2, d0, d1;"

TRAPS = {
    "dadd d0, d1, d2": "d1 is unset",
    PAIR + "dmul d3, d2, d0": "dependent but not aligned: both depend on the source made at test.s:1",
    PAIR + "dgiven d1; dmv d3, d2": "d2 depends on the register given at test.s:4",
    PAIR + "dlog d3, d0": "log is undefined here: about 50 % of the mass is not positive",
    PAIR + "dsqrt d3, d0": "about 50 % of the mass is negative",
    PAIR + "dbernoulli d3, 0.75; ddiv d3, d0, d3": "the divisor is 0 on about 25 % of the mass",
    PAIR + "dmax d3, d0, 0; ddiv d3, 1, d3": "the divisor is 0 on about 50 % of the mass",
    PAIR + "dmul d3, d0, 1e300; dmul d3, d3, 1e300": "overflow",
    PAIR + "dnormal d3, d0, 1": "must be a point",
    PAIR + "dquantile d3, d0, 95": "between 0 and 1, not 95",
    PAIR + "dtrunc d3, d2, 50, 60": "no mass lies between 50 and 60",
    PAIR + "dtrunc d3, d2, 2, 1": "lies above the upper bound",
    PAIR + 'dgiven d0; dout "x", d0': "`dout` cannot stand in a",
    PAIR + "dgiven d0; nop": "the program ends inside this",
    PAIR + "dend d1, d0": "has no block",
    PAIR
    + "addi sp, sp, -2000; dsd d0, 0(sp); sw sp, 12(sp); dld d1, 0(sp)": "has changed since `dsd` wrote it",
    "dnormal d0, 0, -1": "needs sd ≥ 0",
    "dli d0, 3e9; dcvt.w.d t0, d0": "does not fit a 32-bit integer",
    'dli d0, inf; dout "x", d0': "inf is no atom",
    "nop; lw t0, 0(zero); nop": "bad address 0x00000000",
    "li t0, 0x70000000; sw zero, 0(t0); nop": "bad address 0x70000000",
    "li t0, 0x90000000; lw t1, 0(t0); nop": "bad address 0x90000000",
    "nop; sw zero, -4(zero); nop": "bad address 0xfffffffc",
    "nop; lw t0, -3(sp)": "not a multiple of 4",
    "here: la t0, here; sw zero, 0(t0); nop": "read-only",
    "nop; ebreak": "stops at `ebreak`",
    "li a7, 7; ecall": "no system call 7",
    "again: addi sp, sp, -1024; sw ra, 0(sp); j again": "stack overflow",
}


@pytest.mark.parametrize(("source", "cause"), TRAPS.items(), ids=TRAPS.values())
def test_a_trap_has_its_cause_and_line(board, source, cause):
    with pytest.raises(DiracError) as emulated:
        board.emulate(source)
    with pytest.raises(DiracError) as trap:
        board.run(source)
    assert cause in trap.value.cause
    assert cause in emulated.value.cause
    assert trap.value.place == emulated.value.place


@pytest.mark.parametrize(
    ("source", "cause", "line"),
    [
        ("nop; again: j again", "the cycle limit", 2),
        ("dli d0, 1; .rept 7; dgiven d0; .endr", "nest at most 6 deep", 3),
        ("nop; dgamma d0, 1e9, 1", "the board takes shapes", 2),
    ],
)
def test_a_limit_of_the_board_is_a_trap(board, source, cause, line):
    with pytest.raises(DiracError, match=cause) as trap:
        board.run(source, max_cycles=50_000)
    assert trap.value.place.line == line


def test_a_trap_leaves_no_answer_in_a_unit_for_the_next_program(board):
    with pytest.raises(DiracError, match="fractional power"):
        board.run("dbernoulli d0, 0.5; dsub d0, d0, 1; dbernoulli d1, 0.5; dmul d1, d1, 0.5; dpow d2, d0, d1")
    board.agrees('dbernoulli d0, 0.3; dmix d1, d0, 5, 0.5; dout "x", d1', exactly=True)


def test_dependence_can_be_ignored(board):
    source = PAIR + 'dsub d3, d2, d0; dout "x", d3'
    # The same as with an independent copy, whose variance is 2 + 1 / 12 less what few atoms lose.
    copied = board.emulate(PAIR + 'diid d0, d0; dsub d3, d2, d0; dout "x", d3').outputs["x"]
    assert np.array_equal(board.run(source, assume_independent=True).outputs["x"].atoms, copied.atoms)


def test_what_the_firmware_lacks_is_refused_by_name_and_is_in_the_manual(board):
    manual = (Path(__file__).parents[2] / "docs" / "board.md").read_text("utf-8")
    assert lacking() == ("dscore", "djoint")
    assert all(f"`{mnemonic}`" in manual for mnemonic in lacking())
    with pytest.raises(InputError, match=r"test\.s:2: the board's firmware lacks `djoint`"):
        host.prepare(board.program("nop; djoint"), board.atoms)


def test_a_program_too_large_for_the_ram_is_refused(board):
    with pytest.raises(InputError, match="too large for the board's RAM"):
        host.prepare(board.program(".bss; .space 120000; .text; nop"), board.atoms)


def test_the_counters_count_the_program_alone(board):
    source = "dnormal d0, 0, 1; rdcycle s0; nop; rdcycle s1; rdinstret a0; li a7, 93; ecall"
    assert board.run(source).status == board.emulate(source).status == 6


def test_c_has_its_heap_its_text_and_the_line_of_a_trap(board, tmp_path):
    (path := tmp_path / "heap.c").write_text(
        "#include <stdio.h>\n#include <stdlib.h>\n#include <xdist.h>\n"
        "int main(int argc, char **argv) {\n"
        "    dist *x = malloc(sizeof *x);\n"
        "    dnormal(x, argc, 2);\n"
        '    dout("x", x);\n'
        '    printf("%s %d\\n", argv[0], (int)dmean(x));\n'
        "    dlog(x, x);\n"
        "}\n"
    )
    heard = []
    with pytest.raises(DiracError, match="log is undefined") as trap:
        board.run(load(path, board.atoms), echoes={"stdout": heard.append})
    assert b"".join(heard) == b"heap.c 1\n"
    assert trap.value.place.line == 9


def test_a_program_with_the_start_up_and_the_link_script_of_picolibc_runs(board, tool, tmp_path):
    (tmp_path / "stock.c").write_text("volatile int kept = 40; int main(void) { return kept + 2; }")
    command = [tool(COMPILER, "gcc-riscv64-unknown-elf"), *TARGET, "-O2", "stock.c", "-o", "stock.elf"]
    subprocess.run(command, cwd=tmp_path, check=True)
    assert board.agrees(load(tmp_path / "stock.elf")).status == 42
