"""Values: what the machine's registers will hold, with their bases, their scopes and their cost."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from diracv_isa.model.graph import Node, postorder
from diracv_isa.model.plan import costs


@dataclass(eq=False, slots=True)
class Value:
    """The result of an instruction, a block (`given`, `joint`) or a `loop`; or what takes no instruction."""

    op: str
    operands: tuple["Value", ...]
    line: int
    # The value whose atoms this one's slots follow, which may be itself. A point has none.
    basis: "Value | None" = None
    # The blocks (each known by its given) and loop bodies outside of which it cannot be computed.
    scopes: frozenset["Value"] = frozenset()
    # At most how many atoms it has, and the work of computing it once from its operands.
    atoms: int = 1
    work: float = 0.0
    height: int = 0
    data: Any = None
    name: str = ""


class Block(NamedTuple):
    body: list[Value]
    result: Value


class Repetition(NamedTuple):
    steps: "int | Value"
    body: list[Value]
    starts: dict[Value, Value]
    updates: dict[Value, Value]


class Context(NamedTuple):
    """Where a formula is computed: the work it may take, the givens around it, and the innermost loop."""

    limit: float
    givens: tuple[Value, ...] = ()
    body: Value | None = None

    def varies(self, value: Value) -> bool:
        """Whether the value is more than a point here."""
        return value.basis is not None and value.basis not in self.givens

    def bases(self, values: Iterable[Value]) -> list[Value]:
        return list(dict.fromkeys(v.basis for v in values if v.basis and v.basis not in self.givens))

    def slot_basis(self, values: Sequence[Value]) -> Value | None:
        """The basis of a slot-by-slot result. On a given's basis, it is computed ahead of that block."""
        present = {value.basis for value in values}
        return next(iter(self.bases(values) or [g for g in reversed(self.givens) if g in present]), None)

    def scopes(self, values: Iterable[Value], basis: Value | None = None) -> frozenset[Value]:
        """The scopes of a result on `basis`: its operands', and the blocks that make them points."""
        scopes: frozenset[Value] = frozenset()
        for value in values:
            scopes = scopes | value.scopes if scopes else value.scopes
            if value.basis and value.basis is not basis and value.basis in self.givens:
                scopes |= {value.basis}
        return scopes


class Values:
    """Makes values. The same operation on the same operands is the same value, whatever output asks."""

    def __init__(self, atoms: int) -> None:
        self.atoms = atoms
        self._made: dict[Hashable, Value] = {}

    def number(self, number: float) -> Value:
        return self._made.setdefault(number.hex(), Value("number", (), 0, data=number))

    def slotwise(
        self, op: str, operands: Sequence[Value], line: int, context: Context, data: Hashable = None
    ) -> Value:
        """An operation whose operands vary on one basis at most."""
        basis = context.slot_basis(operands)
        atoms = basis.atoms if basis else 1
        scopes = context.scopes(operands, basis)
        return self._keep(
            Value(op, tuple(operands), line, basis, scopes, atoms, costs.slotwise(atoms), data=data), data
        )

    def pairwise(self, op: str, operands: Sequence[Value], line: int, context: Context) -> Value:
        """An operation on independent bases, which compresses."""
        bases = context.bases(operands)
        sizes = [value.atoms if context.varies(value) else 1 for value in operands]
        mixed = op == "mix" or len(bases) == 3
        pairs = sum(sizes) if mixed else bases[0].atoms * bases[-1].atoms
        value = Value(op, tuple(operands), line, None, context.scopes(operands))
        value.atoms, value.work = 2 if op in ("lt", "le") else pairs, costs.pairwise(op, pairs)
        return self._keep(self.as_basis(value))

    def of_node(self, node: Node, operands: Sequence[Value], context: Context) -> Value:
        """A law, a copy, a truncation or a query. A source is drawn anew at each step of its loop."""
        scopes = context.scopes(operands).union([context.body] if context.body else ())
        value = Value(node.op, tuple(operands), node.line, None, scopes, data=node.data)
        value.atoms = operands[0].atoms if node.op == "iid" else costs.atoms_of_law(node, self.atoms)
        value.work = costs.law(node.op, value.atoms, any(operand.op != "number" for operand in operands))
        return self._keep(self.as_basis(value) if node.source else value, node.serial)

    def block(self, given: Value, result: Value, line: int, context: Context) -> Value:
        body, outside = enclosed(given, [result])
        value = Value("given", (given, *outside), line, data=Block(body, result))
        value.scopes = context.scopes([given, result]) - {given}
        value.atoms = given.atoms * result.atoms
        value.work = costs.block(
            given.atoms,
            result.atoms,
            sum(inner.work for inner in body),
            given.atoms >= 8 and _is_a_grid(body),
        )
        return self._keep(self.as_basis(value), result)

    def as_basis(self, value: Value) -> Value:
        value.basis = value
        value.atoms = min(value.atoms, self.atoms)
        return value

    def _keep(self, value: Value, identity: Hashable = None) -> Value:
        value.height = 1 + max([operand.height for operand in value.operands], default=0)
        return self._made.setdefault((value.op, value.operands, value.scopes, identity), value)


def _is_a_grid(body: Iterable[Value]) -> bool:
    """Whether the machine runs these as one vector: slot by slot, and with no comparison within a cell."""
    return all(
        _is_a_grid(value.data.body) and isinstance(value.data.steps, int)
        if value.op == "loop"
        else value.basis is not value and not (value.basis and value.op in ("lt", "le", "cell"))
        for value in body
    )


def in_order(value: Value) -> Sequence[Value]:
    """Operands in the order to compute them. With the longest chain first, few results have to wait."""
    return sorted(value.operands, key=lambda operand: -operand.height)


def enclosed(scope: Value, results: Iterable[Value]) -> tuple[list[Value], list[Value]]:
    """What must be computed in a scope for these results, in order, and what that reads from outside."""
    reached = postorder(results, lambda value: in_order(value) if scope in value.scopes else ())
    return [v for v in reached if scope in v.scopes], [v for v in reached if scope not in v.scopes]
