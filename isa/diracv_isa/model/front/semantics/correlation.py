"""Ties inputs together by a Gaussian copula.

Each input is replaced, when it is first used, by a function of a normal score. All its correlations with the
inputs that were used before it are known by then, so its score is the next row of a Cholesky factor.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache, partial

from diracv_isa.errors import InputError
from diracv_isa.model.front.semantics.algebra import Algebra, Scalar
from diracv_isa.model.graph import Node, postorder
from diracv_isa.model.limits import MAX_CORRELATED

# A variance this close to 0 is the rounding error of a set that is only semi-definite.
_ROUNDING = 1e-12
_RISING = ("add", "exp", "expm1", "log", "log10", "log2", "log1p", "sqrt")


def check_strength(strength: float) -> None:
    if not -1 <= strength <= 1:
        raise InputError(
            f"a correlation lies between −1 and 1, and {strength:g} does not",
            "divide a covariance by both standard deviations",
        )


class Correlations:
    def __init__(self, m: Algebra) -> None:
        self._m = m
        self._pairs: dict[Node, dict[Node, float]] = defaultdict(dict)
        self._lines: dict[Node, int] = {}
        # The input that each part of a correlated input belongs to.
        self._owners: dict[Node, Node] = {}
        # For each input in use: its score as a sum of standard normals, and the normal that it added.
        self._rows: dict[Node, dict[Node, float]] = {}
        self._pivots: dict[Node, Node] = {}

    def correlate(self, a: Scalar, b: Scalar, r: Scalar) -> None:
        m = self._m
        if m.guards or m.builder.depth:
            raise InputError(
                "`correlate` cannot stand in an uncertain branch or loop",
                "move it to where the inputs are made",
            )
        strength = m.constant(r, "a correlation")
        check_strength(strength)
        first, second = self._input(a), self._input(b)
        if first is second:
            if strength != 1:
                raise InputError(f"{_called(first)} is correlated with itself", "name two different inputs")
            return
        if self._pairs[first].get(second, strength) != strength:
            raise InputError(
                f"{_called(first)} and {_called(second)} have another correlation already",
                "keep one of the two",
            )
        self._pairs[first][second] = self._pairs[second][first] = strength

    def check(self, roots: Iterable[Node]) -> None:
        """Refuse a set that cannot exist, and results that use an input as it was before `correlate`."""
        if not self._owners:
            return
        for variable in self._lines:
            self._m.node(variable)
        for node in postorder(roots, _outcomes):
            if owner := self._owners.get(node):
                self._m.line = self._lines[owner]
                raise _used(owner) if node is owner else _shared(node, owner)

    def _input(self, variable: Scalar) -> Node:
        if not isinstance(variable, Node) or not variable.sketch:
            raise InputError("`correlate` takes two uncertain inputs", "write correlate(a, b, 0.5)")
        if variable in self._rows:
            raise _used(variable)
        if variable not in self._lines:
            if len(self._lines) == MAX_CORRELATED:
                raise InputError(
                    f"more than the limit of {MAX_CORRELATED} inputs are correlated",
                    "write what they have in common as an input that they share",
                )
            for part in postorder([variable], lambda node: node.args):
                if part.sketch and self._owners.setdefault(part, variable) is not variable:
                    raise _shared(part, variable)
                if part in self._pivots.values():
                    raise InputError(
                        f"{_called(variable)} is computed from an input that is correlated already",
                        "correlate the inputs themselves, before their first use",
                    )
            self._m.substitutes[variable] = cache(partial(self._substitute, variable))
        self._lines[variable] = self._m.line
        return variable

    def _substitute(self, variable: Node) -> Node:
        m = self._m
        line, depth = m.line, m.builder.depth
        m.line, m.builder.depth = self._lines[variable], 0
        row = self._rows[variable] = self._row(variable)
        with m.under():
            terms = [normal if weight == 1 else m("mul", weight, normal) for normal, weight in row.items()]
            for term in terms[1:]:
                terms[0] = m("add", terms[0], term)
            node = self._at_score(variable, m.node(terms[0]))
        node.name = variable.name
        m.line, m.builder.depth = line, depth
        return node

    def _row(self, variable: Node) -> dict[Node, float]:
        row: dict[Node, float] = {}
        possible = True
        for other, known in self._rows.items():
            shared = sum(weight * row.get(normal, 0) for normal, weight in known.items())
            rest = self._pairs[variable].get(other, 0) - shared
            if other not in self._pivots:
                possible &= abs(rest) <= math.sqrt(_ROUNDING)
            elif rest:
                row[self._pivots[other]] = rest / known[self._pivots[other]]
        variance = 1 - sum(weight**2 for weight in row.values())
        if not possible or variance < -1000 * _ROUNDING:
            group = [_called(node) for node in postorder([variable], self._pairs.__getitem__)]
            raise InputError(
                f"the correlations of {', '.join(sorted(group)[:8])} contradict each other: "
                "their matrix is not positive semi-definite",
                "check their signs and sizes; a pair that is not named has correlation 0",
            )
        if variance > _ROUNDING:
            m = self._m
            normal = self._pivots[variable] = m.builder.law("normal", m.line, m.node(0), m.node(1))
            normal.name = variable.name and f"score of {variable.name}"
            row[normal] = math.sqrt(variance)
        return row

    def _at_score(self, variable: Node, score: Node) -> Node:
        """The variable's quantile at a normal score. Monotone steps stay outside, so the law is exact."""
        m, apply = self._m, self._m.builder.apply
        steps: list[Node] = []
        while direction := _direction(variable):
            steps.append(variable)
            score = score if direction > 0 else apply("neg", m.line, score)
            (variable,) = (arg for arg in variable.args if arg.op != "number")
        if variable.op in ("normal", "lognormal") and _is_proper(variable):
            line, (location, scale) = variable.line, variable.args
            node = apply("add", line, location, apply("mul", line, scale, score))
            node = node if variable.op == "normal" else apply("exp", line, node)
        else:
            node = m.builder.query("score", variable.line, (variable,), (score,))
        for step in reversed(steps):
            node = apply(step.op, step.line, *(arg if arg.op == "number" else node for arg in step.args))
        return node


def _is_proper(law: Node) -> bool:
    return all(arg.op == "number" for arg in law.args) and law.args[1].data >= 0


def _direction(node: Node) -> float:
    """Positive if the node rises with its one uncertain operand, negative if it falls, and else 0."""
    constants: list[float] = [arg.data for arg in node.args if arg.op == "number"]
    if len(node.args) - len(constants) != 1:
        return 0
    leads = node.args[0].op != "number"
    if node.op == "mul" or (node.op == "div" and leads):
        return constants[0]
    if node.op in ("sub", "neg"):
        return 1 if leads and constants else -1
    return node.op in _RISING


def _outcomes(node: Node) -> Sequence[Node]:
    return node.laws + node.args if node.op in ("trunc", "posterior") else node.args


def _called(node: Node) -> str:
    return f"`{node.name}`" if node.name else f"the input from line {node.line}"


def _used(variable: Node) -> InputError:
    return InputError(
        f"{_called(variable)} is used before it is correlated",
        "put `correlate` right after the inputs are made, before any formula uses them",
    )


def _shared(part: Node, owner: Node) -> InputError:
    return InputError(
        f"{_called(owner)} is correlated, but is made from {_called(part)}, which is also used elsewhere",
        "correlate the inputs themselves, and compute other values from them afterwards",
    )
