"""The functions that the ALU applies to values, by name."""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

BINARY: dict[str, Callable[[Any, Any], Any]] = {
    "add": np.add,
    "sub": np.subtract,
    "mul": np.multiply,
    "div": np.divide,
    "min": np.minimum,
    "max": np.maximum,
    "pow": np.power,
    "atan2": np.arctan2,
    "lt": lambda a, b: np.less(a, b).astype(np.float64),
    "le": lambda a, b: np.less_equal(a, b).astype(np.float64),
    "mod": np.mod,
}

UNARY: dict[str, Callable[[Any], Any]] = {
    "neg": np.negative,
    "abs": np.abs,
    "sign": np.sign,
    "sqrt": np.sqrt,
    "exp": np.exp,
    "log": np.log,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "atan": np.arctan,
    "tanh": np.tanh,
    "sinh": np.sinh,
    "asin": np.arcsin,
    "acos": np.arccos,
    "asinh": np.arcsinh,
    "acosh": np.arccosh,
    "log10": np.log10,
    "log2": np.log2,
    "log1p": np.log1p,
    "expm1": np.expm1,
    "erf": special.erf,
    "erfc": special.erfc,
    "floor": np.floor,
    "round": np.rint,
}

# Python's own operators are faster than NumPy's on single numbers, and round alike.
ON_POINTS: dict[str, Callable[[Any, Any], Any]] = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": lambda a, b: a / b if b else math.nan,
}

# These give a few exact values, whatever their operands are.
STEPPED = ("lt", "le", "sign", "floor", "round")
# These give whole numbers for whole numbers.
KEEP_WHOLE = ("add", "sub", "mul", "min", "max", "neg", "abs", "mod")
# These pass an infinite bound on, where all others would have to compute with it.
KEEP_INFINITY = ("neg", "abs", "min", "max")


def select(condition: Any, a: Any, b: Any) -> Any:
    return np.where(condition != 0, a, b)


FUNCTIONS: dict[str, Callable[..., Any]] = {**BINARY, **UNARY, "sel": select}


def is_rounding(a: Any, b: Any) -> Any:
    """Whether two results differ by a few last places at most, as those of 3·x / x do."""
    return abs(a - b) <= 2.0**-50 * abs(b)
