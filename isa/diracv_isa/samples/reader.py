"""The rows below the header, gathered into columns. A row that is no sample is refused, or told of."""

import re
from array import array
from collections import deque

import numpy as np

from diracv_isa.errors import InputError, Place
from diracv_isa.samples.blocks import clean_columns
from diracv_isa.samples.cells import Kind, is_missing, kind_of
from diracv_isa.samples.columns import Request, Table, check_count, quoted, skipped_rows
from diracv_isa.samples.doubts import doubt_codes, settle_top
from diracv_isa.samples.layout import Layout, skipped_text
from diracv_isa.samples.rows import BLANKS, GAPS, ONE_COLUMN, Row, count_lines, is_comment, ragged, split_rows
from diracv_isa.samples.totals import MOST_ROWS, SUMMARY, settle_totals

_LONGEST_FOOTER = 200
_CLOSING = re.compile(
    r"(?i)\W*(?:end|eof|eod|ende|fin|stop)(?![a-z])|\W*\d+ (?:rows?|records|lines|samples|points)\b"
)


class Ending:
    """Rows that end the data if no sample follows them, and are otherwise the `fault` of the first."""

    def __init__(self, row: Row, fault: InputError) -> None:
        self.first = self.last = row
        self.fault = fault
        # The rows in which only other columns go on, and then the lines of a footer.
        self.empty = self.lines = 0

    def note(self) -> str:
        parts = []
        if self.empty:
            parts.append(f"the column ends here, and is empty in the last {self.empty:,} of the rows")
        if self.lines:
            footer = f"skipped {self.lines} lines of text below" if self.empty else ""
            parts.append(footer or skipped_text(self.first, self.last, self.lines))
        return f"{self.first.place}: {'; '.join(parts)}"


