"""The corners of a CDF, read back from atoms."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from diracv.numerics.atoms import Atoms, Floats, merged
from diracv.numerics.kernels import curve, reading
from diracv_isa.program import MAX_ATOMS

# A wide count is read at this many whole numbers between two corners, where there are as many.
_STEPS_PER_PIECE = 8


class Knots(NamedTuple):
    """Ascending places, with the probability up to each and beyond it.

    The CDF is straight between them, and steps where a place repeats.
    """

    places: Floats
    below: Floats
    above: Floats

    def within(self, low: float, high: float) -> "Knots":
        return Knots(np.minimum(np.maximum(self.places, low), high), self.below, self.above)

    def quantile(self, level: float) -> float:
        return reading.quantile(self.places, self.below, level)

    def quantiles(self, levels: Floats) -> Floats:
        return reading.quantiles(self.places, self.below, levels.flatten()).reshape(levels.shape)


def gaps(values: Floats) -> NDArray[np.bool_]:
    """Which steps between ascending atoms cross empty ground. Those between samples are noise."""
    return reading.gaps(values) if len(values) <= MAX_ATOMS else np.zeros(len(values) - 1, dtype=bool)


def point_masses(atoms: Atoms) -> NDArray[np.bool_]:
    masses = atoms.masses
    found = reading.point_masses(masses, gaps(atoms.values))
    if found.any() and not found.all():
        ordinary = found & (masses < 2 * masses[~found].max())
        for index in np.flatnonzero(ordinary):
            near, far = sorted(_mass_to_its_like(side) for side in (masses[index:], masses[index::-1]))
            found[index] = far > 3 and near > 0.01
    return found


def _mass_to_its_like(masses: Floats) -> float:
    """The mass between the first atom and the next of about its size, over its own.

    A folding function, such as sin, lays the faint atoms of a tail between the ordinary cells of the middle.
    Such a cell stands out from its neighbours, but it is no point mass, as its like is near.
    """
    like = np.flatnonzero(masses[1:] > masses[0] / 2)
    return float(masses[1 : like[0] + 1].sum() / masses[0]) if len(like) else np.inf


def on_whole_numbers(atoms: Atoms) -> Atoms:
    """Share each atom between the whole numbers on either side of it, so that the mean stays."""
    floors = np.floor(atoms.values)
    upper = atoms.masses * (atoms.values - floors)
    values, masses = np.concatenate((floors, floors + 1)), np.concatenate((atoms.masses - upper, upper))
    return merged(Atoms(values[masses > 0], masses[masses > 0]))


def steps(atoms: Atoms) -> Knots:
    """For atoms that are all point masses."""
    rises = np.zeros(2 * len(atoms.masses))
    rises[1::2] = atoms.masses
    return Knots(atoms.values.repeat(2), *reading.tails(rises))


def knots(atoms: Atoms, jumps: NDArray[np.bool_]) -> Knots:
    """For a continuous law with these point masses. The places may reach beyond the outermost atoms."""
    values, masses = atoms
    if 4 <= len(values) <= MAX_ATOMS:
        places, rises = curve.corners(values, masses, jumps, gaps(values))
        return Knots(places, *reading.tails(rises))
    # More atoms than a register holds are samples, whose noise a curve would only follow.
    halves = np.where(jumps, 0.0, masses / 2)
    before, after = np.append(0.0, halves[1:]), np.append(halves[:-1], 0.0)
    rises = np.column_stack((before + np.append(0.0, after[:-1]), masses - before - after))
    return Knots(values.repeat(2), *reading.tails(rises.ravel()))


def whole_knots(atoms: Atoms) -> Knots:
    """For a law on the whole numbers, some of which compression has merged."""
    values, masses = atoms
    apart = np.diff(values)
    if len(values) < 4 or masses[1:] @ (apart > 1.25) < 0.1:
        return steps(on_whole_numbers(atoms))
    # The atoms skip whole numbers, so each of those takes what a continuous law has around it.
    exact = (values % 1 == 0) & (np.append(apart, 1) <= 2) & (np.append(1, apart) <= 2)
    places, below, above = knots(atoms, exact | point_masses(atoms))
    places = places.clip(values[0], values[-1])
    corners = np.arange(len(places))
    finer = np.arange(_STEPS_PER_PIECE * len(places)) / _STEPS_PER_PIECE
    numbers = np.unique(np.interp(finer, corners, places).round())
    # A point mass keeps to its own number, even where the next is far off.
    numbers = np.unique(np.concatenate((numbers, numbers[1:] - 1, numbers[:-1] + 1)))
    borders = numbers[:-1] / 2 + numbers[1:] / 2
    below = np.concatenate(([0.0], np.interp(borders, places, below, left=0.0), [1.0]))
    above = np.concatenate(([1.0], np.interp(borders, places, above, left=1.0), [0.0]))
    masses = np.where(below[1:] <= above[:-1], np.diff(below), -np.diff(above))
    return steps(Atoms(numbers[masses > 0], masses[masses > 0]))
