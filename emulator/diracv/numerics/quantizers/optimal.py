"""The optimal quantizer: each atom is the median of the mass that lies nearest to it.

Those equations say that the gradient of W1 is zero. Their Jacobian is tridiagonal, so Newton's method costs
O(N) a step. It is damped wherever a step would not lower W1.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy.linalg import LinAlgError, solveh_banded

from diracv.numerics.atoms import Atoms, Floats
from diracv.numerics.laws import Law
from diracv.numerics.quantizers import tree
from diracv.numerics.quantizers.asymptotic import nearest_masses, root_density, root_quantiles
from diracv_isa.errors import DiracError

# The most by which the two halves of an atom's cell may differ, as a share of the cell's mass.
TOLERANCE = 1e-8
_MOST_STEPS = 3000


class _Trial:
    """Ascending values, with their W1 and its gradient."""

    def __init__(self, law: Law, values: Floats) -> None:
        self.values = values
        self.middles = values[:-1] / 2 + values[1:] / 2
        edges = np.full(2 * len(values) + 1, np.inf)
        edges[0], edges[1::2], edges[2:-1:2] = -np.inf, values, self.middles
        means, masses = law.cells(edges)
        self.w1 = float(masses @ abs(means - np.repeat(values, 2)))
        self.masses = masses[::2] + masses[1::2]
        self.gradient = masses[::2] - masses[1::2]
        # At a large offset, the last place of a value already moves a share of its cell.
        grain = np.minimum(4 * abs(np.spacing(values)) / np.gradient(values), 1e-4)
        self.residual = float(np.max(np.nan_to_num(abs(self.gradient) / self.masses - grain, nan=1.0)))


def _moved(values: Floats, step: Floats, anchor: int) -> Floats:
    """Take a step by scaling the gaps, which keeps the order and lets a heavy tail spread quickly."""
    gaps = np.diff(values)
    gaps *= np.exp((np.diff(step) / gaps).clip(-1, 1))
    left, right = -np.cumsum(gaps[:anchor][::-1])[::-1], np.cumsum(gaps[anchor:])
    return np.asarray(values[anchor] + step[anchor] + np.concatenate((left, [0.0], right)))


def _descend(law: Law, values: Floats) -> _Trial:
    now, damping = _Trial(law, values), 1e-3
    for _ in range(_MOST_STEPS):
        if now.residual < TOLERANCE / 1000 or damping > 1e8:
            break
        widths = np.gradient(now.values)
        coupling = law.density(now.middles) / 2
        diagonal = 2 * law.density(now.values) - np.pad(coupling, (0, 1)) - np.pad(coupling, (1, 0))
        bands = np.stack((np.pad(-coupling, (1, 0)), diagonal + damping * now.masses / widths))
        try:
            step = solveh_banded(bands, -now.gradient)
        except (LinAlgError, ValueError):
            damping = max(4 * damping, 1e-12)
            continue
        then = _Trial(law, _moved(now.values, step, int(abs(now.values).argmin())))
        # Near the solution W1 is flat to within its rounding, and only the residual shows progress.
        flat = abs(then.w1 - now.w1) <= 1e-11 * now.w1
        if then.residual < now.residual if flat else then.w1 < now.w1 and then.masses.all():
            now, damping = then, damping / 8
        elif now.residual < TOLERANCE:
            break
        else:
            damping = max(4 * damping, 1e-12)
    return now


def _starts(law: Law, count: int) -> Iterator[Floats]:
    """A law with several modes has a local minimum for each way to share the atoms among them."""
    root = root_density(law)
    if math.isfinite(root.total):
        for offset in (0.5, 0.1, 0.9):
            yield root_quantiles(law, root, (np.arange(count) + offset) / count)
    means = tree.divide(law, law.cells, (count - 1).bit_length()).values
    yield np.interp(np.linspace(0, len(means) - 1, count), np.arange(len(means)), means)


def optimal(law: Law, count: int) -> Atoms:
    if count == 1:
        return Atoms(np.array([law.median()]), np.ones(1))
    trials = [_descend(law, start) for start in _starts(law, count)]
    solved = [trial for trial in trials if trial.residual < TOLERANCE]
    best = min(solved, key=lambda trial: trial.w1, default=None)
    # A solution that an unfinished descent beats is known not to be the optimum.
    if best is None or any(trial.w1 < best.w1 * (1 - 1e-6) for trial in trials):
        residual = min(trial.residual for trial in trials if trial not in solved)
        raise DiracError(
            f"the optimal quantizer of {law!r} did not converge at {count} atoms: "
            f"the halves of a cell still differ by {residual:.2g} of its mass",
            "use fewer atoms, or the mean split",
        )
    return nearest_masses(law, best.values)
