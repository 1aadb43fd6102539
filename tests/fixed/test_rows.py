"""The row ALU's bit-true model against exact fractions, and programs that run on it against `float`."""

import random
from collections import Counter
from fractions import Fraction
from itertools import product

import numpy as np
import pytest

import diracv
from benchmarks.fixed import distance
from diracv.numerics.atoms import Atoms
from diracv.numerics.fixed import FixedArithmetic
from diracv.numerics.fixed.compression import Words
from diracv.numerics.fixed.pairs import Command
from diracv.numerics.fixed.rows import Request, row_split
from diracv.parameters import ALU_OPERATIONS, Parameters
from diracv_isa.assembler import assemble
from tests.fixed import oracle

pytestmark = pytest.mark.filterwarnings("ignore::diracv.AccuracyWarning")

EXACT = oracle.OPERATIONS | {"div": lambda a, b: a / b}


def even(*values):
    return Atoms(np.array(values, float), np.full(len(values), 1 / len(values)))


def rows(atoms, value_bits=32):
    return FixedArithmetic(Parameters(atoms, 1, value_bits, 32, "rows"))


def run(source, **options):
    return diracv.run(assemble(source + '\ndout "x", d0', "x.s"), errors=False, **options)


@pytest.mark.parametrize("operation", ALU_OPERATIONS["rows"])
@pytest.mark.parametrize(("atoms", "value_bits", "mass_bits"), [(2, 4, 4), (4, 7, 12), (8, 32, 32)])
def test_the_model_equals_the_specification_in_fractions(operation, atoms, value_bits, mass_bits):
    parameters, rng = Parameters(atoms, 1, value_bits, mass_bits, "rows"), random.Random(operation)
    for _ in range(40):
        command, x, y, offsets, answer = oracle.random_row_request(rng, parameters, operation)
        words = (Words(*np.array(each).T) for each in (x, y))
        found = row_split(Request(Command(*command), *words, np.array(offsets, np.int64)), parameters)
        assert list(zip(*found, strict=True)) == answer, (command, x, y, offsets)


@pytest.mark.parametrize("operation", EXACT)
def test_equal_results_make_one_atom_and_whole_ones_are_exact(operation):
    x, y = (6, -12, 0, 24), (3, -3, 6, 2)
    counts = Counter(EXACT[operation](Fraction(a), b) for a, b in product(x, y))
    found = rows(256).convolve(even(*x), even(*y), operation)
    assert list(zip(*found, strict=True)) == [(value, counts[value] / 16) for value in sorted(counts)]


@pytest.mark.parametrize("offset", [0, 1e-30, 1, 1e5, 1e12, 1e30])
@pytest.mark.parametrize("bits", [9, 32])
def test_dfma_is_within_two_steps_whatever_the_size_of_its_offsets(offset, bits):
    fixed, halves = rows(8, bits), np.full(2, 0.5)
    c, a, y = (
        fixed.slots(np.array(each), halves) for each in ([offset, -offset / 3], [0.7, -2.3], [5.1, 1.3])
    )
    found = fixed.affine(c, Atoms(a, halves), Atoms(y, halves))
    exact = np.sort((c[:, None] + a[:, None] * y).ravel())
    quartiles = found.values[found.masses.cumsum().searchsorted([0.1, 0.4, 0.6, 0.9])]
    assert np.abs(quartiles - exact).max() <= 2 * np.abs(exact).max() * 2.0 ** (2 - bits)


def test_products_below_the_least_number_are_one_atom():
    found = rows(8).convolve(even(1e-200, 2e-200), even(1e-200, 3e-200), "mul")
    assert (found.values.tolist(), found.masses.tolist()) == ([0], [1])


def distances(law, mnemonic, terms, atoms):
    """From `float`, with the pair ALU and with the row ALU."""
    source = law.format("d0") + f"\n{law.format('d1')}; {mnemonic} d0, d0, d1" * (terms - 1)
    exact = run(source, atoms=atoms)
    return [distance(run(source, atoms=atoms, numerics="fixed", alu=alu), exact) for alu in ("pairs", "rows")]


@pytest.mark.parametrize("atoms", [64, 256])
@pytest.mark.parametrize(("mnemonic", "terms"), [("dadd", 10), ("dmul", 4)])
@pytest.mark.parametrize("law", ["dexponential {}, 1", "dnormal {}, 1, 0.5"])
def test_long_sums_and_products_are_closer_to_float_than_with_the_pair_alu(law, mnemonic, terms, atoms):
    pairs, by_rows = distances(law, mnemonic, terms, atoms)
    assert by_rows < pairs


def test_where_a_pair_changes_sides_both_alus_are_equally_far_from_float():
    pairs, by_rows = distances("dlognormal {}, 0, 0.5", "dmul", 4, 256)
    assert by_rows == pytest.approx(pairs, rel=0.01)


@pytest.mark.parametrize(
    ("source", "kinds"),
    [
        ("dnormal d0, 0, 1; dgamma d1, 9, 1; ddiv d0, d0, d1", set()),
        ("dnormal d0, 1, 1; dgamma d1, 9, 1; dsin d2, d0; dfma d0, d0, d1, d2", set()),
        ("dnormal d0, 0, 1; dgamma d1, 9, 1; dfma d0, d0, d1, 1e11", {"value-width"}),
        ("dlogtail d0; dlogtail d1; dmul d0, d0, d1; dlogtail d1; dmul d0, d0, d1", {"value-width"}),
    ],
)
def test_a_run_warns_where_it_strays_from_float(source, kinds):
    fixed, exact = run(source, atoms=64, numerics="fixed", alu="rows"), run(source, atoms=64)
    found = {warning.kind for warning in fixed.warnings} & {"value-width", "mass-width", "rounding-drift"}
    assert found >= kinds if kinds else (found, distance(fixed, exact) < 1e-6) == (set(), True)


def test_a_tail_that_is_too_light_for_the_masses_warns():
    found = run("dlogtail d0; dlogtail d1; dadd d0, d0, d1", atoms=256, numerics="fixed", alu="rows")
    assert "mass-width" in {warning.kind for warning in found.warnings}
