"""Tangles: the parts of a formula whose operands share inputs."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping

from diracv_isa.model.graph import Node, postorder
from diracv_isa.model.plan.values import Context, Value

_FEW_BASES = 4
_NAMES_SHOWN = 6


class Stuck(Exception):
    """No plan was found within the limit. Writing out one of `loops` may give one."""

    def __init__(self, line: int, loops: Iterable[tuple[int, int]] = ()) -> None:
        self.line = line
        self.loops = set(loops)


class Exhausted(Exception):
    """Planning has visited more nodes than it may, last on this line."""

    def __init__(self, line: int) -> None:
        self.line = line


class LawOfAStep(Exception):
    """On this line, a loop with an uncertain count reads the whole law of a value that it changes."""

    def __init__(self, line: int) -> None:
        self.line = line


class UncertainParameter(Exception):
    """The node is a query with a parameter that is not a point."""

    def __init__(self, node: Node) -> None:
        self.node = node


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
        """`within` is what the body of the root's loop has raised."""
        loops = {node.data[0].loop.key for node in self.nodes if node.op == "result"}
        return Stuck(within.line, loops | within.loops) if within else Stuck(self.root.line, loops)

    def reason(self) -> str:
        """What is shared, in words."""
        # An input that is read once is shared too, if what reads it is.
        uses = Counter(arg for node in self.nodes for arg in node.args)
        shared = {node for node, count in uses.items() if count > 1}
        for node in reversed(self.nodes):
            if node in shared:
                shared.update(node.args)
        leaves = [
            leaf for leaf in self.leaves if (b := self.basis(leaf)) and (leaf in shared or self.reads[b] > 1)
        ]
        bases = [(self.leaves[leaf].basis, leaf) for leaf in leaves if leaf.op != "draws"]
        names = list(
            dict.fromkeys(describe(basis if basis and basis.name else leaf) for basis, leaf in bases)
        )
        if not names:
            return "the variables of the loop depend on each other"
        if len(names) > _NAMES_SHOWN:
            names[_NAMES_SHOWN:] = [f"{len(names) - _NAMES_SHOWN:,} more"]
        listed = f"{', '.join(names[:-1])} and {names[-1]} are" if names[1:] else f"{names[0]} is"
        return f"{listed} shared, and conditioning would be slower"


def describe(value: Value | Node) -> str:
    return f"`{value.name}`" if value.name else f"a value on line {value.line}"
