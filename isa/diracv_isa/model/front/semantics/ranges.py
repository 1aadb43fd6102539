"""What the graph alone proves about a variable: its bounds, and whether it is a whole number."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from diracv_isa.model.graph import Node, postorder

_INF = math.inf


class Range(NamedTuple):
    low: float = -_INF
    high: float = _INF
    whole: bool = False


CONDITION = Range(0, 1, True)

_FIXED = {
    **dict.fromkeys(("lt", "le", "bernoulli"), CONDITION),
    **dict.fromkeys(("exp", "sqrt", "erfc", "acos", "acosh", "var", "std", "w1"), Range(0)),
    **dict.fromkeys(("exponential", "lognormal", "pareto", "gamma", "weibull", "logtail"), Range(0)),
    **dict.fromkeys(("sin", "cos", "tanh", "erf"), Range(-1, 1)),
    **dict.fromkeys(("poisson", "count"), Range(0, _INF, True)),
    "beta": Range(0, 1),
    "sign": Range(-1, 1, True),
}
# Their outcomes are among those of their first operand.
_COPIES = ("iid", "trunc", "posterior", "score", "lo", "hi")
_KEEP_WHOLE = ("add", "sub", "mul", "neg", "abs", "min", "max", "mod", "sel")


class Ranges(dict[Node, Range]):
    """Each node's range, worked out when it is first asked for."""

    def __missing__(self, root: Node) -> Range:
        for node in postorder([root], lambda node: () if node in self else _operands(node)):
            if node not in self:
                self[node] = self._range(node, [self[operand] for operand in _operands(node)])
        return self[root]

    def _range(self, node: Node, given: list[Range]) -> Range:
        op = node.op
        if op in _FIXED:
            return _FIXED[op]
        if op in ("number", "atoms"):
            values = node.data[0] if op == "atoms" else [node.data]
            return Range(min(values), max(values), all(value.is_integer() for value in values))
        if op == "result":
            return Range(whole=self._stays_whole(node))
        if op == "trunc":
            return Range(max(given[0].low, given[1].low), min(given[0].high, given[2].high), given[0].whole)
        if op in _COPIES:
            return given[0]
        whole = op in ("floor", "round", "binomial") or (op in _KEEP_WHOLE and all(r.whole for r in given))
        return Range(*_bounds(node, given), whole)

    def _stays_whole(self, result: Node) -> bool:
        """By induction over the steps of the loop."""
        part, variable = result.data

        def origins(node: Node) -> Sequence[Node]:
            if node in part.updates:
                return [part.updates[node], *([part.starts[node]] if node in part.starts else [])]
            return _operands(node) if node.op in _KEEP_WHOLE else ()

        return all(origins(node) or self[node].whole for node in postorder([variable], origins))


def _operands(node: Node) -> Sequence[Node]:
    return () if node.op in _FIXED else node.args[1:] if node.op == "sel" else node.laws + node.args


def _bounds(node: Node, given: list[Range]) -> tuple[float, float]:
    if not given:
        return -_INF, _INF
    (low, high, _), (other_low, other_high, other_whole) = given[0], given[-1]
    ends: list[float]
    match node.op:
        case "uniform" if low < other_high:
            # It never takes its upper end, so `int(uniform(0, 3))` is at most 2.
            ends = [low, math.nextafter(other_high, low)]
        case "triangular" | "arcsine":
            ends = [low, other_high]
        case "binomial":
            ends = [0, high]
        case "add":
            ends = [low + other_low, high + other_high]
        case "sub":
            ends = [low - other_high, high - other_low]
        case "neg":
            ends = [-high, -low]
        case "abs":
            ends = [max(low, -high, 0), max(-low, high)]
        case "mul":
            ends = [a * b if a and b else 0 for a in (low, high) for b in (other_low, other_high)]
        case "div" if other_low > 0 and other_high < _INF:
            ends = [a / b for a in (low, high) for b in (other_low, other_high)]
        case "div" if low >= 0 and other_low >= 0:
            ends = [0, _INF]
        case "pow" if low >= 0 or (other_low == other_high and other_low % 2 == 0):
            ends = [0, _INF]
        case "mod" if other_low >= 0:
            ends = [0, other_high - (given[0].whole and other_whole)]
        case "min":
            ends = [min(low, other_low), min(high, other_high)]
        case "max":
            ends = [max(low, other_low), max(high, other_high)]
        case "sel":
            ends = [low, high, other_low, other_high]
        case "floor" | "round":
            rounded = math.floor if node.op == "floor" else round
            ends = [end if math.isinf(end) else rounded(end) for end in (low, high)]
        case _:
            return -_INF, _INF
    return (-_INF, _INF) if any(map(math.isnan, ends)) else (min(ends), max(ends))
