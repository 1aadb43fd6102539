"""Arithmetic and conditions on constants and random variables, and the branches that they stand in.

The machine computes both branches of a choice on all outcomes, but `log(x) if x > 0 else 0` must not trap. So
where a branch is not taken, an operation that may be undefined is given a harmless operand instead.
"""

import math
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple, TypeAlias

from diracv_isa.errors import InputError
from diracv_isa.model.front.semantics.builder import Builder
from diracv_isa.model.front.semantics.instructions import fold
from diracv_isa.model.front.semantics.ranges import Range, Ranges
from diracv_isa.model.graph import Node, postorder

Scalar: TypeAlias = float | Node

# The operand for which an operation may be undefined. All are defined where it is 1, and but for the bounded
# ones wherever it is positive.
_BOUNDED = ("asin", "acos", "acosh")
_PARTIAL = {
    **dict.fromkeys(("log", "log10", "log2", "log1p", "sqrt", "pow", *_BOUNDED), 0),
    **dict.fromkeys(("div", "mod"), 1),
}
# How many levels of `and` and `or` a guard is taken apart.
_LEVELS = 4
_NEUTRAL = {"min": math.inf, "max": -math.inf}


class Guard(NamedTuple):
    """A condition that has this truth wherever the present branch is taken."""

    test: Node
    truth: bool
    # It protects only what fewer loops than this change.
    depth: float = math.inf
    # What follows from it: the truth of other conditions, each under its `_statement`.
    facts: Mapping[Hashable, bool] = {}


class WriteOut(Exception):
    """The loops at these places cannot stay loops."""

    def __init__(self, keys: set[tuple[int, int]]) -> None:
        self.keys = keys


