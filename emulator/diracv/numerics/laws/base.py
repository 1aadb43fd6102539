"""What every law offers: SciPy's methods for users, and the mass and mean of cells for the quantizers."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from diracv.numerics.atoms import Atoms, Floats
from diracv.numerics.quadrature import Primitive, invert
from diracv_isa.errors import InputError

Pair = tuple[Floats, Floats]

_PILOTS = 200
_TAIL_LEVELS = np.array([1e-4, 1e-3, 0.01, 0.05, 0.15, 0.3])
LANDMARK_LEVELS = np.concatenate((_TAIL_LEVELS, [0.5], 1 - _TAIL_LEVELS[::-1]))


@np.errstate(all="ignore")
def _each(function: Callable[[Floats], Floats], x: ArrayLike) -> Any:
    points = np.asarray(x, dtype=np.float64)
    result = np.where(np.isnan(points), np.nan, function(np.nan_to_num(points.ravel())).reshape(points.shape))
    return result if result.ndim else float(result)


class Law(ABC):
    """A probability law with a finite mean. Laws are immutable and hashable.

    `sides`, `quantiles`, `density` and `cells` work on flat arrays, and leave it to their caller to silence
    NumPy's floating-point warnings.
    """

    @abstractmethod
    def support(self) -> tuple[float, float]:
        """The least and the greatest possible value."""

    @abstractmethod
    def sides(self, x: Floats) -> Pair:
        """P(X ≤ x) and P(X > x). The smaller of the two keeps its relative accuracy."""

    @abstractmethod
    def density(self, x: Floats) -> Floats:
        """The density of the part that has one."""

    @abstractmethod
    def cells(self, edges: Floats) -> Atoms:
        """The mean and the mass of each cell (edges[i], edges[i + 1]]. An empty cell's mean is finite."""

    @property
    def continuous(self) -> bool:
        """Whether any of the mass has a density."""
        return True

    @property
    def jumps(self) -> Atoms:
        """The point masses, ascending."""
        return Atoms(np.empty(0), np.empty(0))

    @property
    def whole(self) -> bool:
        """Whether all its values are whole numbers."""
        return not self.continuous and not (self.jumps.values % 1).any()

    @property
    def centre(self) -> float | None:
        """The point about which the law is known to be symmetric, if it has a density throughout."""
        return None

    @property
    def least_mass(self) -> float:
        """The smallest tail that the law resolves."""
        return 1e-280

    def quantiles(self, below: Floats, above: Floats) -> Floats:
        """The least x with P(X ≤ x) ≥ below. `above` is 1 − below, with the digits that a far tail needs."""
        if len(below) < 10 * _PILOTS or len(self.jumps.values):
            return invert(self.sides, below, above, *self.support())
        # Newton's steps from a few solved levels settle most of a large batch. Bisection takes the rest.
        odds = np.log(below) - np.log(above)
        pilots = np.argsort(odds)[np.linspace(0, len(odds) - 1, _PILOTS).astype(int)]
        x = np.interp(odds, odds[pilots], self.quantiles(below[pilots], above[pilots]))
        for _ in range(3):
            under, over = self.sides(x)
            miss = np.where(below <= above, under - below, above - over)
            with np.errstate(divide="ignore", invalid="ignore"):
                x = (x - np.nan_to_num(miss / self.density(x))).clip(*self.support())
        rest = ~(abs(miss) < 1e-9 * np.minimum(below, above))
        x[rest] = invert(self.sides, below[rest], above[rest], *self.support())
        return np.asarray(x)

    def landmarks(self) -> Floats:
        """Points that show a quadrature where the mass lies, and where the density breaks."""
        return self.quantiles(LANDMARK_LEVELS, 1 - LANDMARK_LEVELS)

    def cdf(self, x: ArrayLike) -> Any:
        return _each(lambda points: self.sides(points)[0], x)

    def sf(self, x: ArrayLike) -> Any:
        return _each(lambda points: self.sides(points)[1], x)

    def pdf(self, x: ArrayLike) -> Any:
        return _each(self.density, x)

    def ppf(self, q: ArrayLike) -> Any:
        return _each(lambda levels: self._checked_quantiles(levels, 1 - levels), q)

    def isf(self, q: ArrayLike) -> Any:
        return _each(lambda levels: self._checked_quantiles(1 - levels, levels), q)

    def _checked_quantiles(self, below: Floats, above: Floats) -> Floats:
        if (below < 0).any() or (above < 0).any():
            raise InputError("a probability must lie between 0 and 1", "write 95 % as 0.95")
        low, high = self.support()
        return np.where(below == 0, low, np.where(above == 0, high, self.quantiles(below, above)))

    def median(self) -> float:
        return float(self.ppf(0.5))

    @np.errstate(all="ignore")
    def mean(self) -> float:
        if self.centre is not None:
            return self.centre
        return float(self.cells(np.array([-math.inf, math.inf])).values[0])

    def var(self) -> float:
        """The variance, which may be infinite."""
        return self._integrated_variance

    def std(self) -> float:
        return math.sqrt(self.var())

    @cached_property
    @np.errstate(all="ignore")
    def _integrated_variance(self) -> float:
        mean = self.mean()
        points = float(self.jumps.masses @ (self.jumps.values - mean) ** 2)
        if not self.continuous:
            return points
        spread = Primitive(lambda x: (x - mean) ** 2 * self.density(x), *self.support(), self.landmarks())
        return points + spread.total

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        """Independent draws."""
        # Half a step keeps the levels off 0 and 1, where the quantile may be infinite.
        levels = (rng.integers(0, 2**52, size) + 0.5) / 2**52
        return np.asarray(self.ppf(levels))


