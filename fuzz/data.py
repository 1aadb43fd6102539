"""Fuzz the readers of data: `python fuzz/data.py ux|table|file -max_total_time=180` (needs atheris).

A reader may return sound samples or raise InputError. Anything else, a warning included, is a finding.
"""

import io
import sys
import warnings

import atheris
import numpy as np

with atheris.instrument_imports(include=["diracv_isa"]):
    from diracv_isa.errors import InputError
    from diracv_isa.samples import read_stream, reader, table, ux
    from diracv_isa.samples.columns import Request

WORDS = [(None, None), (1, None), (2, None), ("x", None), ("x", "w"), (None, 2), (1, 2)]
PIECES = [
    *"\n\n\n\n,,;;\t |\"#.-e0123−'x",
    "1.5",
    "2,5",
    "1,234",
    "nan",
    "w",
    "sep=;",
    "Total",
    "1e308",
    "\r",
]


def _saved(array):
    stream = io.BytesIO()
    np.save(stream, array)
    return stream.getvalue()


_ATOMS = np.array([-1.5, 2.0]), np.array([0.25, 0.75])
UX_SEEDS = [b"", ux.encode_bytes(*_ATOMS), b"x " + ux.encode_string(*_ATOMS).encode() + b"\n"]
UX_SEEDS += [ux.encode_string(*_ATOMS).encode(), ux.encode_bytes(*_ATOMS).hex().encode()]
FILE_SEEDS = [
    b"",
    _saved(np.ones((2, 2))),
    _saved(np.ones(2, [("x", "f4"), ("w", "i2")])),
    b'{"format": 1, "outputs": [{"name": "x", "values": [1, 2.5], "masses": [0.5, 0.5]}]}',
    "Title\n\nx;w\n1,5;2\n2,5;1\n".encode("utf-16"),
]


def checked(read):
    """The numbers that `read` returns, or None if it refuses."""
    try:
        values, weights, _ = read()
    except InputError:
        return None
    assert len(values)
    assert np.isfinite(values).all()
    if weights is None:
        return values.tolist()
    assert len(weights) == len(values)
    assert np.isfinite(weights).all()
    assert weights.min() >= 0
    assert weights.max() > 0
    return values.tolist(), weights.tolist()


def read_file(content, choice):
    stream = io.BufferedReader(io.BytesIO(content))
    column, weights = WORDS[choice % len(WORDS)]
    return checked(
        lambda: read_stream(stream, "fuzz", Request((column,), weights, skip=choice > 127)).samples()
    )


def patched(seeds, data):
    """A sound file with a stretch of it replaced, which reaches further than random bytes do."""
    seed, start = seeds[data[1] % len(seeds)], data[2]
    return seed[:start] + data[4:] + seed[start + data[3] :]


def fuzz_ux(data):
    content = patched(UX_SEEDS, data)
    checked(lambda: ux.decode(content))
    checked(lambda: ux.decode(content.decode(errors="replace")))
    read_file(content, data[0])


def fuzz_file(data):
    read_file(patched(FILE_SEEDS, data), data[0])


def fuzz_table(data):
    """NumPy's reader of clean blocks must also agree with the reader of single rows."""
    content = "".join(PIECES[byte % len(PIECES)] for byte in data[2:]).encode()
    # The last rows are always read one by one.
    content += content[: content.find(b"\n") + 1] * 24
    table.HEAD_ROWS = 1 + data[1] % 8
    found = read_file(content, data[0])
    clean_columns, reader.clean_columns = reader.clean_columns, lambda *_, **__: None
    try:
        assert read_file(content, data[0]) == found, content
    finally:
        reader.clean_columns = clean_columns


if __name__ == "__main__":
    warnings.simplefilter("error")
    target = {"ux": fuzz_ux, "table": fuzz_table, "file": fuzz_file}[sys.argv.pop(1)]
    atheris.Setup(sys.argv, lambda data: target(data.ljust(4, b"\0")))
    atheris.Fuzz()
