"""Joint blocks. The planner asks for results, and those that share their work then come from one block."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from diracv_isa.model.graph import Node, postorder
from diracv_isa.model.limits import MAX_OPERATIONS
from diracv_isa.model.plan.estimates import most_influential
from diracv_isa.model.plan.lowering import Lowering, stays_outside
from diracv_isa.model.plan.tangle import Exhausted
from diracv_isa.model.plan.values import Value

# Each result takes a register while its block ends.
_MOST_RESULTS = 12


class _Request(NamedTuple):
    node: Node
    weight: Node | None
    reason: str


class Joints:
    """`outside` gives the register that has a node's law, and may ask for further results."""

    def __init__(self, atoms: int, outside: Callable[[Node], Value]) -> None:
        self._atoms = atoms
        self._outside = outside
        self._results: dict[Node, Value] = {}
        self._generations: dict[Node, int] = {}
        self._room = 2 * MAX_OPERATIONS

    def result(self, node: Node, reason: str) -> Value:
        """A register with the node's law. Its block is made later, if anything reads it."""
        if node not in self._results:
            inner, weight = node.laws if node.op == "posterior" else (node, None)
            value = Value(
                "kept", (), node.line, atoms=self._atoms, data=_Request(inner, weight, reason), name=node.name
            )
            value.basis = self._results[node] = value
        return self._results[node]

    def resolve(self, outputs: Sequence[Value]) -> None:
        """Make the blocks that the outputs need, the latest first, as they may read earlier ones."""
        seen: set[Value] = set()
        wanted: dict[Value, int] = {}
        news = list(outputs) if self._results else []
        while news or wanted:
            for value in postorder(news, lambda value: () if value in seen else value.operands):
                if value.op == "kept" and value not in seen:
                    wanted[value] = self._generation(value.data)
                seen.add(value)
            latest = max(wanted.values(), default=0)
            due = [value for value, generation in wanted.items() if generation == latest]
            wanted = {value: generation for value, generation in wanted.items() if generation < latest}
            news = [self._block(results) for results in _sharing(due)]

    def _generation(self, request: _Request) -> int:
        """How many laws deep a result lies. One that reads another's law is of a later generation."""
        known, roots = self._generations, [node for node in request[:2] if isinstance(node, Node)]
        for node in postorder(roots, lambda node: () if node in known else node.laws + node.args):
            if node not in known:
                known[node] = max(
                    [*(known[law] + 1 for law in node.laws), *map(known.__getitem__, node.args)], default=0
                )
        return max(known[root] for root in roots)

    def _block(self, results: list[Value]) -> Value:
        nodes = {value: value.data.node for value in results}
        _, weight, reason = results[0].data
        first = most_influential(_within([*nodes.values(), *([weight] if weight else ())]))
        block = Lowering(self._outside, {}).block(nodes, weight, first, results[0].line, reason)
        self._room -= len(block.data.body)
        if self._room < 0:
            raise Exhausted(block.line)
        for value in results:
            value.operands = (block,)
        return block


def _within(roots: Iterable[Node]) -> list[Node]:
    return postorder(roots, lambda node: () if stays_outside(node) else node.args)


def _sharing(results: list[Value]) -> list[list[Value]]:
    """Sort results into groups that have uncertain nodes in common. Only those of one weight go together."""
    if len(results) < 2:
        return [results] if results else []
    leaders = {value: value for value in results}

    def leader(value: Value) -> Value:
        while leaders[value] is not value:
            value = leaders[value]
        return value

    owners: dict[tuple[Node, Node | None], Value] = {}
    for value in results:
        root, weight, _ = value.data
        stack = [root, *([weight] if weight else ())]
        while stack:
            node = stack.pop()
            if (node, weight) in owners:
                leaders[leader(value)] = leader(owners[node, weight])
            elif node.sketch or node.args:
                owners[node, weight] = value
                stack += () if stays_outside(node) else node.args
    groups: dict[Value, list[Value]] = {}
    for value in results:
        groups.setdefault(leader(value), []).append(value)
    return [
        group[start : start + _MOST_RESULTS]
        for group in groups.values()
        for start in range(0, len(group), _MOST_RESULTS)
    ]
