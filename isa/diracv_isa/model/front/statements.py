"""Statements: assignments, loops and outputs."""

import ast
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import NamedTuple

from diracv_isa.errors import InputError, Place
from diracv_isa.model.front.builder import Builder, TooLarge
from diracv_isa.model.front.formulas import Formulas, string_in
from diracv_isa.model.front.syntax import Text
from diracv_isa.model.graph import Loop, Node, Output
from diracv_isa.model.limits import MAX_LOOP_COUNT, MAX_LOOP_DEPTH, MAX_OPERATIONS

_LONGEST_NAME = 200


class Model(NamedTuple):
    outputs: list[Output]
    size: int
    truncates: bool


class Reading(NamedTuple):
    """How to read a model's loops."""

    # Whether a loop computes all its variables at once, as joint samples need, or each one on its own.
    joint: bool = False
    # Whether to write out the loop at a place, and for at most how many steps.
    unroll: Callable[[tuple[int, int]], bool] = lambda _: False
    steps: int = MAX_LOOP_COUNT
    room: int = MAX_OPERATIONS


def read_model(text: Text, statements: list[ast.stmt], reading: Reading) -> Model:
    reader = _Reader(text, reading)
    for statement in statements:
        try:
            reader.statement(statement)
        except (TooLarge, RecursionError):
            raise text.error(
                statement,
                f"the model has more than the limit of {reading.room:,} operations",
                "put repeated steps in a loop, and `out` after it: a loop that holds `out` is written out",
            ) from None
    if not reader.outputs:
        raise InputError("the model reports nothing", "end it with `out(name)`", Place(text.name))
    return Model(reader.outputs, reader.builder.size, reader.builder.truncates)


