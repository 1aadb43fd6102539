"""The functions that a model can call by their bare names."""

import math
from collections.abc import Sequence
from functools import partial

from diracv_isa.errors import InputError
from diracv_isa.model.front import arrays
from diracv_isa.model.front.numpy_functions import NUMPY, functions, of_numbers
from diracv_isa.model.front.operators import condition
from diracv_isa.model.front.semantics import laws
from diracv_isa.model.front.semantics.algebra import Algebra, Scalar
from diracv_isa.model.front.semantics.instructions import QUERIES
from diracv_isa.model.front.semantics.mathematics import MATHEMATICS
from diracv_isa.model.front.values import (
    SCALARS,
    Function,
    Items,
    Module,
    Signature,
    Span,
    Table,
    Uncounted,
    Value,
    items,
    key,
    kind,
    length,
    scalar,
    scalars,
)
from diracv_isa.model.graph import Node

CONSTANTS = {"pi": math.pi, "π": math.pi, "inf": math.inf, "__name__": "__main__"}


def _range(m: Algebra, start: Value, stop: Value, step: Value) -> range | Span:
    first, last = (0, scalar(start)) if stop is None else (scalar(start), scalar(stop))
    stride = 1 if step is None else m.whole_constant(scalar(step), "the step of `range`")
    if not stride:
        raise InputError("the step of `range` cannot be 0", "write `for _ in range(K):`")
    for bound in (first, last):
        if isinstance(bound, Node):
            m.settle(bound)
        if not m.range(bound).whole:
            raise InputError(
                "a bound of `range` must be a whole number on every outcome",
                "say how to round it, with int(), round() or ceil()",
            )
    if not isinstance(first, Node) and not isinstance(last, Node):
        return range(int(first), int(last), stride)
    steps = last if first == 0 else m("sub", last, first)
    if stride != 1:
        steps = MATHEMATICS["ceil"][1](m, m("div", steps, stride))
    return Span(first, stride, m.node(steps if m.range(steps).low >= 0 else m("max", steps, 0)))


def _len(m: Algebra, value: Value) -> Scalar:
    if isinstance(value, Span):
        return value.steps
    if isinstance(value, Uncounted):
        return arrays.count(m, value)
    return length(value) if isinstance(value, range) else len(items(value))


