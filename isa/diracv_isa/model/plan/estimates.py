"""Rough sizes of a formula's values, which tell what atoms cannot resolve, and which inputs matter most."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import product

from diracv_isa.model.front.semantics.instructions import fold
from diracv_isa.model.graph import Node, postorder

Span = tuple[float, float]

# Beyond this ratio between its ends, the lowest atom of a positive variable stands for several decades.
_WIDE = 1e5
_LOGARITHMS = ("log", "log2", "log10")
# The first coordinates of Sobol's sequence are equally good. Among more inputs, it pays to choose.
_EQUALLY_GOOD, _CHOSEN = 10, 6

# Where a law has all but about a thousandth of its mass on each side.
_SPANS: dict[str, Callable[..., Span]] = {
    "normal": lambda mean, sd: (mean - 3 * sd, mean + 3 * sd),
    "uniform": lambda lo, hi: (lo + (hi - lo) / 1000, hi - (hi - lo) / 1000),
    "exponential": lambda scale: (scale / 1000, 7 * scale),
    "lognormal": lambda mu, sigma: (math.exp(mu - 3 * sigma), math.exp(mu + 3 * sigma)),
    "pareto": lambda alpha, xm: (xm, xm * 1000 ** (1 / alpha)),
    "gamma": lambda k, scale: (
        scale * max(k - 3 * k**0.5, 0.001 ** (1 / k), 1e-300),
        scale * (k + 3 * k**0.5 + 3),
    ),
    "beta": lambda a, b: (
        max(0.001 ** (1 / a) * a / (a + b), 1e-300),
        min((a + 3 * a**0.5 + 3) / (a + b), 1),
    ),
    "weibull": lambda k, scale: (scale * max(0.001 ** (1 / k), 1e-300), scale * 7 ** (1 / k)),
    **dict.fromkeys(("gumbel", "laplace", "logistic"), lambda loc, scale: (loc - 5 * scale, loc + 5 * scale)),
    "student": lambda dof, loc, scale: (loc - 5 * scale, loc + 5 * scale),
    "triangular": lambda lo, mode, hi: (lo + (hi - lo) / 50, hi - (hi - lo) / 50),
    "arcsine": lambda lo, hi: (lo + (hi - lo) * 2e-6, hi),
}


class Estimates:
    """A span for each node that has one, worked out when it is first asked for."""

    def __init__(self) -> None:
        self._spans: dict[Node, Span | None] = {}
        self._crushed: set[Node] = set()

    def span(self, root: Node) -> Span | None:
        spans = self._spans
        for node in postorder([root], lambda node: () if node in spans else _operands(node)):
            if node not in spans:
                operands = _operands(node)
                spans[node] = span = _span(node, [spans[operand] for operand in operands])
                if span and 0 < _WIDE * span[0] < span[1]:
                    compressed = not operands or node.source or len({o.sketch for o in operands} - {0}) > 1
                    if compressed or not self._crushed.isdisjoint(operands):
                        self._crushed.add(node)
        return spans[root]

    def is_crushed(self, node: Node) -> bool:
        """Whether a register with the node's law would have many decades in its lowest atom."""
        return node.op != "number" and bool(self.span(node)) and node in self._crushed

    def unresolved(self, node: Node) -> Node | None:
        """The operand, if any, of which the node needs just those decades."""
        op, args = node.op, node.args
        if op in ("lt", "le"):
            for value, other in (args, args[::-1]):
                if self.is_crushed(value) and not (value.source and not value.laws and other.op == "number"):
                    _, high = self.span(value) or (0, 0)
                    if other.op != "number" or 0 < other.data < high / 1000:
                        return value
        elif (
            op in _LOGARITHMS
            or op == "div"
            or (op == "pow" and args[1].op == "number" and args[1].data < 0.5)
        ):
            operand = args[op == "div"]
            return operand if self.is_crushed(operand) else None
        return None


def _operands(node: Node) -> Sequence[Node]:
    return node.laws if node.op in ("iid", "score") else () if node.laws or node.op == "result" else node.args


def _span(node: Node, given: list[Span | None]) -> Span | None:
    if node.op == "number":
        return node.data, node.data
    spans = [span for span in given[node.op == "sel" :] if span]
    if not spans or len(spans) < len(given) - (node.op == "sel"):
        return None
    if node.op in ("iid", "score", "sel"):
        ends: list[float | None] = [end for span in spans for end in span]
    elif node.source:
        ends = [None]
        with suppress(KeyError, ArithmeticError, ValueError, TypeError):
            ends = [float(end) for corner in product(*map(set, spans)) for end in _SPANS[node.op](*corner)]
    elif node.op in ("div", "mod") and spans[1][0] <= 0 <= spans[1][1]:
        return None
    else:
        ends = [fold(node.op, corner) for corner in product(*map(set, spans))]
    known = [end for end in ends if end is not None]
    return (min(known), max(known)) if len(known) == len(ends) else None


def most_influential(nodes: Sequence[Node]) -> list[Node]:
    """The inputs that move the last of these nodes most, by its slopes at the middle of every span."""
    inputs = [
        node for node in nodes if node.source and node.op in _SPANS and not any(a.sketch for a in node.args)
    ]
    if len(inputs) <= _EQUALLY_GOOD:
        return []
    estimates, middles = Estimates(), dict.fromkeys(nodes, 1.0)
    spans = {node: estimates.span(node) or (0.0, 1.0) for node in nodes if node.source or node.op == "number"}
    for node in nodes:
        if node in spans:
            middles[node] = sum(spans[node]) / 2
        elif not node.laws and node.args:
            middles[node] = _folded(node.op, [middles[arg] for arg in node.args], 1.0)
    slopes = dict.fromkeys(nodes, 0.0) | {nodes[-1]: 1.0}
    for node in reversed(nodes):
        for place, arg in enumerate(() if node.source or node.laws else node.args):
            moved, step = [middles[each] for each in node.args], 1e-6 * abs(middles[arg]) or 1e-6
            moved[place] += step
            # Where a function is flat in the middle, as a maximum may be, it still counts for a little.
            slope = (_folded(node.op, moved, middles[node]) - middles[node]) / step or 0.1
            slopes[arg] += slopes[node] * slope
    return sorted(inputs, key=lambda node: -abs(slopes[node]) * (spans[node][1] - spans[node][0]))[:_CHOSEN]


def _folded(op: str, operands: list[float], otherwise: float) -> float:
    value = fold(op, operands)
    return otherwise if value is None else value
