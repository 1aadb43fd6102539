"""Numbers that may be no samples: a count or a header at the top, and codes for a missing value."""

import numpy as np

from diracv_isa.errors import InputError
from diracv_isa.samples.columns import Floats, quoted
from diracv_isa.samples.layout import Layout

# With this many rows, a sample seldom equals their count by chance.
_UNLIKELY_COINCIDENCE = 10
_YEARS = range(1900, 2101)
# What loggers write for no reading, and SCPI instruments for an overload or for no number.
_CODES = (
    -99,
    -99.9,
    -99.99,
    -999,
    -999.9,
    -999.25,
    -9999,
    -99999,
    -32768,
    999.9,
    9999,
    99999,
    9.9e37,
    9.91e37,
)


def settle_top(columns: list[Floats], skipped: int, layout: Layout) -> tuple[list[Floats], list[str]]:
    """Decide, now that all rows are known, what a number at the top is. `skipped` rows lack a value."""
    values = columns[0]
    if layout.count:
        values, notes = _settle_count(values, len(values) + skipped, layout)
    elif layout.most == 1 and len(values) > 1 and values[0] == len(values) + skipped - 1:
        values, notes = _settle_doubtful_count(values, layout)
    else:
        is_header, notes = _settle_numbering(values, layout)
        columns = [column[is_header:] for column in columns]
        values = columns[0]
    if len(values) > 3 and values[0] in _YEARS:
        notes += _doubt_year(values, layout)
    return [values] * len(columns) if len(values) != len(columns[0]) else columns, notes


def doubt_codes(values: Floats, name: str) -> list[str]:
    for end in {float(values.min()), float(values.max())}:
        if end in _CODES and len(others := values[values != end]) > 1 and _is_far(end, others):
            count = len(values) - len(others)
            return [
                f"{name}: read {end:g} as a sample in {count:,} of the rows; if it means no value, write NA"
            ]
    return []


def _is_far(value: float, others: Floats) -> bool:
    low, high = others.min() / 2, others.max() / 2
    return bool(max(low - value / 2, value / 2 - high) > (high - low) / 2)


def _doubt_year(values: Floats, layout: Layout) -> list[str]:
    """Columns are often headed by years, which read as numbers."""
    if not _is_far(values[0], values[1:]):
        return []
    place = (layout.count or layout.first).place
    return [f"{place}: read {values[0]:g} as a sample; if it heads the column, write it as y{values[0]:g}"]


def _settle_numbering(values: Floats, layout: Layout) -> tuple[bool, list[str]]:
    """pandas heads columns that have no names with 0, 1, 2 and so on."""
    row, others = layout.first, values[1:]
    if layout.header or len(others) < 2 or row.cells[: row.filled] != list(map(str, range(row.filled))):
        return False, []
    fractions = bool((others % 1).any())
    with np.errstate(all="ignore"):
        far = (
            not others.min() <= values[0] <= others.max()
            and abs(others.mean() - values[0]) > 5 * others.std()
        )
    if fractions and (far or row.filled > 2):
        return True, [f"{row.place}: took {quoted(row.place.text)} for the header that pandas writes"]
    remedy = "if it heads the column, delete it; if it is a sample, put a name above it"
    if far and abs(others - values[0]).min() > 5:
        raise InputError(f"{values[0]:g} is unlike the samples, and may be a header", remedy, row.place)
    return False, [f"{row.place}: read {values[0]:g} as a sample; {remedy}"] if far or (
        others % 1
    ).all() else []


def _settle_count(values: Floats, rows: int, layout: Layout) -> tuple[Floats, list[str]]:
    assert layout.count
    place, number = layout.count.place, int(layout.count.cells[0])
    if number == rows:
        return values, [f"{place}: skipped {rows}, which is the count of the rows below"]
    if layout.count_is_apart or layout.most > 1 or len(layout.columns) > 1:
        raise InputError(
            f"{number} is not the count of the {rows} rows of numbers below, nor one of them",
            "mend the count or the line below it, or put # and a space before a title",
            place,
        )
    unlike = number >= rows / 2 and not values.min() <= number <= values.max() and (values % 1).any()
    notes = [f"{place}: read {number} as a sample, not as a count, since {rows} rows follow"]
    return np.insert(values, 0, number), notes if unlike else []


def _settle_doubtful_count(values: Floats, layout: Layout) -> tuple[Floats, list[str]]:
    """A count that is written as 100.0, or stands right below a header, must be unlike the samples."""
    rows, others, place = int(values[0]), values[1:], layout.first.place
    if rows >= _UNLIKELY_COINCIDENCE and not others.min() <= rows <= others.max():
        return others, [f"{place}: skipped {rows}, which is the count of the rows below"]
    return values, [f"{place}: read {rows} as a sample; delete it if it is the count of the rows below"]
