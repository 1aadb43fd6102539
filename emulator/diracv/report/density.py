"""A distribution as a picture needs it: point masses, a density for the rest, and a window worth showing."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from diracv.numerics.atoms import Atoms, Floats
from diracv.numerics.density import Curve, density_curve, reach
from diracv.numerics.distribution import Distribution
from diracv.numerics.knots import on_whole_numbers

# Fewer cells are drawn one by one: a smooth curve would claim detail that they do not hold.
SMOOTH_FROM = 24
# A tail is left out where its density falls below this share of the density between the quartiles.
_FAINT = 0.01
# Exact values are drawn one by one if they are few, or lie on a grid of at most so many steps.
_FEW_POINTS = 24
_GRID_STEPS = 160
# Among more values, one is a point mass if it has this much, or a little and far more than its neighbours.
_HEAVY_POINT, _LIGHT_POINT = 0.1, 0.002


class Shape(NamedTuple):
    """Point masses, and the corners of the CDF of the mass that is spread between them."""

    points: Atoms
    corners: Floats
    heights: Floats
    # The number of atoms that the spread mass comes from, which limits the detail worth drawing.
    cells: int
    # All the atoms, and which of them are the point masses.
    atoms: Atoms
    is_point: NDArray[np.bool_]

    def curve(self) -> Curve:
        return density_curve(self.atoms, self.is_point)

    def smooth_spread(self, edges: Floats) -> Floats:
        """The spread mass in each bin, without the ripples of the atoms' spacing."""
        rough = self.spread(edges)
        if self.cells < SMOOTH_FROM:
            return rough
        with np.errstate(all="ignore"):
            smooth = self.curve().masses(edges)
        # Where a bin holds many cells, as at a pole, they measure its mass better than a curve does.
        crowded = np.histogram(self.corners, edges)[0] > max(self.cells / 10, 20)
        smooth = np.where(crowded, rough, smooth)
        if not 0.8 * rough.sum() < smooth.sum() < 1.2 * rough.sum():
            return rough
        return np.asarray(smooth * (rough.sum() / smooth.sum()))

    def spread(self, edges: Floats) -> Floats:
        """The spread mass in each bin."""
        if not self.cells:
            return np.zeros(len(edges) - 1)
        return np.diff(_interpolate(edges, self.corners, self.heights))

    def quantiles(self, levels: Floats) -> Floats:
        """Those of the spread mass alone."""
        return _interpolate(levels * self.heights[-1], self.heights, self.corners)

    def window(self) -> tuple[float, float]:
        """The range where there is something to see. It leaves out at most 5 % of the mass on each side."""
        values, masses = self.points
        ends = []
        if len(values):
            below = np.cumsum(masses)
            inner = (below > 0.005) & (below[-1] - below + masses > 0.005)
            ends += values[inner | (masses >= masses.max() / 1000)].tolist()
        if self.cells:
            levels = np.concatenate(([0.0], np.geomspace(1e-4, 0.004, 8), np.linspace(0.005, 0.5, 100)))
            levels = np.concatenate((levels, 1 - levels[-2::-1]))
            quantiles = self.quantiles(levels)
            first, third = self.quantiles(np.array([0.25, 0.75])) / 2
            seen = np.diff(levels) * (third - first) >= 0.5 * _FAINT * np.diff(quantiles / 2)
            seen = np.flatnonzero(seen | ((levels[1:] > 0.05) & (levels[:-1] < 0.95)))
            ends += [quantiles[seen[0]], quantiles[seen[-1] + 1]]
        return float(min(ends)), float(max(ends))


def _interpolate(x: Floats, xs: Floats, ys: Floats) -> Floats:
    """As numpy.interp, which overflows where the slope is beyond binary64."""
    x = x.clip(xs[0], xs[-1])
    end = np.searchsorted(xs, x).clip(1, len(xs) - 1)
    run = xs[end] - xs[end - 1]
    share = np.divide(x - xs[end - 1], run, out=np.zeros_like(x), where=run > 0)
    return np.asarray(ys[end - 1] + share * (ys[end] - ys[end - 1]))


def as_shown(distribution: Distribution) -> Distribution:
    """A count is shown on its whole numbers."""
    if not distribution.whole:
        return distribution
    return Distribution.trusted(on_whole_numbers(distribution.atoms), continuous=False)


def shape_of(distribution: Distribution) -> Shape:
    """Spread each cell's mass towards its neighbours, so that close atoms make a high density."""
    distribution = as_shown(distribution)
    values, masses = distribution.atoms
    is_point = distribution.jumps
    if is_point.all() and len(values) > _FEW_POINTS and grid_step(values) is None:
        stands_out = Distribution.trusted(distribution.atoms, continuous=True).jumps
        is_point = (masses >= _HEAVY_POINT) | (stands_out & (masses >= _LIGHT_POINT))
    if np.count_nonzero(~is_point) < 2:
        return Shape(distribution.atoms, np.empty(0), np.empty(0), 0, distribution.atoms, is_point)
    points = Atoms(values[is_point], masses[is_point])
    values, masses = values[~is_point], masses[~is_point]
    low, high = reach(values, points.values)
    above = np.cumsum(masses)
    heights = np.concatenate(([0.0], above - masses / 2, above[-1:]))
    corners = np.concatenate(([min(low, np.nextafter(values[0], -np.inf))], values, [high]))
    return Shape(points, corners, heights, len(values), distribution.atoms, is_point)


def grid_step(values: Floats) -> float | None:
    """The step of the coarse, even grid on which ascending values lie, as those of dice do."""
    step = np.diff(values).min()
    if (values[-1] - values[0]) / _GRID_STEPS > step:
        return None
    steps = (values - values[0]) / step
    return float(step) if np.abs(steps - steps.round()).max() < 0.01 else None


def histogram(distribution: Distribution, bins: int) -> tuple[Floats, Floats]:
    """The edges and masses of at most `bins` equal bins. The masses fall short of one by the tails left out.

    Values on a grid get the same number of grid points in each bin. A point gets one bin of no width.
    """
    shape = shape_of(distribution)
    low, high = shape.window()
    values, masses = shape.points
    shown = (values >= low) & (values <= high)
    if low == high:
        return np.array([low, high]), np.array([masses[shown].sum()])
    if not shape.cells and (step := grid_step(values[shown])):
        count = round((high - low) / step) + 1
        each = -(-count // bins)
        edges = low + step * (each * np.arange(-(-count // each) + 1) - 0.5)
    else:
        # Halves keep the width finite. Bins too narrow to tell apart in binary64 merge.
        edges = np.unique(np.concatenate(([low], 2 * np.linspace(low / 2, high / 2, bins + 1)[1:-1], [high])))
    return edges, shape.smooth_spread(edges) + np.histogram(values, edges, weights=masses)[0]
