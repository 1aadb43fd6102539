"""Mean splits of laws, against the paper's recursion on their densities in mpmath."""

import math

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

from diracv import InputError, laws, quantize, wasserstein

INF = mp.inf


def gauss(x):
    return mp.exp(-x * x / 2)


# Each law with its density up to a factor, and the ends and corners of its support.
DENSITIES = [
    (laws.normal(0, 1), gauss, [-INF, 0, INF]),
    (laws.normal(5e7, 25), lambda x: gauss((x - 5e7) / 25), [5e7 - 300, 5e7, 5e7 + 300]),
    (laws.exponential(2), lambda x: mp.exp(-x / 2), [0, INF]),
    (laws.lognormal(0, 1.5), lambda x: gauss(mp.log(x) / 1.5) / x, [0, 1, 1e2, 1e4, 1e6, 1e9]),
    (laws.lognormal(0, 1e-6), lambda x: gauss(mp.log(x) * 10**6) / x, [1 - 2e-5, 1, 1 + 2e-5]),
    (laws.pareto(3, 2), lambda x: (x / 2) ** -4, [2, INF]),
    (laws.pareto(1e6, 1), lambda x: x ** -(10**6 + 1), [1, 1 + 1e-4]),
    (laws.gamma(2.5, 3), lambda x: x**1.5 * mp.exp(-x / 3), [0, INF]),
    (
        laws.gamma(1e10, 1),
        lambda x: mp.exp((10**10 - 1) * mp.log(x / 1e10) - (x - 1e10)),
        [0.9999e10, 1e10, 1.0001e10],
    ),
    (laws.beta(2, 5), lambda x: x * (1 - x) ** 4, [0, 1]),
    (laws.beta(1e6, 2), lambda x: x ** (10**6 - 1) * (1 - x) * 1e6, [1 - 1e-4, 1]),
    (
        laws.beta(1e8, 3e8),
        lambda x: (4 * x) ** (10**8 - 1) * ((1 - x) / 0.75) ** (3 * 10**8 - 1),
        [0.2497, 0.25, 0.2503],
    ),
    (laws.weibull(3, 2), lambda x: x**2 * mp.exp(-((x / 2) ** 3)), [0, 2, 12]),
    (
        laws.weibull(1e5, 1),
        lambda x: x ** (10**5 - 1) * mp.exp(-(x ** (10**5))),
        [0.9994, 0.9999, 1, 1.00005],
    ),
    (laws.gumbel(0, 1), lambda x: mp.exp(-x - mp.exp(-x)), [-5, 0, 10, 70]),
    (laws.laplace(0, 1), lambda x: mp.exp(-abs(x)), [-INF, 0, INF]),
    (laws.logistic(0, 1), lambda x: mp.sech(x / 2) ** 2, [-70, 0, 70]),
    (laws.student(3, 0, 1), lambda x: (1 + x * x / 3) ** -2, [-INF, 0, INF]),
    (laws.triangular(0, 1, 4), lambda x: min(x, (4 - x) / 3), [0, 1, 4]),
    (laws.arcsine(0, 1), lambda x: 1 / mp.sqrt(x * (1 - x)) if 0 < x < 1 else 0, [0, 1]),
    (laws.bimodal(), lambda x: 2 * mp.exp(-((x - 2) ** 2)) + mp.exp(-((x + 2) ** 2)), [-11, -2, 2, 11]),
    (laws.truncate(laws.normal(0, 1), 30, math.inf), lambda x: mp.exp(450 - x * x / 2), [30, 33]),
    (laws.truncate(laws.normal(1, 1), 0, 1e-9), lambda x: gauss(x - 1), [0, 1e-9]),
    (laws.truncate(laws.triangular(0, 0, 1), 0, 1e-12), lambda x: 1 - x, [0, 1e-12]),
    (stats.skewnorm(3), lambda x: gauss(x) * mp.erfc(-3 * x / mp.sqrt(2)), [-4, 0, 12]),
    (stats.invgamma(3), lambda x: x**-4 * mp.exp(-1 / x), [0.005, 1, INF]),
]


def leaf(density, corners, index, levels):
    """Follow one path down the tree. Return its leaf's mean, mass and mean deviation from the left edge."""
    low, high = mp.mpf(corners[0]), mp.mpf(corners[-1])
    total = None
    for level in range(levels, -1, -1):
        points = [low, *(corner for corner in corners if low < corner < high), high]
        remembered = mp.memoize(density)
        origin = min(points, key=abs)
        mass = mp.quad(remembered, points, maxdegree=5)
        total = total or mass
        mean = origin + mp.quad(lambda x, f=remembered, o=origin: (x - o) * f(x), points, maxdegree=5) / mass
        if level:
            low, high = (mean, high) if index >> (level - 1) & 1 else (low, mean)
    return float(mean), float(mass / total), float(min(mean - low, high - mean))


@pytest.mark.parametrize(("law", "density", "corners"), DENSITIES, ids=lambda case: "")
def test_outermost_and_inner_atoms_of_4096(law, density, corners):
    atoms = quantize(law, 4096)
    assert len(atoms) == 4096
    for index in (0, 2741, 4095):
        with mp.workdps(26):
            value, mass, reach = leaf(density, corners, index, 12)
        assert atoms.values[index] == pytest.approx(value, rel=1e-15, abs=1e-5 * reach)
        assert atoms.masses[index] == pytest.approx(mass, rel=1e-6, abs=0)


