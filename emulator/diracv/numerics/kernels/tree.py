"""Mean-split of all pairs offset[i] + slope[i]·y[j], in O(N²) time and O(N log N) memory."""

import numpy as np

from diracv.numerics import ties
from diracv.numerics.atoms import Floats
from diracv.numerics.jit import helper, inner, kernel
from diracv.numerics.kernels.cuts import Cut, cut, occupied, sum_pairs, sum_rows
from diracv.numerics.kernels.rows import Rows, lay_out

# The prefix sums carry twice the digits of a double. A cell with less than this share of the whole mass or
# moment would get fewer than a double's digits from them.
_FAINT = 2.0**-46
_ROUNDING = 2.0**-50
# The right part of a cell is the whole less the left, until that has magnified the rounding by this much.
_MOST_CANCELLATION = 6.0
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
def _lies_at(rows: Rows, i: int, j: int, mean: float, tolerance: float) -> bool:
    offset, term = rows.offsets[i], rows.slopes[i] * rows.values[j]
    return bool(abs(offset + term - mean) <= tolerance + _ROUNDING * (abs(offset) + abs(term)))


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
    leaf_values, leaf_masses = np.empty(1 << levels), np.empty(1 << levels)
    leaves = 0

    least, greatest, size = _root(rows, cuts[0], cuts[1])
    mass, moment = sum_rows(rows, 0, len(offsets), cuts[0], cuts[1])
    left_mass, left_moment = cut(rows, 0, len(offsets), moment / mass, cuts[0], cuts[2], cuts[1])
    deviation = 2 * abs(left_mass * moment / mass - left_moment) / mass

    cells = [(0, 0, 1, 0, len(offsets), mass, moment, least, greatest, 1.0)]
    while cells:
        level, low_cut, high_cut, first, end, mass, moment, low, high, cancellation = cells.pop()
        lows, middles, highs = cuts[low_cut], cuts[level + 2], cuts[high_cut]
        first, end = occupied(first, end, lows, highs)
        mean = min(max(moment / mass, low), high)
        tolerance = _tolerance(rows.centre + mean, min(mean - low, high - mean) if level else deviation)
        if level < levels:
            for attempt in (mean + tolerance, mean - _tolerance(rows.centre + mean, mean - low)):
                # A cut must stay between the thresholds around its cell.
                threshold = min(max(attempt, low if low_cut else -np.inf), high if high_cut > 1 else np.inf)
                left_mass, left_moment = cut(rows, first, end, threshold, lows, middles, highs)
                if left_mass < _FAINT or abs(left_moment) < _FAINT * size:
                    left_mass, left_moment = sum_pairs(rows, first, end, lows, middles)
                right_mass, right_moment = mass - left_mass, moment - left_moment
                cancellation *= max(abs(mass / right_mass), abs(moment / right_moment), 1.0)
                if not cancellation <= _MOST_CANCELLATION:
                    cancellation = 1.0
                    right_mass, right_moment = sum_rows(rows, first, end, middles, highs)
                    if right_mass < _FAINT or abs(right_moment) < _FAINT * size:
                        right_mass, right_moment = sum_pairs(rows, first, end, middles, highs)
                if right_mass > 0:
                    break
            if left_mass > 0 and right_mass > 0:
                shared, below, middle = level < part_levels, level + 1, level + 2
                rightwards = shared and (part >> (part_levels - below)) & 1 == 1
                if rightwards or not shared:
                    cells.append(
                        (
                            below,
                            middle,
                            high_cut,
                            first,
                            end,
                            right_mass,
                            right_moment,
                            threshold,
                            high,
                            cancellation,
                        )
                    )
                if not rightwards:
                    cells.append(
                        (below, low_cut, middle, first, end, left_mass, left_moment, low, threshold, 1.0)
                    )
                continue
        if level < part_levels and part & ((1 << (part_levels - level)) - 1):
            break  # A leaf above the parts belongs to the first part below it.
        leaf_values[leaves], leaf_masses[leaves] = rows.centre + mean, mass
        # A cell of one value gets that very value, so that a sum of dice is 7 and not 7.000000000000001.
        if _lies_at(rows, first, lows[first] // 4, mean, tolerance):
            i, j = rows.origins[first], rows.value_origins[lows[first] // 4]
            leaf_values[leaves] = slopes[i] / divisors[j] if len(divisors) else offsets[i] + slopes[i] * y[j]
        leaves += 1
    return leaf_values[:leaves], leaf_masses[:leaves]


@kernel
def tidy(values: Floats, masses: Floats) -> int:
    """Finish the leaves in place, and return their number.

    Masses are scaled to sum to one, or rounding would compound over a long chain of operations. Where large
    operands cancel, rounding can part pairs of one value, and their leaves are joined again.
    """
    total, count = 0.0, 0
    for mass in masses:
        total += mass
    for leaf in range(len(values)):
        if count and values[leaf] <= values[count - 1]:
            masses[count - 1] += masses[leaf] / total
        else:
            values[count], masses[count] = values[leaf], masses[leaf] / total
            count += 1
    return count
