"""The quantizers other than the mean split."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

from diracv import DiracError, InputError, laws, quantize, wasserstein


def w1(law, atoms, split):
    return wasserstein(quantize(law, atoms, split), law)


def midpoints(count):
    return (np.arange(count) + 0.5) / count


@pytest.mark.parametrize("split", ["median", "asymptotic", "optimal"])
@pytest.mark.parametrize("atoms", [1, 2, 64])
def test_the_uniform_law_gives_a_quarter_over_n(split, atoms):
    assert w1(laws.uniform(3, 4), atoms, split) == pytest.approx(1 / (4 * atoms), rel=1e-9)


def test_the_median_split_takes_even_quantiles():
    atoms = quantize(laws.exponential(1), 64, "median")
    np.testing.assert_allclose(atoms.values, -np.log1p(-midpoints(64)), rtol=1e-13)
    assert set(atoms.masses) == {1 / 64}


@pytest.mark.parametrize("sigma", [1e-6, 0.5, 3])
def test_the_geometric_split_of_a_lognormal_law_is_the_mean_split_of_its_logarithm(sigma):
    atoms, logs = quantize(laws.lognormal(2, sigma), 256, "geometric"), quantize(laws.normal(2, sigma), 256)
    np.testing.assert_allclose(np.log(atoms.values), logs.values, atol=1e-7 * sigma, rtol=0)
    np.testing.assert_allclose(atoms.masses, logs.masses, rtol=1e-5)


def test_the_geometric_split_of_laws_that_reach_zero_or_infinity():
    logs = quantize(laws.exponential(1), 256)
    np.testing.assert_allclose(
        quantize(laws.uniform(0, 1), 256, "geometric").values, np.exp(-logs.values[::-1])
    )
    np.testing.assert_allclose(quantize(laws.pareto(2, 1), 256, "geometric").values, np.exp(logs.values / 2))
    assert quantize(laws.exponential(1), 1, "geometric").mean() == pytest.approx(math.exp(-np.euler_gamma))


@pytest.mark.parametrize(
    ("law", "cdf", "root"),
    [
        (laws.normal(1, 3), stats.norm(1, 3).cdf, stats.norm(1, 3 * 2**0.5)),
        (laws.gamma(0.4, 1), stats.gamma(0.4).cdf, stats.gamma(0.7, scale=2)),
        (laws.pareto(2, 1), stats.pareto(2).cdf, stats.pareto(0.5)),
        (laws.pareto(1.1, 1), stats.pareto(1.1).cdf, stats.pareto(0.05)),
        (laws.student(3, 0, 1), stats.t(3).cdf, stats.cauchy(0, 3**0.5)),
        (stats.halfnorm(), stats.halfnorm().cdf, stats.halfnorm(0, 2**0.5)),
    ],
    ids=lambda case: "",
)
@pytest.mark.parametrize("count", [5, 64])
def test_asymptotic_atoms_are_quantiles_of_the_root_of_the_density(law, cdf, root, count):
    atoms, expected = quantize(law, count, "asymptotic"), root.ppf(midpoints(count))
    np.testing.assert_allclose(atoms.values, expected, rtol=1e-7, atol=1e-12)
    np.testing.assert_allclose(
        np.cumsum(atoms.masses)[:-1], cdf((expected[1:] + expected[:-1]) / 2), rtol=1e-7
    )


@pytest.mark.parametrize("atoms", [1, 2, 3, 10, 64, 1000])
def test_the_optimal_w1_of_the_exponential_law(atoms):
    assert w1(laws.exponential(1), atoms, "optimal") == pytest.approx(math.log1p(1 / atoms), rel=1e-10)


@pytest.mark.parametrize(
    "law", [laws.normal(2, 3), laws.pareto(2, 1), laws.logtail(), laws.bimodal()], ids=repr
)
def test_optimal_atoms_solve_their_equations(law):
    atoms = quantize(law, 128, "optimal")
    edges = np.concatenate(([1.0], law.sf((atoms.values[1:] + atoms.values[:-1]) / 2), [0.0]))
    np.testing.assert_allclose(2 * law.sf(atoms.values), edges[1:] + edges[:-1], rtol=1e-8)
    np.testing.assert_allclose(atoms.masses, -np.diff(edges), rtol=1e-8)


@pytest.mark.parametrize("atoms", [2, 3, 4, 7, 8, 16])
def test_the_optimum_of_the_bimodal_law_is_the_global_one(atoms):
    """Dynamic programming finds the best choice among the points of a fine grid."""
    x = np.linspace(-5, 5, 801)
    masses = 2 * np.exp(-((x - 2) ** 2)) + np.exp(-((x + 2) ** 2))
    mass, moment = (np.append(0, np.cumsum(terms)) / masses.sum() for terms in (masses, masses * x))
    start, end = np.ogrid[: len(mass), : len(mass)]
    middle = (np.searchsorted(mass, (mass[start] + mass[end]) / 2) - 1).clip(0)
    cost = (
        moment[start]
        + moment[end]
        - 2 * moment[middle]
        - x[middle] * (mass[start] + mass[end] - 2 * mass[middle])
    )
    cost[start > end] = np.inf
    best = cost[0]
    for _ in range(atoms - 1):
        best = (best[:, None] + cost).min(axis=0)
    assert w1(laws.bimodal(), atoms, "optimal") == pytest.approx(best[-1], rel=1e-3)


def test_the_optimal_quantizer_at_a_large_offset():
    law = laws.truncate(laws.laplace(5e7, 1), 5e7, math.inf)
    assert w1(law, 64, "optimal") == pytest.approx(math.log1p(1 / 64), rel=1e-6)


def test_an_asymptotic_atom_in_the_gap_of_a_symmetric_law():
    atoms = quantize(laws.mixture(laws.uniform(-4, -1), laws.uniform(1, 4), 0.5), 3, "asymptotic")
    assert (atoms.values, atoms.masses * 12) == (pytest.approx([-3, 0, 3]), pytest.approx([5, 2, 5]))


def test_a_failure_to_converge_is_reported():
    """The outermost of these atoms lie so far out that the density underflows."""
    with pytest.raises(DiracError, match=r"logtail\(\) did not converge at 2048 atoms"):
        quantize(laws.logtail(), 2048, "optimal")


@pytest.mark.parametrize("law", [laws.gamma(2, 3), laws.bimodal(), stats.chi(2.5)], ids=lambda law: "")
def test_a_users_mean_and_median_are_ours(law):
    for name, function in (("mean", lambda cell: cell.mean()), ("median", lambda cell: cell.median())):
        assert wasserstein(quantize(law, 8, function), quantize(law, 8, name)) < 1e-10


def test_a_users_split_sees_the_conditional_law_in_its_own_units():
    def root_mean_square(cell):
        return math.sqrt(integrate.quad(lambda x: x * x * cell.pdf(x), *cell.support())[0])

    atoms = quantize(laws.uniform(0, 3), 2, root_mean_square)
    assert atoms.values == pytest.approx([1, math.sqrt(4 + math.sqrt(3))])
    assert atoms.masses == pytest.approx([3**-0.5, 1 - 3**-0.5])


def test_a_users_split_of_a_die():
    atoms = quantize(stats.randint(1, 7), 4, lambda cell: cell.support()[0])
    assert (atoms.values.tolist(), atoms.masses * 6) == ([1, 2, 3], pytest.approx([1, 1, 4]))


@pytest.mark.parametrize("split", ["median", "geometric", "asymptotic", "optimal"])
def test_a_discrete_law_that_fits_is_kept(split):
    atoms = quantize(laws.bernoulli(0.3), 2, split)
    assert (atoms.values.tolist(), atoms.masses.tolist()) == ([0, 1], [0.7, 0.3])


@pytest.mark.parametrize(
    ("law", "split", "message"),
    [
        (laws.normal(100, 1), "geometric", r"normal\(100, 1\) reaches down to -inf"),
        (laws.mixture(laws.point(0), laws.uniform(0, 1), 0.5), "geometric", "geometric mean is 0"),
        (laws.logtail(), "asymptotic", r"does not apply to logtail\(\).*no finite integral"),
        (laws.mixture(laws.point(2), laws.uniform(0, 1), 0.5), "asymptotic", "point mass at 2"),
        (stats.poisson(100), "optimal", "needs a density"),
        (laws.normal(0, 1), "mode", "choose from mean, median, geometric, asymptotic, adaptive, optimal"),
        (laws.uniform(0, 1), lambda cell: 2, r"gave 2 for the cell \[0, 1\]"),
        (laws.normal(0, 1), lambda cell: cell.support()[0], "gave -inf"),
        (laws.normal(0, 1), lambda cell: None, "gave None"),
    ],
    ids=lambda case: "",
)
def test_a_quantizer_that_does_not_apply_says_why(law, split, message):
    with pytest.raises(InputError, match=message):
        quantize(law, 8, split)
