"""The Wasserstein-1 distance: the area between two CDFs."""

from typing import TYPE_CHECKING

import numpy as np

from diracv.numerics.atoms import Atoms, Floats, merged
from diracv.numerics.distribution import Distribution
from diracv_isa.errors import InputError

if TYPE_CHECKING:
    from diracv.numerics.laws import Law


def _steps(atoms: Atoms, x: Floats) -> tuple[Floats, Floats]:
    """The mass up to each x, and the mass above it, each summed from its own tail."""
    index = np.searchsorted(atoms.values, x, side="right")
    below = np.concatenate(([0.0], np.cumsum(atoms.masses)))
    above = np.concatenate((np.cumsum(atoms.masses[::-1])[::-1], [0.0]))
    return below[index], above[index]


def between_atoms(x: Atoms, y: Atoms) -> float:
    """W1 between two sets of atoms, in any order."""
    x, y = merged(x), merged(y)
    points = np.union1d(x.values, y.values)
    (x_below, x_above), (y_below, y_above) = _steps(x, points[:-1]), _steps(y, points[:-1])
    gaps = np.where(x_below + y_below <= 1, x_below - y_below, x_above - y_above)
    return 2 * float(abs(gaps) @ np.diff(points / 2))


@np.errstate(all="ignore")
def to_law(atoms: Atoms, law: "Law") -> float:
    """W1 from ascending atoms to a law, from the law's partial means and with no quadrature of its own."""
    below, above = _steps(atoms, atoms.values[:-1])
    under, over = law.sides(atoms.values)
    lower = below <= above
    crosses = np.where(
        lower, (under[:-1] < below) & (below < under[1:]), (over[:-1] > above) & (above > over[1:])
    )
    # Between neighbouring points the atoms' CDF is flat and the law's stays on one side of it.
    points = np.union1d(atoms.values, law.quantiles(below[crosses], above[crosses]))
    points = points[(points >= atoms.values[0]) & (points <= atoms.values[-1])]
    means, masses = law.cells(np.concatenate(([-np.inf], points, [np.inf])))
    below, above = _steps(atoms, points[:-1])
    under, over = law.sides(points)
    widths, inner_means, inner_masses = np.diff(points), means[1:-1], masses[1:-1]
    from_left = (under[:-1] - below) * widths + inner_masses * (points[1:] - inner_means)
    from_right = (over[1:] - above) * widths + inner_masses * (inner_means - points[:-1])
    tails = masses[0] * (points[0] - means[0]) + masses[-1] * (means[-1] - points[-1])
    distance = float(abs(np.where(below <= above, from_left, from_right)).sum() + tails)
    if not np.isfinite(distance):
        raise InputError("the law's partial means do not fit binary64", "use less extreme parameters")
    return distance


def wasserstein(x: object, y: object) -> float:
    """W1 between a Distribution and another, or a law: one of `diracv.laws` or of SciPy's.

    A Distribution counts as its atoms, with no interpolation between them.
    """
    if isinstance(x, Distribution) and isinstance(y, Distribution):
        return between_atoms(x.atoms, y.atoms)
    # Laws load SciPy, which two Distributions do without.
    from diracv.numerics.laws import Scaled, as_law

    first, second = sorted((as_law(x), as_law(y)), key=lambda law: law.continuous)
    if first.continuous:
        raise InputError(
            "W1 needs atoms on at least one side, and both of these are continuous laws",
            "quantize one of them first, with diracv.quantize(law, atoms=4096)",
        )
    if not second.continuous:
        return between_atoms(first.jumps, second.jumps)
    values, masses = first.jumps
    if isinstance(second, Scaled):
        with np.errstate(over="ignore"):
            standard = (values - second.loc) / second.scale
        if np.isfinite(standard).all():
            return second.scale * to_law(merged(Atoms(standard, masses)), second.standard)
    return to_law(first.jumps, second)
