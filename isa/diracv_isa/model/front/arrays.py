"""Lists and arrays of numbers: functions item by item, and totals. NumPy only holds an array's items."""

import math
from collections.abc import Callable, Sequence
from functools import partial, reduce
from itertools import accumulate

import numpy as np

from diracv_isa.errors import InputError
from diracv_isa.model.front.semantics import laws
from diracv_isa.model.front.semantics.algebra import Algebra, Scalar
from diracv_isa.model.front.semantics.mathematics import Meaning
from diracv_isa.model.front.values import (
    SCALARS,
    Array,
    Items,
    Uncounted,
    Value,
    check_length,
    items,
    scalar,
    scalars,
)
from diracv_isa.model.graph import Node

SEQUENCES = (Items, tuple, range, np.ndarray)
_MOST_AXES = 8


def as_array(value: Value) -> Array:
    if isinstance(value, np.ndarray):
        return value
    shape, level = [], [value]
    while level and isinstance(level[0], SEQUENCES):
        shape.append(len(items(level[0])))
        check_length(math.prod(shape))
        if len(shape) > _MOST_AXES or any(
            not isinstance(r, SEQUENCES) or len(items(r)) != shape[-1] for r in level
        ):
            raise InputError(
                "the rows of an array differ in length, or nest too deep", "give each as many items"
            )
        level = [item for row in level for item in row]
    return np.array([scalar(item) for item in level], object).reshape(shape)


def shaped(values: Sequence[Value], shape: Sequence[int]) -> Value:
    return np.array(values, object).reshape(shape) if shape else values[0]


