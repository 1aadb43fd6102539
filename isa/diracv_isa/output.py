"""Output files, written whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from diracv_isa.errors import InputError, Place
from diracv_isa.ledger import note_writing, same_file

_drafts: set[Path] = set()


@contextmanager
def open_whole(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Open a draft beside `path`, which takes its place only if the block ends without an error."""
    given = Path(path)
    try:
        if given.exists() and not given.is_file():
            # A device or a pipe, such as /dev/stdout, cannot be replaced.
            with given.open("wb") as stream:
                yield stream
            return
        note_writing(os.fspath(path))
        if _is_standard_output(given):
            # Replacing the file would lose what is printed to it.
            if not str(given).startswith(("/dev/", "/proc/")):
                raise InputError(
                    "the standard output goes to this file too", "name another", Place(str(given))
                )
            with open(os.dup(1), "wb") as stream:
                yield stream
            return
        target = Path(os.path.realpath(given))
        draft = target.with_name(f".{target.name[:100]}.{os.getpid()}.part")
        _drafts.add(draft)
        try:
            with draft.open("wb") as stream:
                yield stream
            draft.replace(target)
        finally:
            _drafts.discard(draft)
            draft.unlink(missing_ok=True)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(
            f"cannot write the file: {error.strerror or error}",
            "name a file in a folder that exists and that you may write to",
            Place(str(given)),
        ) from error


def discard_drafts() -> None:
    """Remove the files that are half written, before the process ends abruptly."""
    for draft in list(_drafts):
        with suppress(OSError):
            draft.unlink()


def _is_standard_output(path: Path) -> bool:
    try:
        return os.path.samestat(path.stat(), os.fstat(1))
    except OSError:
        return False


def write_whole(path: str | os.PathLike[str], content: bytes | str) -> None:
    """Write bytes, or text as UTF-8."""
    with open_whole(path) as stream:
        stream.write(content.encode() if isinstance(content, str) else content)


def check_not_input(path: str, given: str, what: str = "program", remedy: str = "name another file") -> None:
    """Refuse to write over an input. The ledger does so by itself for all that `open_input` opens."""
    if os.path.exists(given) and same_file(path, given):
        raise InputError(f"the output would replace the {what}", remedy, Place(path))


def make_writable(folder: Path) -> Path:
    """Make a folder if need be, and raise OSError unless it takes a new file."""
    # Every command imports this module as it starts, and few of them need this one.
    import tempfile

    folder.mkdir(parents=True, exist_ok=True)
    tempfile.TemporaryFile(dir=folder).close()
    return folder
