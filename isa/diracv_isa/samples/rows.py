"""Lines of text as rows of cells, and which separator makes them so."""

import csv
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from diracv_isa.errors import InputError, Place
from diracv_isa.samples.cells import SPREADSHEET_ERROR, Kind, kind_of

# Any run of blanks separates cells, or nothing does. Text never holds a null character.
BLANKS, ONE_COLUMN = " ", "\0"

# `#1` numbers a row and `#,` heads a column. A code fence comes with a table copied from a page.
_COMMENT = re.compile(rf"[^\S\n]*(?:```|(?=#)(?!{SPREADSHEET_ERROR})#(?![\d,;\t]))")
_LATER_COMMENT = re.compile(rf"\n{_COMMENT.pattern}")


class Row(NamedTuple):
    cells: list[str]
    place: Place
    last_line: int

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""

    @property
    def filled(self) -> int:
        """The number of cells, without the empty ones at the end."""
        return max(index for index, cell in enumerate(self.cells, 1) if cell)


def is_comment(line: str) -> bool:
    return bool(_COMMENT.match(line))


def has_comment(block: str) -> bool:
    return ("#" in block or "`" in block) and bool(_LATER_COMMENT.search("\n" + block))


def split_rows(
    lines: Sequence[str], separator: str, name: str, first: int = 1, *, strict: bool = False
) -> Iterator[Row]:
    """The rows that are neither empty nor comments. `first` is the number of the first line."""
    if separator == BLANKS:
        fed = (line.replace("\t", " ").strip() for line in lines)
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
            if any(cells := [cell.strip() for cell in cells]):
                yield Row(cells, Place(name, first + done, lines[done]), first + reader.line_num - 1)
            done = reader.line_num
    except csv.Error as error:
        place = Place(name, first + done, lines[done])
        if '"' not in place.text:
            raise InputError("the cell is too long", "put one sample on each line", place) from error
        raise InputError(
            "a quotation mark is not closed at the end of its cell", "add or remove one", place
        ) from error


def find_separator(lines: Sequence[str], name: str, several: bool) -> str:
    """The separator that brings out numbers in most lines. `several` says that the user names columns."""
    tables = {separator: _kinds(lines, separator, name) for separator in ("\t", ";", "|", ",", BLANKS)}
    scores = {
        separator: sum(len(row) > 1 and Kind.NUMBER in row for row in table)
        for separator, table in tables.items()
    }
    whole = [row[0] is Kind.NUMBER for row in _kinds(lines, ONE_COLUMN, name)]
    enough = max(*scores.values(), sum(whole)) / 2
    for separator in "\t;|":
        if scores[separator] > enough:
            return separator
    if sum(len(row) > 1 and set(row) == {Kind.NUMBER} for row in tables[BLANKS]) > enough:
        return BLANKS
    if scores[","] > enough:
        return "," if sum(whole) <= enough else _comma_or_decimal(lines, name, several)
    return BLANKS if scores[BLANKS] > enough >= sum(whole) else ONE_COLUMN


def _kinds(lines: Sequence[str], separator: str, name: str) -> list[list[Kind]]:
    try:
        return [[kind_of(cell) for cell in row.cells[:200]] for row in split_rows(lines, separator, name)]
    except InputError:
        return []


def _comma_or_decimal(lines: Sequence[str], name: str, several: bool) -> str:
    """Tell whether lines such as `1,5` hold one number or two."""
    rows = list(split_rows(lines, ONE_COLUMN, name))
    numbers = [row for row in rows if kind_of(row.cells[0]) is Kind.NUMBER]
    above = [row for row in rows if row.place.line < numbers[0].place.line]
    if above and len(next(csv.reader([above[-1].place.text]))) == 1:
        return "," if several else ONE_COLUMN
    # With an empty line below it, a line with a comma may be a title rather than a header.
    if above and above[-1].last_line + 1 == numbers[0].place.line:
        return ","
    # No column of whole numbers holds `05` or `-0`.
    if any(re.search(r",0\d|^-0,", row.cells[0]) for row in numbers):
        return ONE_COLUMN
    if several:
        return ","
    if any("," not in row.cells[0] for row in numbers[1:]):
        return ONE_COLUMN
    raise InputError(
        "the comma is ambiguous: it may separate two columns, or be part of one number",
        "put a header above the numbers, with one name for each column",
        next((row for row in numbers if "," in row.cells[0]), numbers[0]).place,
    )
