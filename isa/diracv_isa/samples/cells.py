"""The text of one cell: whether it is a number, and which."""

import math
import re
from collections.abc import Iterable
from enum import Enum, auto
from functools import lru_cache

from diracv_isa.errors import InputError
from diracv_isa.samples.columns import SKIP_OR_FILL, quoted

# Typographic and full-width signs, and the spaces and apostrophes that only ever group thousands.
# Marks of no width come with numbers copied from a page.
_PLAIN = str.maketrans(
    "−–—‐‑‒﹣－＋．，’\u00a0\u2009\u202f", "--------+.,''''", "\u200b\u200e\u200f\u202a\u202c\u202d"
)


def _number(mark: str, group: str) -> re.Pattern[str]:
    # A plain space groups thousands only before decimals: `2 345` may be a slip for 2.345.
    whole = rf"[1-9]\d{{0,2}}(?:(?:[{group}']\d{{3}})+|(?: \d{{3}})+(?=[{mark}]\d))|\d+"
    return re.compile(rf"[-+]?(?:(?:{whole})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?")


_NUMBERS = {".": _number(".", ","), ",": _number(",", ".")}
# Fortran writes D or Q for the E of an exponent, and no letter before one of three digits.
_FORTRAN = re.compile(r"([-+]?\d*\.\d*|[-+]?\d+(?=.[-+]))[DdQq]([-+]?\d+)|([-+]?\d?\.\d{3,})([-+][123]\d\d)")
_USUAL = re.compile(r"-?[0-9]+(?:\.[0-9]+)?")
_MARK_NAMES = {".": "point", ",": "comma"}
_DATE_OR_TIME = re.compile(r"\d{1,4}([-/.])\w{1,3}\1\d{2,4}(?!\d)|\d{1,2}:\d\d|\d{1,2} [^\W\d]{3,9}\.? \d{4}")
SPREADSHEET_ERROR = r"#[^\s,;]{1,15}[!?]|#N/?[AVD]\b"
_NO_VALUE = re.compile(
    rf"(?i:[-+]?(?:nan|inf|infinity|∞)|n/?a|<na>|n\.[ad]\.|nat|null|none|missing|[-–—?*]+|\.)|{SPREADSHEET_ERROR}"
)
# It starts as a number does, or has a letter for its first digit, or is a word and a decimal number.
_NEAR_NUMBER = re.compile(r"[^\w#]{0,3}\d|[lIOo](?:[.,]|\d[.,]?)\d|[^\W\d]+\.? [-+]?\d+[.,]\d+$")


class Kind(Enum):
    EMPTY = auto()
    TEXT = auto()
    NUMBER = auto()
    # A number with a typo, or a sign that a value is missing. A row with one is never taken for a title.
    FAULTY = auto()


@lru_cache(1024)
def kind_of(cell: str) -> Kind:
    if _USUAL.fullmatch(cell):
        return Kind.NUMBER
    text = _plain(cell)
    if not text:
        return Kind.EMPTY
    if _readings(text):
        return Kind.NUMBER
    if _NO_VALUE.fullmatch(text) or (_NEAR_NUMBER.match(text) and not _DATE_OR_TIME.match(text)):
        return Kind.FAULTY
    return Kind.TEXT


def is_missing(cell: str) -> bool:
    """An infinity is a value, and to leave it out would bias the rest."""
    return not cell or (bool(_NO_VALUE.fullmatch(cell)) and not re.search(r"(?i)inf|∞|\*", cell))


def is_dash(cell: str) -> bool:
    return bool(cell) and not cell.strip("-–—")


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark of most of the cells that can be read in only one way."""
    votes = [marks[0] for cell in cells if len(marks := _readings(_plain(cell))) == 1]
    return max(".,", key=votes.count) if votes else None


def groups_thousands(cell: str) -> bool:
    """Whether a number shows beyond doubt that its file groups thousands with points or commas."""
    return cell.count(".") + cell.count(",") > 1 and kind_of(cell) is Kind.NUMBER


class Notation:
    """How a file writes its numbers. `mark` is None until a number shows it."""

    def __init__(self, mark: str | None, grouped: bool) -> None:
        self.mark = mark
        self.grouped = grouped

    def parse(self, cell: str) -> float:
        text = _plain(cell)
        marks = _readings(text)
        if not marks:
            raise _no_number(cell)
        mark = self.mark or marks[0]
        if mark not in marks:
            raise InputError(
                f"{quoted(cell)} has a decimal {_MARK_NAMES[marks[0]]}, "
                f"but other numbers here have a decimal {_MARK_NAMES[mark]}",
                "use one decimal mark in the whole file",
            )
        group = "," if mark == "." else "."
        if len(marks) == 2 and group in text and not self.grouped:
            raise InputError(
                f"{quoted(cell)} is ambiguous: its {_MARK_NAMES[group]} may mark decimals or thousands",
                "save the numbers without thousands separators"
                + ("" if self.mark else "; for decimal commas, put the line sep=; at the top"),
            )
        if mark in text:
            self.mark = mark
        value = float(text.replace(group, "").replace("'", "").replace(" ", "").replace(",", "."))
        if math.isinf(value):
            raise InputError(f"{quoted(cell)} is too large for a 64-bit number")
        return value


def _plain(cell: str) -> str:
    text = cell if cell.isascii() else cell.translate(_PLAIN)
    if fortran := _FORTRAN.fullmatch(text):
        return "e".join(filter(None, fortran.groups()))
    return text


def _readings(text: str) -> list[str]:
    """The decimal marks with which the text is a number."""
    return [mark for mark, pattern in _NUMBERS.items() if pattern.fullmatch(text)]


def _no_number(cell: str) -> InputError:
    if not cell:
        return InputError("the cell is empty", SKIP_OR_FILL)
    if _NO_VALUE.fullmatch(cell):
        remedy = SKIP_OR_FILL if is_missing(cell) else "fill in the value, or delete the row"
        return InputError(f"{quoted(cell)} is not a finite number", remedy)
    return InputError(
        f"{quoted(cell)} is not a number",
        "write a plain number such as -1.25, or put # and a space before a line that is not data",
    )
