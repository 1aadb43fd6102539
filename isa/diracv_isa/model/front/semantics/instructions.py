"""The instructions that are functions in a formula, and their values on constants."""

import math
import operator
from collections.abc import Callable, Sequence

from diracv_isa.table import INSTRUCTIONS, Kind


def _parameters(*groups: str) -> dict[str, tuple[str, ...]]:
    return {
        spec.mnemonic[1:]: tuple(operand.name for operand in spec.operands if operand.kind is Kind.DSRC)
        for spec in INSTRUCTIONS
        if spec.group in groups
    }


# The names of each one's parameters, under its mnemonic without the `d`.
OPERATIONS = _parameters("unary", "binary")
LAWS = _parameters("laws")
QUERIES = _parameters("queries")

# An operation that is missing here, or fails, is left to the machine, whose trap explains it.
_FOLDS: dict[str, Callable[..., float]] = {
    **{name: getattr(math, name) for name in OPERATIONS if hasattr(math, name)},
    **{name: getattr(operator, name) for name in ("add", "sub", "mul", "mod", "neg", "abs", "lt", "le")},
    "pow": lambda a, b: a**b if type(a) is type(b) is int and 0 <= b < 64 else math.pow(a, b),
    "div": operator.truediv,
    "min": min,
    "max": max,
    "round": round,
    "sign": lambda a: (a > 0) - (a < 0),
}
_EXACT = 2**53


def fold(op: str, operands: Sequence[float]) -> float | None:
    """The value of an operation on constants, if it has one. As in Python, whole numbers stay `int`."""
    try:
        value = _FOLDS[op](*operands)
        if -_EXACT < value < _EXACT:
            return value
        return float(value) if math.isfinite(value) or op in ("neg", "min", "max") else None
    except (KeyError, ArithmeticError, ValueError):
        return None
