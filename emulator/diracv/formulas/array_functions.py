"""NumPy's functions that are no ufuncs, on variables. Each takes `apply`, then NumPy's arguments."""

from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np

from diracv_isa.errors import InputError
from diracv_isa.model.front.semantics.algebra import Algebra
from diracv_isa.model.front.semantics.mathematics import MATHEMATICS, interpolate

Apply = Callable[..., Any]

# Of one variable these are figures of its law, as they would be of an array of its samples.
STATISTICS: dict[str, Callable[..., Any]] = {
    "mean": lambda x: x.mean(),
    "std": lambda x: x.std(),
    "var": lambda x: x.var(),
    "median": lambda x: x.median(),
    "quantile": lambda x, q: x.ppf(q),
    "percentile": lambda x, q: x.ppf(np.divide(q, 100)),
}


def _where(apply: Apply, condition: Any, x: Any, y: Any) -> Any:
    return apply(Algebra.choose, condition, x, y)


def _clip(
    apply: Apply, a: Any, a_min: Any = None, a_max: Any = None, *, min: Any = None, max: Any = None
) -> Any:
    for op, bounds in (("max", (a_min, min)), ("min", (a_max, max))):
        for bound in bounds:
            a = a if bound is None else apply(MATHEMATICS[op][1], a, bound)
    return a


def _select(apply: Apply, condlist: Any, choicelist: Any, default: Any = 0) -> Any:
    if len(condlist) != len(choicelist):
        raise InputError(
            "the conditions and the choices differ in number", "give a choice for each condition"
        )
    for condition, choice in zip(condlist[::-1], choicelist[::-1], strict=True):
        default = _where(apply, condition, choice, default)
    return default


def _piecewise(apply: Apply, x: Any, condlist: Any, funclist: Any) -> Any:
    """Where several conditions hold, the last one counts."""
    conditions = list(condlist) if isinstance(condlist, list | tuple) else [condlist]
    pieces = [piece(x) if callable(piece) else piece for piece in funclist]
    otherwise = pieces.pop() if len(pieces) > len(conditions) else 0
    return _select(apply, conditions[::-1], pieces[::-1], otherwise)


def _interp(apply: Apply, x: Any, xp: Any, fp: Any, left: Any = None, right: Any = None) -> Any:
    knots = [float(knot) for knot in xp]
    line = apply(lambda m, x, *values: interpolate(m, x, knots, list(values)), x, *fp)
    line = line if left is None else _where(apply, x < knots[0], left, line)
    return line if right is None else _where(apply, x > knots[-1], right, line)


def _sinc(apply: Apply, x: Any) -> Any:
    return _where(apply, x, np.sin(np.pi * x) / (np.pi * x), 1)


def _isclose(_: Apply, a: Any, b: Any, rtol: float = 1e-5, atol: float = 1e-8) -> Any:
    return abs(a - b) <= atol + rtol * abs(b)


def _full_like(apply: Apply, a: Any, fill_value: Any, dtype: Any = None) -> Any:
    return np.full(a.shape, fill_value, object) if isinstance(a, np.ndarray) else fill_value


def _stack(_: Apply, arrays: Any, axis: int = 0) -> Any:
    return np.stack([np.asarray(array, object) for array in arrays], axis)


ARRAY_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "where": _where,
    "clip": _clip,
    "select": _select,
    "piecewise": _piecewise,
    "interp": _interp,
    "sinc": _sinc,
    "isclose": _isclose,
    "stack": _stack,
    "full_like": _full_like,
    "zeros_like": lambda apply, a, dtype=None: _full_like(apply, a, 0.0),
    "ones_like": lambda apply, a, dtype=None: _full_like(apply, a, 1.0),
    **dict.fromkeys(
        ("round", "around"), lambda apply, a, decimals=0: apply(MATHEMATICS["round"][1], a, decimals)
    ),
    "fix": lambda apply, x: apply(MATHEMATICS["trunc"][1], x),
    "polyval": lambda _, p, x: reduce(lambda total, coefficient: total * x + coefficient, p),
    "dot": lambda _, a, b: np.dot(np.asarray(a, object), np.asarray(b, object)),
    "atleast_1d": lambda _, a: np.atleast_1d(np.asarray(a, object)),
    "copy": lambda _, a: a.copy(),
    "real": lambda _, val: val,
    "shape": lambda _, a: a.shape,
    "ndim": lambda _, a: a.ndim,
}
