"""A divisor whose density passes through zero. Its values nearest to zero make the tails of a quotient."""

import numpy as np

from diracv.numerics.atoms import Atoms
from diracv.numerics.distribution import Distribution
from diracv.numerics.splits import adaptive_split

# The cells close in on zero by this ratio, until they leave out no more than this mass.
_RATIO = 1.1
_LEAST_MASS = 1e-13


def divisor_atoms(y: Distribution, count: int) -> Atoms:
    """Atoms for `y` under the adaptive split that resolve 1/y, where its own atoms step over zero."""
    low, high = y.support()
    if not (y.continuous and low < 0 < high) or 0 in y.values:
        return y.atoms
    places, below, above = y.knots
    rises, widths = np.where(below[1:] < above[:-1], np.diff(below), -np.diff(above)), np.diff(places)
    across = int(np.searchsorted(places, 0.0)) - 1
    nearest = _LEAST_MASS * widths[across] / rises[across] if rises[across] > 0 else np.inf
    if not 1e-290 < nearest < min(-low, high) or max(-low, high) / 1e300 > nearest:
        return y.atoms
    ladder = nearest * _RATIO ** np.arange(np.log(max(-low, high) / nearest) / np.log(_RATIO))
    edges = np.concatenate((-ladder, ladder, places[abs(places) > nearest]))
    edges = np.unique(edges.clip(low, high))
    starts, stops = edges[:-1], edges[1:]
    piece = np.searchsorted(places, starts, side="right") - 1
    masses = np.where((starts > 0) | (stops < 0), rises[piece] * (stops - starts) / widths[piece], 0.0)
    steps = (widths == 0) & (abs(places[1:]) > nearest)
    values = np.concatenate(((starts / 2 + stops / 2)[masses > 0], places[1:][steps]))
    masses = np.concatenate((masses[masses > 0], rises[steps]))
    reciprocals = adaptive_split(Atoms(1 / values, masses / masses.sum()), count)
    # Few atoms may put one at the mean of the two signs.
    return Atoms(1 / reciprocals.values, reciprocals.masses) if reciprocals.values.all() else y.atoms
