"""The closed forms of the instruction set's laws, with no location and with unit scale."""

import math
from abc import abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy import special

from diracv.numerics.atoms import Atoms, Floats
from diracv.numerics.laws.base import Pair, Shape, confined


def _log_above(below: Floats, above: Floats) -> Floats:
    return np.where(below < above, np.log1p(-below), np.log(above))


class _Even(Shape):
    """A law that is symmetric about 0, given by its upper half."""

    @abstractmethod
    def _tail(self, x: Floats) -> Floats: ...

    @abstractmethod
    def _tail_moment(self, x: Floats) -> Floats: ...

    @abstractmethod
    def _tail_quantile(self, tail: Floats) -> Floats: ...

    @property
    def centre(self) -> float:
        return 0.0

    def mean(self) -> float:
        return 0.0

    def _sides(self, x: Floats) -> Pair:
        tail = self._tail(abs(x))
        return np.where(x < 0, tail, 1 - tail), np.where(x < 0, 1 - tail, tail)

    def _moments(self, x: Floats) -> Pair:
        moment = self._tail_moment(abs(x))
        return -moment, moment

    def quantiles(self, below: Floats, above: Floats) -> Floats:
        return np.asarray(np.sign(below - above) * self._tail_quantile(np.minimum(below, above)))


@dataclass(frozen=True)
class Normal(_Even):
    def _tail(self, x: Floats) -> Floats:
        return special.ndtr(-x)

    def _density(self, x: Floats) -> Floats:
        return np.asarray(np.exp(-x * x / 2) / math.sqrt(2 * math.pi))

    def _tail_moment(self, x: Floats) -> Floats:
        return self._density(x)

    def _tail_quantile(self, tail: Floats) -> Floats:
        return -special.ndtri(tail)

    def var(self) -> float:
        return 1.0


@dataclass(frozen=True)
class Laplace(_Even):
    def _tail(self, x: Floats) -> Floats:
        return np.exp(-x) / 2

    def _density(self, x: Floats) -> Floats:
        return self._tail(abs(x))

    def _tail_moment(self, x: Floats) -> Floats:
        return (x + 1) * self._tail(x)

    def _tail_quantile(self, tail: Floats) -> Floats:
        return -np.log(2 * tail)

    def var(self) -> float:
        return 2.0


@dataclass(frozen=True)
class Logistic(_Even):
    def _tail(self, x: Floats) -> Floats:
        return special.expit(-x)

    def _density(self, x: Floats) -> Floats:
        return special.expit(x) * special.expit(-x)

    def _tail_moment(self, x: Floats) -> Floats:
        return np.asarray(x * special.expit(-x) + np.log1p(np.exp(-x)))

    def _tail_quantile(self, tail: Floats) -> Floats:
        return -special.logit(tail)

    def var(self) -> float:
        return math.pi**2 / 3


@dataclass(frozen=True)
class Student(_Even):
    dof: float

    def _power(self, x: Floats, exponent: float) -> Floats:
        """The density's constant times (1 + x²/dof)^−exponent, also where x² would overflow."""
        ratio = abs(x) / math.sqrt(self.dof)
        log = np.where(ratio < 1e100, np.log1p(ratio * ratio), 2 * np.log(ratio))
        constant = special.poch(self.dof / 2, 0.5) / math.sqrt(self.dof) / math.sqrt(math.pi)
        return np.asarray(constant * np.exp(-exponent * log))

    def _tail(self, x: Floats) -> Floats:
        return special.stdtr(self.dof, -x)

    def _density(self, x: Floats) -> Floats:
        return self._power(x, (self.dof + 1) / 2)

    def _tail_moment(self, x: Floats) -> Floats:
        return self.dof / (self.dof - 1) * self._power(x, (self.dof - 1) / 2)

    def _tail_quantile(self, tail: Floats) -> Floats:
        return abs(special.stdtrit(self.dof, tail))

    def var(self) -> float:
        return self.dof / (self.dof - 2) if self.dof > 2 else math.inf

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        return rng.standard_t(self.dof, size)


@dataclass(frozen=True)
class Gumbel(Shape):
    def _sides(self, x: Floats) -> Pair:
        return np.exp(-np.exp(-x)), -np.expm1(-np.exp(-x))

    def _moments(self, x: Floats) -> Pair:
        t = np.exp(-x)
        lower = x * np.exp(-t) - special.exp1(t)
        # To the right the exponential integral cancels against its logarithm, which its series leaves out.
        k = np.arange(1, 20)
        upper = -x * np.expm1(-t) - (-t[:, None]) ** k @ (1 / (k * special.factorial(k)))
        return np.where(x < 0, lower, self.mean() - upper), np.where(x < 0, self.mean() - lower, upper)

    def _density(self, x: Floats) -> Floats:
        return np.exp(-x - np.exp(-x))

    def quantiles(self, below: Floats, above: Floats) -> Floats:
        return -np.log(-_log_above(above, below))

    def mean(self) -> float:
        return np.euler_gamma

    def var(self) -> float:
        return math.pi**2 / 6


