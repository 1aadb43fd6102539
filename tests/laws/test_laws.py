"""The laws' own methods, against SciPy's."""

import math
import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

from diracv import InputError, laws, quantize
from diracv.numerics.laws import LAWS, draw
from diracv.numerics.laws.parameters import SIGNATURES
from diracv_isa import table

CASES = [
    ("normal", (3, 2), stats.norm(3, 2)),
    ("uniform", (-1, 4), stats.uniform(-1, 5)),
    ("exponential", (3,), stats.expon(0, 3)),
    ("lognormal", (1, 0.7), stats.lognorm(0.7, 0, math.e)),
    ("lognormal", (1, 0.001), stats.lognorm(0.001, 0, math.e)),
    ("pareto", (3.5, 2), stats.pareto(3.5, 0, 2)),
    ("gamma", (0.4, 3), stats.gamma(0.4, 0, 3)),
    ("gamma", (20_000, 3), stats.gamma(20_000, 0, 3)),
    ("beta", (2, 0.8), stats.beta(2, 0.8)),
    ("beta", (20_000, 50_000), stats.beta(20_000, 50_000)),
    ("weibull", (1.7, 2), stats.weibull_min(1.7, 0, 2)),
    ("weibull", (150, 2), stats.weibull_min(150, 0, 2)),
    ("gumbel", (1, 2), stats.gumbel_r(1, 2)),
    ("laplace", (1, 2), stats.laplace(1, 2)),
    ("logistic", (1, 2), stats.logistic(1, 2)),
    ("student", (5, 1, 2), stats.t(5, 1, 2)),
    ("triangular", (1, 2, 5), stats.triang(0.25, 1, 4)),
    ("triangular", (1, 1, 5), stats.triang(0, 1, 4)),
    ("triangular", (1, 5, 5), stats.triang(1, 1, 4)),
    ("arcsine", (-1, 2), stats.arcsine(-1, 3)),
]
IDS = [f"{name}{parameters}" for name, parameters, _ in CASES]
LEVELS = np.array([1e-4, 0.01, 0.2, 0.5, 0.77, 0.999])


def assert_same_law(ours, theirs):
    x = theirs.ppf(LEVELS)
    assert ours.support() == pytest.approx(theirs.support())
    assert (ours.mean(), ours.var()) == pytest.approx((theirs.mean(), theirs.var()), rel=1e-8)
    for method, argument in (("cdf", x), ("sf", x), ("pdf", x), ("ppf", LEVELS), ("isf", LEVELS)):
        np.testing.assert_allclose(
            getattr(ours, method)(argument), getattr(theirs, method)(argument), rtol=1e-7
        )


@pytest.mark.parametrize(("name", "parameters", "theirs"), CASES, ids=IDS)
def test_a_law_is_scipys(name, parameters, theirs):
    assert_same_law(LAWS[name](*parameters), theirs)


@pytest.mark.parametrize(("name", "parameters", "theirs"), CASES, ids=IDS)
def test_draws_follow_the_law(name, parameters, theirs):
    rng = np.random.default_rng(1)
    assert stats.kstest(draw(name, rng, 20_000, *parameters), theirs.cdf).pvalue > 1e-3
    assert stats.kstest(LAWS[name](*parameters).sample(rng, 1000), theirs.cdf).pvalue > 1e-3


def test_the_laws_are_those_of_the_instruction_table():
    listed = {spec.mnemonic[1:]: spec for spec in table.INSTRUCTIONS if spec.group == "laws"}
    assert set(listed) == set(LAWS) == set(SIGNATURES)
    for name, spec in listed.items():
        assert [operand.name for operand in spec.operands[1:]] == SIGNATURES[name][0].split()
        assert getattr(laws, name) is LAWS[name]


def test_the_papers_own_laws():
    x = np.array([3.0, 10.0, 1e12])
    tail = math.e / (x * np.log(x) ** 2)
    np.testing.assert_allclose(laws.logtail().sf(x), tail, rtol=1e-13)
    np.testing.assert_allclose(laws.logtail().isf(tail), x, rtol=1e-12)
    assert laws.logtail().var() == math.inf
    drawn = draw("logtail", np.random.default_rng(0), 20_000)
    assert stats.kstest(drawn, lambda x: 1 - math.e / (x * np.log(x) ** 2)).pvalue > 1e-3
    x = np.linspace(-4, 4, 9)
    density = (2 * np.exp(-((x - 2) ** 2)) + np.exp(-((x + 2) ** 2))) / (3 * math.sqrt(math.pi))
    np.testing.assert_allclose(laws.bimodal().pdf(x), density, rtol=1e-13)