class Tails(NamedTuple):
    """At each of some points x: P(X ≤ x), P(X > x), E[X; X ≤ x] and E[X; X > x]."""

    below: Floats
    above: Floats
    lower: Floats
    upper: Floats

    def between(self) -> Atoms:
        """The mean and mass between neighbouring points. Each difference is taken in the nearer tail."""
        below, above, lower, upper = self
        masses = np.where(below[1:] <= above[:-1], below[1:] - below[:-1], above[:-1] - above[1:])
        leftward = abs(lower) - abs(upper)
        moments = np.where(leftward[1:] + leftward[:-1] <= 0, lower[1:] - lower[:-1], upper[:-1] - upper[1:])
        return Atoms(moments / masses, np.maximum(masses, 0.0))


def confined(cells: Atoms, edges: Floats) -> Atoms:
    """Keep rounding from putting a mean outside its cell."""
    means = np.where(cells.masses > 0, cells.values, 0.0)
    return Atoms(np.minimum(np.maximum(means, edges[:-1]), edges[1:]), cells.masses)


class Shape(Law):
    """A law with a density, given by its partial means. Subclasses see only points inside the support."""

    low = -math.inf
    high = math.inf

    @abstractmethod
    def mean(self) -> float: ...

    @abstractmethod
    def _sides(self, x: Floats) -> Pair: ...

    @abstractmethod
    def _moments(self, x: Floats) -> Pair:
        """E[X; X ≤ x] and E[X; X > x]."""

    @abstractmethod
    def _density(self, x: Floats) -> Floats: ...

    def support(self) -> tuple[float, float]:
        return self.low, self.high

    def _extended(self, function: Callable[[Floats], Pair], x: Floats, total: float) -> Pair:
        inside = (x > self.low) & (x < self.high)
        left = np.where(x <= self.low, 0.0, total)
        right = total - left
        if inside.any():
            left[inside], right[inside] = function(x[inside])
        return left, right

    def sides(self, x: Floats) -> Pair:
        return self._extended(self._sides, x, 1.0)

    def density(self, x: Floats) -> Floats:
        inside = (x >= self.low) & (x <= self.high) & np.isfinite(x)
        result = np.zeros(len(x))
        if inside.any():
            result[inside] = self._density(x[inside])
        return result

    def cells(self, edges: Floats) -> Atoms:
        tails = Tails(*self.sides(edges), *self._extended(self._moments, edges, self.mean()))
        return confined(tails.between(), edges)
