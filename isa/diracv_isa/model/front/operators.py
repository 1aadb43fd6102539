"""Python's operators, on any values of a model."""

import ast
from functools import partial

import numpy as np

from diracv_isa.errors import InputError
from diracv_isa.model.front import arrays
from diracv_isa.model.front.semantics.algebra import Algebra, Scalar
from diracv_isa.model.front.semantics.laws import pick
from diracv_isa.model.front.semantics.mathematics import MATHEMATICS
from diracv_isa.model.front.syntax import lacking
from diracv_isa.model.front.values import (
    SCALARS,
    Items,
    Table,
    Uncounted,
    Value,
    check_length,
    items,
    key,
    kind,
    scalar,
)
from diracv_isa.model.graph import Node

ARITHMETIC: dict[type[ast.AST], str] = {
    ast.Add: "add",
    ast.Sub: "sub",
    ast.Mult: "mul",
    ast.Div: "div",
    ast.Pow: "pow",
    ast.Mod: "mod",
}
_NAMES: dict[type[ast.AST], str] = {
    **ARITHMETIC,
    ast.FloorDiv: "floor_divide",
    ast.BitAnd: "bitwise_and",
    ast.BitOr: "bitwise_or",
    ast.BitXor: "bitwise_xor",
    ast.USub: "neg",
    ast.UAdd: "positive",
    ast.Invert: "invert",
    ast.Lt: "lt",
    ast.LtE: "le",
    ast.Gt: "greater",
    ast.GtE: "greater_equal",
    ast.Eq: "equal",
    ast.NotEq: "not_equal",
}
_LISTS = (Items, tuple, str)


