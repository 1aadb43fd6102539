"""A wrong result gets a warning with true figures and a remedy that works, and a right one gets none."""

import math
import re

import numpy as np
import pytest
from scipy import integrate, stats

import diracv
from diracv_isa.assembler import assemble


def walk(steps):
    return f"dli d0, 0; li t0, {steps}\n1: dnormal d1, 0, 1; dadd d0, d0, d1; addi t0, t0, -1; bnez t0, 1b"


LOG_OF_PRODUCT = (
    "dli d0, 1; li t0, 20\n1: duniform d1, 0, 1; dmul d0, d0, d1; addi t0, t0, -1; bnez t0, 1b\ndlog d0, d0"
)
WIDE = "duniform d1, -30, 0; dpow d1, 10, d1; duniform d2, 1, 2; dmul d1, d1, d2; dlt d0, d1, 1e-17"
# 10^u·v < 1e-17 where u < -17 - log10 v, and the mean of ln v is 2 ln 2 - 1.
WIDE_CHANCE = (13 - (2 * math.log(2) - 1) / math.log(10)) / 30
SUM = "dnormal d1, 0, 1; dnormal d2, 0, 1; dadd d1, d1, d2"


def excess_moments(limit):
    """The first two moments of max(z - limit, 0)."""
    tail, density = stats.norm.sf(limit), stats.norm.pdf(limit)
    return density - limit * tail, (1 + limit**2) * tail - limit * density


def kinds(result):
    return [warning.kind for warning in result.warnings]


@pytest.mark.parametrize(
    ("text", "settings", "kind", "figure", "truth"),
    [
        (walk(300), {"atoms": 64}, "variance-lost", "std", 300**0.5),
        (walk(300) + "; dstd d0, d0", {"atoms": 64}, "variance-lost", "mean", 300**0.5),
        (LOG_OF_PRODUCT, {}, "variance-lost", "std", 20**0.5),
        ("dnormal d0, 0, 1", {"atoms": 1}, "variance-lost", "std", 1),
        ("out(y=normal(0, 1)**2)", {"atoms": 2}, "variance-lost", "std", 2**0.5),
        ("dlognormal d0, 0, 2", {}, "heavy-tail", "std", stats.lognorm(2).std()),
        ("dpareto d0, 2.5, 1", {}, "heavy-tail", "std", stats.pareto(2.5).std()),
        (WIDE, {}, "tail-unresolved", "mean", WIDE_CHANCE),
        (WIDE + "; dnormal d3, 0, 1; dadd d0, d0, d3", {}, "tail-unresolved", "mean", WIDE_CHANCE),
        (SUM + "; dlt d0, 6.7225, d1", {}, "tail-unresolved", "mean", stats.norm.sf(6.7225 / 2**0.5)),
        ("out(y=mean(max(normal(0, 1) - 4.5, 0)))", {}, "tail-unresolved", "mean", excess_moments(4.5)[0]),
        (
            SUM + "; dsub d1, d1, 6; dmax d1, d1, 0; dnormal d2, 0, 1; dfma d0, d1, 1e4, d2",
            {},
            "tail-unresolved",
            "std",
            (1 + 2e8 * excess_moments(6 / 2**0.5)[1]) ** 0.5,
        ),
        (
            "out(y=bernoulli(0.001) * uniform(1000, 2000))",
            {"split": "median"},
            "variance-gained",
            "std",
            (7e3 / 3 - 1.5**2) ** 0.5,
        ),
        (
            "out(y=mean(bernoulli(0.001) * uniform(1000, 2000)))",
            {"split": "median"},
            "variance-gained",
            "mean",
            1.5,
        ),
    ],
)
def test_a_warning_has_true_figures_and_a_remedy_that_works(run, follow, text, settings, kind, figure, truth):
    result = run(text, **settings)
    (warning,) = result.warnings
    assert warning.kind == kind
    quoted, doubt = map(float, re.search(r"should be (\S+), give or take (\S+)", warning.cause).groups())
    assert abs(quoted - truth) <= doubt <= 0.03 * truth
    assert abs(getattr(result.outputs["y"], figure)() - truth) <= result.errors["y"][figure]
    better = follow(text, warning, **settings)
    assert not better.warnings
    assert getattr(better.outputs["y"], figure)() == pytest.approx(
        truth, rel=0.01 if figure == "std" else 0.02
    )


@pytest.mark.parametrize(("text", "atoms", "variance"), [(walk(300), 32, 300), (LOG_OF_PRODUCT, 256, 20)])
def test_the_stated_loss_is_the_true_one(run, text, atoms, variance):
    result = run(text, atoms=atoms)
    (warning,) = result.warnings
    stated = float(re.search(r"about ([\d.]+) %", warning.cause)[1]) / 100
    # The message has two digits.
    assert stated == pytest.approx(1 - result.outputs["y"].var() / variance, rel=0.05)
    assert warning.place.line == text.count("\n") + 2


