"""Why an operation has no finite result, and on how much of the mass."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from diracv.numerics import plain
from diracv.numerics.atoms import Atoms, Floats
from diracv.numerics.kernels.summaries import extent
from diracv_isa.errors import DiracError

# The kernels take differences of values, which must stay finite too.
LARGEST = 1e307

# Where a function has no value, in code and in words, and the bounds to keep its operand within.
_DOMAINS: dict[str, tuple[Callable[[Any], Any], str, str]] = {
    **dict.fromkeys(("log", "log2", "log10"), (lambda x: x <= 0, "is not positive", "0, inf")),
    **dict.fromkeys(("asin", "acos"), (lambda x: abs(x) > 1, "lies beyond ±1", "-1, 1")),
    "sqrt": (lambda x: x < 0, "is negative", "0, inf"),
    "log1p": (lambda x: x <= -1, "is not above −1", "-1, inf"),
    "acosh": (lambda x: x < 1, "lies below 1", "1, inf"),
}


class DomainError(DiracError, ArithmeticError):
    """An operation is undefined, or overflows, on some of its operands' mass."""


class ZeroDivisor(DomainError):
    """Atoms of two inputs may be equal where their laws almost never are, so samples may still divide."""


def percent(share: float) -> str:
    return f"{100 * share:.2g} %" if share < 0.095 else f"{100 * share:.0f} %"


def _share(where: Any, masses: Floats | None) -> str:
    if masses is None or np.all(where):
        return "all of the mass"
    return f"about {percent(float(masses[np.broadcast_to(where, masses.shape)].sum()))} of the mass"


def _cut_off(bounds: str) -> str:
    return f"cut that part off first, with truncate(x, {bounds}) in a model, diracv.laws.truncate or dtrunc"


def explain(operation: str, operands: Sequence[Any], result: Any, masses: Floats | None) -> DomainError:
    """The error for a result that is not finite. Operands are points, or one value for each of the masses."""
    first, last = np.asarray(operands[0]), np.asarray(operands[-1])
    if operation in _DOMAINS:
        outside, fault, bounds = _DOMAINS[operation]
        if outside(first).any():
            cause = f"{operation} is undefined here: {_share(outside(first), masses)} {fault}"
            return DomainError(cause, _cut_off(bounds))
    if operation in ("div", "mod") and (last == 0).any():
        return ZeroDivisor(
            f"division by zero: the divisor is 0 on {_share(last == 0, masses)}",
            "keep the divisor away from zero, for one with truncate in a model or dtrunc in assembly; "
            "if it is 0 only where two inputs have the same atom, `djoint` or --monte-carlo samples it",
        )
    if operation == "pow" and (roots := (first < 0) & (last != np.round(last))).any():
        cause = f"a fractional power is undefined: {_share(roots, masses)} is negative"
        return DomainError(cause, _cut_off("0, inf"))
    if operation == "pow" and (poles := (first == 0) & (last < 0)).any():
        return DomainError(
            f"division by zero: 0 is raised to a negative power on {_share(poles, masses)}",
            "keep the base away from zero",
        )
    if np.isinf(first).any() or np.isinf(last).any():
        return DomainError("arithmetic on infinity has no finite result", "use inf only as a bound")
    return DomainError(
        f"overflow: the result is beyond ±{LARGEST:g} on {_share(~(np.abs(result) <= LARGEST), masses)}",
        "rescale the quantities, or work with their logarithms",
    )


def check_values(operation: str, operands: Sequence[Any], result: Any, masses: Floats | None) -> None:
    if not np.abs(result).max() <= LARGEST:
        raise explain(operation, operands, result, masses)


def check_pairs(operation: str, x: Atoms, y: Atoms) -> None:
    """Refuse independent operands of which any pair has no finite result."""
    if operation in ("min", "max", "atan2", "lt", "le"):
        return
    (x_low, x_high), (y_low, y_high) = extent(x.values), extent(y.values)
    x_size, y_size = max(-x_low, x_high), max(-y_low, y_high)
    match operation:
        case "add" | "sub":
            safe = x_size + y_size <= LARGEST
        case "mul":
            safe = x_size * y_size <= LARGEST
        case "div" | "mod":
            safe = x_size < LARGEST * float(abs(y.values).min())
        case _:
            safe = x_low > 0 and max(-math.log(x_low), math.log(x_high)) * y_size <= math.log(LARGEST)
    if safe:
        return
    with np.errstate(all="ignore"):
        values, masses = plain.pairs(x, y, operation)
        shape = (len(x.values), len(y.values))
        operands = (x.values[:, None] + np.zeros(shape), y.values + np.zeros(shape))
        check_values(operation, [operand.ravel() for operand in operands], values, masses)
