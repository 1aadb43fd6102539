"""Calls GCC with our header, start-up code and link script."""

import io
import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from diracv_isa.c.header import RUNTIME, header_text
from diracv_isa.errors import InputError, Place
from diracv_isa.ledger import note_reading
from diracv_isa.program import Program
from diracv_isa.text import open_input

COMPILER = "riscv64-unknown-elf-gcc"
COMPILER_VARIABLE = "DIRACV_CC"

_INSTALL = "on Debian or Ubuntu: `sudo apt-get install gcc-riscv64-unknown-elf picolibc-riscv64-unknown-elf`"
# The counters belong to RV32I in version 2.2 of the specification. With `_zicsr`, GCC finds no library.
TARGET = ("-march=rv32im", "-mabi=ilp32", "-misa-spec=2.2", "-mstrict-align", "--specs=picolibc.specs")
_SMALL = ("-ffunction-sections", "-fdata-sections")
# GCC 12 only warns of these, and each makes a function read its arguments as something else.
_STRICT = tuple(
    f"-Werror={name}"
    for name in ("implicit-function-declaration", "incompatible-pointer-types", "int-conversion")
)
_NO_LINK = {"-c", "-S", "-E", "-M", "-MM", "-fsyntax-only", "--version", "-dumpversion"}
_SPECS = re.compile(r"--?specs=picolibc\.specs")
_OWN_START = {"-nostartfiles", "-nostdlib"}
# A word of a rule for `make`, in which a space and `#` have a backslash before them.
_MAKE_WORD = re.compile(r"(?:\\[ #]|[^\s\\]|\\(?!\n))+")


class Compiled(NamedTuple):
    """The compiler's output file, its warnings, and the paths of the files that it has read."""

    output: bytes
    messages: str
    inputs: tuple[str, ...]


def links(words: Sequence[str]) -> bool:
    return _NO_LINK.isdisjoint(words)


def compile_c(
    words: Sequence[str], atoms: int | None = None, destination: list[str] | None = None
) -> Compiled:
    """Run the compiler on files and options. Given the words for a `destination`, it writes there itself."""
    # GCC fails if it reads the library's specs twice.
    words = [word for word in words if not _SPECS.fullmatch(word)]
    named = _note_inputs(words)
    for path in named:
        _check_encoding(path)
    with tempfile.TemporaryDirectory(prefix="diracv-cc-") as name:
        folder = Path(name)
        (folder / "xdist.h").write_text(header_text(), "utf-8")
        # Our folders' names stay out of the output, so that the same sources give the same bytes.
        hidden = [f"-fdebug-prefix-map={path}=<diracv>" for path in (name, RUNTIME)]
        compiler = [find_compiler(), *TARGET, *_SMALL, "-isystem", name, "-g", *hidden]
        command = [
            *compiler,
            *_STRICT,
            "-fmax-errors=10",
            *([] if atoms is None else [f"-DXDIST_ATOMS={atoms}"]),
            *words,
        ]
        if links(words):
            command += _runtime(compiler, folder, words)
        output, rules = folder / "output", folder / "rules"
        command += ["-o", str(output)] if destination is None else destination
        messages = _run(command, folder, DEPENDENCIES_OUTPUT=str(rules))
        named += _note_inputs(_prerequisites(rules))
        return Compiled(
            output.read_bytes() if output.exists() else b"",
            messages,
            tuple(dict.fromkeys(named)),
        )


def load_c(path: str, atoms: int) -> Program:
    """One C file as a program whose `dist` holds `atoms`. The compiler's warnings become a note."""
    from diracv_isa.elf.reader import read_elf

    # A name that starts with `-` or `@` would be read as options.
    word = os.path.join(os.curdir, path) if path.startswith(("-", "@")) else path
    compiled = compile_c(["-Og", "-Wall", "-x", "c", word], atoms)
    program = read_elf(io.BytesIO(compiled.output), path)
    notes = [f"the compiler says:\n{compiled.messages}"] if compiled.messages else []
    return replace(program, notes=tuple(notes), inputs=compiled.inputs)


def _note_inputs(words: Sequence[str]) -> list[str]:
    """The words that name files. No output of the command may replace them."""
    paths = [word for word in words if os.path.isfile(word)]
    for path in paths:
        note_reading(path)
    return paths


def _check_encoding(path: str) -> None:
    """GCC answers UTF-16 with an error for each character."""
    if path.endswith((".c", ".h", ".s", ".S")):
        with open_input(path) as stream:
            if b"\0" in stream.read(64):
                raise InputError("the file is UTF-16 or binary", "save it as UTF-8", Place(path))


def find_compiler() -> str:
    name = os.environ.get(COMPILER_VARIABLE) or COMPILER
    if path := shutil.which(name):
        return path
    raise InputError(
        f"the C compiler `{name}` is not installed", f"{_INSTALL}; or name yours in {COMPILER_VARIABLE}"
    )


def _runtime(compiler: list[str], folder: Path, words: Sequence[str]) -> list[str]:
    """Build the runtime with options of its own, and return the words that link it."""
    sources = ["system.c", "out.c", *(["start.S"] * _OWN_START.isdisjoint(words))]
    options = ["-Os", "-DXDIST_RUNTIME", "-c"]
    _run([*compiler, *options, *(str(RUNTIME / source) for source in sources)], folder, folder)
    objects = [str((folder / source).with_suffix(".o")) for source in sources]
    script = [] if any(word.startswith("-T") for word in words) else ["-T", str(RUNTIME / "link.ld")]
    return ["-x", "none", *objects, "-nostartfiles", *script]


def _run(command: list[str], folder: Path, within: Path | None = None, **variables: str) -> str:
    """Return the compiler's messages without the name of our `folder`, or raise them if it fails."""
    try:
        done = subprocess.run(command, cwd=within, env=os.environ | variables, stderr=subprocess.PIPE)
    except OSError as error:
        raise InputError(
            f"cannot start the compiler: {error.strerror}", _INSTALL, Place(command[0])
        ) from None
    messages = done.stderr.decode(errors="replace").replace(f"{folder}{os.sep}", "").rstrip()
    if done.returncode and "picolibc.specs" in messages:
        raise InputError("the C library picolibc is not installed", _INSTALL)
    if done.returncode and "undefined reference to `main'" in messages:
        raise InputError("the program has no function `main`", "write one, or compile a part with -c")
    if done.returncode:
        raise InputError(f"the compiler has failed:\n{messages}")
    return messages


def _prerequisites(rules: Path) -> list[str]:
    text = os.fsdecode(rules.read_bytes()) if rules.exists() else ""
    return [re.sub(r"\\([ #])", r"\1", word).replace("$$", "$") for word in _MAKE_WORD.findall(text)]
