"""Running Yosys and nextpnr as the YoWASP packages supply them.

They are WebAssembly programs with a /tmp of their own, so each runs in its folder, on relative paths.
"""

import fcntl
import os
import signal
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from diracv_isa.errors import DiracError, Place


class ToolError(DiracError):
    """A tool ran and failed."""


def yosys(folder: Path, script: str) -> None:
    """Run a script, which stays in the folder as yosys.ys."""
    (folder / "yosys.ys").write_text(script)
    run("yosys", ["-q", "-s", "yosys.ys"], folder)


def log_of(tool: str, folder: Path) -> Path:
    return folder / f"{tool.partition('-')[0]}.log"


def run(
    tool: str, arguments: Sequence[str], folder: Path, watch: Callable[[str], None] | None = None
) -> None:
    """Run a tool, and keep its log. `watch` sees each line of its console, and may raise to stop it."""
    prepare(tool)
    log = log_of(tool, folder)
    log.unlink(missing_ok=True)
    last_line = ""
    with _started(tool, ["-l", log.name, *arguments], folder) as process:
        assert process.stdout
        for line in process.stdout:
            last_line = line.strip() or last_line
            if watch:
                watch(line)
        status = process.wait()
    if status:
        # Yosys's console is silent once ABC has run, errors included.
        lines = log.read_text(errors="replace").splitlines() if log.exists() else []
        errors = [line.replace("ERROR: ", "") for line in lines if "ERROR: " in line]
        reason = errors[0] if errors else f"ended by signal {-status}" if status < 0 else last_line
        raise ToolError(f"{tool} failed: {reason}", place=Place(str(log)))


@cache
def prepare(tool: str) -> None:
    """Have a tool compiled to machine code, if it is not yet.

    YoWASP writes that code in place, where a second process would load half of it. So they take turns.
    """
    package = find_spec(_package(tool))
    assert package and package.origin
    with open(package.origin) as lock:
        # NFS refuses to lock a file that is open only for reading.
        with suppress(OSError):
            fcntl.flock(lock, fcntl.LOCK_EX)
        with _started(tool, ["--version"], Path(package.origin).parent) as process:
            output = process.communicate()[0].strip()
    if process.returncode:
        raise DiracError(
            f"{tool} does not start: {output.splitlines()[-1] if output else process.returncode}",
            "it needs a cache that it may write to, which YOWASP_CACHE_DIR can name",
        )


def _package(tool: str) -> str:
    return f"yowasp_{tool.replace('-', '_')}"


@contextmanager
def _started(tool: str, arguments: Sequence[str], folder: Path) -> Iterator["subprocess.Popen[str]"]:
    """The tool's process, which does not outlive the block. Its scripts need not be on the PATH."""
    package = _package(tool)
    program = f"import sys, {package}; sys.exit({package}.{package.replace('yowasp', 'run')}(sys.argv[1:]))"
    environment = dict(os.environ)
    if compiled := environment.get("YOWASP_CACHE_DIR"):
        environment["YOWASP_CACHE_DIR"] = os.path.abspath(compiled)
    with subprocess.Popen(
        [sys.executable, "-P", "-c", program, *arguments],
        cwd=folder,
        env=environment,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        errors="replace",
    ) as process:
        try:
            yield process
        finally:
            # An interrupt lets it remove its temporary files.
            process.send_signal(signal.SIGINT)
            try:
                process.wait(2)
            except subprocess.TimeoutExpired:
                process.kill()
