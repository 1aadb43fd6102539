import numpy as np
import pytest
from scipy import stats

import diracv
from diracv import Distribution


def test_a_die_has_scipys_quantiles_and_probabilities():
    die, reference = Distribution([6, 5, 4, 3, 2, 1]), stats.randint(1, 7)
    levels, places = np.linspace(0.01, 1, 100), np.arange(0, 8, 0.5)
    assert die.ppf(levels).tolist() == reference.ppf(levels).tolist()
    assert die.cdf(places) == pytest.approx(reference.cdf(places), abs=1e-15)
    assert (die.mean(), die.var()) == pytest.approx((3.5, 35 / 12))
    assert die.median() == 3
    assert die.sf(places) == pytest.approx(reference.sf(places), abs=1e-15)
    np.testing.assert_equal(die.interval([0.5, 0.9]), reference.interval([0.5, 0.9]))


@pytest.mark.parametrize("law", [stats.norm(3, 2), stats.expon(), stats.uniform(-1, 3)])
def test_continuous_quantiles_are_interpolated(law):
    x, levels = diracv.quantize(law), np.linspace(0.025, 0.975, 39)
    # The nearest atom is off by up to half a gap. Interpolation leaves an error of second order in the gap.
    gaps = np.interp(law.ppf(levels), x.values[1:], np.diff(x.values))
    assert (abs(x.ppf(levels) - law.ppf(levels)) < gaps**2 / law.std()).all()
    assert x.cdf(x.ppf(levels)) == pytest.approx(levels, abs=1e-12)


def test_the_shortest_interval_of_an_exponential_starts_at_zero():
    assert diracv.quantize(stats.expon()).shortest_interval(0.9) == pytest.approx((0, np.log(10)), abs=0.005)


def test_the_shortest_interval_of_exact_values_is_found_by_search():
    rng = np.random.default_rng(1)
    for _ in range(50):
        x = Distribution(rng.choice(100, 9, replace=False), rng.integers(1, 20, 9))
        spans = [(i, j) for i in range(9) for j in range(i, 9) if x.masses[i : j + 1].sum() >= 0.7 - 1e-12]
        low, high = x.shortest_interval(0.7)
        assert high - low == min(x.values[j] - x.values[i] for i, j in spans)


def test_a_point_mass_among_cells_is_a_step():
    normal = diracv.quantize(stats.norm())
    x = Distribution(np.maximum(normal.values, 0), normal.masses, continuous=True)
    assert x.cdf(0) == pytest.approx(0.5)
    assert x.ppf([0.1, 0.4]).tolist() == [0, 0]


def test_the_sd_holds_at_a_large_offset_and_any_scale():
    assert Distribution([1e15 - 1, 1e15 + 1]).std() == pytest.approx(1)
    assert Distribution([-1e300, 1e300]).std() == pytest.approx(1e300)


def test_draws_follow_the_law_and_the_seed():
    x = diracv.quantize(stats.gamma(3))
    draws = x.rvs(5000, random_state=4)
    assert stats.kstest(draws, stats.gamma(3).cdf).pvalue > 0.01
    assert draws.tolist() == x.rvs(5000, random_state=4).tolist()
    np.random.seed(4)
    assert x.rvs() == x.rvs(random_state=np.random.RandomState(4))


@pytest.mark.parametrize(
    ("values", "masses", "message"),
    [
        ([], None, "at least one"),
        ([[1, 2]], None, "flat list"),
        ([1, np.nan], None, r"values\[1\] is nan"),
        (["a"], None, "not real numbers"),
        ([1j], None, "complex"),
        (np.ma.array([1, 2], mask=[0, 1]), None, "masked"),
        ([1, 2], [1], "2 values but 1 masses"),
        ([1, 2], [1, -1], "negative"),
        ([1, 2], [0, 0], "zero"),
    ],
)
def test_bad_atoms_are_refused(values, masses, message):
    with pytest.raises(diracv.InputError, match=message):
        Distribution(values, masses)
