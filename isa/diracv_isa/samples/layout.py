"""The top of a table: where the titles and the header end, and which columns hold the samples."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from diracv_isa.errors import InputError
from diracv_isa.samples.cells import Kind, Notation, decimal_mark, groups_thousands, kind_of
from diracv_isa.samples.columns import Column, Request, choose, listing, matches, quoted
from diracv_isa.samples.rows import BLANKS, Row, find_separator, is_comment, split_rows

_SEPARATOR_LINE = re.compile(r'"?sep=([\t ,;|:])"?[,;]*', re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    """How to read the rows from `first` on."""

    separator: str
    first: Row
    # A row has `width` cells. It may leave out those after `least`, and add empty ones after `most`.
    width: int
    least: int
    most: int
    # The values' column, then any weights' column. Empty where the file is one row of samples.
    columns: tuple[int, ...]
    notation: Notation
    # A whole number alone at the top, which may be the count of the rows, and whether text follows it.
    count: Row | None
    count_is_apart: bool
    notes: tuple[str, ...]


def find_layout(lines: list[str], name: str, request: Request) -> Layout:
    """Work out the layout from the first lines of a file."""
    column, weights = request.columns[0], request.weights
    if declared := _SEPARATOR_LINE.fullmatch(lines[0].strip(" ")):
        separator, lines = declared[1], ["", *lines[1:]]
    else:
        separator = find_separator(lines, name, request.words not in ((None,), (1,)))
    rows = list(split_rows(lines, separator, name))
    if not rows:
        raise InputError("the file has no samples: it is empty")
    count = _take_count(rows)

    wanted = request.names
    header = _named_header(rows, wanted) or _named_header(_comment_rows(lines, separator, name), wanted)
    below = [row for row in rows if not header or row.place.line > header.place.line]
    start = _first_data_row(below)
    data = below[start:]
    above = [row for row in rows if row.place.line < data[0].place.line]
    named = header
    header = header or _header(above, data, separator)

    lengths = Counter(len(row.cells) for row in data)
    width = len(header.cells) if header and len(header.cells) in lengths else lengths.most_common(1)[0][0]
    filled = _usual_fill(data)
    if header and len(header.cells) < filled:
        raise ragged(next(row for row in data if row.filled == filled), len(header.cells))
    most = max(filled, header.filled if header else 0)
    names = header.cells if header else []
    names = names + [""] * (width - len(names))
    numeric = _columns_with(data, Kind.NUMBER, Kind.FAULTY)

    notes = [
        f"{row.place}: skipped {quoted(row.place.text)}, which is not data" for row in above if row != header
    ]
    columns: tuple[int, ...] = ()
    if len(rows) == 1 and column is None and weights is None and len(numeric) == filled > 2:
        notes.append(f"{data[0].place}: read the cells of the only row as samples")
    else:
        try:
            columns = _columns(names, [index for index in numeric if index < len(names)], column, weights)
            columns = (columns[0], *(choose(word, names) for word in request.words[1:]))
        except InputError as error:
            error.place = (header or data[0]).place
            raise
        if column is None and separator == BLANKS and not header:
            _refuse_units(data, columns[0])
        if column is None and most > len(columns):
            place = (header or data[0]).place
            notes.append(f"{place}: read column {listing(names, columns[:1])}, the only one with numbers")
        elif header and not named:
            notes.append(f"{header.place}: took {quoted(header.place.text)} for the header")
    least = min(width, max([*columns, *_columns_with(data, Kind.NUMBER)], default=0) + 1)
    notation = _notation(data, columns or numeric, separator)
    apart = bool(count and above and above[-1].place.line > count.place.line)
    return Layout(separator, data[0], width, least, most, columns, notation, count, apart, tuple(notes))


def ragged(row: Row, width: int) -> InputError:
    return InputError(
        f"the row has {len(row.cells)} cell{'s' * (len(row.cells) != 1)}, but the table has {width}",
        "look for a lost or stray separator, such as a decimal comma in a file separated by commas",
        row.place,
    )


def _refuse_units(data: list[Row], column: int) -> None:
    """Words after a number, as in `1.5 k` or `2 mm`, may change what it is worth."""
    for row in data:
        if kind_of(row.cell(column + 1)) is Kind.TEXT:
            raise InputError(
                f"{quoted(row.cell(column + 1))} follows the number, and may be a unit",
                f"write plain numbers in one unit, or ask for column {column + 1} to ignore the words",
                row.place,
            )


def _take_count(rows: list[Row]) -> Row | None:
    """Remove a whole number that stands alone on the first line, or below titles and an empty line."""
    for index, row in enumerate(rows[:-1]):
        if any(kind_of(cell) is Kind.NUMBER for cell in row.cells):
            alone = row.filled == 1 and re.fullmatch(r"\d{1,18}", row.cells[0])
            if alone and (not index or rows[index - 1].last_line + 1 < row.place.line):
                return rows.pop(index)
            break
    return None


def _named_header(rows: Sequence[Row], wanted: list[str]) -> Row | None:
    """The row that has the names the user gave: not a title, or a line of details, that shares a word."""
    best, best_score = None, (0, False, False)
    usual = _usual_fill(rows) if rows else 0
    for row in rows:
        found = sum(bool(matches(word, row.cells)) for word in wanted)
        score = (found, row.filled >= usual, all(kind_of(cell) is not Kind.NUMBER for cell in row.cells))
        if found and score > best_score:
            best, best_score = row, score
    return best


def _comment_rows(lines: list[str], separator: str, name: str) -> list[Row]:
    """The last of the comments at the top, where numpy.savetxt puts the header."""
    rows: list[Row] = []
    for number, line in enumerate(lines, 1):
        if is_comment(line):
            bare = line.lstrip("# \t")
            rows = list(split_rows([bare], separator, name, number))
            rows = [row._replace(place=replace(row.place, text=line)) for row in rows]
        elif line.strip():
            break
    return rows


def _usual_fill(rows: Sequence[Row]) -> int:
    """The commonest number of filled cells. In a tie the later rows win, as titles come first."""
    return Counter(row.filled for row in reversed(rows)).most_common(1)[0][0]


def _columns_with(rows: Sequence[Row], *kinds: Kind) -> list[int]:
    return sorted({index for row in rows for index, cell in enumerate(row.cells) if kind_of(cell) in kinds})


def _first_data_row(rows: list[Row]) -> int:
    """Find the first row that is like the rest, then take in all above it that might be data too."""
    kinds = [[kind_of(cell) for cell in row.cells] for row in rows]
    counted = [index for index, row in enumerate(kinds) if Kind.NUMBER in row]
    if not counted:
        if faulty := [index for index, row in enumerate(kinds) if Kind.FAULTY in row]:
            return faulty[0]
        place = rows[-1].place if rows else None
        raise InputError("the file has no samples: no row holds a number", place=place)
    usual = _usual_fill([rows[index] for index in counted])
    full = [index for index in counted if rows[index].filled == usual]
    late = full[len(full) // 2 :]
    numeric = [at for at in range(usual) if all(kinds[index][at] is not Kind.TEXT for index in late)]
    numeric = [at for at in numeric if any(kinds[index][at] is Kind.NUMBER for index in late)]

    def has_words(index: int) -> bool:
        return any(kinds[index][at] is Kind.TEXT for at in numeric if at < len(kinds[index]))

    def is_header(index: int) -> bool:
        cells = rows[index].cells
        # pandas heads unnamed columns with their numbers, and its index with nothing.
        if len(cells) > 1 and cells == ["", *map(str, range(len(cells) - 1))]:
            return index == 0
        if Kind.NUMBER in kinds[index]:
            return False
        return has_words(index) or (rows[index].filled < usual and Kind.FAULTY not in kinds[index])

    # A line of details, such as `Temperature,23.5`, is only passed over if a header stands below it.
    like = next((index for index in full if not has_words(index) and not is_header(index)), full[0])
    start = like
    while start and not is_header(start - 1):
        start -= 1
    if start < like and has_words(start) and Kind.NUMBER in kinds[start] and not start:
        word = next(rows[0].cells[at] for at in numeric if kinds[0][at : at + 1] == [Kind.TEXT])
        raise InputError(
            f"{quoted(word)} is not a number, and the row is ambiguous: it may be a header or data",
            "mend the cell; if this is the header, pick the column by its name",
            rows[0].place,
        )
    return start


def _header(above: list[Row], data: list[Row], separator: str) -> Row | None:
    """Of the rows above the data, the one that names the columns: not the units, nor the groups."""
    filled = _usual_fill(data)
    fitting = [row for row in above[-3:] if len(row.cells) >= filled]
    if separator == BLANKS:
        fitting = [row for row in fitting if len(row.cells) == filled]
    elif not fitting:
        fitting = [row for row in above[-1:] if row.filled > 1]
    return max(fitting, key=lambda row: len(set(row.cells) - {""}), default=None)


def _columns(names: list[str], numeric: list[int], column: Column, weights: Column) -> tuple[int, ...]:
    for word in (column, weights):
        if isinstance(word, str) and not any(names):
            raise InputError(
                f"there is no column named {quoted(word)}: the table has no header",
                "give the column's number, from 1",
            )
    rest = () if weights is None else (choose(weights, names),)
    if column is not None:
        return (choose(column, names), *rest)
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
