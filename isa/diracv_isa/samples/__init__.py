"""Users' measurements: text, CSV, TSV, NumPy arrays, Ux data and our own JSON results."""

import io
import os
import re
from itertools import chain

from diracv_isa.errors import InputError, Place
from diracv_isa.limits import MAX_DOCUMENT_SIZE, MAX_TABLE_SIZE
from diracv_isa.samples import npy, results, table, ux
from diracv_isa.samples.columns import Column, Samples, choose
from diracv_isa.text import open_input, text_blocks

__all__ = ["Samples", "read_samples"]

# Results below a stray line are damaged JSON, not a table with many columns.
_JSON = re.compile(r'\A\s*\{\s*["}]|"format"\s*:\s*\d+\s*,')


def read_samples(path: str | os.PathLike[str], column: Column = None, weights: Column = None) -> Samples:
    """Read a file of samples, whose kind is told by its content.

    `column` and `weights` are names, or numbers from 1. In a file of distributions, `column` picks one.
    """
    with open_input(path) as stream:
        return read_stream(stream, os.fspath(path), column, weights)


def read_stream(stream: io.BufferedReader, name: str, column: Column, weights: Column) -> Samples:
    """Read samples from an open file. Every error gets at least the file for its place."""
    try:
        samples = _read_any(stream, name, column, weights)
        if samples.weights is not None and not samples.weights.any():
            raise InputError("every weight is zero", "give at least one sample a positive weight")
    except InputError as error:
        error.place = error.place or Place(name)
        raise
    return samples


def _read_any(stream: io.BufferedReader, name: str, column: Column, weights: Column) -> Samples:
    head = stream.peek(64)
    if head.startswith(npy.MAGIC):
        return npy.read_array(stream, column, weights)
    if ux.starts_bytes(head):
        _pick([""], column, weights)
        return ux.decode(stream.read(MAX_DOCUMENT_SIZE + 1))
    blocks = text_blocks(stream, name, MAX_TABLE_SIZE)
    first = next(blocks)
    blocks = chain([first], blocks)
    is_json = _JSON.search(first)
    if not is_json and not ux.in_text(first):
        return table.read_table(blocks, name, column, weights)
    text = ""
    for block in blocks:
        text += block
        if len(text) > MAX_DOCUMENT_SIZE:
            raise InputError(f"the file is longer than the limit of {MAX_DOCUMENT_SIZE:,} characters")
    if is_json:
        outputs = results.parse_results(text, name)
        return outputs[_pick([output.name for output in outputs], column, weights)].atoms
    strings, notes = ux.find_strings(text, name)
    found = strings[_pick([string.label for string in strings], column, weights)]
    try:
        return ux.decode(found.text)._replace(notes=notes)
    except InputError as error:
        error.place = Place(name, found.line)
        raise


def _pick(names: list[str], column: Column, weights: Column) -> int:
    """Which of the distributions in a file is meant."""
    if weights is not None:
        raise InputError("the file holds distributions, which have their own masses", "leave out the weights")
    return choose(column, names, "distribution")
