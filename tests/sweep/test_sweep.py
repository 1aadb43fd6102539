"""`diracv sweep`, as a user runs it."""

import csv
import json
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from diracv.parameters import Parameters
from diracv.sweep import tasks
from diracv.sweep.plot import draw
from diracv.sweep.results import Point, Sweep
from diracv_isa.errors import DiracError

SUM = 'dexponential d0, 1\ndexponential d1, 1\ndadd d2, d0, d1\ndout "sum", d2\ndout "term", d0\n'


@pytest.fixture
def sweep(cli):
    def run(*words, source=SUM, name="program.s", status=0):
        Path(name).write_text(source)
        where = () if {"--jobs", "--scheduler"} & set(words) else ("--jobs", 1)
        done = cli("sweep", name, "--json", *where, *words)
        assert done.exit_code == status, done.stderr
        return json.loads(done.stdout or "{}") | {"stderr": done.stderr}

    return run


def column(report, name):
    return [point[name] for point in report["points"]]


def test_w1_of_the_uniform_law_is_a_quarter_over_the_atoms(sweep):
    report = sweep("--atoms", "4,16,64", source='duniform d0, 0, 1\ndout "u", d0\n')
    assert column(report, "w1") == pytest.approx([1 / 16, 1 / 64, 1 / 256], rel=1e-6)


def test_a_sum_has_its_published_w1_and_the_cycles_of_its_run(sweep, cli):
    """Against the gamma law, W1 is 0.02629 at 64 atoms. The reference adds a little of its own."""
    report = sweep("--atoms", 64, "--lanes", "1,4")
    runs = [cli("run", "program.s", "--atoms", 64, "--lanes", lanes, "--json") for lanes in (1, 4)]
    assert column(report, "w1") == pytest.approx([0.02629] * 2, rel=0.01)
    assert column(report, "cycles") == [json.loads(run.stdout)["cycles"] for run in runs]
    assert column(report, "pareto") == [False, True]
    assert "the first of 2 outputs" in report["stderr"]


@pytest.mark.parametrize("reference", [("--reference-atoms", 2048), ("--monte-carlo", 400_000)])
def test_another_output_and_another_reference(sweep, reference):
    report = sweep("--atoms", 4, "--output", "term", "--numerics", "float", *reference)
    assert column(report, "w1") == pytest.approx([0.2330241913], rel=0.01)


def test_narrow_widths_cost_accuracy_and_show_their_warnings(sweep):
    narrow, wide = sweep("--atoms", 64, "--value-bits", "5,32")["points"]
    assert narrow["w1"] > 5 * wide["w1"]
    assert ("value-width" in narrow["warnings"], wide["warnings"]) == (True, [])


def test_the_table_the_csv_and_the_plot(sweep, cli):
    report = sweep("--atoms", "4,8", "--lanes", "1,2")
    words = ("--atoms", "4,8", "--lanes", "1,2", "--jobs", 1, "--csv", "a.csv", "--plot", "a.svg")
    table = cli("sweep", "program.s", *words).stdout.splitlines()
    rows = list(csv.DictReader(Path("a.csv").read_text().splitlines()))
    for point, row, line in zip(report["points"], rows, table[3:7], strict=True):
        assert (float(row["w1"]), int(row["cycles"])) == (point["w1"], point["cycles"])
        assert line.split()[4:6] == [f"{point['w1']:.3e}", f"{point['cycles']:,}"]
        assert ("*" in line) == point["pareto"] == (row["pareto"] == "1")
    assert "Pareto front" in Path("a.svg").read_text()
    assert "$" not in Path("a.svg").read_text()


@pytest.mark.parametrize("distances", [(4.0, 5.0, 2.0, 2.0), (4.0, 5.0, 0.0, 0.0)])
def test_the_drawn_front_leaves_out_what_is_beaten(distances):
    points = [Point(Parameters(), {"cycles": 10 * n, "w1": w1}) for n, w1 in enumerate(distances, 1)]
    (axes,) = draw(Sweep("x", "fixed", "a reference", None, points)).axes
    assert axes.lines[-1].get_xydata().tolist() == [[10, 4], [30, distances[2]]]
    assert axes.get_ylim()[0] < min(distances)


def test_processes_and_a_cluster_give_the_same_results(sweep, scheduler):
    words = ("--atoms", "4,16", "--value-bits", "12,32")
    alone = sweep(*words)["points"]
    assert sweep(*words, "--jobs", 2)["points"] == alone
    assert sweep(*words, "--scheduler", scheduler)["points"] == alone


