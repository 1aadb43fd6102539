"""Stored results load back, today's and those of every released format."""

import json
from pathlib import Path

import pytest

import diracv
from diracv_isa.samples import read_samples

# Users keep such files: this text never changes.
FORMAT_1 = """{"format": 1, "outputs": [
  {"name": "coin", "mean": 0.75, "std": 0.4330127018922193, "values": [0.0, 1.0], "masses": [0.25, 0.75],
   "continuous": false},
  {"name": "u", "mean": 0.5, "std": 0.25, "values": [0.25, 0.75], "masses": [0.5, 0.5], "continuous": true}],
 "instructions": 7, "cycles": 21, "warnings": []}"""


def one_output(**fields):
    return json.dumps({"format": 1, "outputs": [{"name": "x", "values": [1, 2], "masses": [1, 1]} | fields]})


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_format_1_keeps_opening(tmp_path, encoding):
    (tmp_path / "a.json").write_text(FORMAT_1, encoding)
    outputs = diracv.load(tmp_path / "a.json")
    assert list(outputs) == ["coin", "u"]
    assert (outputs["coin"].mean(), outputs["coin"].cdf(0.5)) == (0.75, 0.25)
    assert outputs["u"].median() == 0.5
    values, weights, _ = read_samples(tmp_path / "a.json", "coin")
    assert (values.tolist(), weights.tolist()) == ([0, 1], [0.25, 0.75])


def test_a_result_of_the_first_release_opens_whole():
    coin, u = diracv.load(Path(__file__).with_name("format-1.json")).values()
    assert (coin.values.tolist(), coin.masses.tolist(), coin.continuous) == ([0, 1], [0.25, 0.75], False)
    assert (8 * u.values, u.masses, u.continuous) == (pytest.approx([1, 3, 5, 7]), pytest.approx(0.25), True)


def test_errors_sensitivity_and_printed_text_are_passed_over(tmp_path):
    errors = {"mean": 0.1, "std": None, "interval": [0.1, 0.2]}
    document = json.loads(one_output(errors=errors, sensitivity=[{"input": "a", "first": 1, "total": 1}]))
    (tmp_path / "a.json").write_text(json.dumps({"stdout": 'x,y\n1,2 1.5Ux00 {"', **document}))
    assert diracv.load(tmp_path / "a.json")["x"].mean() == 1.5
    assert read_samples(tmp_path / "a.json").values.tolist() == [1, 2]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (FORMAT_1[:150], "a.json:3: bad JSON"),
        (FORMAT_1.replace('"format": 1', '"format": 2'), "upgrade diracv"),
        (FORMAT_1.replace('"u"', '"coin"'), 'two outputs are named "coin"'),
        ('{"format": 1, "outputs": []}', "no outputs"),
        ('{"format": 1, "luts": 5}', "not the result of a run"),
        ("[" * 100_000, "bad JSON"),
        (one_output(values=[1, "2"]), "not a finite number"),
        (one_output(values=[1, float("nan")]), "not a finite number"),
        (one_output(values=[1, 10**400]), "not a finite number"),
        (one_output(values=[1]), "1 values and 2 masses"),
        (one_output(masses=[1, -1]), "negative mass"),
        (one_output(masses=None), "lacks"),
    ],
    ids=lambda value: value[:20],
)
def test_a_damaged_result_is_refused(tmp_path, text, cause):
    (tmp_path / "a.json").write_text(text)
    with pytest.raises(diracv.InputError, match=cause):
        diracv.load(tmp_path / "a.json")


def test_results_below_a_stray_line_are_not_taken_for_a_table(tmp_path):
    (tmp_path / "a.json").write_text(f"note: from stderr\n{FORMAT_1}")
    with pytest.raises(diracv.InputError, match=r"a\.json:1: bad JSON"):
        read_samples(tmp_path / "a.json", 2)


@pytest.mark.parametrize("flag", ["--json", "--ux"])
def test_one_run_feeds_the_next(cli, tmp_path, flag):
    (tmp_path / "a.model").write_text("noise = normal(0, 1)\nx2 = uniform(0, 1)\nout(noise)\nout(x2)\n")
    (tmp_path / "stored").write_text(cli("run", tmp_path / "a.model", "--atoms", 4, flag).stdout)
    (tmp_path / "b.model").write_text('y = 8 * samples("stored", "x2")\nout(y)\n')
    y = diracv.run(tmp_path / "b.model").outputs["y"]
    assert y.values == pytest.approx([1, 3, 5, 7])
    assert y.masses == pytest.approx([0.25] * 4)


def test_a_result_loads_back_to_the_last_bit(cli, tmp_path):
    (tmp_path / "a.s").write_text('dnormal d0, 1, 2\ndgamma d1, 3, 1\ndmul d0, d0, d1\ndout "é", d0\n')
    (tmp_path / "a.json").write_text(cli("run", tmp_path / "a.s", "--json").stdout)
    loaded, fresh = diracv.load(tmp_path / "a.json")["é"], diracv.run(tmp_path / "a.s").outputs["é"]
    assert (loaded.values.tolist(), loaded.masses.tolist()) == (fresh.values.tolist(), fresh.masses.tolist())
    assert loaded.interval(0.9) == fresh.interval(0.9)
