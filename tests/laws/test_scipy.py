"""SciPy's distributions as laws."""

import math

import numpy as np
import pytest
from scipy import stats

from diracv import Distribution, InputError, compress, laws, quantize, wasserstein

new_style = pytest.mark.skipif(
    not hasattr(stats, "Binomial"), reason="this SciPy lacks the new distributions"
)


class Parabola(stats.rv_continuous):
    """A user's law that has nothing but a density."""

    def _pdf(self, x):
        return 6 * x * (1 - x)


def assert_same_atoms(first, second, tolerance=1e-8):
    first, second = quantize(first, 256), quantize(second, 256)
    np.testing.assert_allclose(first.values, second.values, rtol=tolerance, atol=1e-11)
    np.testing.assert_allclose(first.masses, second.masses, rtol=tolerance)


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        (stats.gengamma(0.3, 1, scale=2), laws.gamma(0.3, 2)),
        (stats.powerlaw(0.05), laws.beta(0.05, 1)),
        (stats.lomax(1.05, loc=1), laws.pareto(1.05, 1)),
        (stats.gibrat, laws.lognormal(0, 1)),
        (stats.genextreme(0, loc=5e7, scale=25), laws.gumbel(5e7, 25)),
        (stats.truncnorm(a=-1, b=2), laws.truncate(laws.normal(0, 1), -1, 2)),
        (stats.semicircular(0.5, 0.5), laws.beta(1.5, 1.5)),
        (stats.trapezoid(0.3, 0.3), laws.triangular(0, 0.3, 1)),
        (Parabola(a=0, b=1), laws.beta(2, 2)),
        (
            stats.rv_histogram(([1, 0, 3], [0.0, 1, 2, 3]), density=False),
            laws.mixture(laws.uniform(0, 1), laws.uniform(2, 3), 0.25),
        ),
    ],
    ids=lambda case: "",
)
def test_quadrature_meets_the_closed_form_of_the_same_law(theirs, ours):
    assert_same_atoms(theirs, ours)


@pytest.mark.parametrize(
    "law",
    [
        stats.norm(loc=1, scale=2),
        stats.uniform(1, 2),
        stats.expon(scale=3),
        stats.lognorm(s=0.5, scale=2),
        stats.pareto(3, -1, 2),
        stats.gamma(2, 1, 3),
        stats.erlang(3),
        stats.chi2(5, scale=2),
        stats.beta(2, b=3, loc=-1, scale=4),
        stats.weibull_min(2, 1, 3),
        stats.rayleigh(1, 2),
        stats.gumbel_r(1, 2),
        stats.laplace(1, 2),
        stats.logistic(1, 2),
        stats.t(4, 1, 2),
        stats.t(math.inf),
        stats.triang(0.2, 1, 2),
        stats.arcsine(1, 2),
        stats.burr12(10, 0.11),
        stats.f(3, 2.2),
        stats.dweibull(0.8, 3),
        stats.vonmises(2, 1),
        stats.loguniform(1e-100, 1e100),
        stats.weibull_max(0.7),
    ],
    ids=lambda law: law.dist.name,
)
def test_the_first_split_is_at_scipys_mean(law):
    assert quantize(law, 1).mean() == pytest.approx(law.mean(), rel=1e-8)
    assert quantize(law, 2).masses[1] == pytest.approx(law.sf(law.mean()), rel=1e-8)


def test_a_density_that_is_infinite_at_both_ends():
    ours = laws.beta(0.1, 0.1)
    assert wasserstein(quantize(stats.rdist(0.2, 0.5, 0.5), 64), quantize(ours, 64)) < 1e-6


@new_style
def test_new_style_distributions():
    assert_same_atoms(stats.Normal(mu=3, sigma=2), laws.normal(3, 2))
    assert_same_atoms(stats.exp(stats.Normal()), laws.lognormal(0, 1))
    parts = [stats.Normal(mu=-20, sigma=1), stats.Normal(mu=20, sigma=0.01)]
    mixture = laws.mixture(laws.normal(-20, 1), laws.normal(20, 0.01), 0.4)
    assert_same_atoms(stats.Mixture(parts, weights=[0.4, 0.6]), mixture, 1e-5)
    assert_same_atoms(stats.Binomial(n=9, p=0.3), stats.binom(9, 0.3))


@new_style
def test_a_law_with_no_mean_can_be_truncated_first():
    cauchy = stats.truncate(stats.make_distribution(stats.cauchy)(), 0, 1)
    assert quantize(cauchy).mean() == pytest.approx(2 * math.log(2) / math.pi)


def test_a_die_keeps_its_faces():
    die = quantize(stats.randint(1, 7))
    assert (die.values.tolist(), die.continuous) == ([1, 2, 3, 4, 5, 6], False)
    listed = quantize(stats.rv_discrete(values=([1, 2.5, 7], [0.2, 0.3, 0.5]))(loc=1))
    assert (listed.values.tolist(), listed.masses.tolist()) == ([2, 3.5, 8], [0.2, 0.3, 0.5])


def test_a_discrete_law_is_compressed_like_its_atoms():
    counts = np.arange(2000)
    expected = compress(counts, stats.poisson(700.3).pmf(counts), 16)
    assert wasserstein(quantize(stats.poisson(700.3), 16), expected) < 1e-10
    assert wasserstein(quantize(Distribution(counts), 2), Distribution([499.5, 1499.5])) < 1e-10


@pytest.mark.parametrize(
    "law", [stats.zipf(2.5), stats.geom(1e-9), stats.randint(0, 10**9), stats.skellam(3, 50)]
)
def test_wide_and_heavy_discrete_laws_keep_their_mean(law):
    atoms = quantize(law, 2)
    assert atoms.mean() == pytest.approx(law.mean(), rel=1e-7)
    assert atoms.masses[0] == pytest.approx(law.cdf(math.floor(law.mean())), abs=1e-4)


class Doubled(stats.rv_continuous):
    def _pdf(self, x):
        return np.full_like(x, 2.0)


class Slow(stats.rv_continuous):
    """The paper's heavy tail, whose mean converges too slowly for any quadrature."""

    def _pdf(self, x):
        return math.e * (np.log(x) + 2) / (x**2 * np.log(x) ** 3)

    def _cdf(self, x):
        return 1 - math.e / (x * np.log(x) ** 2)


@pytest.mark.parametrize(
    ("law", "message"),
    [
        (stats.cauchy(), "no mean"),
        (stats.levy(), "no mean"),
        (stats.lomax(1), "no mean"),
        (stats.t(1), "no mean"),
        (stats.zipf(2), "no mean"),
        (Slow(a=math.e), "too heavy to integrate"),
        (Doubled(a=0, b=1), "integrates to 2, not 1"),
        (stats.norm(0, -1), "does not allow the parameters"),
        (stats.norm([0, 1], 1), "one law at a time"),
        (stats.gamma, r"write gamma\(a\)"),
        (stats.multivariate_normal([0, 0]), "not a law of one variable"),
        ([1.0, 2.0], "samples go to diracv.compress"),
    ],
    ids=lambda case: "",
)
def test_what_cannot_be_quantized_says_why(law, message):
    with pytest.raises(InputError, match=message):
        quantize(law)
