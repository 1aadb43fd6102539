"""The compression rules that the paper compares the mean split with."""

import numpy as np

from diracv.numerics.atoms import Atoms, Floats, merged
from diracv.numerics.splits import mean_split
from diracv.numerics.ties import OF_MEAN, OF_REACH
from diracv.parameters import tree_levels
from diracv_isa.errors import InputError


def _distinct(atoms: Atoms) -> Atoms:
    """Ascending atoms, with those that only rounding tells apart made one. They would be a spike."""
    kept = atoms.masses > 0
    values, masses = merged(Atoms(atoms.values[kept], atoms.masses[kept]))
    gaps = np.diff(values)
    around = np.pad(gaps, 1)
    apart = gaps > OF_MEAN * abs(values[1:]) + OF_REACH * np.minimum(around[:-2], around[2:])
    starts = np.flatnonzero(np.concatenate(([True], apart)))
    return Atoms(values[starts], np.add.reduceat(masses, starts))


def _heights(masses: Floats) -> Floats:
    """The interpolated CDF passes through the middle of each step."""
    return np.cumsum(masses) - masses / 2


def _median(atoms: Atoms, count: int) -> Atoms:
    levels = (np.arange(count) + 0.5) / count
    return Atoms(np.interp(levels, _heights(atoms.masses), atoms.values), np.full(count, 1 / count))


def _asymptotic(atoms: Atoms, count: int) -> Atoms:
    values, masses = atoms
    # The density is constant between two atoms, so √f integrates to the root of mass times width.
    roots = np.append(0.0, np.cumsum(np.sqrt((masses[:-1] + masses[1:]) / 2) * np.sqrt(np.diff(values))))
    points = np.interp((np.arange(count) + 0.5) / count * roots[-1], roots, values)
    middles = points[:-1] / 2 + points[1:] / 2
    below = np.concatenate(([0.0], np.interp(middles, values, _heights(masses)), [1.0]))
    above = np.concatenate(([1.0], np.interp(middles, values, _heights(masses[::-1])[::-1]), [0.0]))
    return Atoms(points, np.where(below[1:] <= above[:-1], np.diff(below), -np.diff(above)))


def _geometric(atoms: Atoms, count: int) -> Atoms:
    values, masses = atoms
    if values[0] == 0:
        # The geometric mean is 0, so the first split takes off just that atom.
        if count == 1:
            return Atoms(np.zeros(1), np.ones(1))
        rest = _geometric(Atoms(values[1:], masses[1:]), count // 2)
        return Atoms(np.append(0.0, rest.values), np.append(masses[0], rest.masses))
    # Logarithms relative to a value in the middle keep their digits at a large offset.
    pivot = np.sqrt(values[0]) * np.sqrt(values[-1])
    total = masses.sum()
    logs, shares = mean_split(Atoms(np.log(values / pivot), masses / total), tree_levels(count))
    return Atoms((pivot * np.exp(logs)).clip(values[0], values[-1]), shares * total)


_RULES = {"median": _median, "geometric": _geometric, "asymptotic": _asymptotic}


def compress_by(split: str, atoms: Atoms, count: int) -> Atoms:
    """Compress atoms in any order to at most `count`. Those that already fit stay as they are."""
    atoms = _distinct(atoms)
    if len(atoms.values) <= count:
        return atoms
    if split == "geometric" and atoms.values[0] < 0:
        share = 100 * atoms.masses[atoms.values < 0].sum()
        raise InputError(
            f"a geometric split needs values ≥ 0, but {share:.3g} % of the mass is negative",
            "use the mean split",
        )
    values, masses = _RULES[split](atoms, count)
    kept = masses > 0
    return merged(Atoms(values[kept], masses[kept] / masses[kept].sum()))
