"""No command writes over what it reads, and every command takes counts as people type them."""

import os

import click
import pytest
from click.testing import CliRunner

from diracv.cli.main import main
from diracv_isa.errors import InputError
from diracv_isa.ledger import keeping_ledger
from diracv_isa.output import write_whole
from diracv_isa.spelling import whole_number
from diracv_isa.text import read_text

FILES = {
    "a.csv": "x\n1.5\n2.5\n",
    "a.model": 'out(samples("a.csv", "x"))\n',
    "part.s": "nop\n",
    "a.s": '.include "part.s"\n.data\n.incbin "a.csv"\n',
}


@pytest.fixture
def call(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    os.symlink("a.csv", "soft.png")
    os.link("a.csv", "hard.png")
    os.symlink(".", "here")
    yield lambda line: CliRunner().invoke(main, line.split())
    assert {name: (tmp_path / name).read_text() for name in FILES} == FILES


@pytest.mark.parametrize(
    "line",
    [
        "run a.model --trace a.csv",
        "run a.model --trace here/./a.csv",
        "run a.model --plot soft.png",
        "run a.model --plot hard.png",
        "run a.s --trace part.s",
        "run a.s --trace a.csv",
        "compile a.model -o a.csv",
        "asm a.model -o a.csv",
        "asm a.s -o part.s",
        "sweep a.model --jobs 1 --csv a.csv",
        "sweep a.model --jobs 1 --plot soft.png",
    ],
)
def test_an_output_that_is_an_input_is_refused_before_the_work(call, line):
    result = call(line)
    assert (result.exit_code, result.stdout) == (2, "")
    assert "would replace" in result.stderr


@pytest.mark.parametrize(
    "line", ["run a.model --trace b.png --plot here/b.png", "sweep a.model --csv b.png --plot b.png"]
)
def test_two_outputs_cannot_share_a_file(call, line):
    result = call(line)
    assert (result.exit_code, result.stdout) == (2, "")
    assert "would write the same file" in result.stderr


def test_an_output_that_no_option_names_spares_the_inputs_too(call):
    with keeping_ledger():
        read_text("a.csv", 100)
        with pytest.raises(InputError, match=r"would replace the source file a\.csv"):
            write_whole("soft.png", "lost")
        for text in ("first", "second"):
            write_whole("own.s", text)
            assert read_text("own.s", 100) == text


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("1e6", 10**6),
        ("1_000_000", 10**6),
        ("2.5E+5", 250_000),
        ("-7", -7),
        ("1.000000000000000001e18", 10**18 + 1),
    ],
)
def test_a_count_is_read_exactly(text, number):
    assert whole_number(text) == number


@pytest.mark.parametrize(
    "text", ["1.5", "1.000", "1.25e1", "1e-3", "1e999999999", "1,000", "nan", "1__0", ""]
)
def test_what_is_no_count(text):
    with pytest.raises(ValueError, match="not a whole number"):
        whole_number(text)


def test_every_option_for_a_whole_number_takes_an_exponent():
    context = click.Context(main)
    commands = [main.get_command(context, name) for name in main.list_commands(context)]
    commands += [each for command in commands for each in getattr(command, "commands", {}).values()]
    kinds = [param.type for command in commands for param in command.params if "integer" in param.type.name]
    assert len(kinds) > 20
    assert {kind.convert("2e1", None, None) for kind in kinds} == {20}


def test_a_count_keeps_its_range(call):
    assert "1,000 samples" in call("run a.model --monte-carlo 1e3 --max-steps 1_000").stdout
    assert "not in the range" in call("run a.model --monte-carlo 1e30").stderr
