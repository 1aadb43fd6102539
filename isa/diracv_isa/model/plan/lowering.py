"""A formula as it stands, for rounds or samples. They are all aligned, so nothing needs a plan."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from diracv_isa.model.graph import Loop, Node, Slice, postorder
from diracv_isa.model.plan.costs import USUAL_STEPS
from diracv_isa.model.plan.tangle import LawOfAStep, Stuck, UncertainParameter
from diracv_isa.model.plan.values import Repetition, Value, in_order

# Readers of a law that give each round a point of its own.
_DRAWS = ("iid", "trunc", "score")


class Rounds(NamedTuple):
    """A joint block: its `body`, the value inside it for each of its `results`, and why it is one."""

    body: list[Value]
    results: dict[Value, Value]
    weight: Value | None
    reason: str


def stays_outside(node: Node) -> bool:
    """Whether a joint block reads the node from a register: it is only a law, or it needs a whole one."""
    if node.laws:
        return node.op not in _DRAWS or (node.op == "iid" and not node.source)
    return node.op in ("samples", "atoms")


class Lowering:
    """`outside` gives the register that has a node's law. Without it, all is computed on the same samples."""

    def __init__(self, outside: Callable[[Node], Value] | None, names: Mapping[Node, str]) -> None:
        self._outside = outside
        self._names = names
        self._values: dict[Node, Value] = {}
        self._made: set[Value] = set()
        self._loops: list[Loop] = []

    def block(
        self, results: dict[Value, Node], weight: Node | None, first: Sequence[Node], line: int, reason: str
    ) -> Value:
        """The block that computes a node for each of `results`. It draws the `first` inputs first."""
        inner = self.values([*results.values(), *([weight] if weight else ())])
        body, read = _split([*(self._values[node] for node in first), *inner], self._made)
        rounds = Rounds(body, dict(zip(results, inner, strict=False)), inner[-1] if weight else None, reason)
        return _value("joint", read, line, rounds, work=sum(value.work for value in body))

    def values(self, roots: Sequence[Node]) -> list[Value]:
        # Variables of one loop share its draws, so it runs once for them all.
        parts: dict[Loop, dict[Slice, None]] = defaultdict(dict)
        nodes = postorder(roots, self._operands)
        for node in nodes:
            if node.op == "result" and node not in self._values:
                parts[node.data[0].loop][node.data[0]] = None
        if any(len(each) > 1 for each in parts.values()):
            inputs = {loop: [node for part in each for node in part.inputs] for loop, each in parts.items()}
            nodes = postorder(
                roots,
                lambda n: (
                    inputs[n.data[0].loop] if n.op == "result" and self._operands(n) else self._operands(n)
                ),
            )
        finals: dict[Node, Value] = {}
        for node in nodes:
            if node in self._values or node.op == "draws":
                continue
            if node.op == "result":
                part, variable = node.data
                if variable not in finals:
                    finals |= self._loop(part.loop, parts[part.loop])
                value = finals[variable]
            else:
                value = self._lowered(node)
            self._values[node] = value
        return [self._values[root] for root in roots]

    def _operands(self, node: Node) -> Sequence[Node]:
        if node in self._values or self._is_apart(node):
            return ()
        return tuple(law for law in node.laws if not self._reads_apart(law)) + node.args

    def _is_apart(self, node: Node) -> bool:
        """Whether the node is computed ahead of the block, or on samples ahead of an uncertain loop."""
        return stays_outside(node) and self._reads_apart(node)

    def _reads_apart(self, law: Node) -> bool:
        in_a_loop = bool(law.depth) and any(loop.steps for loop in self._loops)
        return bool(self._outside or in_a_loop) and _is_steady(law)

    def _apart(self, node: Node) -> Value:
        return self._outside(node) if self._outside else Lowering(None, self._names).values([node])[0]

    def _lowered(self, node: Node) -> Value:
        if node.op == "number":
            return Value("number", (), 0, data=node.data)
        if self._is_apart(node):
            return self._apart(node)
        laws = [self._apart(law) if self._reads_apart(law) else self._values[law] for law in node.laws]
        if node.depth and (
            stays_outside(node) or not all(_is_steady(law) or _is_a_law(law) for law in node.laws)
        ):
            if any(loop.steps for loop in self._loops):
                raise LawOfAStep(node.line)
            if self._outside:
                raise Stuck(node.line, [loop.key for loop in self._loops])
        operands = laws + [self._values[arg] for arg in node.args]
        if node.op == "posterior":
            kept = self._new("kept", (), node)
            return _kept(
                kept,
                _value("joint", operands, node.line, Rounds([], {kept: laws[0]}, laws[1], "a posterior")),
            )
        if node.laws and node.op not in _DRAWS and any(arg.sketch and not arg.depth for arg in node.args):
            raise UncertainParameter(node)
        if node.op == "row":
            count = Value("number", (), 0, data=float(node.data))
            level = self._new("uniform", (Value("number", (), 0, data=0.0), count), node)
            return self._new("floor", (level,), node)
        return self._new(node.op, operands, node)

    def _new(self, op: str, operands: Iterable[Value], node: Node) -> Value:
        value = _value(op, operands, node.line, node.data, self._names.get(node, node.name))
        self._made.add(value)
        return value

    def _loop(self, loop: Loop, parts: Iterable[Slice]) -> dict[Node, Value]:
        """Each carried variable after the loop."""
        line, around, self._made = loop.key[0], self._made, set()
        updates = {variable: update for part in parts for variable, update in part.updates.items()}
        starts = {variable: self._values[start] for part in parts for variable, start in part.starts.items()}
        carried = {variable: self._new("carried", (), variable) for variable in updates}
        self._values |= carried
        self._loops.append(loop)
        nexts = self.values(list(updates.values()))
        self._loops.pop()
        body, read = _split(nexts, self._made)
        self._made = around
        steps = self._values[loop.steps] if loop.steps else loop.count
        repetition = Repetition(
            steps,
            body,
            {carried[v]: start for v, start in starts.items()},
            dict(zip(carried.values(), nexts, strict=True)),
        )
        operands = [*starts.values(), *read, *([steps] if isinstance(steps, Value) else ())]
        whole = _value("loop", operands, line, repetition)
        whole.work = (USUAL_STEPS if loop.steps else loop.count) * (1 + sum(value.work for value in body))
        whole.height = 1 + max(value.height for value in (whole, *nexts))
        finals = {v: _value("result", (whole,), line, value, v.name) for v, value in carried.items()}
        if loop.steps and not self._outside:
            # Samples can take different numbers of steps only within a block.
            inner, finals = finals, {v: _value("kept", (), line, name=v.name) for v in finals}
            rounds = Rounds(
                [whole, *inner.values()], {finals[v]: inner[v] for v in inner}, None, "an uncertain count"
            )
            whole = _value("joint", operands, line, rounds)
            for value in finals.values():
                _kept(value, whole)
        self._made |= {whole, *finals.values()}
        return finals


