"""Comparisons of independent distributions."""

import pytest
from scipy import stats

import diracv
from diracv import Distribution, laws
from diracv.numerics.comparison import compare


@pytest.mark.parametrize("split", ["mean", "median", "asymptotic", "adaptive"])
def test_a_comparison_with_a_point_is_the_cdf(split):
    x = diracv.quantize(laws.normal(0, 1), 256, split)
    for limit in (-2.0, 0.123, 2.5):
        assert compare(x, Distribution([limit]), "lt") == pytest.approx((x.sf(limit), x.cdf(limit)))
    assert x.sf(2.0) == pytest.approx(stats.norm.sf(2), rel=0.01)


def test_the_mean_split_resolves_within_its_outer_cells():
    x, narrow = diracv.quantize(laws.normal(0, 1)), diracv.quantize(laws.normal(3, 1e-3))
    assert compare(narrow, x, "lt")[1] == pytest.approx(stats.norm.sf(3), rel=0.01)


def test_only_point_masses_tie():
    die, x = Distribution(range(6)), diracv.quantize(laws.normal(0, 1), 16)
    assert [compare(die, die, each)[1] for each in ("lt", "le")] == pytest.approx([15 / 36, 21 / 36])
    assert [compare(x, x, each)[1] for each in ("lt", "le")] == pytest.approx([0.5, 0.5])
    floored = diracv.convolve(diracv.quantize(laws.normal(0, 1)), Distribution([0]), "max")
    assert [compare(floored, floored, each)[1] for each in ("lt", "le")] == pytest.approx([3 / 8, 5 / 8])


def test_laws_that_do_not_overlap_are_ordered_for_certain():
    low, high = (diracv.quantize(laws.uniform(start, start + 1)) for start in (0, 1))
    assert diracv.convolve(low, high, "lt").values.tolist() == [1]
