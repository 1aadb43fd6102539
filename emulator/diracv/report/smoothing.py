"""A smooth density from atoms: each becomes a bell as wide as the atoms around it are far apart."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import ndtr

from diracv.numerics.atoms import Floats
from diracv.report.density import Shape

# More atoms than this are pooled first. A picture cannot show them all.
_MOST_BELLS = 512


def smooth_masses(shape: Shape, edges: Floats) -> Floats:
    """The spread mass in each bin. It stays within the range of the shape's cells."""
    kept = np.unique(np.linspace(0, shape.cells + 1, min(shape.cells + 2, _MOST_BELLS)).round().astype(int))
    corners, heights = shape.corners[kept], shape.heights[kept]
    gaps, masses = np.diff(corners), np.diff(heights)
    floor = np.diff(edges).min() / 100
    # The outermost gaps hold half a cell each, and say nothing of the spacing.
    inner = np.maximum(np.pad(gaps[1:-1], 1, "edge"), floor)
    reach = _reach(np.log(np.maximum(np.pad(masses[1:-1], 1, "edge"), 1e-300) / inner))
    # The median keeps an empty stretch between two modes from widening the bells beside it.
    spacing = np.median(_neighbours(np.log(inner), 4), axis=1)
    # Widths that jump from bell to bell would leave ripples of their own.
    for _ in range(2):
        spacing = _neighbours(spacing, min(3 + round(reach.min()), len(gaps) // 16)).mean(axis=1)
    widths = np.maximum(reach * np.exp(spacing), gaps / 5)
    if len(shape.points.values):
        # A point mass may cut an outer cell short, and what is left of the cell is no peak.
        masses[[0, -1]] = np.minimum(masses[[0, -1]], masses[[1, -2]] * gaps[[0, -1]] / inner[[1, -2]])
    # Three bells share each gap, so that uneven gaps of one density leave no ripple.
    centres = (corners[:-1, None] + np.outer(gaps, [1 / 6, 1 / 2, 5 / 6])).ravel()
    widths, masses = np.repeat(widths, 3), np.repeat(masses / 3, 3)
    low, high = corners[0], corners[-1]
    places = edges.clip(low, high)[:, None]
    # Mirror images at both ends fold back the mass that would cross them.
    images = (centres, 2 * low - centres, 2 * high - centres)
    below = np.sum([ndtr((places - image) / widths) @ masses for image in images], axis=0)
    return np.asarray(np.diff(below).clip(min=0))


def _reach(log_density: Floats) -> Floats:
    """How many atoms each bell spans: one where the density runs smoothly, more where it jitters."""
    bends = np.pad(np.abs(np.diff(log_density, 2)), 1, "edge")
    jitter = np.maximum(np.median(bends), np.median(_neighbours(bends, 12), axis=1))
    return np.asarray(1 + 20 * _neighbours(jitter, 8).mean(axis=1)).clip(max=max(len(bends) / 14, 1))


def _neighbours(numbers: Floats, each_side: int) -> Floats:
    return sliding_window_view(np.pad(numbers, each_side, "reflect"), 2 * each_side + 1)
