"""Tangles: the parts of a formula whose operands share inputs."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping

from diracv_isa.model.graph import Node, postorder
from diracv_isa.model.plan.values import Context, Value

_FEW_BASES = 4


class Stuck(Exception):
    """No exact plan was found within the limit. Writing out one of `loops` may give one."""

    def __init__(
        self, line: int, names: Iterable[str], loops: Iterable[tuple[int, int]] = (), *, carried: bool = False
    ) -> None:
        self.line = line
        self.names = list(dict.fromkeys(names))
        self.loops = set(loops)
        # Whether `names` are variables of a loop that depend on each other, and not shared inputs.
        self.carried = carried


class Tangle:
    """The `nodes` under a module that have no value yet, and the `leaves` that they read.

    Leaves on different bases are independent.
    """

    def __init__(self, root: Node, values: Mapping[Node, Value], context: Context) -> None:
        reached = postorder([root], lambda node: () if node in values else node.args)
        self.root = root
        self.context = context
        self.nodes = [node for node in reached if node not in values]
        self.leaves = {node: values[node] for node in reached if node in values}
        # How often each basis is read. A law's parameter and a loop's input are read over and over.
        self.reads: Counter[Value] = Counter()
        for node in self.nodes:
            for arg in node.args:
                if basis := self.basis(arg):
                    repeated = node.source or (node.op == "result" and basis.op != "draws")
                    self.reads[basis] += 100 if repeated else 1

    def basis(self, node: Node) -> Value | None:
        """The basis of a leaf that varies."""
        value = self.leaves.get(node)
        return value.basis if value and self.context.varies(value) else None

    def candidates(self) -> list[Value]:
        """The bases to condition on, the likeliest first: those that are read often and have few atoms."""
        if any(basis.op == "draws" and count > 1 for basis, count in self.reads.items()):
            return []
        bases = [basis for basis in self.reads if basis.op != "draws"]
        if len(bases) > _FEW_BASES:
            # An input that is read once undoes little, which is worth trying only if it costs few rounds.
            fewest = min((basis.atoms for basis in bases if self.reads[basis] > 1), default=math.inf)
            bases = [basis for basis in bases if self.reads[basis] > 1 or basis.atoms < fewest]
        return sorted(bases, key=lambda basis: -self.reads[basis] / math.log2(basis.atoms + 1))

    def stuck(self, within: Stuck | None) -> Stuck:
        """Why there is no plan. `within` is the reason that the body of the root's loop gave."""
        results = [node for node in self.nodes if node.op == "result"]
        loops = {node.data[0].loop.key for node in results}
        if within:
            return Stuck(within.line, within.names, loops | within.loops, carried=within.carried)
        if results and not self.candidates():
            return Stuck(results[0].line, [f"`{node.name}`" for node in results], loops, carried=True)
        # An input that is read once is shared too, if what reads it is.
        uses = Counter(arg for node in self.nodes for arg in node.args)
        shared = {node for node in self.nodes if uses[node] > 1}
        for node in reversed(self.nodes):
            if node in shared:
                shared.update(node.args)
        bases = [self.basis(leaf) for leaf in self.leaves if leaf in shared]
        bases = [basis for basis in self.candidates() if self.reads[basis] > 1] + bases
        return Stuck(self.root.line, [describe(basis) for basis in bases if basis], loops)


def describe(value: Value) -> str:
    return f"`{value.name}`" if value.name else f"a value on line {value.line}"
