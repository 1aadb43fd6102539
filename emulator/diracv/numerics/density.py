"""The density of a continuous law, read back from its atoms.

Atoms place the CDF only to within a fraction of a cell, so their spacing has ripples that the law lacks.
Cubics are therefore fitted to the CDF over runs of atoms of many lengths. The density at a place is the
blend of the runs that cover it, in which the longest that fit within the atoms' own noise count most. A run
across a step or a peak does not fit, so those stay sharp.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from diracv.numerics.atoms import Atoms, Floats
from diracv_isa.errors import InputError
from diracv_isa.program import MAX_ATOMS

# More atoms than this are pooled first.
_MOST_CELLS = 512
# The density is worked out at so many places from one atom to the next.
_FINE = 2
_RUNS = (6, 9, 14, 20, 30, 45, 68, 100, 150)
# A run may miss its atoms by this multiple of the noise, or by this part of a cell.
_NOISE_FACTOR, _LEAST_MISS = 1.8, 0.01
# With this much noise, in cells, the atoms may come from random samples. With more, they are such samples.
_TRACE, _SCATTER = 0.04, 0.15


class Curve(NamedTuple):
    """The density at ascending places. It is straight between them, and zero outside."""

    places: Floats
    density: Floats

    def at(self, x: Floats) -> Floats:
        return np.asarray(np.interp(x, self.places, self.density, left=0.0, right=0.0))

    def masses(self, edges: Floats) -> Floats:
        """The mass between each edge and the next."""
        places = np.sort(np.concatenate((self.places, edges.clip(self.places[0], self.places[-1]))))
        pieces = np.diff(places) * self.at(places[:-1] / 2 + places[1:] / 2)
        return np.asarray(np.histogram(places[:-1], edges, weights=pieces * (places[:-1] < edges[-1]))[0])


def pdf(atoms: Atoms, jumps: NDArray[np.bool_], x: Floats) -> Floats:
    """The density at `x` of the mass that is not in the point masses `jumps`."""
    if np.count_nonzero(~jumps) < 2:
        raise InputError(
            "the distribution has only point masses, so it has no density",
            "use its `masses`, or make it with continuous=True",
        )
    return density_curve(atoms, jumps).at(x)


def density_curve(atoms: Atoms, jumps: NDArray[np.bool_]) -> Curve:
    """At least two atoms must be no point masses."""
    values, masses = _evened(atoms.values[~jumps], atoms.masses[~jumps])
    places, density = [], []
    with np.errstate(all="ignore"):
        starts = _after_gaps(values)
        for cells in map(Atoms, np.split(values, starts), np.split(masses, starts)):
            curve = _stretch(cells, *reach(cells.values, atoms.values[jumps]))
            places.append(np.pad(curve.places, 1, "edge"))
            density.append(np.pad(curve.density, 1))
    joined = np.maximum.accumulate(np.concatenate(places))[1:-1]
    return Curve(joined, np.nan_to_num(np.concatenate(density))[1:-1])


def _evened(values: Floats, masses: Floats) -> Atoms:
    """Pool the faint atoms of a tail that a function has folded in among the heavy ones of the middle."""
    envelope = np.minimum(np.maximum.accumulate(masses), np.maximum.accumulate(masses[::-1])[::-1])
    heavy = 2 * masses >= envelope
    if np.count_nonzero(heavy) < 2:
        return Atoms(values, masses)
    # A true valley has faint atoms too, but they lie far apart.
    crowded = 8 * np.gradient(values) < np.interp(values, values[heavy], np.gradient(values[heavy]))
    if np.count_nonzero(crowded & (20 * masses < envelope)) < 4:
        return Atoms(values, masses)
    shares = np.cumsum(masses / envelope) - masses / envelope / 2
    return _merged(values, masses, np.flatnonzero(np.diff(shares // 1.5, prepend=-1)))


def reach(values: Floats, points: Floats) -> tuple[float, float]:
    """The outer cells reach half a gap further, but not past zero or a point mass, which are often bounds."""
    bounds = np.append(points, 0.0)
    low = bounds[bounds <= values[0]].max(initial=values[0] - (values[1] / 2 - values[0] / 2))
    high = bounds[bounds >= values[-1]].min(initial=values[-1] + (values[-1] / 2 - values[-2] / 2))
    return float(low), float(high)


def _after_gaps(values: Floats) -> NDArray[np.intp]:
    """The atoms that follow empty ground: a step far wider than the eight on either side of it."""
    at = np.arange(4, len(values) - 3)
    steps = np.diff(values)
    before, after = (
        values[at - 1] - values[np.maximum(at - 9, 0)],
        values.take(at + 8, mode="clip") - values[at],
    )
    # Random samples leave wide steps by chance, and show it by leaving narrow ones too.
    scattered = np.count_nonzero(8 * steps[:-1] < steps[1:]) > len(steps) / 25
    return at[steps[at - 1] > (2.5 if scattered else 0.6) * np.maximum(before, after)]


class _Points(NamedTuple):
    """Values, with the probability below and above the middle of each one's cell."""

    values: Floats
    below: Floats
    above: Floats


