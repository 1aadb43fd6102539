"""Compression of any number of atoms to the size of a register."""

import numpy as np
from numpy.typing import ArrayLike

from diracv.numerics.atoms import Atoms, checked_atoms
from diracv.numerics.distribution import Distribution
from diracv.numerics.rules import compress_by
from diracv.numerics.splits import adaptive_split, mean_split
from diracv.parameters import SPLITS, tree_levels
from diracv_isa.errors import InputError


def check_split(split: str) -> None:
    if split not in SPLITS:
        raise InputError(f"there is no compression rule {split!r}", f"choose from {', '.join(SPLITS)}")


def compress_atoms(atoms: Atoms, count: int, split: str) -> Atoms:
    """Atoms in any order, as at most `count`. Masses that are a broadcast of one number are quickest."""
    if split == "mean":
        return mean_split(atoms, tree_levels(count))
    if split == "adaptive":
        return adaptive_split(atoms, count)
    return compress_by(split, atoms, count)


def looks_continuous(values: ArrayLike, atoms: int) -> bool:
    """Whether data stand for a continuous law: they have more distinct values than a register holds."""
    data = np.asarray(values)
    # A sample from the front settles it for continuous data, without a sort of them all.
    return len(np.unique(data[: 4 * atoms])) > atoms or len(np.unique(data)) > atoms


def compress(
    values: ArrayLike, masses: ArrayLike | None = None, atoms: int = 256, split: str = "mean"
) -> Distribution:
    """Compress samples, or weighted atoms, to at most `atoms` atoms. Masses need not sum to one."""
    tree_levels(atoms)
    check_split(split)
    data = checked_atoms(values, masses)
    return Distribution.trusted(compress_atoms(data, atoms, split), looks_continuous(data.values, atoms))
