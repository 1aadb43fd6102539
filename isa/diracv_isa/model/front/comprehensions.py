"""Comprehensions and generators. With an uncertain range or filter, their length is uncertain too."""

import ast
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from diracv_isa.errors import InputError
from diracv_isa.model.front.assignments import unpacked
from diracv_isa.model.front.expressions import Expressions
from diracv_isa.model.front.loops import Loops
from diracv_isa.model.front.semantics.algebra import Scalar
from diracv_isa.model.front.state import Scope, State
from diracv_isa.model.front.values import Items, Span, Step, Table, Uncounted, Value, items, key, scalar
from diracv_isa.model.graph import Node

Comprehension = ast.ListComp | ast.GeneratorExp | ast.DictComp


class _Part(NamedTuple):
    """An uncertain number of a comprehension's items."""

    items: Uncounted


class Comprehensions:
    def __init__(self, state: State, expressions: Expressions, loops: Loops) -> None:
        self._state, self._m, self._expressions, self._loops = state, state.m, expressions, loops

    def value(self, formula: Comprehension) -> Value:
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
            for name, value in unpacked(clause.target, item):
                if not isinstance(name, str):
                    raise InputError("a comprehension assigns only to names", "write `for item in values`")
                self._state.scope[name] = value
            return self._generate(formula, [*clause.ifs, *rest])

        steps = value(clause.iter)
        if isinstance(steps, Span) and self._loops.reading.rehearsal:
            for taken, counter in self._loops.rehearsal(steps):
                yield self._filtered(taken, step(counter))
        elif isinstance(steps, Span):
            place = formula.lineno, clause.iter.col_offset
            yield _Part(self._loops.collect(place, steps, lambda counter: self._joined(list(step(counter)))))
        else:
            for item in items(steps):
                yield from step(item)

    def _filtered(self, test: Node, parts: Iterator[Value]) -> _Part:
        m, kept = self._m, list[Value]()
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
