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


@inner
def _push(stack: Floats, size: int, cell: tuple[float, ...]) -> int:
    for column in range(len(cell)):
        stack[size, column] = cell[column]
    return size + 1


@inner
def _walk(rows: Rows, cuts: Cut, stack: Floats, leaves: Floats, levels: int, start: int, stop: int) -> int:
    """Split depth first, and return the number of leaves.

    Counting references would take a sixth of the time, so the cells wait in a plain array.
    A leaf is its mean less the centre, its mass, and the row and position of its one value, or else −1.
    """
    least, greatest, size = _root(rows, cuts[0], cuts[1])
    count = len(rows.offsets)
    mass, moment = sum_rows(rows, 0, count, cuts[0], cuts[1])
    left_mass, left_moment = cut(rows, 0, count, moment / mass, cuts[0], cuts[2], cuts[1])
    deviation = 2 * abs(left_mass * moment / mass - left_moment) / mass

    found = 0
    waiting = _push(stack, 0, (0.0, 0.0, 1.0, 0.0, 1.0 * count, mass, moment, least, greatest, 1.0, 0.0))
    while waiting:
        waiting -= 1
        cell = stack[waiting]
        level, low_cut, high_cut = int(cell[0]), int(cell[1]), int(cell[2])
        mass, moment, low, high, cancellation, place = cell[5], cell[6], cell[7], cell[8], cell[9], cell[10]
        lows, middles, highs = cuts[low_cut], cuts[level + 2], cuts[high_cut]
        first, end = occupied(int(cell[3]), int(cell[4]), lows, highs)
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
                below, middle, span = level + 1.0, level + 2.0, (1.0 * first, 1.0 * end)
                halfway = place + (1 << (levels - level - 1))
                if halfway < stop:
                    right = (right_mass, right_moment, threshold, high, cancellation, halfway)
                    waiting = _push(stack, waiting, (below, middle, 1.0 * high_cut, *span, *right))
                if halfway > start:
                    left = (left_mass, left_moment, low, threshold, 1.0, place)
                    waiting = _push(stack, waiting, (below, 1.0 * low_cut, middle, *span, *left))
                continue
        if place < start:
            continue
        position = lows[first] // 4
        row = first if _lies_at(rows, first, position, mean, tolerance) else -1
        found = _push(leaves, found, (mean, mass, 1.0 * row, 1.0 * position))
    return found


@kernel
def split_pairs(
    offsets: Floats,
    slopes: Floats,
    masses: Floats,
    y: Floats,
    y_masses: Floats,
    divisors: Floats,
    levels: int,
    start: int,
    stop: int,
) -> tuple[Floats, Floats]:
    """The leaves from `start` up to `stop`, among the 2^levels places of a full tree. `y` ascends.

    An early leaf has the first place below it. Every call walks down from the root for itself, so the leaves
    do not depend on how the places are shared out. For a quotient, `y` holds the reciprocals of `divisors`;
    otherwise `divisors` is empty.
    """
    rows = lay_out(offsets, slopes, masses, y, y_masses)
    # The tree is walked depth first, so one cut a level is live, besides the two outermost.
    cuts = np.empty((levels + 3, len(offsets)), np.uint32)
    leaves = np.empty((1 << levels, 4))
    count = _walk(rows, cuts, np.empty((levels + 2, 11)), leaves, levels, start, stop)
    leaf_values, leaf_masses = np.empty(count), np.empty(count)
    for leaf in range(count):
        leaf_values[leaf], leaf_masses[leaf] = rows.centre + leaves[leaf, 0], leaves[leaf, 1]
        # A cell of one value gets that very value, so that a sum of dice is 7 and not 7.000000000000001.
        if leaves[leaf, 2] >= 0:
            i, j = rows.origins[int(leaves[leaf, 2])], rows.value_origins[int(leaves[leaf, 3])]
            leaf_values[leaf] = slopes[i] / divisors[j] if len(divisors) else offsets[i] + slopes[i] * y[j]
    return leaf_values, leaf_masses
