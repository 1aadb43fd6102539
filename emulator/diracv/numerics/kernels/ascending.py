"""Splits of stored atoms that ascend, so that a cell is a range of them.

Equal masses need no array: `masses` is then None, and they sum to one.
"""

from typing import Any

import numpy as np
from numba import uint64

from diracv.numerics import ties
from diracv.numerics.atoms import Floats
from diracv.numerics.jit import helper, inner, kernel
from diracv.numerics.kernels import cells as tree
from diracv.numerics.kernels import simd
from diracv.numerics.kernels.cells import HIGH, LOW, MASS, MEAN, NEXT, Part
from diracv.numerics.kernels.integers import variable

_BLOCK = 1024
_tolerance = helper(ties.tolerance)


@inner
def _after(values: Floats, start: int, stop: int, limit: float) -> int:
    """The first place in the range whose value is above the limit."""
    while start < stop:
        middle = (start + stop) // 2
        start, stop = (middle + 1, stop) if values[middle] <= limit else (start, middle)
    return start


@inner
def _sums(values: Floats, masses: Any, start: int, stop: int, centre: float, each: float) -> Any:
    """Mass, and moment about `centre`. Summing by blocks keeps the rounding of millions of terms small."""
    mass = moment = 0.0
    whole = stop - (stop - start) % 8
    middle, first, second = simd.splat(centre / 2), simd.splat(each), simd.splat(each)
    for block in range(start, whole, _BLOCK):
        weights = even = odd = simd.splat(0.0)
        for i in range(block, min(block + _BLOCK, whole), 8):
            if masses is not None:
                first, second = simd.load(masses, i), simd.load(masses, i + 4)
                weights = simd.add(weights, simd.add(first, second))
            even = simd.multiply_add(first, _half_from(simd.load(values, i), middle), even)
            odd = simd.multiply_add(second, _half_from(simd.load(values, i + 4), middle), odd)
        mass += simd.total(weights)
        moment += simd.total(simd.add(even, odd))
    for i in range(whole, stop):
        weight = each if masses is None else masses[i]
        mass += weight
        moment += weight * (values[i] / 2 - centre / 2)
    return each * (stop - start) if masses is None else mass, 2 * moment


@helper
def _half_from(values: Any, half: Any) -> Any:
    """Half the distance, which cannot overflow."""
    return simd.subtract(simd.multiply(values, simd.splat(0.5)), half)


@inner
def _part(values: Floats, masses: Any, start: int, stop: int) -> Part:
    low, high, mean = values[start], values[stop - 1], values[(start + stop) // 2]
    mass = 0.0
    # The middle one of equal masses is near enough to their mean that one pass gives its last digits.
    for _ in range(1 if masses is None else 2):
        mass, moment = _sums(values, masses, start, stop, mean, 1 / len(values))
        mean = min(max(mean + moment / mass, low), high)
    return low, high, mass, mean


@inner
def _deviation(values: Floats, masses: Any, whole: Part) -> float:
    """The mean absolute deviation."""
    start = variable(0)
    edge = _after(values, start, len(values), whole[MEAN])
    return float(2 * abs(_sums(values, masses, start, edge, whole[MEAN], 1 / len(values))[1]) / whole[MASS])


@inner
def _powers(values: Floats, masses: Any, start: int, stop: int, mean: float, unit: float) -> Part:
    sums = (simd.splat(0.0), simd.splat(0.0), simd.splat(0.0), simd.splat(0.0))
    whole = stop - (stop - start) % 4
    weights, half, scale = simd.splat(1 / len(values)), simd.splat(mean / 2), simd.splat(2 / unit)
    for i in range(start, whole, 4):
        if masses is not None:
            weights = simd.load(masses, i)
        sums = simd.add_powers(sums, weights, simd.multiply(_half_from(simd.load(values, i), half), scale))
    mass, first, second, third = simd.totals(sums)
    for i in range(uint64(whole), uint64(stop)):
        weight = 1 / len(values) if masses is None else masses[i]
        step = (values[i] / 2 - mean / 2) * (2 / unit)
        mass, first = mass + weight, first + weight * step
        second, third = second + weight * step * step, third + weight * step * step * step
    return (stop - start) / len(values) if masses is None else mass, first, second, third


@kernel
def adaptive_split(values: Floats, masses: Any, count: int, beyond: float) -> tuple[Floats, Floats]:
    """At most `count` ≥ 2 atoms, for a law that has the further mass `beyond` above these values."""
    size = len(values)
    whole = _part(values, masses, variable(0), size)
    cells = tree.start(whole, beyond, count, _deviation(values, masses, whole), 0.0, 0.0)
    starts, stops = np.zeros(count + 1, np.int64), np.full(count + 1, size)
    while tree.can_divide(cells):
        cell = tree.most_urgent(cells)
        start, stop = starts[cell], stops[cell]
        edge = _after(values, start, stop, tree.threshold(cells, cell))
        new = tree.divide(cells, cell, _part(values, masses, start, edge), _part(values, masses, edge, stop))
        if not new:
            break
        stops[cell], starts[new], stops[new] = edge, edge, stop
    leaf_values, leaf_masses = np.empty(count), np.empty(count)
    cell = found = variable(0)
    for _ in range(cells.counts[0]):
        mean = cells.table[cell, MEAN]
        if tree.has_one_value(cells, cell):
            leaf_values[found], leaf_masses[found] = mean, cells.table[cell, MASS]
            found += 1
        else:
            powers = _powers(values, masses, starts[cell], stops[cell], mean, tree.unit(cells, cell))
            found = tree.put_atoms(cells, cell, powers, leaf_values, leaf_masses, found)
        cell = int(cells.table[cell, NEXT])
    return leaf_values[:found], leaf_masses[:found]


@kernel
def mean_split(values: Floats, levels: int) -> tuple[Floats, Floats]:
    """Mean-split values of equal mass."""
    leaf_values, leaf_masses = np.empty(1 << levels), np.empty(1 << levels)
    found = 0
    waiting = [(0, len(values), 0, values[0], values[-1])]
    while waiting:
        start, stop, level, low, high = waiting.pop()
        part = _part(values, None, start, stop)
        mean = part[MEAN]
        if level < levels and part[LOW] < part[HIGH]:
            reach = min(mean - low, high - mean) if level else _deviation(values, None, part)
            threshold = mean + _tolerance(mean, reach)
            if part[HIGH] <= threshold:
                threshold = mean - _tolerance(mean, mean - low)
            edge = _after(values, start, stop, threshold)
            if start < edge < stop:
                waiting.append((edge, stop, level + 1, threshold, high))
                waiting.append((start, edge, level + 1, low, threshold))
                continue
        leaf_values[found], leaf_masses[found] = mean, part[MASS]
        found += 1
    return leaf_values[:found], leaf_masses[:found]
