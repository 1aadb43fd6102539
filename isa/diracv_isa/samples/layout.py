"""The top of a table: where the titles and the header end, and which columns hold the samples."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from diracv_isa.errors import InputError
from diracv_isa.samples.body import find_body
from diracv_isa.samples.cells import Kind, Notation, decimal_mark, groups_thousands, kind_of
from diracv_isa.samples.columns import Request, choose, listing, quoted
from diracv_isa.samples.rows import BLANKS, Row, columns_with, ragged, split_rows, usual_fill
from diracv_isa.samples.separator import find_separator
from diracv_isa.samples.top import Top, comment_rows, find_top

# The layout is worked out from this many rows.
_BODY_ROWS = 200

_SEPARATOR_LINE = re.compile(r'"?sep=([\t ,;|:])"?[,;]*', re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    """How to read the rows from `first` on."""

    separator: str
    header: Row | None
    first: Row
    # A row has `width` cells. It may leave out those after `least`, and add empty ones after `most`.
    width: int
    least: int
    most: int
    # The columns of values, then any of weights. Empty where the file is one row of samples.
    columns: tuple[int, ...]
    # All the columns that hold numbers.
    numeric: tuple[int, ...]
    notation: Notation
    # A whole number alone at the top, which may be the count of the rows, and whether text follows it.
    count: Row | None
    count_is_apart: bool
    notes: tuple[str, ...]


def find_layout(lines: list[str], name: str, request: Request, separator: str | None = None) -> Layout:
    """Work out the layout from the first lines of a file."""
    if not separator and (declared := _SEPARATOR_LINE.fullmatch(lines[0].strip(" "))):
        separator, lines = declared[1], ["", *lines[1:]]
    body = find_body(lines, request.names, _BODY_ROWS)
    separator = separator or find_separator(lines, body, name, request)
    rows = list(split_rows(lines[: body.stop], separator, name))
    if not rows:
        raise InputError("the file has no samples: it is empty")
    count = _take_count(rows, lines)
    top = find_top(rows, comment_rows(lines, separator, name), body.start + 1, separator, request.names)
    header, data = top.header, top.data

    lengths = Counter(len(row.cells) for row in data)
    width = len(top.names) if len(top.names) in lengths else lengths.most_common(1)[0][0]
    filled = usual_fill(data)
    if header and not top.names and separator != BLANKS and len(header.cells) < filled:
        raise ragged(next(row for row in data if row.filled == filled), len(header.cells))
    most = max(filled, *(index for index, word in enumerate(top.names, 1) if word), 0)
    names = top.names + [""] * (width - len(top.names))
    numeric = [index for index in columns_with(data, Kind.NUMBER, Kind.FAULTY) if index < len(names)]

    columns: tuple[int, ...] = ()
    decision = ""
    if len(rows) == 1 and request.words == (None,) and len(numeric) == filled > 2:
        decision = "read the cells of the only row as samples"
    else:
        try:
            columns = _columns(names, numeric[_has_index(names, data) :], request)
        except InputError as error:
            error.place = (header or data[0]).place
            raise
        unnamed = request.columns[0] is None
        if unnamed and separator == BLANKS and not header:
            _refuse_units(data, columns[0])
        if unnamed and most > len(columns):
            decision = f"read column {listing(names, columns[:1])}, the only one with numbers"
        elif header and not request.names:
            decision = f"took {quoted(header.place.text)} for the header"
    least = min(width, max([*columns, *columns_with(data, Kind.NUMBER)], default=0) + 1)
    notation = _notation(data, columns or numeric, separator)
    apart = bool(count and top.above and top.above[-1].place.line > count.place.line)
    notes = _note(top, decision)
    return Layout(
        separator, header, data[0], width, least, most, columns, tuple(numeric), notation, count, apart, notes
    )


def _note(top: Top, decision: str) -> tuple[str, ...]:
    """One note for all that was skipped and decided at the top, however long that is."""
    skipped = [row for row in top.above if row != top.header and not row.is_rule]
    parts = [decision] if decision else []
    if skipped:
        parts.insert(0, skipped_text(skipped[0], skipped[-1], len(skipped)))
    place = (skipped[0] if skipped else top.header or top.data[0]).place
    return (f"{place}: {'; '.join(parts)}",) if parts else ()


def skipped_text(first: Row, last: Row, count: int) -> str:
    if count == 1:
        return f"skipped {quoted(first.place.text)}, which is not data"
    ends = f"from {quoted(first.place.text)} to {quoted(last.place.text)} on line {last.place.line}"
    return f"skipped {count:,} lines that are not data, {ends}"


def _has_index(names: list[str], data: list[Row]) -> bool:
    """Whether a nameless first column numbers the rows, as in the files of R and pandas."""
    numbers = [row.cells[0] for row in data]
    counts = any(numbers == list(map(str, range(start, start + len(data)))) for start in (0, 1))
    return counts and not names[0] and any(names) and len(columns_with(data, Kind.NUMBER)) > 1


def _refuse_units(data: list[Row], column: int) -> None:
    """Words after a number, as in `1.5 k` or `2 mm`, may change what it is worth."""
    for row in data:
        if kind_of(row.cell(column + 1)) is Kind.TEXT:
            raise InputError(
                f"{quoted(row.cell(column + 1))} follows the number, and may be a unit",
                f"write plain numbers in one unit, or ask for column {column + 1} to ignore the words",
                row.place,
            )


def _take_count(rows: list[Row], lines: list[str]) -> Row | None:
    """Remove a whole number that stands alone on the first line, or below titles and an empty line."""
    for index, row in enumerate(rows[:-1]):
        if Kind.NUMBER in row.kinds:
            alone = row.filled == 1 and re.fullmatch(r"(?!0$)\d{1,18}", row.cells[0])
            if alone and (not index or not lines[row.place.line - 2].strip(" \t,;")):
                return rows.pop(index)
            break
    return None


def _columns(names: list[str], numeric: list[int], request: Request) -> tuple[int, ...]:
    if request.names and not any(names):
        raise InputError(
            f"there is no column named {quoted(request.names[0])}: the table has no header",
            "give the column's number, from 1",
        )
    first, *others = request.words
    rest = [choose(word, names) for word in others]
    if first is not None:
        return (choose(first, names), *rest)
    free = [index for index in numeric if index not in rest]
    if not free:
        raise InputError("the weights take the only column of numbers", "leave out the weights")
    if len(free) > 1:
        raise InputError(f"{len(free)} columns hold numbers", f"say which to read: {listing(names, free)}")
    return (free[0], *rest)


def _notation(data: list[Row], columns: Sequence[int], separator: str) -> Notation:
    """Ask the columns that are read, then the others, then the custom that goes with semicolons."""
    own = [row.cell(index) for row in data for index in columns]
    cells = [cell for row in data for cell in row.cells]
    mark = decimal_mark(own)
    if mark is None and any("." in cell or "," in cell for cell in own):
        mark = decimal_mark(cells)
        if mark is None and separator == ";" and any("," in cell for cell in own):
            mark = ","
    return Notation(mark, any(map(groups_thousands, cells)))
