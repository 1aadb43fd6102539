"""Models as files: their samples, their encodings, and `diracv compile`."""

import numpy as np
import pytest
import scipy.stats

import diracv
from diracv_isa.loader import load

RESISTORS = "# 1 Ω\nr1 = uniform(0.5, 1.5)\nr2 = uniform(1.5, 2.5)\nµ = r1 * r2 / (r1 + r2)\nout('R', µ)\n"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "data.csv").write_text("length,count\n1,1\n2,1\n6,2\n")
    (tmp_path / "plain.txt").write_text("3\n1\n")
    return tmp_path


def write(folder, text, encoding="utf-8"):
    path = folder / "a.model"
    path.write_bytes(text.encode(encoding, "replace"))
    return path


@pytest.mark.parametrize(
    ("formula", "mean", "variance"),
    [
        ("samples('plain.txt')", 2, 1),
        ("samples('data.csv', 'length')", 3, 14 / 3),
        ("samples('data.csv', column=1, weights='count')", 3.75, 19.25 - 3.75**2),
        ("samples('plain.txt') - samples('plain.txt')", 0, 2),
    ],
)
def test_samples_are_found_beside_the_model(folder, formula, mean, variance):
    (output,) = diracv.run(write(folder, f"out({formula})")).outputs.values()
    assert (output.mean(), output.var()) == pytest.approx((mean, variance))


def test_samples_in_a_loop_are_drawn_at_each_step(folder):
    path = write(folder, "s = 0\nfor _ in range(5):\n    s += samples('plain.txt')\nout(s)")
    assert diracv.run(path).outputs["s"].var() == pytest.approx(5)
    assert diracv.monte_carlo(path, 50_000)["s"].var() == pytest.approx(5, rel=0.03)


def test_rows_stay_paired_beyond_the_atoms_of_a_register(folder):
    lines = [f"{k},{k % 7 - k}" for k in range(7_000)]
    (folder / "pairs.csv").write_text("\n".join(["a,b", *lines, "1,"]))
    path = write(folder, "a, b = rows('pairs.csv', 'a', 'b', missing='skip')\nout(s=a + b)")
    result = diracv.run(path)
    assert result.outputs["s"].values.tolist() == list(range(7))
    assert result.outputs["s"].masses == pytest.approx([1 / 7] * 7, abs=0.002)
    assert len(result.notes) == 1


def test_readings_give_students_law_of_their_mean(folder):
    readings = [10.1, 9.8, 10.4, 10.0, 9.9, 10.3]
    (folder / "volts.csv").write_text("\n".join(["volts", *map(str, readings)]))
    path = write(folder, "out(v=readings('volts.csv', 'volts'))")
    expected = scipy.stats.t.interval(0.95, 5, np.mean(readings), scipy.stats.sem(readings))
    assert diracv.run(path).outputs["v"].interval() == pytest.approx(expected, abs=0.002)
    assert any(str(name).endswith("volts.csv") for name in load(path).inputs)


def test_a_note_says_that_columns_are_not_paired(folder):
    notes = load(write(folder, "out(samples('data.csv', 1) * samples('data.csv', 2))")).notes
    assert "a.model:1: the columns of data.csv are taken as independent" in "".join(notes)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("end", ["\r\n", "\r"])
def test_encodings_and_line_ends(folder, encoding, end):
    output = diracv.run(write(folder, RESISTORS.replace("\n", end), encoding), atoms=64).outputs["R"]
    assert output.std() == pytest.approx(0.13470, rel=0.002)


def test_compile_prints_assembly_that_quotes_the_model(cli, folder):
    result = cli("compile", write(folder, RESISTORS))
    assert result.exit_code == 0
    assert "# µ = r1 * r2 / (r1 + r2)" in result.stdout
    assert "dgiven" in result.stdout
    assert "dgiven" not in cli("compile", folder / "a.model", "--joint").stdout


def test_the_assembly_runs_from_another_folder_and_traps_on_the_models_line(cli, folder):
    (folder / "build").mkdir()
    target = folder / "build" / "a.s"
    assert cli("compile", write(folder, "x = samples('plain.txt')\nout(x)"), "-o", target).exit_code == 0
    assert diracv.run(target).outputs["x"].values.tolist() == [1, 3]
    assert cli("compile", write(folder, "x = normal(0, 1)\nout(log(x))"), "-o", target).exit_code == 0
    with pytest.raises(diracv.DiracError, match=r"a.model:2: log"):
        diracv.run(target)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x = 1\ny = z\nout(y)", "a.model:2: `z`"),
        ("\nout(samples('none.csv'))", "a.model:2: there is no file"),
    ],
)
def test_compile_writes_nothing_after_an_error(cli, folder, text, words):
    result = cli("compile", write(folder, text), "-o", folder / "a.s")
    assert (result.exit_code, result.stdout) == (2, "")
    assert words in result.stderr
    assert not (folder / "a.s").exists()


def test_compile_refuses_bad_arguments(cli, folder):
    path = write(folder, RESISTORS)
    for words in ([path, "-o", path], [path, "--atoms", 3], [folder / "none.model"], [folder / "a.s"]):
        assert cli("compile", *words).exit_code == 2
    assert path.read_text("utf-8") == RESISTORS
