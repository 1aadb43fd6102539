"""The density that is read back from atoms has the law's own structure, and no other."""

import numpy as np
import pytest
from scipy import stats

import diracv
from diracv.report.density import histogram

# A law, and the weights and shifts of its copies.
SUMS = {
    "normal(0, 1) + bernoulli(0.5)": (stats.norm, {0: 0.5, 1: 0.5}),
    "normal(0, 1) + 2 * bernoulli(0.5)": (stats.norm, {0: 0.5, 2: 0.5}),
    "normal(0, 1) + 3 * bernoulli(0.3)": (stats.norm, {0: 0.7, 3: 0.3}),
    "normal(0, 1) + bernoulli(0.5) + bernoulli(0.5)": (stats.norm, {0: 0.25, 1: 0.5, 2: 0.25}),
    "gamma(3, 1) + bernoulli(0.5)": (stats.gamma(3), {0: 0.5, 1: 0.5}),
}


def turns(y):
    """How often a curve changes between rising and falling."""
    signs = np.sign(np.diff(y))
    return np.count_nonzero(np.diff(signs[abs(np.diff(y)) > 1e-4 * y.max()]))


def output(tmp_path, formula, split="mean"):
    (tmp_path / "a.model").write_text(f"y = {formula}\nout(y)")
    return diracv.run(tmp_path / "a.model", split=split, errors=False).outputs["y"]


@pytest.mark.parametrize("split", ["mean", "adaptive"])
@pytest.mark.parametrize("formula", SUMS)
def test_a_sum_with_a_coin_has_no_shoulders(tmp_path, formula, split):
    law, copies = SUMS[formula]
    found = output(tmp_path, formula, split)
    x = np.linspace(*found.interval(0.99), 200)
    true = sum(weight * law.pdf(x - shift) for shift, weight in copies.items())
    density = found.pdf(x)
    assert density == pytest.approx(true, abs=0.02 * true.max())
    assert turns(density) == turns(true)
    edges, masses = histogram(found, 60)
    true = np.diff(sum(weight * law.cdf(edges - shift) for shift, weight in copies.items()))
    assert masses == pytest.approx(true, abs=0.02 * true.max())


@pytest.mark.parametrize("split", ["mean", "adaptive"])
def test_true_peaks_stay(tmp_path, split):
    found = output(tmp_path, "normal(0, 0.3) + binomial(4, 0.5)", split)
    x = np.linspace(0, 4, 9)
    true = stats.norm.pdf(x[:, None], range(5), 0.3) @ stats.binom.pmf(range(5), 4, 0.5)
    assert found.pdf(x) == pytest.approx(true, abs=0.02)


def test_a_step_stays_sharp(tmp_path):
    found = output(tmp_path, "uniform(0, 1) + 0.37 * bernoulli(0.5)")
    x = np.array([-0.01, 0.01, 0.35, 0.39, 0.7, 0.98, 1.02, 1.36, 1.38])
    assert found.pdf(x) == pytest.approx([0, 0.5, 0.5, 1, 1, 1, 0.5, 0.5, 0], abs=0.02)


@pytest.mark.parametrize(
    "law", [stats.chi2(1), stats.lognorm(3), stats.arcsine(), stats.t(3), stats.norm(5e7, 1e-3)]
)
def test_poles_and_tails(law):
    found = diracv.quantize(law)
    x = law.ppf(np.linspace(0.1, 0.9, 50))
    assert found.pdf(x) == pytest.approx(law.pdf(x), rel=0.03)


def test_the_noise_of_samples_is_smoothed_away():
    found = diracv.Distribution(np.random.default_rng(0).normal(size=100_000), continuous=True)
    x = np.linspace(-3, 3, 200)
    density = found.pdf(x)
    assert (turns(density), density) == (1, pytest.approx(stats.norm.pdf(x), abs=0.01))


def test_point_masses_have_no_density():
    die = diracv.Distribution(range(1, 7))
    with pytest.raises(diracv.InputError, match="only point masses"):
        die.pdf(1)


def test_tails_that_are_folded_onto_the_middle_leave_no_dip(tmp_path):
    x = np.linspace(-0.9, 0.9, 91)
    density = output(tmp_path, "sin(uniform(0, 2 * pi))", "adaptive").pdf(x)
    assert density == pytest.approx(stats.arcsine(-1, 2).pdf(x), rel=0.03)