def _is_steady(node: Node) -> bool:
    """Whether the node has the same law at every step of its loop."""
    cone = postorder([node], lambda each: each.laws + each.args if each.depth else ()) if node.depth else ()
    return not any(each.op == "carried" for each in cone)


def _is_a_law(node: Node) -> bool:
    """Whether each round knows the node's whole law, and not only its own point."""
    while node.source and node.laws and node.depth and not any(arg.sketch for arg in node.args):
        node = node.laws[0]
    return not node.depth or (node.source and node.op != "row" and not any(arg.sketch for arg in node.args))


def _value(
    op: str, operands: Iterable[Value], line: int, data: object = None, name: str = "", work: float = 1
) -> Value:
    value = Value(op, tuple(operands), line, work=work, data=data, name=name)
    value.height = 1 + max([operand.height for operand in value.operands], default=0)
    return value


def _kept(result: Value, block: Value) -> Value:
    result.operands, result.height = (block,), block.height
    return result


def _split(roots: Iterable[Value], inside: set[Value]) -> tuple[list[Value], list[Value]]:
    """What the roots need of the values inside, in order, and what those read from outside."""
    reached = postorder(roots, lambda value: in_order(value) if value in inside else ())
    return [value for value in reached if value in inside], [
        value for value in reached if value not in inside
    ]
