"""Finds the form a(X) + b(X)·Y in a tangle of two bases, which `dfma` computes with one compression."""

from typing import NamedTuple

from diracv_isa.model.plan.tangle import Tangle
from diracv_isa.model.plan.values import Context, Value, Values


class _Affine(NamedTuple):
    """offset + slope · y. Without a `y`, the slope is 0."""

    offset: Value
    slope: Value
    y: Value | None


def as_affine(tangle: Tangle, make: Values) -> Value | None:
    """The tangle's value, if it is affine in a function of either basis."""
    if len(tangle.reads) != 2:
        return None
    for basis in sorted(tangle.reads, key=tangle.reads.__getitem__):
        algebra = _Algebra(make, tangle.context)
        forms = {
            node: _Affine(algebra.zero, algebra.one, value)
            if tangle.basis(node) is basis
            else _Affine(value, algebra.zero, None)
            for node, value in tangle.leaves.items()
        }
        for node in tangle.nodes:
            form = algebra.apply(node.op, [forms[arg] for arg in node.args], node.line)
            if form is None:
                break
            forms[node] = form
        else:
            offset, slope, y = forms[tangle.root]
            if y and len(tangle.context.bases([offset, slope, y])) == 2:
                return make.pairwise("fma", (slope, y, offset), tangle.root.line, tangle.context)
    return None


class _Algebra:
    def __init__(self, make: Values, context: Context) -> None:
        self._make = make
        self._context = context
        self.zero, self.one = make.number(0.0), make.number(1.0)

    def apply(self, op: str, operands: list[_Affine], line: int) -> _Affine | None:
        def slots(op: str, a: Value, b: Value) -> Value:
            return self._slots(op, a, b, line)

        if op == "neg":
            op, operands = "sub", [_Affine(self.zero, self.zero, None), *operands]
        if op not in ("add", "sub", "mul", "div"):
            return None
        a, b = operands
        if op in ("add", "sub"):
            if a.y and b.y and a.y is not b.y:
                return None
            return _Affine(slots(op, a.offset, b.offset), slots(op, a.slope, b.slope), a.y or b.y)
        if op == "mul" and not a.y:
            a, b = b, a
        if not b.y:
            return _Affine(slots(op, a.offset, b.offset), slots(op, a.slope, b.offset), a.y)
        if not a.y and b.offset is self.zero and b.slope is self.one:
            return _Affine(self.zero, a.offset, slots("div", self.one, b.y))
        return None

    def _slots(self, op: str, a: Value, b: Value, line: int) -> Value:
        """An operation on coefficients, but for those with 0 and 1 that change nothing."""
        if b is (self.zero if op in ("add", "sub") else self.one):
            return a
        if (op, a) in (("add", self.zero), ("mul", self.one)):
            return b
        if op in ("mul", "div") and a is self.zero:
            return a
        return self._make.slotwise(op, (a, b), line, self._context)
