"""`correlate`, `posterior`, uncertain counts and uncertain parameters, against closed forms."""

import math

import numpy as np
import pytest
import scipy.stats

import diracv
from diracv_isa.errors import InputError
from diracv_isa.model import compile_model
from tests.models.support import NAME, mnemonics, only, run


def test_the_resistance_and_reactance_of_jcgm_100_h2():
    """The means, the standard uncertainties and the correlations of its table H.3."""
    outputs = run("""
V = normal(4.9990, 0.00321); I = normal(19.6610e-3, 0.00947e-3); phi = normal(1.04446, 0.000752)
correlate(V, I, -0.355); correlate(V, phi, 0.858); correlate(I, phi, -0.645)
R = V * cos(phi) / I; X = V * sin(phi) / I; Z = V / I
def r(a, b):
    return mean((a - mean(a)) * (b - mean(b))) / (std(a) * std(b))
out(R, X, Z, RX=r(R, X), RZ=r(R, Z), XZ=r(X, Z))""").outputs
    assert [outputs[name].mean() for name in "RXZ"] == pytest.approx([127.732, 219.847, 254.260], abs=0.001)
    assert [outputs[name].std() for name in "RXZ"] == pytest.approx([0.071, 0.295, 0.236], abs=0.001)
    assert [outputs[name].mean() for name in ("RX", "RZ", "XZ")] == pytest.approx(
        [-0.588, -0.485, 0.993], abs=0.005
    )


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("2 * normal(0, 1) + 1", "lognormal(0, 0.5)"),
        ("pert(1, 2, 6)", "1 - loguniform(1, 10)"),
        ("truncate(normal(0, 1), 0, 2)", "uniform(0, 1) / -2"),
        ("uniform(0, 1) + uniform(0, 1)", "1 / uniform(1, 2)"),
    ],
)
def test_a_copula_keeps_both_laws_and_has_its_orthant_probability(first, second):
    alone = run(f"out(a={first}, b={second})").outputs
    both = f"(a < {alone['a'].median()}) & (b < {alone['b'].median()})"
    tied = run(f"a = {first}\nb = {second}\ncorrelate(a, b, 0.6)\nout(a, b, both={both})").outputs
    assert tied["both"].mean() == pytest.approx(0.25 + math.asin(0.6) / math.tau, abs=0.003)
    for name in "ab":
        assert diracv.wasserstein(tied[name], alone[name]) < 0.02 * alone[name].std()


@pytest.mark.parametrize(
    "matrix",
    [
        [[1, 0.9, 0.9], [0.9, 1, 0.9], [0.9, 0.9, 1]],
        [[1, 1, -1], [1, 1, -1], [-1, -1, 1]],
        [[1, -0.5, -0.5], [-0.5, 1, -0.5], [-0.5, -0.5, 1]],
        [[1, 0.6, 0], [0.6, 1, 0.8], [0, 0.8, 1]],
    ],
)
def test_definite_and_semi_definite_sets(matrix):
    text = f"x = [normal(0, 1) for _ in range(3)]\ncorrelate(x, {matrix})\nout(x[2] + 2 * x[0] + 4 * x[1])"
    assert only(text).var() == pytest.approx(np.array([2, 4, 1]) @ matrix @ [2, 4, 1], rel=0.003)


def test_a_correlated_input_is_one_variable_in_all_steps_of_a_loop():
    text = (
        "a = normal(0, 1); b = normal(0, 1); correlate(a, b, 0.5)\ns = b\nfor _ in range(3): s += a\nout(s)"
    )
    assert only(text).var() == pytest.approx(1 + 9 + 3, rel=0.003)


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ("correlate(a, b, 0.9); correlate(b, c, 0.9); correlate(a, c, -0.9)", "positive semi-definite"),
        ("correlate(a, b, 1); correlate(a, c, 0.5)", "positive semi-definite"),
        ("correlate(a, b, 1.5)", "between −1 and 1"),
        ("correlate(a, b, c)", "constant"),
        ("correlate(a, 2, 0.5)", "two uncertain inputs"),
        ("correlate(a, a, 0.5)", "itself"),
        ("correlate(a, b, 0.5); correlate(b, a, 0.4)", "another correlation"),
        ("c = a * c; correlate(a, b, 0.5)", "`a` is used before"),
        ("correlate(a, b, 0.5); y = 2 * a; correlate(a, c, 0.5)", "`a` is used before"),
        ("y = 2 * a; correlate(y, b, 0.5)", "made from `a`"),
        ("if c > 0: correlate(a, b, 0.5)", "uncertain branch"),
        ("c = posterior(a, a > b)", "reweighted"),
        ("w = a > b; a = posterior(a, w); b = posterior(b, w)", "one posterior of the whole formula"),
        ("for _ in range(poisson(1)): c += truncate(a, 0, 1)", "truncated"),
    ],
)
def test_what_has_no_joint_law_is_refused(lines, words):
    with pytest.raises(InputError, match=words) as refusal:
        compile_model(f"a = normal(0, 1); b = normal(0, 1); c = normal(0, 1)\n{lines}\nout(a + b + c)", NAME)
    assert refusal.value.place.line == 2


