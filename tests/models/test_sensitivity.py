"""Sobol's indices, against closed forms."""

import json

import numpy as np
import pytest

import diracv
from benchmarks.sensitivity import PROBLEMS, indices
from diracv_isa.assembler import assemble


@pytest.fixture
def write(tmp_path):
    def model(text):
        (tmp_path / "a.model").write_text(text)
        return tmp_path / "a.model"

    return model


@pytest.mark.parametrize("name", PROBLEMS)
def test_the_standard_functions(write, name):
    text, _, _, truth = PROBLEMS[name]
    assert indices(write(text)) == pytest.approx(truth, abs=0.003)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "a = normal(0, 1); b = normal(0, 1); c = normal(0, 1)\ncorrelate(a, b, 0.5)\nout(y=a + b + c)",
            {"a, b": 0.75, "c": 0.25},
        ),
        (
            "a = uniform(0, 1); b = uniform(0, 1); c = uniform(0, 2)\ncorrelate(a, b, 1)\nout(y=a + b + c)",
            {"a, b": 0.5, "c": 0.5},
        ),
        ("a = 2 * normal(0, 1) + 1\nb = uniform(0, 6) + uniform(0, 6)\nout(y=a + b)", {"a": 0.4, "b": 0.6}),
        (
            "s = normal(0, 1)\nfor _ in range(3):\n    z = normal(0, 1)\n    s += z\nout(y=s)",
            {"s": 0.25, "z": 0.75},
        ),
        ("a = normal(0, 1)\ny = a + normal(0, 3)\nout(y)", {"a": 0.1, "normal in y": 0.9}),
        ("x = uniform(0, 9)\nt = truncate(x, 0, 1)\nb = uniform(0, 1)\nout(y=t + b)", {"t": 0.5, "b": 0.5}),
        ("a = normal(0, 1)\nb = a + 0\na = normal(0, 2)\nout(y=a + b)", {"a": None, "a#2": None}),
        (
            "n = poisson(3)\ns = 0\nfor _ in range(n):\n    z = normal(1, 1)\n    s += z\n"
            "w = normal(0, 2)\nout(y=s + w)",
            {"n": 0.3, "z": None, "w": 0.4},
        ),
    ],
)
def test_inputs_are_those_that_the_model_names(write, text, expected):
    shares = diracv.run(write(text), sensitivity=True).sensitivity["y"]
    found = {", ".join(sorted(share["input"].split(", "))): share["first"] for share in shares}
    assert found.keys() == expected.keys()
    for name, first in expected.items():
        assert first is None or found[name] == pytest.approx(first, abs=0.01)


def test_assembly_has_inputs_too():
    source = '.variable "a"\ndnormal d1, 0, 1\ndnormal d2, 0, 1\ndmul d0, d1, d2\ndout "y", d0\ndout "one", 1'
    result = diracv.run(assemble(source), sensitivity=True)
    assert [share.input for share in result.sensitivity["y"]] == ["a", "the draw at line 3"]
    assert np.array([[s.first, s.total] for s in result.sensitivity["y"]]) == pytest.approx(
        np.eye(2)[[1, 1]], abs=0.01
    )
    assert result.sensitivity["one"] == []


def test_shares_that_hang_on_a_few_rounds_are_flagged(write):
    result = diracv.run(write("a = normal(0, 3); b = normal(0, 3)\nout(exp(a + b))"), sensitivity=True)
    assert "sensitivity" in {warning.kind for warning in result.warnings}


def test_the_command_gives_a_table_json_and_bars(cli, write, tmp_path):
    path = write("small = normal(0, 1)\nlarge = normal(0, 3)\nout(y=small + large)")
    lines = cli("run", path, "--sensitivity", "--plot", tmp_path / "y.svg").stdout.splitlines()
    assert [line.split() for line in lines[-2:]] == [["large", "0.900", "0.900"], ["small", "0.100", "0.100"]]
    assert "share of the variance" in (tmp_path / "y.svg").read_text()
    (output,) = json.loads(cli("run", path, "--sensitivity", "--json").stdout)["outputs"]
    assert {
        "input": "small",
        "first": pytest.approx(0.1, abs=1e-3),
        "total": pytest.approx(0.1, abs=1e-3),
    } in output["sensitivity"]
