"""Run the commands and the snippets of the README and the manual, each page in a folder with the examples.

A `console` block's commands run in a shell, and the lines below each must appear in its output, in order;
`...` stands for any text. A block with a title is saved under that name. An `asm` block must assemble, and a
page's `python` blocks run in one namespace. `sh` blocks hold what is too slow to run here.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from diracv_isa.assembler import assemble

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r'^```(\w*)(?: title="([^"]+)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)


def check_console(block):
    path = os.pathsep.join((str(Path(sys.executable).parent), os.environ["PATH"]))
    for command, expected in re.findall(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE):
        result = subprocess.run(
            command,
            shell=True,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            env=os.environ | {"PATH": path, "PYTHONUTF8": "1"},
        )
        assert result.returncode == 0 or "error" in expected, f"{command}\n{result.stdout}"
        position = 0
        for piece in filter(None, map(str.strip, re.split(r"\n|\.\.\.", expected))):
            position = result.stdout.find(piece, position)
            assert position >= 0, f"`{command}` does not print {piece!r}:\n{result.stdout}"
            position += len(piece)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_of_a_page_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "programs", tmp_path, dirs_exist_ok=True)
    shutil.copytree(ROOT / "programs", tmp_path / "programs")
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for language, title, block in BLOCK.findall(page.read_text("utf-8")):
        if title:
            Path(title).write_text(block, "utf-8")
        elif language == "console":
            check_console(block)
        elif language == "python":
            exec(compile(block, page.name, "exec"), namespace)
        elif language == "asm":
            assemble(block, page.name)


def headings(page):
    titles = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text("utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_of_a_page_lead_somewhere(page):
    for file, anchor in re.findall(
        r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", BLOCK.sub("", page.read_text("utf-8"))
    ):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in headings(target), anchor


def test_the_readme_leads_to_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name}" not in readme] == []
