"""How much variance compression has cost a register.

Each atom stands for a cell whose own spread is gone. That spread is taken to go with the step between
neighbouring slots, so a basis needs one number, its `blur`: the lost variance over the mean square step. It
then gives the loss of every aligned register, exactly for linear functions and to first order for others.
"""

import math

import numpy as np

from diracv.machine.registers import Value, Variable
from diracv.numerics.atoms import Atoms, Floats
from diracv.numerics.kernels.summaries import spread

# A smaller share of the variance is rounding.
_NOISE = 1e-9


def lost(value: Value) -> float:
    if not isinstance(value, Variable) or not value.basis.blur:
        return 0.0
    return value.basis.blur * spread(value.values, value.basis.masses)[2]


def lost_share(variable: Variable) -> float:
    """The share of the true variance that is gone. A step function goes by its ranks."""
    return _share(variable.values, variable) or lost_share_of_ranks(variable)


def lost_share_of_ranks(variable: Variable) -> float:
    """The same for the basis's cumulative probability, which tails cannot sway."""
    masses = variable.basis.masses
    return _share(np.cumsum(masses) - masses / 2, variable)


def _share(values: Floats, variable: Variable) -> float:
    _, variance, steps = spread(values / abs(values).max(), variable.basis.masses)
    gone = variable.basis.blur * steps
    return gone / (gone + variance) if gone else 0.0


def blur_after(result: Atoms, variance: float, inherited: float) -> tuple[float, bool]:
    """The blur of atoms compressed from a law of this variance, and whether the compression merged any."""
    _, kept, steps = spread(*result)
    cost = variance - kept if variance - kept > _NOISE * variance else 0.0
    blur = (inherited + cost) / steps if steps else 0.0
    # Squares of huge values overflow, and then nothing can be said.
    return blur if math.isfinite(blur) else 0.0, cost > 0


def blur_of_law(result: Atoms, variance: float) -> float:
    """A law may have no variance, or most of it beyond the last atom. That says nothing of other cells."""
    return min(blur_after(result, variance, 0.0)[0], 1.0) if math.isfinite(variance) else 1.0


def of_sum(x: Variable, y: Variable) -> tuple[float, float]:
    """The variance of all pairs x ± y, and what it lacks for earlier compressions."""
    (_, x_variance, x_steps), (_, y_variance, y_steps) = spread(*x.atoms), spread(*y.atoms)
    return x_variance + y_variance, x.basis.blur * x_steps + y.basis.blur * y_steps


def of_affine(offsets: Floats | float, slopes: Variable, y: Atoms, y_blur: float) -> tuple[float, float]:
    """The same for all pairs offsets[i] + slopes[i]·y[j]."""
    y_mean, y_variance, y_steps = spread(*y)
    slope_mean, slope_variance, slope_steps = spread(*slopes.atoms)
    _, row_variance, row_steps = spread(offsets + y_mean * slopes.values, slopes.basis.masses)
    square = slope_variance + slope_mean * slope_mean
    inherited = slopes.basis.blur * (row_steps + slope_steps * y_variance) + y_blur * square * y_steps
    return row_variance + square * y_variance, inherited


def of_table(table: Floats, x: Variable, y: Variable) -> tuple[float, float]:
    """The same for any function of two bases, given its value at each pair of slots."""
    x_masses, y_masses = x.basis.masses, y.basis.masses
    row_means = table @ y_masses
    mean, row_variance, row_steps = spread(row_means, x_masses)
    _, _, column_steps = spread(x_masses @ table, y_masses)
    deviations = table - mean
    variance = float(x_masses @ np.square(deviations, out=deviations) @ y_masses)
    return max(variance, row_variance), x.basis.blur * row_steps + y.basis.blur * column_steps


def of_extreme(exact: Atoms, x: Variable, y: Variable) -> tuple[float, float]:
    """The same for a minimum, maximum or comparison, whose exact law is given. The worse operand counts."""
    variance = spread(*exact)[1]
    share = max(lost_share_of_ranks(x), lost_share_of_ranks(y))
    return variance, variance * share / (1 - share)
