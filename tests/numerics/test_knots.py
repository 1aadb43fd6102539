"""Quantiles between the atoms of a continuous law."""

import numpy as np
import pytest
import scipy.stats
from hypothesis import given
from hypothesis import strategies as st

import diracv
from diracv.numerics.atoms import Atoms
from diracv.numerics.knots import knots


@pytest.mark.parametrize("law", [scipy.stats.norm(), scipy.stats.t(5), scipy.stats.gumbel_r()])
def test_the_ends_of_a_wide_interval(law):
    found = diracv.quantize(law, 256).interval(0.99)
    assert found == pytest.approx(law.interval(0.99), abs=0.003 * law.std())


def test_a_straight_quantile_function_is_read_back_exactly():
    borders = np.array([0, 0.1, 0.2, 0.4, 0.6, 0.75, 1])
    places, below, _ = knots(Atoms(borders[:-1] + borders[1:], np.diff(borders)), np.zeros(6, dtype=bool))
    assert places == pytest.approx(2 * below)


ATOM = st.tuples(st.floats(-1e300, 1e300), st.floats(1e-300, 1), st.booleans())


@given(st.lists(ATOM, min_size=1, unique_by=lambda atom: atom[0]))
def test_the_cdf_ascends_for_any_atoms(atoms):
    values, masses, jumps = map(np.array, zip(*sorted(atoms), strict=True))
    places, below, above = knots(Atoms(values, masses / masses.sum()), jumps)
    assert (np.diff(places) >= 0).all()
    assert (np.diff(below) >= 0).all()
    assert (below[0], below[-1]) == (0, 1)
    assert below + above == pytest.approx(1)


def test_a_faint_tail_that_is_folded_in_leaves_the_quantiles_alone():
    x, u = diracv.variable(scipy.stats.lognorm(0.5)), diracv.variable(scipy.stats.uniform(-0.315, 0.63))
    folded = diracv.evaluate({"y": abs(x - u)}, split="adaptive").outputs["y"]
    shifts, levels = (np.arange(1000) + 0.5) * 0.63e-3 - 0.315, np.linspace(0.01, 0.1, 19)
    ends = folded.ppf(levels)[:, None]
    truth = scipy.stats.lognorm.cdf(shifts + ends, 0.5) - scipy.stats.lognorm.cdf(shifts - ends, 0.5)
    assert truth.mean(axis=1) == pytest.approx(levels, abs=0.0005)
