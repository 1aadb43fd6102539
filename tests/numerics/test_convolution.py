import math

import numba
import numpy as np
import pytest
from scipy import stats

import diracv
from diracv import Distribution
from diracv.numerics import convolution, plain
from diracv.numerics.atoms import Atoms
from diracv.numerics.operations import BINARY
from tests.numerics import fractions_oracle as oracle

rng = np.random.default_rng(7)


def weights(count):
    return rng.integers(1, 1000, count).astype(float)


# Each is a pair of operands, as values and weights.
OPERANDS = {
    "signed": ((rng.normal(0, 3, 24), weights(24)), (rng.normal(1, 1, 20), weights(20))),
    "with a zero": (([-2, -0.5, 0, 0.25, 3], weights(5)), (rng.normal(0, 1, 16), weights(16))),
    "tied": ((np.arange(-7.5, 8), np.ones(16)), (np.arange(-7.5, 8), np.ones(16))),
    "dice": ((np.arange(1.0, 7), np.ones(6)), (np.arange(1.0, 7), np.ones(6))),
    "crowded": (
        (rng.uniform(1, 1.001, 12), weights(12)),
        ([*(1 + 1e-5 * rng.random(25)), -900, -30, -7, 5, 40, 1000], weights(31)),
    ),
    "large offset": ((5e7 + rng.normal(0, 25, 20), weights(20)), (215 + rng.normal(0, 6, 20), weights(20))),
    "two offsets": ((5e7 + rng.normal(0, 25, 20), weights(20)), (5e7 + rng.normal(0, 25, 20), weights(20))),
    "far tail": (
        (7.3 ** np.arange(20), 8.1 ** -np.arange(20.0)),
        (5.7 ** np.arange(18), 6.2 ** -np.arange(18.0)),
    ),
    "two far tails": (
        ([*(-(6.1 ** np.arange(12))), *(5.3 ** np.arange(12))], [*(9.0 ** -np.arange(12))] * 2),
        (rng.normal(0, 1, 16), weights(16)),
    ),
    "cancelling": (([0, 65536], [1, 1]), ([1, 2, 65536], [1, 1, 1])),
    "narrow and wide": (
        (rng.normal(9, 1e-3, 24), weights(24)),
        (np.sort(rng.normal(0, 50, 24)), weights(24)),
    ),
    "far left tail": ((-(7.3 ** np.arange(20)), 9.1 ** -np.arange(20.0)), ([-1.5, -1.25], [1, 2])),
    "a point": (([2.5], [1]), (rng.normal(0, 1, 20), weights(20))),
}


def assert_same(result, expected, scale=0.0):
    values, masses = np.array(expected, dtype=float).T
    np.testing.assert_allclose(result.masses, masses, rtol=1e-12)
    np.testing.assert_allclose(result.values, values, rtol=1e-12, atol=1e-14 * scale)


@pytest.mark.parametrize("levels", [0, 1, 3, 5])
@pytest.mark.parametrize("operation", oracle.OPERATIONS)
@pytest.mark.parametrize("kind", OPERANDS)
def test_both_versions_agree_with_exact_fractions(kind, operation, levels):
    first, second = OPERANDS[kind]
    x, y = Distribution(*first), Distribution(*second)
    expected = oracle.convolve(oracle.exact(*first), oracle.exact(*second), operation, levels)
    # A cell's mean may cancel to nothing, and then its rounding goes by the size of a typical pair.
    pairs = plain.pairs(x.atoms, y.atoms, operation)
    scale = pairs.masses @ abs(pairs.values)
    assert_same(diracv.convolve(x, y, operation, atoms=2**levels), expected, scale)
    assert_same(plain.convolve(x.atoms, y.atoms, operation, levels), expected, scale)


@pytest.mark.parametrize("kind", OPERANDS)
def test_compression_agrees_with_exact_fractions(kind):
    for operand in OPERANDS[kind]:
        scale = np.average(np.abs(operand[0]), weights=operand[1])
        assert_same(diracv.compress(*operand, atoms=8), oracle.mean_split(oracle.exact(*operand), 3), scale)


@pytest.mark.parametrize("operation", ["add", "sub", "mul", "div"])
def test_faint_atoms_on_both_sides_of_a_heavy_one_survive(operation):
    first, second = ([0.1, 1.3, 2.9, 1e3], [1, 1e-20, 1e-40, 1e-90]), ([-1e4, -2.2, 1.7], [1e-70, 1e-25, 1])
    pairs = oracle.convolve(oracle.exact(*first), oracle.exact(*second), operation, 12)
    assert len(pairs) == 12
    x, y = Distribution(*first), Distribution(*second)
    assert_same(diracv.convolve(x, y, operation, atoms=4096), pairs)
    assert_same(plain.convolve(x.atoms, y.atoms, operation, 12), pairs)


def test_equal_pairs_of_large_and_small_operands_stay_one_atom():
    result = diracv.convolve(Distribution([0, 65536]), Distribution([0, 1, 65536]), "sub", atoms=16)
    assert result.values.tolist() == [-65536, -1, 0, 65535, 65536]


def test_affine_pairs_agree_with_exact_fractions():
    offsets, slopes, masses = rng.normal(0, 2, 15), np.append(rng.normal(0, 1, 14), 0), np.full(15, 1 / 15)
    y = Distribution(rng.normal(0, 1, 12), weights(12))
    rows = zip(oracle.exact(offsets, masses), oracle.exact(slopes, masses), strict=True)
    pairs = [(a + b * z, p * q) for (a, p), (b, _) in rows for z, q in oracle.exact(y.values, y.masses)]
    result = convolution.affine_atoms(offsets, Atoms(slopes, masses), y.atoms, 16)
    assert_same(result, oracle.mean_split(pairs, 4), 2)


