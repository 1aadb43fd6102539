"""The adaptive split of a law, which is first laid out as many fine cells."""

import math

import numpy as np
from scipy import special

from diracv.numerics.atoms import Atoms, Floats, merged
from diracv.numerics.laws import Law
from diracv.numerics.quantizers import tree
from diracv.numerics.splits import adaptive_split

# The fine cells are even in the normal score, out to a tail of 1e-17.
_REACH = 8.5
_FINE_PER_ATOM = 4
_LEAST_FINE = 512


def _edges(law: Law, count: int) -> Floats:
    scores = np.linspace(-_REACH, _REACH, max(_FINE_PER_ATOM * count, _LEAST_FINE) + 1)
    scores = scores[special.ndtr(-abs(scores)) > law.least_mass]
    if law.centre is not None:
        scores = scores[scores < 0]
    points = law.jumps.values
    # The landmarks show the parts of a mixture, and each point mass gets a cell of its own.
    inner = law.quantiles(special.ndtr(scores), special.ndtr(-scores)), law.landmarks(), points
    edges = np.unique(np.concatenate((*inner, np.nextafter(points, -np.inf))))
    end = math.inf if law.centre is None else law.centre
    return np.concatenate(([-np.inf], edges[np.isfinite(edges) & (edges < end)], [end]))


def _fine(law: Law, count: int) -> Atoms:
    """Two atoms for each fine cell, which keep its mean and nearly its variance."""
    edges = _edges(law, count)
    means, masses = law.cells(edges)
    if not np.isfinite(means[masses > 0]).all():
        raise tree.overflow(law)
    down, up = means - edges[:-1], edges[1:] - means
    # This is the spread of a flat density. A cell without an end stays a single atom.
    steps = np.minimum((down / 2 + up / 2) / math.sqrt(3), np.minimum(down, up))
    points = np.isin(edges[1:], law.jumps.values)
    steps[points | np.isinf(down + up)] = 0.0
    means = np.where(points, edges[1:], means)
    kept = masses > 0
    means, steps = means[kept], steps[kept]
    return Atoms(np.column_stack((means - steps, means + steps)).ravel(), np.repeat(masses[kept] / 2, 2))


def _with_variance(law: Law, atoms: Atoms) -> Atoms:
    """Put back the variance that the outermost cell of a heavy tail hides."""
    values, masses = merged(atoms)
    mean, sd = law.mean(), law.std()
    if not 0 < sd < math.inf or len(values) < 3:
        return atoms
    squares = masses * ((values - mean) / sd) ** 2
    missing = masses.sum() - squares.sum()
    end, inner = (0, 1) if squares[0] > squares[-1] else (-1, -2)
    heavy = abs(values[end] - values[inner]) > 0.15 * abs(values[inner] - mean)
    if not (missing > 1e-9 and heavy and math.isinf(law.support()[end])):
        return atoms
    # Part of its mass moves in to its neighbour, and the rest moves out by as much as keeps the mean.
    inwards = (values[end] - values[inner]) / sd
    outwards = missing / masses[end] / inwards
    values, masses = values.copy(), masses.copy()
    masses[inner] += masses[end] * outwards / (inwards + outwards)
    masses[end] *= inwards / (inwards + outwards)
    values[end] += outwards * sd
    return Atoms(values, masses)


def adaptive(law: Law, count: int) -> Atoms:
    """At most `count` atoms for a law with a density, or the lower half of them if it is symmetric."""
    fine = _with_variance(law, _fine(law, count))
    return adaptive_split(fine, count) if law.centre is None else adaptive_split(fine, count // 2, beyond=0.5)
