"""Text, CSV and TSV. NumPy reads the blocks that are clean; the others go row by row, to name any fault."""

import math
import re
from array import array
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain

import numpy as np

from diracv_isa.errors import InputError, Place
from diracv_isa.limits import MAX_LINE_LENGTH, MAX_SAMPLES
from diracv_isa.samples.cells import is_missing
from diracv_isa.samples.columns import Floats, Request, Table, check_count, quoted, skipped_rows
from diracv_isa.samples.layout import Layout, find_layout, ragged
from diracv_isa.samples.rows import BLANKS, ONE_COLUMN, Row, has_comment, is_comment, split_rows

# The layout is worked out from this many lines that have something on them.
HEAD_ROWS = 200
# With this many rows, a sample seldom equals their count by chance.
_UNLIKELY_COINCIDENCE = 10
_YEARS = range(1900, 2101)

_SUMMARY_WORDS = (
    *("total", "sum", "gesamt", "somme", "mean", "average", "avg", "mittelwert", "moyenne", "median"),
    *("stdev", "stddev", "std dev", "std. dev.", "standard deviation", "variance"),
)
_ENDINGS = "(?:s|e|me|a)?"
_SUMMARY = re.compile(rf"(?ai)(?:grand |sub)?(?:{'|'.join(map(re.escape, _SUMMARY_WORDS))}){_ENDINGS}:?")


def read_table(blocks: Iterable[str], name: str, request: Request) -> Table:
    blocks = _whole_lines(blocks, name)
    head, rest = _head(blocks)
    layout = find_layout(head, name, request)
    start = layout.first.place.line
    reader = _Reader(layout, name, request)
    reader.read_rows(head[start - 1 :])
    for block in chain([rest] if rest else [], blocks):
        reader.read_block(block)
    return reader.samples()


def _whole_lines(blocks: Iterable[str], name: str) -> Iterator[str]:
    """Cut the text where a row ends: at a line end outside quotation marks."""
    held, lines = "", 0
    for block in blocks:
        held += block
        end = held.rfind("\n") + 1
        if len(held) - end > MAX_LINE_LENGTH:
            raise InputError(
                f"the line is longer than the limit of {MAX_LINE_LENGTH:,} characters",
                "put one sample on each line",
                Place(name, lines + held.count("\n") + 1),
            )
        if end and ('"' not in held or held.count('"', 0, end) % 2 == 0 or end > MAX_LINE_LENGTH):
            lines += _count_lines(held)
            if lines > 2 * MAX_SAMPLES + HEAD_ROWS:
                raise InputError(f"the file has more lines than the limit of {2 * MAX_SAMPLES:,}")
            yield held[:end]
            held = held[end:]
    if held:
        yield held.removesuffix("\n") + "\n"


def _count_lines(text: str) -> int:
    """Several times faster than `str.count`."""
    return int(np.count_nonzero(np.frombuffer(text.encode(errors="replace"), np.uint8) == ord("\n")))


def _head(blocks: Iterator[str]) -> tuple[list[str], str]:
    """The first lines, and what is left of the block in which they end."""
    head: list[str] = []
    rows = quotes = size = 0
    for block in blocks:
        lines = block.split("\n")[:-1]
        for taken, line in enumerate(lines, 1):
            head.append(line)
            rows += bool(line.strip(" \t,;")) and not is_comment(line)
            quotes += line.count('"')
            size += len(line) + 1
            if (rows >= HEAD_ROWS and quotes % 2 == 0) or size > MAX_LINE_LENGTH:
                return head, "".join(line + "\n" for line in lines[taken:])
    return head or [""], ""


def _quotes_are_plain(block: str, separator: str) -> bool:
    """Whether all quotation marks wrap a whole cell on one line. NumPy would read `"1"5` as 15."""
    codes = np.frombuffer(f"\n{block}".encode(), np.uint8)
    marks = np.flatnonzero((codes == ord('"')) | (codes == ord("\n")))
    quotes = np.flatnonzero(codes[marks] == ord('"'))
    if len(quotes) % 2 or (quotes[1::2] != quotes[::2] + 1).any():
        return False
    around = codes[np.concatenate((marks[quotes[::2]] - 1, marks[quotes[1::2]] + 1))]
    return bool(((around == ord(separator)) | (around == ord("\n"))).all())


