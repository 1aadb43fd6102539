"""Users' measurements: text, CSV, TSV, workbooks, NumPy arrays, Ux data and our own JSON results."""

import io
import os
import re
from itertools import chain

from diracv_isa.errors import InputError, Place
from diracv_isa.limits import MAX_DOCUMENT_SIZE, MAX_TABLE_SIZE
from diracv_isa.samples import npy, results, table, ux
from diracv_isa.samples.columns import Column, Request, Samples, Table, choose
from diracv_isa.text import WORKBOOK_MARKS, open_input, text_blocks

__all__ = ["Samples", "read_samples"]

# Results below a stray line are damaged JSON, not a table with many columns.
_JSON = re.compile(r'\A\s*\{\s*["}]|"format"\s*:\s*\d+\s*,')


def read_samples(path: str | os.PathLike[str], column: Column = None, weights: Column = None) -> Samples:
    """`column` and `weights` are names, or numbers from 1. In a file of distributions, `column` picks one."""
    return read_columns(path, Request((column,), weights)).samples()


def read_columns(path: str | os.PathLike[str], request: Request) -> Table:
    """Read a file of samples, whose kind is told by its content."""
    with open_input(path) as stream:
        return read_stream(stream, os.fspath(path), request)


def read_stream(stream: io.BufferedReader, name: str, request: Request) -> Table:
    """Read samples from an open file. Every error gets at least the file for its place."""
    try:
        found = _read_any(stream, name, request)
        if not len(found.columns[0]):
            raise InputError("the file has no samples: every row lacks a value")
        if found.weights is not None and not found.weights.any():
            raise InputError("every weight is zero", "give at least one sample a positive weight")
    except InputError as error:
        error.place = error.place or Place(name)
        raise
    return found


def _read_any(stream: io.BufferedReader, name: str, request: Request) -> Table:
    head = stream.peek(64)
    if head.startswith(WORKBOOK_MARKS):
        from diracv_isa.samples.workbook import read_workbook

        return read_workbook(stream, name, request)
    if request.sheet is not None:
        raise InputError("the file is not a workbook, so it has no sheets", "leave out `sheet`")
    if head.startswith(npy.MAGIC):
        return npy.read_array(stream, name, request)
    if ux.starts_bytes(head):
        _pick([""], request)
        return _alone(ux.decode(stream.read(MAX_DOCUMENT_SIZE + 1)))
    blocks = text_blocks(stream, name, MAX_TABLE_SIZE)
    first = next(blocks)
    blocks = chain([first], blocks)
    is_json = _JSON.search(first)
    if not is_json and not ux.in_text(first):
        return table.read_table(blocks, name, request)
    text = ""
    for block in blocks:
        text += block
        if len(text) > MAX_DOCUMENT_SIZE:
            raise InputError(f"the file is longer than the limit of {MAX_DOCUMENT_SIZE:,} characters")
    if is_json:
        outputs = results.parse_results(text, name)
        return _alone(outputs[_pick([output.name for output in outputs], request)].atoms)
    strings, notes = ux.find_strings(text, name)
    found = strings[_pick([string.label for string in strings], request)]
    try:
        return _alone(ux.decode(found.text)._replace(notes=notes))
    except InputError as error:
        error.place = Place(name, found.line)
        raise


def _pick(names: list[str], request: Request) -> int:
    """Which of the distributions in a file is meant."""
    if request.weights is not None:
        raise InputError("the file holds distributions, which have their own masses", "leave out the weights")
    if len(request.columns) > 1:
        raise InputError("the file holds distributions, which have no rows to pair", "read each by `samples`")
    return choose(request.columns[0], names, "distribution")


def _alone(samples: Samples) -> Table:
    return Table([samples.values], samples.weights, samples.notes)
