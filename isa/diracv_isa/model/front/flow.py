"""The flow of control: blocks, `if`, loops, comprehensions, and the ways to leave them.

Where `return`, `break` or `continue` depends on an uncertain condition, what follows is one more branch.
"""

import ast
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from diracv_isa.errors import InputError
from diracv_isa.model.front.expressions import Expressions
from diracv_isa.model.front.loops import Key, Loops
from diracv_isa.model.front.semantics.algebra import Scalar
from diracv_isa.model.front.state import BROKE, FLAGS, RESULT, RETURNED, SKIPPING, Scope, State, force
from diracv_isa.model.front.values import (
    Items,
    Span,
    Step,
    Table,
    Uncounted,
    Value,
    items,
    key,
    length,
    scalar,
)
from diracv_isa.model.graph import Node
from diracv_isa.model.limits import MAX_LOOP_COUNT, MAX_OPERATIONS

# The steps of a loop with an uncertain count that a rehearsal reads.
_REHEARSED = 3


class Reading(NamedTuple):
    """How to read a model's loops."""

    # Whether to write out the loop at a place, and for at most how many steps if it could stay a loop.
    unroll: Callable[[Key], bool] = lambda _: False
    steps: int = MAX_LOOP_COUNT
    room: int = MAX_OPERATIONS
    # Whether the graph is only to be looked at, so that a few steps can stand for an uncertain count.
    rehearsal: bool = False


Comprehension = ast.ListComp | ast.GeneratorExp | ast.DictComp