def _may_have_summary(block: str) -> bool:
    """Looking for a word's letters is many times faster than looking for the word."""
    text = block.lower()
    words = (word for word in _SUMMARY_WORDS if all(letter in text for letter in word))
    return any(re.search(rf"{re.escape(word)}{_ENDINGS}(?!\w)", text) for word in words)


class _Reader:
    """Gathers the rows below the header."""

    def __init__(self, layout: Layout, name: str, request: Request) -> None:
        self.request = request
        self.skipped = 0
        self.layout = layout
        self.name = name
        self.line = layout.first.place.line
        self.columns = [array("d") for _ in layout.columns or [0]]
        # Each kind of note is given once, for the first line that calls for it.
        self.notes: dict[str, Place] = {}
        self.labelled = any(map(_SUMMARY.fullmatch, layout.first.cells))
        self.record = [
            (f"c{index}", "f8" if index in layout.columns else "U1") for index in range(layout.width)
        ]

    def read_block(self, block: str) -> None:
        if (columns := self._clean_columns(block)) is None:
            self.read_rows(block.split("\n")[:-1])
            return
        for gathered, column in zip(self.columns, columns, strict=True):
            gathered.frombytes(column.tobytes())
        self.line += _count_lines(block)
        check_count(len(self.columns[0]))

    def read_rows(self, lines: list[str]) -> None:
        for number, line in enumerate(lines, self.line):
            if is_comment(line) and "#" in line:
                self.notes.setdefault("skipped this comment, and any below it", Place(self.name, number))
        for row in split_rows(lines, self.layout.separator, self.name, self.line, strict=True):
            try:
                self._read_row(row)
            except InputError as error:
                error.place = row.place
                raise
        self.line += len(lines)
        check_count(len(self.columns[0]))

    def _read_row(self, row: Row) -> None:
        layout = self.layout
        if not layout.columns:
            self.columns[0].extend(map(layout.notation.parse, row.cells[: row.filled]))
            return
        if len(row.cells) < layout.least or (len(row.cells) > layout.width and row.filled > layout.most):
            raise ragged(row, layout.width)
        if not self.labelled and (label := next(filter(_SUMMARY.fullmatch, row.cells), None)):
            raise InputError(
                f"the row is marked {quoted(label)}, so it may sum up the samples rather than be one",
                "delete the row, or put # and a space before it; if it is a sample, change the label",
            )
        if row.last_line > row.place.line:
            self.notes.setdefault("quotation marks join this line and the next into one row", row.place)
        if self.request.skip and any(is_missing(row.cell(index)) for index in layout.columns):
            self.skipped += 1
            return
        for gathered, index in zip(self.columns, layout.columns, strict=True):
            gathered.append(layout.notation.parse(row.cell(index)))
        if self.request.weights is not None and self.columns[-1][-1] < 0:
            raise InputError(f"the weight {quoted(row.cell(layout.columns[-1]))} is negative")

    def _clean_columns(self, block: str) -> list[Floats] | None:
        """The numbers of a block in which the row-by-row reader would find nothing to say."""
        layout, notation = self.layout, self.layout.notation
        if not layout.columns or max(layout.columns) >= layout.width:
            return None
        if block.isspace() or has_comment(block):
            return None
        if '"' in block and not _quotes_are_plain(block, layout.separator):
            return None
        if layout.width > len(layout.columns) and not self.labelled and _may_have_summary(block):
            return None
        if notation.mark == ",":
            if layout.separator == ",":
                return None
            block = block.replace(".", "?").replace(",", ".")
        try:
            columns = self._parse(block.replace("−", "-"))
        except ValueError:
            return None
        if not all(np.isfinite(column).all() for column in columns):
            return None
        if self.request.weights is not None and (columns[-1] < 0).any():
            return None
        if notation.mark is None and "." in block and any((column % 1).any() for column in columns):
            notation.mark = "."
        return columns

    def _parse(self, block: str) -> list[Floats]:
        layout = self.layout
        if layout.width == 1 and ";" not in block and '"' not in block:
            # One long row spares NumPy a string for each line. An empty line fails here, and passes below.
            with suppress(ValueError):
                return [np.loadtxt([block[:-1].replace("\n", ";")], comments=None, delimiter=";", ndmin=1)]
        delimiter = {BLANKS: None, ONE_COLUMN: ";"}.get(layout.separator, layout.separator)
        table = np.loadtxt(block.split("\n"), self.record, None, delimiter, quotechar='"', ndmin=1)
        return [table[f"c{index}"] for index in layout.columns]

    def samples(self) -> Table:
        notes = [*self._settle_count(), *self.layout.notes]
        notes += [f"{place}: {note}" for note, place in self.notes.items()]
        if self.layout.notation.mark == "," and self.layout.separator == ONE_COLUMN:
            notes.append(f"{self.name}: read as one column with decimal commas")
        columns = [np.frombuffer(column) for column in self.columns]
        values = columns[0]
        if self.skipped:
            notes.append(f"{self.name}: {skipped_rows(self.skipped, len(values))}")
        if len(values) > 3 and values[0] in _YEARS and not values[1:].min() <= values[0] <= values[1:].max():
            notes += self._doubt_year(values)
        with np.errstate(all="ignore"):
            if len(values) > 4 and values[-1] and math.isclose(values[:-1].sum(), values[-1], rel_tol=1e-9):
                notes.append(
                    f"{self.name}: the last sample is the sum of the others; delete it if it is a total"
                )
        weights = None if self.request.weights is None else columns.pop()
        return Table(columns, weights, tuple(notes))

    def _doubt_year(self, values: Floats) -> list[str]:
        """Columns are often headed by years, which read as numbers."""
        others = values[1:]
        if abs(others - values[0]).min() <= others.max() / 2 - others.min() / 2:
            return []
        place = self.layout.count.place if self.layout.count else self.layout.first.place
        return [
            f"{place}: read {values[0]:g} as a sample; if it heads the column, write it as y{values[0]:g}"
        ]

    def _settle_count(self) -> list[str]:
        """Decide, now that the rows are counted, whether a whole number at the top counts them."""
        layout, values = self.layout, self.columns[0]
        if layout.count is None:
            return self._settle_doubtful_count()
        place, number, rows = layout.count.place, int(layout.count.cells[0]), len(values)
        if number == rows:
            return [_skipped_count(place, number)]
        if layout.count_is_apart or layout.most > 1 or len(self.columns) > 1:
            raise InputError(
                f"{number} is not the count of the {rows} rows of numbers below, nor one of them",
                "mend the count or the line below it, or put # and a space before a title",
                place,
            )
        others = np.array(values)
        values.insert(0, number)
        if number >= rows / 2 and not others.min() <= number <= others.max() and (others % 1).any():
            return [f"{place}: read {number} as a sample, not as a count, since {rows} rows follow"]
        return []

    def _settle_doubtful_count(self) -> list[str]:
        """A count that is written as 100.0, or stands right below a header, must be unlike the samples."""
        values, place = self.columns[0], self.layout.first.place
        rows = len(values) - 1
        if self.layout.most > 1 or len(self.columns) > 1 or not rows or values[0] != rows:
            return []
        others = np.array(values)[1:]
        if rows >= _UNLIKELY_COINCIDENCE and not others.min() <= rows <= others.max():
            del values[0]
            return [_skipped_count(place, rows)]
        return [f"{place}: read {rows} as a sample; delete it if it is the count of the rows below"]


def _skipped_count(place: Place, count: int) -> str:
    return f"{place}: skipped {count}, which is the count of the rows below"
