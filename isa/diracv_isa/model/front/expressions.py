"""Formulas: names, operators, conditions, collections and calls."""

import ast
import math
import re
from collections.abc import Callable, Iterable
from functools import partial

from diracv_isa.assembler.lexer import quoted
from diracv_isa.errors import InputError
from diracv_isa.limits import MAX_NESTING
from diracv_isa.model.front import operators
from diracv_isa.model.front.library import FUNCTIONS, callee, text
from diracv_isa.model.front.methods import attribute
from diracv_isa.model.front.names import Names
from diracv_isa.model.front.numpy_functions import NUMPY
from diracv_isa.model.front.semantics.algebra import Scalar
from diracv_isa.model.front.state import Scope, State
from diracv_isa.model.front.syntax import Text, lacking
from diracv_isa.model.front.values import (
    SCALARS,
    Function,
    Items,
    Signature,
    Table,
    Value,
    check_length,
    items,
    key,
    kind,
)
from diracv_isa.model.graph import Node
from diracv_isa.model.limits import MAX_CALL_DEPTH, MAX_TERMS

# A call takes about as long to read as this many terms.
_CALL_TERMS = 20
_COLLECTED = (ast.List, ast.Tuple, ast.ListComp, ast.GeneratorExp)
_FILE_READERS = ("samples", "rows", "readings")