@pytest.mark.parametrize(
    ("text", "kind", "has_mean"),
    [
        ("dnormal d1, 1, 1; ddiv d0, 1, d1", "divisor-crosses-zero", False),
        ("dnormal d1, 3, 1; dnormal d2, 5, 1; ddiv d0, d2, d1", "divisor-crosses-zero", False),
        ("dnormal d1, 0, 1; dpow d0, d1, -1", "divisor-crosses-zero", False),
        (
            "dnormal d1, 1, 1; dnormal d2, 5, 1; dgiven d2; ddiv d3, d2, d1; dend d0, d3",
            "divisor-crosses-zero",
            False,
        ),
        ("djoint; dnormal d1, 1, 1; ddiv d1, 1, d1; dend d0, d1", "divisor-crosses-zero", False),
        ("duniform d1, 0, 1; ddiv d0, 1, d1", "heavy-tail", False),
        ("duniform d1, 0, 1; dnormal d2, 5, 1; ddiv d0, d2, d1", "heavy-tail", False),
        ("dpareto d0, 2, 1", "heavy-tail", True),
        ("dpareto d0, 1.1, 1", "heavy-tail", True),
        ("dlogtail d0", "heavy-tail", True),
        ("dstudent d0, 2, 0, 1", "heavy-tail", True),
        ("dpareto d1, 1.5, 1; dnormal d2, 0, 1; dfma d0, d1, 1e-3, d2", "heavy-tail", True),
        ("djoint; dpareto d1, 2, 1; dnormal d2, 0, 30; dadd d1, d1, d2; dend d0, d1", "heavy-tail", True),
    ],
)
def test_a_moment_that_does_not_exist_has_no_error(run, text, kind, has_mean):
    result = run(text)
    assert kinds(result) == [kind]
    assert result.errors["y"].std is None
    assert (result.errors["y"].mean is not None) == has_mean


@pytest.mark.parametrize("text", ["out(y=mean(1 / uniform(0, 1)))", "out(y=std(pareto(2, 1)))"])
def test_nor_has_a_query_of_it(run, text):
    result = run(text)
    assert (kinds(result), result.errors["y"].mean) == (["heavy-tail"], None)


def test_an_sd_beyond_all_atoms_is_not_quoted(run):
    result = run("dnormal d0, 0, 6; dexp d0, d0")
    assert result.errors["y"].std is None
    assert "should be" not in result.warnings[0].cause


def test_a_pole_is_named_by_its_line_and_its_advice_holds(run):
    result = run("a = normal(0, 1)\nq = a / normal(0, 1)\nout(y=q)")
    (warning,) = result.warnings
    assert warning.place.line == 2
    assert "rely on the interval" in warning.remedy
    assert abs(result.outputs["y"].ppf(0.975) - stats.cauchy.ppf(0.975)) <= result.errors["y"].interval[1]
    assert not run("out(y=normal(0, 1) / truncate(normal(0, 1), 0.5, inf))").warnings


def test_a_median_within_the_lowest_atom_is_flagged(run):
    factors = "a = 10**uniform(-30, 0)\nb = 10**uniform(-10, 10)\n"
    (warning,) = (each for each in run(factors + "out(y=a * b)").warnings if each.kind == "resolution")
    assert float(re.search(r"should be (\S+),", warning.cause)[1]) == pytest.approx(1e-15, rel=0.2, abs=0)
    assert "logarithm" in warning.remedy
    better = run(factors + "out(y=log10(a) + log10(b))")
    assert not better.warnings
    assert better.outputs["y"].median() == pytest.approx(-15, abs=0.01)


def test_assembly_is_told_of_a_joint_block(run):
    wave = "duniform d1, 0, 1608.495438637974; dcos d2, d1"
    (warning,) = run(f"{wave}; dmv d0, d2").warnings
    assert (warning.kind, "`djoint`" in warning.remedy) == ("resolution", True)
    better = run(f"djoint; {wave}; dend d0, d2")
    assert not better.warnings
    assert better.outputs["y"].std() == pytest.approx(0.5**0.5, rel=0.001)


@pytest.mark.parametrize(
    ("rare", "mean"),
    [
        ("1e9 * a * bernoulli(1e-6)", 1500),
        (
            "(1e9 if a * normal(0, 1) > 11 else 0)",
            1e9 * integrate.quad(lambda a: stats.norm.sf(11 / a), 1, 2, epsabs=0)[0],
        ),
    ],
)
@pytest.mark.parametrize("output", ["y", "mean(y)"])
def test_an_outcome_that_no_round_takes_is_flagged(run, rare, mean, output):
    inputs = "".join(f"{name} = uniform(1, 2)\n" for name in "abc")
    result = run(f"{inputs}y = a * b + b * c + a * c + {rare}\nout(y={output})", rounds=65536)
    assert kinds(result) == ["tail-unresolved"]
    assert abs(result.outputs["y"].mean() - 6.75 - mean) <= result.errors["y"].mean


