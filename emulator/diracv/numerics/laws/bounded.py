"""Closed forms of the laws on [0, 1]."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from diracv.numerics.atoms import Atoms, Floats
from diracv.numerics.laws.base import Pair, Shape, confined


@dataclass(frozen=True)
class Uniform(Shape):
    low = 0.0
    high = 1.0

    @property
    def centre(self) -> float:
        return 0.5

    def _sides(self, x: Floats) -> Pair:
        return x, 1 - x

    def _moments(self, x: Floats) -> Pair:
        return x * x / 2, (1 - x) * (1 + x) / 2

    def _density(self, x: Floats) -> Floats:
        return np.ones_like(x)

    def quantiles(self, below: Floats, above: Floats) -> Floats:
        return below

    def mean(self) -> float:
        return 0.5

    def var(self) -> float:
        return 1 / 12


@dataclass(frozen=True)
class Triangular(Shape):
    mode: float
    low = 0.0
    high = 1.0

    @property
    def centre(self) -> float | None:
        return 0.5 if self.mode == 0.5 else None

    def _sides(self, x: Floats) -> Pair:
        # Each side is a sum over the two slopes, since one minus the other side would cancel.
        mode, left, right = self.mode, np.minimum(x, self.mode), np.maximum(x, self.mode)
        rise, fall = 1 / mode if mode else 0.0, 1 / (1 - mode) if mode < 1 else 0.0
        below = rise * left**2 + fall * (right - mode) * ((1 - right) + (1 - mode))
        return below, rise * (mode - left) * (mode + left) + fall * (1 - right) ** 2

    def _moments(self, x: Floats) -> Pair:
        def simpson(lo: Floats | float, hi: Floats | float) -> Floats:
            """Exact on one slope, where x·f(x) is a parabola."""
            points = np.array(np.broadcast_arrays(lo, (lo + hi) / 2, hi))
            return np.asarray((hi - lo) / 6 * ([1, 4, 1] @ (points * self._density(points))))

        left, right = np.minimum(x, self.mode), np.maximum(x, self.mode)
        return simpson(0.0, left) + simpson(self.mode, right), simpson(left, self.mode) + simpson(right, 1.0)

    def _density(self, x: Floats) -> Floats:
        return np.asarray(2 * np.fmin(x / self.mode, (1 - x) / (1 - self.mode)))

    def quantiles(self, below: Floats, above: Floats) -> Floats:
        return np.where(below <= self.mode, np.sqrt(below * self.mode), 1 - np.sqrt(above * (1 - self.mode)))

    def mean(self) -> float:
        return (1 + self.mode) / 3

    def var(self) -> float:
        return (1 - self.mode + self.mode**2) / 18


@dataclass(frozen=True)
class Beta(Shape):
    a: float
    b: float
    low = 0.0
    high = 1.0

    @property
    def centre(self) -> float | None:
        return 0.5 if self.a == self.b else None

    def _sides(self, x: Floats) -> Pair:
        below = special.betainc(self.a, self.b, x)
        above, far = 1 - below, below > 0.9
        above[far] = special.betaincc(self.a, self.b, x[far])
        return below, above

    def _moments(self, x: Floats) -> Pair:
        lower, upper = Beta(self.a + 1, self.b)._sides(x)
        return self.mean() * lower, self.mean() * upper

    def cells(self, edges: Floats) -> Atoms:
        """Cells in the upper half are measured from 1, where the mass may crowd just as it does at 0."""
        half = np.searchsorted(edges[:-1], 0.5)
        left = super().cells(edges[: half + 1])
        right = Shape.cells(Beta(self.b, self.a), 1 - edges[half:][::-1])
        means = np.concatenate((left.values, 1 - right.values[::-1]))
        return confined(Atoms(means, np.concatenate((left.masses, right.masses[::-1]))), edges)

    def _density(self, x: Floats) -> Floats:
        log = special.xlogy(self.a - 1, x) + special.xlog1py(self.b - 1, -x)
        return np.exp(log - special.betaln(self.a, self.b))

    def quantiles(self, below: Floats, above: Floats) -> Floats:
        lower, upper = special.betaincinv(self.a, self.b, below), special.betainccinv(self.a, self.b, above)
        return np.where(below < above, lower, upper)

    def mean(self) -> float:
        return self.a / (self.a + self.b)

    def var(self) -> float:
        return self.mean() * self.b / (self.a + self.b) / (self.a + self.b + 1)

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        return rng.beta(self.a, self.b, size)
