"""The shipped measurement models against published figures, and small cases that other tools get wrong.

The figures are those of JCGM 101 and NIST TN 1900 as other software quotes them, with more digits from Monte
Carlo; the call's value is Black and Scholes's.
"""

import json
import math
from pathlib import Path

import pytest
import scipy.stats

import diracv
from benchmarks.models import FOLDERS
from tests.models.support import compressions, mnemonics, only, run

PROGRAMS = Path(__file__).parents[2] / "programs"
# From 32 million NumPy samples of each model. `sd_noise` is the standard error of their sd.
SAMPLED = json.loads(Path(__file__).with_name("answers.json").read_text())

# Mean, sd, and the interval's kind, probability and ends.
REFERENCE = {
    "four_uniforms": (0, 2, "interval", 0.95, (-3.8794, 3.8794)),
    "dominant_uniform": (0, 10.149, "interval", 0.95, (-17.02, 17.02)),
    "mass": (1.2340, 0.07548, "interval", 0.95, (1.0844, 1.3836)),
    "comparison_loss": (150, 111.80, "shortest_interval", 0.95, (0, 366.0)),
    "correlated_loss": (150, 120.5, "shortest_interval", 0.95, (12.6, 397.5)),
    "gauge_block": (838.0, 35.8, "interval", 0.99, (745, 932)),
    "viscometer": (5.825, 1.116, "interval", 0.95, (4.052, 8.401)),
    "resistors": (0.65105, 0.13470, "interval", 0.95, (0.4132, 0.8839)),
    "ratio": (-1.11018, 0.03289, "interval", 0.95, (-1.1867, -1.0603)),
    "brown_ham": (613.2, 375.1, "interval", 0.95, (119.7, 1475.6)),
}


@pytest.mark.parametrize("name", REFERENCE)
def test_measurement_model(name):
    mean, sd, kind, probability, ends = REFERENCE[name]
    result = diracv.run(PROGRAMS / f"{name}.model")
    (output,) = result.outputs.values()
    assert output.mean() == pytest.approx(mean, abs=0.005 * sd)
    assert output.std() == pytest.approx(sd, rel=0.01)
    assert getattr(output, kind)(probability) == pytest.approx(ends, abs=0.02 * sd)
    assert not result.warnings


@pytest.mark.parametrize("atoms", [256, 512])
def test_brownian_motion(atoms):
    result = diracv.run(PROGRAMS / "brownian.model", atoms=atoms)
    price, call = result.outputs["S"], result.outputs["call"]
    assert price.mean() == pytest.approx(105.1266, abs=0.005 * 43.773)
    assert price.std() == pytest.approx(43.773, rel=0.01)
    assert call.mean() == pytest.approx(22.98, abs=0.005 * call.std())
    # A warning is sound only if more than 1 % of the variance is really gone.
    assert not result.warnings or price.var() < 0.99 * 43.773**2


def test_brownian_motion_is_a_loop_with_one_compression():
    found = mnemonics((PROGRAMS / "brownian.model").read_text("utf-8"))
    assert (found.count("bnez"), found.count("dfma"), found.count("dgiven")) == (1, 1, 0)
    # At the first step S is still a point, and nothing is compressed.
    assert compressions((PROGRAMS / "brownian.model").read_text("utf-8")) == 251


@pytest.mark.parametrize("split", ["mean", "adaptive"])
@pytest.mark.parametrize("name", SAMPLED)
def test_a_real_model_runs_as_typed(name, split):
    (path,) = [path for folder in FOLDERS if (path := folder / f"{name}.model").exists()]
    result = diracv.run(path, split=split)
    for key, answer in SAMPLED[name].items():
        output = result.outputs[key]
        if chance := answer.get("probability"):
            assert output.mean() == pytest.approx(chance, abs=0.02 * min(chance, 1 - chance))
            continue
        sd = answer["sd"]
        assert output.mean() == pytest.approx(answer["mean"], abs=0.005 * sd)
        assert output.interval() == pytest.approx(answer["interval"], abs=0.02 * sd)
        # The mean split may miss the variance of a long tail, but not in silence.
        if abs(output.std() - sd) > 0.01 * sd + 3 * answer["sd_noise"]:
            assert (split, name) == ("mean", "piano_tuners") and result.warnings


def test_every_shipped_model_starts_with_a_sentence():
    for path in PROGRAMS.glob("*.model"):
        first = path.read_text("utf-8").partition("\n")[0]
        assert first.startswith("# ")
        assert first.endswith(".")


def test_a_square_is_chi_squared():
    square = only("x = normal(0, 1)\nout(x*x)")
    assert square.mean() == pytest.approx(1, abs=0.005 * math.sqrt(2))
    assert square.std() == pytest.approx(math.sqrt(2), rel=0.01)
    assert square.values.min() >= 0


@pytest.mark.parametrize("formula", ["3*x/x", "x*3/x", "3*(x/x)"])
def test_an_input_cancels_exactly(formula):
    assert only(f"x = normal(5, 1)\nout({formula})").values.tolist() == [3]


def test_two_calls_of_a_law_are_independent():
    total = only("out(normal(400, 1) + normal(400, 1))")
    assert total.mean() == pytest.approx(800, abs=1e-9)
    assert total.std() == pytest.approx(math.sqrt(2), rel=0.001)


def test_the_log_of_a_normal_is_an_error_and_truncate_the_way_out():
    with pytest.raises(diracv.DiracError, match=r"(?s)test.model:2: .*16 %.*not positive.*truncate"):
        run("x = normal(1, 1)\ny = log(x)\nout(y)")
    # The integral of log x against the normal density over x > 0, divided by Φ(1).
    expected = scipy.stats.truncnorm(-1, math.inf, 1, 1).expect(math.log)
    assert only("out(log(truncate(normal(1, 1), 0, inf)))").mean() == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize("formula", ["normal(0, 1)/0", "1/0", "(x + y*x)/0", "x*(y - y)/(y - y)"])
def test_division_by_zero_is_an_error(formula):
    with pytest.raises(diracv.DiracError, match=r"test.model:3: division by zero"):
        run(f"x = normal(0, 1)\ny = normal(0, 1)\nout({formula})")
