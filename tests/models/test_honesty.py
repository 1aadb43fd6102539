"""Counts, point masses, gaps and far tails: the answer is right, or a warning says that it is not."""

import json

import numpy as np
import pytest
import scipy.stats

import diracv
from tests.models.support import only, run


def coins(count, p="0.5"):
    return f"p = {p}\ns = 0\nfor _ in range({count}):\n    s = s + bernoulli(p)\n"


def kinds(text, atoms=256, **options):
    return {warning.kind for warning in run(text, atoms, **options).warnings}


@pytest.mark.parametrize("numerics", ["float", "fixed"])
@pytest.mark.parametrize(
    ("text", "law", "k"),
    [
        (coins(50), scipy.stats.binom(50, 0.5), 25),
        (coins(100), scipy.stats.binom(100, 0.5), 50),
        (coins(200), scipy.stats.binom(200, 0.5), 110),
        (coins(600), scipy.stats.binom(600, 0.5), 310),
        (coins(100, "0.03"), scipy.stats.binom(100, 0.03), 2),
        (coins(10, "beta(2, 8)"), scipy.stats.betabinom(10, 2, 8), 2),
    ],
)
def test_a_count_keeps_to_whole_numbers(text, law, k, numerics):
    asked = f"equal = mean(s == {k})\nleast = mean(s >= {k})\nmost = cdf(s, {k})\n"
    result = run(f"{text}{asked}out(s)\nout(equal)\nout(least)\nout(most)", numerics=numerics)
    count, *answers = result.outputs.values()
    assert [each.mean() for each in answers] == pytest.approx(
        [law.pmf(k), law.sf(k - 1), law.cdf(k)], abs=1e-3
    )
    assert count.interval(0.95) == law.interval(0.95)
    assert not result.warnings


def test_a_stored_count_is_still_a_count(cli, tmp_path):
    (tmp_path / "s.model").write_text(coins(100) + "out(s)")
    (tmp_path / "s.json").write_text(cli("run", tmp_path / "s.model", "--json").stdout)
    assert diracv.load(tmp_path / "s.json")["s"].interval(0.95) == (40, 60)


@pytest.mark.parametrize(
    ("text", "levels", "quantiles"),
    [
        ("out(bernoulli(0.97) * uniform(100, 200))", [0.025, 0.04], [0, 100 + 1 / 0.97]),
        ("out(bernoulli(0.024) * 1000 + uniform(0, 1))", [0.975, 0.988], [0.975 / 0.976, 1000.5]),
        ("out(min(uniform(1, 2), bernoulli(0.3)))", [0.69, 0.71], [0, 1]),
        ("out(min(max(1e6 * normal(0, 1), 0), 1))", [0.49, 0.51], [0, 1]),
        ("out(max(uniform(-6, 2) * 2 - 1.5, 0.01 * bernoulli(0.5)))", [0.41, 0.43], [0, 0.01]),
        ("out(mixture(uniform(0, 1), uniform(50, 51), 0.5))", [0.499, 0.501], [0.998, 50.002]),
    ],
)
def test_no_quantile_falls_in_a_gap(text, levels, quantiles):
    assert only(text).ppf(levels) == pytest.approx(quantiles, rel=0.003)


def test_a_light_point_mass_beside_a_gap_is_a_step():
    assert only("out(bernoulli(0.97) * uniform(100, 200))").cdf([0, 90]) == pytest.approx([0.03, 0.03])


@pytest.mark.parametrize("law", ["pareto(1.1, 1)", "lognormal(0, 3)", "gamma(0.1, 1)", "student(1.5, 0, 1)"])
def test_a_long_tail_is_no_point_mass(law):
    assert not only(f"out({law})").jumps.any()


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("x = 1\nfor _ in range(20):\n    x = x * uniform(0, 1)\nout(log(x))", "variance-lost"),
        ("out(mean(max(normal(0, 1) - 3.5, 0)))", "tail-unresolved"),
        ("out(cos(2 * pi * 50 * uniform(0, 5.12)))", "resolution"),
        ("x = normal(0, 1)\nout(1 / (x * x + 1e-6))", "heavy-tail"),
        (coins(300).replace("bernoulli(p)", "bernoulli(p) / 4") + "out(mean(s == 37.5))", "resolution"),
        ("k = uniform(-0.02, 0.05)\nout((exp(k * normal(10, 1)) + 1) / k)", "divisor-crosses-zero"),
    ],
)
def test_a_misleading_result_is_flagged(text, kind):
    assert kind in kinds(text)


