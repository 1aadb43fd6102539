"""Laws made of other laws: mixtures and truncations."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from diracv.numerics.atoms import Atoms, Floats, merged
from diracv.numerics.laws.base import Law, Pair, confined
from diracv.numerics.laws.scaled import Scaled
from diracv.numerics.quadrature import checked_panels, panels
from diracv_isa.errors import InputError

# A range with less mass than this is narrow or far out, and differences of closed forms lose digits in it.
_SLIGHT = 0.01


@dataclass(frozen=True)
class Mixture(Law):
    """`a` with probability `p`, else `b`."""

    a: Law
    b: Law
    p: float

    def __post_init__(self) -> None:
        if not 0 <= self.p <= 1:
            raise InputError(f"a mixture needs 0 ≤ p ≤ 1, not p = {self.p:g}", "write 30 % as 0.3")

    def __repr__(self) -> str:
        return f"mixture({self.a!r}, {self.b!r}, {self.p:g})"

    @property
    def _parts(self) -> list[tuple[float, Law]]:
        return [(share, law) for share, law in ((self.p, self.a), (1 - self.p, self.b)) if share > 0]

    @cached_property
    def continuous(self) -> bool:
        return any(law.continuous for _, law in self._parts)

    @cached_property
    def jumps(self) -> Atoms:
        values = np.concatenate([law.jumps.values for _, law in self._parts])
        return merged(Atoms(values, np.concatenate([share * law.jumps.masses for share, law in self._parts])))

    @cached_property
    def centre(self) -> float | None:
        a, b = self.a, self.b
        first, second = a.centre, b.centre
        if first is None or second is None:
            return None
        twins = (
            isinstance(a, Scaled) and isinstance(b, Scaled) and (a.standard, a.scale) == (b.standard, b.scale)
        )
        return first / 2 + second / 2 if first == second or (twins and self.p == 0.5) else None

    @property
    def least_mass(self) -> float:
        return max(law.least_mass for _, law in self._parts)

    def support(self) -> tuple[float, float]:
        lows, highs = zip(*(law.support() for _, law in self._parts), strict=True)
        return min(lows), max(highs)

    def sides(self, x: Floats) -> Pair:
        below, above = np.sum([share * np.array(law.sides(x)) for share, law in self._parts], axis=0)
        return below, above

    def density(self, x: Floats) -> Floats:
        return np.asarray(np.sum([share * law.density(x) for share, law in self._parts], axis=0))

    def cells(self, edges: Floats) -> Atoms:
        parts = [(share, law.cells(edges)) for share, law in self._parts]
        masses = np.sum([share * part.masses for share, part in parts], axis=0)
        means = np.sum([share * part.masses / masses * part.values for share, part in parts], axis=0)
        return confined(Atoms(means, masses), edges)

    def landmarks(self) -> Floats:
        return np.concatenate([np.append(law.landmarks(), law.support()) for _, law in self._parts])

    def var(self) -> float:
        gap = self.a.mean() - self.b.mean()
        return sum(share * law.var() for share, law in self._parts) + self.p * (1 - self.p) * gap * gap

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        first = rng.random(size) < self.p
        draws = np.empty(size)
        draws[first] = self.a.sample(rng, int(first.sum()))
        draws[~first] = self.b.sample(rng, size - int(first.sum()))
        return draws


def _closed(law: Law, lo: float, hi: float) -> Floats:
    """The edges of the cell that holds [lo, hi]. A cell is open on the left."""
    return np.array([math.nextafter(lo, -math.inf) if lo in law.jumps.values else lo, hi], dtype=np.float64)


def _polished(law: Law, edges: Floats) -> Atoms:
    """The law's cells, taken from its density wherever that is smooth across a cell."""
    edges = edges.clip(*_closed(law, *law.support()))
    means, masses = law.cells(edges)
    lows, highs = edges[:-1], edges[1:]
    sums, errors = checked_panels(law.density, lows, highs)
    moments = panels(lambda x: (x - np.repeat(lows, len(x) // len(lows))) * law.density(x), lows, highs)
    below, above = law.sides(edges)
    noise = 1e-11 * np.minimum(below[1:], above[:-1]) + 1e-15 * abs(highs) * sums / (highs - lows)
    # Agreement with the closed form shows that no spike or point mass has slipped between the nodes.
    sound = (errors < 1e-10 * sums) & (abs(sums - masses) <= noise)
    return Atoms(np.where(sound, lows + moments / sums, means), np.where(sound, sums, masses))


@dataclass(frozen=True)
class Truncated(Law):
    """`law`, given that it lies in [lo, hi]. Either end may be infinite."""

    law: Law
    lo: float
    hi: float

    def __post_init__(self) -> None:
        if not self.lo <= self.hi:
            raise InputError(
                f"a truncation needs lo ≤ hi, not lo = {self.lo:g} and hi = {self.hi:g}",
                "put the lower end first",
            )
        if not self._mass > self.law.least_mass:
            amount = "too little mass to resolve" if self._mass else "no mass"
            raise InputError(f"{self.law!r} has {amount} in [{self.lo:g}, {self.hi:g}]", "widen the range")

    def __repr__(self) -> str:
        return f"truncate({self.law!r}, {self.lo:.12g}, {self.hi:.12g})"

    @cached_property
    def _ends(self) -> Floats:
        return _closed(self.law, self.lo, self.hi)

    @cached_property
    @np.errstate(all="ignore")
    def _slight(self) -> bool:
        return bool(self.law.cells(self._ends).masses[0] < _SLIGHT)

    @cached_property
    @np.errstate(all="ignore")
    def _mass(self) -> float:
        return float(self._uncut_cells(self._ends).masses[0])

    def _uncut_cells(self, edges: Floats) -> Atoms:
        edges = edges.clip(*self._ends)
        return _polished(self.law, edges) if self._slight else self.law.cells(edges)

    @cached_property
    def jumps(self) -> Atoms:
        values, masses = self.law.jumps
        kept = (values >= self.lo) & (values <= self.hi)
        return Atoms(values[kept], masses[kept] / self._mass)

    @cached_property
    def continuous(self) -> bool:
        return self.law.continuous and bool(self.jumps.masses.sum() < 1 - 1e-14)

    @cached_property
    def centre(self) -> float | None:
        centre = self.law.centre
        return centre if centre is not None and centre - self.lo == self.hi - centre else None

    @property
    def least_mass(self) -> float:
        return self.law.least_mass / self._mass

    def support(self) -> tuple[float, float]:
        if not self.continuous:
            return float(self.jumps.values[0]), float(self.jumps.values[-1])
        low, high = self.law.support()
        return float(max(low, self.lo)), float(min(high, self.hi))

    def cells(self, edges: Floats) -> Atoms:
        means, masses = self._uncut_cells(edges)
        return confined(Atoms(means, masses / self._mass), edges)

    def sides(self, x: Floats) -> Pair:
        points, index = np.unique(x, return_inverse=True)
        masses = self._uncut_cells(np.concatenate(([-np.inf], points, [np.inf]))).masses
        below, above = np.cumsum(masses), np.cumsum(masses[::-1])[::-1]
        return below[index] / below[-1], above[index + 1] / above[0]

    def density(self, x: Floats) -> Floats:
        return np.where((x >= self.lo) & (x <= self.hi), self.law.density(x) / self._mass, 0.0)

    def quantiles(self, below: Floats, above: Floats) -> Floats:
        (under, up_to), (from_on, over) = self.law.sides(self._ends)
        if self._mass < _SLIGHT * min(up_to, from_on):
            return super().quantiles(below, above)
        return self.law.quantiles(under + below * self._mass, over + above * self._mass).clip(*self.support())

    def landmarks(self) -> Floats:
        inherited = self.law.landmarks()
        return np.append(super().landmarks(), inherited[(inherited >= self.lo) & (inherited <= self.hi)])

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        if self._mass < 0.05:
            return super().sample(rng, size)
        draws = np.empty(0)
        while len(draws) < size:
            tried = self.law.sample(rng, size)
            draws = np.append(draws, tried[(tried >= self.lo) & (tried <= self.hi)])
        return draws[:size]
