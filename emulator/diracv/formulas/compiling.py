"""From terms to a program, by way of the model compiler's graph."""

import linecache
import os
from collections.abc import Iterable, Mapping
from typing import Any

from diracv.formulas.branches import Branch, Branches
from diracv.formulas.inputs import Inputs
from diracv.formulas.terms import Site, Term
from diracv_isa.assembler import assemble
from diracv_isa.errors import InputError, Place
from diracv_isa.model import compile_graph
from diracv_isa.model.front.semantics.algebra import Algebra, Scalar
from diracv_isa.model.front.semantics.builder import Builder, TooLarge
from diracv_isa.model.front.semantics.correlation import Correlations
from diracv_isa.model.front.syntax import Text
from diracv_isa.model.graph import Node, Output, postorder
from diracv_isa.model.limits import MAX_OPERATIONS
from diracv_isa.program import Program
from diracv_isa.spelling import one_line

_NAME = "<formula>"
# Each operation may bring a constant with it.
_ROOM = 2 * MAX_OPERATIONS


class Formula:
    """Calling it compiles the outputs, as `diracv.run` asks for them."""

    def __init__(self, outputs: Mapping[str, Term], names: Iterable[tuple[str, Term]]) -> None:
        self._outputs = outputs
        self._order = postorder(
            outputs.values(), lambda term: [x for x in term.operands if isinstance(x, Term)]
        )
        inputs = [term for term in self._order if term.law is not None]
        self._inputs = postorder(inputs, lambda term: term.partners or ())
        self._names = {term: f"input {number}" for number, term in enumerate(inputs, 1)}
        self._names |= {term: name for name, term in reversed([*names])}
        # The lines of the user's code, from any files, are the lines of one text.
        self._lines: dict[Site, int] = {}
        self._graphs: dict[object, tuple[list[Output], Text]] = {}

    def __call__(self, atoms: int, **planning: Any) -> Program:
        purpose = atoms, planning.get("tails", False)
        outputs, text = self._graphs.get(None) or self._graphs.get(purpose) or self._graph(*purpose)
        assembly = compile_graph(outputs, text, atoms, **planning)
        return assemble(assembly, _NAME, sources={_NAME: "\n".join(text.lines)})

    def _graph(self, atoms: int, tails: bool) -> tuple[list[Output], Text]:
        m = Algebra(Builder(_ROOM))
        inputs = Inputs(m, atoms, tails)
        try:
            outputs = self._lowered(m, inputs)
        except InputError as error:
            raise InputError(error.cause, error.remedy, self._text().place(m.line)) from None
        except TooLarge:
            raise InputError(
                f"the formula has more than the limit of {_ROOM:,} operations and constants",
                "write it as a model, in which a loop stays a loop",
                Place(_NAME),
            ) from None
        graph = self._graphs[(atoms, tails) if inputs.tabulates else None] = outputs, self._text()
        return graph

    def _lowered(self, m: Algebra, inputs: Inputs) -> list[Output]:
        values: dict[Term, Scalar] = {}
        for term in self._inputs:
            m.line = self._line(term.site)
            values[term] = self._named(term, inputs.node(term.law))
        correlations = Correlations(m)
        for term in self._inputs:
            for partner, (strength, site) in (term.partners or {}).items():
                m.line = self._line(site)
                correlations.correlate(values[term], values[partner], strength)
        if any(term.meaning is Algebra.choose for term in self._order):
            self._lower_branches(m, values)
        else:
            for term in self._order:
                if term.meaning:
                    values[term] = self._lower(
                        m, term, [values[x] if isinstance(x, Term) else x for x in term.operands]
                    )
        outputs = [
            Output(name, m.node(values[term]), self._line(term.site)) for name, term in self._outputs.items()
        ]
        correlations.check(output.node for output in outputs)
        return outputs

    def _lower_branches(self, m: Algebra, values: dict[Term, Scalar]) -> None:
        branches = Branches(self._outputs.values(), self._order)
        versions: dict[tuple[Term, Branch], Scalar] = {(term, ()): value for term, value in values.items()}

        def needs(version: tuple[Term, Branch]) -> list[tuple[Term, Branch]]:
            return [x for x in branches.operands(*version) if isinstance(x, tuple)] + branches.tests(
                version[1]
            )

        for term, branch in postorder([branches.version(term, ()) for term in self._outputs.values()], needs):
            if term.meaning:
                tests = zip([versions[test] for test in branches.tests(branch)], branch, strict=True)
                operands = [
                    versions[x] if isinstance(x, tuple) else x for x in branches.operands(term, branch)
                ]
                with m.under(*(m.guard(test, c.truth) for test, c in tests if isinstance(test, Node))):
                    versions[term, branch] = self._lower(m, term, operands)
        values |= {term: versions[term, ()] for term in self._outputs.values()}

    def _lower(self, m: Algebra, term: Term, operands: list[Scalar]) -> Scalar:
        assert term.meaning
        m.line = self._line(term.site)
        return self._named(term, term.meaning(m, *operands))

    def _named(self, term: Term, value: Scalar) -> Scalar:
        if isinstance(value, Node) and not value.name:
            value.name = term.name or self._names.get(term, "")
        return value

    def _line(self, site: Site) -> int:
        return self._lines.setdefault(site, len(self._lines) + 1)

    def _text(self) -> Text:
        lines = []
        for code, number in self._lines:
            source = linecache.getline(code.co_filename, number).strip()[:160]
            lines.append(one_line(f"{os.path.basename(code.co_filename)}:{number}: {source}"))
        return Text("\n".join(lines), _NAME)