@pytest.mark.parametrize(
    ("text", "law"),
    [
        ("p = beta(2, 3)\nout(posterior(p, p**7 * (1 - p)**3))", scipy.stats.beta(9, 6)),
        ("p = uniform(0, 1)\nout(posterior(p, binomial(10, p) == 7))", scipy.stats.beta(8, 4)),
        (
            "r = gamma(2, 1)\nout(posterior(r, prod(r**k * exp(-r) for k in [3, 1, 2])))",
            scipy.stats.gamma(8, 0, 1 / 4),
        ),
        (
            "m = normal(0, 2)\nfor y in [1, 2]:\n    m = posterior(m, exp(-(y - m)**2 / 2))\nout(m)",
            scipy.stats.norm(4 / 3, 2 / 3),
        ),
        ("a = exponential(1); b = exponential(1)\nout(posterior(a - b, a > b) + 1)", scipy.stats.expon(1)),
    ],
)
def test_posteriors_of_conjugate_pairs(text, law):
    output = only(text)
    assert (output.mean(), output.std()) == pytest.approx((law.mean(), law.std()), abs=0.01 * law.std())


def test_bayes_rule_on_a_condition():
    text = "ill = bernoulli(0.01)\ntest = bernoulli(0.8 if ill else 0.096)\nout(posterior(ill, test))"
    assert only(text).mean() == pytest.approx(0.008 / (0.008 + 0.99 * 0.096), rel=0.01)


@pytest.mark.parametrize(
    "text",
    [
        "s = 0\nfor _ in range(poisson(3)):\n    s += exponential(2)\nout(s)",
        "out(sum(exponential(2) for _ in range(poisson(3))))",
        "out(sum([exponential(2) for _ in range(poisson(6)) if bernoulli(0.5)]))",
    ],
)
def test_a_compound_poisson_sum(text):
    output = only(text)
    assert (output.mean(), output.var(), output.cdf(0)) == pytest.approx((6, 24, math.exp(-3)), rel=0.01)


def test_two_totals_of_one_list_share_its_draws():
    text = "v = [uniform(0, 1) for _ in range(poisson(2))]\nout(sum(v) >= max(v, default=0))"
    assert only(text).values.tolist() == [1]


@pytest.mark.parametrize(
    ("call", "mean", "variance"),
    [
        ("normal(s, s)", 1.5, 7 / 3 + 1 / 12),
        ("exponential(s)", 1.5, 14 / 3 - 2.25),
        ("uniform(-s, s)", 0, 7 / 9),
        ("lognormal(log(s), 0.5)", 1.5 * math.exp(1 / 8), 7 / 3 * math.exp(0.5) - 2.25 * math.exp(0.25)),
        ("lognormal(mean=s, sd=0.5)", 1.5, 1 / 4 + 1 / 12),
    ],
)
def test_an_uncertain_location_or_scale(call, mean, variance):
    output = only(f"s = uniform(1, 2)\nout({call})")
    assert (output.mean(), output.var()) == pytest.approx((mean, variance), rel=0.005, abs=1e-3)


def test_a_loop_on_a_small_array_stays_a_loop():
    text = "y = np.array([uniform(0, 1), 1])\nfor _ in range(10**5):\n    y = y + 1e-5 * y[::-1]\nout(y[0])"
    assert len(mnemonics(text)) < 30


def test_a_scale_that_cannot_be_negative_needs_no_block():
    assert not {"dgiven", "djoint"} & set(mnemonics("out(normal(0, uniform(1, 2)))"))


@pytest.mark.parametrize("law", ["normal", "lognormal"])
def test_laws_from_their_percentiles(law):
    assert only(f"out({law}(p5=2, p95=10))").interval(0.9) == pytest.approx((2, 10), rel=0.001)
