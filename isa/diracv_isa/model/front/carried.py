"""A variable of a loop that stays a loop: a number, or a few numbers in a shape that no step changes."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cache, partial
from typing import NoReturn

import numpy as np

from diracv_isa.errors import InputError
from diracv_isa.model.front.semantics.algebra import Scalar, WriteOut
from diracv_isa.model.front.state import State, force
from diracv_isa.model.front.values import SCALARS, Items, Value, labelled
from diracv_isa.model.graph import Loop, Node

# Each item takes a walk through the loop's body.
_MOST_ITEMS = 64


class Carried:
    def __init__(self, state: State, loop: Loop, name: str) -> None:
        self._state, self._m, self._loop, self._name = state, state.m, loop, name
        self._guards = state.m.guards
        self._defined = name in state.scope
        self._before = state.scope.get(name)
        with suppress(InputError, WriteOut):
            self._before = force(self._before)
        self._shape = _shape(self._before) or ()
        labels = [label for label, _ in labelled(self._m, name, self._before)] if self._shape else [name]
        self.nodes = [self._m.builder.carried(loop, label) for label in labels]
        self._inside = _built(self._shape, iter(self.nodes))

    def start(self) -> Value:
        """Its value at the top of the body."""
        if not self._defined:
            raise InputError(
                f"`{self._name}` has no value before the first step of the loop on line {self._loop.key[0]}",
                "assign it before the loop",
            )
        if self.nodes[0] not in self._loop.starts:
            self._loop.starts.update(zip(self.nodes, self._numbers(self._before), strict=True))
        return self._inside

    def end(self, value: Value) -> None:
        """Take its value at the end of the body."""
        numbers = cache(partial(self._numbers, value))
        for index, node in enumerate(self.nodes):
            self._loop.updates[node] = partial(lambda index: numbers()[index], index)
        if self._shape and self.nodes[0] in self._loop.starts:
            # The body may have relied on the shape alone, as `len` does.
            numbers()

    def result(self) -> Value:
        if self._loop.steps:
            self.start()
        value = _built(self._shape, (self._m.builder.result(self._loop, node) for node in self.nodes))
        # A list from the loop may be one that has another name too.
        self._state.freeze(value, partial(self._refuse, "cannot be changed in place after it"))
        return value

    def _numbers(self, value: Value) -> list[Node]:
        try:
            with self._m.under(*self._guards):
                value = force(value)
        except InputError:
            if self._loop.steps:
                raise
            raise WriteOut({self._loop.key}) from None
        if _shape(value) != self._shape:
            self._refuse(f"must hold a number at each step, or the same list of up to {_MOST_ITEMS} numbers")
        return [self._m.node(item) for _, item in labelled(self._m, "", value)]

    def _refuse(self, rule: str) -> NoReturn:
        if not self._loop.steps:
            raise WriteOut({self._loop.key})
        raise InputError(
            f"`{self._name}` is assigned in a loop with an uncertain count, and {rule}",
            "keep each number in a variable of its own",
        )


def _shape(value: Value) -> tuple[Value, ...] | None:
    """Empty for a number, the type and the sizes for a few numbers, and else None."""
    if type(value) in SCALARS:
        return ()
    if isinstance(value, np.ndarray):
        return (np.ndarray, *value.shape) if 0 < value.size <= _MOST_ITEMS else None
    listed = type(value) in (Items, tuple) and 0 < len(value) <= _MOST_ITEMS
    return (type(value), len(value)) if listed and SCALARS.issuperset(map(type, value)) else None


def _built(shape: tuple[Value, ...], numbers: Iterator[Scalar]) -> Value:
    if not shape:
        return next(numbers)
    return np.array(list(numbers), object).reshape(shape[1:]) if shape[0] is np.ndarray else shape[0](numbers)
