"""Mean-split of all pairs offset[i] + slope[i]·y[j], in O(N²) time and O(N log N) memory."""

import numpy as np

from diracv.numerics import ties
from diracv.numerics.atoms import Floats
from diracv.numerics.jit import helper, inner, kernel
from diracv.numerics.kernels.rows import Cut, Rows, cut, lay_out, sum_pairs

# The prefix sums carry twice the digits of a double. A cell with less than this share of the whole mass or
# moment would get fewer than a double's digits from them.
_FAINT = 2.0**-46
_ROUNDING = 2.0**-50
_tolerance = helper(ties.tolerance)


@inner
def _root(rows: Rows, low: Cut, high: Cut) -> tuple[float, float, float]:
    """Set the outermost cuts. Returns the least and greatest value, and the size of a typical term."""
    least, greatest, size = np.inf, -np.inf, 0.0
    for section in range(3):
        first, end = rows.sections[section, 0], rows.sections[section, 1]
        start, stop = rows.sections[section, 2], rows.sections[section, 3]
        typical = 0.0
        for j in range(start, stop if end > first else start):
            typical += rows.value_masses[j] * abs(rows.values[j])
        for i in range(first, end):
            low[i], high[i] = 4 * start, 4 * stop
            least = min(least, rows.offsets[i] + rows.slopes[i] * rows.values[start])
            greatest = max(greatest, rows.offsets[i] + rows.slopes[i] * rows.values[stop - 1])
            size += rows.masses[i] * (abs(rows.offsets[i]) + rows.slopes[i] * typical)
    return least, greatest, size


@inner
def _pair_at_mean(rows: Rows, low: Cut, high: Cut, mean: float, tolerance: float) -> tuple[int, int]:
    """The operands' indices of the cell's first pair if that lies at the mean, or else (−1, −1).

    A cell of one value then gets that very value, so that a sum of dice is 7 and not 7.000000000000001.
    """
    for i in range(len(low)):
        if low[i] < high[i]:
            j = low[i] // 4
            offset, term = rows.offsets[i], rows.slopes[i] * rows.values[j]
            if abs(offset + term - mean) <= tolerance + _ROUNDING * (abs(offset) + abs(term)):
                return rows.origins[i], rows.value_origins[j]
            break
    return -1, -1


@kernel
def split_pairs(
    offsets: Floats,
    slopes: Floats,
    masses: Floats,
    y: Floats,
    y_masses: Floats,
    divisors: Floats,
    levels: int,
    part_levels: int,
    part: int,
) -> tuple[Floats, Floats]:
    """The leaves below one of the 2^part_levels cells at that level of the tree. `y` ascends.

    Every part walks the levels above its cell for itself, so the leaves do not depend on how many parts there
    are. For a quotient, `y` holds the reciprocals of `divisors`; otherwise `divisors` is empty.
    """
    rows = lay_out(offsets, slopes, masses, y, y_masses)
    # The tree is walked depth first, so one cut a level is live, besides the two outermost.
    cuts = np.empty((levels + 3, len(offsets)), np.uint32)
    limits, slots = np.empty(len(offsets)), np.empty(len(offsets), np.uint32)
    leaf_values, leaf_masses = np.empty(1 << levels), np.empty(1 << levels)
    leaves = 0

    least, greatest, size = _root(rows, cuts[0], cuts[1])
    _, _, mass, moment = cut(rows, -np.inf, cuts[0], cuts[2], cuts[1], limits, slots)
    left_mass, left_moment, _, _ = cut(rows, moment / mass, cuts[0], cuts[2], cuts[1], limits, slots)
    deviation = 2 * abs(left_mass * moment / mass - left_moment) / mass

    cells = [(0, 0, 1, mass, moment, least, greatest)]
    while cells:
        level, low_cut, high_cut, mass, moment, low, high = cells.pop()
        lows, middles, highs = cuts[low_cut], cuts[level + 2], cuts[high_cut]
        mean = min(max(moment / mass, low), high)
        tolerance = _tolerance(rows.centre + mean, min(mean - low, high - mean) if level else deviation)
        threshold = mean + tolerance
        if level < levels and threshold < high:
            left_mass, left_moment, right_mass, right_moment = cut(
                rows, threshold, lows, middles, highs, limits, slots
            )
            if left_mass < _FAINT or abs(left_moment) < _FAINT * size:
                left_mass, left_moment = sum_pairs(rows, lows, middles)
            if right_mass < _FAINT or abs(right_moment) < _FAINT * size:
                right_mass, right_moment = sum_pairs(rows, middles, highs)
            if left_mass > 0 and right_mass > 0:
                shared = level < part_levels
                rightwards = shared and (part >> (part_levels - 1 - level)) & 1 == 1
                if rightwards or not shared:
                    cells.append((level + 1, level + 2, high_cut, right_mass, right_moment, threshold, high))
                if not rightwards:
                    cells.append((level + 1, low_cut, level + 2, left_mass, left_moment, low, threshold))
                continue
        if level < part_levels and part & ((1 << (part_levels - level)) - 1):
            break  # A leaf above the parts belongs to the first part below it.
        i, j = _pair_at_mean(rows, lows, highs, mean, tolerance)
        if i < 0:
            leaf_values[leaves] = rows.centre + mean
        elif len(divisors):
            leaf_values[leaves] = slopes[i] / divisors[j]
        else:
            leaf_values[leaves] = offsets[i] + slopes[i] * y[j]
        leaf_masses[leaves] = mass
        leaves += 1
    return leaf_values[:leaves], leaf_masses[:leaves]
