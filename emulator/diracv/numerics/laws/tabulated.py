"""Laws that are known only by their density, which is integrated once into a table."""

import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from diracv.numerics.atoms import Floats
from diracv.numerics.laws.base import Pair, Shape
from diracv.numerics.quadrature import Primitive


class Tabulated(Shape):
    @abstractmethod
    def _weight(self, x: Floats) -> Floats:
        """The density, up to a constant factor."""

    @abstractmethod
    def landmarks(self) -> Floats: ...

    @cached_property
    def _mass(self) -> Primitive:
        return Primitive(self._weight, self.low, self.high, self.landmarks())

    @cached_property
    def _moment(self) -> Primitive:
        # The same knots serve again, and one at 0 keeps each panel's integrand to one sign.
        knots = self._mass.knots
        marks = self.landmarks()
        bulk = np.append(knots, 0.0)
        bulk = bulk[(bulk >= marks.min()) & (bulk <= marks.max())]
        return Primitive(lambda x: x * self._weight(x), self.low, self.high, bulk)

    @property
    def least_mass(self) -> float:
        return 1e-25

    def _sides(self, x: Floats) -> Pair:
        below, above = self._mass.sides(x)
        return below / self._mass.total, above / self._mass.total

    def _moments(self, x: Floats) -> Pair:
        lower, upper = self._moment.sides(x)
        return lower / self._mass.total, upper / self._mass.total

    def _density(self, x: Floats) -> Floats:
        return self._weight(x) / self._mass.total

    def mean(self) -> float:
        return self._moment.total / self._mass.total


@dataclass(frozen=True)
class Peak(Tabulated):
    """A law so narrow beside its distance from 0 that the closed forms cancel, in units of its own width."""

    log_density: Callable[..., Floats]
    parameters: tuple[float, ...]
    symmetric: bool = False

    @property
    def centre(self) -> float | None:
        return 0.0 if self.symmetric else None

    def _weight(self, x: Floats) -> Floats:
        return np.nan_to_num(np.exp(self.log_density(x, *self.parameters)), posinf=0.0)

    def landmarks(self) -> Floats:
        return np.arange(-6.0, 7.0)


def _log1p_less_t(t: Floats) -> Floats:
    series = -t * t * np.polynomial.polynomial.polyval(-t, 1 / np.arange(2.0, 14.0))
    return np.where(abs(t) < 0.05, series, np.log1p(t) - t)


def gamma_peak(z: Floats, shape: float) -> Floats:
    """X = shape + z·√shape."""
    t = z / math.sqrt(shape)
    return np.asarray(shape * _log1p_less_t(t) - np.log1p(t))


def beta_peak(z: Floats, a: float, b: float) -> Floats:
    """X = (a + z·√(ab / (a + b))) / (a + b)."""
    shift = z / math.sqrt(1 / a + 1 / b)
    return gamma_peak(shift / math.sqrt(a), a) + gamma_peak(-shift / math.sqrt(b), b)


def lognormal_peak(z: Floats, sigma: float) -> Floats:
    """X = 1 + z·sigma."""
    log = np.log1p(sigma * z)
    return np.asarray(-((log / sigma) ** 2) / 2 - log)


def weibull_peak(z: Floats, shape: float) -> Floats:
    """X = 1 + z / shape."""
    log = np.log1p(z / shape)
    return np.asarray((shape - 1) * log - np.exp(shape * log))
