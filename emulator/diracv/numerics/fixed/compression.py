"""Mean-split compression on integers, as the compression core does it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]

_HALF = 32


class Words(NamedTuple):
    """Atoms as the hardware holds them: signed values and unsigned weights, of at most 32 bits each."""

    values: Integers
    weights: Integers


def mean_split(atoms: Words, levels: int) -> Words:
    """Split at the mean `levels` times. The weights sum to more than 0 and less than 2^32.

    An integer is at most the mean exactly when it is at most the mean's floor, and no moment passes 2^63.
    So nothing is rounded but a leaf's value, which is ⌊moment / mass + ½⌋.
    """
    # One word an atom sorts several times faster than an index does.
    packed = atoms.values << _HALF
    packed |= atoms.weights
    packed.sort()
    values, weights = packed >> _HALF, packed & ((1 << _HALF) - 1)
    mass, moment = _prefix_sums(weights), _prefix_sums(weights * values)

    edges = np.array([0, len(values)])
    for _ in range(levels):
        thresholds = _in_cells(moment, edges) // _in_cells(mass, edges)
        cuts = values.searchsorted(thresholds, side="right")
        # The left side always has mass. Where the right has none, the branch ends.
        edges = np.concatenate((edges, cuts[mass[cuts] < mass[edges[1:]]]))
        edges.sort()

    masses = _in_cells(mass, edges)
    floors, remainders = np.divmod(_in_cells(moment, edges), masses)
    return Words(floors + (2 * remainders >= masses), masses)


def _prefix_sums(terms: Integers) -> Integers:
    sums = np.zeros(len(terms) + 1, np.int64)
    terms.cumsum(out=sums[1:])
    return sums


def _in_cells(sums: Integers, edges: NDArray[np.intp]) -> Integers:
    at_edges = sums[edges]
    return at_edges[1:] - at_edges[:-1]