def operate(m: Algebra, operator: ast.AST, *operands: Value) -> Value:
    left, right = operands[0], operands[-1]
    if isinstance(operator, ast.MatMult):
        return arrays.dot(m, left, right)
    if type(operator) not in _NAMES:
        raise lacking(operator)
    if isinstance(operator, ast.BitXor) and not any(
        isinstance(x, Node | bool | np.ndarray) for x in operands
    ):
        raise InputError("`^` is no power", "write a power as `x ** 2`")
    listed = [operand for operand in operands if isinstance(operand, (*_LISTS, range))]
    if listed and not any(isinstance(operand, np.ndarray) for operand in operands):
        if isinstance(operator, ast.Add) and type(left) is type(right) is not range:
            check_length(len(left) + len(right))
            m.builder.grow((len(left) + len(right)) // 64)
            return type(left)(left + right)
        if (
            isinstance(operator, ast.Mult)
            and {type(left), type(right)} & {int, bool}
            and type(listed[0]) is not range
        ):
            check_length(len(listed[0]) * (right if listed[0] is left else left))
            m.builder.grow(len(repeated := left * right) // 64)
            return type(listed[0])(repeated)
        raise InputError(
            f"this operator does not apply to {' and '.join(map(kind, operands))}",
            'write a name as f"x{i}"'
            if isinstance(listed[0], str)
            else "to compute item by item, write np.array([...]); a decimal mark is a point, as in 1.5",
        )
    return arrays.elementwise(MATHEMATICS[_NAMES[type(operator)]][1], m, *operands)


def compare(m: Algebra, operator: ast.cmpop, left: Value, right: Value) -> Value:
    found: Scalar
    if isinstance(operator, ast.Is | ast.IsNot):
        if left is not None and right is not None and not type(left) is type(right) is bool:
            raise InputError("a model has `is` only for None", "compare with < <= > >= == or !=")
        found = left is right
    elif isinstance(operator, ast.In | ast.NotIn):
        if isinstance(right, str) and isinstance(left, str):
            found = left in right
        else:
            found = arrays.holds("max", m, tuple(_same(m, left, item) for item in items(right)))
    elif isinstance(operator, ast.Eq | ast.NotEq) and not _numeric(left, right):
        found = _same(m, left, right)
    else:
        return operate(m, operator, left, right)
    return m.negation(found) if isinstance(operator, ast.IsNot | ast.NotIn | ast.NotEq) else found


def _numeric(*values: Value) -> bool:
    return all(type(v) in SCALARS for v in values) or any(isinstance(v, np.ndarray) for v in values)


def _same(m: Algebra, a: Value, b: Value) -> Scalar:
    m.builder.grow()
    if _numeric(a, b):
        return m.equal(scalar(a), scalar(b))
    if type(a) is type(b) and isinstance(a, Items | tuple | Table) and len(a) == len(b):
        if isinstance(a, Table):
            return a.keys() == b.keys() and _same(m, tuple(a.values()), tuple(b[name] for name in a))
        return scalar(arrays.holds("min", m, tuple(map(partial(_same, m), a, b))))
    if isinstance(a, Uncounted) or isinstance(b, Uncounted):
        raise InputError("a list of uncertain length cannot be compared", "compare its len or its sum")
    return type(a) is type(b) and bool(a == b)


def condition(m: Algebra, value: Value) -> Scalar:
    """A value as `if` reads it."""
    if type(value) in SCALARS:
        return scalar(value)
    if isinstance(value, Uncounted):
        return arrays.count(m, value)
    if isinstance(value, np.ndarray):
        raise InputError("an array is neither true nor false", "use any(...), all(...) or np.where(...)")
    return value is not None and len(items(value)) > 0


def subscript(m: Algebra, container: Value, index: Value) -> Value:
    if isinstance(index, Node):
        m.settle(index)
        return _uncertain_item(m, container, index)
    place = position(m, container, index)
    if isinstance(container, Table) and place not in container:
        raise InputError(
            f"the dict has no key {place!r}", f"its keys are {', '.join(map(repr, list(container)[:10]))}"
        )
    found = container[place]
    if isinstance(place, slice) and isinstance(container, Items):
        m.builder.grow(len(found) // 64)
        return Items(found)
    return found


def position(m: Algebra, container: Value, index: Value) -> Value:
    """A constant index, which Python's own containers take without fault."""
    if isinstance(container, Table):
        return key(m, index)
    if not isinstance(container, (*arrays.SEQUENCES, str)):
        raise InputError(
            f"{kind(container)} has no items to index", "index a list, a tuple, a dict or an array"
        )
    if isinstance(container, np.ndarray) and isinstance(index, tuple) and 0 < len(index) <= container.ndim:
        return tuple(_along(m, size, part) for size, part in zip(container.shape, index, strict=False))
    return _along(m, len(items(container)), index)


def _along(m: Algebra, size: int, index: Value) -> int | slice:
    if isinstance(index, slice):
        ends = [
            None if x is None else m.whole_constant(scalar(x), "a bound of a slice")
            for x in (index.start, index.stop, index.step)
        ]
        if ends[2] == 0:
            raise InputError("the step of a slice cannot be 0", "leave it out")
        return slice(*ends)
    if type(index) not in SCALARS:
        raise InputError(
            f"an index is a whole number or a slice, not {kind(index)}",
            "to select by a condition, use np.where",
        )
    place = m.whole_constant(index, "this index")
    if not -size <= place < size:
        raise InputError(f"there is no item {place} among {size}", "items count from 0")
    return place


def _uncertain_item(m: Algebra, container: Value, index: Node) -> Value:
    low, high, whole = m.range(index)
    if isinstance(container, Table) and whole and high - low < len(container):
        values = [subscript(m, container, place) for place in range(int(low), int(high) + 1)]
    elif not isinstance(container, Table) and whole and 0 <= low <= high < len(items(container)):
        values = list(container[int(low) : int(high) + 1])
    else:
        raise InputError(
            "this uncertain index may not be a whole number, or may lie beyond the items",
            "bound it, as in values[clip(int(k), 0, len(values) - 1)]",
        )
    return arrays.along(lambda line: pick(m, index, line, int(low)), m, tuple(values), 0)
