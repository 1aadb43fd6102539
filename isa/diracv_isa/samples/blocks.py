"""The quick way through a table: NumPy reads each block in which the reader of rows would find no fault."""

import re
from contextlib import suppress

import numpy as np

from diracv_isa.samples.columns import Floats
from diracv_isa.samples.layout import Layout
from diracv_isa.samples.rows import BLANKS, GAP, GAPS, ONE_COLUMN, has_comment
from diracv_isa.samples.totals import may_have_summary

_FORTRAN_EXPONENT = re.compile(r"D(?=[-+]\d)")
_USUAL_GAPS = ("NA", "N/A", "#N/A", "n/a", "null", "NULL", "None", "-", "")


def clean_columns(block: str, layout: Layout, *, labelled: bool, skip: bool) -> list[Floats] | None:
    """The wanted columns, or None if the block needs a closer look. With `skip`, a missing value is NaN."""
    notation = layout.notation
    if not layout.columns or max(layout.columns) >= layout.width:
        return None
    if block.isspace() or has_comment(block):
        return None
    if '"' in block and not _quotes_are_plain(block, layout.separator):
        return None
    if layout.width > len(layout.columns) and not labelled and may_have_summary(block):
        return None
    if notation.mark == ",":
        if layout.separator == ",":
            return None
        block = block.replace(".", "!").replace(",", ".")
    block = block.replace("−", "-")
    if "D" in layout.first.cell(layout.columns[0]):
        block = _FORTRAN_EXPONENT.sub("E", block)
    columns = _parse(block, layout)
    if columns is None and skip:
        columns = _parse(_gaps_as_nan(block, layout.separator), layout)
    if columns is None or not all((~np.isinf(each) if skip else np.isfinite(each)).all() for each in columns):
        return None
    if notation.mark is None and "." in block and any((column % 1 > 0).any() for column in columns):
        notation.mark = "."
    return columns


def _parse(block: str, layout: Layout) -> list[Floats] | None:
    if layout.width == 1 and ";" not in block and '"' not in block:
        # One long row spares NumPy a string for each line. An empty line fails here, and passes below.
        with suppress(ValueError):
            row = np.loadtxt([block[:-1].replace("\n", ";")], comments=None, delimiter=";", ndmin=1)
            return [row] * len(layout.columns)
    lines = block.split("\n")
    if layout.separator == GAPS:
        lines = [GAP.sub(GAPS, line.strip()) for line in lines]
    delimiter = {BLANKS: None, ONE_COLUMN: ";"}.get(layout.separator, layout.separator)
    record = [(f"c{index}", "f8" if index in layout.columns else "U1") for index in range(layout.width)]
    try:
        table = np.loadtxt(lines, record, None, delimiter, quotechar='"', ndmin=1)
    except ValueError:
        return None
    return [table[f"c{index}"] for index in layout.columns]


def _gaps_as_nan(block: str, separator: str) -> str:
    """Rows without any cell are left as they are: they are empty, and lack nothing."""
    edge = re.escape({ONE_COLUMN: ""}.get(separator, separator))
    if separator in (BLANKS, GAPS, ONE_COLUMN):
        return re.sub(rf"(?<![^{edge}\n])(?:{'|'.join(_USUAL_GAPS[:-1])})(?=[{edge}\n])", "nan", block)
    if re.search(rf"\n[{edge} \"-]+\n", block := f"\n{block}"):
        return block
    for gap in _USUAL_GAPS:
        # Replacing twice reaches gaps that stand side by side.
        for left, right in (("\n", separator), (separator, "\n"), *[(separator, separator)] * 2):
            block = block.replace(left + gap + right, f"{left}nan{right}")
    return block


def _quotes_are_plain(block: str, separator: str) -> bool:
    """Whether all quotation marks wrap a whole cell on one line. NumPy would read `"1"5` as 15."""
    codes = np.frombuffer(f"\n{block}".encode(), np.uint8)
    marks = np.flatnonzero((codes == ord('"')) | (codes == ord("\n")))
    quotes = np.flatnonzero(codes[marks] == ord('"'))
    if len(quotes) % 2 or (quotes[1::2] != quotes[::2] + 1).any():
        return False
    around = codes[np.concatenate((marks[quotes[::2]] - 1, marks[quotes[1::2]] + 1))]
    return bool(((around == ord(separator)) | (around == ord("\n"))).all())
