"""The adaptive split: against its plain definition, exact fractions and closed forms."""

import math
from collections import Counter
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import diracv
from diracv import Distribution, laws
from diracv.numerics import plain
from diracv.numerics.atoms import Atoms
from diracv.numerics.convolution import affine_atoms, affine_pairs
from diracv.numerics.operations import BINARY


def load(law, atoms=256):
    return diracv.quantize(law, atoms, "adaptive")


def apply(x, y, operation, atoms=256):
    return diracv.convolve(x, y, operation, atoms, "adaptive")


def assert_same(found, expected):
    assert found.values == pytest.approx(expected.values, rel=1e-9, abs=1e-12)
    assert found.masses == pytest.approx(expected.masses, rel=1e-7)


@pytest.mark.parametrize("atoms", [2, 8, 64])
@pytest.mark.parametrize("operation", ["add", "sub", "mul", "div", "max", "atan2"])
def test_operations_equal_the_plain_version(operation, atoms):
    x, y = load(laws.gumbel(0.3, 1), 64), load(laws.lognormal(0, 1), 32)
    expected = plain.adaptive_split(plain.pairs(x.atoms, y.atoms, operation), atoms)
    assert_same(apply(x, y, operation, atoms), expected)


def test_affine_rows_and_data_equal_the_plain_version():
    rng = np.random.default_rng(1)
    offsets, slopes = rng.normal(size=40), Atoms(rng.normal(size=40).round(), rng.dirichlet(np.ones(40)))
    y = load(laws.gamma(2, 1), 32).atoms
    expected = plain.adaptive_split(affine_pairs(offsets, slopes, y), 32)
    assert_same(affine_atoms(offsets, slopes, y, 32, "adaptive"), expected)
    data = rng.lognormal(size=5000)
    for masses in (np.full(5000, 1 / 5000), rng.dirichlet(np.ones(5000))):
        assert_same(
            diracv.compress(data, masses, 32, "adaptive"), plain.adaptive_split(Atoms(data, masses), 32)
        )
        assert_same(diracv.compress(data, masses, 32), plain.mean_split(Atoms(data, masses), 5))


CLOSED = {
    "normal sum": (laws.normal(1, 3), "add", laws.normal(0, 4), stats.norm(1, 5)),
    "narrow term": (laws.normal(0, 1), "sub", laws.normal(0, 0.03), stats.norm(0, 1.0009**0.5)),
    "gamma sum": (laws.gamma(0.5, 1), "add", laws.exponential(1), stats.gamma(1.5)),
    "uniform sum": (laws.uniform(0, 1), "add", laws.uniform(0, 1), stats.triang(0.5, 0, 2)),
    "product": (laws.lognormal(0, 1.4), "mul", laws.lognormal(0, 1.4), stats.lognorm(1.4 * 2**0.5)),
    "wide product": (laws.lognormal(0, 6), "mul", laws.lognormal(0, 2.5), stats.lognorm(6.5)),
    "ratio": (laws.gamma(2, 1), "div", laws.gamma(6, 1), stats.betaprime(2, 6)),
    "ratio without a mean": (laws.exponential(1), "div", laws.exponential(1), stats.lomax(1)),
    "ratio with a pole": (laws.normal(0, 1), "div", laws.normal(0, 1), stats.cauchy()),
    "no variance": (laws.student(1.5, 0, 1), "add", laws.point(2), stats.t(1.5, 2)),
    "no third moment": (laws.pareto(2.5, 1), "mul", laws.point(2), stats.pareto(2.5, scale=2)),
}


@pytest.mark.parametrize("case", CLOSED)
def test_both_tails_are_resolved(case):
    x, operation, y, truth = CLOSED[case]
    result = apply(load(x), load(y), operation)
    for chance, tolerance in ((1e-6, 0.03), (1e-9, 0.1)):
        chances = chance * np.geomspace(0.5, 2, 9)
        assert result.cdf(truth.ppf(chances)) == pytest.approx(chances, rel=tolerance, abs=0)
        assert result.sf(truth.isf(chances)) == pytest.approx(chances, rel=tolerance, abs=0)


@pytest.mark.parametrize("sd", [0.01, 1, 30])
@pytest.mark.parametrize(("chance", "tolerance"), [(1e-6, 0.03), (1e-9, 0.1)])
def test_a_rare_comparison(sd, chance, tolerance):
    x, y = load(laws.normal(0, 1)), load(laws.normal(stats.norm.isf(chance) * math.hypot(1, sd), sd))
    assert apply(y, x, "lt").masses[1] == pytest.approx(chance, rel=tolerance)
    assert apply(x, y, "le").masses[0] == pytest.approx(chance, rel=tolerance)