LAWS = {
    "normal": diracv.laws.normal(0, 1),
    "uniform": diracv.laws.uniform(1, 2),
    "wide uniform": diracv.laws.uniform(-5, 5),
    "pareto": diracv.laws.pareto(2, 1),
    "logtail": diracv.laws.logtail(),
    "offset": diracv.laws.student(18, 50000623, 25),
}


@pytest.mark.parametrize("operation", ["add", "sub", "mul", "div"])
@pytest.mark.parametrize("second", LAWS)
@pytest.mark.parametrize("first", LAWS)
def test_the_kernel_equals_the_plain_version_on_full_registers(first, second, operation):
    x, y = diracv.quantize(LAWS[first], 64), diracv.quantize(LAWS[second], 64)
    tuned, reference = diracv.convolve(x, y, operation, 64), plain.convolve(x.atoms, y.atoms, operation, 6)
    assert_same(tuned, np.column_stack(reference), reference.masses @ abs(reference.values))


def test_ties_hold_at_every_level_of_a_large_register():
    x, y = (diracv.quantize(diracv.laws.uniform(0, top), 1024) for top in (1, 3))
    assert_same(
        diracv.convolve(x, y, "add", 1024), np.column_stack(plain.convolve(x.atoms, y.atoms, "add", 10))
    )


@pytest.mark.parametrize("operation", ["pow", "atan2", "mod"])
def test_other_operations_equal_the_plain_version(operation):
    x, y = diracv.quantize(LAWS["uniform"], 32), diracv.quantize(LAWS["normal"], 32)
    expected = np.column_stack(plain.convolve(x.atoms, y.atoms, operation, 5))
    assert_same(diracv.convolve(x, y, operation, 32), expected, 1)


@pytest.mark.parametrize("operation", ["add", "mul"])
def test_the_thread_count_changes_no_bit(monkeypatch, operation):
    x, y = diracv.quantize(LAWS["normal"], 1024), diracv.quantize(LAWS["pareto"], 1024)
    results = []
    for threads in (1, 2, 3, 8):
        monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", threads)
        results.append(np.stack(diracv.convolve(x, y, operation, 1024).atoms).tobytes())
    assert len(set(results)) == 1


def test_a_sum_of_coins_keeps_to_whole_numbers():
    total = coin = diracv.Distribution([0, 1])
    for _ in range(99):
        total = diracv.convolve(total, coin, "add")
    assert total.interval(0.95) == (40, 60)
    assert total.cdf(50) == pytest.approx(sum(math.comb(100, k) for k in range(51)) / 2**100, abs=1e-4)


def test_mass_on_the_first_threshold_goes_left():
    x = diracv.quantize(LAWS["normal"], 64)
    # By symmetry the pairs (v, −v) sum to the mean, and the others lie half on each side of it.
    assert diracv.convolve(x, x, "add", 2).masses[0] == pytest.approx(
        (1 + x.masses @ x.masses) / 2, rel=1e-13
    )


@pytest.mark.parametrize(
    ("terms", "atoms", "w1"), [(2, 64, 0.02629), (5, 64, 0.04365), (10, 64, 0.06322), (10, 256, 0.01615)]
)
def test_sums_of_exponentials_have_the_reference_distance_to_the_gamma_law(terms, atoms, w1):
    total = term = diracv.quantize(stats.expon(), atoms)
    for _ in range(terms - 1):
        total = diracv.convolve(total, term, "add", atoms)
    assert diracv.wasserstein(total, stats.gamma(terms)) == pytest.approx(w1, abs=1e-5)


def test_sums_of_dice_are_whole_numbers():
    die = Distribution(range(1, 7))
    total = diracv.convolve(die, die, "add")
    assert total.values.tolist() == list(range(2, 13))
    assert total.masses * 36 == pytest.approx([1, 2, 3, 4, 5, 6, 5, 4, 3, 2, 1], rel=1e-14)


@pytest.mark.parametrize("scale", [1e-300, 1e-150, 1e150, 1e300])
def test_a_sum_holds_at_any_scale(scale):
    x = diracv.quantize(LAWS["normal"], 32)
    scaled = Distribution(x.values * scale, x.masses)
    expected = diracv.convolve(x, x, "add", 32)
    assert_same(
        diracv.convolve(scaled, scaled, "add", 32),
        np.column_stack((expected.values * scale, expected.masses)),
    )


@pytest.mark.parametrize(
    ("x", "y", "operation", "message"),
    [
        ([1, 2], [0, 1], "div", "the divisor is 0 on about 50 % of the mass"),
        ([1e200, 2], [1e200, 1], "mul", "overflow.*25 %"),
        ([1e300, 2], [1e-20, 1], "div", "overflow"),
        ([-1, 2], [0.5, 1], "pow", "fractional power"),
        ([1, 2], [1, 2], "plus", "choose from add"),
    ],
)
def test_an_undefined_result_is_refused(x, y, operation, message):
    with pytest.raises(diracv.DiracError, match=message):
        diracv.convolve(Distribution(x), Distribution(y), operation)


@pytest.mark.parametrize("atoms", [0, 3, 8192, 2.0, True, "64"])
def test_a_bad_size_is_refused(atoms):
    with pytest.raises(diracv.InputError, match="power of two"):
        diracv.compress([1, 2], atoms=atoms)


def test_every_binary_operation_is_tested():
    assert set(BINARY) == {*oracle.OPERATIONS, "pow", "atan2", "mod"}