@dataclass(frozen=True)
class Gamma(Shape):
    shape: float
    low = 0.0

    def _sides(self, x: Floats) -> Pair:
        return special.gammainc(self.shape, x), special.gammaincc(self.shape, x)

    def _moments(self, x: Floats) -> Pair:
        lower, upper = Gamma(self.shape + 1)._sides(x)
        return self.shape * lower, self.shape * upper

    def _density(self, x: Floats) -> Floats:
        return np.exp(special.xlogy(self.shape - 1, x) - x - math.lgamma(self.shape))

    def quantiles(self, below: Floats, above: Floats) -> Floats:
        lower, upper = special.gammaincinv(self.shape, below), special.gammainccinv(self.shape, above)
        return np.where(below < above, lower, upper)

    def mean(self) -> float:
        return self.shape

    def var(self) -> float:
        return self.shape

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        return rng.standard_gamma(self.shape, size)


@dataclass(frozen=True)
class Weibull(Shape):
    shape: float
    low = 0.0

    def _sides(self, x: Floats) -> Pair:
        return -np.expm1(-(x**self.shape)), np.exp(-(x**self.shape))

    def _moments(self, x: Floats) -> Pair:
        lower, upper = Gamma(1 + 1 / self.shape)._sides(x**self.shape)
        return self.mean() * lower, self.mean() * upper

    def _density(self, x: Floats) -> Floats:
        return np.asarray(self.shape * np.exp(special.xlogy(self.shape - 1, x) - x**self.shape))

    def quantiles(self, below: Floats, above: Floats) -> Floats:
        return np.asarray((-_log_above(below, above)) ** (1 / self.shape))

    def mean(self) -> float:
        return float(special.gamma(1 + 1 / self.shape))

    def var(self) -> float:
        second = float(special.gamma(1 + 2 / self.shape))
        return second - self.mean() ** 2 if math.isfinite(second) else second


@dataclass(frozen=True)
class LogNormal(Shape):
    sigma: float
    low = 0.0

    def _sides(self, x: Floats) -> Pair:
        z = np.log(x) / self.sigma
        return special.ndtr(z), special.ndtr(-z)

    def _moments(self, x: Floats) -> Pair:
        z, log_mean = np.log(x) / self.sigma - self.sigma, self.sigma**2 / 2
        return np.exp(log_mean + special.log_ndtr(z)), np.exp(log_mean + special.log_ndtr(-z))

    def _density(self, x: Floats) -> Floats:
        return np.where(x > 0, Normal().density(np.log(x) / self.sigma) / (self.sigma * x), 0.0)

    def quantiles(self, below: Floats, above: Floats) -> Floats:
        return np.exp(self.sigma * Normal().quantiles(below, above))

    def mean(self) -> float:
        return float(special.expm1(self.sigma * self.sigma / 2)) + 1

    def var(self) -> float:
        return float(special.expm1(self.sigma * self.sigma)) * self.mean() * self.mean()


@dataclass(frozen=True)
class Lomax(Shape):
    """Pareto's law less its least value, which would swamp the spread when alpha is large."""

    alpha: float
    low = 0.0

    def _sides(self, x: Floats) -> Pair:
        log = -self.alpha * np.log1p(x)
        return -np.expm1(log), np.exp(log)

    def _moments(self, x: Floats) -> Pair:
        log = np.log1p(x)
        boundary, exponent = x * np.exp(-self.alpha * log), (1 - self.alpha) * log
        return -np.expm1(exponent) * self.mean() - boundary, np.exp(exponent) * self.mean() + boundary

    def _density(self, x: Floats) -> Floats:
        return np.asarray(self.alpha * np.exp(-(self.alpha + 1) * np.log1p(x)))

    def quantiles(self, below: Floats, above: Floats) -> Floats:
        return np.expm1(-_log_above(below, above) / self.alpha)

    def mean(self) -> float:
        return 1 / (self.alpha - 1)

    def var(self) -> float:
        return self.alpha / (self.alpha - 2) * self.mean() ** 2 if self.alpha > 2 else math.inf


@dataclass(frozen=True)
class LogTail(Shape):
    """P(X > x) = e / (x log² x) from e up."""

    low = math.e

    def _sides(self, x: Floats) -> Pair:
        excess = np.log1p(x / math.e - 1)
        return -np.expm1(-excess - 2 * np.log1p(excess)), math.e / x / (1 + excess) ** 2

    def _moments(self, x: Floats) -> Pair:
        log = np.log(x)
        return math.e * (2 * log + 1) * np.log1p(x / math.e - 1) / log**2, math.e * (1 + log) / log**2

    def _density(self, x: Floats) -> Floats:
        return np.asarray(math.e * (np.log(x) + 2) / np.log(x) ** 3 / x / x)

    def quantiles(self, below: Floats, above: Floats) -> Floats:
        return np.asarray(np.exp(2 * special.wrightomega(np.log(math.e / 4 / above) / 2)))

    def mean(self) -> float:
        return 2 * math.e

    def var(self) -> float:
        return math.inf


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
