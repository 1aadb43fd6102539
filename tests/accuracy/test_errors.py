"""Stated errors beside closed forms, the runs that they take, and how they are reported."""

import json
import math

import numpy as np
import pytest
from scipy import stats

from diracv import Distribution
from diracv.machine.errors import Errors, bound
from diracv.machine.settings import Settings
from diracv.report.summary import describe

GAMMAS = "out(y=gamma(2, 1) + gamma(3, 1))"
SHARE = "a = gamma(2, 1)\nb = gamma(3, 1)\nc = gamma(4, 1)\nout(y=(a + b) / (a + b + c))"
JOINT = "djoint; dgamma d1, 2, 1; dgamma d2, 3, 1; dadd d1, d1, d2; dend d0, d1"


def distances(result, law):
    """The true and the stated error of each figure."""
    output, errors = result.outputs["y"], result.errors["y"]
    found = np.array([output.mean(), output.std(), *output.interval(0.95)])
    return abs(found - [law.mean(), law.std(), *law.interval(0.95)]), np.array(
        [errors.mean, errors.std, *errors.interval]
    )


@pytest.mark.parametrize(
    ("text", "law", "settings"),
    [
        (GAMMAS, stats.gamma(5), {}),
        (GAMMAS, stats.gamma(5), {"split": "adaptive"}),
        (GAMMAS, stats.gamma(5), {"split": "median"}),
        (GAMMAS, stats.gamma(5), {"atoms": 16}),
        (GAMMAS, stats.gamma(5), {"atoms": 64, "numerics": "fixed", "value_bits": 10}),
        (GAMMAS, stats.gamma(5), {"assume_independent": True}),
        (JOINT, stats.gamma(5), {}),
        (JOINT, stats.gamma(5), {"rounds": 256}),
        (SHARE, stats.beta(5, 4), {}),
        ("out(y=lognormal(0, 0.3) * lognormal(0, 0.4))", stats.lognorm(0.5), {}),
        ("out(y=max(uniform(0, 1), uniform(0, 1)))", stats.beta(2, 1), {}),
        ("out(y=-log(uniform(0, 1)))", stats.expon(), {}),
        ("out(y=poisson(30) + poisson(12))", stats.poisson(42), {}),
    ],
)
def test_the_stated_errors_hold_and_are_of_use(run, text, law, settings):
    true, stated = distances(run(text, **settings), law)
    assert (true <= stated).all()
    assert stated.max() < max(10 * true.max(), 0.02 * law.std())


@pytest.mark.parametrize(
    ("text", "truth"),
    [
        ("out(y=gamma(2, 1) + gamma(3, 1) > 9)", stats.gamma(5).sf(9)),
        ("out(y=quantile(gamma(2, 1) + gamma(3, 1), 0.9))", stats.gamma(5).ppf(0.9)),
        (JOINT + "; dcdf d0, d0, 3", stats.gamma(5).cdf(3)),
        ("djoint; dnormal d1, 0, 1; dlt d1, 1.23, d1; dend d0, d1", stats.norm.sf(1.23)),
    ],
)
def test_so_do_those_of_a_single_figure(run, text, truth):
    result = run(text)
    assert abs(result.outputs["y"].mean() - truth) <= result.errors["y"].mean < 0.02 * truth
    assert not result.warnings


@pytest.mark.parametrize("chance", [1e-6, 1e-9])
def test_the_adaptive_split_vouches_for_a_rare_event(run, chance):
    result = run(f"out(y=normal(0, 1) + normal(0, 1) > {2**0.5 * stats.norm.isf(chance)})", split="adaptive")
    assert abs(result.outputs["y"].mean() - chance) <= result.errors["y"].mean < 0.05 * chance


def test_the_errors_are_those_of_the_interval_that_is_asked_for(cli, tmp_path):
    (tmp_path / "m.model").write_text("out(y=normal(0, 3) + normal(0, 4))")
    for options, key, level in (
        (["--probability", "0.999"], "interval", 0.999),
        (["--shortest"], "shortest_interval", 0.95),
    ):
        (output,) = json.loads(cli("run", tmp_path / "m.model", "--json", *options).stdout)["outputs"]
        assert output["errors"].keys() == {"mean", "std", "interval"}
        assert (
            abs(np.subtract(output[key], stats.norm(0, 5).interval(level))) <= output["errors"]["interval"]
        ).all()


def test_a_model_that_atoms_cannot_resolve_runs_again_on_rounds(run):
    text = "out(y=cos(2 * pi * uniform(0, 256)))"
    result = run(text)
    assert result.outputs["y"].std() == pytest.approx(0.5**0.5, rel=0.001)
    assert "one joint block" in result.notes[0]
    assert not result.warnings


