"""Arithmetic and conditions on constants and random variables, and the branches that they stand in.

The machine computes both branches of a choice on all outcomes, but `log(x) if x > 0 else 0` must not trap. So
where a branch is not taken, an operation that may be undefined is given a harmless operand instead.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple, TypeAlias

from diracv_isa.errors import InputError
from diracv_isa.model.front.semantics.builder import Builder
from diracv_isa.model.front.semantics.instructions import fold
from diracv_isa.model.front.semantics.ranges import Range, Ranges
from diracv_isa.model.graph import Node, postorder

Scalar: TypeAlias = float | Node

# The operand for which an operation may be undefined. All are defined where it is 1.
_PARTIAL = {
    **dict.fromkeys(("log", "log10", "log2", "log1p", "sqrt", "pow", "asin", "acos", "acosh"), 0),
    **dict.fromkeys(("div", "mod"), 1),
}
_NEUTRAL = {"min": math.inf, "max": -math.inf}


class Guard(NamedTuple):
    """A condition that has this truth wherever the present branch is taken."""

    test: Node
    truth: bool
    # It protects only what fewer loops than this change.
    depth: float = math.inf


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
        args = [self.node(operand) for operand in operands]
        if self.guards and op in _PARTIAL:
            polynomial = op == "pow" and not isinstance(last, Node) and last >= 0 and last % 1 == 0
            if not polynomial and self.needs_guard(operand := args[_PARTIAL[op]]):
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
        """In one form for `not c` and for the other branch of `c`."""
        test = self.node(test)
        while test.op == "sel" and [a.data for a in test.args[1:] if a.op == "number"] in ([0, 1], [1, 0]):
            test, truth = test.args[0], truth == bool(test.args[1].data)
        return Guard(test, truth)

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
            for test, _, depth in self.guards
        )

    def guarded(self, operand: Node, harmless: float) -> Node:
        """The operand where the present branch is taken, and a harmless value elsewhere."""
        other, depth = self.node(harmless), operand.depth
        for test, truth, limit in self.guards:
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
                    "this takes the law of a value over all outcomes, but the value exists only in its branch",
                    "compute the value before the `if`, or use posterior(x, condition) for its law in a branch",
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