def _listed(m: Algebra, values: Value) -> Items:
    made = Items(values)
    m.builder.grow(len(made) // 16)
    return made


def _list(m: Algebra, values: Value) -> Value:
    return values if isinstance(values, Uncounted) else _listed(m, () if values is None else items(values))


def _zip(m: Algebra, lists: Sequence[Value], strict: Value = None) -> Items:
    columns = [items(column) for column in lists]
    if condition(m, strict) and len(set(map(len, columns))) > 1:
        raise InputError("the lists of a strict `zip` differ in length", "give each as many items")
    return _listed(m, zip(*columns, strict=False))


def _enumerate(m: Algebra, values: Value, start: Value) -> Items:
    return _listed(
        m, enumerate(items(values), m.whole_constant(scalar(0 if start is None else start), "the start"))
    )


def _dict(m: Algebra, pairs: Value, named: Table) -> Table:
    rows = (
        pairs.items()
        if isinstance(pairs, Table)
        else [items(row) for row in items(() if pairs is None else pairs)]
    )
    if any(len(row) != 2 for row in rows):
        raise InputError("dict takes pairs of a key and a value", "write dict(zip(keys, values))")
    m.builder.grow(len(rows) // 16)
    return Table([*((key(m, name), value) for name, value in rows), *named.items()])


def callee(value: Value) -> Function:
    if isinstance(value, Module):
        raise InputError(
            f"a model cannot call `{value.name}`", "write a law by its own name, as in normal(0, 1)"
        )
    if not isinstance(value, Function):
        raise InputError(
            f"only a function can be called, and this is {kind(value)}", "write a product with `*`"
        )
    return value


def _sorted(m: Algebra, values: Value, rank: Value, reverse: Value) -> Items:
    given, backwards = items(values), bool(m.constant(condition(m, reverse), "`reverse`"))
    if rank is None and all(type(item) in SCALARS for item in given):
        return _listed(m, arrays.ordered(m, given)[:: -1 if backwards else 1])
    ranks = [key(m, item if rank is None else callee(rank).call(m, [item])) for item in given]
    try:
        return _listed(
            m, [given[k] for k in sorted(range(len(given)), key=ranks.__getitem__, reverse=backwards)]
        )
    except TypeError:
        raise InputError("these items have no order", "sort numbers, or strings") from None


def _extreme(
    op: str, m: Algebra, a: Value, b: Value, rest: Sequence[Value], default: Value, rank: Value
) -> Value:
    return arrays.extreme(
        op, m, (a,) if b is None else (a, b, *rest), default, None if rank is None else callee(rank)
    )


def text(m: Algebra, value: Value) -> str:
    return str(key(m, value))


def _float(m: Algebra, a: Value) -> Value:
    if isinstance(a, str) and a.lower().lstrip("+-") in ("inf", "infinity"):
        return float(a)
    return a if isinstance(scalar(a), Node) else float(a)


def _discrete(m: Algebra, values: Value, weights: Value) -> Scalar:
    if isinstance(values, Table) and weights is None:
        values, weights = tuple(values), tuple(values.values())
    return laws.discrete(m, scalars(values), None if weights is None else scalars(weights))


def _mixture(m: Algebra, a: Value, b: Value, p: Value) -> Value:
    """Of two variables and a probability, or of a list and its weights."""
    if p is not None:
        return arrays.elementwise(laws.mixture, m, a, b, p)
    if type(a) in SCALARS:
        raise InputError("mixture lacks its argument `p`", "write `mixture(a, b, p)`")
    return _discrete(m, a, b)


LAWS = {
    **{name: of_numbers(name, *row) for name, row in laws.NAMED_LAWS.items()},
    **functions({"discrete": ("values weights?", _discrete), "mixture": ("a b p?", _mixture)}),
}
FUNCTIONS = {
    **{
        op: of_numbers(op, " ".join(names), partial(laws.query, op), whole=True)
        for op, names in QUERIES.items()
    },
    **NUMPY,
    **LAWS,
    "independent": of_numbers("independent", "a", laws.independent, whole=True),
    "truncate": of_numbers("truncate", "a lo hi", laws.truncate, whole=True),
    "posterior": of_numbers("posterior", "x weight", laws.posterior, whole=True),
    "int": of_numbers("int", *MATHEMATICS["trunc"]),
    **functions(
        {
            "min": ("a b? *more default? key?", partial(_extreme, "min")),
            "max": ("a b? *more default? key?", partial(_extreme, "max")),
            "sum": ("values start? * axis?", arrays.python_sum),
            "range": ("start stop? step?", _range),
            "len": ("values", _len),
            "list": ("values?", _list),
            "tuple": ("values?", lambda m, values: tuple(items(_list(m, values)))),
            "zip": ("*lists strict?", _zip),
            "enumerate": ("values start?", _enumerate),
            "reversed": ("values", lambda m, values: _listed(m, items(values)[::-1])),
            "sorted": ("values * key? reverse?", _sorted),
            "map": (
                "function *lists",
                lambda m, f, lists: Items(callee(f).call(m, row) for row in _zip(m, lists)),
            ),
            "divmod": (
                "a b",
                lambda m, *pair: (NUMPY["floor_divide"].call(m, pair), NUMPY["mod"].call(m, pair)),
            ),
            "float": ("a", _float),
            "bool": ("a", lambda m, a: m.truth(condition(m, a))),
            "str": ("a", text),
        }
    ),
    "dict": Function("dict", Signature(["pairs"], defaults={"pairs": None}, more="named"), _dict),
}
