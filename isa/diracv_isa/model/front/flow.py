"""The flow of control: blocks, `if`, loops, and the ways to leave them.

Where `return`, `break` or `continue` depends on an uncertain condition, what follows is one more branch.
"""

import ast
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from diracv_isa.errors import InputError
from diracv_isa.model.front.assignments import Assignments
from diracv_isa.model.front.expressions import Expressions
from diracv_isa.model.front.loops import Key, Loops
from diracv_isa.model.front.state import BROKE, FLAGS, RESULT, RETURNED, SKIPPING, State, force
from diracv_isa.model.front.values import (
    Span,
    Value,
    items,
    length,
)
from diracv_isa.model.graph import Node
from diracv_isa.model.limits import MAX_UNCERTAIN_STEPS, MAX_WHILE_STEPS


class Flow:
    def __init__(
        self,
        state: State,
        expressions: Expressions,
        loops: Loops,
        written_out: set[Key],
        statement: Callable[[ast.stmt], None],
    ) -> None:
        self._state, self._m, self._expressions, self._loops = state, state.m, expressions, loops
        self._written_out, self._statement = written_out, statement
        self._assign = Assignments(state, expressions).assign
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
        changes: dict[str, Value] = dict.fromkeys(
            FLAGS[: 1 + ("continue", "break", "return").index(word)], True
        )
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
        loops, reading = self._loops, self._loops.reading
        may_stay = isinstance(steps, range) and length(steps) > 1
        may_stay = may_stay and place not in self._written_out and not any(map(_has_effect, inner))
        if isinstance(steps, Span) and reading.rehearsal:
            for taken, counter in loops.rehearsal(steps):
                self._state.either(taken, partial(self._step, partial(body, counter)), bool)
        elif isinstance(steps, Span) or (may_stay and not reading.unroll(place)):
            if any(isinstance(part, ast.Return) for part in inner):
                raise InputError(
                    "`return` cannot stand in a loop with an uncertain count",
                    "assign the result, and `break`",
                )
            assigned = _assigned(inner) + [BROKE] * any(isinstance(part, ast.Break) for part in inner)
            loops.keep(place, steps, assigned, lambda counter: self._step(partial(body, counter)))
        else:
            self._write_out(steps[: reading.steps] if may_stay else steps, body, any(map(_leaves, inner)))
        self._finish(statement.orelse)

    def _write_out(self, values: Value, body: Callable[[Value], None], may_leave: bool) -> None:
        # Far too many steps are refused after the first, which may have a fault of its own to show.
        hopeless = isinstance(values, range) and length(values) > self._loops.reading.room and not may_leave
        for item in values if isinstance(values, range) else items(values):
            if not self._step(partial(body, item)):
                break
            self._m.builder.grow(length(values) if hopeless else 1)

    def while_loop(self, statement: ast.While) -> None:
        """It is written out until its condition fails on all outcomes that have not left it."""
        scope, ended, doubts = self._state.scope, False, 0

        def body() -> None:
            nonlocal ended, doubts
            test = self._expressions.condition(statement.test)
            if isinstance(test, Node):
                self._m.settle(test)
                leave = partial(self._set, {SKIPPING: True, BROKE: True})
                self._state.either(test, partial(self.block, statement.body), leave)
            elif test:
                self.block(statement.body)
            ended = not test
            endless = isinstance(statement.test, ast.Constant) and isinstance(scope[BROKE], Node)
            doubts += endless or isinstance(test, Node)
            if doubts > MAX_UNCERTAIN_STEPS or (isinstance(test, Node) and statement.orelse):
                self._m.line = statement.lineno
                raise InputError(
                    "this `while` loop ends on an uncertain condition, and nothing bounds its steps",
                    "write `for _ in range(K):` with the most steps it may take, and `if ...: break` in it",
                )

        self._depth += 1
        for _ in range(MAX_WHILE_STEPS + 1):
            if not self._step(body) or ended:
                break
        else:
            self._m.line = statement.lineno
            raise InputError(
                f"this `while` loop takes more than the limit of {MAX_WHILE_STEPS:,} steps",
                "check that it ends; `for _ in range(K):` may take many more",
            )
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
        self._expressions.choose(broke, lambda: None, partial(self.block, orelse))

    def _unless(self, flag: str, rest: Callable[[], None]) -> None:
        scope = self._state.scope
        test = force(scope[flag])
        if isinstance(test, Node):
            known: dict[str, Value] = {name: True for name in FLAGS if scope[name] is test or name == flag}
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
    targets = [target for statement in statements for target in _targets(statement)]
    parts = [
        part for target in targets for part in ([target] if type(target) is ast.Name else ast.walk(target))
    ]
    return list(
        {part.id: None for part in parts if isinstance(part, ast.Name) and isinstance(part.ctx, ast.Store)}
    )
