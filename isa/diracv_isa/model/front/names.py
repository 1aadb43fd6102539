"""What a name stands for: a variable, or something built in."""

import ast

from diracv_isa.assembler.lexer import nearest, quoted
from diracv_isa.errors import InputError
from diracv_isa.model.front.library import CONSTANTS, FUNCTIONS, callee
from diracv_isa.model.front.modules import MODULES, PREFIXES, suggestion
from diracv_isa.model.front.state import Lazy, Scope, State
from diracv_isa.model.front.values import Function, Module, Value
from diracv_isa.model.graph import Node

_ABSENT = object()


class Names:
    def __init__(self, state: State, functions: dict[str, Function]) -> None:
        """`functions` are those that belong to this reading, beside the library's."""
        self._state, self._functions = state, functions

    def _variable(self, name: str) -> Value:
        scope: Scope | None = self._state.scope
        while scope is not None:
            if name in scope:
                return scope[name]
            scope = scope.parent
        return _ABSENT

    def value(self, formula: ast.Name) -> Value:
        name = formula.id
        if (found := self._variable(name)) is not _ABSENT:
            found = found.get() if type(found) is Lazy else found
            m = self._state.m
            return m.in_branch(found) if m.guards and type(found) is Node else found
        for known in (CONSTANTS, PREFIXES, self._functions, FUNCTIONS):
            if name in known:
                return known[name]
        if name in ("e", "tau"):
            remedy = f"assign it on an earlier line, or write `math.{name}` for the constant"
        elif name in MODULES:
            remedy = f"write `import {name}` first"
        else:
            names = [word for word in (*self._state.scope, *self._state.globals) if word.isidentifier()]
            remedy = nearest(name, ["pi", "inf", *names]) or "assign it on an earlier line"
        raise InputError(f"{quoted(name)} has no value here", remedy)

    def function(self, name: str) -> Function:
        """Variables and built-in functions have their own names, so `gamma = 2` leaves the law alone."""
        found = self._variable(name)
        built_in = self._functions.get(name) or FUNCTIONS.get(name)
        if type(found) is Lazy and not built_in:
            found = found.get()
        if function := found if isinstance(found, Function) else built_in:
            return function
        if isinstance(found, Module):
            return callee(found)
        if found is not _ABSENT:
            raise InputError(f"{quoted(name)} is a variable, not a function", "write a product with `*`")
        if name == "out":
            raise InputError("`out` has no value", "put `out(...)` on a line of its own")
        own = [word for word, value in self._state.globals.items() if isinstance(value, Function)]
        home = next((home for home in ("math", "random") if name in MODULES[home]), None)
        raise InputError(
            f"unknown function {quoted(name)}",
            suggestion(name, [*own, *FUNCTIONS, *self._functions, "out"])
            or (home and f"write `from {home} import {name}` first")
            or "define it with `def`; docs/models.md lists the functions that are built in",
        )

    def defines(self, name: str) -> bool:
        return isinstance(self._variable(name), Function)
