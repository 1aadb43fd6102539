"""`diracv asm` and `diracv disasm`."""

import subprocess
import sys

import pytest


@pytest.fixture(autouse=True)
def source(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "x.s").write_text('dexponential d1, 1/4\ndout "wait", d1\n')


def test_assemble_then_disassemble(cli):
    assembled = cli("asm", "x.s")
    assert (assembled.exit_code, assembled.output) == (0, "")
    lines = [" ".join(line.split()) for line in cli("disasm", "x.elf").stdout.splitlines()]
    assert "dli d29, 0.25 # 00010000: 00002edb x.s:1" in lines
    assert 'dout "wait", d1 # 00010010: 0040b05b x.s:2' in lines


def test_a_failure_leaves_the_old_output(cli, tmp_path):
    (tmp_path / "x.s").write_text("nop\ndad d0, d1, d2\n")
    (tmp_path / "x.elf").write_text("old")
    result = cli("asm", "x.s")
    assert (result.exit_code, result.stdout) == (2, "")
    assert (
        result.stderr
        == "error: x.s:2: unknown mnemonic `dad`\n    dad d0, d1, d2\n  help: did you mean `dadd`?\n"
    )
    assert sorted(path.name for path in tmp_path.iterdir()) == ["x.elf", "x.s"]
    assert (tmp_path / "x.elf").read_text() == "old"


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["asm", "x.s", "-o", "./x.s"], "would replace the source"),
        (["asm", "x.s", "-o", "absent/x.elf"], "cannot write"),
        (["asm", "absent.s"], "no such file"),
        (["disasm", "."], "folder"),
        (["disasm", "empty.s"], "no instructions"),
    ],
)
def test_unusable_arguments(cli, tmp_path, words, cause):
    (tmp_path / "empty.s").write_text("# nothing\n")
    result = cli(*words)
    assert result.exit_code == 2
    assert cause in result.stderr


def test_the_tools_import_no_numerics():
    script = """if True:
        import sys
        from diracv.cli.main import main
        main(["asm", "x.s"], standalone_mode=False)
        main(["disasm", "x.elf"], standalone_mode=False)
        print(sorted({"numba", "scipy", "numpy"} & sys.modules.keys()))"""
    output = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert "dexponential" in output
    assert output.endswith("[]\n")