class _Scale(NamedTuple):
    """A coordinate at each node, and the logarithm of its slope against the value or the probability."""

    at: Floats
    log_slope: Floats


class _Fits(NamedTuple):
    """Runs of one length: the nodes of each, its log density there, and how far it misses, in cells."""

    nodes: NDArray[np.intp]
    log_density: Floats
    miss: Floats


def _stretch(cells: Atoms, low: float, high: float) -> Curve:
    """The density over cells that leave no empty ground between them."""
    total, is_samples = cells.masses.sum(), len(cells.values) > MAX_ATOMS
    points = _pooled(cells.values, cells.masses / total)
    if len(points.values) >= 2 * _RUNS[3] and not is_samples:
        points = _unless_paired(points, cells.values, cells.masses / total)
    x, log_density = _estimate(points, is_samples)
    log_density += np.log(total)
    # The outer half cells go on as their neighbours do.
    beyond = np.nan_to_num((np.array([low, high]) / 2 - x[[0, -1]]) / (x[[0, -1]] - x[[1, -2]]))
    ends = log_density[[0, -1]] + (beyond * (log_density[[0, -1]] - log_density[[1, -2]])).clip(-9, 0.2)
    return Curve(
        np.concatenate(([low], 2 * x, [high])), np.exp(np.concatenate((ends[:1], log_density, ends[1:])))
    )


def _unless_paired(points: _Points, values: Floats, masses: Floats) -> _Points:
    """The adaptive split puts two atoms in a cell. Their mean lies on the CDF far better than either does."""
    ways = [points]
    for first in (0, 1):
        starts = np.unique(np.append(0, np.arange(first, len(values), 2)))
        ways.append(_pooled(*_merged(values, masses, starts)))
    noises = [
        _noise(list(_fit_all(*_scales(way), min(_RUNS[1], len(way.values))))) / len(way.values)
        for way in ways
    ]
    return ways[int(np.argmin([noises[0] / 1.5, *noises[1:]]))]


def _fine(numbers: Floats) -> Floats:
    """From the atoms to the nodes, which lie on them and between them."""
    steps = np.arange(_FINE * (len(numbers) - 1) + 1) / _FINE
    return np.asarray(np.interp(steps, np.arange(len(numbers)), numbers))


def _scales(points: _Points) -> tuple[list[_Scale], list[_Scale]]:
    """The coordinates for the values, and those for the probabilities."""
    values, below, above = points
    x = _fine(values / 2)
    across = [_Scale(x, np.full(len(x), -np.log(2)))]
    if 0 < 30 * x[0] < x[-1]:
        across.append(_Scale(np.log(x), -np.log(2 * x)))
    scores = _fine(np.where(below < above, ndtri(below), -ndtri(above)))
    return across, [
        _Scale(_fine(below), np.zeros(len(x))),
        _Scale(scores, (scores**2 + np.log(2 * np.pi)) / 2),
    ]


