"""Closed forms of the laws that are symmetric about 0, with unit scale."""

import math
from abc import abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy import special

from diracv.numerics.atoms import Floats
from diracv.numerics.laws.base import Pair, Shape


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
        return np.asarray(special.stdtr(self.dof, -x))

    def _density(self, x: Floats) -> Floats:
        return self._power(x, (self.dof + 1) / 2)

    def _tail_moment(self, x: Floats) -> Floats:
        return self.dof / (self.dof - 1) * self._power(x, (self.dof - 1) / 2)

    def _tail_quantile(self, tail: Floats) -> Floats:
        return np.asarray(abs(special.stdtrit(self.dof, tail)))

    def var(self) -> float:
        return self.dof / (self.dof - 2) if self.dof > 2 else math.inf

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        return rng.standard_t(self.dof, size)
