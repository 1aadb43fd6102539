"""The splits and convolution as they are defined. The tuned kernels must give the same atoms."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from diracv.numerics.atoms import Atoms, Floats, mean_of, merged, paired
from diracv.numerics.kernels.urgency import urgency
from diracv.numerics.operations import BINARY
from diracv.numerics.ties import tolerance


def mean_split(atoms: Atoms, levels: int) -> Atoms:
    """T(μ, n): split at the mean, n levels deep, and put each cell's mass at its mean."""

    def leaves(values: Floats, masses: Floats, level: int, low: float, high: float) -> Iterator[list[float]]:
        mass = math.fsum(masses)
        mean = float(np.clip(math.fsum(masses / mass * values), values.min(), values.max()))
        reach = min(mean - low, high - mean) if level else math.fsum(masses / mass * abs(values - mean))
        threshold = mean + tolerance(mean, reach)
        if values.max() <= threshold:
            threshold = mean - tolerance(mean, mean - low)
        left = values <= threshold
        if level == levels or left.all() or not left.any():
            yield [mean, mass]
        else:
            yield from leaves(values[left], masses[left], level + 1, low, threshold)
            yield from leaves(values[~left], masses[~left], level + 1, threshold, high)

    values, masses = atoms.values[atoms.masses > 0], atoms.masses[atoms.masses > 0]
    return Atoms(*np.array(list(leaves(values, masses, 0, values.min(), values.max()))).T)


def _gauss_rule(cell: Atoms) -> Atoms:
    """The two atoms with a cell's mass, mean, variance and skewness."""
    if len(cell.values) <= 2:
        return cell
    mass = cell.masses.sum()
    shares = cell.masses / mass
    mean = mean_of(Atoms(cell.values, shares))
    variance, third = (shares @ (cell.values - mean) ** power for power in (2, 3))
    steps = np.sort(np.roots([1.0, -third / variance, -variance]).real)
    return Atoms(mean + steps, mass * abs(steps[::-1]) / np.ptp(steps))


def adaptive_split(atoms: Atoms, count: int) -> Atoms:
    """Split the most urgent cell at its mean for as long as `count` ≥ 2 atoms suffice, at two a cell."""
    values, masses = merged(Atoms(atoms.values[atoms.masses > 0], atoms.masses[atoms.masses > 0]))
    deviation = masses @ abs(values - mean_of(Atoms(values, masses)))

    def judged(start: int, stop: int) -> tuple[float, int]:
        """A cell's urgency, and the first atom of its right part."""
        cell, mass = values[start:stop], masses[start:stop].sum()
        if len(cell) == 1:
            return -1.0, stop
        mean = float(np.clip(mean_of(Atoms(cell, masses[start:stop] / mass)), cell[0], cell[-1]))
        reach = min(mean - cell[0], cell[-1] - mean)
        left = np.count_nonzero(cell[:-1] <= mean + tolerance(mean, reach))
        return urgency(mass, masses[:start].sum(), masses[stop:].sum(), reach / deviation), start + int(left)

    edges = [0, len(values)]
    while True:
        need, edge = max(judged(*cell) for cell in pairwise(edges))
        finer = sorted([*edges, edge])
        if need < 0 or np.minimum(np.diff(finer), 2).sum() > count:
            break
        edges = finer
    cells = [_gauss_rule(Atoms(values[start:stop], masses[start:stop])) for start, stop in pairwise(edges)]
    return Atoms(*np.hstack(cells))


def pairs(x: Atoms, y: Atoms, operation: str) -> Atoms:
    """The exact law of an operation on independent operands: one atom for each pair."""
    return paired(BINARY[operation](x.values[:, None], y.values), x, y)


def convolve(x: Atoms, y: Atoms, operation: str, levels: int) -> Atoms:
    return mean_split(pairs(x, y, operation), levels)
