import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import wasserstein_distance

import diracv
from diracv import Distribution
from tests.numerics import fractions_oracle as oracle

sizes = st.sampled_from([1, 2, 4, 16, 64])
values = st.one_of(st.integers(-9, 9), st.floats(-1e6, 1e6, allow_subnormal=False).map(lambda x: round(x, 6)))
distributions = st.lists(st.tuples(values, st.floats(1e-9, 1)), min_size=1, max_size=40).map(
    lambda atoms: Distribution(*zip(*atoms, strict=True))
)
whole_atoms = st.lists(st.tuples(st.integers(-12, 12), st.integers(1, 4)), min_size=1, max_size=10)


def size_of(x):
    return x.masses @ abs(x.values)


@given(distributions, sizes)
def test_compression_keeps_mass_and_mean(x, atoms):
    result = diracv.compress(x.values, x.masses, atoms)
    assert len(result) <= atoms
    assert (np.diff(result.values) > 0).all()
    assert result.masses.sum() == pytest.approx(1, abs=1e-14)
    assert result.mean() == pytest.approx(x.masses @ x.values, abs=1e-13 * size_of(x))


@given(distributions, sizes)
def test_compression_is_idempotent(x, atoms):
    once = diracv.compress(x.values, x.masses, atoms)
    twice = diracv.compress(once.values, once.masses, atoms)
    assert twice.values.tolist() == once.values.tolist()
    assert twice.masses == pytest.approx(once.masses, rel=1e-14)


@given(distributions, distributions, sizes)
def test_convolution_keeps_mass_and_mean(x, y, atoms):
    for operation, mean, size in (
        ("add", x.mean() + y.mean(), size_of(x) + size_of(y)),
        ("sub", x.mean() - y.mean(), size_of(x) + size_of(y)),
        ("mul", x.mean() * y.mean(), size_of(x) * size_of(y)),
    ):
        result = diracv.convolve(x, y, operation, atoms)
        assert (np.diff(result.values) > 0).all()
        assert result.masses.sum() == pytest.approx(1, abs=1e-14)
        assert result.mean() == pytest.approx(mean, abs=1e-13 * size)


@given(distributions, distributions, sizes)
def test_a_sum_meets_the_papers_range_bound(x, y, atoms):
    result = diracv.convolve(x, y, "add", atoms)
    pairs, masses = np.add.outer(x.values, y.values).ravel(), np.outer(x.masses, y.masses).ravel()
    distance = wasserstein_distance(result.values, pairs, result.masses, masses)
    assert distance <= (np.ptp(x.values) + np.ptp(y.values)) / (2 * atoms) + 1e-14 * abs(pairs).max()


@given(whole_atoms, whole_atoms, st.sampled_from(["add", "sub", "mul", "min", "max"]), st.integers(0, 5))
def test_whole_numbers_with_their_many_ties_split_as_fractions_do(x, y, operation, levels):
    x, y = list(zip(*x, strict=True)), list(zip(*y, strict=True))
    values, masses = np.array(oracle.convolve(oracle.exact(*x), oracle.exact(*y), operation, levels), float).T
    result = diracv.convolve(Distribution(*x), Distribution(*y), operation, 2**levels)
    assert result.masses == pytest.approx(masses, rel=1e-13)
    assert result.values == pytest.approx(values, abs=1e-12)
