"""Closed forms of the skewed laws with an unbounded support, with unit scale."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from diracv.numerics.atoms import Floats
from diracv.numerics.laws.base import Pair, Shape
from diracv.numerics.laws.even import Normal


def _log_above(below: Floats, above: Floats) -> Floats:
    return np.where(below < above, np.log1p(-below), np.log(above))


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
        below = np.asarray(special.gammainc(self.shape, x), dtype=np.float64)
        above, far = 1 - below, below > 0.9
        above[far] = special.gammaincc(self.shape, x[far])
        return below, above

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
