"""Users' files as text, whatever encoding and line ends they were saved with."""

import codecs
import io
import os
import re
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar, cast

from diracv_isa.errors import InputError, Place
from diracv_isa.ledger import note_reading

T = TypeVar("T")

BLOCK_SIZE = 1 << 16

_parsed: ContextVar[dict[Hashable, Any] | None] = ContextVar("parsed", default=None)

# The UTF-32 marks come first, as one of them starts with a UTF-16 mark.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_OTHER_FORMATS = (
    (WORKBOOK_MARKS, "a workbook or an archive", "save it as CSV or plain text"),
    ((b"\x1f\x8b", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd"), "compressed", "unpack it first"),
    ((b"{\\rtf",), "rich text", "save it as plain text"),
)
# A byte that is not UTF-8 arrives as a lone surrogate, and is read as Windows-1252. The other Windows
# code pages agree with that one on digits, dashes and spaces, so only letters can come out differently.
_REPAIRS = {chr(0xDC00 + byte): bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)} | {
    "\ufeff": "",
    "\x85": "\n",
    "\u2028": "\n",
    "\u2029": "\n",
}
_TO_REPAIR = re.compile(f"[{''.join(_REPAIRS)}]")


def read_text(path: str | os.PathLike[str], limit: int) -> str:
    """The text of a file of at most `limit` characters, with `\\n` for every kind of line end."""
    with open_input(path) as stream:
        return "".join(text_blocks(stream, os.fspath(path), limit))


@contextmanager
def reading_once() -> Iterator[None]:
    """Within the outermost such block, `once` parses each file a single time."""
    known = _parsed.get()
    token = _parsed.set({} if known is None else known)
    try:
        yield
    finally:
        _parsed.reset(token)


def once(path: str, question: Hashable, parse: Callable[[], T]) -> T:
    """What `parse` makes of a file. The compiler and each pass of the assembler may all ask the same."""
    if (known := _parsed.get()) is None:
        return parse()
    # The debugger loads a program again when its files may have changed.
    key = (path, os.path.isfile(path) and os.stat(path).st_mtime_ns, question)
    if key not in known:
        known[key] = parse()
    return cast(T, known[key])


@contextmanager
def open_input(path: str | os.PathLike[str]) -> Iterator[io.BufferedReader]:
    """Open a user's file, and report a failure to open or read it as an InputError."""
    place = Place(os.fspath(path))
    if "\0" in place.file:
        raise InputError("a file's name cannot hold a null character", place=place)
    try:
        with open(path, "rb") as stream:
            note_reading(place.file)
            yield stream
    except FileNotFoundError as error:
        raise InputError("no such file", "check the name and the folder", place) from error
    except IsADirectoryError as error:
        raise InputError("this is a folder", "name a file in it", place) from error
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror or error}", place=place) from error
    except UnicodeEncodeError as error:
        raise InputError("this system cannot spell the file's name", place=place) from error


def text_blocks(stream: io.BufferedReader, name: str, limit: int) -> Iterator[str]:
    """Decode a stream piece by piece, so that a large file is never held whole."""
    head = stream.peek(512)[:512]
    for marks, kind, remedy in _OTHER_FORMATS:
        if head.startswith(marks):
            raise InputError(f"the file is {kind}, not plain text", remedy, Place(name))
    encoding = _encoding(head)
    errors = "surrogateescape" if encoding == "utf-8" else "replace"
    decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)(errors), translate=True)
    size, line = 0, 1
    while True:
        data = stream.read(BLOCK_SIZE)
        block = decoder.decode(data, final=not data)
        if not block.isascii():
            for character in set(_TO_REPAIR.findall(block)):
                block = block.replace(character, _REPAIRS[character])
        if "\0" in block:
            place = Place(name, line + block.count("\n", 0, block.index("\0")))
            raise InputError(
                "a null character: the file is binary or damaged", "save it as plain text", place
            )
        size += len(block)
        line += block.count("\n")
        if size > limit:
            raise InputError(f"the file is longer than the limit of {limit:,} characters", place=Place(name))
        if len(data) < BLOCK_SIZE:
            block = block.removesuffix("\x1a")  # the end-of-file mark of DOS programs
        yield block
        if not data:
            return


def _encoding(head: bytes) -> str:
    """The encoding that a byte-order mark declares, or that the zero bytes of ASCII in UTF-16 give away."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 + 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"