class Algebra:
    """Calling it applies an instruction. Its errors have no place: the front end adds that of `line`."""

    def __init__(self, builder: Builder) -> None:
        self.builder = builder
        self.line = 0
        self.guards: tuple[Guard, ...] = ()
        self.ranges = Ranges()
        # What takes the place of each correlated input.
        self.substitutes: dict[Node, Callable[[], Node]] = {}
        # The guarded operands, with the test of each.
        self._stand_ins: dict[Node, Node] = {}

    def __call__(self, op: str, *operands: Scalar) -> Scalar:
        first, last = operands[0], operands[-1]
        if type(first) is not Node and type(last) is not Node:
            if (value := fold(op, operands)) is not None:  # type: ignore[arg-type]
                return value
        elif op in _NEUTRAL and _NEUTRAL[op] in operands:
            return last if first == _NEUTRAL[op] else first
        args = list(map(self.node, operands))
        if self.guards and op in _PARTIAL:
            polynomial = op == "pow" and not isinstance(last, Node) and last >= 0 and last % 1 == 0
            operand = args[_PARTIAL[op]]
            exposed = not polynomial and any(map(self.needs_guard, args if op == "pow" else [operand]))
            if exposed and (op in _BOUNDED or self.ranges[operand].low <= 0):
                args[_PARTIAL[op]] = self.guarded(operand, 1)
        return self.builder.apply(op, self.line, *args)

    def node(self, value: Scalar) -> Node:
        if not isinstance(value, Node):
            return self.builder.number(float(value))
        return self.substitutes[value]() if value in self.substitutes else value

    def range(self, value: Scalar) -> Range:
        return self.ranges[value] if isinstance(value, Node) else Range(value, value, value % 1 == 0)

    def is_condition(self, value: Scalar) -> bool:
        low, high, whole = self.range(value)
        return whole and low >= 0 and high <= 1

    def choose(self, test: Scalar, yes: Scalar, no: Scalar) -> Scalar:
        if not isinstance(test, Node):
            return yes if test else no
        if yes == no:
            return yes
        if (yes, no) == (1, 0) and self.is_condition(test):
            return test
        return self.builder.apply("sel", self.line, self.node(test), self.node(yes), self.node(no))

    def truth(self, value: Scalar) -> Scalar:
        return self.choose(value, True, False)

    def negation(self, value: Scalar) -> Scalar:
        return self.choose(value, False, True)

    def equal(self, a: Scalar, b: Scalar) -> Scalar:
        return self("min", self("le", a, b), self("le", b, a))

    def unequal(self, a: Scalar, b: Scalar) -> Scalar:
        return self("max", self("lt", a, b), self("lt", b, a))

    def guard(self, test: Node, truth: bool) -> Guard:
        test = self.node(test)
        return Guard(test, truth, facts=dict(_facts(test, truth, _LEVELS)))

    def decided(self, test: Node) -> Scalar:
        """A condition's truth if the present branch implies it, as the `else` of `x < 0` does `x >= 0`."""
        statement, sense = _statement(test)
        for guard in self.guards:
            if statement in guard.facts:
                return guard.facts[statement] == sense
        return test

    def in_branch(self, value: Node) -> Scalar:
        """A choice is a constant again in a branch that makes it, as a counter is where its loop goes on."""
        node = value
        while node.op == "sel" and not isinstance(truth := self.decided(node.args[0]), Node):
            node = node.args[1 if truth else 2]
        if node.op != "number":
            truth = self.decided(node)
            return value if truth is node or not self.is_condition(node) else truth
        return int(node.data) if node.data.is_integer() and abs(node.data) < 2**53 else float(node.data)

    @contextmanager
    def under(self, *guards: Guard) -> Iterator[None]:
        outer, self.guards = self.guards, guards
        try:
            yield
        finally:
            self.guards = outer

    def needs_guard(self, operand: Node) -> bool:
        """A condition that is independent of the operand protects nothing."""
        return operand.op != "number" and any(
            operand.depth < depth and (not test.sketch or test.sketch & operand.sketch)
            for test, _, depth, _ in self.guards
        )

    def guarded(self, operand: Node, harmless: float) -> Node:
        """The operand where the present branch is taken, and a harmless value elsewhere."""
        other, depth = self.node(harmless), operand.depth
        for test, truth, limit, _ in self.guards:
            if depth < limit:
                branches = (operand, other) if truth else (other, operand)
                operand = self.builder.apply("sel", self.line, test, *branches)
                self._stand_ins[operand] = test
        return operand

    def whole_law(self, value: Scalar) -> Node:
        """A variable whose law is asked for, over all outcomes."""
        node = self.node(value)
        if self.guards and self._stand_ins:
            tests = {guard.test for guard in self.guards}
            if any(self._stand_ins.get(part) in tests for part in postorder([node], lambda part: part.args)):
                raise InputError(
                    "this needs a value's law over all outcomes, but the value exists only in its branch",
                    "compute it before the `if`, or use posterior(x, condition) for its law in a branch",
                )
        return node

    def constant(
        self, value: Scalar, what: str, remedy: str = "write a number, or a formula of numbers"
    ) -> float:
        if isinstance(value, Node):
            self.settle(value)
            raise InputError(f"{what} must be a constant", remedy)
        return value

    def whole_constant(self, value: Scalar, what: str) -> int:
        number = self.constant(value, what)
        if number % 1:
            raise InputError(f"{what} must be a whole number, not {number}", "round it with int() or round()")
        return int(number)

    def settle(self, root: Node) -> None:
        """Ask for loops to be written out, if that would make this node a constant."""
        keys, seen, due = set(), {root}, [root] if self.builder.loops else []
        while due:
            node = due.pop()
            inputs = list(node.args)
            loop = node.data[0].loop if node.op == "result" else self.builder.loops.get(node)
            if node.source or node.laws or (loop and loop.steps):
                return
            if loop:
                keys.add(loop.key)
                inputs += [loop.starts[node]] if node in loop.starts else []
                inputs += [loop.updates[node]()] if node in loop.updates else []
            due += [other for other in inputs if other not in seen]
            seen.update(inputs)
        if keys:
            raise WriteOut(keys)


def _statement(test: Node) -> tuple[Hashable, bool]:
    """One key for a condition and its opposite, and which of the two this is."""
    if test.op == "lt":
        return test.args, True
    return (test.args[::-1], False) if test.op == "le" else (test, True)


def _facts(test: Node, truth: bool, levels: int) -> Iterator[tuple[Hashable, bool]]:
    statement, sense = _statement(test)
    yield statement, truth == sense
    if test.op == "sel" and levels:
        chooser, yes, no = test.args
        for side, taken, other in ((True, yes, no), (False, no, yes)):
            # Where the other branch would give the opposite truth, this one is taken.
            known = not side if other is chooser else bool(other.data) if other.op == "number" else None
            if known is not None and known != truth:
                yield from _facts(chooser, side, levels - 1)
                yield from _facts(taken, truth, levels - 1)