@pytest.mark.parametrize(("lo", "hi"), [(-1, 2), (0, math.inf), (-math.inf, -4), (6, 7), (3, 3.5)])
def test_a_truncated_normal_is_scipys(lo, hi):
    ours, theirs = laws.truncate(laws.normal(10, 2), 10 + 2 * lo, 10 + 2 * hi), stats.truncnorm(lo, hi, 10, 2)
    assert_same_law(ours, theirs)
    assert stats.kstest(ours.sample(np.random.default_rng(0), 2000), theirs.cdf).pvalue > 1e-3


def test_the_variance_of_a_narrow_truncation():
    assert laws.truncate(laws.normal(0, 1), 5, 5 + 2**-20).var() == pytest.approx(
        2**-40 / 12, rel=1e-7, abs=0
    )


def test_a_mixture_with_a_point_mass():
    law = laws.mixture(laws.point(1), laws.uniform(0, 4), 0.2)
    assert law.cdf([0.999, 1, 2]) == pytest.approx([0.1998, 0.4, 0.6])
    assert law.ppf([0.1, 0.21, 0.39, 0.6]) == pytest.approx([0.5, 1, 1, 2])
    assert (law.mean(), law.var()) == pytest.approx((1.8, 0.2 + 0.8 * 16 / 3 - 1.8**2))
    assert (law.sample(np.random.default_rng(0), 20_000) == 1).mean() == pytest.approx(0.2, abs=0.01)


def test_a_truncation_keeps_point_masses_on_both_ends():
    law = laws.truncate(stats.randint(1, 7), 2, 4)
    assert (law.support(), law.mean(), law.var()) == ((2, 4), pytest.approx(3), pytest.approx(2 / 3))
    mixed = laws.truncate(laws.mixture(laws.point(0), laws.uniform(-1, 1), 0.5), 0, 1)
    assert (mixed.cdf(0), mixed.mean()) == pytest.approx((2 / 3, 1 / 6))


def test_a_heavy_tail_keeps_its_infinite_variance():
    assert laws.truncate(laws.pareto(2, 1), 5, math.inf).var() == math.inf
    assert laws.truncate(stats.lomax(1.5), 5, math.inf).var() == math.inf
    assert laws.truncate(laws.pareto(3, 1), 2, math.inf).var() == pytest.approx(3)


def test_methods_keep_the_shape_of_their_argument():
    law = laws.gamma(2, 1)
    assert isinstance(law.cdf(1), float)
    np.testing.assert_array_equal(law.cdf([[-math.inf, -1], [math.inf, math.nan]]), [[0, 0], [1, math.nan]])
    assert law.ppf([0, 1]).tolist() == [0, math.inf]
    with pytest.raises(InputError, match="between 0 and 1"):
        law.ppf(95)


def test_parameters_of_any_numeric_type_act_as_binary64():
    narrow = np.float32(2.1)
    assert quantize(laws.pareto(alpha=narrow, xm=np.int8(1))).mean() == pytest.approx(
        float(narrow) / (float(narrow) - 1), rel=1e-14
    )


def test_many_quantiles_at_once():
    levels = np.linspace(0, 1, 5001)[1:-1]
    expected = stats.gamma(20_000).ppf(levels)
    np.testing.assert_allclose(laws.gamma(20_000, 1).ppf(levels), expected, rtol=1e-12)
    gapped = laws.mixture(laws.uniform(0, 1), laws.uniform(5, 6), 0.3001)
    expected = np.where(levels < 0.3001, levels / 0.3001, 5 + (levels - 0.3001) / 0.6999)
    np.testing.assert_allclose(gapped.ppf(levels), expected, rtol=1e-12)


