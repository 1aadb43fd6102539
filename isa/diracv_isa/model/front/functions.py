"""The functions that a model may call, which come from the instruction table, and their constant values."""

import math
import operator
from collections.abc import Callable, Sequence
from typing import NamedTuple

from diracv_isa.table import INSTRUCTIONS, Kind

CONSTANTS = {"pi": math.pi, "π": math.pi, "inf": math.inf}

_GROUPS = ("laws", "unary", "binary", "ternary", "variables", "queries")
_NAMES = {"iid": "independent", "mix": "mixture", "trunc": "truncate"}


class Function(NamedTuple):
    op: str
    parameters: tuple[str, ...]
    group: str


FUNCTIONS = {
    _NAMES.get(spec.mnemonic[1:], spec.mnemonic[1:]): Function(
        spec.mnemonic[1:], tuple(o.name for o in spec.operands if o.kind is Kind.DSRC), spec.group
    )
    for spec in INSTRUCTIONS
    if spec.group in _GROUPS
}

# An operation that is missing here, or fails, is left to the machine, whose trap explains it.
_FOLDS: dict[str, Callable[..., float]] = {
    **{name: getattr(operator, name) for name in ("add", "sub", "mul", "neg", "abs", "lt", "le")},
    **{
        name: getattr(math, name)
        for name in ("sqrt", "exp", "log", "sin", "cos", "tan", "atan", "tanh", "atan2", "pow")
    },
    "div": operator.truediv,
    "min": min,
    "max": max,
    "sign": lambda a: (a > 0) - (a < 0),
}


def fold(op: str, operands: Sequence[float]) -> float | None:
    """The value of an operation on constants, if it has one."""
    try:
        value = float(_FOLDS[op](*operands))
    except (KeyError, ArithmeticError, ValueError):
        return None
    return value if math.isfinite(value) or op == "neg" else None
