"""The bounds, against the paper's worked examples, closed forms and simulation."""

import math

import numpy as np
import pytest
from scipy import special, stats

from diracv import Distribution, InputError, bounds, convolve, laws, quantize, wasserstein

CONTINUOUS = [
    laws.normal(5e7, 25),
    laws.uniform(-1, 3),
    laws.exponential(2),
    laws.lognormal(0, 1),
    laws.pareto(1.3, 1),
    laws.pareto(2, 1),
    laws.gamma(0.5, 1),
    laws.beta(0.5, 3),
    laws.weibull(2, 1),
    laws.gumbel(0, 1),
    laws.laplace(0, 1),
    laws.logistic(0, 1),
    laws.student(2.5, 0, 1),
    laws.triangular(0, 1, 3),
    laws.arcsine(0, 1),
    laws.logtail(),
    laws.bimodal(),
    laws.truncate(laws.normal(0, 1), -math.inf, 1),
    stats.maxwell(),
]


def w1(law, atoms, split="mean"):
    return wasserstein(quantize(law, atoms, split), law)


@pytest.mark.parametrize("split", ["mean", "median"])
@pytest.mark.parametrize("law", CONTINUOUS, ids=lambda law: repr(law)[:24])
def test_w1_lies_between_the_bounds(law, split):
    for atoms in (1, 2, 16, 1024):
        measured = w1(law, atoms, split)
        assert bounds.lower(law, atoms, split) <= measured * (1 + 1e-9)
        assert measured <= bounds.upper(law, atoms, split) * (1 + 1e-9)
        assert measured <= bounds.bounded_support(*law.support(), atoms, split)


@pytest.mark.parametrize("n", [1, 4, 12])
def test_the_exponential_examples(n):
    law, e = laws.exponential(1), math.e
    tail = 2 * e ** -(n + 1)
    assert bounds.lower(law, 2**n) == pytest.approx(tail)
    assert bounds.upper(law, 2**n) == pytest.approx((e - 1) / (e - 2) * (1 - (2 / e) ** n) / 2**n + tail)
    assert bounds.lower(law, 2**n, "median") == pytest.approx(math.log(2) / 2**n)
    assert bounds.upper(law, 2**n, "median") == pytest.approx((n + 1) * math.log(2) / 2**n)


def test_the_bounds_of_a_bounded_law():
    assert bounds.bounded_support(1, 9, 16) == bounds.upper(laws.uniform(1, 9), 16) == 0.25
    assert bounds.bounded_support(1, 9, 16, "median") == 0.5
    assert bounds.lower(laws.uniform(1, 9), 16) == 0


def test_a_symmetric_law_has_the_bounds_of_its_half():
    assert bounds.upper(laws.laplace(0, 1), 64) == pytest.approx(bounds.upper(laws.exponential(1), 32))
    assert bounds.lower(laws.laplace(0, 1), 64) == pytest.approx(2 * math.exp(-6))


def rate(law, split):
    """W1 is a sum of two geometric sequences in n, from the bulk and from the tail. Fit the slower one."""
    a, b, c, d = (w1(law, 2**n, split) for n in range(9, 13))
    return max(np.roots([1, *-np.linalg.solve([[b, a], [c, b]], [c, d])]))


@pytest.mark.parametrize("alpha", [1.2, 1.5, 1.8, 2.5, 3, 6])
def test_the_pareto_rates_on_both_sides_of_two(alpha):
    law = laws.pareto(alpha, 1)
    assert rate(law, "mean") == pytest.approx(max((1 - 1 / alpha) ** (alpha - 1), 0.5), rel=1e-3)
    assert rate(law, "median") == pytest.approx(2 ** (1 / alpha - 1), rel=1e-3)


def test_pareto_two_loses_a_factor_n():
    """W1·2^n grows by the same amount with each level."""
    steps = np.diff([w1(laws.pareto(2, 1), 2**n) * 2**n for n in range(9, 13)])
    assert steps.min() > 0.3 and steps.max() < 1.001 * steps.min()


@pytest.mark.parametrize("law", CONTINUOUS[1:6], ids=repr)
def test_one_compression_stays_within_its_bound(law):
    x, y = quantize(law, 32), quantize(laws.normal(0, 1), 32)
    exact = Distribution(np.add.outer(x.values, y.values).ravel(), np.outer(x.masses, y.masses).ravel())
    bound = bounds.compression(x, y, atoms=32)
    assert bound == pytest.approx(np.ptp(exact.values) / 64)
    assert wasserstein(convolve(x, y, "add", 32), exact) <= bound


