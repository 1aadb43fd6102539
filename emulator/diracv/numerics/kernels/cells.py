"""The cells of an adaptive split, whatever holds their values: the order of splitting, and the final atoms.

A caller asks for the `most_urgent` cell, measures its two sides of `threshold`, and passes them to `divide`.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from diracv.numerics import ties
from diracv.numerics.atoms import Floats
from diracv.numerics.jit import helper, inner
from diracv.numerics.kernels.integers import variable
from diracv.numerics.kernels.urgency import urgency

_tolerance = helper(ties.tolerance)
_urgency = helper(urgency)

# A cell's least and greatest value, its mass and its mean.
Part = tuple[float, float, float, float]

# The columns of a cell: its part, the mass on either side, the nearest values outside it, its urgency, which
# is negative if it has only one value, and the cell that follows it, or else 0.
LOW, HIGH, MASS, MEAN, _BELOW, _ABOVE, _BEFORE, _AFTER, _URGENCY, NEXT = range(10)


class Cells(NamedTuple):
    table: Floats
    winners: NDArray[np.int64]  # a tournament of the cells by urgency, with the final at 1
    counts: NDArray[np.int64]  # the cells so far, and the atoms still to spare
    deviation: float  # the whole law's mean absolute deviation
    centre: float  # has been taken off every value
    noise: float  # the rounding of a typical value, where its terms cancel


@inner
def _is_single(cells: Cells, part: Part, before: float, after: float) -> bool:
    """Whether only rounding tells the values apart."""
    low, high = part[LOW], part[HIGH]
    cancelled = min(cells.noise, ties.OF_REACH * min(low - before, after - high))
    return high - low <= max(ties.OF_MEAN * abs(cells.centre + low), cancelled, 1e-305)


@inner
def _enter(cells: Cells, cell: int, part: Part, around: tuple[float, float, float, float]) -> None:
    low, high, mass, mean = part
    below, above, before, after = around
    # The sums of a very faint cell may be all rounding.
    slack = ties.OF_MEAN * abs(mean) + ties.OF_REACH * (high / 2 - low / 2)
    mean = min(max(mean, low), high) if low - slack <= mean <= high + slack else low / 2 + high / 2
    mass = max(mass, 0.0)
    need = -1.0
    if not _is_single(cells, part, before, after):
        need = _urgency(mass, below, above, min(mean - low, high - mean) / cells.deviation)
    table, winners = cells.table, cells.winners
    for column, value in enumerate((low, high, mass, mean, below, above, before, after, need)):
        table[cell, column] = value
    match = (len(table) + cell) // 2
    while match:
        first, second = winners[2 * match], winners[2 * match + 1]
        winners[match] = second if table[second, _URGENCY] > table[first, _URGENCY] else first
        match //= 2


@helper
def start(whole: Part, beyond: float, count: int, deviation: float, centre: float, noise: float) -> Cells:
    """One cell, which may grow to `count` atoms. `beyond` is the mass of a part of the law above it."""
    table = np.zeros((count + 1, NEXT + 1))
    winners = np.empty(2 * len(table), np.int64)
    for cell in range(len(table)):
        table[cell, _URGENCY] = -1.0
        winners[cell], winners[len(table) + cell] = count, cell
    counts = np.empty(2, np.int64)
    counts[0], counts[1] = 1, count - 2
    cells = Cells(table, winners, counts, max(deviation, 1e-305), centre, noise)
    _enter(cells, variable(0), whole, (0.0, beyond, -np.inf, np.inf))
    return cells


@inner
def most_urgent(cells: Cells) -> int:
    return int(cells.winners[1])


@inner
def can_divide(cells: Cells) -> bool:
    return not has_one_value(cells, most_urgent(cells))


@inner
def has_one_value(cells: Cells, cell: int) -> bool:
    return bool(cells.table[cell, _URGENCY] < 0)


@inner
def threshold(cells: Cells, cell: int) -> float:
    """The cell's mean, by the tie rule. Its greatest value always lies above."""
    low, high, mean = cells.table[cell, LOW], cells.table[cell, HIGH], cells.table[cell, MEAN]
    limit = mean + _tolerance(cells.centre + mean, min(mean - low, high - mean))
    if limit >= high:
        limit = max(mean - _tolerance(cells.centre + mean, mean - low), low)
    return float(limit)


@inner
def divide(cells: Cells, cell: int, left: Part, right: Part) -> int:
    """Let a cell keep its left part. Returns the right part's new cell, or 0 if the atoms have run out."""
    table, counts = cells.table, cells.counts
    below, above = table[cell, _BELOW], table[cell, _ABOVE]
    before, after = table[cell, _BEFORE], table[cell, _AFTER]
    # A cell with one value takes one atom, and any other two.
    counts[1] -= 2 - _is_single(cells, left, before, right[LOW]) - _is_single(cells, right, left[HIGH], after)
    if counts[1] < 0:
        return 0
    new = int(counts[0])
    counts[0] += 1
    table[new, NEXT], table[cell, NEXT] = table[cell, NEXT], new
    _enter(cells, cell, left, (below, above + max(right[MASS], 0.0), before, right[LOW]))
    _enter(cells, new, right, (below + max(left[MASS], 0.0), above, left[HIGH], after))
    return new


@inner
def unit(cells: Cells, cell: int) -> float:
    """Powers of a value's distance from the cell's mean are summed in this unit, where none overflows."""
    return float(max(cells.table[cell, HIGH] / 2 - cells.table[cell, LOW] / 2, 1e-305))


@inner
def put_atoms(cells: Cells, cell: int, powers: Part, values: Floats, masses: Floats, at: int) -> int:
    """Write the two atoms that share a cell's sums of the powers 0 to 3. Returns the next free place."""
    mass = powers[0]
    if not mass > 0:
        return at
    low, high, mean = cells.table[cell, LOW], cells.table[cell, HIGH], cells.table[cell, MEAN]
    size = unit(cells, cell)
    shift, square, cube = powers[1] / mass, powers[2] / mass, powers[3] / mass
    variance = square - shift * shift
    lean = (cube - shift * (3 * variance + shift * shift)) / variance / 2
    far = abs(lean) + math.sqrt(lean * lean + variance)
    down, up = (variance / far, far) if lean > 0 else (far, variance / far)
    to_low, to_high = (mean / 2 - low / 2) / size * 2 + shift, (high / 2 - mean / 2) / size * 2 - shift
    down, up, mean = min(down, to_low), min(up, to_high), mean + shift * size
    if not (variance > 0 and down > 0 and up > 0):
        values[at], masses[at] = cells.centre + min(max(mean, low), high), mass
        return at + 1
    # A cell of two values gets those very values.
    values[at] = cells.centre + (low if down > to_low * (1 - 1e-12) else max(mean - down * size, low))
    values[at + 1] = cells.centre + (high if up > to_high * (1 - 1e-12) else min(mean + up * size, high))
    masses[at], masses[at + 1] = mass * (up / (down + up)), mass * (down / (down + up))
    return at + 2
