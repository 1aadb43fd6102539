"""Workbooks: .xlsx, .xlsb, .xls and .ods. A sheet becomes text, and is read as any other table is."""

import io
import json
import subprocess
import sys
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from diracv_isa.errors import InputError
from diracv_isa.limits import MAX_SHEET_CELLS, MAX_WORKBOOK_SIZE
from diracv_isa.samples.columns import Request, Table, choose, listing, quoted
from diracv_isa.samples.table import read_table
from diracv_isa.text import BLOCK_SIZE

_SAVE_AGAIN = "save it again as .xlsx without a password, or save the sheet as CSV"
_TOO_LARGE = "delete stray cells far from the data, or save the columns that you need as CSV"


def read_workbook(stream: io.BufferedReader, name: str, request: Request) -> Table:
    data = stream.read(MAX_WORKBOOK_SIZE + 1)
    _check_size(data)
    with tempfile.TemporaryDirectory() as folder:
        # Calamine tells a large .ods file from a damaged one only if it has the suffix.
        copy = Path(folder, "book.ods" if b"content.xml" in data[-1 << 16 :] else "book")
        copy.write_bytes(data)
        return _read_copy(copy, name, request)


def _read_copy(copy: Path, name: str, request: Request) -> Table:
    """A process of its own opens the file, because calamine aborts on a sheet that does not fit in memory."""
    script = Path(__file__).with_name("sheets.py")
    command = [sys.executable, "-P", str(script), str(copy), str(MAX_SHEET_CELLS)]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL) as process:
        assert process.stdin
        try:
            names = _ask(process, b"")
            if request.sheet is None:
                index = _only_sheet(names, _ask(process, b"-1\n"))
            else:
                index = choose(request.sheet, names, "sheet")
            _send(process, b"%d\n" % index)
            place = name if len(names) == 1 else f"{name}[{names[index]}]"
            return read_table(_text(process), place, request, separator="\t")
        finally:
            process.kill()
            with suppress(OSError):
                process.stdin.close()


def _check_size(data: bytes) -> None:
    """The sizes in an archive's directory may be false, so the members are unpacked, and thrown away."""
    size = len(data)
    if data.startswith(b"PK") and size <= MAX_WORKBOOK_SIZE:
        try:
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                size = sum(member.file_size for member in archive.infolist())
                if size <= MAX_WORKBOOK_SIZE and archive.testzip():
                    raise zipfile.BadZipFile
        except (zipfile.BadZipFile, zlib.error, OSError, EOFError, ValueError, RuntimeError) as error:
            raise InputError("the workbook is damaged or cut short", _SAVE_AGAIN) from error
    if size > MAX_WORKBOOK_SIZE:
        raise InputError(
            f"the workbook unpacks to more than the limit of {MAX_WORKBOOK_SIZE >> 20} MiB",
            "save the sheet as CSV",
        )


def _send(process: "subprocess.Popen[bytes]", data: bytes) -> None:
    assert process.stdin
    # If the process has ended, its status says why.
    with suppress(OSError):
        process.stdin.write(data)
        process.stdin.flush()


def _ask(process: "subprocess.Popen[bytes]", data: bytes) -> Any:
    assert process.stdout
    _send(process, data)
    if not (line := process.stdout.readline()):
        raise _failure(process)
    return json.loads(line)


def _only_sheet(names: list[str], used: list[int]) -> int:
    if len(used) > 1:
        choices = listing(names, used)
        raise InputError(
            f"the workbook has {len(used)} sheets with data: {choices}",
            f"say which to read, as in sheet={quoted(names[used[0]])}",
        )
    if not used:
        raise InputError("the workbook has no samples: it is empty")
    return used[0]


def _text(process: "subprocess.Popen[bytes]") -> Iterator[str]:
    assert process.stdout
    text, size = io.TextIOWrapper(process.stdout, "utf-8"), 0
    while block := text.read(BLOCK_SIZE):
        # Each of many cells may point to one long string.
        if (size := size + len(block)) > MAX_WORKBOOK_SIZE:
            raise InputError(
                f"the sheet is longer than the limit of {MAX_WORKBOOK_SIZE >> 20} MiB", _TOO_LARGE
            )
        yield block
    if process.wait():
        raise _failure(process)


def _failure(process: "subprocess.Popen[bytes]") -> InputError:
    """The status is 1 after an exception. Any other tells of too many cells, or of too little memory."""
    if process.wait() == 1:
        return InputError("the file is no workbook, or is damaged, or has a password", _SAVE_AGAIN)
    return InputError(f"a sheet spans more than the limit of {MAX_SHEET_CELLS:,} cells", _TOO_LARGE)
