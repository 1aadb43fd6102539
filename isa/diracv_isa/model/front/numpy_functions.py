"""What a model has of NumPy's functions, with `np.` or without."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from diracv_isa.errors import InputError
from diracv_isa.model.front import arrays
from diracv_isa.model.front.semantics.algebra import Algebra, Scalar
from diracv_isa.model.front.semantics.mathematics import MATHEMATICS, SPELLINGS, Meaning, interpolate
from diracv_isa.model.front.values import (
    SCALARS,
    Function,
    Signature,
    Uncounted,
    Value,
    items,
    scalar,
    scalars,
)

_NUMBERS_OR_GAPS = SCALARS | {type(None)}


def of_numbers(name: str, parameters: str, meaning: Meaning, whole: bool = False) -> Function:
    """A function of numbers, which applies to lists and arrays item by item."""
    signature = Signature.of(parameters)

    def spread(m: Algebra, operands: Sequence[Value]) -> Value:
        return arrays.elementwise(meaning, m, *operands)

    needed = len(signature.names) - len(signature.defaults)

    def with_gaps(m: Algebra, *operands: Value) -> Value:
        if _NUMBERS_OR_GAPS.issuperset(map(type, operands)) and SCALARS.issuperset(
            map(type, operands[:needed])
        ):
            return meaning(m, *operands)
        left_out = [
            operand is None and name in signature.defaults
            for name, operand in zip(signature.names, operands, strict=True)
        ]

        def refilled(m: Algebra, *given: Scalar) -> Scalar:
            rest = iter(given)
            return meaning(m, *[None if gap else next(rest) for gap in left_out])

        return arrays.elementwise(
            refilled, m, *[x for x, gap in zip(operands, left_out, strict=True) if not gap]
        )

    run = (
        spread
        if signature.rest
        else with_gaps
        if signature.defaults
        else partial(arrays.elementwise, meaning)
    )
    return Function(name, signature, run, whole)


def functions(table: dict[str, tuple[str, Callable[..., Value]]]) -> dict[str, Function]:
    return {name: Function(name, Signature.of(parameters), run) for name, (parameters, run) in table.items()}


def _check_type(dtype: Value) -> None:
    if dtype is not None and not (isinstance(dtype, Function) and dtype.name == "float"):
        raise InputError(
            "an array holds real numbers", "leave out `dtype`, and round with floor() or round()"
        )


def _array(m: Algebra, values: Value, dtype: Value = None) -> Value:
    _check_type(dtype)
    return values if isinstance(values, Uncounted) else arrays.elementwise(lambda _, item: item, m, values)


def _filled(value: float, m: Algebra, shape: Value, dtype: Value) -> Value:
    _check_type(dtype)
    return arrays.filled(m, shape, value)


def _concatenate(m: Algebra, parts: Value) -> Value:
    return _array(m, tuple(item for part in items(parts) for item in items(_array(m, part))))


def _diag(m: Algebra, v: Value) -> Value:
    line = scalars(v)
    square = arrays.filled(m, (len(line),) * 2, 0.0)
    np.fill_diagonal(square, line)
    return square


def _trapezoid(m: Algebra, y: Value, x: Value, dx: Value) -> Value:
    heights = arrays.as_array(tuple(scalars(y)))
    widths = _diff(m, x) if x is not None else 1 if dx is None else dx
    areas = arrays.elementwise(
        lambda m, a, b, width: m("mul", m("add", a, b), m("div", width, 2)),
        m,
        heights[1:],
        heights[:-1],
        widths,
    )
    return arrays.total("add", m, areas)


def _interp(m: Algebra, x: Value, xp: Value, fp: Value) -> Value:
    knots = [m.constant(knot, "a point `xp` of interp") for knot in scalars(xp)]
    return arrays.elementwise(lambda m, x: interpolate(m, x, knots, scalars(fp)), m, x)


def _polyval(m: Algebra, p: Value, x: Value) -> Value:
    def horner(m: Algebra, x: Scalar) -> Scalar:
        total, *rest = scalars(p) or [0]
        for coefficient in rest:
            total = m("add", m("mul", total, x), coefficient)
        return total

    return arrays.elementwise(horner, m, x)


def _diff(m: Algebra, a: Value) -> Value:
    line = arrays.as_array(tuple(items(a)))
    return arrays.elementwise(MATHEMATICS["sub"][1], m, line[..., 1:], line[..., :-1])


_OF_NUMBERS = {name: of_numbers(name, *row) for name, row in MATHEMATICS.items()}
NUMPY = {
    **_OF_NUMBERS,
    **{spelling: of_numbers(spelling, *MATHEMATICS[name]) for spelling, name in SPELLINGS.items()},
    **functions(
        {
            "sum": ("a axis?", partial(arrays.total, "add")),
            "prod": ("a axis?", partial(arrays.total, "mul")),
            **dict.fromkeys(("min", "amin"), ("a * axis?", partial(arrays.total, "min"))),
            **dict.fromkeys(("max", "amax"), ("a * axis?", partial(arrays.total, "max"))),
            "any": ("a axis?", partial(arrays.holds, "max")),
            "all": ("a axis?", partial(arrays.holds, "min")),
            "mean": ("a axis?", arrays.mean),
            "var": ("a axis? * ddof?", partial(arrays.spread, "var")),
            "std": ("a axis? * ddof?", partial(arrays.spread, "std")),
            "average": ("a * weights?", arrays.average),
            "quantile": ("a p", arrays.quantile),
            "percentile": (
                "a q",
                lambda m, a, q: arrays.quantile(m, a, arrays.elementwise(MATHEMATICS["div"][1], m, q, 100)),
            ),
            "median": ("a", lambda m, a: arrays.quantile(m, a, 0.5)),
            "sort": ("a", lambda m, a: arrays.as_array(tuple(arrays.ordered(m, scalars(a))))),
            "cumsum": ("a", partial(arrays.running, "add")),
            "cumprod": ("a", partial(arrays.running, "mul")),
            "diff": ("a", _diff),
            **dict.fromkeys(("dot", "matmul"), ("a b", arrays.dot)),
            **dict.fromkeys(("array", "asarray", "copy"), ("values dtype?", _array)),
            **dict.fromkeys(("zeros", "empty"), ("shape dtype?", partial(_filled, 0.0))),
            **dict.fromkeys(("trapezoid", "trapz"), ("y x? dx?", _trapezoid)),
            "concatenate": ("arrays", _concatenate),
            "append": (
                "arr values",
                lambda m, *parts: _concatenate(m, tuple(arrays.as_array(x).ravel() for x in parts)),
            ),
            "stack": ("arrays", _array),
            "diag": ("v", _diag),
            "eye": ("n", lambda m, n: _diag(m, arrays.filled(m, scalar(n), 1.0))),
            "outer": (
                "a b",
                lambda m, a, b: arrays.elementwise(
                    MATHEMATICS["mul"][1], m, arrays.as_array(a).reshape(-1, 1), arrays.as_array(b).ravel()
                ),
            ),
            "ones": ("shape dtype?", partial(_filled, 1.0)),
            "full": ("shape fill_value", arrays.filled),
            "zeros_like": ("a", partial(arrays.elementwise, lambda _, item: 0.0)),
            "ones_like": ("a", partial(arrays.elementwise, lambda _, item: 1.0)),
            "arange": ("start stop? step?", arrays.arange),
            "linspace": ("start stop num? endpoint?", arrays.linspace),
            "interp": ("x xp fp", _interp),
            "polyval": ("p x", _polyval),
        }
    ),
}
for _name in ("mean", "var", "std", "quantile", "percentile", "median", "average"):
    NUMPY[_name].whole = True
