"""The mean split and the adaptive split of stored atoms in any order."""

import numpy as np

from diracv.numerics.atoms import Atoms, Floats
from diracv.numerics.kernels import ascending
from diracv.numerics.kernels.partition import split_in_place
from diracv.numerics.kernels.summaries import extent, tidy


def _are_equal(masses: Floats) -> bool:
    if masses.strides == (0,):
        return True
    return bool(masses[0] == masses[-1]) and len(set(extent(masses))) == 1


def _positive(atoms: Atoms) -> Atoms:
    """A copy without the empty atoms."""
    if atoms.masses.min() > 0:
        return Atoms(atoms.values.copy(), atoms.masses.copy())
    kept = atoms.masses > 0
    return Atoms(atoms.values[kept], atoms.masses[kept])


def tidied(values: Floats, masses: Floats, total: float = 1.0) -> Atoms:
    """A kernel's leaves as distinct atoms with this total mass."""
    count = tidy(values, masses, total)
    return Atoms(values[:count], masses[:count])


def mean_split(atoms: Atoms, levels: int) -> Atoms:
    """The paper's T(μ, n)."""
    if not _are_equal(atoms.masses):
        return Atoms(*split_in_place(*_positive(atoms), levels))
    # NumPy sorts bare values faster than they can be partitioned level by level.
    return Atoms(*ascending.mean_split(np.sort(atoms.values), levels))


def adaptive_split(atoms: Atoms, count: int, beyond: float = 0.0) -> Atoms:
    """At most `count` atoms. `beyond` is the mass of a part of the law that lies above all those given."""
    if count == 1:
        return tidied(*mean_split(atoms, 0), 1 - beyond)
    if _are_equal(atoms.masses) and not beyond:
        return tidied(*ascending.adaptive_split(np.sort(atoms.values), None, count, beyond))
    values, masses = atoms if atoms.masses.min() > 0 else _positive(atoms)
    order = np.argsort(values)
    return tidied(*ascending.adaptive_split(values[order], masses[order], count, beyond), 1 - beyond)
