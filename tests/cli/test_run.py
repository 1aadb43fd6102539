import json
import math
from pathlib import Path

import pytest
from scipy import stats

import diracv
from diracv.report.summary import number

PROGRAMS = Path(__file__).parents[2] / "programs"
DEPENDENT = """duniform d1, .5, 1.5
duniform d2, 1.5, 2.5
dmul d3, d1, d2
dadd d4, d1, d2
ddiv d0, d3, d4
dout "r", d0
"""


@pytest.fixture
def run(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run_source(source, *flags):
        Path("p.s").write_text(source)
        return cli("run", "p.s", *flags)

    return run_source


def test_the_summary_is_for_a_person(cli):
    result = cli("run", PROGRAMS / "dice.s", "--probability", 0.9)
    lines = result.stdout.splitlines()
    assert lines[0] == "sum: mean 7.000   sd 2.415   90 % interval 3 to 11"
    assert lines[6].split() == ["2", "12"]
    assert "chance of ten or more: 0.166666666667" in lines
    assert lines[-1].startswith("11 instructions, ")


def test_a_point_mass_is_named_and_leaves_room_for_the_density(run):
    lines = run('dnormal d0, 0, 1; dmax d0, d0, 0; dout "x", d0').stdout.splitlines()
    assert "  50 % of the mass is a point at 0" in lines
    assert lines[4].count("█") > 10


def test_json_has_its_keys_and_loads_back(run):
    result = run('dexponential d0, 1; dout "e", d0', "--json", "--atoms", 1024, "--probability", 0.9, "--ux")
    document = json.loads(result.stdout)
    assert list(document) == [
        "format",
        "outputs",
        "instructions",
        "cycles",
        "status",
        "warnings",
        "notes",
        "stdout",
    ]
    (output,) = document["outputs"]
    assert (document["format"], document["instructions"], output["name"]) == (1, 3, "e")
    assert (output["mean"], output["std"]) == pytest.approx((1, 1), rel=1e-4)
    assert output["interval"] == pytest.approx(stats.expon.interval(0.9), abs=1e-3)
    assert output["shortest_interval"] == pytest.approx((0, math.log(10)), abs=1e-3)
    Path("e.json").write_text(result.stdout)
    for loaded in (diracv.load("e.json")["e"], diracv.from_ux(output["ux"])):
        assert loaded.values.tolist() == output["values"] == sorted(output["values"])


def test_printed_ux_is_read_back_by_name(run):
    Path("out.txt").write_text(run('dnormal d0, 3, 1; dout "x 1", d0; dout "x 2", 7', "--ux").stdout)
    result = run('.samples s, "out.txt", "x 1"\ndlsamples d0, s, t0, t1; dout "y", d0')
    assert result.stdout.startswith("y: mean 3.0000   sd 0.9999")


def test_notes_on_the_data_reach_every_kind_of_user(run, caplog):
    Path("d.txt").write_text("3\n1.5\n2.5\n3.5\n")
    result = run('.samples s, "d.txt"\ndlsamples d0, s, t0, t1; dout "y", d0', "--json", "--monte-carlo", 10)
    (note,) = json.loads(result.stdout)["notes"]
    assert "count" in note
    assert result.stderr.count(note) == 1
    assert diracv.run("p.s").notes == (note,)
    assert note in caplog.text


def test_warnings_go_to_stderr_and_into_the_json(run):
    result = run('dnormal d0, 1, 1\nddiv d0, 1, d0\ndout "x", d0', "--json")
    (warning,) = json.loads(result.stdout)["warnings"]
    assert (warning["kind"], warning["file"], warning["line"]) == ("divisor-crosses-zero", "p.s", 2)
    assert (
        f"warning: p.s:2: {warning['message']}\n    ddiv d0, 1, d0\n  help: {warning['remedy']}"
        in result.stderr
    )
    assert result.exit_code == 0


def test_the_profile_accounts_for_every_cycle(cli):
    document = json.loads(cli("run", PROGRAMS / "sum.s", "--profile", "--json").stdout)
    for table in document["profile"].values():
        assert sum(row["cycles"] for row in table) == document["cycles"]
        assert sum(row["count"] for row in table) == document["instructions"]
    assert {key: document["profile"]["lines"][0][key] for key in ("line", "count")} == {"line": 5, "count": 9}
    assert "sum.s:5  dadd d1, d1, d0" in cli("run", PROGRAMS / "sum.s", "--profile").stdout


def test_the_trace_has_a_line_an_instruction_and_outlives_a_trap(run):
    result = run("li t0, -1\ndli d1, 0.5\ndbernoulli d0, d1\ndlog d0, d0", "--trace", "t.tsv")
    assert result.exit_code == 1
    assert [line.split("\t") for line in Path("t.tsv").read_text().splitlines()] == [
        ["1", "1", "00010000", "p.s:1", "addi t0, zero, -1", "t0=0xffffffff"],
        ["2", "2", "00010004", "p.s:2", "dli d1, 0.5", "d1=0.5"],
        ["3", "8", "00010010", "p.s:3", "dbernoulli d0, d1", "d0 atoms=2 mean=0.5 sd=0.5"],
    ]


def test_monte_carlo_reports_both_distances(run):
    flags = ("--monte-carlo", 61341, "--json")
    first, again, other = (
        json.loads(run('dnormal d0, 0, 1; dout "x", d0', *flags, "--seed", seed).stdout)["monte_carlo"]
        for seed in (1, 1, 2)
    )
    assert first == again != other
    # The paper: 61,341 samples of a Gaussian are as good as 256 atoms, whose W1 is 0.0052.
    assert first["outputs"][0]["noise_w1"] == pytest.approx(0.0052, rel=0.02)
    assert 0.0052 < first["outputs"][0]["w1"] < 3 * 0.0052


def test_monte_carlo_runs_what_atoms_refuse(run):
    assert run(DEPENDENT).exit_code == 1
    result = run(DEPENDENT, "--monte-carlo", 200_000, "--json")
    document = json.loads(result.stdout)
    assert (result.exit_code, document["cycles"]) == (0, None)
    assert "p.s:5: the operands are dependent" in document["refused"]
    assert document["outputs"][0]["std"] == pytest.approx(0.13470, rel=0.01)
    assert run(DEPENDENT, "--monte-carlo", 1000).stdout.startswith("r (Monte Carlo): mean 0.6")


def test_a_trap_of_the_samples_alone_keeps_the_result(run):
    result = run('dnormal d0, 3, 1; dlog d0, d0; dout "x", d0', "--atoms", 16, "--monte-carlo", 100_000)
    assert (result.exit_code, result.stdout[:7]) == (1, "x: mean")
    assert "under Monte Carlo, log is undefined" in result.stderr


@pytest.mark.parametrize(
    ("source", "flags", "status", "message"),
    [
        ("nop", ["--atoms", 100], 2, "power of two"),
        ("nop", ["--lanes", 3], 2, "lanes must be"),
        ("nop", ["--probability", 95], 2, "0.95"),
        ("nop", ["--probability", "nan"], 2, "0.95"),
        ("nop", ["--numerics", "fixed", "--split", "median"], 2, "at the mean only"),
        ("nop", ["--value-bits", 16], 2, "--numerics fixed"),
        ("nop", ["--trace", "p.s"], 2, "would replace the source file"),
        ("nop", ["--trace", "none/t.tsv"], 2, "cannot write"),
        ("nop", ["--plot", "x.doc"], 2, "x.doc"),
        ("dad d0, 1, 2", [], 2, "dadd"),
        ("1: j 1b", ["--max-steps", 1000], 1, "p.s:1: the step limit"),
        ("1: j 1b", ["--max-steps", 1000, "--profile"], 1, "p.s:1: the step limit"),
        ("li a0, 3; li a7, 93; ecall", [], 1, "status 3"),
        ('dnormal d0, 0, 1; dout "x", d0', ["--probability", 0.9999], 0, "should be 3.89"),
        ("nop", [], 0, "no output"),
    ],
)
def test_exit_statuses(run, source, flags, status, message):
    result = run(source, *flags)
    assert result.exit_code == status
    assert message in result.stderr


def test_names_stay_plain_text(run):
    result = run(r'dout "[red]a\033[2J\nb", 1', "--profile")
    assert result.stdout.startswith(r"[red]a\x1b[2J\nb: 1")
    assert "\x1b" not in result.output


@pytest.mark.parametrize(
    ("value", "scale", "text"),
    [
        (50000838.04, 35.8, "50000838.04"),
        (1.23400001, 0.07548, "1.23400"),
        (-1e-17, 1, "0.000"),
        (2.54e-10, 2e-12, "2.54000e-10"),
        (6.02214e23, 1e20, "6.022140e+23"),
        (0.1 + 0.2, 0, "0.3"),
    ],
)
def test_numbers_have_the_digits_that_their_spread_warrants(value, scale, text):
    assert number(value, scale) == text