class _Reader:
    def __init__(self, text: Text, reading: Reading) -> None:
        self.outputs: list[Output] = []
        self.builder = Builder(reading.room)
        self._text = text
        self._reading = reading
        # What a loop leaves in a variable is worked out only if the variable is read.
        self._names: dict[str, Callable[[], Node]] = {}
        self._formulas = Formulas(text, self.builder, self._names)
        self._nesting = 0

    def statement(self, statement: ast.stmt) -> None:
        match statement:
            case ast.Assign():
                self._assign(statement)
            case ast.AugAssign(target=ast.Name() as name):
                before = self._formulas.variable(name)
                self._bind(name, self._formulas.operate(statement.op, before, statement.value))
            case ast.AugAssign():
                raise self._text.lacks(statement.target)
            case ast.For():
                self._for(statement)
            case ast.Expr(value=ast.Call(func=ast.Name(id="out")) as call):
                self._out(call)
            case ast.Pass() | ast.Expr(value=ast.Constant(value=str())):
                pass
            case ast.Expr():
                self._formulas.value(statement.value)
                raise self._text.error(
                    statement,
                    "the value of this formula is not used",
                    "assign it, or report it with `out(...)`; a formula may span lines inside parentheses",
                )
            case _:
                raise self._text.lacks(statement)

    def _assign(self, statement: ast.Assign) -> None:
        value = statement.value
        several = isinstance(value, ast.Tuple) and isinstance(statement.targets[0], ast.Tuple)
        nodes = [self._formulas.value(part) for part in (_parts(value) if several else [value])]
        for target in statement.targets:
            if len(_parts(target)) != len(nodes):
                raise self._text.error(
                    statement, "the names and the values differ in number", "assign one name on each line"
                )
            for name, node in zip(_parts(target), nodes, strict=True):
                self._bind(name, node)

    def _bind(self, name: ast.expr, node: Node) -> None:
        if not isinstance(name, ast.Name):
            raise self._text.lacks(name)
        node.name = node.name or name.id
        self._names[name.id] = lambda: node

    def _out(self, call: ast.Call) -> None:
        named: list[tuple[str | None, ast.expr]]
        if len(call.args) == 2 and (label := string_in(call.args[0])) is not None:
            named = [(label, call.args[1])]
        else:
            named = [(self._text.spelling(formula)[:_LONGEST_NAME], formula) for formula in call.args]
        named += [(keyword.arg, keyword.value) for keyword in call.keywords]
        usage = 'write `out(x)`, `out(x, y)` or `out("name", x)`'
        if not named or any(string_in(formula) is not None for _, formula in named):
            raise self._text.error(call, "`out` takes the values to report", usage)
        for name, formula in named:
            if not name or len(name) > _LONGEST_NAME:
                raise self._text.error(call, f"an output's name takes 1 to {_LONGEST_NAME} characters", usage)
            self.builder.grow()
            self.outputs.append(Output(name, self._formulas.value(formula), call.lineno))

    def _for(self, statement: ast.For) -> None:
        if not isinstance(statement.target, ast.Name) or statement.orelse:
            raise self._text.error(statement, "a loop has one counter and no `else`", _LOOP_USAGE)
        if self._nesting == MAX_LOOP_DEPTH:
            raise self._text.error(statement, f"loops nest more than {MAX_LOOP_DEPTH} deep", "merge some")
        steps = self._range(statement.iter)
        key = statement.lineno, statement.col_offset
        inner = list(_within(statement))
        self._nesting += 1
        if not steps:
            self._skip(statement, inner)
        elif len(steps) == 1 or self._reading.unroll(key) or any(map(_reports, inner)):
            for step in steps[: self._reading.steps]:
                self.builder.grow(1 + len(inner) // 4)
                self._body(statement, self.builder.number(float(step)))
        else:
            self._loop(statement, Loop(key, len(steps), self.builder.depth + 1), steps, _assigned(inner))
        self._nesting -= 1

    def _range(self, formula: ast.expr) -> range:
        match formula:
            case ast.Call(func=ast.Name(id="range"), keywords=[]) if 1 <= len(formula.args) <= 3:
                bounds = [self._formulas.whole_number(bound, "a bound of `range`") for bound in formula.args]
            case _:
                raise self._text.error(formula, "a loop runs over `range(...)`", _LOOP_USAGE)
        if bounds[2:] == [0]:
            raise self._text.error(formula, "the step of `range` cannot be 0", _LOOP_USAGE)
        if range(*bounds)[MAX_LOOP_COUNT:]:
            raise self._text.error(formula, f"a loop takes at most {MAX_LOOP_COUNT:,} steps", "take fewer")
        return range(*bounds)

    def _body(self, statement: ast.For, counter: Node) -> None:
        self._bind(statement.target, counter)
        for inner in statement.body:
            self.statement(inner)

    def _skip(self, statement: ast.For, inner: list[ast.stmt]) -> None:
        """Check a body that never runs, and forget what it does."""
        before = {name: self._names.get(name) for name in _assigned(inner)}
        reported = len(self.outputs)
        self._body(statement, self.builder.number(0.0))
        del self.outputs[reported:]
        for name, value in before.items():
            self._names.pop(name, None)
            if value:
                self._names[name] = value

    def _loop(self, statement: ast.For, loop: Loop, steps: range, assigned: list[str]) -> None:
        builder, names = self.builder, self._names

        def read(variable: Node, start: Callable[[], Node]) -> Node:
            loop.starts[variable] = start()
            return variable

        variables = {name: builder.carried(loop, name) for name in assigned}
        for name in assigned:
            if name in names:
                names[name] = partial(read, variables[name], names[name])
        counter = builder.carried(loop, assigned[0], certain=True)
        loop.starts[counter] = builder.number(float(steps.start))
        loop.updates[counter] = partial(
            builder.apply, "add", statement.lineno, counter, builder.number(float(steps.step))
        )
        builder.depth += 1
        self._body(statement, counter)
        builder.depth -= 1
        variables = {name: variable for name, variable in variables.items() if name in names}
        everything = list(variables.values())
        for name, variable in variables.items():
            loop.updates[variable] = names[name]
            together = everything if self._reading.joint else [variable]
            names[name] = cache(partial(builder.result, loop, variable, together))


_LOOP_USAGE = "write `for _ in range(K):`"


def _parts(formula: ast.expr) -> list[ast.expr]:
    return formula.elts if isinstance(formula, ast.Tuple) else [formula]


def _within(statement: ast.stmt) -> Iterator[ast.stmt]:
    """A statement, and those in its body."""
    yield statement
    if isinstance(statement, ast.For):
        for inner in statement.body:
            yield from _within(inner)


def _reports(statement: ast.stmt) -> bool:
    return isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Call)


def _assigned(statements: list[ast.stmt]) -> list[str]:
    targets: list[ast.expr] = []
    for statement in statements:
        if isinstance(statement, ast.Assign):
            targets += statement.targets
        elif isinstance(statement, ast.AugAssign | ast.For):
            targets.append(statement.target)
    names = [part.id for target in targets for part in _parts(target) if isinstance(part, ast.Name)]
    return list(dict.fromkeys(names))
