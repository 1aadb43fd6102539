"""The corners of a CDF, read back from the masses and means of its cells."""

import numpy as np
from numpy.typing import NDArray

from diracv.numerics.atoms import Atoms, Floats, merged
from diracv_isa.program import MAX_ATOMS

_GAP = 8


def gaps(values: Floats) -> NDArray[np.bool_]:
    """Which steps between ascending atoms cross empty ground.

    Such a step is many times as wide as the three on one side of it, even if they grow as those of a tail do.
    """
    steps = np.diff(values)
    if not 4 < len(values) <= MAX_ATOMS:
        return np.zeros(len(steps), dtype=bool)
    threes = np.stack((steps[:-2], steps[1:-1], steps[2:]))
    with np.errstate(all="ignore"):
        widest = threes.max(axis=0)
        usual = np.pad(_GAP * widest * (widest / threes.min(axis=0)), 3, constant_values=np.inf)
    return np.asarray((steps > usual[:-4]) | (steps > usual[4:]))


def on_whole_numbers(atoms: Atoms) -> Atoms:
    """Share each atom between the whole numbers on either side of it, so that the mean stays."""
    floors = np.floor(atoms.values)
    upper = atoms.masses * (atoms.values - floors)
    values, masses = np.concatenate((floors, floors + 1)), np.concatenate((atoms.masses - upper, upper))
    return merged(Atoms(values[masses > 0], masses[masses > 0]))


def knots(values: Floats, masses: Floats, jumps: NDArray[np.bool_]) -> tuple[Floats, Floats]:
    """Places and heights, both ascending. The CDF is straight between them, and steps at a point mass.

    The outermost places may lie beyond the outermost atoms.
    """
    above = np.cumsum(masses)
    above /= above[-1]
    below = np.concatenate(([0.0], above[:-1]))
    middle = (below + above) / 2
    # More atoms than a register holds are samples, whose noise a curve would only follow.
    if 4 <= len(values) <= MAX_ATOMS and not jumps.all():
        starts = np.flatnonzero(gaps(values)) + 1
        stretches = zip(*(np.split(each, starts) for each in (values, masses, jumps)), strict=True)
        cells = np.hstack([_cells(*stretch) for stretch in stretches])
        # A stretch ends before the first atom of the next.
        cells = cells.clip(np.append(-np.inf, values[:-1]), np.append(values[1:], np.inf))
        return np.maximum.accumulate(cells.T.ravel()), np.column_stack((below, middle, above)).ravel()
    heights = np.column_stack((np.where(jumps, below, middle), np.where(jumps, above, middle)))
    heights[0, 0], heights[-1, 1] = 0.0, 1.0
    return np.repeat(values, 2), heights.ravel()


def _cells(values: Floats, masses: Floats, jumps: NDArray[np.bool_]) -> Floats:
    """The lower border, the median and the upper border of each cell, in a stretch without gaps."""
    if len(values) < 4:
        return np.tile(values, (3, 1))
    # Near a point mass, which has no width, a border is on the straight line from one atom to the next.
    widths = np.where(jumps, 0.0, masses)
    share = widths[:-1] / np.where(jumps[:-1], 1.0, widths[:-1] + widths[1:])
    straight = np.concatenate((values[:1], values[:-1] + share * np.diff(values), values[-1:]))
    first = (np.arange(len(straight)) - 2).clip(0, len(values) - 4)
    curved = _borders(values, masses, first)
    smooth = np.isfinite(curved) & ~np.any([jumps[first + shift] for shift in range(4)], axis=0)
    bounds = np.concatenate(([-np.inf], values, [np.inf]))
    borders = np.where(smooth, curved, straight).clip(bounds[:-1], bounds[1:])
    lower, upper = borders[:-1], borders[1:]
    # With this median, the cell keeps its mean.
    medians = (2 * values - lower / 2 - upper / 2).clip(lower, upper)
    return np.where(jumps, values, [lower, medians, upper])


def _borders(values: Floats, masses: Floats, first: NDArray[np.intp]) -> Floats:
    """The quantile at each border, from the four cells that start at `first`.

    Cell means give the integral of the quantile function exactly at the borders. This is the slope of the
    quartic through five of those points, in Newton's form.
    """
    cells = first + np.arange(4)[:, None]
    nodes = np.concatenate((np.zeros((1, len(first))), np.cumsum(masses[cells], axis=0)))
    nodes /= nodes[-1]
    at = nodes[np.arange(len(first)) - first, np.arange(len(first))]
    differences, product, slope = values[cells], at, np.ones(len(first))
    result = differences[0]
    with np.errstate(all="ignore"):
        for order in range(1, 4):
            differences = np.diff(differences, axis=0) / (nodes[order + 1 :] - nodes[: 4 - order])
            product, slope = product * (at - nodes[order]), slope * (at - nodes[order]) + product
            result = result + differences[0] * slope
    return np.asarray(result)
