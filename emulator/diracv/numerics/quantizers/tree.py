"""The paper's divide-and-conquer algorithm on a law, one whole level of the tree at a time."""

import math
from collections.abc import Callable

import numpy as np

from diracv.numerics.atoms import Atoms, Floats
from diracv.numerics.laws import Law, Truncated
from diracv.numerics.laws.base import Tails, confined
from diracv.numerics.quadrature import Primitive
from diracv.numerics.ties import OF_MEAN, OF_REACH
from diracv_isa.errors import InputError

# Takes the edges of cells, and gives each cell's mass with the value of the split function on it.
Splitter = Callable[[Floats], Atoms]

# A smaller mass is about to underflow, and would take its share of the mean with it.
_LEAST_MASS = 1e-300


def overflow(law: Law) -> InputError:
    return InputError(
        f"the atoms of {law!r} do not fit binary64", "use fewer atoms or less extreme parameters"
    )


def _thresholds(law: Law, points: Floats, edges: Floats) -> Floats:
    """Where a law has point masses, one that sits on a threshold goes left, as in every compression."""
    if not len(law.jumps.values):
        return points
    reach = np.minimum(points - edges[:-1], edges[1:] - points)
    if len(points) == 1:
        means, masses = law.cells(np.array([-np.inf, points[0], np.inf]))
        reach = np.array([masses @ abs(means - points[0])])
    return np.minimum(points + OF_MEAN * abs(points) + OF_REACH * reach, edges[1:])


def divide(law: Law, splitter: Splitter, levels: int, high: float = math.inf) -> Atoms:
    """T(μ, n) on the part of the law up to `high`. A cell with an empty side stays whole."""
    edges = np.array([-math.inf, high])
    cells = splitter(edges)
    for _ in range(levels):
        finer = np.empty(2 * len(edges) - 1)
        finer[::2], finer[1::2] = edges, _thresholds(law, cells.values, edges)
        edges, cells = finer, splitter(finer)
        sound = ~(cells.masses <= _LEAST_MASS)
        if not np.isfinite(cells.values[sound] + cells.masses[sound]).all():
            raise overflow(law)
        if not sound.all():
            edges = np.delete(finer, 2 * np.flatnonzero(~(sound[::2] & sound[1::2])) + 1)
            cells = splitter(edges)
    return cells


def medians(law: Law) -> Splitter:
    def splitter(edges: Floats) -> Atoms:
        below, above = law.sides(edges)
        points = law.quantiles((below[:-1] + below[1:]) / 2, (above[:-1] + above[1:]) / 2)
        return confined(Atoms(points, law.cells(edges).masses), edges)

    return splitter


def geometric_means(law: Law) -> Splitter:
    """Partial means of log X come from the CDF by parts, so the density may be singular."""
    low, high = law.support()
    if low < 0:
        raise InputError(
            f"a geometric split needs a law on [0, ∞), but {law!r} reaches down to {low:g}",
            "use the mean split, or truncate the law at 0",
        )
    pivot = law.mean()
    table = Primitive(
        lambda x: np.where(x < pivot, *law.sides(x)) / x, low, high, np.append(law.landmarks(), pivot)
    )
    if not math.isfinite(table.total):
        raise InputError(f"{law!r} has so much mass at 0 that its geometric mean is 0", "use the mean split")
    left, right = table.sides(np.array([pivot]))
    total = right[0] - left[0]

    def splitter(edges: Floats) -> Atoms:
        x = edges.clip(low, high)
        below, above = law.sides(edges)
        under, over = table.sides(x)
        logs = np.nan_to_num(np.log(x / pivot), posinf=0.0, neginf=0.0)
        lower, upper = below * logs - under, above * logs + over
        moments = np.where(x < pivot, lower, total - upper), np.where(x < pivot, total - lower, upper)
        means, masses = Tails(below, above, *moments).between()
        return confined(Atoms(pivot * np.exp(means), masses), edges)

    return splitter


def custom(law: Law, function: Callable[[Law], float]) -> Splitter:
    """Ask a user's split function about the conditional law of each cell."""

    def ask(lo: float, hi: float) -> float:
        # A cell is open on the left, and a truncation is not.
        part = Truncated(law, math.nextafter(lo, math.inf) if lo in law.jumps.values else lo, hi)
        answer = function(part)
        low, high = part.support()
        try:
            value = float(answer)
        except (TypeError, ValueError):
            value = math.nan
        if not (low <= value <= high and math.isfinite(value)):
            raise InputError(
                f"the split function gave {answer!r} for the cell [{low:g}, {high:g}]",
                "it must return a finite number within the support of the law that it is given",
            )
        return value

    def splitter(edges: Floats) -> Atoms:
        masses = law.cells(edges).masses
        full = masses > law.least_mass
        points = np.full(len(masses), np.nan)
        points[full] = [ask(lo, hi) for lo, hi in zip(edges[:-1][full], edges[1:][full], strict=True)]
        return Atoms(points, masses * full)

    return splitter
