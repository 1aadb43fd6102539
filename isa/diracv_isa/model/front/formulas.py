"""Formulas: operators, conditions and calls."""

import ast
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager

from diracv_isa.assembler.lexer import nearest, quoted
from diracv_isa.limits import MAX_NESTING
from diracv_isa.model.front.builder import Builder
from diracv_isa.model.front.functions import CONSTANTS, FUNCTIONS, Function
from diracv_isa.model.front.syntax import Syntax, Text
from diracv_isa.model.graph import Node, SampleFile

_OPERATORS = {ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul", ast.Div: "div", ast.Pow: "pow"}
# The operand for which an operation may be undefined. All are defined where it is 1.
_PARTIAL = {"log": 0, "sqrt": 0, "pow": 0, "div": 1}
_POSITIVE = ("sd", "sigma", "scale", "shape", "xm")
_LOCATIONS = ("mean", "loc")
_OTHER_NAMES = {
    **dict.fromkeys(("n", "norm", "gauss", "gaussian"), "normal"),
    **dict.fromkeys(("u", "rectangular"), "uniform"),
    "t": "student",
    "ln": "log",
    "print": "out",
    "arctan": "atan",
    "sd": "std",
    **{function.op: name for name, function in FUNCTIONS.items() if function.op != name},
}


class Formulas:
    """`names` gives each variable's present value on demand."""

    def __init__(self, text: Text, builder: Builder, names: Mapping[str, Callable[[], Node]]) -> None:
        self._text = text
        self._builder = builder
        self._names = names
        self._nesting = 0
        # The conditions under which the present branch is taken, each with the truth it must have.
        self._guards: list[tuple[Node, bool]] = []

    def value(self, formula: ast.expr) -> Node:
        if self._nesting > MAX_NESTING:
            raise self._text.error(
                formula, f"the formula nests more than {MAX_NESTING} deep", "give its parts names"
            )
        self._nesting += 1
        # A long sum leans to the left, and is not nested in any sense that a user would know.
        steps = []
        while isinstance(formula, ast.BinOp):
            steps.append(formula)
            formula = formula.left
        node = self._term(formula)
        for step in reversed(steps):
            node = self.operate(step.op, node, step.right)
        self._nesting -= 1
        return node

    def operate(self, operator: ast.operator, left: Node, right: ast.expr) -> Node:
        if type(operator) not in _OPERATORS:
            raise self._text.lacks(right, operator)
        return self._apply(_OPERATORS[type(operator)], right.lineno, left, self.value(right))

    def variable(self, name: ast.Name) -> Node:
        if name.id in self._names:
            return self._names[name.id]()
        if name.id in CONSTANTS:
            return self._builder.number(CONSTANTS[name.id])
        if name.id in FUNCTIONS:
            remedy = f"to call the function, write `{_signature(name.id, FUNCTIONS[name.id].parameters)}`"
        else:
            remedy = nearest(name.id, [*CONSTANTS, *self._names]) or "assign it on an earlier line"
        raise self._text.error(name, f"{quoted(name.id)} has no value here", remedy)

    def whole_number(self, formula: ast.expr, what: str) -> int:
        node = self.value(formula)
        if node.op != "number" or not node.data.is_integer():
            raise self._text.error(
                formula,
                f"{what} must be a constant whole number",
                "write a number, or a formula of constants that no loop changes",
            )
        return int(node.data)

    def _term(self, formula: ast.expr) -> Node:
        line, number = formula.lineno, self._builder.number
        match formula:
            case ast.Constant(value=int() | float() as value):
                if abs(value) > 1e308 or math.isinf(value):
                    raise self._text.error(formula, "this number is too large", "rescale the quantity")
                return number(float(value))
            case ast.Constant():
                raise self._text.error(formula, "a formula holds only real numbers", "write one such as 1.5")
            case ast.Name():
                return self.variable(formula)
            case ast.UnaryOp(op=ast.UAdd()):
                return self.value(formula.operand)
            case ast.UnaryOp(op=ast.USub()):
                return self._apply("neg", line, self.value(formula.operand))
            case ast.UnaryOp(op=ast.Not()):
                return self._apply("sel", line, self.value(formula.operand), number(0.0), number(1.0))
            case ast.UnaryOp():
                raise self._text.lacks(formula, formula.op)
            case ast.IfExp():
                test = self.value(formula.test)
                branches = self._branch(test, True, formula.body), self._branch(test, False, formula.orelse)
                return self._apply("sel", line, test, *branches)
            case ast.BoolOp():
                node = self.value(formula.values[0])
                for operand in formula.values[1:]:
                    if isinstance(formula.op, ast.And):
                        node = self._apply("sel", line, node, self._branch(node, True, operand), number(0.0))
                    else:
                        node = self._apply("sel", line, node, node, self._branch(node, False, operand))
                return node
            case ast.Compare():
                node, left = number(1.0), self.value(formula.left)
                for operator, operand in zip(formula.ops, formula.comparators, strict=True):
                    right = self._branch(node, True, operand)
                    holds = self._compare(formula, operator, left, right)
                    node, left = self._apply("sel", line, node, holds, number(0.0)), right
                return node
            case ast.Call(func=ast.Name(id=name)):
                return self._call(name, formula)
            case ast.Call(func=ast.Attribute() | ast.Lambda()):
                raise self._text.lacks(formula.func)
            case ast.Call():
                raise self._text.error(formula, "only a function can be called", "write a product with `*`")
        raise self._text.lacks(formula)

    def _compare(self, where: Syntax, operator: ast.cmpop, left: Node, right: Node) -> Node:
        apply, line = self._builder.apply, where.lineno
        match operator:
            case ast.Lt() | ast.LtE():
                return apply("lt" if isinstance(operator, ast.Lt) else "le", line, left, right)
            case ast.Gt() | ast.GtE():
                return apply("lt" if isinstance(operator, ast.Gt) else "le", line, right, left)
            case ast.Eq():
                return apply("min", line, apply("le", line, left, right), apply("le", line, right, left))
            case ast.NotEq():
                return apply("max", line, apply("lt", line, left, right), apply("lt", line, right, left))
        raise self._text.error(where, "a model has no `is` or `in`", "compare with < <= > >= == or !=")

    @contextmanager
    def _under(self, guards: list[tuple[Node, bool]]) -> Iterator[None]:
        outer, self._guards = self._guards, guards
        yield
        self._guards = outer

    def _branch(self, test: Node, truth: bool, formula: ast.expr) -> Node:
        with self._under(self._guards if test.op == "number" else [*self._guards, (test, truth)]):
            return self.value(formula)

    def _guarded(self, operand: Node, line: int) -> Node:
        """The operand where its branch is taken, and 1 elsewhere.

        The machine computes both branches on all outcomes, and `log(x) if x > 0 else 0` must not trap.
        A condition that is independent of the operand protects nothing.
        """
        matters = any(not test.sketch or test.sketch & operand.sketch for test, _ in self._guards)
        if matters and operand.op != "number":
            one = self._builder.number(1.0)
            for test, truth in self._guards:
                operand = self._builder.apply(
                    "sel", line, test, *((operand, one) if truth else (one, operand))
                )
        return operand

    def _apply(self, op: str, line: int, *operands: Node) -> Node:
        args = list(operands)
        last = args[-1]
        polynomial = op == "pow" and last.op == "number" and last.data >= 0 and last.data.is_integer()
        if op in _PARTIAL and not polynomial:
            args[_PARTIAL[op]] = self._guarded(args[_PARTIAL[op]], line)
        return self._builder.apply(op, line, *args)

    def _call(self, name: str, call: ast.Call) -> Node:
        line = call.lineno
        if name == "samples":
            return self._samples(call)
        if name not in FUNCTIONS:
            raise self._text.error(call, *self._unknown(name))
        function = FUNCTIONS[name]
        if name in ("min", "max") and len(call.args) > 2 and not call.keywords:
            node = self.value(call.args[0])
            for argument in call.args[1:]:
                node = self._apply(name, line, node, self.value(argument))
            return node
        arguments = self._bind(name, call, function.parameters, len(function.parameters)).values()
        if function.group == "queries" or function.op in ("iid", "trunc"):
            # A law is taken over all outcomes, whatever branch asks for it.
            with self._under([]):
                operands = tuple(map(self.value, arguments))
            if function.op == "iid":
                return self._builder.independent(operands[0], line)
            if function.op == "trunc":
                return self._builder.truncate(operands[0], operands[1], operands[2], line)
            laws = sum(parameter in ("a", "b") for parameter in function.parameters)
            return self._builder.query(function.op, line, operands[:laws], operands[laws:])
        operands = tuple(map(self.value, arguments))
        if function.group == "laws":
            return self._law(function, line, operands)
        if function.op == "mix":
            return self._apply("sel", line, self._builder.law("bernoulli", line, operands[2]), *operands[:2])
        if function.op == "fma":
            return self._apply("add", line, self._apply("mul", line, *operands[:2]), operands[2])
        return self._apply(function.op, line, *operands)

    def _law(self, function: Function, line: int, operands: Sequence[Node]) -> Node:
        parameters, shift = list(operands), None
        for index, name in enumerate(function.parameters):
            if name in _POSITIVE:
                parameters[index] = self._guarded(parameters[index], line)
            elif name in _LOCATIONS and parameters[index].sketch:
                # An uncertain location is a sum, which needs no conditioning.
                shift, parameters[index] = parameters[index], self._builder.number(0.0)
        law = self._builder.law(function.op, line, *parameters)
        return self._apply("add", line, shift, law) if shift else law

    def _samples(self, call: ast.Call) -> Node:
        arguments = self._bind("samples", call, ("file", "column", "weights"), 1)
        path = string_in(arguments["file"])
        if not path:
            raise self._text.error(call, "samples takes a file's name in quotes", 'write samples("data.csv")')
        if not path.isprintable() and "\\" in self._text.spelling(arguments["file"]):
            raise self._text.error(
                call,
                "a backslash in the file's name starts an escape",
                "write the folders of a path with `/`",
            )
        column, weights = (self._column(arguments.get(name)) for name in ("column", "weights"))
        return self._builder.samples(SampleFile(path, column, weights), call.lineno)

    def _column(self, formula: ast.expr | None) -> str | int | None:
        match formula:
            case None | ast.Constant(value=None):
                return None
            case ast.Constant(value=str() as name):
                return name
        return self.whole_number(formula, "a column that is not a name in quotes")

    def _bind(self, name: str, call: ast.Call, parameters: Sequence[str], needed: int) -> dict[str, ast.expr]:
        """The arguments of a call, in the order of the parameters."""
        usage = f"write `{_signature(name, parameters)}`"
        given = dict(zip(parameters, call.args, strict=False))
        for keyword in call.keywords:
            if keyword.arg is None or keyword.arg not in parameters:
                raise self._text.error(call, f"{name} has no parameter {quoted(keyword.arg or '**')}", usage)
            if keyword.arg in given:
                raise self._text.error(call, f"{name} is given `{keyword.arg}` twice", usage)
            given[keyword.arg] = keyword.value
        if len(call.args) > len(parameters):
            raise self._text.error(call, f"{name} is given too many arguments", usage)
        for parameter in parameters[:needed]:
            if parameter not in given:
                raise self._text.error(call, f"{name} lacks its argument `{parameter}`", usage)
        return {parameter: given[parameter] for parameter in parameters if parameter in given}

    def _unknown(self, name: str) -> tuple[str, str]:
        if name == "out":
            return "`out` has no value", "put `out(...)` on a line of its own"
        if name in self._names:
            return f"{quoted(name)} is a variable, not a function", "write a product with `*`"
        known = [*FUNCTIONS, "samples", "out"]
        remedy = nearest(_OTHER_NAMES.get(name.lower(), name), known)
        return f"unknown function {quoted(name)}", remedy or f"the functions are {', '.join(sorted(known))}"


def string_in(formula: ast.expr) -> str | None:
    return formula.value if isinstance(formula, ast.Constant) and isinstance(formula.value, str) else None


def _signature(name: str, parameters: Sequence[str]) -> str:
    return f"{name}({', '.join(parameters)})"