def elementwise(meaning: Meaning, m: Algebra, *operands: Value) -> Value:
    """A function of numbers, broadcast over any lists and arrays among its operands."""
    for operand in operands:
        if type(operand) not in SCALARS:
            break
    else:
        return meaning(m, *operands)
    arrays = [as_array(operand) for operand in operands]
    try:
        together = np.broadcast(*arrays)
    except ValueError:
        shapes = " and ".join(str(array.shape) for array in arrays if array.shape)
        raise InputError(
            f"arrays of the shapes {shapes} do not go together", "give them one length"
        ) from None
    check_length(together.size)
    m.builder.grow(together.size // 8)
    return shaped([meaning(m, *row) for row in together], together.shape)


def along(total: Callable[[list[Scalar]], Scalar], m: Algebra, value: Value, axis: Value = None) -> Value:
    """A total of all items, or of each line along an axis."""
    array = as_array(value if isinstance(value, np.ndarray) else tuple(items(value)))
    m.builder.grow(array.size // 8)
    if axis is None:
        return total(list(array.flat))
    which = m.whole_constant(scalar(axis), "an axis")
    if not -array.ndim <= which < array.ndim:
        raise InputError(f"an array of shape {array.shape} has no axis {which}", "axes count from 0")
    lines = np.moveaxis(array, which, -1)
    return shaped([total(list(lines[place])) for place in np.ndindex(lines.shape[:-1])], lines.shape[:-1])


def combined(op: str, m: Algebra, values: Sequence[Scalar]) -> Scalar:
    if values:
        return reduce(partial(m, op), values)
    if op in ("min", "max"):
        raise InputError(f"{op} is given no items", f"write {op}(values, default=0)")
    return int(op == "mul")


def total(op: str, m: Algebra, value: Value, axis: Value = None) -> Value:
    """The sum, the product, the least or the greatest of the items."""
    if not isinstance(value, Uncounted):
        return along(partial(combined, op, m), m, value, axis)
    return value.fold([combined(op, m, [])], lambda totals, item: [m(op, totals[0], item)])[0]


def python_sum(m: Algebra, value: Value, start: Value, axis: Value) -> Value:
    """Python's sum of rows is their sum item by item."""
    found = total("add", m, value, 0 if axis is None else axis)
    return found if start is None else elementwise(lambda m, a, b: m("add", a, b), m, start, found)


def extreme(op: str, m: Algebra, values: Sequence[Value], default: Value, key: Value) -> Value:
    """Python's `min` or `max`."""
    if len(values) == 1 and isinstance(values[0], Uncounted) and default is not None and key is None:
        # The first item takes the place of the default.
        def step(totals: Sequence[Scalar], item: Scalar) -> Sequence[Scalar]:
            return m.choose(totals[1], m(op, totals[0], item), item), True

        return values[0].fold([scalar(default), False], step)[0]
    if len(values) == 1 and isinstance(values[0], Uncounted):
        raise InputError(f"{op} is given a list that may be empty", f"write {op}(values, default=0)")
    given = items(values[0]) if len(values) == 1 else values
    m.builder.grow(len(given) // 8)
    if not given and default is not None:
        return default
    if key is not None and given:
        ranks = [m.constant(scalar(key.call(m, [item])), f"the `key` of {op}") for item in given]
        return given[ranks.index((min if op == "min" else max)(ranks))]
    return combined(op, m, scalars(tuple(given)))


def holds(op: str, m: Algebra, value: Value, axis: Value = None) -> Value:
    """Whether any item is true, for `max`; or all are, for `min`."""
    if isinstance(value, Uncounted):
        return value.fold([op == "min"], lambda totals, item: [m(op, totals[0], m.truth(item))])[0]
    return along(lambda line: combined(op, m, list(map(m.truth, line)) or [op == "min"]), m, value, axis)


def count(m: Algebra, value: Uncounted) -> Scalar:
    if value.length is None:
        value.length = value.fold([0], lambda totals, _: [m("add", totals[0], 1)])[0]
    return value.length


def _average(m: Algebra, values: Sequence[Scalar], lost: Scalar = 0) -> Scalar:
    if not values:
        raise InputError("an empty list has no mean", "give it an item")
    return m("div", combined("add", m, values), m("sub", len(values), lost))


def mean(m: Algebra, a: Value, axis: Value = None) -> Value:
    """Of a variable, a query of its law. Of a list, the mean of its items on each outcome."""
    if type(a) in SCALARS:
        return laws.query("mean", m, a)
    if isinstance(a, Uncounted):
        return m("div", total("add", m, a), count(m, a))
    return along(partial(_average, m), m, a, axis)


def spread(op: str, m: Algebra, a: Value, axis: Value = None, ddof: Value = None) -> Value:
    def of(values: list[Scalar]) -> Scalar:
        centre = _average(m, values)
        variance = _average(m, [m("pow", m("sub", value, centre), 2) for value in values], scalar(ddof or 0))
        return variance if op == "var" else m("sqrt", variance)

    return laws.query(op, m, a) if type(a) in SCALARS else along(of, m, a, axis)


def average(m: Algebra, a: Value, weights: Value) -> Value:
    return mean(m, a) if weights is None else m("div", scalar(dot(m, a, weights)), total("add", m, weights))


def ordered(m: Algebra, values: Sequence[Scalar]) -> list[Scalar]:
    """Uncertain values are sorted on each outcome, by a network of `min` and `max`."""
    constants = [value for value in values if not isinstance(value, Node)]
    line: list[Scalar] = [*sorted(constants)]
    for value in values:
        if isinstance(value, Node):
            line.append(value)
            for k in range(len(line) - 1, 0, -1):
                line[k - 1], line[k] = m("min", line[k - 1], line[k]), m("max", line[k - 1], line[k])
    return line


def quantile(m: Algebra, a: Value, p: Value) -> Value:
    if type(a) in SCALARS:
        return elementwise(partial(laws.query, "quantile"), m, a, p)
    line = ordered(m, list(as_array(a).flat))

    def at(m: Algebra, level: Scalar) -> Scalar:
        level = m.constant(level, "the level of a list's quantile")
        if not line or not 0 <= level <= 1:
            raise InputError(
                "a quantile takes some items, and a level from 0 to 1", "write quantile(x, 0.95)"
            )
        below, part = divmod(level * (len(line) - 1), 1)
        low = line[int(below)]
        return m("add", low, m("mul", part, m("sub", line[int(below) + 1], low))) if part else low

    return elementwise(at, m, p)


def running(op: str, m: Algebra, a: Value) -> Value:
    return as_array(tuple(accumulate(as_array(a).flat, partial(m, op))))


def dot(m: Algebra, a: Value, b: Value) -> Value:
    left, right = as_array(a), as_array(b)
    if not (0 < left.ndim < 3 and 0 < right.ndim < 3 and left.shape[-1] == right.shape[0]):
        raise InputError(
            f"arrays of the shapes {left.shape} and {right.shape} have no matrix product",
            "give each row of the first as many items as the second has rows",
        )
    rows = left[..., None] if right.ndim == 2 else left
    return total("add", m, elementwise(lambda m, x, y: m("mul", x, y), m, rows, right), left.ndim - 1)


def filled(m: Algebra, shape: Value, value: Value) -> Value:
    sizes = [m.whole_constant(size, "the size of an array") for size in as_array(shape).flat]
    if not 0 < len(sizes) <= _MOST_AXES or min(sizes) < 0:
        raise InputError(f"an array cannot have the shape {tuple(sizes)}", "give it sizes from 0 up")
    check_length(max(math.prod(sizes), *sizes))
    m.builder.grow(math.prod(sizes) // 64)
    return shaped([scalar(value)] * math.prod(sizes), sizes)


def arange(m: Algebra, start: Value, stop: Value, step: Value) -> Value:
    bounds = (0, start) if stop is None else (start, stop)
    first, last, stride = (
        m.constant(scalar(x), "a bound of arange") for x in (*bounds, 1 if step is None else step)
    )
    if not stride or not math.isfinite(size := (last - first) / stride):
        raise InputError("arange needs finite bounds, and a step that is not 0", "write arange(0, 1, 0.1)")
    check_length(size)
    return as_array(tuple(first + k * stride for k in range(math.ceil(size))))


def linspace(m: Algebra, start: Value, stop: Value, num: Value, endpoint: Value) -> Value:
    size = 50 if num is None else m.whole_constant(scalar(num), "the number of points")
    check_length(size)
    gaps = max(size - (endpoint is None or bool(m.constant(scalar(endpoint), "`endpoint`"))), 1)
    stride = m("div", m("sub", scalar(stop), scalar(start)), gaps)
    return as_array(tuple(stop if k == gaps else m("add", start, m("mul", k, stride)) for k in range(size)))
