"""What atoms show of a law's point masses and gaps, and what is read off the corners of its CDF."""

import numpy as np
from numba import uint64
from numpy.typing import NDArray

from diracv.numerics.atoms import Floats
from diracv.numerics.jit import inner, kernel
from diracv.numerics.kernels.integers import variable

_GAP = 8
# Cumulative masses carry rounding, and a quantile that falls on a step must not slip past it.
_STEP_SLACK = 1e-12
_GUIDES = 4096


@kernel
def gaps(values: Floats) -> NDArray[np.bool_]:
    """Which steps between ascending atoms cross empty ground.

    Such a step is many times as wide as the three on one side of it, even if they grow as those of a tail do.
    """
    count = len(values) - 1
    found = np.zeros(count, np.bool_)
    for i in range(count - 2):
        a, b, c = values[i + 1] - values[i], values[i + 2] - values[i + 1], values[i + 3] - values[i + 2]
        widest = max(a, b, c)
        usual = _GAP * widest * (widest / min(a, b, c))
        if i and values[i] - values[i - 1] > usual:
            found[i - 1] = True
        if i + 3 < count and values[i + 4] - values[i + 3] > usual:
            found[i + 3] = True
    return found


@kernel
def point_masses(masses: Floats, apart: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The atoms that far outweigh the two on either side, or stand alone and are too heavy for a tail."""
    size = len(masses)
    found = np.empty(size, np.bool_)
    for i in range(size):
        first = second = 0.0
        for j in (i - 2, i - 1, i + 1, i + 2):
            mass = masses[j] if 0 <= j < size else 0.0
            first, second = max(first, mass), max(second, min(first, mass))
        # Two point masses may stand side by side.
        rival = second if first > 12 * second > 0 else first
        alone = (i == 0 or apart[i - 1]) and (i == size - 1 or apart[i])
        found[i] = masses[i] > max(6 * rival, 2 / size) or (alone and masses[i] > first / 4)
    return found


@kernel
def tails(rises: Floats) -> tuple[Floats, Floats]:
    """The probability up to each corner and beyond it. Each is summed from its own end."""
    size = len(rises)
    below, above = np.empty(size), np.empty(size)
    left = right = 0.0
    for i in range(size):
        above[size - 1 - i] = right
        left, right = left + rises[i], right + rises[size - 1 - i]
        below[i] = left
    for i in range(size):
        below[i], above[i] = below[i] / left, above[i] / right
    return below, above


@inner
def _quantile(places: Floats, heights: Floats, level: float, start: int, stop: int) -> float:
    """The corner that reaches the level is one of those from `start` to `stop`, both included."""
    if level >= 1:
        return float(places[-1])
    sought, end, count = level * (1 - _STEP_SLACK), uint64(start), uint64(stop - start)
    while count:
        half = count >> uint64(1)
        short = uint64(heights[end + half] < sought)
        end, count = end + short * (count - half), half
    before = end - uint64(1)
    rise = heights[end] - heights[before]
    share = min(max((heights[end] - level) / rise, 0.0), 1.0) if rise > 0 else 0.0
    return float(places[end] - 2 * share * (places[end] / 2 - places[before] / 2))


@kernel
def quantile(places: Floats, heights: Floats, level: float) -> float:
    return _quantile(places, heights, level, variable(1), len(heights) - 1)


@kernel
def quantiles(places: Floats, heights: Floats, levels: Floats) -> Floats:
    """A table of the corners at even levels leaves a short search for each, if the levels are many."""
    count = _GUIDES if len(levels) > (len(heights) + _GUIDES) // 8 else 1
    guides, found = np.empty(count + 2, np.int64), np.empty(len(levels))
    guides[0], guides[count], guides[count + 1], end = 1, len(heights) - 1, len(heights) - 1, 1
    for guide in range(1, count):
        while heights[end] < guide / count * (1 - _STEP_SLACK):
            end += 1
        guides[guide] = end
    for i in range(len(levels)):
        guide = int(levels[i] * count)
        found[i] = _quantile(places, heights, levels[i], guides[guide], guides[guide + 1])
    return found


@inner
def _height(places: Floats, heights: Floats, corner: int, place: float) -> float:
    """The height at a place on the piece that leads up to a corner."""
    if corner == 0 or corner == len(places):
        return float(heights[max(corner - 1, 0)])
    start, stop = places[corner - 1] / 2, places[corner] / 2
    before, after = (place / 2 - start) / (stop - start), (stop - place / 2) / (stop - start)
    return float(heights[corner - 1] * after + heights[corner] * before) if stop > start else heights[corner]


@kernel
def order(x: tuple[Floats, Floats, Floats], y: tuple[Floats, Floats, Floats]) -> tuple[float, float, float]:
    """P(X < Y), P(X = Y) and P(X > Y) for independent laws, from their corners with both tails at each."""
    (xs, x_below, x_above), (ys, y_below, y_above) = x, y
    less = equal = more = 0.0
    i = j = variable(0)
    x_left, x_right, y_left, y_right = 0.0, 1.0, 0.0, 1.0
    while i < len(xs) or j < len(ys):
        place = min(xs[i] if i < len(xs) else np.inf, ys[j] if j < len(ys) else np.inf)
        x_up, x_down = _height(xs, x_below, i, place), _height(xs, x_above, i, place)
        y_up, y_down = _height(ys, y_below, j, place), _height(ys, y_above, j, place)
        # First the straight pieces up to this place, then the steps on it.
        for step in range(2):
            if step:
                while i < len(xs) and xs[i] <= place:
                    x_up, x_down, i = x_below[i], x_above[i], i + 1
                while j < len(ys) and ys[j] <= place:
                    y_up, y_down, j = y_below[j], y_above[j], j + 1
            x_mass = x_up - x_left if x_up < x_right else x_right - x_down
            y_mass = y_up - y_left if y_up < y_right else y_right - y_down
            both = x_mass * y_mass
            less += y_mass * x_left + (1 - step) * both / 2
            more += y_mass * x_down + (1 - step) * both / 2
            equal += step * both
            x_left, x_right, y_left, y_right = x_up, x_down, y_up, y_down
    return max(less, 0.0), equal, max(more, 0.0)
