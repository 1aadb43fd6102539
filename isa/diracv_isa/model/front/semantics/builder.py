"""Makes the nodes of a graph. A formula typed twice is one node, but each call of a law is its own."""

from collections.abc import Hashable

from diracv_isa.model.graph import WHOLE, Loop, Node, Slice, postorder

_SKETCH_BITS = 256


class TooLarge(Exception):
    """The graph has outgrown its room."""


class Builder:
    def __init__(self, room: int) -> None:
        self.size = 0
        self.truncates = False
        # The number of loop bodies that are open.
        self.depth = 0
        # The loop of each carried node.
        self.loops: dict[Node, Loop] = {}
        self._room = room
        self._sources = 0
        self._nodes: dict[Hashable, Node] = {}
        self._slices: dict[frozenset[Node], Slice] = {}

    def grow(self, amount: int = 1) -> None:
        self.size += amount
        if self.size > self._room:
            raise TooLarge

    def number(self, value: float) -> Node:
        key = value.hex()
        return self._nodes.get(key) or self._shared(key, Node("number", (), 0, data=value))

    def apply(self, op: str, line: int, *args: Node) -> Node:
        """A function of the operands' outcomes."""
        if op == "div" and args[0].op == "mul" and args[1] in args[0].args:
            # (a·x)/x rounds twice. a·(x/x) is exact, and still traps where x is 0.
            first, second = args[0].args
            one = self._shared(("div", (args[1], args[1])), Node("div", (args[1], args[1]), line))
            op, args = "mul", (first if second is args[1] else second, one)
        key = op, args
        return self._nodes.get(key) or self._shared(key, Node(op, args, line))

    def law(self, op: str, line: int, *parameters: Node) -> Node:
        return self._new(Node(op, parameters, line, source=True, depth=self.depth))

    def tabulated(self, op: str, table: Hashable, line: int) -> Node:
        """A variable with the law of `samples` or `atoms`, which is compressed once for all that have it."""
        return self.independent(self._shared((op, table), Node(op, (), line, data=table)), line)

    def row(self, count: int, line: int) -> Node:
        return self._new(Node("row", (), line, source=True, depth=self.depth, data=count))

    def cell(self, row: Node, column: Hashable, line: int) -> Node:
        return self._shared((row, column), Node("cell", (row,), line, data=column))

    def posterior(self, variable: Node, weight: Node, line: int) -> Node:
        self.truncates = True
        return self._new(Node("posterior", (), line, (variable, weight), source=True))

    def independent(self, variable: Node, line: int) -> Node:
        laws = self._laws((variable,), self.depth, line)
        return self._new(Node("iid", (), line, laws, source=True, depth=self.depth))

    def truncate(self, variable: Node, low: Node, high: Node, line: int) -> Node:
        """A new source, like a law. With uncertain bounds it is one, whose first parameter is a copy."""
        self.truncates = True
        if low.sketch or high.sketch:
            whole = self._new(Node("iid", (), line, (variable,), data=WHOLE))
            return self.law("trunc", line, whole, low, high)
        laws = self._laws((variable,), self.depth, line)
        return self._new(Node("trunc", (low, high), line, laws, source=True, depth=self.depth))

    def query(self, op: str, line: int, laws: tuple[Node, ...], args: tuple[Node, ...]) -> Node:
        laws = self._laws(laws, max(node.depth for node in laws + args), line)
        return self._shared((op, *laws, *args), Node(op, args, line, laws))

    def carried(self, loop: Loop, name: str, *, certain: bool = False) -> Node:
        sketch = 0 if certain else (1 << _SKETCH_BITS) - 1
        node = self._new(Node("carried", (), loop.key[0], depth=loop.depth, sketch=sketch, name=name))
        self.loops[node] = loop
        return node

    def result(self, loop: Loop, variable: Node) -> Node:
        """A variable after its loop."""
        update = loop.updates[variable]()
        if update.depth < loop.depth and not loop.steps:
            return update
        part = self._slice(loop, variable)
        self.grow(len(part.inputs) // 16)
        return self._new(Node("result", part.inputs, loop.key[0], data=(part, variable), name=variable.name))

    def _slice(self, loop: Loop, variable: Node) -> Slice:
        def needs(node: Node) -> tuple[Node, ...]:
            if node.depth < loop.depth:
                return ()
            return (loop.updates[node](),) if node.op == "carried" else node.laws + node.args

        if known := self._slices.get(frozenset([variable])):
            return known
        roots = [variable, loop.steps] if loop.steps else [variable]
        reached = sorted(postorder(roots, needs), key=lambda node: node.serial)
        self.grow(len(reached) // 16)
        body = [node for node in reached if node.depth == loop.depth]
        carried = [node for node in body if node.op == "carried"]
        part = Slice(
            loop,
            {node: loop.starts[node] for node in carried if node in loop.starts},
            {node: loop.updates[node]() for node in carried},
            body,
            [node for node in reached if node.depth < loop.depth],
            [self._draws(node) for node in body if node.source],
        )
        part = self._slices.setdefault(frozenset(carried), part)
        self._slices[frozenset([variable])] = part
        return part

    def _draws(self, source: Node) -> Node:
        node = Node("draws", (), source.line, source=True, depth=source.depth - 1, name=source.name)
        return self._shared(("draws", source), node)

    def _laws(self, variables: tuple[Node, ...], depth: int, line: int) -> tuple[Node, ...]:
        """A loop may run in a block where an outer variable is a point, so it reads a copy made outside.

        The copy, like the contents of a file, is only ever read as a law. It counts as no source.
        """
        return tuple(
            self._shared(("copy", node), Node("iid", (), line, (node,)))
            if node.depth < depth and node.op not in ("samples", "atoms")
            else node
            for node in variables
        )

    def _shared(self, key: Hashable, node: Node) -> Node:
        if key not in self._nodes:
            self._nodes[key] = self._new(node)
        return self._nodes[key]

    def _new(self, node: Node) -> Node:
        self.grow()
        node.serial = self.size
        for operand in node.laws + node.args:
            node.depth = max(node.depth, operand.depth)
        for operand in node.args:
            node.sketch |= operand.sketch
        if node.source:
            self._sources += 1
            node.sketch |= 1 << self._sources % _SKETCH_BITS
        return node
