"""Finds the cheapest exact way to compute each output.

A formula falls into modules, which are independent of all around them. Within a module, whatever varies on
one basis is computed slot by slot. What is left is a tangle. It is one pairwise instruction, or becomes
smaller when its terms are regrouped, or is one `dfma`; or else one of its inputs is given, and the rest is
planned again with that input as a point. Each value is computed in the outermost scope that it can be.
"""

from collections.abc import Mapping, Sequence

from diracv_isa.model.graph import Node, find_modules, postorder
from diracv_isa.model.plan import costs
from diracv_isa.model.plan.affine import as_affine
from diracv_isa.model.plan.loops import Loops
from diracv_isa.model.plan.regroup import regroup
from diracv_isa.model.plan.tangle import Stuck, Tangle
from diracv_isa.model.plan.values import Context, Value, Values

# How many inputs of a tangle are tried as the given. Once its search has visited this many nodes, and this
# many for each of its own, only the likeliest input is, which keeps the time linear in the model's length.
_CANDIDATES = 8
_SEARCH, _SEARCH_PER_NODE = 10_000, 4
_MOST_GIVENS = 24


class UncertainParameter(Exception):
    """The node is a query with a parameter that is not a point."""

    def __init__(self, node: Node) -> None:
        self.node = node


class Exhausted(Exception):
    """Planning has visited more nodes than it may, last on this line."""

    def __init__(self, line: int) -> None:
        self.line = line


class Planner:
    def __init__(self, atoms: int, joint: bool, effort: int) -> None:
        self._make = Values(atoms, joint)
        self._loops = Loops(self._make, self.plan)
        self._effort = effort
        self._visits = 0
        self._search_ends = 0

    def plan(self, roots: Sequence[Node], known: Mapping[Node, Value], context: Context) -> list[Value]:
        """A value with the law of each root: the outputs of a model, or the updates of a loop's body."""
        nodes = postorder(roots, lambda node: () if node in known else node.laws + node.args)
        readers = [node for node in nodes if node.laws and node not in known]
        every_root = [*roots, *(operand for node in readers for operand in node.laws + node.args)]
        modules = _modules(sorted(every_root, key=lambda node: -node.serial), nodes, known, context)
        # Values that hold for every root, which is then spared the walk below them.
        settled = dict(known)

        def solve(root: Node) -> Value:
            values = self._solve(root, settled, context)
            for node, value in values.items():
                aligned = value.basis is not value and all(arg in settled for arg in node.args)
                if node in modules or aligned:
                    settled[node] = value
            return values[root]

        for node in readers:
            operands = [solve(operand) for operand in node.laws + node.args]
            if any(value.basis for value in operands[len(node.laws) :]):
                raise UncertainParameter(node)
            if context.scopes(operands).intersection(context.givens):
                # In a block, the instruction would see one round's law and not the whole one.
                raise Stuck(node.line, ())
            settled[node] = _named(self._make.of_node(node, operands, context), node)
        return [solve(root) for root in roots]

    def _solve(self, root: Node, known: Mapping[Node, Value], context: Context) -> dict[Node, Value]:
        """The value of the root, and of the nodes under it that have one outside any further block."""
        nodes = postorder([root], lambda node: () if node in known else node.args)
        self._visits += len(nodes)
        if self._visits > self._effort:
            raise Exhausted(root.line)
        modules = _modules([root], nodes, known, context)
        values: dict[Node, Value] = {}
        for node in nodes:
            value = known.get(node)
            if value is None and all(arg in values for arg in node.args):
                value = self._aligned(node, [values[arg] for arg in node.args], context)
            if value is None and (node in modules or node is root):
                value = self._untangle(Tangle(node, values, context))
            if value:
                values[node] = _named(value, node)
        return values

    def _aligned(self, node: Node, operands: list[Value], context: Context) -> Value | None:
        """The value of a node that takes no compression, and so loses no dependence."""
        bases = context.bases(operands)
        if node.op == "number":
            return self._make.number(node.data)
        if node.source or node.op == "samples":
            return None if bases else self._make.of_node(node, operands, context)
        if node.op == "result":
            if any(basis.op == "draws" for basis in bases):
                return None
            return self._loops.result(node, operands, context)
        return self._make.slotwise(node.op, operands, node.line, context) if len(bases) < 2 else None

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
        raise tangle.stuck(within)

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
            if given.atoms * (costs.ROUND + 1) > limit:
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
