"""The pairs offset[i] + slope[i]·y[j] as rows over one table.

Along a row the values ascend, so a threshold cuts it at one position, and prefix sums give the mass and
moment between two positions. The table has up to three sections: y for rows of positive slope, −y reversed
for those of negative slope, and a single zero for flat rows. Each ends in four NaNs, where searches stop.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from diracv.numerics.atoms import Floats
from diracv.numerics.jit import helper, inner
from diracv.numerics.kernels import simd

_BUCKETS_PER_ATOM = 4


class Rows(NamedTuple):
    centre: float  # taken off every value, so that a large offset costs no digits
    offsets: Floats
    slopes: Floats  # all positive
    inverse_slopes: Floats
    masses: Floats
    weights: Floats  # four a row, matching the prefix sums: mass, mass, mass·slope, mass·slope
    moments: Floats  # mass·offset
    origins: NDArray[np.int64]  # the operand's index of each row
    values: Floats  # the table
    value_masses: Floats
    value_origins: NDArray[np.int64]
    prefixes: Floats  # four a position: mass and its rounding error, moment and its rounding error
    buckets: NDArray[np.uint16]  # the first position in each of many equal spans of a section
    sections: NDArray[np.int64]  # first row, end row, first position, end position, first bucket, buckets
    spans: Floats  # for each section: where its buckets start, and buckets per unit
    limits: Floats  # scratch space for a cut, one a row
    slots: NDArray[np.uint32]


@helper
def _centre(values: Floats) -> float:
    """A value that can be taken off all the others without rounding, or else zero."""
    centre: float = values[len(values) // 2]
    for value in values:
        if not 0.5 <= value / centre <= 2.0:
            return 0.0
    return centre


@helper
def bucket_of(value: float, origin: float, scale: float, last: float) -> Any:
    return np.int32(min(max((value - origin) * scale, 0.0), last))


@helper
def _add(total: float, error: float, term: float) -> tuple[float, float]:
    """A running sum with its rounding error, so that differences of prefixes hold in far tails."""
    result = total + term
    kept = result - total
    return result, error + ((total - (result - kept)) + (term - kept))


@inner
def _index_section(rows: Rows, section: int) -> None:
    """Fill a section's prefix sums and buckets from its values."""
    start, stop = rows.sections[section, 2], rows.sections[section, 3]
    first, count = rows.sections[section, 4], rows.sections[section, 5]
    mass = mass_error = moment = moment_error = 0.0
    for j in range(start, stop + 1):
        rows.prefixes[4 * j], rows.prefixes[4 * j + 1] = mass, mass_error
        rows.prefixes[4 * j + 2], rows.prefixes[4 * j + 3] = moment, moment_error
        if j < stop:
            mass, mass_error = _add(mass, mass_error, rows.value_masses[j])
            moment, moment_error = _add(moment, moment_error, rows.value_masses[j] * rows.values[j])
    # The outermost atoms share the end buckets, which leaves the others a finer grid.
    trim = 2 if stop - start > 8 else 0
    origin, width = rows.values[start + trim], rows.values[stop - 1 - trim] - rows.values[start + trim]
    scale = count / max(width, 1e-290)
    rows.spans[section, 0], rows.spans[section, 1] = origin, scale
    for j in range(start, stop - 1):
        rows.buckets[first + bucket_of(rows.values[j], origin, scale, count - 1.0) + 1] += 1
    position = start
    for bucket in range(first, first + count + 1):
        position += rows.buckets[bucket]
        rows.buckets[bucket] = position


@helper
def lay_out(offsets: Floats, slopes: Floats, masses: Floats, y: Floats, y_masses: Floats) -> Rows:
    """Group the rows by the sign of their slope, and build the table. `y` ascends."""
    n, m = len(offsets), len(y)
    size = 2 * m + 13
    offset_centre, slope_centre, y_centre = _centre(offsets), _centre(slopes), _centre(y)
    rows = Rows(
        offset_centre + slope_centre * y_centre,
        np.empty(n),
        np.empty(n),
        np.empty(n),
        np.empty(n),
        simd.aligned(4 * n),
        np.empty(n),
        np.empty(n, np.int64),
        np.empty(size),
        np.empty(size),
        np.empty(size, np.int64),
        simd.aligned(4 * size),
        np.zeros(_BUCKETS_PER_ATOM * size, np.uint16),
        np.empty((3, 6), np.int64),
        np.empty((3, 2)),
        np.empty(n),
        np.empty(n, np.uint32),
    )
    row = position = 0
    for section in range(3):
        sign = (1.0, -1.0, 0.0)[section]
        first_row = row
        for i in range(n):
            if np.sign(slopes[i]) == sign:
                offset = (offsets[i] - offset_centre) + (slopes[i] - slope_centre) * y_centre
                slope = abs(slopes[i]) if sign else 1.0
                rows.offsets[row], rows.slopes[row], rows.inverse_slopes[row] = offset, slope, 1.0 / slope
                rows.masses[row], rows.moments[row], rows.origins[row] = masses[i], masses[i] * offset, i
                rows.weights[4 * row] = rows.weights[4 * row + 1] = masses[i]
                rows.weights[4 * row + 2] = rows.weights[4 * row + 3] = masses[i] * slope
                row += 1
        count = m if sign else 1
        bounds = (first_row, row, position, position + count, _BUCKETS_PER_ATOM * position)
        for column in range(5):
            rows.sections[section, column] = bounds[column]
        rows.sections[section, 5] = _BUCKETS_PER_ATOM * count
        if row > first_row:
            for k in range(count):
                j = k if sign > 0 else m - 1 - k
                rows.values[position + k] = sign * (y[j] - y_centre)
                rows.value_masses[position + k] = y_masses[j] if sign else 1.0
                rows.value_origins[position + k] = j
            for k in range(4):
                rows.values[position + count + k] = np.nan
            _index_section(rows, section)
            position += count + 4
    return rows
