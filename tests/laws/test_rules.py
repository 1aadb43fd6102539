"""Compression by the median, geometric and asymptotic rules."""

import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from diracv import InputError, compress, convolve, laws, quantize, wasserstein

RULES = ["median", "geometric", "asymptotic"]


def test_the_median_rule_interpolates_through_the_middle_of_each_step():
    """The CDF passes through (0, 0.1), (1, 0.45) and (5, 0.85)."""
    result = compress([5, 0, 1], [3, 2, 5], 2, "median")
    assert (result.values, result.masses.tolist()) == (pytest.approx([0.15 / 0.35, 4]), [0.5, 0.5])


def test_the_median_of_equal_masses_is_hazens_quantile():
    data = np.random.default_rng(0).exponential(size=1001)
    expected = np.quantile(data, (np.arange(16) + 0.5) / 16, method="hazen")
    np.testing.assert_allclose(compress(data, None, 16, "median").values, expected, rtol=1e-11)


def test_the_asymptotic_rule_by_hand():
    """The gaps of width 1 and 4 hold a third each, so the roots of their densities integrate as 1 to 2."""
    result = compress([0, 1, 5], None, 2, "asymptotic")
    assert result.values == pytest.approx([0.75, 3.5])
    assert result.masses[0] == pytest.approx(1 / 2 + (2.125 - 1) / 4 / 3)


def test_the_geometric_rule_by_hand():
    result = compress([1, 4, 100, 10_000], None, 2, "geometric")
    assert (result.values, result.masses) == (pytest.approx([2, 1000]), pytest.approx([0.5, 0.5]))
    result = compress([0, 1, 4, 100, 10_000], None, 4, "geometric")
    assert (result.values, result.masses) == (pytest.approx([0, 2, 1000]), pytest.approx([0.2, 0.4, 0.4]))
    with pytest.raises(InputError, match="25 % of the mass is negative"):
        compress([-1, 1, 2, 3], None, 2, "geometric")


@pytest.mark.parametrize("split", RULES)
def test_a_fine_grid_compresses_as_its_law_quantizes(split):
    x = np.linspace(1e-4, 70, 400_001)
    result = compress(x, stats.gamma(3).pdf(x), 16, split)
    assert wasserstein(result, quantize(laws.gamma(3, 1), 16, split)) < 1e-3


@pytest.mark.parametrize("split", RULES)
def test_dice_stay_whole(split):
    die = quantize(stats.randint(1, 7), 16, split)
    total = convolve(die, die, "add", 16, split)
    assert total.values.tolist() == list(range(2, 13))
    assert total.masses * 36 == pytest.approx([1, 2, 3, 4, 5, 6, 5, 4, 3, 2, 1])


@pytest.mark.parametrize("split", RULES)
def test_rounding_noise_in_tied_values_changes_nothing(split):
    tenths = np.arange(1, 41)
    noisy = compress(np.add.outer(tenths / 10, tenths / 10).ravel(), None, 16, split)
    exact = compress(np.add.outer(tenths, tenths).ravel() / 10, None, 16, split)
    assert wasserstein(noisy, exact) < 1e-12


@given(
    st.lists(st.tuples(st.floats(0, 1e100), st.floats(1e-30, 1)), min_size=1, max_size=40),
    st.sampled_from([1, 2, 8]),
    st.sampled_from(RULES),
)
def test_a_result_is_a_register_within_the_range(pairs, atoms, split):
    values, masses = np.transpose(pairs)
    result = compress(values, masses, atoms, split)
    assert len(result) <= atoms and (np.diff(result.values) > 0).all() and (result.masses > 0).all()
    assert values.min() <= result.values[0] and result.values[-1] <= values.max()
    assert math.fsum(result.masses) == pytest.approx(1, abs=1e-14)


@pytest.mark.parametrize("split", RULES)
def test_a_program_runs_under_each_rule_but_not_on_the_hardware(cli, tmp_path, split):
    program = tmp_path / "sum.s"
    program.write_text('dexponential d0, 1\ndiid d1, d0\ndadd d0, d0, d1\ndout "sum", d0\n')
    (output,) = json.loads(cli("run", program, "--split", split, "--atoms", 64, "--json").stdout)["outputs"]
    term = quantize(laws.exponential(1), 64, split)
    expected = convolve(term, term, "add", 64, split)
    assert output["values"] == pytest.approx(expected.values)
    assert wasserstein(expected, stats.gamma(2)) < 0.04
    refused = cli("run", program, "--split", split, "--numerics", "fixed")
    assert refused.exit_code == 2 and "at the mean only" in refused.stderr
