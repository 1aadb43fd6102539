"""One-pass summaries of a register. NumPy's reductions cost several times as much at this size."""

import numpy as np

from diracv.numerics.atoms import Floats
from diracv.numerics.jit import kernel

_SMALLEST = float(np.finfo(np.float64).tiny)


@kernel
def extent(values: Floats) -> tuple[float, float]:
    """The least and the greatest value. Both are NaN if any value is."""
    low = high = values[0]
    undefined = False
    for value in values:
        low = value if value < low else low
        high = value if value > high else high
        undefined |= value != value
    return (np.nan, np.nan) if undefined else (low, high)


@kernel
def ascends(values: Floats) -> bool:
    descents = 0
    for i in range(1, len(values)):
        descents += not values[i] > values[i - 1]
    return not descents


@kernel
def invertible(values: Floats) -> bool:
    """Whether all but zeros have reciprocals: those of subnormal numbers overflow."""
    subnormal = 0
    for value in values:
        subnormal += 0 < abs(value) < _SMALLEST
    return not subnormal


@kernel
def spread(values: Floats, masses: Floats) -> tuple[float, float, float]:
    """The mean, the variance, and the mean square of the step from a slot to its neighbour.

    Of a slot's two steps the smaller counts, so that a lone jump adds nothing. An outermost slot stands for a
    tail, so its step grows on as the last two do.
    """
    count = len(values)
    mean = 0.0
    for i in range(count):
        mean += masses[i] * values[i]
    shift = variance = steps = 0.0
    before = np.inf
    for i in range(count):
        deviation = values[i] - mean
        shift += masses[i] * deviation
        variance += masses[i] * deviation * deviation
        after = (values[i + 1] - values[i]) ** 2 if i + 1 < count else np.inf
        steps += masses[i] * (before if before < after else after)
        before = after
    if count > 2:
        for end, inwards in ((0, 1), (count - 1, -1)):
            outer = (values[end] - values[end + inwards]) ** 2
            inner = (values[end + inwards] - values[end + 2 * inwards]) ** 2
            if outer > inner:
                steps += masses[end] * outer * (min(outer / inner, 16.0) - 1)
    return mean + shift, max(variance - shift * shift, 0.0), steps if count > 1 else 0.0


@kernel
def bend(values: Floats, origin: Floats, masses: Floats) -> float:
    """The variance lost where a function of `origin` steepens towards an end, over the mean square step.

    As with log near 0, the function of the outermost cell's mean falls short of its mean over that cell, by
    about half a step for each e-fold of the slope. A point mass or a lone atom has no such cell.
    """
    count = len(values)
    if count < 4:
        return 0.0
    share = 0.0
    for end, inwards in ((0, 1), (count - 1, -1)):
        near, far = end + inwards, end + 2 * inwards
        step = values[end] - values[near]
        widening = (origin[end] - origin[near]) / (origin[near] - origin[far])
        steepening = step / (values[near] - values[far]) / widening
        if 1.01 < steepening < np.inf and widening < 16 and masses[end] < 4 * masses[near]:
            mean, _, steps = spread(values, masses)
            leverage = masses[end] * max((values[end] - mean) * step, 0.0) / steps
            share += 0.9 * leverage * min(np.log(steepening), 3.0)
    return share if share < np.inf else 0.0


@kernel
def tidy(values: Floats, masses: Floats, whole: float) -> int:
    """Finish the leaves in place, and return their number.

    Masses are scaled to sum to `whole`, or rounding would compound over a long chain of operations. Where
    large operands cancel, rounding can part pairs of one value, and their leaves are joined again.
    """
    total, count = 0.0, 0
    for mass in masses:
        total += mass / whole
    for leaf in range(len(values)):
        if not masses[leaf] > 0:
            continue
        if count and values[leaf] <= values[count - 1]:
            masses[count - 1] += masses[leaf] / total
        else:
            values[count], masses[count] = values[leaf], masses[leaf] / total
            count += 1
    return count