def test_an_event_that_no_run_reaches_is_not_called_impossible(run):
    result = run("dnormal d1, 0, 1; dnormal d2, 0, 1; dadd d1, d1, d2; dlt d0, 15, d1")
    assert kinds(result) == ["tail-unresolved"]
    assert result.errors["y"].mean > stats.norm.sf(15 / 2**0.5)


@pytest.mark.parametrize(
    "text", ["dnormal d0, 1e17, 1", "dnormal d1, 0, 1; dadd d1, d1, 1e17; dsub d0, d1, 1e17"]
)
def test_a_spread_that_is_lost_in_rounding_is_flagged(run, text):
    result = run(text)
    assert kinds(result) == ["resolution"]
    assert result.errors["y"].std >= 1


@pytest.mark.parametrize(
    "text",
    [
        walk(100),
        "dnormal d1, 400, 1; dnormal d2, 400, 1; dadd d0, d1, d2",
        "dnormal d1, 0, 1; dmul d0, d1, d1",
        "dnormal d1, 0, 1; dmax d0, d1, 0",
        "dnormal d1, 0, 1; dlt d0, d1, 2.5",
        "dnormal d1, 0, 1; dlt d0, 3.7, d1",
        "dnormal d1, 0, 1; dsin d2, d1; ddiv d0, d2, d1",
        "dnormal d1, 0, 1; ddiv d0, d1, d1",
        "dnormal d1, 10, 1; dnormal d2, 5, 1; ddiv d0, d2, d1",
        "dnormal d1, -5, 0.1; dnormal d2, 5, 0.1; dmix d1, d1, d2, 0.5; ddiv d0, 1, d1",
        "dbernoulli d1, 0.5; dsub d1, d1, 0.5; dnormal d2, 5, 1; ddiv d0, d2, d1",
        "dlognormal d0, 0, 1",
        "dlognormal d1, 0, 1; dlt d0, 0, d1",
        "duniform d1, 0, 1; dmul d1, d1, 2; dle d0, d1, 2",
        "duniform d1, 0, 1; duniform d2, 0, 1; dadd d1, d1, d2; dlt d0, 2.5, d1",
        "duniform d1, 10, 11; dquantile d0, d1, 0.00001",
        "dnormal d1, 0, 1; dquantile d0, d1, 0.999",
        "dnormal d1, 0, 1; dcdf d0, d1, 9",
        "dstudent d0, 5, 0, 1",
        "dpareto d1, 2, 1; dlog d0, d1",
        "dpareto d1, 2, 1; diid d2, d1; dmul d0, d1, d2; dlog d0, d0",
        "dpareto d1, 2, 1; dquantile d0, d1, 0.9",
        "dpareto d1, 2, 1; dmean d0, d1",
        "dbernoulli d0, 0.0001",
        "dnormal d1, 0, 1; dmix d0, 1000, d1, 0.001",
        "dnormal d1, 0, 1; dmul d0, d1, 0",
        "dnormal d1, 0, 1; dadd d0, d1, 5e7",
        SUM + "; dmean d0, d1",
        SUM + "; dcount d0, d1",
        SUM + "; dhi d0, d1; dmul d0, d0, 2",
        SUM + "; rdcycle t0; dcvt.d.w d0, t0",
    ],
)
def test_a_sound_program_gets_no_warning(run, text):
    assert kinds(run(text)) == []


def test_monte_carlo_warns_of_a_tail_too():
    with pytest.warns(diracv.AccuracyWarning, match="hangs on a single one"):
        diracv.monte_carlo(assemble('dnormal d0, 0, 1; ddiv d0, 1, d0; dout "x", d0', "test.s"), 10_000)


def test_python_users_hear_of_warnings():
    with pytest.warns(diracv.AccuracyWarning, match="test.s:2: the .* outermost"):
        diracv.run(assemble('dpareto d0, 2, 1\ndout "x", d0', "test.s"))


@pytest.mark.parametrize(
    "top", ["lognormal(0, 0.25)", "sqrt(0.92 + (triangular(-1, 0.5, 1) / weibull(5, 1)) ** 2)"]
)
def test_moments_that_seem_settled_at_a_pole_have_no_error(run, top):
    result = run(f"out(y={top} / normal(0, 1))", split="adaptive")
    assert [warning.kind for warning in result.warnings] == ["divisor-crosses-zero"]
    assert (result.errors["y"].mean, result.errors["y"].std) == (None, None)


@pytest.mark.parametrize("split", ["mean", "adaptive"])
def test_a_narrow_band_at_the_top_of_a_wave_is_resolved(run, split):
    result = run("out(y=atan(sin(logistic(0, 1))) > 0.7846486)", split=split)
    tops, half = np.pi / 2 + 2 * np.pi * np.arange(-9, 9), np.arccos(np.tan(0.7846486))
    truth = (stats.logistic.cdf(tops + half) - stats.logistic.cdf(tops - half)).sum()
    assert abs(result.outputs["y"].mean() - truth) <= result.errors["y"].mean < 0.02 * truth