@pytest.mark.parametrize(
    ("text", "truth"),
    [
        ("out(lognormal(0, 6) < 1e-4)", scipy.stats.lognorm(6).cdf(1e-4)),
        ("out(gamma(0.05, 1) < 1e-12)", scipy.stats.gamma(0.05).cdf(1e-12)),
        ("out(10**uniform(-30, 0) * uniform(1, 2) < 1e-17)", (13 - np.log10(4 / np.e)) / 30),
        ("out(std(log(gamma(0.3, 1))))", scipy.stats.loggamma(0.3).std()),
        ("out(cdf(exponential(1000), 2))", -np.expm1(-0.002)),
        ("out(quantile(exponential(1000), 0.001))", -1000 * np.log1p(-0.001)),
        ("out(cdf(normal(0, 1), -5))", scipy.stats.norm.cdf(-5)),
        ("out(mean(normal(0, 1) > 4.5))", scipy.stats.norm.sf(4.5)),
    ],
)
def test_far_tails_and_wide_ranges_are_right(text, truth):
    result = run(text)
    ((name, output),) = result.outputs.items()
    assert abs(output.mean() - truth) <= result.errors[name].mean < 0.02 * truth
    assert not result.warnings


@pytest.mark.parametrize(
    "text",
    [
        "out(mean(max(normal(100, 20) - 100, 0) * uniform(0.9, 1)))",
        "out(mean(max(normal(0, 1), 0) + max(normal(0, 1), 0)))",
        "out(mean(max(normal(0, 1), 0) + max(normal(0, 1), 0) > 1))",
        "k = uniform(-0.02, 0.05)\nout((exp(k * normal(10, 1)) - 1) / k)",
        "out(1 / mixture(uniform(-2, -0.1), uniform(0.1, 2), 0.5))",
        "x = normal(5, 1)\nout(sqrt(x) if x > 0 else 0)",
        "out(sqrt(max(normal(5, 1), 0)))",
        "x = normal(0, 1)\nout(mean(x * x >= 0))",
        "out(log(1 + bernoulli(0.97) * uniform(100, 200)))",
        "out(cos(uniform(0, 4 * pi)))",
        "out(mean(normal(0, 1) > normal(3, 1)))",
        coins(600) + "out(mean(s == 312))",
        coins(100) + "out(mean(s / 4 <= 12.6))",
    ],
)
def test_a_sound_model_gets_no_warning(text):
    assert kinds(text) == set()


def test_two_atoms_that_fold_into_one_are_flagged():
    assert kinds("out(normal(0, 1)**2)", atoms=2) == {"variance-lost"}


@pytest.mark.parametrize(
    ("text", "split", "atoms"),
    [
        ("out(bernoulli(0.001) * uniform(1000, 2000))", "median", 256),
        ("out(mean(bernoulli(0.001) * uniform(1000, 2000)))", "median", 256),
        ("s = 0\nfor _ in range(100):\n    s = s + exponential(1)\nout(s)", "asymptotic", 64),
    ],
)
def test_a_rule_that_adds_variance_is_flagged(text, split, atoms):
    assert "variance-gained" in kinds(text, atoms, split=split)


def test_monte_carlo_runs_where_atoms_tie_in_a_divisor(cli, tmp_path):
    path = tmp_path / "log_mean.model"
    path.write_text("a = uniform(10, 20)\nb = uniform(10, 20)\nout((a - b) / log(a / b))")
    assert "--monte-carlo" in cli("run", path).stderr
    (output,) = json.loads(cli("run", path, "--monte-carlo", 100_000, "--json").stdout)["outputs"]
    a, b = (10 + (np.arange(n) + 0.5) * 10 / n for n in (512, 1024))
    a = a[:, None]
    assert output["mean"] == pytest.approx(np.mean((a - b) / np.log(a / b)), abs=0.03)
