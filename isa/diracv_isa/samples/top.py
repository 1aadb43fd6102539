"""Which of a table's first rows is its header, and which is the first row of data."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from diracv_isa.errors import InputError
from diracv_isa.samples.cells import Kind, is_dash
from diracv_isa.samples.columns import matches, quoted
from diracv_isa.samples.header import is_units, line_up, mismatch, names_in
from diracv_isa.samples.rows import BLANKS, Row, columns_with, is_comment, ragged, split_rows, usual_fill


class Top(NamedTuple):
    header: Row | None
    # One for each column, or none at all if the header does not show which is whose.
    names: list[str]
    # The rows above the data, among them a header that is no comment.
    above: list[Row]
    data: list[Row]


def find_top(rows: list[Row], comments: list[Row], body: int, separator: str, wanted: list[str]) -> Top:
    """`body` is the line from which on the rows are most likely data."""
    header = _named_header(rows, rows, body, separator, wanted)
    comment = _named_header(comments, rows, body, separator, wanted)
    # A title may have the wanted word too, above a header that is a comment.
    if header and comment and separator == BLANKS and comment.place.line > header.place.line:
        differ = matches(wanted[0], comment.cells) != matches(wanted[0], header.cells)
        if differ and comment.filled == header.filled:
            raise _two_headers(header, comment)
    header = header or comment
    below = _below(header, rows)
    start = _first_data_row(below, body, bool(header))
    above = rows[: len(rows) - len(below) + start]
    data = [row for row in below[start:] if not row.is_rule] or below[start:]
    named = header
    if not header and not (header := _likely_header(above, data, separator)):
        return Top(None, [], above, data)
    while above and above[-1].place.line > header.place.line and _lacks_values(above[-1], data):
        data.insert(0, above.pop())
    between = [row for row in _below(header, above) if not row.is_rule]
    names = line_up(header, between, data, separator, wanted)
    if named and names is None:
        if separator != BLANKS and len(header.cells) < (filled := usual_fill(data)):
            raise ragged(next(row for row in data if row.filled == filled), len(header.cells))
        raise mismatch(header, data, separator, wanted)
    if named:
        _refuse_rival(header, between, data, separator)
    return Top(header, names or [], above, data)


def comment_rows(lines: list[str], separator: str, name: str) -> list[Row]:
    """The last comment above the numbers, where numpy.savetxt puts the header. Units may follow it."""
    rows: list[Row] = []
    for number, line in enumerate(lines, 1):
        if is_comment(line):
            bare = split_rows([line.lstrip("# \t")], separator, name, number)
            rows += [replace(row, place=replace(row.place, text=line)) for row in bare if not row.is_rule]
        elif re.search(r"\d", line):
            break
    return rows[-2:] if rows and is_units(rows[-1]) else rows[-1:]


def _below(top: Row | None, rows: Sequence[Row]) -> list[Row]:
    return [row for row in rows if not top or row.place.line > top.place.line]


def _likely_data(rows: Sequence[Row], body: int) -> list[Row]:
    counted = [row for row in rows if Kind.NUMBER in row.kinds]
    return [row for row in counted if row.place.line >= body] or counted


def _named_header(
    candidates: list[Row], rows: list[Row], body: int, separator: str, wanted: list[str]
) -> Row | None:
    """The row that has the names the user gave: not a title, or a line of details, that shares a word."""
    best, best_score = None, (0, False, False)
    for row in candidates if wanted else ():
        if row.place.line > body and best and Kind.NUMBER in row.kinds:
            continue
        names = names_in(row, separator, wanted)
        if not (found := sum(bool(matches(word, names)) for word in wanted)):
            continue
        below = _below(row, rows)
        data = _likely_data(below, body)
        fits = bool(data) and line_up(row, below[:2], data, separator, wanted) is not None
        score = (found, fits, Kind.NUMBER not in row.kinds)
        # The nearer of two wins, unless the other has such data of its own.
        if (
            best
            and data
            and any(each.kinds == data[-1].kinds for each in _below(best, rows[: -len(below) - 1]))
        ):
            continue
        if score > best_score or (score == best_score and fits):
            best, best_score = row, score
    return best


def _refuse_rival(header: Row, between: list[Row], data: list[Row], separator: str) -> None:
    """A title may have the wanted word, and by chance as many words as the table has columns."""
    for row in between:
        is_apart = separator == BLANKS or between[0].place.line > header.last_line + 1
        names = set(row.kinds) == {Kind.TEXT} and row.filled == usual_fill(data) > 1 and not is_units(row)
        if is_apart and names:
            raise _two_headers(header, row)


def _two_headers(upper: Row, lower: Row) -> InputError:
    cause = f"either this line or line {upper.place.line} may be the header"
    return InputError(cause, "give the column's number, or delete the line that is no header", lower.place)


def _lacks_values(row: Row, data: list[Row]) -> bool:
    """Whether a row just below the header is a label with empty cells, as `A,` is."""
    kinds, model = row.kinds, data[0].kinds
    return (
        len(kinds) == len(model)
        and not re.search(r"(?i)[(\[]|yy|hh|unit", row.place.text)
        and all(
            kind is (Kind.EMPTY if other in (Kind.NUMBER, Kind.EMPTY) else other)
            for kind, other in zip(kinds, model, strict=True)
        )
    )


def _first_data_row(rows: list[Row], body: int, headed: bool) -> int:
    """Find the first row that is like the rest, then take in all above it that might be data too."""
    if not (likely := _likely_data(rows, body)):
        if faulty := [
            index for index, row in enumerate(rows) if Kind.FAULTY in row.kinds and not row.is_rule
        ]:
            return faulty[0]
        place = rows[-1].place if rows else None
        raise InputError("the file has no samples: no row holds a number", place=place)
    usual = usual_fill(likely)
    late = [row for row in likely if row.filled == usual]
    late = late[len(late) // 2 :]
    numeric = sorted({*columns_with(late, Kind.NUMBER)} - {*columns_with(late, Kind.TEXT)})
    full = [index for index, row in enumerate(rows) if Kind.NUMBER in row.kinds and row.filled == usual]

    def has_words(index: int) -> bool:
        kinds = rows[index].kinds
        return any(kinds[at] is Kind.TEXT for at in numeric if at < len(kinds))

    def is_header(index: int) -> bool:
        row = rows[index]
        # pandas heads unnamed columns with their numbers, and its index with nothing.
        if len(row.cells) > 1 and row.cells == ["", *map(str, range(len(row.cells) - 1))]:
            return index == 0
        below_names = has_words(index - 1) if index else headed
        if Kind.NUMBER in row.kinds:
            # An oscilloscope puts its settings beside the units, and 1 is the unit of a ratio.
            own = [row.cells[at] for at in numeric if row.kinds[at : at + 1] == [Kind.NUMBER]]
            return below_names and has_words(index) and (not own or (set(own) == {"1"} and is_units(row)))
        if row.is_rule or (below_names and all(is_dash(cell) for cell in row.cells if cell) and row.filled):
            return True
        return has_words(index) or (0 < row.filled < usual and Kind.FAULTY not in row.kinds)

    # A line of details, such as `Temperature,23.5`, is only passed over if a header stands below it.
    like = next((index for index in full if not has_words(index) and not is_header(index)), full[0])
    start = like
    while start and not is_header(start - 1):
        start -= 1
    if start < like and not start and not headed and has_words(0) and Kind.NUMBER in rows[0].kinds:
        word = next(rows[0].cells[at] for at in numeric if rows[0].kinds[at : at + 1] == [Kind.TEXT])
        raise InputError(
            f"{quoted(word)} is not a number, and the row is ambiguous: it may be a header or data",
            "mend the cell; if this is the header, pick the column by its name",
            rows[0].place,
        )
    return start


def _likely_header(above: list[Row], data: list[Row], separator: str) -> Row | None:
    """Of the rows above the data, the one that names the columns: not the units, nor the groups."""
    last = [row for row in above if not row.is_rule][-3:]
    if separator == BLANKS:
        fitting = [row for row in last if line_up(row, [], data, separator, [])]
    else:
        fitting = [
            row for row in last if len(row.cells) >= usual_fill(data) or line_up(row, [], data, separator, [])
        ]
        fitting = fitting or [row for row in last[-1:] if row.filled > 1]
    # Lines of details end in numbers, and a title stands further up than the names.
    fitting = [row for row in fitting if Kind.NUMBER not in row.kinds] or fitting
    if len(above) > 3:
        fitting = [row for row in reversed(fitting) if not is_units(row)] or fitting
    return max(fitting, key=lambda row: len(set(row.cells) - {""}), default=None)
