"""What parts the cells of a table."""

import csv
import re
from collections.abc import Sequence

from diracv_isa.errors import InputError
from diracv_isa.samples.cells import Kind
from diracv_isa.samples.columns import Request, matches
from diracv_isa.samples.rows import BLANKS, GAP, GAPS, ONE_COLUMN, split_rows

# So many lines vote.
_VOTERS = 60


def find_separator(lines: Sequence[str], body: range, name: str, request: Request) -> str:
    """The separator that brings out numbers in most lines of the body."""
    voters = [line for line in lines[body.start : body.stop] if line]
    # Without a known start, a preamble would outvote the first rows.
    voters = voters[-_VOTERS:] if not body.start else voters[:_VOTERS]
    text = "".join(voters).replace("\t", "\t ").replace("-", " ")
    tables = {
        mark: _kinds(voters, mark, name) if mark in text else [] for mark in ("\t", ";", "|", ",", BLANKS)
    }
    scores = {
        mark: sum(len(row) > 1 and Kind.NUMBER in row for row in table) for mark, table in tables.items()
    }
    whole = sum(row[0] is Kind.NUMBER for row in _kinds(voters, ONE_COLUMN, name))
    enough = max(*scores.values(), whole) / 2
    for separator in "\t;|":
        if scores[separator] > enough:
            return separator
    if sum(len(row) > 1 and set(row) == {Kind.NUMBER} for row in tables[BLANKS]) <= enough:
        if scores[","] > enough:
            several = request.words not in ((None,), (1,))
            return "," if whole <= enough else _comma_or_decimal(lines[: body.stop], name, several)
        if not scores[BLANKS] > enough >= whole:
            return ONE_COLUMN
    return GAPS if _needs_gaps(lines[: body.start], voters, request.names) else BLANKS


def _needs_gaps(above: Sequence[str], voters: Sequence[str], names: Sequence[str]) -> bool:
    """Whether cells hold blanks, and wider gaps part both them and the wanted names in the same way."""
    rows = [GAP.split(line.strip()) for line in voters if re.search(r"\d", line)]
    if len({len(cells) for cells in rows}) != 1 or not any(" " in cell for cells in rows for cell in cells):
        return False
    headers = (GAP.split(line.strip()) for line in above[-4:])
    return any(len(cells) == len(rows[0]) > 1 and matches(word, cells) for cells in headers for word in names)


def _kinds(lines: Sequence[str], separator: str, name: str) -> list[list[Kind]]:
    try:
        return [row.kinds for row in split_rows([line[:4000] for line in lines], separator, name)]
    except InputError:
        return []


def _comma_or_decimal(lines: Sequence[str], name: str, several: bool) -> str:
    """Tell whether lines such as `1,5` hold one number or two."""
    rows = list(split_rows(lines, ONE_COLUMN, name))
    numbers = [row for row in rows if row.kinds[0] is Kind.NUMBER]
    if not numbers:
        return ","
    above = [row for row in rows if row.place.line < numbers[0].place.line and not row.is_rule]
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
