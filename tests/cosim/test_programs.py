"""Whole programs with the RTL in the loop."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

from diracv.machine.xdist.datapath import Datapath
from diracv.machine.xdist.timing import Timing
from diracv.parameters import Parameters
from diracv.unit_timing import compressor_cycles
from diracv_rtl.cosim import packets


def emulated(cli, program, atoms, *words):
    return json.loads(cli("run", program, "--atoms", atoms, "--numerics", "fixed", "--json", *words).stdout)


def test_the_papers_sum_at_the_default_size(cosim, cli):
    report = cosim("sum.s")
    assert report["units"] == {"alu": 9, "compressor": 0}
    assert (report["format"], report["simulator"], report["mismatches"]) == (1, "verilator", 0)
    assert report["outputs"][0]["mean"] == pytest.approx(10, abs=1e-6)
    assert report["outputs"] == emulated(cli, "sum.s", 64)["outputs"]


def test_the_json_has_the_programs_warnings_and_notes(cosim):
    Path("wide.s").write_text(
        '.warning "rough"\ndnormal d0, 0, 1; diid d1, d0; dadd d0, d0, d1; dout "x", d0'
    )
    report = cosim("wide.s", "--atoms", 8)
    assert [warning["kind"] for warning in report["warnings"]] == ["variance-lost"]
    assert report["notes"] == ["wide.s:1: rough"]


@pytest.mark.parametrize("sim", ["verilator", "icarus"])
@pytest.mark.parametrize("program", ["ratio.s", "resistors.model", "gauge_block.model"])
def test_blocks_and_models_give_the_emulators_bits(cosim, cli, program, sim):
    report = cosim(program, "--atoms", 8, sim=sim)
    expected = emulated(cli, program, 8)
    assert report["units"]["compressor"] > 0
    assert (report["outputs"], report["cycles"]) == (expected["outputs"], expected["cycles"])


def test_the_emulator_charges_the_cycles_that_the_rtl_takes(cosim):
    """Beside the unit's own cycles, the instruction and the first `rdcycle` take one each."""
    Path("timed.s").write_text(
        """
        dnormal d0, 0, 1; duniform d1, 1, 2; dbernoulli d2, 0.5
        rdcycle t0; dmul d0, d0, d1; dmax d0, d0, d2; rdcycle t1
        sub t1, t1, t0; dcvt.d.w d3, t1; dout "cycles", d3
        """
    )
    report = cosim("timed.s", "--atoms", 8)
    assert report["outputs"][0]["mean"] == report["rtl_cycles"] + 3


def test_a_cycle_model_that_is_one_cycle_out_is_a_mismatch(cosim, monkeypatch):
    right = packets.alu_cycles
    monkeypatch.setattr(packets, "alu_cycles", lambda *sizes: right(*sizes) + 1)
    report = cosim("sum.s", "--atoms", 8, status=1)
    assert re.search(r"the RTL takes [\d,]+ cycles, and the emulator counts [\d,]+", report["stderr"])


@pytest.mark.parametrize(
    ("owner", "method", "program", "spoil", "factor"),
    [
        (Timing, "pairs", "sum.s", lambda right: lambda *given: 2 * right(*given), 2),
        (Timing, "compression", "ratio.s", lambda right: lambda *given: 2 * right(*given), 2),
        (Datapath, "charge", "sum.s", lambda right: lambda path, cycles: right(path, 2 * cycles), 2),
        (Datapath, "charge", "sum.s", lambda right: lambda path, cycles: None, 0),
    ],
)
def test_a_wrong_charge_is_a_mismatch(cosim, monkeypatch, owner, method, program, spoil, factor):
    monkeypatch.setattr(owner, method, spoil(getattr(owner, method)))
    (case,) = cosim(program, "--atoms", 8, status=1)["cases"]
    figures = re.search(
        r"takes (\d+) cycles and the program is charged (\d+)", case["difference"].replace(",", "")
    )
    assert int(figures[2]) == factor * int(figures[1])
    assert case["saved"] is None


