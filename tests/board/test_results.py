"""The RTL with its firmware, against the emulator's fixed numerics."""

from pathlib import Path

import pytest

from diracv.machine.board_timing.firmware import compressor_depth
from diracv_isa.loader import load
from diracv_isa.table import INSTRUCTIONS
from diracv_rtl.board.firmware.build import lacking
from diracv_rtl.cosim.programs import random_program

PROGRAMS = Path(__file__).parents[2] / "programs"
# Each of these takes millions of cycles. `python -m benchmarks.board_timing` runs them.
SLOW = (
    "brown_ham",
    "brownian",
    "borehole",
    "drake",
    "four_branch",
    "gauge_block",
    "gum_h2",
    "share",
    "pert_pritsker",
    "route",
    "seir",
)
SHIPPED = sorted(path.name for path in PROGRAMS.iterdir() if path.suffix in (".s", ".model", ".c"))

INPUTS = "dnormal d0, 1, 2; duniform d1, 0.5, 3; dexponential d2, 1e-3; dmul d3, d0, d0; dneg d4, d1;"
COUNT = "dbernoulli d0, 0.4; .rept 7; dbernoulli d1, 0.3; dfma d0, d0, 2, d1; .endr;"


def each(*lines):
    """Each line leaves its result in d9."""
    names = [line.replace(";", " /") for line in lines]
    return "".join(f'{line}; dout "{name}", d9;' for line, name in zip(lines, names, strict=True))


def mnemonics(group):
    return [spec.mnemonic for spec in INSTRUCTIONS if spec.group == group]


@pytest.mark.parametrize("name", [name for name in SHIPPED if name.split(".")[0] not in SLOW])
def test_a_shipped_program_agrees(board, name):
    board.agrees(load(PROGRAMS / name, board.atoms, exact=True))


def test_the_units_agree_bit_for_bit(board):
    pairs = [("d0", "d1"), ("d2", "d3"), ("d3", "d4")]
    operations = ("dadd", "dsub", "dmul", "ddiv", "dmin", "dmax", "dlt", "dle")
    lines = [f"{operation} d9, {x}, {y}" for operation in operations for x, y in pairs]
    lines += [
        "ddiv d9, d1, d0",
        "dfma d9, d0, d1, d3",
        "dfma d9, d1, d0, d3",
        "dfma d9, d0, d2, 1e9",
        "dfma d9, d0, d1, 0",
    ]
    lines += ["dmul d5, d1, 1e12; dadd d9, d5, d2", "dmul d5, d1, 1e-12; dfma d9, d1, d0, d5"]
    board.agrees(INPUTS + each(*lines), exactly=True)


def test_integers_round_as_binary64_does(board):
    operands = [
        ("d0", "d3"),
        ("d1", "d4"),
        ("d1", "3"),
        ("-0.7", "d0"),
        ("d0", "1e-12"),
        ("1e15", "d2"),
        ("0", "d4"),
        ("d3", "d0"),
    ]
    operations = ("dadd", "dsub", "dmul", "ddiv", "dmin", "dmax", "dlt", "dle")
    lines = [f"{operation} d9, {x}, {y}" for operation in operations for x, y in operands]
    lines += [
        "dsqrt d9, d3",
        "dsqrt d9, d2",
        "dsqrt d9, d1",
        "dabs d9, d0",
        "dsub d9, d1, d1",
        "dpow d9, d0, 2",
    ]
    lines += [
        "dadd d5, d1, 1e7; dsub d9, d5, 1e7",
        "dmul d5, d1, 1e-305; dmul d9, d5, 1e-10",
        "dmin d9, d0, inf",
    ]
    lines += ["dadd d5, d3, 1e-3; ddiv d9, d0, d5", "dlt d5, d0, 1; dsel d9, d5, d0, d3"]
    board.agrees(INPUTS + each(*lines), exactly=True)


def test_every_function_agrees(board):
    lines = [
        f"{name} d9, {x}" for name in mnemonics("unary") for x in ("d1" if name == "dacosh" else "d0", "d2")
    ]
    lines = [line.replace("dacosh d9, d2", "dacosh d9, 2") for line in lines]
    lines += [f"{name} d9, {x}, d1" for name in ("dpow", "datan2", "dmod") for x in ("d1", "2.5")]
    lines += [
        "dbernoulli d5, 0.3; dadd d5, d5, 1.5",
        *(f"{name} d9, d5, d1" for name in ("dpow", "datan2", "dmod")),
    ]
    board.agrees("duniform d0, 0.1, 0.9; duniform d1, 1, 3; dli d2, 0.75; dli d9, 0;" + each(*lines))


@pytest.mark.parametrize(
    "law",
    [
        *(
            "dnormal d9, 1e5, 0.05",
            "dnormal d9, 1e9, 2",
            "dnormal d9, 3, 0",
            "duniform d9, -1, 1e-9",
            "dexponential d9, 7",
        ),
        *(
            "dgumbel d9, -3, 2",
            "dlaplace d9, 1, 2",
            "dlogistic d9, 0, 1e-20",
            "darcsine d9, 2, 5",
            "dlogtail d9",
        ),
        *(
            "dlognormal d9, 1, 0.8",
            "dlognormal d9, 0, 1e-3",
            "dpareto d9, 2.5, 3",
            "dgamma d9, 0.3, 2",
            "dgamma d9, 40, 1",
        ),
        *(
            "dbeta d9, 2, 0.5",
            "dweibull d9, 1.5, 2",
            "dstudent d9, 3, 10, 2",
            "dtriangular d9, 0, 1, 5",
            "dtriangular d9, 0, 0, 5",
        ),
        *(
            "dbernoulli d9, 0.3",
            "dbernoulli d9, 1",
            "dpoisson d9, 0.5",
            "dpoisson d9, 100",
            "dbinomial d9, 6, 0.5",
            "dbinomial d9, 200, 0.9",
        ),
    ],
)
def test_a_law_agrees(board, law):
    board.agrees(each(law))


