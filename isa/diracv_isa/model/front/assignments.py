"""Assignments to names and to items."""

import ast
from collections.abc import Iterator

import numpy as np

from diracv_isa.errors import InputError
from diracv_isa.model.front import arrays, operators
from diracv_isa.model.front.expressions import Expressions
from diracv_isa.model.front.methods import extend
from diracv_isa.model.front.semantics.algebra import Algebra
from diracv_isa.model.front.state import State
from diracv_isa.model.front.values import Items, Table, Value, items, kind, scalar
from diracv_isa.model.graph import Node


class Assignments:
    def __init__(self, state: State, expressions: Expressions) -> None:
        self._state, self._m, self._expressions = state, state.m, expressions

    def assign(self, target: ast.expr, value: Value) -> None:
        for place, part in [(target.id, value)] if type(target) is ast.Name else unpacked(target, value):
            if isinstance(place, str):
                self._state.bind(place, part)
            else:
                self._store(*self._item(place), part, place)

    def _item(self, target: ast.expr) -> tuple[Value, Value]:
        if not isinstance(target, ast.Subscript):
            raise InputError(
                "a model assigns only to names and to items", 'keep values in a dict, as in p["mass"] = 2'
            )
        container, index = self._expressions.value(target.value), self._expressions.value(target.slice)
        if not isinstance(container, Items | Table | np.ndarray):
            raise InputError(
                f"{kind(container)} has no items that can be changed", "make it a list, as in [0, 0]"
            )
        return container, operators.position(self._m, container, index)

    def _store(self, container: Value, place: Value, value: Value, target: ast.Subscript) -> None:
        self._state.touch(container)
        if isinstance(container, np.ndarray) and isinstance(container[place], np.ndarray):
            _overwrite(self._m, container[place], value)
        elif isinstance(place, slice):
            if place.step not in (None, 1) and len(container[place]) != len(items(value)):
                raise InputError("the slice and the values differ in length", "give a value for each item")
            container[place] = items(value)
            extend(self._m, container, ())
        else:
            container[place] = scalar(value) if isinstance(container, np.ndarray) else value
            if isinstance(target.value, ast.Name):
                self._state.christen(
                    f"{target.value.id}[{place!r}]".replace("[(", "[").replace(")]", "]"), value
                )

    def augment(self, statement: ast.AugAssign) -> None:
        target = statement.target
        if isinstance(target, ast.Name) and self._state.scope.parent and target.id not in self._state.scope:
            raise InputError(
                f"a function cannot change `{target.id}`, which is not its own",
                "pass the value as an argument, and `return` the new one",
            )
        item = None if isinstance(target, ast.Name) else self._item(target)
        before = operators.subscript(self._m, *item) if item else self._expressions.value(target)
        operand = self._expressions.value(statement.value)
        # A list or an array changes in place, for all the names that it has.
        if isinstance(before, Items) and isinstance(statement.op, ast.Add):
            self._state.touch(before)
            extend(self._m, before, operand)
            value: Value = before
        else:
            value = self._expressions.operate(statement.op, before, operand)
            if isinstance(before, Items | np.ndarray):
                self._state.touch(before)
                if isinstance(before, Items):
                    before[:] = items(value)
                else:
                    _overwrite(self._m, before, value)
                value = before
        if item and isinstance(target, ast.Subscript):
            self._store(*item, value, target)
        else:
            self.assign(target, value)


def unpacked(target: ast.expr, value: Value) -> Iterator[tuple[Value, Value]]:
    """Each name, or other target, with its part of the value."""
    if not isinstance(target, ast.Tuple | ast.List):
        yield target.id if isinstance(target, ast.Name) else target, value
        return
    parts = [value] if isinstance(value, Node | float | int) else list(items(value))
    targets = list(target.elts)
    for index, inner in enumerate(targets):
        if isinstance(inner, ast.Starred) and len(parts) >= len(targets) - 1:
            end = index + len(parts) - len(targets) + 1
            parts[index:end], targets[index] = [Items(parts[index:end])], inner.value
    if len(parts) != len(targets):
        raise InputError(
            f"the names and the values differ in number: {len(targets)} and {len(parts)}",
            "give a value for each name",
        )
    for inner, part in zip(targets, parts, strict=True):
        yield from unpacked(inner, part)


def _overwrite(m: Algebra, array: Value, value: Value) -> None:
    filled = arrays.elementwise(lambda _, old, new: new, m, array, value)
    if filled.shape != array.shape:
        raise InputError(
            f"values of shape {filled.shape} do not fit in {array.shape}", "give them one length"
        )
    array[...] = filled
