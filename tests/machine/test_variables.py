"""Registers are random variables: each case has its answer from a closed form or from enumeration."""

import itertools
import math
from collections import Counter

import numpy as np
import pytest
from scipy import stats

import diracv
from diracv.numerics import plain
from diracv.numerics.atoms import Atoms
from diracv_isa.assembler import assemble
from diracv_isa.table import INSTRUCTIONS

# What models promise for the sd at 256 atoms.
MODEL_ACCURACY = 0.01
DICE = """
.data
faces: .double 1, 2, 3, 4, 5, 6
.text
la t0, faces; li t1, 6
dsamples d1, t0, t1; diid d2, d1; diid d3, d1
"""
BINARY = {
    "dadd": lambda a, b: a + b,
    "dsub": lambda a, b: a - b,
    "dmul": lambda a, b: a * b,
    "ddiv": lambda a, b: a / b,
    "dmin": min,
    "dmax": max,
    "dpow": pow,
    "datan2": math.atan2,
    "dlt": lambda a, b: a < b,
    "dle": lambda a, b: a <= b,
    "dmod": lambda a, b: a % b,
}
UNARY = {"dneg": lambda a: -a, "dabs": abs, "dsign": lambda a: (a > 0) - (a < 0), "dround": round} | {
    f"d{name}": getattr(math, name)
    for name in (
        *(
            "sqrt",
            "exp",
            "log",
            "sin",
            "cos",
            "tan",
            "atan",
            "tanh",
            "sinh",
            "asin",
            "acos",
            "asinh",
            "acosh",
        ),
        *("log10", "log2", "log1p", "expm1", "erf", "erfc", "floor"),
    )
}


def assert_law(result, formula):
    """`formula` is a function of the three dice in d1, d2 and d3."""
    throws = Counter(round(formula(*dice), 10) for dice in itertools.product(range(1, 7), repeat=3))
    found = Counter()
    for value, mass in zip(result.values, result.masses, strict=True):
        found[round(float(value), 10)] += 216 * mass
    assert dict(found) == pytest.approx(dict(throws), rel=1e-12)


def operand(name, dice):
    return dice[int(name[1]) - 1] if name.startswith("d") else float(name)


def test_the_tables_here_cover_the_instruction_set():
    for group, covered in (("binary", BINARY), ("unary", UNARY)):
        assert {spec.mnemonic for spec in INSTRUCTIONS if spec.group == group} == set(covered)


@pytest.mark.parametrize("names", ["d1 d1", "d1 d2", "d1 3", "3 d1", "2 3"])
@pytest.mark.parametrize("mnemonic", BINARY)
def test_binary_operations(out, mnemonic, names):
    result = out(f"{DICE}{mnemonic} d0, {', '.join(names.split())}", atoms=4096)
    assert_law(result, lambda *dice: BINARY[mnemonic](*(operand(name, dice) for name in names.split())))


@pytest.mark.parametrize("name", ["d1", "2"])
@pytest.mark.parametrize("mnemonic", UNARY)
def test_unary_operations(out, mnemonic, name):
    scale = {"dasin": 0.125, "dacos": -0.125, "dfloor": -0.75, "dround": 0.5}.get(mnemonic, 1)
    result = out(f"{DICE}dmul d4, {name}, {scale}; {mnemonic} d0, d4")
    assert_law(result, lambda *dice: UNARY[mnemonic](scale * operand(name, dice)))


@pytest.mark.parametrize("names", [*itertools.product(["d1", "d2", "2"], repeat=3), ("d1", "d2", "d3")])
def test_fma_in_every_arrangement(out, names):
    def formula(*dice):
        a, b, c = (operand(name, dice) for name in names)
        return a * b + c

    assert_law(out(f"{DICE}dfma d0, {', '.join(names)}", atoms=1024), formula)


@pytest.mark.parametrize("arms", [*itertools.product(["d1", "d2", "9"], repeat=2), ("d2", "d3")])
def test_select_in_every_arrangement(out, arms):
    result = out(f"{DICE}dlt d4, d1, 3; dsel d0, d4, {', '.join(arms)}")
    assert_law(result, lambda *dice: operand(arms[0] if dice[0] < 3 else arms[1], dice))


