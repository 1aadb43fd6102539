"""Finds the cheapest exact way to compute each output.

A formula falls into modules, which are independent of all around them. Within a module, whatever varies on
one basis is computed slot by slot. What is left is a tangle. It is one pairwise instruction, or becomes
smaller when its terms are regrouped, or is one `dfma`; or else one of its inputs is given, and the rest is
planned again with that input as a point. Each value is computed in the outermost scope that it can be.
A tangle for which all that fails, or takes too long, comes from a joint block.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from diracv_isa.model.graph import Node, find_modules, postorder
from diracv_isa.model.plan import costs
from diracv_isa.model.plan.affine import as_affine
from diracv_isa.model.plan.estimates import Estimates
from diracv_isa.model.plan.joints import Joints
from diracv_isa.model.plan.loops import Loops
from diracv_isa.model.plan.regroup import regroup
from diracv_isa.model.plan.tangle import Exhausted, Stuck, Tangle, UncertainParameter, describe
from diracv_isa.model.plan.values import Context, Value, Values

# How many inputs of a tangle are tried as the given. Once its search has visited this many nodes, and this
# many for each of its own, only the likeliest input is, which keeps the time linear in the model's length.
_CANDIDATES = 8
_SEARCH, _SEARCH_PER_NODE = 10_000, 4
_MOST_GIVENS = 24


class _Level(NamedTuple):
    """A model's top level, or a loop's body: the values that hold throughout, and its modules."""

    known: dict[Node, Value]
    context: Context
    modules: set[Node | Value]


class Planner:
    """An `exact` one gives up where another takes a joint block. A `whole` one takes them for everything."""

    def __init__(self, atoms: int, effort: int, exact: bool, whole: bool) -> None:
        self._make = Values(atoms)
        self._loops = Loops(self._make, self._plan_body)
        self._joints = Joints(
            atoms, lambda node: self._top.known.get(node) or self._plan([node], self._top)[0]
        )
        self._estimates = Estimates()
        self._exact = exact
        self._whole = whole
        self._effort = effort
        self._visits = 0
        self._search_ends = 0

    def outputs(self, roots: Sequence[Node], limit: float) -> list[Value]:
        """A value with the law of each root. `limit` is the work that a `dgiven` block may take."""
        self._top = _Level({}, Context(limit), set())
        values = self._plan(roots, self._top)
        self._joints.resolve(values)
        return values

    def _plan_body(self, roots: Sequence[Node], known: Mapping[Node, Value], context: Context) -> list[Value]:
        return self._plan(roots, _Level(dict(known), context, set()))

    def _plan(self, roots: Sequence[Node], level: _Level) -> list[Value]:
        known, context, modules = level
        nodes = postorder(roots, lambda node: () if node in known else node.laws + node.args)
        readers = [node for node in nodes if node.laws and node not in known]
        every_root = [*roots, *(operand for node in readers for operand in node.laws + node.args)]
        if len(every_root) > 1:
            modules |= _modules(sorted(every_root, key=lambda node: -node.serial), nodes, known, context)
        for node in readers:
            if node.op != "score":
                known[node] = _named(self._read(node, level), node)
        return [self._settle(root, level) for root in roots]

    def _read(self, node: Node, level: _Level) -> Value:
        """The value of a node that reads a whole law."""
        context, law = level.context, node.laws[0]
        if node.op == "posterior":
            return self._joints.result(node, "a posterior weighs its rounds")
        if (
            node.op in ("quantile", "cdf")
            and not (law.source or context.body)
            and self._estimates.is_crushed(law)
        ):
            # Atoms resolve the logarithm of what spans many decades, and that has the same ranks.
            ranks = self._joints.result(Node("log", (law,), node.line), _spans_decades(law))
            level_or_limit = self._settle(node.args[0], level)
            if level_or_limit.basis:
                raise UncertainParameter(node)
            if node.op == "quantile":
                quantile = self._make.of_node(node, [ranks, level_or_limit], context)
                return self._make.slotwise("exp", [quantile], node.line, context)
            positive = self._make.slotwise(
                "max", [level_or_limit, self._make.number(5e-324)], node.line, context
            )
            return self._make.of_node(
                node, [ranks, self._make.slotwise("log", [positive], node.line, context)], context
            )
        operands = [self._settle(operand, level) for operand in node.laws + node.args]
        if any(value.basis for value in operands[len(node.laws) :]):
            raise UncertainParameter(node)
        if context.scopes(operands).intersection(context.givens):
            # In a block, the instruction would see one round's law and not the whole one.
            raise Stuck(node.line)
        return self._make.of_node(node, operands, context)

    def _settle(self, root: Node, level: _Level) -> Value:
        """The root's value. What holds for every root is kept, which spares the others the walk below it."""
        known, context, modules = level
        if root in known:
            return known[root]
        if self._whole and not context.body and root.sketch and any(arg.sketch for arg in root.args):
            return self._joints.result(root, "the whole formula runs in rounds")
        values = self._solve(root, known, context)
        for node, value in values.items():
            aligned = value.basis is not value and all(arg in known for arg in node.args)
            if node in modules or aligned:
                known[node] = value
        return values[root]

    def _solve(self, root: Node, known: Mapping[Node, Value], context: Context) -> dict[Node, Value]:
        """The value of the root, and of the nodes under it that have one outside any further block."""
        nodes = postorder([root], lambda node: () if node in known else node.args)
        self._visits += len(nodes)
        if self._visits > self._effort:
            raise Exhausted(root.line)
        modules = _modules([root], nodes, known, context)
        values: dict[Node, Value] = {}
        reasons: dict[Node, str] = {}
        for node in nodes:
            value = known.get(node)
            if value is None and (reason := self._needs_rounds(node)):
                reasons[node] = reason
            elif value is None and all(arg in values for arg in node.args):
                value = self._aligned(node, [values[arg] for arg in node.args], context)
            if value is None and (node in modules or node is root):
                tangle = Tangle(node, values, context)
                reason = next((reasons[inner] for inner in tangle.nodes if inner in reasons), "")
                value = self._in_rounds(tangle, reason) if reason else self._untangle(tangle)
            if value:
                values[node] = _named(value, node)
        return values

    def _needs_rounds(self, node: Node) -> str:
        """Why atoms cannot compute this node, whatever its operands share."""
        if node.op == "score":
            return f"{describe(node)} is correlated with other inputs"
        if node.op == "cell" and node.args[0].data > self._make.atoms:
            return "there are more paired rows than atoms"
        if not self._exact and not node.depth and (operand := self._estimates.unresolved(node)):
            return _spans_decades(operand)
        return ""

    def _in_rounds(self, tangle: Tangle, reason: str) -> Value:
        if tangle.context.givens or tangle.context.body:
            raise tangle.stuck(None)
        return self._joints.result(tangle.root, reason)

    def _aligned(self, node: Node, operands: list[Value], context: Context) -> Value | None:
        """The value of a node that takes no compression, and so loses no dependence."""
        bases = context.bases(operands)
        if node.op == "number":
            return self._make.number(node.data)
        if node.source or node.op in ("samples", "atoms"):
            return None if bases else self._make.of_node(node, operands, context)
        if node.op == "result":
            if any(basis.op == "draws" for basis in bases):
                return None
            return self._loops.result(node, operands, context)
        if len(bases) > 1:
            return None
        return self._make.slotwise(
            node.op, operands, node.line, context, node.data if node.op == "cell" else None
        )

    def _untangle(self, tangle: Tangle) -> Value:
        root, context = tangle.root, tangle.context
        within = None
        if len(tangle.nodes) == 1 and not root.source:
            operands = [tangle.leaves[arg] for arg in root.args]
            if root.op != "result":
                return self._pairwise(root, operands, context)
            try:
                if value := self._loops.result(root, operands, context):
                    return value
            except Stuck as stuck:
                within = stuck
        elif simpler := regroup(tangle):
            return self._solve(simpler, tangle.leaves, context)[simpler]
        if value := as_affine(tangle, self._make) or self._condition(tangle):
            return value
        if self._exact or context.givens or context.body:
            raise tangle.stuck(within)
        return self._joints.result(root, tangle.reason())

    def _pairwise(self, node: Node, operands: list[Value], context: Context) -> Value:
        if node.op == "sel":
            coin, *branches = operands
            if coin.op == "bernoulli" and context.varies(coin) and coin not in context.bases(branches):
                return self._make.pairwise("mix", [*branches, *coin.operands], node.line, context)
        return self._make.pairwise(node.op, operands, node.line, context)

    def _condition(self, tangle: Tangle) -> Value | None:
        """The cheapest block that computes a tangle within the limit."""
        root, context = tangle.root, tangle.context
        if not context.givens:
            self._search_ends = self._visits + _SEARCH + _SEARCH_PER_NODE * len(tangle.nodes)
        if len(context.givens) == _MOST_GIVENS:
            return None
        leaves = set(tangle.leaves.values())
        best, limit = None, context.limit
        for rank, given in enumerate(tangle.candidates()[:_CANDIDATES]):
            if rank and self._visits > min(self._search_ends, self._effort // 2):
                break
            # With two more bases, each round compresses. With three, it most likely does so twice.
            others = sorted(basis.atoms for basis in tangle.reads if basis is not given)
            least = sum(costs.pairwise("add", others[0] * atoms) for atoms in others[1:]) if others else 0
            if given.atoms * (costs.ROUND + 1 + least) > limit:
                continue
            full = [each for each in (*context.givens, given) if each.atoms == self._make.atoms]
            if len(full) > 1 and not self._exact:
                continue
            inner = Context(limit / given.atoms, (*context.givens, given), context.body)
            try:
                result = self._solve(root, tangle.leaves, inner)[root]
            except Stuck:
                continue
            block = self._make.block(given, result, root.line, context)
            added = postorder([block], lambda value: () if value in leaves else value.operands)
            work = sum(value.work for value in added if value not in leaves and value is not given)
            if work < limit:
                best, limit = block, work
        return best


def _spans_decades(node: Node) -> str:
    return f"{describe(node)} spans too many decades for atoms"


def _named(value: Value, node: Node) -> Value:
    value.name = value.name or node.name
    return value


def _modules(
    roots: Sequence[Node], nodes: list[Node], known: Mapping[Node, Value], context: Context
) -> set[Node | Value]:
    """The modules among `nodes`. Sharing a point is no dependence; sharing a basis is."""
    below: dict[Node | Value, Sequence[Node | Value]] = {}
    for node in nodes:
        if node in known:
            if bases := context.bases([known[node]]):
                below[node] = bases
        elif (varying := [arg for arg in node.args if arg in below]) or node.source:
            below[node] = varying
    tops: Sequence[Node | Value] = roots
    return find_modules(tops, lambda item: below.get(item, ()))
