"""The CDF of a continuous law, read back from its atoms.

The atoms, laid side by side, each cover a span of probability, and their values are the means of the quantile
function over those spans, or nearly so. Around each border between two spans, that function is taken to be
a + b·u^λ, where u is the probability of the nearer tail. This is exact for uniform, exponential and
power-law tails, and close for any smooth law. The fit uses the means of groups of atoms, so it makes little
difference whether atoms are cells, pairs within cells, or those of several laws interleaved.
"""

import math

import numpy as np
from numpy.typing import NDArray

from diracv.numerics.atoms import Floats
from diracv.numerics.jit import helper, inner, kernel
from diracv.numerics.kernels.integers import variable

# The most straight pieces for one atom.
_PIECES = 8
# With no more atoms than this, groups of two would span too much of the law.
_FEW = 32
# An atom is faint at this part of a mass within three atoms on each side, or at that part of one anywhere.
_FAINT, _VERY_FAINT = 0.3, 0.01
# In a tail with less mass than this, a law is smooth enough for groups of up to four atoms.
_TAIL = 0.02


@helper
def _without_faint(values: Floats, masses: Floats) -> tuple[Floats, Floats]:
    """Let each faint atom among heavy ones join the nearer of them. Its place says nothing of the CDF."""
    size = len(values)
    means, totals = np.empty(size), np.empty(size)
    count, last, before = 0, -1, 0.0
    after = masses.copy()
    for i in range(size - 2, -1, -1):
        after[i] = max(after[i], after[i + 1])
    for i in range(size):
        left = right = 0.0
        before = max(before, masses[i])
        for step in range(1, 4):
            left = max(left, masses[i - step] if i >= step else 0.0)
            right = max(right, masses[i + step] if i + step < size else 0.0)
        if masses[i] < max(_FAINT * min(left, right), _VERY_FAINT * min(before, after[i])):
            continue
        means[count], totals[count] = values[i], masses[i]
        for j in range(last + 1, i):
            host = count - 1 if values[j] - values[last] < values[i] - values[j] else count
            totals[host] += masses[j]
            means[host] += masses[j] / totals[host] * (values[j] / 2 - means[host] / 2) * 2
        count, last = count + 1, i
    return means[:count], totals[:count]


@inner
def _mean(values: Floats, masses: Floats, start: int, stop: int) -> float:
    mass = moment = 0.0
    for i in range(start, stop):
        mass, moment = mass + masses[i], moment + masses[i] * (values[i] - values[start])
    return float(values[start] + moment / mass)


@inner
def _model(tails: Floats, logs: Floats, start: int, stop: int, at: int, power: float) -> float:
    """The mean of u^power over some atoms, where u is 1 at the border `at`."""
    upper = 1.0 if stop == at else math.exp((power + 1) * (logs[stop] - logs[at]))
    lower = 1.0 if start == at else math.exp((power + 1) * (logs[start] - logs[at]))
    return float((upper - lower) / (power + 1) * (tails[at] / (tails[stop] - tails[start])))


@helper
def _usable(power: float, least: float, most: float) -> float:
    """Keep λ in range, and off 0 and −1, where the formulas are limits."""
    power = min(max(power, least), most) if power == power else 1.0
    return power + 2e-4 if min(abs(power), abs(power + 1)) < 1e-4 else power


@inner
def _border(values: Floats, masses: Floats, tails: Floats, logs: Floats, at: int) -> tuple[float, float]:
    """The quantile at a border, and λ there. The steps between groups on its two sides give λ."""
    size = len(values)
    group = 2 if size > _FEW and at >= 4 else 1
    a, d = max(at - 2 * group, 0), min(at + 2 * group, size)
    b, c = a + 2 * group, d - 2 * group
    rise = _mean(values, masses, c + group, d) - _mean(values, masses, c, c + group)
    rise /= _mean(values, masses, a + group, b) - _mean(values, masses, a, a + group)
    apart = math.log(
        (tails[c] + 2 * tails[c + group] + tails[d]) / (tails[a] + 2 * tails[a + group] + tails[b])
    )
    most = 100 / (logs[d] - logs[max(a, 1)])
    least = max(-most, -0.999) if a == 0 else -most
    power = _usable(1 + math.log(rise * (tails[b] - tails[a]) / (tails[d] - tails[c])) / apart, least, most)
    # That is right where the groups are narrow beside their tail.
    for _ in range(12 if apart > 0.25 else 0):
        fitted = _model(tails, logs, c + group, d, at, power) - _model(tails, logs, c, c + group, at, power)
        fitted /= _model(tails, logs, a + group, b, at, power) - _model(tails, logs, a, a + group, at, power)
        miss = math.log(rise / fitted)
        # An outermost cell's mean runs away as λ nears −1.
        power = _usable(power + miss / (apart if a else apart + 0.7 / (1 + power) ** 1.5), least, most)
        if not abs(miss) > 0.01:
            break
    # Groups of several sizes err in different ways, so that their average errs least.
    widest = min(4, size - at) if group == 2 and at >= 8 and tails[at] < _TAIL else group
    place = 0.0
    for each in range(1, widest + 1):
        left, right = _mean(values, masses, at - each, at), _mean(values, masses, at, at + each)
        lower = _model(tails, logs, at - each, at, at, power)
        upper = _model(tails, logs, at, at + each, at, power)
        place += (right - left) * ((1 - lower) / (upper - lower)) / widest + (left - values[at]) / widest
    place, least, most = values[at] + place, values[at - group], values[at + group - 1]
    return min(place, most) if place > least else least, power