def test_a_posterior_has_errors_as_small_as_it_deserves(run):
    result = run("p = uniform(0, 1)\nout(y=posterior(p, p**7 * (1 - p) ** 3))")
    true, stated = distances(result, stats.beta(8, 4))
    assert (true <= stated).all() and stated.max() < 0.002
    assert (result.notes, result.warnings) == ((), ())


def test_the_median_of_a_quotient_exists_though_its_mean_does_not(run):
    result = run("out(y=quantile(1 / normal(1, 1), 0.5))")
    truth = 1 / stats.norm(1, 1).isf(0.5 - stats.norm.cdf(-1))
    assert abs(result.outputs["y"].mean() - truth) <= result.errors["y"].mean < 0.01
    assert not result.warnings


def test_a_joint_block_gets_more_rounds_unless_the_user_has_chosen_them(run):
    text = "x = normal(0, 1)\nout(y=posterior(x, x + normal(0, 1) > 3))"
    result = run(text)
    # Given the sum s, the mean of x is s / 2.
    truth = stats.truncnorm(3 / 2**0.5, np.inf, scale=2**0.5).mean() / 2
    assert result.outputs["y"].mean() == pytest.approx(truth, abs=0.005 * result.outputs["y"].std())
    assert (len(result.notes), result.warnings) == (1, ())
    kept = run(text, rounds=4096)
    assert not kept.notes
    assert "--rounds" in kept.warnings[-1].remedy


@pytest.mark.parametrize(("text", "machines"), [("dli d1, 2; dsqrt d0, d1", 1), (GAMMAS, 2)])
def test_no_run_is_made_in_vain(run, monkeypatch, text, machines):
    made, make = [], Settings.machine
    monkeypatch.setattr(Settings, "machine", lambda *arguments: made.append(1) or make(*arguments))
    run(text)
    assert len(made) == machines


def test_a_rerun_that_traps_or_never_ends_does_not_fail_the_run(run):
    for fate in ("ebreak", "2: j 2b"):
        result = run(
            f"dnormal d0, 0, 1; dcount d1, d0; dcvt.w.d t0, d1; li t1, 256; beq t0, t1, 1f\n{fate}\n1: nop"
        )
        assert result.outputs["y"].std() == pytest.approx(1, rel=0.001)
        assert "unknown" in result.warnings[0].cause


def test_reruns_print_nothing(cli, tmp_path):
    (tmp_path / "p.s").write_text(
        '.data\ntext: .ascii "hello"\n.text\nli a0, 1; la a1, text; li a2, 5; li a7, 64; ecall\n'
        'dpareto d0, 3, 1; dout "y", d0\n'
    )
    assert cli("run", tmp_path / "p.s").stdout.count("hello") == 1


def test_errors_are_read_by_attribute_and_by_key():
    errors = Errors(0.1, None, (0.2, 0.3))
    assert dict(errors) == {"mean": errors.mean, "std": None, "interval": (0.2, 0.3)}


@pytest.mark.parametrize(
    ("error", "text"), [(0.0021, "0.003"), (0.002, "0.002"), (0.95, "1"), (3.2e-7, "4e-07")]
)
def test_an_error_is_rounded_up(error, text):
    assert bound(error) == text


@pytest.mark.parametrize(
    ("output", "errors", "lines"),
    [
        (
            Distribution([0, 1], [1 - 0.0044614, 0.0044614]),
            Errors(2.5e-5, 0, (0, 0)),
            ["y: probability 0.00446 ± 3e-05"],
        ),
        (Distribution([0, 1], [1, 1.2344e-9]), None, ["y: probability 1.234e-09"]),
        (Distribution([0]), Errors(2e-6, 0, (0, 0), is_probability=True), ["y: probability 0 ± 2e-06"]),
        (Distribution([math.pi]), Errors(0.004, 0, (0, 0)), ["y: 3.142 ± 0.004"]),
        (Distribution([math.pi]), Errors(1e-15, 0, (0, 0)), ["y: 3.14159265359"]),
        (
            Distribution([1, 2, 6]),
            Errors(0.02, None, (0, 0)),
            [
                "y: mean 3.00   sd 2.160   95 % interval 1 to 6",
                "  errors: mean ±0.02   sd unbounded   interval ±0 and ±0",
            ],
        ),
    ],
)
def test_the_text_shows_the_digits_that_hold(output, errors, lines):
    assert describe("y", output, errors=errors).splitlines()[:2] == lines
