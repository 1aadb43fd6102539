"""W1, against SciPy, closed forms and quadrature."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from diracv import Distribution, InputError, laws, quantize, wasserstein

ATOMS = st.lists(st.tuples(st.integers(-20, 20), st.integers(1, 9)), min_size=1, max_size=12)


@given(ATOMS, ATOMS)
def test_between_atoms_is_scipys(first, second):
    (x, p), (y, q) = np.transpose(first), np.transpose(second)
    expected = stats.wasserstein_distance(x, y, p, q)
    assert wasserstein(Distribution(x, p), Distribution(y, q)) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_far_atom_of_tiny_mass_counts(sign):
    far = Distribution([0, sign * 1e30], [1, 1e-25])
    assert wasserstein(far, Distribution([0])) == pytest.approx(1e5)
    assert wasserstein(far, laws.normal(0, 1)) == pytest.approx(1e5 + math.sqrt(2 / math.pi), rel=1e-12)


def test_values_near_the_largest_do_not_overflow():
    assert wasserstein(Distribution([-1e308, 1e308], [3, 1]), Distribution([-1e308])) == pytest.approx(5e307)


@pytest.mark.parametrize(
    ("law", "cdf"),
    [
        (laws.normal(1, 2), stats.norm(1, 2).cdf),
        (laws.gamma(2, 1), stats.gamma(2).cdf),
        (laws.uniform(0, 2), stats.uniform(0, 2).cdf),
        (stats.chi(3), stats.chi(3).cdf),
        (laws.mixture(laws.point(1), laws.uniform(0, 2), 0.5), lambda x: (x >= 1) / 2 + np.clip(x, 0, 2) / 4),
    ],
    ids=lambda case: "",
)
def test_to_a_law_is_the_area_between_the_cdfs(law, cdf):
    atoms = Distribution([-2, 0.3, 0.5, 1.7, 6], [1, 3, 2, 5, 1])
    area, _ = integrate.quad(
        lambda x: abs(cdf(x) - atoms.cdf(x)), -30, 40, points=[*atoms.values, 0, 1, 2], limit=200, epsabs=1e-9
    )
    assert wasserstein(atoms, law) == wasserstein(law, atoms) == pytest.approx(area, rel=1e-7)


def test_from_a_point_is_the_mean_absolute_deviation():
    assert wasserstein(Distribution([5e7]), stats.norm(5e7, 25)) == pytest.approx(25 * math.sqrt(2 / math.pi))
    assert wasserstein(Distribution([0]), laws.logtail()) == pytest.approx(2 * math.e)
    assert wasserstein(Distribution([0]), stats.poisson(4)) == pytest.approx(4)


def test_a_large_offset_costs_no_digits():
    law = laws.normal(5e7, 25)
    assert wasserstein(quantize(law), law) == pytest.approx(25 * 0.005201981658, rel=1e-8)


def test_two_continuous_laws_are_refused():
    with pytest.raises(InputError, match="quantize one of them"):
        wasserstein(stats.norm(), laws.uniform(0, 1))
