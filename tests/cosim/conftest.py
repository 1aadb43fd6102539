import json
import shutil
from pathlib import Path

import pytest

from tests.sweep.cluster import scheduler  # noqa: F401

PROGRAMS = Path(__file__).parents[2] / "programs"


@pytest.fixture(autouse=True)
def _scratch(tmp_path, monkeypatch):
    """Work in a folder that holds the shipped programs."""
    shutil.copytree(PROGRAMS, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def cosim(cli, tool):
    """Run `diracv cosim --json`, and give its report with what it said on stderr."""

    def run(*words, sim="verilator", status=0):
        tool(*{"verilator": ("c++", "g++"), "icarus": ("iverilog", "iverilog")}[sim])
        done = cli("cosim", *words, "--sim", sim, "--json")
        assert done.exit_code == status, done.stderr
        return json.loads(done.stdout) | {"stderr": done.stderr}

    return run
