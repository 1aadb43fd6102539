"""A law moved and stretched. All work happens on its standard form, which keeps large offsets accurate."""

from dataclasses import dataclass, field

import numpy as np

from diracv.numerics.atoms import Atoms, Floats
from diracv.numerics.laws.base import Law, Pair, confined


@dataclass(frozen=True)
class Scaled(Law):
    """The law of loc + scale·Z for a Z with a density. `ends` is the support, free of that sum's rounding."""

    standard: Law
    loc: float
    scale: float
    ends: tuple[float, float]
    label: str = field(compare=False)

    def __repr__(self) -> str:
        return self.label

    def support(self) -> tuple[float, float]:
        return self.ends

    @property
    def centre(self) -> float | None:
        centre = self.standard.centre
        return None if centre is None else self.loc + self.scale * centre

    @property
    def least_mass(self) -> float:
        return self.standard.least_mass

    def inward(self, x: Floats) -> Floats:
        return np.where(x < self.ends[1], (x - self.loc) / self.scale, np.inf)

    def outward(self, z: Floats) -> Floats:
        return np.minimum(np.maximum(self.loc + self.scale * z, self.ends[0]), self.ends[1])

    def sides(self, x: Floats) -> Pair:
        return self.standard.sides(self.inward(x))

    def density(self, x: Floats) -> Floats:
        return self.standard.density((x - self.loc) / self.scale) / self.scale

    def cells(self, edges: Floats) -> Atoms:
        means, masses = self.standard.cells(self.inward(edges))
        return confined(Atoms(self.outward(means), masses), edges)

    def quantiles(self, below: Floats, above: Floats) -> Floats:
        return self.outward(self.standard.quantiles(below, above))

    def landmarks(self) -> Floats:
        return self.outward(self.standard.landmarks())

    def mean(self) -> float:
        return self.loc + self.scale * self.standard.mean()

    def var(self) -> float:
        return self.standard.var() * self.scale * self.scale

    def std(self) -> float:
        return self.standard.std() * self.scale

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        return self.outward(self.standard.sample(rng, size))


def scaled(law: Law, loc: float, scale: float, label: str) -> Scaled:
    low, high = (loc + scale * end for end in law.support())
    if isinstance(law, Scaled):
        return Scaled(law.standard, loc + scale * law.loc, scale * law.scale, (low, high), label)
    return Scaled(law, loc, scale, (low, high), label)