class Reader:
    def __init__(self, layout: Layout, name: str, request: Request) -> None:
        self.layout = layout
        self.name = name
        self.skip, self.weighted = request.skip, request.weights is not None
        self.line = layout.first.place.line
        self.columns = [array("d") for _ in layout.columns or [0]]
        self.skipped = 0
        # Each kind of note is given once, for the first line that calls for it.
        self.notes: dict[str, Place] = {}
        self.labelled = any(map(SUMMARY.fullmatch, layout.first.cells))
        # The rows of the latest samples, and the line on which the latest row of any kind ends.
        self.recent: deque[Row] = deque(maxlen=2 * MOST_ROWS)
        self.reached = self.line
        self.ending: Ending | None = None

    def read_block(self, block: str) -> None:
        columns = (
            None if self.ending else clean_columns(block, self.layout, labelled=self.labelled, skip=self.skip)
        )
        if columns is None or (self.weighted and (columns[-1] < 0).any()):
            self.read_rows(block)
            return
        if self.skip and (lacking := np.isnan(columns).any(axis=0)).any():
            columns = [column[~lacking] for column in columns]
            self.skipped += int(lacking.sum())
        for gathered, column in zip(self.columns, columns, strict=True):
            gathered.frombytes(column.tobytes())
        self.line += count_lines(block)
        self.reached = self.line - 1 - block.endswith("\n\n")
        self.recent.clear()
        check_count(len(self.columns[0]))

    def read_rows(self, block: str) -> None:
        lines = block.split("\n")[:-1]
        for number, line in enumerate(lines, self.line) if "#" in block else ():
            if is_comment(line) and "#" in line:
                self.notes.setdefault("skipped this comment, and any below it", Place(self.name, number))
        for row in split_rows(lines, self.layout.separator, self.name, self.line, strict=True):
            self._read_row(row)
            self.reached = row.last_line
        self.line += len(lines)
        check_count(len(self.columns[0]))

    def table(self) -> Table:
        layout = self.layout
        columns = [np.frombuffer(column) for column in self.columns]
        if not len(columns[0]):
            raise self.ending.fault if self.ending else InputError("every row lacks a value")
        notes = [f"{place}: {note}" for note, place in self.notes.items()]
        if layout.notation.mark == "," and layout.separator == ONE_COLUMN:
            notes.append(f"{self.name}: read as one column with decimal commas")
        if self.ending:
            notes.append(self.ending.note())
        if self.skipped:
            notes.append(f"{self.name}: {skipped_rows(self.skipped, len(columns[0]))}")
        top: list[str] = []
        if layout.columns:
            columns, top = settle_top(columns, self.skipped, layout)
            totals, doubts = settle_totals(columns[0], list(self.recent) or [layout.first], layout)
            columns = [column[: len(column) - totals] for column in columns]
            notes += doubts
        weights = columns.pop() if self.weighted else None
        notes += [note for column in columns for note in doubt_codes(column, self.name)]
        return Table(columns, weights, (*top, *layout.notes, *notes))

    def _read_row(self, row: Row) -> None:
        try:
            numbers = self._numbers(row)
        except InputError as fault:
            fault.place = row.place
            self._pass_over(row, fault)
            return
        if self.ending:
            raise self.ending.fault
        if not self.layout.columns:
            self.columns[0].extend(numbers)
            return
        if row.last_line > row.place.line:
            self.notes.setdefault("quotation marks join this line and the next into one row", row.place)
        for gathered, number in zip(self.columns, numbers, strict=True):
            gathered.append(number)
        self.recent.append(row)

    def _numbers(self, row: Row) -> list[float]:
        layout = self.layout
        if not layout.columns:
            cells = row.cells[: row.filled]
            kept = [cell for cell in cells if not (self.skip and is_missing(cell))]
            self.skipped += len(cells) - len(kept)
            return list(map(layout.notation.parse, kept))
        if not self._fits(row):
            raise ragged(row, layout.width)
        if not self.labelled and (label := next(filter(SUMMARY.fullmatch, row.cells), None)):
            raise InputError(
                f"the row is marked {quoted(label)}, so it may sum up the samples rather than be one",
                "delete the row, or put # and a space before it; if it is a sample, change the label",
            )
        numbers = [layout.notation.parse(row.cell(index)) for index in layout.columns]
        if self.weighted and numbers[-1] < 0:
            raise InputError(f"the weight {quoted(row.cell(layout.columns[-1]))} is negative")
        return numbers

    def _fits(self, row: Row) -> bool:
        layout = self.layout
        return len(row.cells) >= layout.least and (
            len(row.cells) <= layout.width or row.filled <= layout.most
        )

    def _pass_over(self, row: Row, fault: InputError) -> None:
        """Raise the fault of a row that is no sample, unless there is a sound reason to leave the row out."""
        layout = self.layout
        if not layout.columns:
            raise fault
        cells = [row.cell(index) for index in layout.columns]
        # Between blanks, a short row does not show which of its cells is missing.
        short = len(row.cells) < layout.least and layout.separator not in (BLANKS, GAPS)
        placed = self._fits(row) or (short and Kind.FAULTY not in row.kinds)
        if row.is_rule and layout.width > 1:
            return
        if layout.header and row.cells == layout.header.cells:
            self.notes.setdefault("skipped the header again, and read on", row.place)
        elif (self.ending and self.ending.lines) or self._starts_footer(row):
            self.ending = self.ending or Ending(row, fault)
            self.ending.last, self.ending.lines = row, self.ending.lines + 1
            if self.ending.lines > _LONGEST_FOOTER:
                raise self.ending.fault
        elif placed and self.skip and any(map(is_missing, cells)):
            self.skipped += 1
        elif placed and not any(cells) and Kind.NUMBER in row.kinds:
            self.ending = self.ending or Ending(row, fault)
            self.ending.empty += 1
        else:
            raise self.ending.fault if self.ending else fault

    def _starts_footer(self, row: Row) -> bool:
        """Whether a row is a line of text, rather than a row of the table with a fault."""
        layout = self.layout
        fits, words = self._fits(row), [cell for cell in row.cells if cell]
        if _CLOSING.match(" ".join(words)) and (len(words) == 1 or not fits):
            return True
        if any(map(SUMMARY.fullmatch, row.cells)):
            return False
        if self.skip and fits and any(is_missing(row.cell(index)) for index in layout.columns):
            return False
        if row.is_rule or not words or kind_of(words[0]) is not Kind.TEXT:
            return row.is_rule
        numbers = any(row.kinds[at : at + 1] in ([Kind.NUMBER], [Kind.FAULTY]) for at in layout.numeric)
        if row.place.line > self.reached + 1:
            return not numbers or not fits
        if fits:
            # Beside an empty cell, words may be the label of a sample that is missing.
            return layout.width == 1 and " " in words[0]
        return " " in row.place.text.strip() and (not numbers or 0 in layout.numeric)