def test_every_law_is_tried():
    tried = " ".join(test_a_law_agrees.pytestmark[0].args[1])
    assert [name for name in mnemonics("laws") if f"{name} " not in tried] == []


def test_mixtures_and_truncations_agree(board):
    board.agrees(
        INPUTS
        + each(
            *(
                "dmix d9, d0, d1, 0.3",
                "dtrunc d9, d9, 0, 2",
                "dtrunc d9, d0, 20, inf",
                "dmix d9, d3, 5, 0.1",
                "dtrunc d9, d3, 1, 9",
            ),
            *(
                "dgumbel d5, 0, 1; dtrunc d9, d5, -1, 2",
                "dlogistic d5, 0, 1; dlaplace d6, 4, 1; dmix d9, d5, d6, 0.5",
            ),
            *(
                "dbernoulli d5, 0.25; dmix d9, d5, d2, 0.5",
                "dsel d9, d5, d0, d1",
                "dlt d5, d0, 1; dsel d9, d5, d1, d3",
            ),
        )
    )


@pytest.mark.parametrize(
    "make",
    [
        "dnormal d1, 1, 2; dmul d0, d1, d1;",
        "dnormal d1, 1, 2; dmax d0, d1, 0;",
        "dnormal d1, -9, 0.1; duniform d2, 1, 2; dmix d0, d1, d2, 0.5;",
        "dnormal d1, 1, 2; dsin d0, d1;",
        "dbernoulli d0, 0.3;",
        COUNT,
    ],
    ids=["curve", "point mass", "gap", "folded", "coin", "count"],
)
def test_queries_agree(board, make):
    lines = [f"{name} d9, d0" for name in ("dmean", "dvar", "dstd", "dlo", "dhi", "dcount")]
    lines += [f"dquantile d9, d0, {p}" for p in (0.02, 0.6)] + [f"dcdf d9, d0, {t}" for t in (0, 100)]
    board.agrees(make + each(*lines, "dmoment d9, d0, 3", "dlaplace d5, 0, 1; dw1 d9, d0, d5"))


def test_data_and_stored_registers_agree(board):
    board.agrees(
        ".data; table: .double 3, 1, -2, 0, 7.5, 4, 3, 1e-3;"
        ".bss; room: .space 8192; .text; la s0, table; la s1, room;"
        + INPUTS
        + each(
            *(
                "li t1, 8; dsamples d9, s0, t1",
                "li t1, 4; datoms d9, s0, t1",
                "dbinomial d5, 3, 0.5; dindex d9, s0, t1, d5",
            ),
            *(
                "dsd d3, 0(s1); dld d5, 0(s1); dsub d9, d5, d0",
                "sw zero, 4(s1); dld d5, 0(s1); dsub d9, d5, d0",
            ),
            *("dli d5, -2.5; dcvt.w.d t0, d5; dcvt.d.w d9, t0", "dsd d9, 0(s1); dld d5, 0(s1); dmv d9, d5"),
        ),
        exactly=True,
    )


def test_more_samples_than_the_compressor_holds_agree(board):
    count = compressor_depth(board.atoms) + 5
    samples = ", ".join(str(number * 7919 % 10007 / 8) for number in range(count))
    board.agrees(
        f".data; table: .double {samples}; .text; la t0, table; li t1, {count};"
        + each("dsamples d9, t0, t1"),
        exactly=True,
    )


def test_blocks_agree(board):
    board.agrees(
        ".data; total: .word 5; .text; la s0, total;"
        + INPUTS
        + each(
            "dgiven d0; dmul d5, d3, d0; dend d9, d5",
            "dgiven d0; lw t0, 0(s0); addi t0, t0, 1; sw t0, 0(s0);"
            "dcvt.d.w d5, t0; dfma d5, d1, d5, d0; dend d9, d5",
            "lw t0, 0(s0); dcvt.d.w d9, t0",
            "dbernoulli d6, 0.3; dgiven d6; dgiven d1; dfma d5, d1, d6, d0; dend d5, d5;"
            "dkeep d8, d6; dend d9, d5",
            "dadd d9, d8, d6",
            "dgiven d1; dlt d5, 1, d1; dweigh d5; dweigh d1; dend d9, d1",
            "dgiven d0; dnormal d5, d0, 1; dend d9, d5",
        )
    )


def test_a_loop_makes_more_sources_and_stores_than_the_firmware_has_room_for(board):
    board.agrees(
        ".bss; room: .space 256; .text; la s0, room; dbernoulli d0, 0.5; dsd d0, 128(s0);"
        "dli d9, 0; li t0, 200;"
        "again: dbernoulli d1, 0.001; dsd d1, 0(s0); dld d1, 0(s0); dmax d9, d9, d1;"
        "addi t0, t0, -1; bnez t0, again;" + each("dmv d9, d9", "dld d1, 128(s0); dsub d9, d1, d0")
    )


@pytest.mark.parametrize("seed", range(2))
def test_a_random_program_agrees(board, seed):
    board.agrees(random_program(seed, board.settings, without=lacking())[1])
