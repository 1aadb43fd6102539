"""Whole programs in fixed numerics: a warning where they stray from float, and none where they do not."""

from pathlib import Path

import pytest

import diracv
from benchmarks.fixed import distance
from diracv_isa.assembler import assemble

pytestmark = pytest.mark.filterwarnings("ignore::diracv.AccuracyWarning")

PROGRAMS = sorted(
    path for path in (Path(__file__).parents[2] / "programs").iterdir() if path.suffix in (".s", ".model")
)
KINDS = {"value-width", "mass-width", "rounding-drift"}


def compare(program, atoms=64, **widths):
    """The worst output's W1 to float over its sd, and the kinds of warning about the widths."""
    fixed = diracv.run(program, atoms=atoms, numerics="fixed", **widths)
    # With errors, a model may run again on more rounds, which the fixed numerics never do.
    alike = diracv.run(program, atoms=atoms, errors=False)
    return distance(fixed, alike), {w.kind for w in fixed.warnings} & KINDS


def repeated(start, step, count):
    return assemble(
        f'{start}\nli t0, {count}\nagain: {step}\naddi t0, t0, -1\nbnez t0, again\ndout "x", d0', "x.s"
    )


@pytest.mark.parametrize("path", PROGRAMS, ids=lambda path: path.name)
def test_the_shipped_programs_stay_near_float_without_a_warning(path):
    """Near is a quarter of what 64 atoms themselves cost a Gaussian, which is 0.02 of its sd."""
    far, kinds = compare(path)
    assert (far < 0.005, kinds) == (True, set())


@pytest.mark.parametrize(
    ("atoms", "mnemonic", "count"), [(256, "dadd", 1), (256, "dadd", 9), (64, "dmul", 3)]
)
def test_the_heavy_tailed_law_warns(atoms, mnemonic, count):
    program = repeated("dlogtail d0", f"dlogtail d1; {mnemonic} d0, d0, d1", count)
    fixed, exact = (diracv.run(program, atoms=atoms, numerics=each) for each in ("fixed", "float"))
    assert abs(fixed.outputs["x"].std() / exact.outputs["x"].std() - 1) > 0.05
    assert "mass-width" in {warning.kind for warning in fixed.warnings}


def test_a_small_spread_on_a_large_offset_warns_at_its_line(cli, tmp_path):
    (tmp_path / "x.model").write_text("x = normal(0, 1)\ny = x + 1e9\nout(y)\n")
    done = cli("run", tmp_path / "x.model", "--numerics", "fixed")
    assert done.exit_code == 0
    assert "x.model:2: rounding to 32-bit values" in done.stderr


@pytest.mark.parametrize("step", ["dadd d0, d0, 2e-4", "duniform d1, 1.9e-4, 2.1e-4; dadd d0, d0, d1"])
def test_increments_that_vanish_one_by_one_warn(step):
    """At 1e6 the step is 4.9e-4, so each increment is lost, and all of them are a tenth of the sd."""
    far, kinds = compare(repeated("dnormal d0, 1e6, 1", step, 500), 16)
    assert (far, kinds) == (pytest.approx(0.1, rel=0.02), {"rounding-drift"})


def test_a_long_walk_does_not():
    assert compare(repeated("dnormal d0, 0, 1", "dnormal d1, 0, 1; dadd d0, d0, d1", 1000), 16)[1] == set()


@pytest.mark.parametrize(
    ("given", "body", "kinds"),
    [
        pytest.param("dnormal d0, 0, 1", "dadd d2, d0, 1e9; dsub d2, d2, 1e9", {"value-width"}, id="points"),
        pytest.param("dnormal d0, 0, 1", "dadd d2, d0, 1e5; dsub d2, d2, 1e5", set(), id="sound points"),
        pytest.param(
            "dnormal d0, 0, 1", "dadd d2, d1, 2e-4; dadd d2, d2, d0", set(), id="one bias, each round"
        ),
        pytest.param("dbernoulli d0, 1e-4", "dmul d2, d0, 1e10; dadd d2, d2, d1", set(), id="a rare round"),
        pytest.param(
            "dbernoulli d0, 0.5", "dmul d2, d0, 1e10; dadd d2, d2, d1", {"value-width"}, id="a usual one"
        ),
    ],
)
def test_a_round_of_a_block_counts_with_its_probability(given, body, kinds):
    source = f'{given}\ndnormal d1, 1e6, 1\ndgiven d0\n{body}\ndend d3, d2\ndout "x", d3'
    warnings = diracv.run(assemble(source, "x.s"), atoms=64, numerics="fixed").warnings
    assert {warning.kind for warning in warnings if warning.place.line == 4} & KINDS == kinds
