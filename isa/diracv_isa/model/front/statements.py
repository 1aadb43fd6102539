"""Reads a model, statement by statement. What is constant is worked out, and the rest becomes the graph."""

import ast
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

import numpy as np

from diracv_isa.errors import InputError, Place
from diracv_isa.model.front import arrays
from diracv_isa.model.front.assignments import Assignments
from diracv_isa.model.front.comprehensions import Comprehensions
from diracv_isa.model.front.data import Data
from diracv_isa.model.front.expressions import Expressions
from diracv_isa.model.front.flow import Flow
from diracv_isa.model.front.library import FUNCTIONS
from diracv_isa.model.front.loops import Loops, Reading
from diracv_isa.model.front.modules import MODULES, member, module
from diracv_isa.model.front.names import Names
from diracv_isa.model.front.numpy_functions import functions
from diracv_isa.model.front.semantics.algebra import Algebra, WriteOut
from diracv_isa.model.front.semantics.builder import Builder, TooLarge
from diracv_isa.model.front.semantics.correlation import Correlations
from diracv_isa.model.front.state import State
from diracv_isa.model.front.syntax import Text, lacking
from diracv_isa.model.front.values import Value, items, labelled, scalar
from diracv_isa.model.graph import Output
from diracv_isa.model.limits import MAX_CALL_DEPTH, MAX_NAME_LENGTH

__all__ = ["Model", "Reading", "read_model"]

# Frames of Python's stack for each call in a model, with room to spare.
_FRAMES = 40
# Their names serve only in annotations, which a model does not read.
_FOR_ANNOTATIONS = ("typing", "__future__", "collections.abc", "numpy.typing")


class Model(NamedTuple):
    outputs: list[Output]
    size: int
    # Whether it has `truncate` or `posterior`, and whether a rehearsal has cut a loop short.
    truncates: bool
    abridged: bool = False


def read_model(text: Text, statements: list[ast.stmt], reading: Reading) -> Model:
    """A loop stays a loop unless something in it or after it needs it written out: then reading restarts."""
    data, terms = Data(text.name), 0
    with _deep_stack():
        while True:
            reader = _Reader(text, reading, data)
            reader.expressions.terms = terms
            try:
                return reader.model(statements)
            except WriteOut as request:
                text.written_out |= request.keys
            except InputError as error:
                kept = [loop.key for loop in reader.loops.open if not loop.steps]
                if not kept or reader.expressions.exhausted:
                    raise InputError(
                        error.cause, error.remedy, error.place or text.place(reader.m.line)
                    ) from None
                text.written_out.add(kept[-1])
            except (TooLarge, RecursionError):
                raise InputError(
                    f"the model has more than the limit of {reading.room:,} operations",
                    "check that each loop and each recursion ends. A long loop must only assign numbers: "
                    "one that holds `out`, changes a list or indexes by its counter is written out",
                    text.place(reader.line),
                ) from None
            terms = reader.expressions.terms


@contextmanager
def _deep_stack() -> Iterator[None]:
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(limit + _FRAMES * MAX_CALL_DEPTH)
    try:
        yield
    finally:
        sys.setrecursionlimit(limit)