def test_equal_laws_are_one_key():
    def build():
        return laws.truncate(laws.mixture(laws.normal(0, 1), laws.bernoulli(0.5), 0.3), 0, 2)

    assert len({build(), build(), laws.normal(0, 1), laws.normal(0.0, 1.0), laws.normal(0, 2)}) == 3


@pytest.mark.parametrize(
    ("law", "value"),
    [
        (laws.normal(3, 0), 3),
        (laws.uniform(2, 2), 2),
        (laws.triangular(2, 2, 2), 2),
        (laws.exponential(0), 0),
        (laws.lognormal(1, 0), math.e),
        (laws.student(3, 7, 0), 7),
        (laws.bernoulli(1), 1),
        (laws.mixture(laws.point(4), laws.normal(0, 1), 1), 4),
        (stats.norm(5, 0), 5),
    ],
)
def test_a_law_with_no_spread_is_a_point(law, value):
    point = quantize(law)
    assert (point.values.tolist(), point.masses.tolist(), point.continuous) == ([value], [1], False)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: laws.normal(0, -1), r"needs sd ≥ 0, but is normal\(0, -1\)"),
        (lambda: laws.normal(math.nan, 1), "finite"),
        (lambda: laws.uniform(0, math.inf), "finite"),
        (lambda: laws.normal("0", 1), "must be a number"),
        (lambda: laws.normal(np.zeros(2), 1), "must be a number"),
        (lambda: laws.normal(10**400, 1), "within binary64"),
        (lambda: laws.truncate(laws.normal(0, 1), None, 1), "must be a number"),
        (lambda: laws.point(math.nan), "must be finite"),
        (lambda: laws.uniform(2, 1), "lo ≤ hi"),
        (lambda: laws.triangular(0, 3, 2), "lo ≤ mode ≤ hi"),
        (lambda: laws.pareto(1, 1), "no mean"),
        (lambda: laws.student(1, 0, 1), "no mean"),
        (lambda: laws.gamma(0, 1), "shape > 0"),
        (lambda: laws.beta(1, -1), "b > 0"),
        (lambda: laws.bernoulli(30), "0 ≤ p ≤ 1"),
        (lambda: laws.lognormal(800, 1), "overflows"),
        (lambda: laws.lognormal(-800, 1), "underflows"),
        (lambda: laws.weibull(0.001, 1), "overflows"),
        (lambda: quantize(laws.lognormal(0, 37)), r"lognormal\(0, 37\) do not fit binary64"),
        (lambda: quantize(laws.normal(0, 1e308)), "do not fit binary64"),
        (lambda: laws.mixture(laws.point(0), laws.point(1), 1.5), "0 ≤ p ≤ 1"),
        (lambda: laws.truncate(laws.normal(0, 1), 2, 1), "lo ≤ hi"),
        (lambda: laws.truncate(laws.uniform(0, 1), 2, 3), r"uniform\(0, 1\) has no mass in \[2, 3\]"),
        (lambda: laws.truncate(stats.skewnorm(1), 12, 13), "too little mass"),
    ],
)
def test_bad_laws_are_refused(build, message):
    with pytest.raises(InputError, match=message):
        build()


def test_each_draw_may_have_its_own_parameters():
    rng = np.random.default_rng(0)
    means = np.arange(1000.0)
    np.testing.assert_allclose(draw("normal", rng, 1000, means, 1e-3), means, atol=0.01)
    assert draw("bernoulli", rng, 4, np.array([0.0, 1, 1, 0])).tolist() == [0, 1, 1, 0]
    with pytest.raises(InputError, match=r"normal\(0, -250\) in 25 % of the samples"):
        draw("normal", rng, 1000, 0.0, means - 250)


def test_the_instruction_sets_laws_load_only_scipy_special():
    script = f"""
import sys, diracv
for name, parameters in {[case[:2] for case in CASES] + [("bernoulli", (0.5,)), ("logtail", ())]}:
    law = diracv.laws.truncate(getattr(diracv.laws, name)(*parameters), -1e9, 1e9)
    diracv.wasserstein(diracv.quantize(law, 4), law)
print(*(name for name in ("numba", "scipy.special", "scipy.stats", "scipy.integrate", "scipy.optimize")
        if name in sys.modules))
"""
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert loaded.split() == ["scipy.special"]