@helper
def _half(values: Floats, masses: Floats, cells: int, end: float) -> tuple[Floats, Floats]:
    """The corners across the first `cells` atoms, and the mass up to each. They stop at `end`, unless NaN."""
    reach = min(cells + 4, len(values))
    tails, logs = np.empty(reach + 1), np.empty(reach + 1)
    tails[0], logs[0] = 0.0, -np.inf
    for i in range(reach):
        tails[i + 1] = tails[i] + masses[i]
        logs[i + 1] = math.log(tails[i + 1])
    places, heights = np.empty(_PIECES * cells + 2), np.empty(_PIECES * cells + 2)
    count, earlier = 2, 1.0
    for at in range(1, cells + 1):
        place, power = _border(values, masses, tails, logs, at)
        place = end if at == cells and end == end else place
        if at == 1:
            places[0], heights[0] = values[0] - (place - values[0]) / max(power, 0.5), 0.0
            span, earlier = math.log1p(power) / power, power
            places[1], heights[1] = values[0], tails[1] * math.exp(-span)
        else:
            span = logs[at] - logs[at - 1]
        bend, earlier = _usable(power / 2 + earlier / 2, -100 / span, 100 / span), power
        # Enough pieces that the CDF errs by less than 0.03 % of its tail.
        pieces = 1 + int(min(20 * span * math.sqrt(abs(bend - 1)), _PIECES - 1.0))
        if pieces > 1:
            growth, stretch = math.exp(span / pieces), math.exp(bend * span / pieces)
            step = (place - places[count - 1]) * ((stretch - 1) / (stretch**pieces - 1))
            for _ in range(pieces - 1):
                places[count], heights[count] = places[count - 1] + step, heights[count - 1] * growth
                count, step = count + 1, step * stretch
        places[count], heights[count] = place, tails[at]
        count += 1
    return places[:count], heights[:count]


@helper
def _stretch(values: Floats, masses: Floats, places: Floats, rises: Floats, at: int) -> int:
    """Write the corners for four or more atoms without a gap or a point mass. Returns the next free place."""
    size, half = len(values), masses.sum() / 2
    middle, below = 2, masses[0] + masses[1]
    while middle < size - 2 and below + masses[middle] / 2 < half:
        middle, below = middle + 1, below + masses[middle]
    lower, heights = _half(values, masses, middle, np.nan)
    for i in range(len(lower)):
        places[at], rises[at] = lower[i], heights[i] - heights[max(i - 1, 0)]
        at += 1
    mirrored, backwards = np.empty(size), np.empty(size)
    for i in range(size):
        mirrored[i], backwards[i] = -values[size - 1 - i], masses[size - 1 - i]
    upper, heights = _half(mirrored, backwards, size - middle, -lower[-1])
    for i in range(len(upper) - 2, -1, -1):
        places[at], rises[at] = -upper[i], heights[i + 1] - heights[i]
        at += 1
    return at


@kernel
def corners(
    values: Floats, masses: Floats, jumps: NDArray[np.bool_], gaps: NDArray[np.bool_]
) -> tuple[Floats, Floats]:
    """The places of the CDF's corners, and by how much it rises up to each from the one before."""
    size = len(values)
    places, rises = np.empty((_PIECES + 1) * size), np.empty((_PIECES + 1) * size)
    start, count = variable(0), variable(0)
    while start < size:
        stop, first = start + 1, count
        while stop < size and not (jumps[start] or jumps[stop] or gaps[stop - 1]):
            stop += 1
        means, totals = values[start:stop], masses[start:stop]
        if stop - start >= 4:
            means, totals = _without_faint(means, totals)
        if len(means) >= 4:
            count = _stretch(means, totals, places, rises, count)
        else:
            for i in range(start, stop):
                places[count] = places[count + 1] = values[i]
                rises[count], rises[count + 1] = 0.0, masses[i]
                count += 2
        # A stretch ends before the first atom of the next.
        least = places[first - 1] if first else max(values[0] - (values[-1] - values[0]), -1.7e308)
        most = values[stop] if stop < size else min(values[-1] + (values[-1] - values[0]), 1.7e308)
        least, most = min(least, values[start]), max(most, values[stop - 1])
        for i in range(first, count):
            places[i] = least = min(places[i], most) if places[i] > least else least
            rises[i] = rises[i] if rises[i] > 0 else 0.0
        start = stop
    return places[:count], rises[:count]
