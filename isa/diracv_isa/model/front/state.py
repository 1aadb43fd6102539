"""The variables of a model while it is read, and their values after a branch that is only taken at times."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple, NoReturn, TypeAlias

import numpy as np

from diracv_isa.errors import InputError
from diracv_isa.model.front.semantics.algebra import Algebra, WriteOut
from diracv_isa.model.front.values import SCALARS, Array, Items, Table, Value, clock, kind, labelled
from diracv_isa.model.graph import Node

# Hidden variables. The first three are conditions: the rest of the block, of the loop, or of the function is
# skipped. Each implies those before it.
SKIPPING, BROKE, RETURNED, RESULT = "skipping?", "broke?", "returned?", "result?"
FLAGS = (SKIPPING, BROKE, RETURNED)
_RUNNING = [(flag, False) for flag in FLAGS]


class Scope(Table):
    """The variables of the model, of one call, or of a comprehension."""

    def __init__(self, parent: "Scope | None" = None) -> None:
        super().__init__(_RUNNING)
        self.parent = parent


@dataclass(eq=False)
class Lazy:
    """A value that is worked out, or refused, only if the variable is read."""

    get: Callable[[], Value]
    # Whether it is known to be refused, at least outside some branch.
    doubtful: bool = False


def force(value: Value) -> Value:
    return value.get() if type(value) is Lazy else value


Container: TypeAlias = Items | Table | Array
_ABSENT = object()


@dataclass
class _Region:
    """A branch, or the body of a loop that stays a loop."""

    loop: bool
    born: int = field(default_factory=clock.__next__)
    # What it has changed, with the contents from before.
    changed: dict[int, tuple[Container, Value]] = field(default_factory=dict)


class _Choice(NamedTuple):
    test: Node
    born: int


class State:
    def __init__(self, m: Algebra) -> None:
        self.m = m
        self.scope = self.globals = Scope()
        self.regions: list[_Region] = []
        self._frozen: dict[int, tuple[Value, Callable[[], NoReturn]]] = {}
        # The nodes that were named in a function.
        self._local: set[Node] = set()

    def bind(self, name: str, value: Value) -> None:
        if self.regions:
            self.touch(self.scope)
        self.scope[name] = value
        if type(value) not in (float, int):
            self.christen(name, value)

    def enter_loop(self) -> None:
        self.regions.append(_Region(loop=True))

    def freeze(self, value: Value, refuse: Callable[[], NoReturn]) -> None:
        """Forbid changes to a list that may be one and the same as another, on some outcomes."""
        self._frozen[id(_owner(value))] = value, refuse

    def touch(self, container: Container) -> None:
        """Comes before each change to a list, a dict or an array."""
        container = _owner(container)
        if id(container) in self._frozen:
            self._frozen[id(container)][1]()
        for region in reversed(self.regions):
            if getattr(container, "born", -1) > region.born:
                return
            if not region.loop:
                self._record(region, container)
            elif not isinstance(container, Scope):
                raise InputError(
                    f"a loop with an uncertain count cannot change {kind(container)}",
                    "keep each total in a variable of its own, as in `total += loss`, or assign a new list",
                )

    def _record(self, region: _Region, container: Container) -> None:
        if id(container) not in region.changed:
            self.m.builder.grow(getattr(container, "size", len(container)) // 64)
            region.changed[id(container)] = container, container.copy()

    def either(self, test: Node, yes: Callable[[], Value], no: Callable[[], Value]) -> Value:
        """Read both branches, each from the present state, and merge their changes and their values."""
        m, line, choice = self.m, self.m.line, _Choice(test, next(clock))
        changed: dict[int, tuple[Container, Value]] = {}
        values, sides = [], []
        for truth, branch in ((True, yes), (False, no)):
            self.regions.append(region := _Region(loop=False))
            with m.under(*m.guards, m.guard(test, truth)):
                values.append(branch())
            self.regions.pop()
            sides.append({place: container.copy() for place, (container, _) in region.changed.items()})
            for container, before in region.changed.values():
                _fill(container, before)
            changed |= region.changed
        m.line = line
        for place, (container, before) in changed.items():
            merge = self._merge_scopes if isinstance(container, Scope) else self._merge_contents
            _fill(container, merge(choice, sides[0].get(place, before), sides[1].get(place, before)))
        return self._merge(choice, *values)

    def _merge(self, choice: _Choice, yes: Value, no: Value) -> Value:
        if yes is no:
            return yes
        if type(yes) in SCALARS and type(no) in SCALARS:
            return self.m.choose(choice.test, yes, no)
        if type(yes) is type(no) and isinstance(yes, Items | tuple | Table | np.ndarray):
            merged = self._merge_contents(choice, yes, no)
            merged = merged if isinstance(yes, np.ndarray) else type(yes)(merged)
            if min(getattr(side, "born", -1) for side in (yes, no)) < choice.born:
                for side in (yes, no, merged):
                    self.freeze(side, _refuse_chosen)
            return merged
        if type(yes) is type(no) and yes == no:
            return yes
        self.m.settle(choice.test)
        raise InputError(
            f"an uncertain condition chooses between {kind(yes)} and {kind(no)}",
            "it can choose between numbers, or between lists of one length: number the cases 0, 1, 2, ...",
        )

    def _merge_contents(self, choice: _Choice, yes: Value, no: Value) -> Value:
        if isinstance(yes, np.ndarray):
            if yes.shape == no.shape:
                merged = [self._merge(choice, *pair) for pair in zip(yes.flat, no.flat, strict=True)]
                return np.array(merged, object).reshape(yes.shape)
        elif isinstance(yes, dict):
            if yes.keys() == no.keys():
                return [(name, self._merge(choice, value, no[name])) for name, value in yes.items()]
        elif len(yes) == len(no):
            return [self._merge(choice, *pair) for pair in zip(yes, no, strict=True)]
        self.m.settle(choice.test)
        raise InputError(
            "the number of items in a list or a dict would depend on an uncertain condition",
            "give it the same items in both branches, such as 0 where there is nothing to add",
        )

    def _merge_scopes(self, choice: _Choice, yes: Value, no: Value) -> dict[str, Value]:
        merged = {}
        for name in yes | no:
            first, second = yes.get(name, _ABSENT), no.get(name, _ABSENT)
            if first is second:
                value = first
            elif name == RESULT and (first is _ABSENT or second is _ABSENT):
                value = second if first is _ABSENT else first
            elif name not in (*FLAGS, RESULT) and (yes[RETURNED] is True or no[RETURNED] is True):
                value = second if yes[RETURNED] is True else first
            else:
                value = self._merge_variable(choice, name, first, second)
            if value is not _ABSENT:
                merged[name] = value
        return merged

    def _merge_variable(self, choice: _Choice, name: str, yes: Value, no: Value) -> Value:
        """Values that cannot be merged are no fault until the variable is read."""
        line = self.m.line
        if not any(side is _ABSENT or (type(side) is Lazy and side.doubtful) for side in (yes, no)):
            with suppress(InputError, WriteOut):
                value = self._merge(choice, force(yes), force(no))
                if isinstance(value, Node) and name.isidentifier():
                    self.christen(name, value)
                return value
        return Lazy(partial(self._read, choice.test, name, (yes, no), line), doubtful=True)

    def _read(self, test: Node, name: str, sides: tuple[Value, Value], line: int) -> Value:
        """Only the sides that can be taken where the variable is read need a value."""
        m, values = self.m, []
        m.builder.grow()
        decided = m.decided(m.node(test))
        for truth, side in zip((True, False), sides, strict=True):
            if decided is (not truth):
                continue
            if side is _ABSENT:
                m.settle(test)
                raise InputError(
                    f"`{name}` has a value only in one branch of line {line}",
                    "assign it before the `if`, or in an `else`",
                )
            with m.under(*m.guards, m.guard(test, truth)):
                values.append(force(side))
        return self._merge(_Choice(test, next(clock)), values[0], values[-1])

    def christen(self, name: str, value: Value) -> None:
        """A node keeps its first name, but one from inside a function gives way to one of the model's own."""
        local = self.scope is not self.globals
        for label, node in [(name, value)] if type(value) is Node else labelled(self.m, name, value):
            if type(node) is Node and (not node.name or (node in self._local and not local)):
                node.name = label
                (self._local.add if local else self._local.discard)(node)


def _refuse_chosen() -> NoReturn:
    raise InputError(
        "a list, a dict or an array cannot be changed once an uncertain condition has chosen it, or another",
        "change a copy of it, from `.copy()`",
    )


def _owner(container: Value) -> Value:
    """A slice of an array is a view of it."""
    return container.base if isinstance(container, np.ndarray) and container.base is not None else container


def _fill(container: Container, contents: Value) -> None:
    if isinstance(container, dict):
        container.clear()
        container.update(contents)
    else:
        container[:] = contents