class Flow:
    def __init__(
        self,
        state: State,
        expressions: Expressions,
        reading: Reading,
        written_out: set[Key],
        statement: Callable[[ast.stmt], None],
        assign: Callable[[ast.expr, Value], None],
    ) -> None:
        self._state, self._m, self._expressions = state, state.m, expressions
        self._reading, self._written_out = reading, written_out
        self._statement, self._assign = statement, assign
        self.loops = Loops(state)
        self.abridged = False
        # How many loops of the present function are open.
        self._depth = 0

    def block(self, statements: Sequence[ast.stmt]) -> None:
        scope = self._state.scope
        for index, statement in enumerate(statements):
            if scope[SKIPPING] is not False:
                self._unless(SKIPPING, partial(self.block, statements[index:]))
                return
            self._statement(statement)

    def call(self, name: str, body: Sequence[ast.stmt]) -> Value:
        scope, outer, self._depth = self._state.scope, self._depth, 0
        self.block(body)
        self._depth = outer
        if isinstance(scope[RETURNED], Node):
            self._m.settle(scope[RETURNED])
            if scope.get(RESULT) is not None:
                raise InputError(
                    f"`{name}` may end without a `return`",
                    "end it with `return`, or its last `if` with `else`",
                )
        return force(scope.get(RESULT))

    def leave(self, statement: ast.Return | ast.Break | ast.Continue) -> None:
        scope, word = self._state.scope, type(statement).__name__.lower()
        if scope is self._state.globals if word == "return" else not self._depth:
            remedy = "report a result with `out(...)`" if word == "return" else "leave it out"
            raise InputError(
                f"`{word}` stands outside a {'function' if word == 'return' else 'loop'}", remedy
            )
        changes = dict.fromkeys(FLAGS[: 1 + ("continue", "break", "return").index(word)], True)
        if isinstance(statement, ast.Return):
            changes[RESULT] = statement.value and self._expressions.value(statement.value)
        self._set(changes)

    def branch(self, statement: ast.If) -> None:
        test = self._expressions.condition(statement.test)
        self._expressions.choose(
            test, partial(self.block, statement.body), partial(self.block, statement.orelse)
        )

    def for_loop(self, statement: ast.For) -> None:
        steps, place = self._expressions.value(statement.iter), (statement.lineno, statement.col_offset)
        inner = list(_within(statement))

        def body(item: Value) -> None:
            self._assign(statement.target, item)
            self.block(statement.body)

        self._depth += 1
        fixed = isinstance(steps, range) and length(steps) > 1
        fixed = fixed and place not in self._written_out and not any(map(_has_effect, inner))
        if isinstance(steps, Span) and self._reading.rehearsal:
            self.abridged = True
            for step in range(_REHEARSED):
                taken = partial(self._step, partial(body, self._m("add", steps.start, step * steps.step)))
                self._expressions.choose(self._m("lt", step, steps.steps), taken, lambda: None)
        elif isinstance(steps, Span) or (fixed and not self._reading.unroll(place)):
            if any(isinstance(part, ast.Return) for part in inner):
                raise InputError(
                    "`return` cannot stand in a loop with an uncertain count",
                    "assign the result, and `break`",
                )
            assigned = _assigned(inner) + [BROKE] * any(isinstance(part, ast.Break) for part in inner)
            self.loops.keep(place, steps, assigned, lambda counter: self._step(partial(body, counter)))
        else:
            values = steps[: self._reading.steps] if fixed else steps
            if (
                isinstance(values, range)
                and length(values) > self._reading.room
                and not any(map(_leaves, inner))
            ):
                self._m.builder.grow(length(values))
            for item in values if isinstance(values, range) else items(values):
                self._m.builder.grow()
                if not self._step(partial(body, item)):
                    break
        self._finish(statement.orelse)

    def while_loop(self, statement: ast.While) -> None:
        m = self._m
        # A flag that is set under an uncertain condition stays uncertain, so such a loop needs an end of its own.
        ended = []

        def body() -> None:
            remedy = (
                "write `for _ in range(K):` with the most steps that it can take, and `if ...: break` in it"
            )
            if m.constant(self._expressions.condition(statement.test), "the condition of `while`", remedy):
                self.block(statement.body)
                if isinstance(statement.test, ast.Constant):
                    m.constant(self._state.scope[BROKE], "the condition that ends a `while` loop", remedy)
            else:
                ended.append(True)

        self._depth += 1
        while self._step(body) and not ended:
            m.builder.grow()
        self._finish(statement.orelse)

    def _step(self, body: Callable[[], None]) -> bool:
        """Read a step of a loop where the loop has not been left, and say whether there may be more."""
        scope = self._state.scope
        self._unless(BROKE, body)
        if scope[SKIPPING] is not False:
            self._set({SKIPPING: False})
        return isinstance(scope[BROKE], Node) or not scope[BROKE]

    def _finish(self, orelse: Sequence[ast.stmt]) -> None:
        scope = self._state.scope
        self._depth -= 1
        broke = force(scope[BROKE]) if orelse else False
        if scope[BROKE] is not False:
            self._set(dict.fromkeys(FLAGS, scope[RETURNED]))
        self._expressions.choose(
            broke,
            lambda: None,
            partial(self._resume, partial(self.block, orelse)) if orelse else lambda: None,
        )

    def _unless(self, flag: str, rest: Callable[[], None]) -> None:
        scope = self._state.scope
        test = force(scope[flag])
        if isinstance(test, Node):
            known = {name: True for name in FLAGS if scope[name] is test or name == flag}
            self._state.either(test, partial(self._set, known), partial(self._resume, rest))
        elif not test:
            self._resume(rest)

    def _resume(self, rest: Callable[[], None]) -> None:
        if any(self._state.scope[flag] is not False for flag in FLAGS):
            self._set(dict.fromkeys(FLAGS, False))
        rest()

    def _set(self, changes: dict[str, Value]) -> None:
        self._state.touch(self._state.scope)
        self._state.scope.update(changes)

    def comprehension(self, formula: Comprehension) -> Value:
        state = self._state
        state.scope = Scope(outer := state.scope)
        parts = list(self._generate(formula, formula.generators))
        state.scope = outer
        if not any(isinstance(part, _Part) for part in parts):
            return Table(parts) if isinstance(formula, ast.DictComp) else Items(parts)
        if isinstance(formula, ast.DictComp):
            raise InputError("the keys of a dict would be uncertain", "give it the same keys on all outcomes")
        return self._joined(parts)

    def _generate(
        self, formula: Comprehension, clauses: Sequence[ast.comprehension | ast.expr]
    ) -> Iterator[Value]:
        """The items that the remaining `for` and `if` clauses give."""
        m, value = self._m, self._expressions.value
        if not clauses:
            yield (
                (key(m, value(formula.key)), value(formula.value))
                if isinstance(formula, ast.DictComp)
                else value(formula.elt)
            )
            return
        clause, *rest = clauses
        if isinstance(clause, ast.expr):
            test = self._expressions.condition(clause)
            if isinstance(test, Node):
                m.settle(test)
                yield self._filtered(test, self._generate(formula, rest))
            elif test:
                yield from self._generate(formula, rest)
            return

        def step(item: Value) -> Iterator[Value]:
            m.builder.grow()
            self._state.scope.update(unpacked(clause.target, item))
            return self._generate(formula, [*clause.ifs, *rest])

        steps = value(clause.iter)
        if isinstance(steps, Span) and self._reading.rehearsal:
            self.abridged = True
            for index in range(_REHEARSED):
                yield self._filtered(
                    m.node(m("lt", index, steps.steps)), step(m("add", steps.start, index * steps.step))
                )
        elif isinstance(steps, Span):
            place = formula.lineno, clause.iter.col_offset
            yield _Part(self.loops.collect(place, steps, lambda counter: self._joined(list(step(counter)))))
        else:
            for item in items(steps):
                yield from step(item)

    def _filtered(self, test: Node, parts: Iterator[Value]) -> "_Part":
        m, kept = self._m, []
        self._state.either(test, lambda: kept.extend(parts), lambda: None)
        inner = self._joined(kept)

        def fold(totals: Sequence[Scalar], step: Step) -> Sequence[Scalar]:
            return [m.choose(test, *pair) for pair in zip(inner.fold(totals, step), totals, strict=True)]

        return _Part(Uncounted(fold))

    def _joined(self, parts: Sequence[Value]) -> Uncounted:
        if len(parts) == 1 and isinstance(parts[0], _Part):
            return parts[0].items

        def fold(totals: Sequence[Scalar], step: Step) -> Sequence[Scalar]:
            for part in parts:
                totals = (
                    part.items.fold(totals, step) if isinstance(part, _Part) else step(totals, scalar(part))
                )
            return totals

        return Uncounted(fold, None if any(isinstance(part, _Part) for part in parts) else len(parts))