class _Reader:
    def __init__(self, text: Text, reading: Reading, data: Data) -> None:
        self._text = text
        self._outputs: list[Output] = []
        # The line of the outermost statement that is being read.
        self.line = 0
        self.m = Algebra(Builder(reading.room))
        self._state = State(self.m)
        self._correlations = Correlations(self.m)
        own = data.functions | functions({"correlate": ("a b r?", self._correlate)})
        self._names = Names(self._state, own)
        self.expressions = Expressions(text, self._state, self._names)
        self.loops = Loops(self._state, reading)
        self._assignments = Assignments(self._state, self.expressions)
        self._flow = flow = Flow(self._state, self.expressions, self.loops, text.written_out, self._statement)
        comprehension = Comprehensions(self._state, self.expressions, self.loops).value
        self.expressions.readers |= dict.fromkeys(
            (ast.ListComp, ast.GeneratorExp, ast.DictComp), comprehension
        )
        self._readers: dict[type, Callable[[Value], None]] = {
            ast.Assign: self._assignment,
            ast.AnnAssign: self._assignment,
            ast.AugAssign: self._assignments.augment,
            ast.Expr: self._formula,
            ast.FunctionDef: self._define,
            ast.Import: self._import,
            ast.ImportFrom: self._import_from,
            ast.If: flow.branch,
            ast.For: flow.for_loop,
            ast.While: flow.while_loop,
            ast.Pass: lambda _: None,
            **dict.fromkeys((ast.Assert, ast.Raise), self._check),
            **dict.fromkeys((ast.Return, ast.Break, ast.Continue), flow.leave),
        }

    def model(self, statements: list[ast.stmt]) -> Model:
        for statement in statements:
            self.line = statement.lineno
            self._statement(statement)
        if not self._outputs:
            raise InputError("the model reports nothing", "end it with `out(name)`", Place(self._text.name))
        self._correlations.check(output.node for output in self._outputs)
        return Model(self._outputs, self.m.builder.size, self.m.builder.truncates, self.loops.abridged)

    def _statement(self, statement: ast.stmt) -> None:
        self.m.line = statement.lineno
        reader = self._readers.get(type(statement))
        if reader is None:
            raise lacking(statement)
        reader(statement)

    def _assignment(self, statement: ast.Assign | ast.AnnAssign) -> None:
        targets = statement.targets if isinstance(statement, ast.Assign) else [statement.target]
        if statement.value is None:
            return
        pair = isinstance(statement.value, ast.Tuple) and isinstance(targets[0], ast.Name)
        if pair and re.fullmatch(r"[^(].*(?<![\w.])\d+,\d.*|\d+,\d.*", self._text.spelling(statement.value)):
            raise InputError(
                "a comma makes a tuple here", "a decimal mark is a point, as in 1.5; write a tuple as (1, 5)"
            )
        value = self.expressions.value(statement.value)
        for target in targets:
            self._assignments.assign(target, value)

    def _formula(self, statement: ast.Expr) -> None:
        formula = statement.value
        call = formula if isinstance(formula, ast.Call) else None
        if (
            call
            and isinstance(call.func, ast.Name)
            and call.func.id == "out"
            and not self._names.defines("out")
        ):
            self._out(call)
            return
        value = self.expressions.value(formula)
        method = call.func if call and isinstance(call.func, ast.Attribute) else None
        if method and method.attr == "append" and isinstance(method.value, ast.Name):
            grown = self.expressions.value(method.value)
            self._state.christen(f"{method.value.id}[{len(grown) - 1}]", grown[-1])
        own = call and isinstance(call.func, ast.Name) and self._names.defines(call.func.id)
        if not (value is None or isinstance(value, str) or own or (method and method.attr == "pop")):
            raise InputError(
                "the value of this formula is not used",
                "assign it, or report it with `out(...)`; a formula may span lines inside parentheses",
            )

    def _out(self, call: ast.Call) -> None:
        m, usage = self.m, 'write `out(x)`, `out(x, y)` or `out("name", x)`'
        if self._state.regions:
            for guard in m.guards:
                m.settle(guard.test)
            raise InputError(
                "`out` cannot stand in a branch or a loop that depends on an uncertain value",
                "assign the value there, and report it afterwards",
            )
        # A dict's values are named by its keys alone.
        named: list[tuple[str, Value, str]] = []
        for formula in call.args:
            spread = formula.value if isinstance(formula, ast.Starred) else formula
            named.append(
                (self._text.spelling(spread)[:MAX_NAME_LENGTH], self.expressions.value(spread), "{1}")
            )
        if len(named) == 2 and isinstance(named[0][1], str):
            named = [(named[0][1], named[1][1], "{}[{}]")]
        named += [(name, value, "{}[{}]") for name, value in self.expressions.keywords(call).items()]
        m.line = call.lineno
        if not named or any(isinstance(value, str) for _, value, _ in named):
            raise InputError("`out` takes the values to report", usage)
        for title, value, keyed in named:
            for name, part in labelled(m, title, value, keyed):
                if not title or not 0 < len(name) <= MAX_NAME_LENGTH:
                    raise InputError(f"an output's name takes 1 to {MAX_NAME_LENGTH} characters", usage)
                m.builder.grow()
                self._outputs.append(Output(name, m.node(scalar(part)), call.lineno))

    def _define(self, statement: ast.FunctionDef) -> None:
        if statement.decorator_list:
            raise InputError("a model has no decorators", "leave out the line with `@`")
        body = partial(self._flow.call, statement.name, statement.body)
        self._state.bind(statement.name, self.expressions.function(statement.name, statement.args, body))

    def _import(self, statement: ast.Import) -> None:
        for alias in statement.names:
            if alias.name not in _FOR_ANNOTATIONS:
                found, top = module(alias.name), alias.name.partition(".")[0]
                self._state.bind(alias.asname or top, found if alias.asname else module(top))

    def _import_from(self, statement: ast.ImportFrom) -> None:
        if statement.module in _FOR_ANNOTATIONS:
            return
        home = module("." * statement.level + (statement.module or ""))
        for alias in statement.names:
            # `from math import *` leaves `gamma` the law.
            names = [name for name in MODULES[home.name] if name not in FUNCTIONS or "random" in home.name]
            for name in names if alias.name == "*" else [alias.name]:
                self._state.bind(alias.asname or name, member(home, name))

    def _check(self, statement: ast.Assert | ast.Raise) -> None:
        m, remedy = self.m, "report the condition with `out(...)` to see how likely it is"
        if isinstance(statement, ast.Assert):
            if not m.constant(
                self.expressions.condition(statement.test), "the condition of `assert`", remedy
            ):
                raise InputError("this assertion fails")
        elif m.guards:
            m.constant(m.guards[-1].test, "the condition of `raise`", remedy)
        else:
            raise InputError("the model raises this error")

    def _correlate(self, m: Algebra, a: Value, b: Value, r: Value) -> None:
        """Of two inputs and a number, or of a list and a matrix."""
        if r is not None:
            self._correlations.correlate(scalar(a), scalar(b), scalar(r))
            return
        if (
            not isinstance(a, arrays.SEQUENCES)
            or (matrix := arrays.as_array(b)).shape != (len(items(a)),) * 2
        ):
            raise InputError(
                "correlate lacks its argument `r`",
                "write correlate(a, b, r), or correlate([a, b, c], matrix)",
            )
        for (row, column), strength in np.ndenumerate(matrix):
            self._correlations.correlate(scalar(a[row]), scalar(a[column]), strength)
