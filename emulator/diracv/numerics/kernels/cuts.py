"""Passes over the rows of one cell: cut them at a threshold, and sum what lies between two cuts.

A cell has pairs only in the rows from `first` up to `end`. Where one operand is much narrower than the other,
those are few.
"""

from typing import Any

import numpy as np
from numba import uint64
from numpy.typing import NDArray

from diracv.numerics.atoms import Floats
from diracv.numerics.jit import helper, inner
from diracv.numerics.kernels import simd
from diracv.numerics.kernels.rows import Rows, bucket_of

# For each row, four times a position in the table, which is where its prefix sums start.
Cut = NDArray[np.uint32]


@inner
def _search(values: Floats, start: Any, stop: Any, limit: float) -> Any:
    """The first position in [start, stop] whose value is above the limit."""
    count = stop - start
    while count > uint64(4):
        half = count >> uint64(1)
        start += half * uint64(values[start + half - uint64(1)] <= limit)
        count -= half
    return start + simd.count_at_most(simd.load(values, start), simd.splat(limit))


@inner
def cut(
    rows: Rows, first: int, end: int, threshold: float, low: Cut, middle: Cut, high: Cut
) -> tuple[float, float]:
    """Cut the cell between two cuts, into `middle`. Returns the mass and moment of the left part."""
    values, prefixes, buckets, limits, slots = (
        rows.values,
        rows.prefixes,
        rows.buckets,
        rows.limits,
        rows.slots,
    )
    for section in range(3):
        origin, scale = rows.spans[section, 0], rows.spans[section, 1]
        base, last = np.int32(rows.sections[section, 4]), rows.sections[section, 5] - 1.0
        start, stop = max(first, rows.sections[section, 0]), min(end, rows.sections[section, 1])
        for i in range(uint64(start), uint64(stop)):
            limit = (threshold - rows.offsets[i]) * rows.inverse_slopes[i]
            limits[i] = limit
            slots[i] = base + bucket_of(limit, origin, scale, last)
    four = uint64(4)
    sums = offsets = simd.splat(0.0)
    for i in range(uint64(first), uint64(end)):
        position = uint64(buckets[slots[i]])
        passed = simd.count_at_most(simd.load(values, position), simd.splat(limits[i]))
        position += passed
        if passed == four:
            # A crowded bucket. The cell's own cuts narrow the search.
            position = _search(values, max(position, low[i] // four), high[i] // four, limits[i])
        middle[i] = four * position
        part = simd.subtract(simd.load(prefixes, four * position), simd.load(prefixes, low[i]))
        sums = simd.multiply_add(simd.load(rows.weights, four * i), part, sums)
        offsets = simd.multiply_add(simd.splat(rows.moments[i]), part, offsets)
    return _mass_and_moment(sums, offsets)


@inner
def sum_rows(rows: Rows, first: int, end: int, low: Cut, high: Cut) -> tuple[float, float]:
    """A cell's mass and moment, from the prefix sums."""
    sums = offsets = simd.splat(0.0)
    for i in range(uint64(first), uint64(end)):
        part = simd.subtract(simd.load(rows.prefixes, high[i]), simd.load(rows.prefixes, low[i]))
        sums = simd.multiply_add(simd.load(rows.weights, uint64(4) * i), part, sums)
        offsets = simd.multiply_add(simd.splat(rows.moments[i]), part, offsets)
    return _mass_and_moment(sums, offsets)


@helper
def _mass_and_moment(sums: Any, offsets: Any) -> tuple[float, float]:
    mass = simd.element(sums, 0) + simd.element(sums, 1)
    moment = simd.element(sums, 2) + simd.element(offsets, 0)
    return mass, moment + (simd.element(sums, 3) + simd.element(offsets, 1))


@inner
def sum_pairs(rows: Rows, first: int, end: int, low: Cut, high: Cut) -> tuple[float, float]:
    """A cell's mass and moment, pair by pair, for cells too faint for the prefix sums to resolve."""
    mass = moment = 0.0
    for i in range(first, end):
        row_mass = row_moment = 0.0
        for j in range(low[i] // 4, high[i] // 4):
            row_mass += rows.value_masses[j]
            row_moment += rows.value_masses[j] * (rows.offsets[i] + rows.slopes[i] * rows.values[j])
        mass += rows.masses[i] * row_mass
        moment += rows.masses[i] * row_moment
    return mass, moment


@inner
def occupied(first: int, end: int, low: Cut, high: Cut) -> tuple[int, int]:
    """The span of rows without the empty ones at its ends."""
    while first < end and low[uint64(first)] == high[uint64(first)]:
        first += 1
    while first < end and low[uint64(end - 1)] == high[uint64(end - 1)]:
        end -= 1
    return first, end