class _Part(NamedTuple):
    """An uncertain number of a comprehension's items."""

    items: Uncounted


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


def _within(statement: ast.stmt) -> Iterator[ast.stmt]:
    """A statement, and those in its branches and its body."""
    yield statement
    if isinstance(statement, ast.For | ast.While | ast.If):
        for inner in statement.body + statement.orelse:
            yield from _within(inner)


def _targets(statement: ast.stmt) -> list[ast.expr]:
    if isinstance(statement, ast.Assign):
        return statement.targets
    return [statement.target] if isinstance(statement, ast.AugAssign | ast.AnnAssign | ast.For) else []


def _has_effect(statement: ast.stmt) -> bool:
    """Whether it plainly does more than assign variables, as `out`, `append` and `x[i] = ...` do."""
    if isinstance(statement, ast.Expr):
        return isinstance(statement.value, ast.Call)
    if isinstance(statement, ast.Return | ast.FunctionDef | ast.Import | ast.ImportFrom):
        return True
    return any(isinstance(target, ast.Subscript) for target in _targets(statement))


def _leaves(statement: ast.stmt) -> bool:
    return isinstance(statement, ast.Break | ast.Return)


def _assigned(statements: list[ast.stmt]) -> list[str]:
    parts = [part for statement in statements for target in _targets(statement) for part in ast.walk(target)]
    return list(
        {part.id: None for part in parts if isinstance(part, ast.Name) and isinstance(part.ctx, ast.Store)}
    )
