"""Laws whose mass all lies on a list of points."""

import math
from functools import cached_property

import numpy as np

from diracv.numerics.atoms import Atoms, Floats, mean_of, merged
from diracv.numerics.laws.base import Law, Pair, confined
from diracv.numerics.laws.parameters import number, spelled
from diracv_isa.errors import InputError

# Cumulative masses carry rounding, and a quantile that falls on a step must not slip past it.
_STEP_SLACK = 1e-12


class Discrete(Law):
    def __init__(self, atoms: Atoms, label: str = "") -> None:
        kept = atoms.masses > 0
        self._atoms = merged(Atoms(atoms.values[kept], atoms.masses[kept]))
        self._label = label or f"<a law on {len(self._atoms.values)} points>"

    def __repr__(self) -> str:
        return self._label

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Discrete) and all(map(np.array_equal, self._atoms, other._atoms))

    def __hash__(self) -> int:
        return hash((len(self._atoms.values), self.support(), float(self._atoms.masses[0])))

    @property
    def continuous(self) -> bool:
        return False

    @property
    def jumps(self) -> Atoms:
        return self._atoms

    @cached_property
    def _sums(self) -> Pair:
        masses = self._atoms.masses
        return np.append(0.0, np.cumsum(masses)), np.append(np.cumsum(masses[::-1])[::-1], 0.0)

    def support(self) -> tuple[float, float]:
        return float(self._atoms.values[0]), float(self._atoms.values[-1])

    def sides(self, x: Floats) -> Pair:
        index = np.searchsorted(self._atoms.values, x, side="right")
        below, above = self._sums[0][index], self._sums[1][index]
        return np.where(below < above, below, 1 - above), np.where(below < above, 1 - below, above)

    def density(self, x: Floats) -> Floats:
        return np.zeros_like(x)

    def cells(self, edges: Floats) -> Atoms:
        values, masses = self._atoms
        cuts = np.searchsorted(values, edges, side="right")
        values, masses = values[cuts[0] : cuts[-1]], masses[cuts[0] : cuts[-1]]
        count = len(edges) - 1
        cell = np.repeat(np.arange(count), np.diff(cuts))
        # Measured from its first atom, a cell with only one has exactly that value.
        firsts = self._atoms.values[cuts[:-1].clip(max=len(self._atoms.values) - 1)]
        totals = np.bincount(cell, masses, count).astype(np.float64)
        moments = np.bincount(cell, masses * (values - firsts[cell]), count)
        return confined(Atoms(firsts + moments / totals, totals), edges)

    def quantiles(self, below: Floats, above: Floats) -> Floats:
        rising = np.searchsorted(self._sums[0][1:], below * (1 - _STEP_SLACK))
        falling = np.searchsorted(-self._sums[1][1:], -above * (1 + _STEP_SLACK))
        index = np.where(below <= above, rising, falling)
        return np.asarray(self._atoms.values.take(index, mode="clip"))

    def landmarks(self) -> Floats:
        return self._atoms.values

    def mean(self) -> float:
        return mean_of(self._atoms)


def point(value: float) -> Discrete:
    """All the mass at one value."""
    if not math.isfinite(number(value, "point")):
        raise InputError(f"a point must be finite, not {value}")
    return Discrete(Atoms(np.array([float(value)]), np.ones(1)), spelled("point", [value]))
