from pathlib import Path

PROGRAMS = Path(__file__).parents[2] / "programs"


def test_every_program_is_listed_with_a_sentence(cli):
    lines = cli("examples").stdout.splitlines()
    assert {line.split()[0] for line in lines} == {
        path.name for path in PROGRAMS.iterdir() if path.suffix in (".s", ".model", ".c")
    }
    assert all(line.endswith(".") for line in lines)


def test_a_named_example_is_printed(cli):
    assert cli("examples", "dice").stdout == (PROGRAMS / "dice.s").read_text()
    assert "mass.model or mass.s" in cli("examples", "mass").stderr
    assert cli("examples", "../README.md").exit_code == 2


def test_a_copy_brings_its_data_along(cli, tmp_path):
    model = next(path for path in PROGRAMS.glob("*.model") if "samples(" in path.read_text())
    cli("examples", model.name, "--copy", tmp_path)
    assert cli("run", tmp_path / model.name).exit_code == 0


def test_a_copy_never_replaces_a_users_edit(cli, tmp_path):
    (tmp_path / "sum.s").write_text("mine")
    assert cli("examples", "--copy", tmp_path).exit_code == 2
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
