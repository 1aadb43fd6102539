"""Lines of text as rows of cells, and which separator makes them so."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from diracv_isa.errors import InputError, Place
from diracv_isa.samples.cells import SPREADSHEET_ERROR, Kind, kind_of

# Cells are parted by any run of blanks, by two blanks or more, or by nothing. Text holds neither code.
BLANKS, GAPS, ONE_COLUMN = " ", "\x1f", "\0"
GAP = re.compile(r"[ \t]{2,}|\t")

# Between digits, a space that does not break groups the thousands.
_BLANK = re.compile(r"[\t\u3000]|(?<!\d)\u00a0|\u00a0(?!\d{3})")
_RULE = re.compile(r"(?![^-=_*~+|:─━═┼├┌└,;\s])(?=.*(?:[-=_─━═]{3}|[*~]{20}))[-=_*~+|:─━═┼┬┴├┤┌┐└┘,;\s]+")
# In Fortran's fixed columns, a minus sign may take the only blank between two numbers.
_GLUED = re.compile(r"(?<=\d[DE][-+]\d\d)(?=-\d?\.\d)")
# `#1` numbers a row and `#,` heads a column. A code fence comes with a table copied from a page.
_COMMENT = re.compile(rf"[^\S\n]*(?:```|(?=#)(?!{SPREADSHEET_ERROR})#(?![\d,;\t]))")
_LATER_COMMENT = re.compile(rf"\n{_COMMENT.pattern}")


@dataclass
class Row:
    cells: list[str]
    place: Place
    last_line: int

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""

    @cached_property
    def filled(self) -> int:
        """The number of cells, without the empty ones at the end."""
        count = len(self.cells)
        while count and not self.cells[count - 1]:
            count -= 1
        return count

    @cached_property
    def kinds(self) -> list[Kind]:
        return list(map(kind_of, self.cells))

    @property
    def is_rule(self) -> bool:
        """Whether the row is a line drawn across the table."""
        return bool(_RULE.fullmatch(self.place.text))


def usual_fill(rows: Sequence[Row]) -> int:
    """The commonest number of filled cells. In a tie the later rows win, as titles come first."""
    return Counter(row.filled for row in reversed(rows)).most_common(1)[0][0]


def columns_with(rows: Sequence[Row], *kinds: Kind) -> list[int]:
    return sorted({index for row in rows for index, kind in enumerate(row.kinds) if kind in kinds})


def ragged(row: Row, width: int) -> InputError:
    return InputError(
        f"the row has {len(row.cells)} cell{'s' * (len(row.cells) != 1)}, but the table has {width}",
        "look for a lost or stray separator, such as a decimal comma in a file separated by commas",
        row.place,
    )


def count_lines(text: str) -> int:
    """Several times faster than `str.count`."""
    return int(np.count_nonzero(np.frombuffer(text.encode(errors="replace"), np.uint8) == ord("\n")))


def is_comment(line: str) -> bool:
    return bool(_COMMENT.match(line))


def has_comment(block: str) -> bool:
    return ("#" in block or "`" in block) and bool(_LATER_COMMENT.search("\n" + block))


def split_rows(
    lines: Sequence[str], separator: str, name: str, first: int = 1, *, strict: bool = False
) -> Iterator[Row]:
    """The rows that are neither empty nor comments. `first` is the number of the first line."""
    if separator == BLANKS:
        fed = (_GLUED.sub(" ", _BLANK.sub(" ", line).strip()) for line in lines)
    elif separator == GAPS:
        fed = (GAP.sub(GAPS, line.strip()) for line in lines)
    else:
        fed = (line.rstrip(" ") for line in lines)
    reader = csv.reader(
        ("\n" if is_comment(line) else line + "\n" for line in fed),
        delimiter=separator,
        skipinitialspace=True,
        strict=strict,
    )
    done = 0
    try:
        for cells in reader:
            # pandas writes a missing value as "" where an empty line would be no row.
            if any(cells := [cell.strip() for cell in cells]) or lines[done] == '""':
                yield Row(cells, Place(name, first + done, lines[done]), first + reader.line_num - 1)
            done = reader.line_num
    except csv.Error as error:
        place = Place(name, first + done, lines[done])
        if '"' not in place.text:
            raise InputError("the cell is too long", "put one sample on each line", place) from error
        raise InputError(
            "a quotation mark is not closed at the end of its cell", "add or remove one", place
        ) from error