@pytest.mark.parametrize(
    ("source", "formula"),
    [
        (
            "dgiven d1; dadd d4, d1, d2; dmul d4, d4, d2; dsub d4, d4, d1; dend d0, d4",
            lambda a, b, c: (a + b) * b - a,
        ),
        (
            "dmul d5, d1, d1; dgiven d1; dadd d4, d5, d2; dadd d4, d4, d3; dend d0, d4",
            lambda a, b, c: a * a + b + c,
        ),
        (
            "dgiven d1; dgiven d2; dadd d4, d1, d3; dadd d5, d2, d3; dmul d4, d4, d5; dend d4, d4;"
            "dsub d4, d4, d1; dend d0, d4",
            lambda a, b, c: (a + c) * (b + c) - a,
        ),
        # A point in every round stays aligned with the given.
        ("dgiven d1; dmul d4, d1, d2; dmean d4, d4; dend d5, d4; dsub d0, d5, d1", lambda a, b, c: 2.5 * a),
        # Rounds may branch apart.
        (
            "dgiven d1; dcvt.w.d t2, d1; andi t2, t2, 1; dmv d4, d2; bnez t2, 1f; dli d4, 0; 1: dend d0, d4",
            lambda a, b, c: b if a % 2 else 0,
        ),
        # No round sees what another has written, and nor does the code after the block.
        (
            "li t2, 1; sw t2, -4(sp); dli d6, 1; dgiven d1; lw t3, -4(sp); add t2, t2, t3; sw t2, -4(sp);"
            "dcvt.d.w d4, t2; dadd d6, d6, d4; dmul d4, d6, d1; dend d0, d4;"
            "lw t3, -4(sp); add t2, t2, t3; dcvt.d.w d4, t2; dadd d0, d0, d4; dadd d0, d0, d6",
            lambda a, b, c: 3 * a + 3,
        ),
        # A register from memory is as aligned as one that never left.
        (
            "dsd d1, -1024(sp); dgiven d1; dld d4, -1024(sp); dsub d4, d4, d1; dadd d4, d4, d2; dend d0, d4",
            lambda a, b, c: b,
        ),
        ("dgiven 2; dmv d4, d2; dend d5, d4; dsub d0, d5, d2", lambda a, b, c: 0),
    ],
)
def test_blocks(out, source, formula):
    assert_law(out(DICE + source, atoms=4096), formula)


def test_a_law_in_a_block_may_depend_on_the_given(out):
    # A normal law whose mean is normal: variances add.
    result = out("dnormal d1, 0, 3; dgiven d1; dnormal d2, d1, 4; dend d0, d2")
    assert diracv.wasserstein(result, stats.norm(0, 5)) < 5 * 1.1 * 0.005202


def test_a_variable_less_itself_is_zero_and_over_itself_is_one(out):
    assert out("dnormal d1, 3, 1; dsub d0, d1, d1").values.tolist() == [0]
    assert out("dnormal d1, 5, 1; dmul d2, 3, d1; ddiv d0, d2, d1").values.tolist() == [3]


def test_a_variable_times_itself_is_a_square(out):
    square = out("dnormal d1, 0, 1; dmul d0, d1, d1")
    assert square.values[0] > 0
    assert (square.mean(), square.std()) == pytest.approx((1, math.sqrt(2)), rel=MODEL_ACCURACY)
    normal = diracv.quantize(stats.norm())
    assert square.values.tolist() == (normal.values[128:] ** 2).tolist()


def test_an_euler_maruyama_step_is_one_compression(out):
    # X + X·Z has mean E X and second moment 2 E X².
    step = out("duniform d1, 1, 2; dnormal d2, 0, 1; dfma d0, d1, d2, d1")
    assert step.mean() == pytest.approx(1.5, rel=1e-14)
    assert step.std() == pytest.approx(math.sqrt(2 * 7 / 3 - 2.25), rel=MODEL_ACCURACY)
    x, z = diracv.quantize(stats.uniform(1, 1)), diracv.quantize(stats.norm())
    pairs = Atoms(np.outer(x.values, 1 + z.values).ravel(), np.outer(x.masses, z.masses).ravel())
    assert step.values == pytest.approx(plain.mean_split(pairs, 8).values, abs=1e-12)


def test_assuming_independence_gives_the_papers_answer_for_resistors(out):
    source = "duniform d1, .5, 1.5; duniform d2, 1.5, 2.5; dmul d3, d1, d2; dadd d4, d1, d2; ddiv d0, d3, d4"
    assert out(source, assume_independent=True).std() == pytest.approx(0.243, abs=5e-4)


def test_truncation_and_mixture_of_laws_use_the_exact_laws(out):
    tail = out("dnormal d1, 0, 1; dtrunc d0, d1, 6, inf")
    assert tail.mean() == pytest.approx(stats.truncnorm(6, np.inf).mean(), rel=1e-12)
    mixed = out("dnormal d1, -2, 1; dnormal d2, 2, 1; dmix d0, d1, d2, 0.25")
    assert (mixed.mean(), mixed.var()) == pytest.approx((1, 4), rel=1e-4)


