import re

import numpy as np
import pytest

import diracv
from diracv.machine.xdist.registers import Basis, Variable
from diracv_isa.assembler import assemble


def walk(steps):
    return f"dli d0, 0; li t0, {steps}\n1: dnormal d1, 0, 1; dadd d0, d0, d1; addi t0, t0, -1; bnez t0, 1b"


def kinds(run, source, **settings):
    return {warning.kind for warning in run(f'{source}\ndout "x", d0', **settings).warnings}


@pytest.mark.parametrize(
    ("source", "atoms", "variance"),
    [
        (walk(1000), 64, 1000),
        (walk(1000), 32, 1000),
        (walk(1000) + "; dnormal d1, 0, 30; dadd d0, d0, d1; dmul d0, d0, -2", 64, 4 * 1900),
        (
            "dli d0, 1; li t0, 300\n1: dnormal d1, 1, 0.02; dmul d0, d0, d1; addi t0, t0, -1; bnez t0, 1b",
            64,
            1.0004**300 - 1,
        ),
        (walk(300) + "; duniform d2, -1, 1; dgiven d2; dadd d3, d0, d2; dend d0, d3", 64, 300 + 1 / 3),
        (walk(300) + "; duniform d2, -1, 1; dgiven d0; dadd d3, d0, d2; dend d0, d3", 64, 300 + 1 / 3),
    ],
)
def test_the_stated_loss_is_the_true_one(run, source, atoms, variance):
    result = run(f'{source}\ndout "x", d0', atoms=atoms)
    (warning,) = result.warnings
    stated = float(re.search(r"about ([\d.]+) %", warning.cause)[1]) / 100
    # The message has two digits.
    assert stated == pytest.approx(1 - result.outputs["x"].var() / variance, rel=0.05)
    assert (warning.kind, warning.place.line) == ("variance-lost", 3)
    assert f"--atoms {4 * atoms}" in warning.remedy


@pytest.mark.parametrize(
    "query", ["dstd d0, d0", "dquantile d0, d0, 0.9", "dlt d0, d0, 20; dmean d0, d0", "dlt d0, d0, 20"]
)
def test_a_loss_is_not_hidden_by_a_query_or_a_comparison(run, query):
    assert kinds(run, f"{walk(500)}; {query}", atoms=64) == {"variance-lost"}


@pytest.mark.parametrize(
    ("source", "kind"),
    [
        ("dnormal d1, 1, 1; ddiv d0, 1, d1", "divisor-crosses-zero"),
        ("dnormal d1, 3, 1; dnormal d2, 5, 1; ddiv d0, d2, d1", "divisor-crosses-zero"),
        ("dnormal d1, 0, 1; dpow d0, d1, -1", "divisor-crosses-zero"),
        (
            "dnormal d1, 1, 1; dnormal d2, 5, 1; dgiven d1; ddiv d3, d2, d1; dend d0, d3",
            "divisor-crosses-zero",
        ),
        (
            "dnormal d1, 1, 1; dnormal d2, 5, 1; dgiven d2; ddiv d3, d2, d1; dend d0, d3",
            "divisor-crosses-zero",
        ),
        ("dpareto d0, 2, 1", "heavy-tail"),
        ("dlogtail d0", "heavy-tail"),
        ("dstudent d0, 2, 0, 1", "heavy-tail"),
        ("dpareto d1, 1.5, 1; dnormal d2, 0, 1; dadd d0, d1, d2", "heavy-tail"),
        ("dnormal d1, 0, 3; dexp d0, d1", "heavy-tail"),
        ("duniform d1, 0, 1; ddiv d0, 1, d1", "heavy-tail"),
        ("duniform d1, 0, 1; ddiv d0, 1, d1; dmean d0, d0", "heavy-tail"),
        ("duniform d1, 0, 1; dnormal d2, 5, 1; ddiv d0, d2, d1", "heavy-tail"),
        ("dnormal d1, 0, 1; dlt d0, 3.7, d1", "tail-unresolved"),
        ("dnormal d1, 0, 1; dcdf d0, d1, -4", "tail-unresolved"),
        ("dexponential d1, 1; dquantile d0, d1, 0.99999", "tail-unresolved"),
        ("dexponential d1, 1; dquantile d0, d1, 0.00001", "tail-unresolved"),
        ("dnormal d0, 1e17, 1", "resolution"),
        ("dnormal d1, 0, 1; dadd d1, d1, 1e17; dsub d0, d1, 1e17", "resolution"),
    ],
)
def test_a_misleading_result_is_flagged(run, source, kind):
    assert kind in kinds(run, source)


@pytest.mark.parametrize(
    "source",
    [
        walk(100),
        "dnormal d1, 400, 1; dnormal d2, 400, 1; dadd d0, d1, d2",
        "dnormal d1, 0, 1; dmul d0, d1, d1",
        "dnormal d1, 0, 1; dmax d0, d1, 0",
        "dnormal d1, 0, 1; dlt d0, d1, 2.5",
        "dnormal d1, 0, 1; dsin d2, d1; ddiv d0, d2, d1",
        "dnormal d1, 0, 1; ddiv d0, d1, d1",
        "dnormal d1, 10, 1; dnormal d2, 5, 1; ddiv d0, d2, d1",
        "dnormal d1, -5, 0.1; dnormal d2, 5, 0.1; dmix d1, d1, d2, 0.5; ddiv d0, 1, d1",
        "dbernoulli d1, 0.5; dsub d1, d1, 0.5; dnormal d2, 5, 1; ddiv d0, d2, d1",
        "dlognormal d0, 0, 1",
        "dlognormal d1, 0, 1; dlt d0, 0, d1",
        "duniform d1, 0, 1; dmul d1, d1, 2; dle d0, d1, 2",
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
    ],
)
def test_a_sound_program_gets_no_warning(run, source):
    assert kinds(run, source) == set()


def test_a_maximum_passes_on_the_loss_of_nearly_everything(start):
    machine = start('dnormal d2, 0, 1; dmax d0, d1, d2; dout "x", d0')
    values = np.array([0.0, 1.0])
    machine.d[1] = Variable(values, Basis(np.full(2, 0.5), 0, 1e30, values), 0.0, 1.0, continuous=True)
    machine.run()
    assert "100 %" in machine.result().warnings[0].cause


def test_one_atom_loses_all_the_variance(run):
    assert kinds(run, "dnormal d0, 0, 1", atoms=1) == {"variance-lost"}


def test_monte_carlo_warns_of_a_tail_too():
    with pytest.warns(diracv.AccuracyWarning, match="hangs on a single one"):
        diracv.monte_carlo(assemble('dnormal d0, 0, 1; ddiv d0, 1, d0; dout "x", d0', "test.s"), 10_000)


def test_python_users_hear_of_warnings():
    with pytest.warns(diracv.AccuracyWarning, match="test.s:2: the .* outermost"):
        diracv.run(assemble('dpareto d0, 2, 1\ndout "x", d0', "test.s"))
