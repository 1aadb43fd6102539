"""What only a process of its own shows: imports, signals, pipes, encodings, and installs."""

import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SUM = ROOT / "programs" / "sum.s"
DIRACV = [sys.executable, "-m", "diracv"]


def call(*words, **environment):
    return subprocess.run(words, capture_output=True, text=True, env=os.environ | environment, check=True)


@pytest.mark.parametrize("words", [["--help"], ["asm", SUM, "-o", os.devnull], ["disasm", SUM], ["examples"]])
def test_light_commands_import_neither_numba_nor_scipy(words):
    log = call(*DIRACV, *words, PYTHONPROFILEIMPORTTIME="1").stderr
    imported = {line.split("|")[-1].strip().split(".")[0] for line in log.splitlines()}
    assert "click" in imported
    assert not imported & {"numba", "scipy", "amaranth", "matplotlib"}


def test_a_terminal_without_unicode_gets_ascii(tmp_path):
    (tmp_path / "p.s").write_text('dnormal d0, 0, 1; dout "μ", d0', "utf-8")
    printed = call(*DIRACV, "run", tmp_path / "p.s", PYTHONIOENCODING="iso8859-5").stdout
    assert printed.startswith(r"\u03bc: mean")
    assert "####" in printed


def test_a_closed_pipe_ends_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    result = subprocess.run([*DIRACV, "run", SUM, "--json"], stdout=writer, stderr=subprocess.PIPE, text=True)
    os.close(writer)
    assert result.returncode == 141
    assert "Error" not in result.stderr


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
@pytest.mark.parametrize("words", [["--help"], ["disasm", SUM], ["cc", "--header"]])
def test_a_full_disk_gets_one_line(words):
    with open("/dev/full", "w") as full:
        result = subprocess.run([*DIRACV, *words], stdout=full, stderr=subprocess.PIPE, text=True)
    assert (result.stderr, result.returncode) == (
        "error: cannot write the output: No space left on device\n",
        2,
    )


def test_an_output_does_not_replace_the_file_of_the_standard_output(tmp_path):
    with open(tmp_path / "a.elf", "w") as stream:
        statuses = [
            subprocess.run([*DIRACV, "asm", SUM, "-o", name], stdout=stream, cwd=tmp_path).returncode
            for name in ("a.elf", "/dev/stdout")
        ]
        assert statuses == [2, 0]
        assert os.fstat(stream.fileno()).st_size == (tmp_path / "a.elf").stat().st_size > 0


@pytest.mark.parametrize(
    "trigger",
    [
        "event == 'import' and details[0] == 'click'",
        "event == 'import' and details[0] == 'numpy._core.multiarray'",
        "event == 'open' and str(details[0]).endswith('sum.s') and Finaliser() is None",
    ],
)
def test_ctrl_c_in_an_import_or_a_finaliser(trigger):
    script = (
        "import signal, sys\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "class Finaliser:\n"
        "    def __del__(self): signal.raise_signal(signal.SIGINT)\n"
        f"sys.addaudithook(lambda event, details: {trigger} and signal.raise_signal(signal.SIGINT))\n"
        "from diracv.cli.main import main\n"
        f"main(['run', {str(SUM)!r}])"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.stderr, done.returncode) == ("interrupted\n", 130)


def test_ctrl_c_ends_cleanly_and_leaves_no_part_of_a_file(tmp_path):
    (tmp_path / "p.s").write_text("1: j 1b")
    process = subprocess.Popen(
        [*DIRACV, "run", "p.s", "--trace", "t.tsv"],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        # A test run in the background inherits a shell's order to ignore the signal.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while process.poll() is None and not any(path.stat().st_size for path in tmp_path.glob(".t.tsv*")):
        time.sleep(0.05)
    process.send_signal(signal.SIGINT)
    assert (process.communicate()[1], process.returncode) == ("interrupted\n", 130)
    assert [path.name for path in tmp_path.iterdir()] == ["p.s"]


def test_ctrl_c_in_compiled_code_that_does_not_return(tmp_path):
    script = (
        "import hashlib, os, signal, threading\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "from diracv.cli import asm\n"
        "from diracv.cli.main import main\n"
        "from diracv_isa.output import open_whole\n"
        "def endless(**_):\n"
        "    with open_whole('a.elf'):\n"
        "        threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()\n"
        "        hashlib.pbkdf2_hmac('sha256', b'', b'', 2**31 - 1)\n"
        "asm.command.callback = endless\n"
        "main(['asm', 'a.s'])"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, timeout=60)
    assert (done.stderr, done.returncode, list(tmp_path.iterdir())) == (b"interrupted\n", 130, [])


def test_ctrl_c_within_a_kernel_ends_cleanly(tmp_path):
    (tmp_path / "p.s").write_text("duniform d0, 0, 1\n1: diid d1, d0; dadd d2, d0, d1; j 1b")
    # Nearly all of this program's time is a kernel's, so the alarm comes in one.
    script = (
        "import signal, diracv; from diracv.cli.main import main\n"
        f"diracv.run({str(SUM)!r})\n"
        "signal.signal(signal.SIGALRM, signal.default_int_handler); signal.alarm(1)\n"
        "main(['run', 'p.s', '--atoms', '4096'])"
    )
    environment = os.environ | {"NUMBA_NUM_THREADS": "1"}
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=environment, capture_output=True)
    assert (done.stderr.splitlines()[-1], done.returncode) == (b"interrupted", 130)


def test_an_installed_wheel_runs_an_example_and_need_not_be_writable(tmp_path):
    call(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT)
    site = tmp_path / "site"
    shutil.unpack_archive(next(tmp_path.glob("*.whl")), site, "zip")
    assert all((site / name / "py.typed").exists() for name in ("diracv", "diracv_isa", "diracv_rtl"))
    # Permissions do not bind root, but a file in the place of each cache folder does.
    for package in list(site.rglob("__init__.py")):
        (package.parent / "__pycache__").touch()
    environment = {"PYTHONPATH": str(site), "XDG_CACHE_HOME": str(tmp_path / "cache"), "NUMBA_CACHE_DIR": ""}
    assert str(site) in call(sys.executable, "-c", "import diracv; print(diracv)", **environment).stdout

    call(*DIRACV, "examples", "sum.s", "--copy", tmp_path / "work", **environment)
    first, second = (call(*DIRACV, "run", tmp_path / "work" / "sum.s", **environment) for _ in range(2))
    assert first.stdout == second.stdout
    assert first.stdout.startswith("sum: mean 10.000")
    assert (first.stderr.count("compiling"), second.stderr) == (1, "")

    # An upgrade that changes only what a kernel calls must not run the old machine code.
    with (site / "diracv" / "numerics" / "ties.py").open("a") as source:
        source.write("\n")
    script = (
        "import diracv.numerics.kernels.summaries as s, numpy; s.extent(numpy.ones(2)); print(s.extent.stats)"
    )
    assert "cache_hits=Counter()" in call(sys.executable, "-c", script, **environment).stdout
