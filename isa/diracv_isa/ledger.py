"""The files that a command reads and writes, so that no output replaces an input or another output.

Files are told apart by what they are, not by how they are spelled, so links and `..` change nothing.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from diracv_isa.errors import InputError, Place


@dataclass
class _Ledger:
    read: set[str] = field(default_factory=set)
    written: set[str] = field(default_factory=set)
    # The file that each output option names.
    claimed: dict[str, str] = field(default_factory=dict)


# A command's threads share its ledger. Without a command, Python callers write where they like.
_ledgers: list[_Ledger] = []


@contextmanager
def keeping_ledger() -> Iterator[None]:
    _ledgers.append(_Ledger())
    try:
        yield
    finally:
        _ledgers.pop()


def claim(option: str, path: str) -> None:
    """Note that an option will write `path`, so that a clash shows before any long work."""
    for ledger in _ledgers:
        for other, taken in ledger.claimed.items():
            if same_file(path, taken):
                cause = f"{other} and {option} would write the same file"
                raise InputError(cause, "give each a file of its own", Place(path))
        ledger.claimed[option] = path


def note_reading(path: str) -> None:
    for ledger in _ledgers:
        # What the command wrote itself, it may write again.
        if os.path.realpath(path) not in ledger.written:
            ledger.read.add(os.path.abspath(path))
            for option, output in ledger.claimed.items():
                if same_file(output, path):
                    raise _clash(output, path, f"name another file with {option}")


def note_writing(path: str) -> None:
    for ledger in _ledgers:
        for given in ledger.read:
            if same_file(path, given):
                raise _clash(path, given, "name another file or folder for the output")
        ledger.written.add(os.path.realpath(path))


def same_file(first: str, second: str) -> bool:
    """Whether two names lead to one ordinary file, which need not exist yet. Devices can be shared."""
    if os.path.exists(first) and os.path.exists(second):
        return os.path.isfile(first) and os.path.samefile(first, second)
    return os.path.normcase(os.path.realpath(first)) == os.path.normcase(os.path.realpath(second))


def _clash(output: str, given: str, remedy: str) -> InputError:
    return InputError(
        f"the output would replace the source file {os.path.basename(given)}", remedy, Place(output)
    )
