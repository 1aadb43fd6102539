"""The checks can fail: each planted fault is caught, reported, and replayed."""

import json
import re
from pathlib import Path

import pytest

from diracv.parameters import Parameters
from diracv_rtl.cosim import unit as units
from diracv_rtl.cosim.case import Mismatch, dumps
from diracv_rtl.cosim.corners import corner_stimuli
from diracv_rtl.cosim.packets import Design
from diracv_rtl.cosim.unit import Simulation, Unit
from diracv_rtl.simulators import ALL_ONES
from tests.cosim.planting import ATOM, FAULTS, planted

SMALL = Parameters(atoms=4, lanes=1, value_bits=12, mass_bits=12)
DESIGNS = {
    "compressor": Design("compressor", SMALL, 16),
    "alu": Design("alu", SMALL),
    "rows": Design("alu", Parameters(4, 1, 6, 6, "rows")),
}


def bench(unit):
    design = DESIGNS[unit]
    with Unit(design, Simulation("icarus")) as running:
        return [running.check(stimulus) for stimulus in corner_stimuli(design, 0)]


@pytest.fixture(autouse=True)
def _icarus(tool):
    tool("iverilog", "iverilog")


@pytest.mark.parametrize("unit", DESIGNS)
def test_without_a_fault_the_same_bench_passes(unit):
    assert len(bench(unit)) > 30


@pytest.mark.parametrize("name", FAULTS)
def test_the_bench_catches(name):
    with planted(name) as fault, pytest.raises(Mismatch, match=fault.symptom):
        bench(fault.unit)


def test_verilator_catches_a_flag_that_is_never_set_and_its_case_replays(cosim):
    """The flag does no harm if it starts at 0."""
    with planted("reset spares the held leaf"):
        design, first = DESIGNS["compressor"], corner_stimuli(DESIGNS["compressor"], 0)[0]

        def case_at(seed):
            try:
                with Unit(design, Simulation("verilator", power_up=seed)) as unit:
                    unit.check(first)
            except Mismatch as mismatch:
                return mismatch.case

        assert case_at(ALL_ONES).power_up == ALL_ONES
        Path("case.json").write_text(dumps(next(filter(None, map(case_at, range(12))))))
        assert cosim("--replay", "case.json", status=1)["mismatches"] == 1


def test_a_mismatch_names_the_line_and_the_atom_and_its_case_replays(cosim):
    with planted("rounding truncates"):
        report = cosim("sum.s", "--atoms", 4, sim="icarus", status=1)
        (case,) = report["cases"]
        again = cosim("--replay", case["saved"], "--waves", sim="icarus", status=1)
    line = case["place"]["line"]
    assert "dadd" in Path("sum.s").read_text().splitlines()[line - 1]
    for said in (report["stderr"], again["stderr"]):
        assert re.search(rf"sum.s:{line}: mismatch in the alu: {ATOM}", said)
        assert f"--replay {case['saved']}" in said
    assert (report["operations"], report["mismatches"], again["cases"]) == (1, 1, [case])
    assert "outputs" not in report
    assert "divider" in Path("diracv_alu.vcd").read_text()
    assert cosim("--replay", case["saved"], sim="icarus")["operations"] == 1


def test_a_case_keeps_the_packets_that_its_mismatch_needs(cosim):
    sizes = ("--atoms", 2, "--value-bits", 6, "--mass-bits", 6)
    with planted("an error outlives its packet"):
        case = cosim(*sizes, sim="icarus", status=1)["cases"][0]
        assert cosim("--replay", case["saved"], sim="icarus", status=1)["cases"] == [case]
    assert len(json.loads(Path(case["saved"]).read_text())["stimuli"]) > 1


def test_random_programs_catch_a_fault_and_save_their_source(cosim):
    with planted("rounding truncates"):
        report = cosim("--random", 2, "--jobs", 1, "--atoms", 4, sim="icarus", status=1)
    assert report["mismatches"] == 2
    for case in report["cases"]:
        source = Path(case["saved"]).with_suffix(".s").read_text().splitlines()
        assert source[case["place"]["line"] - 1] == case["place"]["text"]


def test_it_is_the_rtls_answer_that_feeds_the_program(cosim, monkeypatch):
    """With the scoreboard blind, a minimum that is wired as a maximum reaches the output."""
    Path("least.s").write_text('dbernoulli d0, 0.5\ndbernoulli d1, 0.5\ndmin d2, d0, d1\ndout "least", d2\n')
    monkeypatch.setattr(units, "first_difference", lambda *_: None)
    with planted("min and max change places"):
        assert cosim("least.s", "--atoms", 2, sim="icarus")["outputs"][0]["mean"] == 0.75


CASE = {
    "format": 1,
    "difference": "",
    "place": None,
    "unit": "compressor",
    "parameters": {"atoms": 2, "lanes": 1, "value_bits": 6, "mass_bits": 6},
    "depth": 4,
    "stimuli": [{"packets": [["100000001"]], "idle": 0, "back_pressure": 0, "reset": None, "seed": 0}],
}


def test_the_first_format_of_a_case_replays(cosim):
    Path("case.json").write_text(json.dumps(CASE))
    assert cosim("--replay", "case.json", sim="icarus")["operations"] == 1


@pytest.mark.parametrize(
    "damage",
    [
        {"format": 2},
        {"unit": "fpu"},
        {"depth": 0},
        {"depth": None},
        {"parameters": {"atoms": 3}},
        {"parameters": {"atoms": 1024}},
        {"parameters": {"alu": "columns"}},
        {"power_up": "ones"},
        {"stimuli": []},
        {"stimuli": [{}]},
        {"stimuli": [CASE["stimuli"][0] | {"packets": [["not hexadecimal"]]}]},
        {"stimuli": [CASE["stimuli"][0] | {"idle": 1}]},
    ],
    ids=str,
)
def test_a_damaged_case_is_refused(cli, damage):
    Path("case.json").write_text(json.dumps(CASE | damage))
    done = cli("cosim", "--replay", "case.json", "--sim", "icarus")
    assert done.exit_code == 2
    assert "case.json: this is not a saved case" in done.stderr