def test_a_failed_point_is_reported_and_the_others_go_on(sweep):
    """Four bits round the lowest atom to 0, which has no logarithm."""
    source = 'dexponential d0, 1\ndlog d0, d0\ndout "log", d0\n'
    report = sweep("--atoms", 16, "--value-bits", "4,32", "--plot", "a.png", source=source, status=1)
    failed, sound = report["points"]
    assert (failed["w1"], sound["error"], sound["pareto"]) == (None, None, True)
    assert "value bits 4, mass bits 32: program.s:2: log is undefined" in report["stderr"]
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("words", "source", "repeated"),
    [
        ((), SUM, [16]),
        (("--fresh",), SUM, [1024, 4, 8, 16]),
        ((), SUM.replace("dadd", "dsub"), [1024, 4, 8, 16]),
    ],
    ids=["the same sweep", "--fresh", "a changed program"],
)
def test_an_interrupted_sweep_resumes(sweep, monkeypatch, words, source, repeated):
    whole = sweep("--atoms", "4,8,16", source=source)["points"]
    run, started, interrupts = tasks.Run.__call__, [], [KeyboardInterrupt]

    def watched(task):
        if task.settings.parameters.atoms == 16 and interrupts:
            raise interrupts.pop()
        started.append(task.settings.parameters.atoms)
        return run(task)

    monkeypatch.setattr(tasks.Run, "__call__", watched)
    sweep("--atoms", "4,8,16", status=130)
    started.clear()
    assert sweep("--atoms", "4,8,16", *words, source=source)["points"] == whole
    assert started == repeated


def figures(parameters, device):
    """Stands in for the synthesis tools, which take minutes."""
    if parameters.lanes == 8:
        raise DiracError("it does not fit")
    return {"luts": 1000 * parameters.lanes, "ffs": 1, "dsps": 2, "brams": 3, "fmax_mhz": 50.0}


def test_area_and_clock_join_the_front(sweep, monkeypatch):
    plugin = SimpleNamespace(module="toy", load=lambda: figures)
    monkeypatch.setitem(sys.modules, "toy", SimpleNamespace(check_device=lambda name: None))
    monkeypatch.setattr(tasks, "_synthesis_plugin", lambda: plugin)
    report = sweep("--atoms", 16, "--lanes", "1,2,8", "--device", "toy", "--plot", "a.svg", status=1)
    assert column(report, "pareto") == [True, True, False]
    assert column(report, "microseconds")[:2] == [cycles / 50 for cycles in column(report, "cycles")[:2]]
    assert column(report, "error") == [None, None, "it does not fit"]
    assert "LUTs of the ALU" in Path("a.svg").read_text()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("--atoms", "16;32"), "not a list of whole numbers"),
        (("--atoms", "16,24"), "power of two"),
        (("--output", "total"), "no output 'total'"),
        (("--device", "ecp6"), "ecp5-25k"),
        (("--numerics", "float", "--mass-bits", 16), "widths do not act"),
        (("--plot", "front.gif"), ".png"),
        (("--csv", "absent/a.csv"), "a folder that exists"),
        (("--csv", "program.s"), "would replace the source file"),
        (("--jobs", 2, "--scheduler", "unused"), "give one of the two"),
    ],
)
def test_bad_input(sweep, words, message):
    assert message in sweep(*words, status=2)["stderr"]


def test_without_a_reference_nothing_is_measured(sweep):
    report = sweep(source="dnormal d0, 0, 1\ndlog d0, d0\n", status=1)
    assert "program.s:2: in the reference, log is undefined" in report["stderr"]


def test_the_row_alu_is_as_accurate_in_fewer_cycles(sweep):
    pairs, rows = sweep("--atoms", 64, "--alu", "rows,pairs")["points"]
    assert (pairs["alu"], rows["alu"], rows["pareto"]) == ("pairs", "rows", True)
    assert rows["w1"] == pytest.approx(pairs["w1"], rel=1e-4)
    assert 5 * rows["cycles"] < pairs["cycles"]


def test_another_split_runs_in_float_and_is_refused_the_hardware(sweep):
    mean, adaptive = (sweep("--atoms", 16, "--split", split) for split in ("mean", "adaptive"))
    assert (mean["numerics"], adaptive["numerics"], adaptive["split"]) == ("fixed", "float", "adaptive")
    assert column(adaptive, "w1") != pytest.approx(column(mean, "w1"), rel=0.01)
    for words in (("--numerics", "fixed"), ("--device", "ecp5-25k")):
        assert "splits at the mean only" in sweep("--split", "adaptive", *words, status=2)["stderr"]


def test_more_rounds_cost_cycles_and_buy_accuracy(sweep):
    source = 'djoint\nduniform d0, 0, 1\ndend d1, d0\ndout "u", d1\n'
    words = ("--atoms", 64, "--reference-atoms", 256)
    few, many = (sweep(*words, "--rounds", rounds, source=source)["points"][0] for rounds in (16, 4096))
    assert few["cycles"] < many["cycles"] and few["w1"] > 3 * many["w1"]
