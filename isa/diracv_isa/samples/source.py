"""What a program asks of a file of samples, as the model compiler and the assembler both describe it."""

import os
from typing import NamedTuple

from diracv_isa.errors import InputError
from diracv_isa.samples import read_columns
from diracv_isa.samples.columns import Column, Request, Samples, quoted
from diracv_isa.spelling import escaped
from diracv_isa.text import once

MISSING = ("refuse", "skip")


class SampleFile(NamedTuple):
    """One column of a file. Columns and sheets are names, or numbers from 1.

    `paired` lists the columns whose rows belong together, this one among them. They are read in one pass,
    and a row that is skipped is skipped in each.
    """

    path: str
    column: Column = None
    weights: Column = None
    sheet: Column = None
    missing: str = "refuse"
    paired: tuple[str | int, ...] = ()

    def operands(self) -> list[str]:
        """What follows the label in a `.samples` directive."""
        words = [_spelled(word) for word in (self.path, self.column, self.weights)]
        while not words[-1]:
            words.pop()
        if self.sheet is not None:
            words.append(f"sheet={_spelled(self.sheet)}")
        if self.missing != "refuse":
            words.append(f"missing={_spelled(self.missing)}")
        return words + [f"paired={_spelled(column)}" for column in self.paired]

    def read(self, program: str = "") -> Samples:
        """Read the file, which lies beside the file `program` or else in the working folder."""
        if self.missing not in MISSING:
            raise InputError(
                f"`missing` cannot be {quoted(str(self.missing))}",
                'write missing="skip" to leave out the rows that lack a value',
            )
        beside = os.path.join(os.path.dirname(program), self.path)
        path = self.path if os.path.exists(self.path) and not os.path.exists(beside) else beside
        columns = self.paired if self.column in self.paired else (*self.paired, self.column)
        request = Request(columns, self.weights, self.sheet, self.missing == "skip")
        table = once(path, request, lambda: read_columns(path, request))
        return table.samples(columns.index(self.column))


def _spelled(word: Column) -> str:
    if word is None:
        return ""
    return f'"{escaped(word)}"' if isinstance(word, str) else str(word)
