"""`diracv synth` with the real tools, on one small configuration for each family."""

import json
import re

import pytest

from diracv.parameters import Parameters
from diracv_isa.errors import DiracError, InputError
from diracv_rtl.synthesis import alu_figures, check_device, flow, pins, tools
from diracv_rtl.synthesis.devices import ECP5
from diracv_rtl.synthesis.reports import cell_counts
from diracv_rtl.units import Compressor
from tests.rtl import oracle
from tests.rtl.simulation import exchange

SMALL = ["--atoms", 2, "--value-bits", 8, "--mass-bits", 8]


def logged(pattern, log):
    """The last number that the pattern finds."""
    return float(re.findall(pattern, log)[-1])


def test_report_agrees_with_the_logs_and_the_wrapper_loses_no_logic(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    words = ["compressor", *SMALL, "--depth", 200, "--device", "ice40-up5k", "--logs", "my logs", "--json"]
    result = cli("synth", *words)
    assert result.exit_code == 0
    assert [line[:5] for line in result.stderr.splitlines()] == [f"[{step}/5]" for step in range(1, 6)]
    report, folder = json.loads(result.stdout), tmp_path / "my logs"
    assert (report["format"], report["wrapped"], report["logs"]) == (1, True, str(folder))

    log = (folder / "nextpnr.log").read_text()
    both = logged(r"(\d+) LCs used as LUT4 and DFF", log)
    assert report["luts"] == both + logged(r"(\d+) LCs used as LUT4 only", log)
    assert report["ffs"] == both + logged(r"(\d+) LCs used as DFF only", log)
    assert (report["dsps"], report["brams"]) == (1, 1)
    assert report["fmax_mhz"] == logged(r"Max frequency for clock .*: ([\d.]+) MHz", log)
    path = report["critical_path"]
    assert path["logic_ns"] + path["routing_ns"] == pytest.approx(1000 / report["fmax_mhz"], abs=0.02)
    ((_, _, cycles),) = exchange(Compressor(Parameters(2, 1, 8, 8), 200), [oracle.beats([(1, 1)] * 200)])
    assert report["cycles_per_operation"] == cycles
    assert report["microseconds_per_operation"] == pytest.approx(cycles / report["fmax_mhz"])

    # Alone, the unit has all the flip-flops but the wrapper's. An answer's top 24 bits are always 0.
    tools.yosys(folder, (folder / "yosys.ys").read_text().replace(pins.TOP, "diracv_compressor"))
    alone = sum(count for name, count in cell_counts(folder).items() if name.startswith("SB_DFF"))
    assert report["ffs"] == alone + 64 + 40


def test_table_and_the_figures_for_the_sweep_agree_with_the_log(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(flow.platformdirs, "user_cache_path", lambda name: tmp_path)
    words = ["--atoms", 2, "--value-bits", 4, "--mass-bits", 4]
    result = cli("synth", "alu", *words)
    assert result.exit_code == 0
    rows = {line[:17].strip(): line[17:] for line in result.stdout.splitlines()[1:]}
    (folder,) = (tmp_path / "synthesis").iterdir()
    assert rows["logs"] == str(folder)
    assert "pins" not in rows and " -> " in rows["critical path"] and "microseconds" in rows["operation"]

    log = (folder / "nextpnr.log").read_text()
    expected = {
        "luts": logged(r"TRELLIS_COMB: +(\d+)/", log),
        "ffs": logged(r"Total DFFs: +(\d+)/", log),
        "dsps": 3,
        "brams": 0,
        "fmax_mhz": logged(r"Max frequency for clock .*: ([\d.]+) MHz", log),
    }
    assert rows["LUTs"].startswith(f"{expected['luts']:,.0f} of 24,288")
    # The same design is not routed twice.
    monkeypatch.setattr(flow, "synthesise", lambda *_: flow.reports.read_report(folder, ECP5, 1, False))
    assert alu_figures(Parameters(2, 1, 4, 4), "ecp5-25k") == expected


def test_a_design_that_does_not_fit_names_the_resource(cli, tmp_path):
    (tmp_path / "nextpnr.json").write_text("an earlier run's report")
    # The bits would just fit, but the cells' RAMs come on top.
    words = ["--atoms", 16, "--value-bits", 4, "--mass-bits", 4, "--depth", 15360, "--device", "ice40-up5k"]
    result = cli("synth", "compressor", *words, "--logs", tmp_path)
    assert (result.exit_code, result.stdout) == (1, "")
    assert re.search(r"does not fit the ice40-up5k: it needs 3\d block RAMs .* of its 30\n", result.stderr)
    assert "--depth" in result.stderr
    assert "ICESTORM_RAM" in (tmp_path / "nextpnr.log").read_text()
    assert not (tmp_path / "nextpnr.json").exists()


def test_a_buffer_beyond_all_the_ram_is_refused_at_once(cli):
    result = cli("synth", "compressor", "--atoms", 256, "--device", "ecp5-85k")
    assert result.exit_code == 1
    assert "4,194,304 bits of block RAM" in result.stderr
    assert "[1/5]" not in result.stderr


def test_a_log_folder_that_cannot_be_made_is_refused(cli, tmp_path):
    (tmp_path / "file").touch()
    result = cli("synth", "alu", "--logs", tmp_path / "file")
    assert result.exit_code == 2
    assert "cannot keep the logs here" in result.stderr


def test_an_unknown_device_is_refused():
    with pytest.raises(InputError, match="ecp5-25k, ecp5-85k, ice40-up5k"):
        alu_figures(Parameters(2), "ecp5")
    with pytest.raises(InputError, match="no device 'ecp5'"):
        check_device("ecp5")


def test_a_failing_tool_is_quoted_with_its_log(tmp_path):
    with pytest.raises(DiracError, match=r"yosys.log: yosys failed: No such command: synthesize"):
        tools.yosys(tmp_path, "synthesize")