@pytest.mark.parametrize("law", [laws.normal(0, 1), laws.exponential(1)], ids=repr)
def test_a_long_walk_keeps_its_spread(law):
    total = step = load(law, 64)
    for _ in range(1999):
        total = apply(total, step, "add", 64)
    assert total.std() == pytest.approx(2000**0.5, rel=1e-6)


@pytest.mark.parametrize(
    "law",
    [laws.lognormal(0, 1.4), laws.lognormal(0, 6), laws.pareto(2.1, 1), laws.student(2.5, 3, 1)],
    ids=repr,
)
def test_a_heavy_tail_keeps_its_variance(law):
    assert (load(law).mean(), load(law).std()) == pytest.approx((law.mean(), law.std()), rel=1e-6)


@pytest.mark.parametrize("atoms", [2, 4, 4096])
@pytest.mark.parametrize("law", [laws.normal(5e7, 2), laws.uniform(0, 1), laws.gamma(3, 1)], ids=repr)
def test_any_size_keeps_the_variance(law, atoms):
    assert load(law, atoms).std() == pytest.approx(law.std(), rel=1e-6)


@pytest.mark.parametrize("operation", ["add", "sub", "mul", "div"])
def test_values_that_fit_stay_exact(operation):
    faces = [1.0, 2, 3, 7, 10, 49]
    counts = Counter(float(BINARY[operation](*pair)) for pair in product(faces, faces))
    result = apply(Distribution(faces), Distribution(faces), operation, 32)
    assert result.values.tolist() == sorted(counts)
    assert 36 * result.masses == pytest.approx([counts[value] for value in sorted(counts)])


def test_a_count_that_just_fits_keeps_its_faintest_values():
    total = coin = load(laws.bernoulli(0.3))
    for _ in range(254):
        total = apply(total, coin, "add")
    assert total.values.tolist() == list(range(256))
    assert total.masses == pytest.approx(stats.binom(255, 0.3).pmf(range(256)), rel=1e-9, abs=0)


@pytest.mark.parametrize("rate", [1e3, 1e5])
def test_a_count_that_does_not_fit_is_read_on_whole_numbers(rate):
    total, truth = apply(load(laws.poisson(rate)), load(laws.poisson(rate)), "add"), stats.poisson(2 * rate)
    for chance in (0.3, 1e-3, 1e-6):
        low, high = truth.ppf(chance), truth.isf(chance)
        assert (total.cdf(low), total.sf(high)) == pytest.approx((truth.cdf(low), truth.sf(high)), rel=0.03)
    assert total.median() == pytest.approx(truth.median(), abs=2) and total.median() % 1 == 0


def test_a_point_mass_stays_one():
    x = load(laws.mixture(laws.point(0.25), laws.normal(0, 1), 0.5))
    total = apply(x, x, "add")
    assert total.values[total.jumps].tolist() == [0.5]
    assert total.masses[total.jumps] == pytest.approx(0.25, abs=1e-4)
    assert apply(Distribution([0.1]), Distribution([3]), "mul").values.tolist() == [0.1 * 3]


NUMBERS = st.one_of(st.floats(-1e100, 1e100), st.integers(-5, 5).map(lambda whole: whole / 10))
ANY = st.lists(st.tuples(NUMBERS, st.floats(1e-100, 1)), min_size=1, max_size=12).map(
    lambda atoms: Distribution(*zip(*atoms, strict=True))
)


@given(ANY, ANY, st.sampled_from(["add", "sub", "mul", "min"]), st.sampled_from([1, 2, 4, 16]))
def test_any_atoms_keep_their_mass_and_mean(x, y, operation, atoms):
    values, masses = plain.pairs(x.atoms, y.atoms, operation)
    scale = masses @ abs(values) + 1e-280
    if operation in ("add", "sub"):
        scale += sum(each.masses @ abs(each.values) for each in (x, y))
    for result in (apply(x, y, operation, atoms), diracv.compress(values, masses, atoms, "adaptive")):
        assert len(result) <= atoms and (np.diff(result.values) > 0).all() and (result.masses > 0).all()
        assert result.masses.sum() == pytest.approx(1)
        assert result.mean() == pytest.approx(masses @ values, abs=1e-9 * scale)


def test_folding_makes_no_point_masses():
    angle, x = load(laws.uniform(0, 2 * math.pi)), load(laws.normal(2, 1))
    wave = Distribution(np.sin(angle.values), angle.masses, continuous=True)
    assert not wave.jumps.any()
    levels = np.linspace(-0.9, 0.9, 37)
    assert wave.cdf(levels) == pytest.approx(0.5 + np.arcsin(levels) / math.pi, abs=0.01)
    assert not Distribution(x.values**2, x.masses, continuous=True).jumps.any()
    assert Distribution(np.maximum(x.values, 0), x.masses, continuous=True).jumps[0]