@pytest.mark.parametrize(
    ("law", "constant"),
    [
        (laws.exponential(1), 1),
        (laws.uniform(0, 2), 0.5),
        (stats.norm(5e7, 3), 3 * math.sqrt(math.pi / 2)),
        (laws.pareto(2, 1), 2),
        (stats.lomax(1.1), 110),
        (laws.arcsine(0, 1), special.beta(0.75, 0.75) ** 2 / math.pi / 4),
        (laws.logtail(), math.inf),
    ],
    ids=lambda case: "",
)
def test_zadors_constant(law, constant):
    assert bounds.zador_constant(law) == pytest.approx(constant, rel=1e-8)


def test_the_optimal_quantizer_reaches_zadors_constant():
    law = laws.gamma(3, 2)
    assert 512 * w1(law, 512, "optimal") == pytest.approx(bounds.zador_constant(law), rel=3e-3)


def test_monte_carlo_counts_in_the_mean():
    assert bounds.monte_carlo_samples(stats.norm(), 0.005201981658) == 61_341
    assert bounds.monte_carlo_samples(stats.expon(), 0.004437269592) == 79_779
    assert bounds.monte_carlo_samples(laws.uniform(0, 2), 0.01) == math.ceil(math.pi / 8 / 0.01**2)
    assert bounds.monte_carlo_samples(laws.bernoulli(0.2), 0.01) == math.ceil(2 / math.pi * 0.16 / 0.01**2)
    assert bounds.monte_carlo_samples(laws.point(3), 0.01) == 1
    spread = special.beta(0.5 - 1 / 2.1, 1.5) / 2.1
    assert bounds.monte_carlo_samples(stats.lomax(2.1), 0.01) == pytest.approx(
        2e4 / math.pi * spread**2, rel=1e-5
    )


def simulated(law, samples, runs):
    rng = np.random.default_rng(0)
    return np.array([wasserstein(Distribution(law.sample(rng, samples)), law) for _ in range(runs)])


@pytest.mark.parametrize(
    ("law", "confidence"), [(laws.uniform(0, 1), 0.95), (laws.normal(0, 0.3), 0.8)], ids=repr
)
def test_monte_carlo_counts_at_a_confidence(law, confidence):
    errors = simulated(law, bounds.monte_carlo_samples(law, 0.02, confidence), 2000)
    sd = math.sqrt(confidence * (1 - confidence) / len(errors))
    assert (errors <= 0.02).mean() == pytest.approx(confidence, abs=3 * sd)


def test_the_confidence_of_a_coin_is_a_normal_quantile():
    expected = (stats.norm.ppf(0.975) * 0.5 / 0.001) ** 2
    assert bounds.monte_carlo_samples(laws.bernoulli(0.5), 0.001, 0.95) == pytest.approx(expected, rel=0.02)


def test_the_mean_w1_of_few_samples_and_of_many():
    """For one sample it is the mean distance between two draws."""
    assert bounds.monte_carlo_w1(laws.uniform(0, 1), 1) == pytest.approx(1 / 3)
    assert bounds.monte_carlo_w1(laws.pareto(2, 1), 1) == pytest.approx(4 / 3)
    assert bounds.monte_carlo_w1(laws.bernoulli(0.5), 2) == pytest.approx(1 / 4)
    assert bounds.monte_carlo_w1(laws.exponential(3), 10**10) == pytest.approx(
        3e-5 * (math.pi / 2) ** 0.5, rel=1e-4
    )
    errors = simulated(laws.exponential(1), 20, 2000)
    assert bounds.monte_carlo_w1(laws.exponential(1), 20) == pytest.approx(
        errors.mean(), abs=3 * stats.sem(errors)
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: bounds.upper(laws.normal(0, 1), 64, "geometric"), "no bound is known"),
        (lambda: bounds.upper(laws.normal(0, 1), 65), "power of two"),
        (lambda: bounds.lower(stats.poisson(3), 64), "needs a continuous law"),
        (lambda: bounds.bounded_support(1, 0, 4), "lo ≤ hi"),
        (lambda: bounds.compression(Distribution([1]), 64), "atoms=64"),
        (lambda: bounds.monte_carlo_samples(laws.pareto(2, 1), 0.1), "too heavy"),
        (lambda: bounds.monte_carlo_samples(stats.lomax(2), 0.1), "too heavy"),
        (lambda: bounds.monte_carlo_samples(laws.logtail(), 0.1), "too heavy"),
        (lambda: bounds.monte_carlo_samples(laws.normal(0, 1), 0), "positive"),
        (lambda: bounds.monte_carlo_samples(laws.normal(0, 1), 0.1, 95), "0.95"),
        (lambda: bounds.monte_carlo_w1(laws.normal(0, 1), 0), "whole number"),
    ],
)
def test_a_bound_that_does_not_apply_says_why(call, message):
    with pytest.raises(InputError, match=message):
        call()
