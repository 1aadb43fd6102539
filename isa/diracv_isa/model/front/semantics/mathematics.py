"""The functions of numbers. One that is no instruction is a short sequence of them."""

import math
from collections.abc import Callable
from functools import reduce
from itertools import pairwise

from diracv_isa.errors import InputError
from diracv_isa.model.front.semantics.algebra import Algebra, Scalar
from diracv_isa.model.front.semantics.instructions import OPERATIONS
from diracv_isa.model.graph import Node

Meaning = Callable[..., Scalar]


def instruction(op: str) -> Meaning:
    return lambda m, *operands: m(op, *operands)


def _log(m: Algebra, a: Scalar, base: Scalar | None = None) -> Scalar:
    if base is None:
        return m("log", a)
    if base in (2, 10):
        return m("log2" if base == 2 else "log10", a)
    return m("div", m("log", a), m("log", base))


def _ceil(m: Algebra, a: Scalar) -> Scalar:
    return m("sub", 0, m("floor", m("neg", a)))


def _trunc(m: Algebra, a: Scalar) -> Scalar:
    if isinstance(a, Node) and m.range(a).whole:
        return a
    return m("floor", a) if m.range(a).low >= 0 else m.choose(m("lt", a, 0), _ceil(m, a), m("floor", a))


def _round(m: Algebra, a: Scalar, digits: Scalar | None = None) -> Scalar:
    if digits is None:
        return m("round", a)
    places = m.whole_constant(digits, "the number of digits")
    if abs(places) > 300:
        raise InputError("a number is rounded to at most 300 digits", "round to fewer")
    if not isinstance(a, Node):
        return round(a, places)
    there, back = ("mul", "div") if places >= 0 else ("div", "mul")
    return m(back, m("round", m(there, a, 10.0 ** abs(places))), 10.0 ** abs(places))


def _floordiv(m: Algebra, a: Scalar, b: Scalar) -> Scalar:
    """It agrees with `%`, as Python's does: 1 // 0.1 is 9."""
    return m("round", m("div", m("sub", a, m("mod", a, b)), b))


def _hypot(m: Algebra, *sides: Scalar) -> Scalar:
    squares = [m("pow", side, 2) for side in sides or [0]]
    with m.under():
        return m("sqrt", reduce(lambda a, b: m("add", a, b), squares))


def _atanh(m: Algebra, a: Scalar) -> Scalar:
    return m("mul", 0.5, m("sub", m("log1p", a), m("log1p", m("neg", a))))


def _clip(m: Algebra, a: Scalar, lo: Scalar | None = None, hi: Scalar | None = None) -> Scalar:
    a = a if lo is None else m("max", a, lo)
    return a if hi is None else m("min", a, hi)


def _logaddexp(m: Algebra, a: Scalar, b: Scalar) -> Scalar:
    return m("add", m("max", a, b), m("log1p", m("exp", m("neg", m("abs", m("sub", a, b))))))


def _expit(m: Algebra, a: Scalar) -> Scalar:
    return m("div", m("exp", m("min", a, 0)), m("add", 1, m("exp", m("neg", m("abs", a)))))


def _fmod(m: Algebra, a: Scalar, b: Scalar) -> Scalar:
    return m("mul", m("sign", a), m("mod", m("abs", a), m("abs", b)))


def _standard(m: Algebra, x: Scalar, loc: Scalar | None, scale: Scalar | None) -> Scalar:
    x = x if loc is None else m("sub", x, loc)
    return x if scale is None else m("mul", x, _inverse_scale(m, scale))


def _inverse_scale(m: Algebra, scale: Scalar) -> Scalar:
    """Undefined unless the scale is positive."""
    return m("div", 1, m("max", scale, 0))


def normal_tail(sign: int) -> Meaning:
    """The normal law's mass above (1) or below (−1) a value."""
    return lambda m, x, loc=None, scale=None: m(
        "mul", 0.5, m("erfc", m("mul", _standard(m, x, loc, scale), sign * math.sqrt(0.5)))
    )


def normal_density(m: Algebra, x: Scalar, loc: Scalar | None = None, scale: Scalar | None = None) -> Scalar:
    bell = m("exp", m("mul", -0.5, m("pow", _standard(m, x, loc, scale), 2)))
    return m("mul", bell, m("mul", _inverse_scale(m, 1 if scale is None else scale), math.tau**-0.5))


def _logical(op: str, sign: str) -> Meaning:
    def combine(m: Algebra, *operands: Scalar) -> Scalar:
        if not all(map(m.is_condition, operands)):
            for operand in operands:
                if isinstance(operand, Node):
                    m.settle(operand)
            raise InputError(
                f"`{sign}` takes conditions, and is given a number",
                "write a power as `x ** 2`"
                if sign == "^"
                else "put each comparison in parentheses, as in `(x > 0) & (x < 1)`",
            )
        return MATHEMATICS[op][1](m, *operands)

    return combine


