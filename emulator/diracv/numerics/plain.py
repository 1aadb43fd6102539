"""Mean-split and convolution as the paper defines them. The tuned kernels must give the same atoms."""

import math
from collections.abc import Iterator

import numpy as np

from diracv.numerics.atoms import Atoms, Floats, paired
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


def pairs(x: Atoms, y: Atoms, operation: str) -> Atoms:
    """The exact law of an operation on independent operands: one atom for each pair."""
    return paired(BINARY[operation](x.values[:, None], y.values), x, y)


def convolve(x: Atoms, y: Atoms, operation: str, levels: int) -> Atoms:
    return mean_split(pairs(x, y, operation), levels)