class Expressions:
    def __init__(self, source: Text, state: State, names: Names) -> None:
        self._text, self._state, self._m = source, state, state.m
        self._names = names
        self._nesting = self._calls = self.terms = 0
        self.readers: dict[type, Callable[[Value], Value]] = {
            ast.Constant: self._constant,
            ast.Name: names.value,
            ast.BinOp: self._binary,
            ast.UnaryOp: self._unary,
            ast.BoolOp: lambda formula: self._logical(formula.op, formula.values),
            ast.Compare: lambda formula: self._comparison(formula, 0, self.value(formula.left)),
            ast.IfExp: self._conditional,
            ast.Call: self._call,
            ast.Lambda: lambda formula: self.function(
                "lambda", formula.args, partial(self.value, formula.body)
            ),
            ast.Attribute: lambda formula: attribute(state, self.value(formula.value), formula.attr),
            ast.Subscript: lambda formula: operators.subscript(
                self._m, self.value(formula.value), self.value(formula.slice)
            ),
            ast.Slice: lambda part: slice(
                *(end and self.value(end) for end in (part.lower, part.upper, part.step))
            ),
            ast.List: lambda formula: Items(self.values(formula.elts)),
            ast.Tuple: lambda formula: tuple(self.values(formula.elts)),
            ast.Dict: lambda formula: Table(self._pairs(formula.keys, formula.values)),
            ast.JoinedStr: self._joined,
            ast.FormattedValue: self._formatted,
        }

    @property
    def exhausted(self) -> bool:
        return self.terms > MAX_TERMS

    def value(self, formula: ast.expr) -> Value:
        self.terms += 1
        self._nesting += 1
        self._m.line = formula.lineno
        if self._nesting > MAX_NESTING + 1:
            raise InputError(f"the formula nests more than {MAX_NESTING} deep", "give its parts names")
        if self.terms > MAX_TERMS:
            raise InputError(
                f"reading the model takes more than the limit of {MAX_TERMS:,} terms",
                "check that each loop and each recursion ends, and take fewer steps",
            )
        reader = self.readers.get(type(formula))
        if reader is None:
            raise lacking(formula)
        found = reader(formula)
        self._nesting -= 1
        self._m.line = formula.lineno
        return found

    def values(self, formulas: Iterable[ast.expr]) -> list[Value]:
        found: list[Value] = []
        for formula in formulas:
            if isinstance(formula, ast.Starred):
                found += items(self.value(formula.value))
                check_length(len(found))
                self.terms += len(found)
            else:
                found.append(self.value(formula))
        return found

    def condition(self, formula: ast.expr) -> Scalar:
        return operators.condition(self._m, self.value(formula))

    def choose(self, test: Scalar, yes: Callable[[], Value], no: Callable[[], Value]) -> Value:
        """Of a constant condition, only the branch that is taken is read."""
        test = self._m.decided(test) if isinstance(test, Node) else test
        return self._state.either(test, yes, no) if isinstance(test, Node) else yes() if test else no()

    def function(self, name: str, parameters: ast.arguments, body: Callable[[], Value]) -> Function:
        """A function of the model's own. Each call reads its body again."""
        positional = [parameter.arg for parameter in parameters.posonlyargs + parameters.args]
        named = [parameter.arg for parameter in parameters.kwonlyargs]
        given = [*zip(positional[::-1], parameters.defaults[::-1], strict=False)][::-1]
        given += [
            (word, formula) for word, formula in zip(named, parameters.kw_defaults, strict=True) if formula
        ]
        rest, more = (
            parameter.arg if parameter else None for parameter in (parameters.vararg, parameters.kwarg)
        )
        signature = Signature(
            positional, named, {word: self.value(formula) for word, formula in given}, rest, more
        )
        state, home = self._state, self._state.scope

        def run(_: object, *arguments: Value) -> Value:
            if self._calls == MAX_CALL_DEPTH:
                raise InputError(
                    f"calls of {quoted(name)} nest more than {MAX_CALL_DEPTH} deep",
                    "a recursion must end on a constant condition, such as a depth that counts down",
                )
            self.terms += _CALL_TERMS
            outer = state.scope, self._nesting, self._calls
            state.scope, self._nesting, self._calls = Scope(home), 0, self._calls + 1
            state.scope.update(zip(signature.names, arguments, strict=True))
            found = body()
            state.scope, self._nesting, self._calls = outer
            return found

        return Function(name, signature, run, built_in=False)

    def _constant(self, formula: ast.Constant) -> Value:
        value = formula.value
        if isinstance(value, int | float):
            if abs(value) > 1e308 or math.isinf(value):
                raise InputError("this number is too large", "rescale the quantity")
            return value if value < 2**53 else float(value)
        if value is None or isinstance(value, str):
            return value
        raise InputError("a formula holds only real numbers", "write one such as 1.5")

    def _binary(self, formula: ast.BinOp) -> Value:
        # A long sum leans to the left, and is not nested in any sense that a user would know.
        steps = [formula]
        while type(steps[-1].left) is ast.BinOp:
            steps.append(steps[-1].left)
        left = self.value(steps[-1].left)
        for step in reversed(steps):
            left = self.operate(step.op, left, self.value(step.right))
        return left

    def operate(self, operator: ast.operator, left: Value, right: Value) -> Value:
        if (
            type(left) in SCALARS
            and type(right) in SCALARS
            and (op := operators.ARITHMETIC.get(type(operator)))
        ):
            return self._m(op, left, right)
        return operators.operate(self._m, operator, left, right)

    def _unary(self, formula: ast.UnaryOp) -> Value:
        if isinstance(formula.op, ast.Not):
            return self._m.negation(self.condition(formula.operand))
        return operators.operate(self._m, formula.op, self.value(formula.operand))

    def _conditional(self, formula: ast.IfExp) -> Value:
        return self.choose(
            self.condition(formula.test),
            partial(self.value, formula.body),
            partial(self.value, formula.orelse),
        )

    def _logical(self, operator: ast.boolop, operands: list[ast.expr]) -> Value:
        found = self.value(operands[0])
        for operand in operands[1:]:
            test, rest = operators.condition(self._m, found), partial(self.value, operand)
            if isinstance(operator, ast.Or):
                found = self.choose(test, partial(_itself, found), rest)
            else:
                found = self.choose(test, rest, partial(_itself, False if isinstance(test, Node) else found))
        return found

    def _comparison(self, formula: ast.Compare, index: int, left: Value) -> Value:
        right = self.value(formula.comparators[index])
        holds = operators.compare(self._m, formula.ops[index], left, right)
        if index + 1 == len(formula.ops):
            return holds
        rest = partial(self._comparison, formula, index + 1, right)
        return self.choose(operators.condition(self._m, holds), rest, bool)

    def _pairs(
        self, names: Iterable[ast.expr | str | None], formulas: Iterable[ast.expr]
    ) -> list[tuple[Value, Value]]:
        pairs: list[tuple[Value, Value]] = []
        for name, formula in zip(names, formulas, strict=True):
            if name is not None:
                pairs.append(
                    (name if isinstance(name, str) else key(self._m, self.value(name)), self.value(formula))
                )
            elif isinstance(table := self.value(formula), Table):
                self._m.builder.grow(len(table) // 16)
                pairs += table.items()
            else:
                raise InputError(f"`**` spreads a dict, and is given {kind(table)}", "name the arguments")
        return pairs

    def keywords(self, call: ast.Call) -> dict[str, Value]:
        pairs = self._pairs([word.arg for word in call.keywords], [word.value for word in call.keywords])
        if len(named := dict(pairs)) < len(pairs) or not all(isinstance(name, str) for name in named):
            raise InputError(
                "an argument is named twice, or by something that is no string", "name each once"
            )
        return named

    def _joined(self, formula: ast.JoinedStr) -> str:
        joined = "".join(self.values(formula.values))
        check_length(len(joined))
        return joined

    def _formatted(self, part: ast.FormattedValue) -> str:
        value, layout = self.value(part.value), self.value(part.format_spec) if part.format_spec else ""
        if isinstance(value, Node):
            self._m.constant(value, "a value in an f-string", 'report it under a name, as in out("name", x)')
        try:
            if not re.search(r"\d{4}", layout):
                return (
                    format(key(self._m, value), layout)
                    if part.conversion != ord("r")
                    else repr(text(self._m, value))
                )
        except (ValueError, TypeError, OverflowError):
            pass
        raise InputError(f"{quoted(layout)} is no format for this value", 'write one such as f"{x:.2f}"')

    def _call(self, call: ast.Call) -> Value:
        m, named = self._m, call.func
        function = (
            self._names.function(named.id) if isinstance(named, ast.Name) else callee(self.value(named))
        )
        if function is NUMPY["where"] and len(call.args) == 3 and not call.keywords:
            return self._where(function, *call.args)
        if function.whole and m.guards and not any(isinstance(part, _COLLECTED) for part in call.args):
            with m.under():
                args, keywords = self.values(call.args), self.keywords(call)
        else:
            args, keywords = self.values(call.args), self.keywords(call) if call.keywords else {}
        m.line = call.lineno
        if function is not FUNCTIONS["len"] and function.built_in:
            self.terms += sum(len(arg) for arg in args if isinstance(arg, Items | tuple | Table))
        path = args[0] if function.name in _FILE_READERS and args and isinstance(args[0], str) else ""
        if not path.isprintable() and "\\" in self._text.spelling(call.args[0]):
            raise InputError(
                "a backslash in the file's name starts an escape", "write the folders of a path with `/`"
            )
        return function.call(m, args, keywords)

    def _where(self, where: Function, test: ast.expr, *branches: ast.expr) -> Value:
        """As with `if`, each branch need only be defined where it is taken."""
        m, values = self._m, [self.value(test)]
        for branch, truth in zip(branches, (True, False), strict=True):
            with m.under(*m.guards, *([m.guard(values[0], truth)] if isinstance(values[0], Node) else [])):
                values.append(self.value(branch))
        return where.call(m, values)


def _itself(value: Value) -> Value:
    return value