def _estimate(points: _Points, is_samples: bool) -> tuple[Floats, Floats]:
    """Half the value at each node, which cannot overflow, and the log density there."""
    values, below, above = points
    count, x = len(values), _fine(values / 2)
    # Where no run fits, the slope from one atom to the next stands in.
    rises = np.where(below < above, np.gradient(below), -np.gradient(above))
    log_density = _fine(np.log(rises) - np.log(2 * np.gradient(values / 2)))
    if count < _RUNS[0]:
        return x, log_density
    across, up = _scales(points)
    fits = [list(_fit_all(across, up, length)) for length in sorted({min(each, count) for each in _RUNS})]
    noise = min(_noise(fits[:2][-1]), 1.0)
    # Among random samples the miss grows as the root of a run's length. That of a lattice does not grow.
    random = is_samples or (noise > _TRACE and 1.4 < _noise(fits[:5][-1]) / noise < 3)
    log_density = _blend(fits, noise, 0.6 * random, log_density)
    if random and noise > _SCATTER:
        x, log_density = (_averaged(each, count // 14) for each in (x, log_density))
        log_density -= np.log(2 * np.trapezoid(np.exp(log_density), x) / (below[-1] - below[0]))
    return x, log_density


def _noise(kinds: list[_Fits]) -> float:
    """The miss, in cells, within which most runs of one length stay."""
    return float(np.quantile(_least_miss(kinds).clip(max=9), 0.7))


def _least_miss(kinds: list[_Fits]) -> Floats:
    return np.asarray(np.min([each.miss for each in kinds], axis=0))


def _blend(fits: list[list[_Fits]], noise: float, growth: float, plain: Floats) -> Floats:
    """The weighted mean of the runs' log densities. The miss allowed is a run's length to the `growth`."""
    weights, sums = np.full(len(plain), 1e-3), 1e-3 * plain
    for kinds in fits:
        width = kinds[0].nodes.shape[1]
        length = width / (_FINE * _RUNS[0])
        allowed = max(_NOISE_FACTOR * noise * length**growth, _LEAST_MISS)
        # A run fades out towards its ends, so that it leaves no edge.
        bell = (1 - np.linspace(-1, 1, width + 2)[1:-1] ** 2) ** 2
        least = _least_miss(kinds)
        for nodes, log_density, miss in kinds:
            merit = length**6 * np.exp(-3 * (miss / allowed) ** 2) * ((least + 1e-9) / (miss + 1e-9)) ** 3
            sound = np.isfinite(log_density).all(axis=1) & (merit > 1e-9)
            places, weight = nodes[sound].ravel(), np.outer(merit[sound], bell).ravel()
            weights += np.bincount(places, weight, len(plain))
            sums += np.bincount(places, weight * log_density[sound].ravel(), len(plain))
    return np.asarray(sums / weights)


def _averaged(numbers: Floats, each_side: int) -> Floats:
    """A moving average that leaves straight lines, and both ends, where they are."""
    bell = np.hanning(2 * each_side + 3)[1:-1]
    return np.convolve(np.pad(numbers, each_side, "reflect", reflect_type="odd"), bell / bell.sum(), "valid")


def _pooled(values: Floats, masses: Floats) -> _Points:
    if len(values) > _MOST_CELLS:
        starts = np.linspace(0, len(values), _MOST_CELLS, endpoint=False).astype(np.intp)
    else:
        # A symmetric function, such as a square, brings atoms together in twos.
        steps = np.pad(np.diff(values / 2), 1, constant_values=np.inf)
        twins = 8 * steps[1:-1] < np.minimum(steps[:-2], steps[2:])
        starts = np.flatnonzero(np.append(True, ~twins | (len(values) < _RUNS[1])))
    values, masses = _merged(values, masses, starts)
    return _Points(values, np.cumsum(masses) - masses / 2, np.cumsum(masses[::-1])[::-1] - masses / 2)


def _merged(values: Floats, masses: Floats, starts: NDArray[np.intp]) -> Atoms:
    """One atom for those from each start to the next."""
    totals = np.add.reduceat(masses, starts)
    firsts, sizes = values[starts], np.diff(starts, append=len(values))
    shifts = masses / totals.repeat(sizes) * (values - firsts.repeat(sizes))
    return Atoms(firsts + np.add.reduceat(shifts, starts), totals)


def _fit_all(across: list[_Scale], up: list[_Scale], length: int) -> Iterator[_Fits]:
    """The CDF suits a valley and the quantile function a pole. The normal score suits a tail."""
    last = (len(up[0].at) - 1) // _FINE + 1 - length
    starts = np.unique(np.append(np.arange(0, last, max(length // 6, 2)), last))
    nodes = _FINE * starts[:, None] + np.arange(_FINE * (length - 1) + 1)
    for value in across:
        for level in up:
            change = (value.log_slope - level.log_slope)[nodes]
            slope, miss = _cubics(value.at[nodes], level.at[nodes])
            yield _Fits(nodes, change + slope, miss)
            slope, miss = _cubics(level.at[nodes], value.at[nodes])
            yield _Fits(nodes, change - slope, miss)


def _cubics(t: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Fit each row of y against t at the nodes that are atoms: the log slopes, and the miss in cells."""
    run, rise = t[:, -1:] - t[:, :1], y[:, -1:] - y[:, :1]
    t, y = 2 * ((t - t[:, :1]) / run) - 1, ((y - y[:, :1]) / rise)[:, ::_FINE]
    at = t[:, ::_FINE]
    weight = 1 / np.gradient(y, axis=1)
    basis = np.stack((weight, weight * at, weight * at * at, weight * at * at * at), axis=1)
    sound = np.asarray(np.isfinite(basis).all(axis=(1, 2)) & (weight < 1e100).all(axis=1))
    basis[~sound], target = 0, np.where(sound[:, None], weight * y, 0)[:, :, None]
    normal = basis @ basis.transpose(0, 2, 1)
    normal += np.eye(4) * (1e-14 * normal[:, :1, :1] + 1e-300)
    terms = np.linalg.solve(normal, basis @ target)
    miss = np.sqrt(((basis.transpose(0, 2, 1) @ terms - target) ** 2).sum(axis=(1, 2)) / (y.shape[1] - 4))
    slope = terms[:, 1] + t * (2 * terms[:, 2] + 3 * t * terms[:, 3])
    return np.log(2 * slope) + np.log(rise) - np.log(run), np.where(sound, miss, np.inf)