# Each function's parameters and meaning. One with `?` may be left out, and one with `*` takes several.
MATHEMATICS: dict[str, tuple[str, Meaning]] = {
    **{op: (" ".join(parameters), instruction(op)) for op, parameters in OPERATIONS.items()},
    "fma": ("a b c", lambda m, a, b, c: m("add", m("mul", a, b), c)),
    "sel": ("c a b", Algebra.choose),
    "log": ("a base?", _log),
    "round": ("a ndigits?", _round),
    "ceil": ("a", _ceil),
    "trunc": ("a", _trunc),
    "hypot": ("*sides", _hypot),
    "cosh": ("a", lambda m, a: m("mul", 0.5, m("add", m("exp", a), m("exp", m("neg", a))))),
    "atanh": ("a", _atanh),
    "radians": ("a", lambda m, a: m("mul", a, math.pi / 180)),
    "degrees": ("a", lambda m, a: m("mul", a, 180 / math.pi)),
    "clip": ("a lo? hi?", _clip),
    "square": ("a", lambda m, a: m("pow", a, 2)),
    "cbrt": ("a", lambda m, a: m("mul", m("sign", a), m("pow", m("abs", a), 1 / 3))),
    "exp2": ("a", lambda m, a: m("pow", 2.0, a)),
    "reciprocal": ("a", lambda m, a: m("div", 1, a)),
    "positive": ("a", lambda m, a: a),
    "copysign": ("a b", lambda m, a, b: m("mul", m("abs", a), m.choose(m("lt", b, 0), -1, 1))),
    "heaviside": ("a b", lambda m, a, b: m.choose(a, m("lt", 0, a), b)),
    "logaddexp": ("a b", _logaddexp),
    "expit": ("a", _expit),
    "logit": ("a", lambda m, a: m("sub", m("log", a), m("log1p", m("neg", a)))),
    "ndtr": ("a", normal_tail(-1)),
    "fmod": ("a b", _fmod),
    "floor_divide": ("a b", _floordiv),
    "greater": ("a b", lambda m, a, b: m("lt", b, a)),
    "greater_equal": ("a b", lambda m, a, b: m("le", b, a)),
    "equal": ("a b", Algebra.equal),
    "not_equal": ("a b", Algebra.unequal),
    "logical_not": ("a", Algebra.negation),
    "logical_and": ("a b", lambda m, a, b: m("min", m.truth(a), m.truth(b))),
    "logical_or": ("a b", lambda m, a, b: m("max", m.truth(a), m.truth(b))),
    "logical_xor": ("a b", lambda m, a, b: m("abs", m("sub", m.truth(a), m.truth(b)))),
    "invert": ("a", _logical("logical_not", "~")),
    "bitwise_and": ("a b", _logical("logical_and", "&")),
    "bitwise_or": ("a b", _logical("logical_or", "|")),
    "bitwise_xor": ("a b", _logical("logical_xor", "^")),
}

# NumPy's names for these functions.
SPELLINGS = {
    **{f"arc{name[1:]}": name for name in ("asin", "acos", "atan", "atan2", "asinh", "acosh", "atanh")},
    **dict.fromkeys(("absolute", "fabs"), "abs"),
    **dict.fromkeys(("power", "float_power"), "pow"),
    **dict.fromkeys(("divide", "true_divide"), "div"),
    **dict.fromkeys(("minimum", "fmin"), "min"),
    **dict.fromkeys(("maximum", "fmax"), "max"),
    **dict.fromkeys(("rint", "around"), "round"),
    "subtract": "sub",
    "multiply": "mul",
    "negative": "neg",
    "remainder": "mod",
    "fix": "trunc",
    "deg2rad": "radians",
    "rad2deg": "degrees",
    "less": "lt",
    "less_equal": "le",
    "where": "sel",
}


def interpolate(m: Algebra, x: Scalar, knots: list[float], values: list[Scalar]) -> Scalar:
    """The broken line through the points, level beyond its ends."""
    if not knots or len(knots) != len(values) or any(a >= b for a, b in pairwise(knots)):
        raise InputError(
            "interp takes rising points `xp`, and as many values `fp`", "write interp(x, xp, fp)"
        )
    total = values[0]
    for start, end, before, after in zip(knots, knots[1:], values, values[1:], strict=False):
        slope = m("div", m("sub", after, before), end - start)
        total = m("add", total, m("mul", slope, m("sub", _clip(m, x, start, end), start)))
    return total