def test_truncation_and_mixture_of_computed_registers(out):
    kept = out(f"{DICE}dadd d4, d1, d2; dtrunc d0, d4, 10, 12")
    assert (kept.values.tolist(), kept.masses * 6) == ([10, 11, 12], pytest.approx([3, 2, 1]))
    assert_law(out(f"{DICE}dmix d0, 10, d1, 1.0 / 3"), lambda a, b, c: 10 if b < 3 else a)


@pytest.mark.parametrize(
    ("query", "answer"),
    [
        ("dmean d0, d1", 3.5),
        ("dvar d0, d1", 35 / 12),
        ("dstd d0, d1", math.sqrt(35 / 12)),
        ("dmoment d0, d1, 3", 441 / 6),
        ("dquantile d0, d1, 0.5", 3),
        ("dcdf d0, d1, 2", 1 / 3),
        ("dw1 d0, d1, 1", 2.5),
        ("dneg d1, d1; dlo d0, d1", -6),
        ("dneg d1, d1; dhi d0, d1", -1),
        ("dcount d0, d1", 6),
        ("dstd d0, 4", 0),
        ("dcvt.w.d t0, -2.5; dcvt.d.w d0, t0", -2),
    ],
)
def test_queries(out, query, answer):
    assert out(DICE + query).values.tolist() == [pytest.approx(answer, rel=1e-14)]


def test_a_stored_register_stays_the_same_variable(out):
    assert out(f"{DICE}dsd d1, -1024(sp); dld d4, -1024(sp); dsub d0, d4, d1").values.tolist() == [0]


def test_stored_atoms_with_no_tag_are_a_new_source(out):
    source = f"{DICE}dsd d1, -1024(sp); sw zero, -1020(sp); dld d4, -1024(sp); dsub d0, d4, d1"
    assert_law(out(source), lambda a, b, c: a - b)


def test_weighted_atoms_load_from_memory(out):
    result = out(".data; table: .double 5, 1, -1, 3; .text; la t0, table; li t1, 2; datoms d0, t0, t1")
    assert (result.values.tolist(), result.masses.tolist()) == ([-1, 5], [0.75, 0.25])


def test_a_stored_register_outlives_many_other_stores(out):
    source = """
        dnormal d1, 0, 1; li t1, 70000; sub t1, sp, t1; dsd d1, 0(t1)
        li t2, 140000; sub t2, sp, t2; li t0, 800
    1:  dadd d2, d1, 1; dsd d2, 0(t2); addi t0, t0, -1; bnez t0, 1b
        dld d2, 0(t1); dsub d0, d2, d1
    """
    assert out(source, atoms=4096).values.tolist() == [0]


def test_outputs_of_one_name_are_numbered(run):
    assert list(run('dout "x", 1; dout "x#2", 2; dout "x", 3').outputs) == ["x", "x#2", "x#3"]


@pytest.mark.parametrize(
    ("source", "formula"),
    [
        ("dmul d4, d1, d2; dadd d5, d1, d2; dsub d0, d4, d5", lambda a, b, c: a * b - a - b),
        ("dgiven d1; dadd d4, d1, d2; dend d5, d4; dsub d0, d5, d2", lambda a, b, c: a),
        (
            "dlt d4, d1, d2; dsel d5, d4, d1, d3; dfma d0, d5, 2, d1",
            lambda a, b, c: 2 * (a if a < b else c) + a,
        ),
        ("dsd d1, -64(sp); dld d4, -64(sp); dmul d0, d4, d1", lambda a, b, c: a * a),
        ("dmix d4, d1, 0, 0.5; dsub d0, d1, d4", lambda a, b, c: a * (b > 3)),
        ("dtrunc d0, d1, 2, 4", lambda a, b, c: 2 + a % 3),
        ("ddiv d4, d1, 6; dbernoulli d0, d4", lambda a, b, c: b <= a),
    ],
)
def test_monte_carlo_draws_joint_samples(source, formula):
    count = 40_000
    sampled = diracv.monte_carlo(assemble(f'{DICE}{source}; dout "out", d0', "test.s"), count)["out"]
    exact = diracv.Distribution([formula(*dice) for dice in itertools.product(range(1, 7), repeat=3)])
    assert sampled.values.tolist() == exact.values.tolist()
    # The Dvoretzky–Kiefer–Wolfowitz bound, at a level of 1e-6.
    assert abs(np.cumsum(sampled.masses - exact.masses)).max() < math.sqrt(math.log(2e6) / (2 * count))


def test_monte_carlo_refuses_a_query_that_one_sample_cannot_answer():
    program = assemble(f"{DICE}dgiven d1; dadd d4, d1, d2; dmean d4, d4; dend d0, d4", "test.s")
    with pytest.raises(diracv.DiracError, match="single sample"):
        diracv.monte_carlo(program, 100)
