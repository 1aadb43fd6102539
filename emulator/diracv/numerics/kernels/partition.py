"""Mean-split of atoms in any order, by partitioning in place: one linear pass a level, and no sort."""

import numpy as np
from numba import uint64

from diracv.numerics import ties
from diracv.numerics.atoms import Floats
from diracv.numerics.jit import helper, kernel
from diracv.numerics.kernels import simd

_BLOCK = 1024
_tolerance = helper(ties.tolerance)


@helper
def _sums(values: Floats, masses: Floats, start: int, stop: int, centre: float) -> tuple[float, float]:
    """Mass, and moment about `centre`. Summing by blocks keeps the rounding of millions of terms small."""
    mass = moment = 0.0
    whole = stop - (stop - start) % 4
    for block in range(start, whole, _BLOCK):
        block_mass = block_moment = simd.splat(0.0)
        for i in range(block, min(block + _BLOCK, whole), 4):
            weights = simd.load(masses, i)
            offsets = simd.subtract(simd.load(values, i), simd.splat(centre))
            block_mass = simd.add(block_mass, weights)
            block_moment = simd.multiply_add(weights, offsets, block_moment)
        mass += simd.total(block_mass)
        moment += simd.total(block_moment)
    for i in range(whole, stop):
        mass += masses[i]
        moment += masses[i] * (values[i] - centre)
    return mass, moment


@helper
def _partition(values: Floats, masses: Floats, start: int, stop: int, threshold: float) -> int:
    """Move the atoms up to the threshold to the front, without a branch to mispredict. Returns their end."""
    edge = uint64(start)
    for i in range(uint64(start), uint64(stop)):
        value, mass = values[i], masses[i]
        values[i], masses[i] = values[edge], masses[edge]
        values[edge], masses[edge] = value, mass
        edge += uint64(value <= threshold)
    return int(np.int64(edge))


@kernel
def split_in_place(values: Floats, masses: Floats, levels: int) -> tuple[Floats, Floats]:
    """Mean-split atoms of positive mass. Both arrays are reordered."""
    leaf_values, leaf_masses = np.empty(1 << levels), np.empty(1 << levels)
    leaves = 0
    lowest = highest = values[0]
    for value in values:
        lowest, highest = min(lowest, value), max(highest, value)
    cells = [(0, len(values), 0, lowest, highest)]
    while cells:
        start, stop, level, low, high = cells.pop()
        mass, moment = _sums(values, masses, start, stop, 0.0)
        mean = moment / mass
        # The second pass, about the first estimate, gives the last digits at any offset.
        mean += _sums(values, masses, start, stop, mean)[1] / mass
        mean = min(max(mean, low), high) if stop - start > 1 else values[start]
        if level < levels:
            reach = min(mean - low, high - mean)
            if level == 0:
                reach = 0.0
                for i in range(start, stop):
                    reach += masses[i] * abs(values[i] - mean)
                reach /= mass
            threshold = mean + _tolerance(mean, reach)
            edge = _partition(values, masses, start, stop, threshold)
            if edge == stop:
                threshold = mean - _tolerance(mean, mean - low)
                edge = _partition(values, masses, start, stop, threshold)
            if start < edge < stop:
                cells.append((edge, stop, level + 1, threshold, high))
                cells.append((start, edge, level + 1, low, threshold))
                continue
        leaf_values[leaves], leaf_masses[leaves] = mean, mass
        leaves += 1
    return leaf_values[:leaves], leaf_masses[:leaves]
