"""The Poisson and binomial laws, listed value by value."""

import math

import numpy as np

from diracv.numerics.atoms import Atoms
from diracv.numerics.laws.discrete import Discrete

# A wider law is listed at every second, third, … whole number, each of which stands for its neighbours.
_MOST_VALUES = 2**17
_UNLISTED = 1e-30
# Tails with no more mass than this join the outermost values, if that makes a count fit a register.
_NEGLIGIBLE = 1e-9


def successes(mean: float, failures: float) -> Atoms:
    """The binomial law with these mean numbers of successes and failures, the first being the smaller.

    With infinitely many failures it is Poisson's law. The masses come from the ratios of neighbours, which
    keep their digits where the factorials would cancel.
    """
    if mean == 0:
        return Atoms(np.zeros(1), np.ones(1))
    mode, reach = float(math.floor(mean)), math.ceil(12 * math.sqrt(mean)) + 30.0
    stride = float(math.ceil(2 * reach / _MOST_VALUES))
    offsets = stride * np.arange(-(min(reach, mode) // stride), reach // stride + 1)
    offsets = offsets[offsets + (mode - mean) < failures + 0.5]
    excess = offsets[1:] + (mode - mean) - (stride - 1) / 2
    with np.errstate(over="ignore"):
        ratios = stride * (np.log1p((1 - excess) / failures) - np.log1p(excess / mean))
    logs = np.append(0.0, np.cumsum(ratios))
    masses = np.exp(logs - logs.max())
    listed = masses > _UNLISTED * min(mean, 1.0)
    return Atoms(mode + offsets[listed], masses[listed] / masses[listed].sum())


class Count(Discrete):
    """A law on the whole numbers with one peak."""

    def fitted(self, count: int) -> Atoms | None:
        """The law on its `count` likeliest values, unless the others matter."""
        values, masses = self.jumps
        if len(values) <= count:
            return self.jumps
        kept = np.argpartition(-masses, count)[:count]
        first, last = kept.min(), kept.max()
        below, above = masses[:first].sum(), masses[last + 1 :].sum()
        if below + above > _NEGLIGIBLE * min(self.var(), 1.0):
            return None
        inner = masses[first : last + 1].copy()
        inner[0] += below
        inner[-1] += above
        return Atoms(values[first : last + 1], inner)
