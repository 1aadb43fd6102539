"""How much variance compression has cost a register.

Each atom stands for a cell whose own spread is gone. That spread is taken to go with the step between
neighbouring slots, so a basis needs one number, its `blur`: the lost variance over the mean square step. It
then gives the loss of every aligned register, exactly for linear functions and to first order for others,
with a correction for the outermost cells. A negative blur is variance gained, as under the other rules.
"""

import math

import numpy as np

from diracv.machine.xdist.registers import Value, Variable
from diracv.numerics.atoms import Atoms, Floats
from diracv.numerics.kernels.summaries import bend, spread

# A smaller share of the variance is rounding.
_NOISE = 1e-9


def blur(variable: Variable, values: Floats | None = None) -> float:
    """The blur for a register, or for other values on its slots."""
    basis, values = variable.basis, variable.values if values is None else values
    if values is basis.origin or not variable.continuous or basis.blur <= 0:
        return basis.blur
    return basis.blur + bend(values, basis.origin, basis.masses)


def lost(value: Value) -> float:
    if not isinstance(value, Variable) or not value.basis.blur:
        return 0.0
    return blur(value) * spread(value.values, value.basis.masses)[2]


def lost_share(variable: Variable) -> float:
    """The share of the true variance that is gone. A step function goes by its ranks."""
    return _share(variable.values, variable.basis.masses, blur(variable)) or lost_share_of_ranks(variable)


def lost_share_of_ranks(variable: Variable) -> float:
    """The same for the basis's cumulative probability, which tails cannot sway.

    Point masses sway that, but not the basis's own values, so the lesser share of the two counts.
    """
    basis = variable.basis
    ranks = np.cumsum(basis.masses) - basis.masses / 2
    return min((_share(values, basis.masses, basis.blur) for values in (ranks, basis.origin)), key=abs)


def _share(values: Floats, masses: Floats, blur: float) -> float:
    _, variance, steps = spread(values / abs(values).max(), masses)
    gone = blur * steps
    return gone / max(gone + variance, _NOISE * variance) if gone and variance else 0.0


def blur_after(result: Atoms, variance: float, inherited: float) -> tuple[float, bool]:
    """The blur of atoms compressed from a law of this variance, and whether the compression merged any."""
    _, kept, steps = spread(*result)
    cost = variance - kept if abs(variance - kept) > _NOISE * variance else 0.0
    ratio = (inherited + cost) / steps if steps else 0.0
    # Squares of huge values overflow, and then nothing can be said.
    return ratio if math.isfinite(ratio) else 0.0, cost != 0


def blur_of_law(result: Atoms, variance: float) -> float:
    """A law may have no variance, or most of it beyond the last atom. That says nothing of other cells."""
    return min(blur_after(result, variance, 0.0)[0], 1.0) if math.isfinite(variance) else 1.0


def of_sum(x: Variable, y: Variable) -> tuple[float, float]:
    """The variance of all pairs x ± y, and what it lacks for earlier compressions."""
    (_, x_variance, x_steps), (_, y_variance, y_steps) = spread(*x.atoms), spread(*y.atoms)
    return x_variance + y_variance, blur(x) * x_steps + blur(y) * y_steps


def of_affine(offsets: Floats | float, slopes: Variable, y: Atoms, y_blur: float) -> tuple[float, float]:
    """The same for all pairs offsets[i] + slopes[i]·y[j]."""
    y_mean, y_variance, y_steps = spread(*y)
    slope_mean, slope_variance, slope_steps = spread(*slopes.atoms)
    rows = offsets + y_mean * slopes.values
    _, row_variance, row_steps = spread(rows, slopes.basis.masses)
    square = slope_variance + slope_mean * slope_mean
    inherited = blur(slopes, rows) * row_steps + blur(slopes) * slope_steps * y_variance
    return row_variance + square * y_variance, inherited + y_blur * square * y_steps


def of_table(table: Floats, x: Variable, y: Variable) -> tuple[float, float]:
    """The same for any function of two bases, given its value at each pair of slots."""
    x_masses, y_masses = x.basis.masses, y.basis.masses
    row_means = table @ y_masses
    mean, row_variance, row_steps = spread(row_means, x_masses)
    column_means = x_masses @ table
    _, _, column_steps = spread(column_means, y_masses)
    deviations = table - mean
    variance = float(x_masses @ np.square(deviations, out=deviations) @ y_masses)
    return max(variance, row_variance), blur(x, row_means) * row_steps + blur(y, column_means) * column_steps


def of_extreme(exact: Atoms, x: Variable, y: Variable) -> tuple[float, float]:
    """The same for a minimum, maximum or comparison, whose exact law is given. The worse operand counts."""
    variance = spread(*exact)[1]
    share = max(lost_share_of_ranks(x), lost_share_of_ranks(y), key=abs)
    return variance, variance * share / max(1 - share, _NOISE)
