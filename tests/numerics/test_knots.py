"""Quantiles between the atoms of a continuous law."""

import numpy as np
import pytest
import scipy.stats
from hypothesis import given
from hypothesis import strategies as st

import diracv
from diracv.numerics.knots import knots


@pytest.mark.parametrize("law", [scipy.stats.norm(), scipy.stats.t(5), scipy.stats.gumbel_r()])
def test_the_ends_of_a_wide_interval(law):
    found = diracv.quantize(law, 256).interval(0.99)
    assert found == pytest.approx(law.interval(0.99), abs=0.003 * law.std())


def test_a_quantile_function_that_is_a_cubic_is_read_back_exactly():
    borders = np.array([0, 0.1, 0.15, 0.4, 0.7, 0.75, 1])
    means = np.diff(borders**4 / 4 + borders**2 / 2) / np.diff(borders)
    places, heights = knots(means, np.diff(borders), np.zeros(6, dtype=bool))
    assert np.interp(borders, heights, places) == pytest.approx(borders**3 + borders)


@given(st.lists(st.tuples(st.floats(-1e300, 1e300), st.floats(1e-300, 1), st.booleans()), min_size=1))
def test_the_cdf_ascends_for_any_atoms(atoms):
    values, masses, jumps = map(np.array, zip(*sorted(atoms), strict=True))
    places, heights = knots(values, masses / masses.sum(), jumps)
    assert (np.diff(places) >= 0).all()
    assert (np.diff(heights) >= 0).all()
    assert (heights[0], heights[-1]) == (0, 1)
