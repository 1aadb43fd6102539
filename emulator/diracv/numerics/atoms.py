"""Weighted atoms, the form that all the numerics share."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from diracv_isa.errors import InputError

Floats = NDArray[np.float64]


class Atoms(NamedTuple):
    """Values and their masses, unchecked and in any order. `Distribution` is the form that users get."""

    values: Floats
    masses: Floats


def _numbers(name: str, data: ArrayLike) -> Floats:
    try:
        if np.iscomplexobj(data):
            raise TypeError("they are complex")
        array = np.atleast_1d(np.asarray(data, dtype=np.float64))
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"the {name} are not real numbers: {error}") from None
    if np.ma.is_masked(data):
        raise InputError(f"some of the {name} are masked", "pass the unmasked ones, with .compressed()")
    if array.ndim != 1 or not array.size:
        raise InputError(f"the {name} have shape {array.shape}", "pass a flat list of at least one number")
    if not np.isfinite(array).all():
        index = int(np.argmin(np.isfinite(array)))
        raise InputError(f"{name}[{index}] is {array[index]}", "atoms must be finite: leave it out")
    return array


def checked_atoms(values: ArrayLike, masses: ArrayLike | None) -> Atoms:
    """Users' numbers as finite atoms whose masses are positive and sum to one. No masses means equal ones."""
    points = _numbers("values", values)
    if masses is None:
        return Atoms(points, np.broadcast_to(1 / len(points), len(points)))
    weights = _numbers("masses", masses)
    if len(weights) != len(points):
        raise InputError(f"there are {len(points)} values but {len(weights)} masses", "give one mass a value")
    if weights.min() < 0:
        raise InputError(f"masses[{weights.argmin()}] is negative: {weights.min():g}", "masses must be ≥ 0")
    if weights.max() == 0:
        raise InputError("all the masses are zero", "give at least one atom a positive mass")
    # Scaling by a power of two keeps the sum finite, and rounds nothing.
    weights = np.ldexp(weights, -np.frexp(weights.max())[1])
    total = weights.sum()
    # Masses that were normalised before keep their last digits, so that stored results load unchanged.
    scale = 2.0 ** round(np.log2(total))
    weights /= scale if abs(total / scale - 1) < 1e-14 else total
    kept = weights > 0
    return Atoms(points, weights) if kept.all() else Atoms(points[kept], weights[kept])


def merged(atoms: Atoms) -> Atoms:
    """The same law with ascending values, each of them once."""
    values, masses = atoms
    if (values[1:] > values[:-1]).all():
        return atoms
    order = np.argsort(values, kind="stable")
    values = values[order]
    starts = np.flatnonzero(np.concatenate(([True], values[1:] != values[:-1])))
    return Atoms(values[starts], np.add.reduceat(masses[order], starts))


def paired(table: Floats, x: Atoms, y: Atoms) -> Atoms:
    """An atom for each pair of independent atoms, from a table of values with a row for each of `x`."""
    return Atoms(table.ravel(), np.outer(x.masses, y.masses).ravel())


def mean_of(atoms: Atoms) -> float:
    """The mean, right to its last digits at any offset."""
    estimate = atoms.masses @ atoms.values
    return float(estimate + 2 * (atoms.masses @ (atoms.values / 2 - estimate / 2)))


def std_of(atoms: Atoms) -> float:
    """The standard deviation, also where its square would overflow or vanish."""
    deviations = np.sqrt(atoms.masses) * (atoms.values / 2 - mean_of(atoms) / 2)
    scale = float(abs(deviations).max())
    return 2 * scale * float(np.linalg.norm(deviations / scale)) if scale else 0.0