def test_a_gamma_law_that_crowds_zero_keeps_its_digits_there():
    high = INF
    for _ in range(13):
        mass = mp.gammainc(0.01, 0, high, regularized=True)
        high = 0.01 * mp.gammainc(1.01, 0, high, regularized=True) / mass
    atoms = quantize(laws.gamma(0.01, 1), 4096)
    assert (atoms.values[0], atoms.masses[0]) == pytest.approx((float(high), float(mass)), rel=1e-11, abs=0)


@pytest.mark.parametrize(
    ("law", "distances"),
    [
        (laws.normal(0, 1), (0.2709073538, 0.02024265923, 0.005201981658)),
        (stats.norm(0, 1), (0.2709073538, 0.02024265923, 0.005201981658)),
        (stats.gennorm(2, scale=2**0.5), (0.2709073538, 0.02024265923, 0.005201981658)),
        (laws.exponential(1), (0.2330241913, 0.01723856453, 0.004437269592)),
        (laws.pareto(2, 1), (0.419047619, 0.04783127564, 0.01466540646)),
        (stats.lomax(2), (0.419047619, 0.04783127564, 0.01466540646)),
        (laws.logtail(), (1.868424805, 0.6234555134, 0.4048637152)),
        (laws.bimodal(), (0.3583102251, 0.02637927671, 0.0067385887)),
    ],
)
def test_w1_of_the_papers_laws(law, distances):
    """The distances come from closed forms at 40 digits."""
    measured = [wasserstein(quantize(law, atoms), law) for atoms in (4, 64, 256)]
    assert measured == pytest.approx(distances, rel=1e-8, abs=0)


@pytest.mark.parametrize("atoms", [2**level for level in range(13)])
def test_a_uniform_law_is_cut_evenly(atoms):
    result = quantize(laws.uniform(0, 1), atoms)
    assert result.values.tolist() == ((np.arange(atoms) + 0.5) / atoms).tolist()
    assert wasserstein(result, laws.uniform(0, 1)) == pytest.approx(1 / (4 * atoms), rel=1e-11)


@pytest.mark.parametrize("split", ["mean", "median", "asymptotic"])
@pytest.mark.parametrize(
    "law",
    [
        laws.normal(0, 0.3),
        laws.uniform(-0.7, 0.7),
        laws.laplace(0, 3),
        laws.logistic(0, 3),
        laws.student(2.5, 0, 7),
        laws.triangular(-0.3, 0, 0.3),
        laws.arcsine(-0.1, 0.1),
        laws.truncate(laws.normal(0, 0.3), -1, 1),
        laws.mixture(laws.normal(-1, 0.3), laws.normal(1, 0.3), 0.5),
        laws.mixture(laws.normal(0, 0.3), laws.uniform(-1, 1), 0.2),
    ],
    ids=repr,
)
def test_a_symmetric_law_has_exactly_symmetric_atoms(law, split):
    for count in (1, 2, 256):
        atoms = quantize(law, count, split)
        assert len(atoms) == count
        assert atoms.values.tolist() == (-atoms.values[::-1]).tolist()
        assert atoms.masses.tolist() == atoms.masses[::-1].tolist()


@pytest.mark.parametrize(
    ("law", "mean"),
    [
        (laws.gamma(1e-9, 1), 1e-9),
        (laws.beta(1e-3, 2e-3), 1 / 3),
        (laws.weibull(0.05, 1), math.factorial(20)),
        (laws.lognormal(0, 10), math.exp(50)),
        (laws.pareto(1 + 2**-20, 1), 2**20 + 1),
        (laws.student(1.001, 1e40, 1), 1e40),
        (laws.normal(1e-300, 1e-301), 1e-300),
        (laws.mixture(laws.normal(1e12, 1), laws.normal(0, 1), 1e-12), 1),
    ],
    ids=repr,
)
def test_extreme_laws_keep_their_mean_and_their_support(law, mean):
    atoms = quantize(law, 4096)
    assert atoms.mean() == pytest.approx(mean, rel=1e-11, abs=0)
    assert law.support()[0] <= atoms.values[0] and atoms.values[-1] <= law.support()[1]


def test_a_point_mass_on_a_threshold_goes_left():
    atoms = quantize(laws.mixture(laws.point(0.1), laws.uniform(-0.9, 1.1), 0.5), 2)
    assert atoms.values == pytest.approx([0.1 - 1 / 6, 0.6])
    assert atoms.masses == pytest.approx([0.75, 0.25])


def test_a_point_mass_apart_from_the_rest_stays_exact():
    atoms = quantize(laws.mixture(laws.point(-0.3), laws.uniform(10, 11), 0.4), 8)
    assert (len(atoms), atoms.values[0], atoms.masses[0]) == (5, -0.3, pytest.approx(0.4))


def test_changing_a_result_does_not_change_the_next():
    for law in (laws.uniform(0, 1), laws.truncate(laws.uniform(0, 2), 0, 1), laws.bernoulli(0.5)):
        first = quantize(law, 2)
        first.values[:] = first.masses[:] = 7
        second = quantize(law, 2)
        assert (second.mean(), second.masses.tolist()) == (0.5, [0.5, 0.5])


@pytest.mark.parametrize("atoms", [0, 3, 8192, -4, 2.0, "4", None])
def test_the_size_is_a_power_of_two(atoms):
    with pytest.raises(InputError, match="power of two from 1 to 4096"):
        quantize(laws.normal(0, 1), atoms)
