"""Integrals and inverses for whole arrays at once. SciPy's take one point a call, and load slowly."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from diracv.numerics.atoms import Floats

Function = Callable[[Floats], Floats]

_ORDER = 14
_TOLERANCE = 1e-11
_NEGLIGIBLE = 1e-40
_MOST_PANELS = 20_000
_MOST_HALVINGS = 400
# Panels grow by this factor on the way to an infinite end, and shrink by it towards a finite one.
_GRADING = 4.0


def _lobatto(order: int) -> tuple[Floats, Floats]:
    polynomial = legendre.Legendre.basis(order - 1)
    nodes = np.concatenate(([-1.0], polynomial.deriv().roots(), [1.0]))
    # Nodes just inside the panel see every jump within it, but not one that lies on its edge.
    return nodes * (1 - 1e-13), 2 / (order * (order - 1) * polynomial(nodes) ** 2)


_GAUSS = legendre.leggauss(_ORDER)
_LOBATTO = _lobatto(_ORDER)


def panels(f: Function, lows: Floats, highs: Floats, rule: tuple[Floats, Floats] = _GAUSS) -> Floats:
    """One fixed rule on each interval."""
    nodes, weights = rule
    halves = highs / 2 - lows / 2
    points = (lows + halves)[:, None] + halves[:, None] * nodes
    return np.asarray(f(points.ravel()).reshape(points.shape) @ weights * halves)


def checked_panels(f: Function, lows: Floats, highs: Floats) -> tuple[Floats, Floats]:
    """The integrals, and how far a second rule is from them."""
    values = panels(f, lows, highs)
    errors = abs(values - panels(f, lows, highs, _LOBATTO))
    return np.where(np.isfinite(values), values, 0.0), np.where(np.isnan(errors), np.inf, errors)


class _End(NamedTuple):
    """Knots that approach one end of the range. What lies beyond them follows a power of the distance."""

    knots: Floats
    origin: float
    rest: float = 0.0
    power: float = 0.0

    def beyond(self, x: Floats) -> Floats:
        if not self.rest:
            return np.zeros_like(x)
        return np.asarray(self.rest * abs((x - self.origin) / (self.knots[-1] - self.origin)) ** self.power)


def _approach(f: Function, start: float, end: float, step: float, bulk: float) -> _End:
    if math.isinf(end):
        origin, factor, count = start - step, _GRADING, 80
    else:
        origin, factor, step = end, 1 / _GRADING, start - end
        # Closer to the end than this, the nodes themselves would be rounded too coarsely.
        count = int(np.clip(np.log(abs(step) / np.abs(3e-9 * end)) / math.log(_GRADING), 3, 80))
    knots = origin + step * factor ** np.arange(count + 1.0)
    knots[0] = start
    parts = np.empty(0)
    while len(parts) < len(knots) - 1:
        batch = knots[len(parts) :][:9]
        parts = np.append(parts, math.copysign(1, end - start) * panels(f, batch[:-1], batch[1:]))
        usable = np.isfinite(parts)
        over = ~usable | (abs(parts) <= _NEGLIGIBLE * (bulk + np.cumsum(abs(parts))))
        if over.any():
            last = int(over.argmax())
            if last < 3:
                return _End(knots[: last + 2], origin)
            # Far out, a power law that stops dead has overflowed, and has spoilt the panel before as well.
            dead = parts[last] == 0 and last > 15 and abs(parts[last - 2]) > 1e-4 * abs(parts[last - 3])
            parts = parts[: last - 1 if dead else last + usable[last]]
            knots = knots[: len(parts) + 1]
    earlier, ratio = parts[-2:] / parts[-3:-1]
    total = bulk + abs(parts).sum()
    closed, closing_error = _End(np.append(knots, end), origin), math.inf
    if math.isfinite(end):
        (value,), (closing_error,) = checked_panels(f, knots[-1:], np.array([end]))
        if closing_error < _TOLERANCE * abs(value):
            return closed
    doubt = abs(parts[-1] * (ratio - earlier)) / (1 - ratio) ** 3
    # Towards a finite end the ratios settle geometrically, and `doubt` overstates the error.
    if 0 < ratio < 1 - 1e-9 and doubt < (1e-6 if math.isinf(end) else 1e-4) * total:
        return _End(knots, origin, parts[-1] * ratio / (1 - ratio), math.log(ratio) / math.log(factor))
    if closing_error < 1e-6 * total:
        return closed
    return _End(knots, origin, 0.0 if abs(parts[-1]) < 1e-15 * total else math.inf)


def _refine(f: Function, knots: Floats) -> tuple[Floats, Floats]:
    """Halve panels until each is right to a sliver of the nearer tail. Return the knots and the integrals."""
    values, errors = checked_panels(f, knots[:-1], knots[1:])
    for _ in range(_MOST_HALVINGS):
        sizes = abs(values)
        tails = np.minimum(np.cumsum(sizes), np.cumsum(sizes[::-1])[::-1]) + _NEGLIGIBLE * sizes.sum()
        middles = knots[:-1] / 2 + knots[1:] / 2
        # No halving helps against the rounding of the nodes themselves.
        grain = 1e-15 * abs(middles) / np.diff(knots)
        rough = np.flatnonzero((errors > _TOLERANCE * tails + grain * sizes) & (grain < 0.1))
        if not len(rough) or len(values) > _MOST_PANELS:
            break
        halves = np.concatenate((knots[rough], middles[rough], knots[rough + 1]))
        new_values, new_errors = checked_panels(f, halves[: -len(rough)], halves[len(rough) :])
        values[rough], errors[rough] = new_values[: len(rough)], new_errors[: len(rough)]
        values = np.insert(values, rough + 1, new_values[len(rough) :])
        errors = np.insert(errors, rough + 1, new_errors[len(rough) :])
        knots = np.insert(knots, rough + 1, middles[rough])
    return knots, values


class Primitive:
    """The integrals of `f` below and above any point of (low, high), each accurate in its own tail.

    `landmarks` show where the bulk of the integral lies. Either end may be infinite or singular. `total` is
    infinite if the integral diverges, or converges more slowly than any power.
    """

    @np.errstate(all="ignore")
    def __init__(self, f: Function, low: float, high: float, landmarks: Floats) -> None:
        self.f = f
        inner = np.unique(landmarks[np.isfinite(landmarks)])
        margins = [min(1e-5 * abs(end), 1e-4 * float(np.ptp(inner))) for end in (low, high)]
        inner = inner[(inner > low + margins[0]) & (inner < high - margins[1])]
        if not len(inner):
            inner = np.array([low / 2 + high / 2])
        step = float(np.ptp(inner)) or abs(inner[0]) or 1.0
        bulk = float(np.nansum(abs(panels(f, inner[:-1], inner[1:])))) if len(inner) > 1 else 0.0
        self.left = _approach(f, inner[0], low, -step, bulk)
        self.right = _approach(f, inner[-1], high, step, bulk)
        self.knots, values = _refine(f, np.unique(np.concatenate((self.left.knots, inner, self.right.knots))))
        self.below = np.cumsum(np.concatenate(([self.left.rest], values)))
        self.above = np.cumsum(np.concatenate(([self.right.rest], values[::-1])))[::-1]
        self.total = float(self.below[-1] + self.right.rest)
        sizes = abs(self.left.rest) + np.cumsum(abs(values))
        self.middle = np.searchsorted(sizes, (sizes[-1] + abs(self.right.rest)) / 2)

    def sides(self, x: Floats) -> tuple[Floats, Floats]:
        inside = x.clip(self.knots[0], self.knots[-1])
        index = (np.searchsorted(self.knots, inside, side="right") - 1).clip(0, len(self.knots) - 2)
        lower = index <= self.middle
        lows = np.where(lower, self.knots[index], inside)
        highs = np.where(lower, inside, self.knots[index + 1])
        near = np.nan_to_num(panels(self.f, lows, highs), posinf=0.0, neginf=0.0)
        near += np.where(lower, self.below[index], self.above[index + 1])
        lower = (lower | (x < inside)) & ~(x > inside)
        near = np.where(x < inside, self.left.beyond(x), np.where(x > inside, self.right.beyond(x), near))
        return np.where(lower, near, self.total - near), np.where(lower, self.total - near, near)


def _ordinal(bits: NDArray[np.int64]) -> NDArray[np.int64]:
    """Map the bits of doubles to integers in the same order, and back."""
    return np.where(bits < 0, np.iinfo(np.int64).min - bits, bits)


def invert(
    sides: Callable[[Floats], tuple[Floats, Floats]], below: Floats, above: Floats, low: float, high: float
) -> Floats:
    """The least x in [low, high] with `below` up to it or, in the upper half, only `above` beyond it.

    Bisecting the doubles by their rank takes 64 steps at any scale, and lands exactly on a jump.
    """
    first, last = _ordinal(np.array([low, high], dtype=np.float64).view(np.int64))
    lows, highs = np.full(len(below), first - 1), np.full(len(below), last)
    while (lows + 1 < highs).any():
        middles = (lows >> 1) + (highs >> 1) + ((lows | highs) & 1)
        under, over = sides(_ordinal(middles).view(np.float64))
        reached = np.where(below <= above, under >= below, over <= above) | (middles == highs)
        lows, highs = np.where(reached, lows, middles), np.where(reached, middles, highs)
    return _ordinal(highs).view(np.float64)
