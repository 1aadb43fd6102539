"""NumPy's `.npy` arrays. The header is checked before any data is read, and nothing is unpickled."""

import io
import math
import tokenize
import warnings
from typing import Any

import numpy as np
from numpy.lib import format as npy_format
from numpy.typing import NDArray

from diracv_isa.errors import InputError
from diracv_isa.limits import MAX_ARRAY_SIZE
from diracv_isa.samples.columns import (
    SKIP_OR_FILL,
    Column,
    Floats,
    Request,
    Table,
    check_count,
    choose,
    skipped_rows,
)

MAGIC = npy_format.MAGIC_PREFIX
_SAVE_AGAIN = "save an array of real numbers with numpy.save"


def read_array(stream: io.BufferedReader, name: str, request: Request) -> Table:
    """Read a vector, a matrix with a sample in each row, or records with named fields."""
    array = _load(stream)
    fields = array.dtype.names
    if fields:
        array = array.reshape(-1)
    elif array.ndim < 2 or (len(array) == 1 and request.columns == (None,)):
        array = array.reshape(-1, 1)
    check_count(len(array))
    if not fields and array.shape[1] > 1 << 16:
        raise InputError(f"the array has {array.shape[1]:,} columns", "transpose it: a sample is a row")
    names = fields or [""] * array.shape[1]

    def take(which: Column) -> Floats:
        index = choose(which, names)
        return _real(array[names[index]] if fields else array[:, index], request.skip)

    words = request.words
    if request.weights is not None and request.columns == (None,) and len(names) == 2:
        words = (2 - choose(request.weights, names), request.weights)
    columns = [take(word) for word in words]
    if request.weights is not None and (columns[-1] < 0).any():
        raise InputError(f"the weight at index {np.argmax(columns[-1] < 0)} is negative")
    notes: tuple[str, ...] = ()
    if request.skip and (lacking := np.isnan(columns).any(axis=0)).any():
        columns = [column[~lacking] for column in columns]
        notes = (f"{name}: {skipped_rows(int(lacking.sum()), len(columns[0]))}",)
    weights = None if request.weights is None else columns.pop()
    return Table(columns, weights, notes)


def _load(stream: io.BufferedReader) -> NDArray[Any]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            major, _ = npy_format.read_magic(stream)
            header = npy_format.read_array_header_1_0 if major == 1 else npy_format.read_array_header_2_0
            shape, by_columns, dtype = header(stream)
    except (ValueError, TypeError, SyntaxError, LookupError, RecursionError, tokenize.TokenError) as error:
        raise InputError("the .npy header is damaged", _SAVE_AGAIN) from error
    if dtype.hasobject or dtype.subdtype or not dtype.itemsize:
        raise InputError("the array holds objects, not numbers", _SAVE_AGAIN)
    if len(shape) > 2:
        raise InputError(f"the array has {len(shape)} dimensions", "save a vector or a matrix")
    if min(shape, default=1) <= 0:
        raise InputError("the array is empty")
    check_count(max(shape, default=1))
    size = math.prod(shape) * dtype.itemsize
    if size > MAX_ARRAY_SIZE:
        raise InputError(
            f"the array is larger than the limit of {MAX_ARRAY_SIZE:,} bytes",
            "save just the columns you need",
        )
    data = stream.read(size)
    if len(data) < size:
        raise InputError(f"the file is cut short: {len(data):,} of {size:,} bytes of data", _SAVE_AGAIN)
    if stream.read(1):
        raise InputError("more data follows the array", "save one array to a file")
    return np.frombuffer(data, dtype).reshape([int(n) for n in shape], order="F" if by_columns else "C")


def _real(column: NDArray[Any], skip: bool) -> Floats:
    if column.dtype.kind not in "biuf" or column.ndim != 1:
        raise InputError(f"the array holds {column.dtype.name} items, not real numbers", _SAVE_AGAIN)
    with np.errstate(all="ignore"):
        values = np.ascontiguousarray(column, np.float64)
    if (faulty := np.isinf(values) if skip else ~np.isfinite(values)).any():
        index = np.argmax(faulty)
        remedy = SKIP_OR_FILL if np.isnan(values[index]) else "keep only the finite samples"
        raise InputError(f"the item at index {index} is {values[index]}", remedy)
    return values
