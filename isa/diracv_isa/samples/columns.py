"""What every reader of samples returns, and how a user's word picks a column."""

import difflib
import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from diracv_isa.errors import InputError
from diracv_isa.limits import MAX_SAMPLES

Floats = NDArray[np.float64]
Column = str | int | None

_SYMBOLS = "m|g|s|A|K|N|V|W|J|Pa|Hz|Ω|[oO]hm|F|H|T|l|L|t|bar|mol|rad|eV|Nm|Wh|Ah|sec"
_OTHER_UNITS = (
    "%|ppm|ppb|rpm|psi|ksi|lbf?|in|ft|min|h|dBm?|°[CF]?|deg ?[CF]?|(?i:volts?|seconds?|amperes?|counts)"
)
_ONE_UNIT = rf"(?:[fpnuµμmcdhkMG]?(?:{_SYMBOLS})|{_OTHER_UNITS})(?:\^?-?[123]|[²³])?"
UNIT = re.compile(rf"(?:1/)?{_ONE_UNIT}(?:[/·*.]{_ONE_UNIT}){{0,3}}")
_BRACKET_OR_UNIT = re.compile(rf"[(\[（].*|(?: ?/ ?|, ?| in ){UNIT.pattern},?$")

SKIP_OR_FILL = 'fill in the value, or add missing="skip" to leave out such rows'


class Samples(NamedTuple):
    """Finite values in the file's order, with any weights. `notes` say what the reader skipped or decided."""

    values: Floats
    weights: Floats | None = None
    notes: tuple[str, ...] = ()


class Request(NamedTuple):
    """The columns to read side by side. `skip` leaves out the rows in which one of them lacks a value."""

    columns: tuple[Column, ...] = (None,)
    weights: Column = None
    sheet: Column = None
    skip: bool = False

    @property
    def words(self) -> tuple[Column, ...]:
        return self.columns if self.weights is None else (*self.columns, self.weights)

    @property
    def names(self) -> list[str]:
        return [word for word in self.words if isinstance(word, str)]


class Table(NamedTuple):
    """The answer to a `Request`: columns of one length."""

    columns: Sequence[Floats]
    weights: Floats | None = None
    notes: tuple[str, ...] = ()

    def samples(self, index: int = 0) -> Samples:
        return Samples(self.columns[index], self.weights, self.notes)


def skipped_rows(count: int, kept: int) -> str:
    return f"skipped {count:,} of {count + kept:,} rows for a missing value"


def check_count(count: int) -> None:
    if count > MAX_SAMPLES:
        raise InputError(
            f"there are more samples than the limit of {MAX_SAMPLES:,}",
            "use a random part of them, or bin them and give the counts as weights",
        )


def quoted(text: str) -> str:
    """A user's text, short enough for a message."""
    text = " ".join(text[:200].split())
    return f'"{text}"' if len(text) <= 40 else f'"{text[:37]}..."'


def matches(name: str, names: Sequence[str]) -> list[int]:
    """Where `name` is: as it is spelled, else in any case and spacing, else without the unit in brackets."""
    for spelling in (str, folded, _without_unit):
        wanted = name if spelling is str else folded(name)
        if found := [index for index, other in enumerate(names) if other and spelling(other) == wanted]:
            return found
    return []


def listing(names: Sequence[str], indices: Sequence[int]) -> str:
    """The choices as a user would type them."""
    shown = [quoted(names[index]) if names[index] else str(index + 1) for index in indices[:8]]
    return ", ".join(shown) + (", ..." if len(indices) > 8 else "")


def choose(column: Column, names: Sequence[str], what: str = "column") -> int:
    """The index that a name, or a number from 1, stands for. None will do where there is no choice."""
    choices = listing(names, range(len(names)))
    if column is None:
        if len(names) != 1:
            raise InputError(f"the file has {len(names)} {what}s", f"say which to read: {choices}")
        return 0
    if not isinstance(column, str):
        if not 1 <= column <= len(names):
            raise InputError(f"there is no {what} {column}", f"{what}s count from 1 to {len(names)} here")
        return column - 1
    found = matches(column, names)
    if len(found) > 1:
        numbers = listing([""] * len(names), found)
        raise InputError(f"{len(found)} {what}s are named {quoted(column)}", f"give a number: {numbers}")
    if not found:
        near = difflib.get_close_matches(column[:100], [name[:100] for name in names[:1000]], n=1)
        remedy = f"did you mean {quoted(near[0])}?" if near else f"the file has {choices}"
        raise InputError(f"there is no {what} named {quoted(column)}", remedy)
    return found[0]


def folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().replace("_", " ").split())


def _without_unit(name: str) -> str:
    return folded(_BRACKET_OR_UNIT.sub("", " ".join(name[:200].split()))).rstrip(":,")