def test_the_row_alu_divides_and_does_dfma_with_the_emulators_bits(cosim, cli):
    Path("rows.s").write_text(
        """
        dnormal d0, 0, 1; dgamma d1, 3, 1; duniform d2, -1, 2; dnormal d3, 0, 2
        ddiv d0, d0, d1; dcos d4, d0; dfma d0, d0, d2, d4; dmin d0, d0, d3; dout "x", d0
        """
    )
    report = cosim("rows.s", "--atoms", 8, "--alu", "rows")
    expected = emulated(cli, "rows.s", 8, "--alu", "rows")
    assert report["units"] == {"alu": 3, "compressor": 0}
    assert (report["outputs"], report["cycles"]) == (expected["outputs"], expected["cycles"])


def test_the_rounds_of_a_joint_block_stream_into_the_compressor(cosim, cli):
    Path("joint.s").write_text('djoint; duniform d0, 0, 1; dmul d0, d0, d0; dend d1, d0; dout "x", d1')
    report = cosim("joint.s", "--atoms", 8, "--rounds", 1024)
    assert (report["operations"], report["rtl_cycles"]) == (1, compressor_cycles(Parameters(8), 1024))
    assert report["outputs"][0]["mean"] == pytest.approx(1 / 3, abs=1e-3)
    assert report["outputs"] == emulated(cli, "joint.s", 8, "--rounds", 1024)["outputs"]


def test_more_samples_than_the_buffer_holds_get_a_deeper_compressor(cosim):
    Path("data.txt").write_text("".join(f"{value}\n" for value in [1, 2, 7, 8] * 25))
    Path("data.model").write_text('out(samples("data.txt"))\n')
    (output,) = cosim("data.model", "--atoms", 2, sim="icarus")["outputs"]
    assert (output["values"], output["masses"]) == ([1.5, 7.5], pytest.approx([0.5, 0.5]))


@pytest.mark.parametrize("sim", ["verilator", "icarus"])
def test_waves_show_every_cycle(cosim, sim):
    report = cosim("sum.s", "--atoms", 2, "--waves", "--out", "new/waves", sim=sim)
    waves = Path("new/waves/diracv_alu.vcd").read_text()
    codes = {name: code for code, name in re.findall(r"\$var \w+ +\d+ (\S+) (\w+)", waves)}
    lines = np.array(waves.splitlines())
    assert len(codes) == 11
    assert (lines == f"1{codes['clk']}").sum() >= report["rtl_cycles"]
    assert (lines == f"1{codes['s_axis_tlast']}").sum() == report["operations"]


def test_the_summary_is_for_a_person(cli, cosim):
    cycles = cosim("sum.s", "--atoms", 8)["rtl_cycles"]
    text = cli("cosim", "sum.s", "--atoms", 8).stdout
    assert text.startswith("sum: mean 10.0")
    assert "verilator: 9 operations (9 alu, 0 compressor), 0 mismatches" in text
    assert f"cycles: {cycles:,} in the RTL, {cycles:,} in the model" in text


@pytest.mark.parametrize("words", [["slots.s"], ["--random", 0], ["--random", 0, "--jobs", 1]])
def test_running_no_case_is_a_failure(cosim, words):
    Path("slots.s").write_text('dnormal d0, 0, 1\ndmul d0, d0, d0\ndout "square", d0\n')
    report = cosim(*words, status=1)
    assert report["operations"] == 0
    assert "nothing was checked" in report["stderr"]


def test_a_program_that_exits_with_a_status_fails(cosim):
    Path("exit.s").write_text(Path("sum.s").read_text() + "li a0, 3; li a7, 93; ecall\n")
    assert "exited with status 3" in cosim("exit.s", "--atoms", 8, status=1)["stderr"]


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        (["trap.s"], 1, "trap.s:2: log is undefined"),
        (["absent.s"], 2, "absent.s"),
        (["sum.s", "--atoms", 512], 2, "2 to 256 atoms"),
        (["sum.s", "--lanes", 3], 2, "lanes must be"),
        (["sum.s", "--random", 3], 2, "different runs"),
        (["sum.s", "--jobs", 2], 2, "--jobs does not act on a program"),
        (["--replay", "case.json", "--atoms", 8], 2, "--atoms does not act on --replay"),
        (["--random", 3, "--jobs", 2, "--waves"], 2, "--waves follows one simulation"),
        (["sum.s", "--out", "sum.s/waves"], 2, "cannot write to this folder"),
    ],
)
def test_bad_input(cli, words, status, message):
    Path("trap.s").write_text("dnormal d0, 0, 1\ndlog d0, d0\n")
    done = cli("cosim", *words)
    assert (done.exit_code, done.stdout) == (status, "")
    assert message in done.stderr
