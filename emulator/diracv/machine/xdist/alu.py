"""Arithmetic on random variables: slot by slot where they are aligned, over all pairs where independent."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from diracv.machine.xdist import losses
from diracv.machine.xdist.audit import RESOLUTION
from diracv.machine.xdist.datapath import Datapath
from diracv.machine.xdist.registers import Basis, Refusal, Value, Variable, counted, rounded, size_of
from diracv.machine.xdist.timing import depth
from diracv.numerics.atoms import Atoms, Floats, paired
from diracv.numerics.convolution import affine_pairs, ordered_law
from diracv.numerics.domains import LARGEST, check_pairs, check_values, explain
from diracv.numerics.kernels.summaries import extent
from diracv.numerics.operations import (
    BINARY,
    KEEP_INFINITY,
    KEEP_WHOLE,
    ON_POINTS,
    STEPPED,
    UNARY,
    is_rounding,
    select,
)


class Alu:
    def __init__(self, path: Datapath) -> None:
        self._path = path
        self._state = path.state
        self._arithmetic = path.arithmetic
        self._slot_cycles = cache(path.timing.slots)

    def unary(self, operation: str, a: Value) -> Value:
        if not isinstance(a, Variable):
            return self._point(operation, UNARY[operation], a)
        if operation in ("sin", "cos", "tan"):
            self._path.audit.phase(a)
        values = a.values.round() if a.count and operation in STEPPED else a.values
        result = self._slots(operation, UNARY[operation], a.basis, a.continuous, values)
        return counted(result, a) if operation in KEEP_WHOLE else result

    def binary(self, operation: str, a: Value, b: Value) -> Value:
        function = BINARY[operation]
        if operation in STEPPED:
            a, b = rounded(a), rounded(b)
        if isinstance(a, Variable) and isinstance(b, Variable):
            continuous = a.continuous or b.continuous
            if a.basis is b.basis:
                result = self._slots(operation, function, a.basis, continuous, a.values, b.values)
            else:
                result = self._pairs(operation, a, b)
        elif isinstance(a, Variable):
            continuous = a.continuous
            result = self._slots(operation, function, a.basis, continuous, a.values, b)
        elif isinstance(b, Variable):
            continuous = b.continuous
            result = self._slots(operation, function, b.basis, continuous, a, b.values)
        else:
            continuous = False
            result = self._point(operation, ON_POINTS.get(operation, function), a, b)
        if operation in {"lt", "le", "min", "max"}:
            self._path.tails.compared(operation, a, b, result)
        elif operation == "div":
            self._path.poles.watch(b, result)
        elif operation == "pow" and (b.low if isinstance(b, Variable) else b) < 0:
            self._path.poles.watch(a, result)
        return result if continuous or operation not in KEEP_WHOLE else counted(result, a, b)

    def fma(self, a: Value, b: Value, c: Value) -> Value:
        if isinstance(a, Variable) and isinstance(b, Variable) and a.basis is not b.basis:
            if not isinstance(c, Variable) or c.basis is a.basis:
                return counted(self._affine(c, a, b), a, b, c)
            if c.basis is b.basis:
                return counted(self._affine(c, b, a), a, b, c)
            self._independent(a.basis, c.basis)
            self._independent(b.basis, c.basis)
        return self.binary("add", self.binary("mul", a, b), c)

    def select(self, c: Value, a: Value, b: Value) -> Value:
        c = rounded(c)
        if not isinstance(c, Variable) or c.values.all():
            self._state.stalls += depth("sel")
            return b if c == 0 else a
        arms = [arm for arm in (a, b) if isinstance(arm, Variable)]
        others = [arm for arm in arms if arm.basis is not c.basis]
        continuous = any(arm.continuous for arm in arms)
        if not others:
            return counted(self._slots("sel", select, c.basis, continuous, *map(_values, (c, a, b))), a, b)
        sources = 0
        for arm in others:
            sources |= self._independent(c.basis, arm.basis)
        if len(others) == len(arms):
            chosen = c.values != 0
            weights = [float(c.basis.masses[side].sum()) for side in (chosen, ~chosen)]
            return self._path.mix((a, b), weights, sources)
        (other,) = others
        columns = [each.values if each is other else np.reshape(_values(each), (-1, 1)) for each in (c, a, b)]
        return counted(self._table("sel", select(*columns), c, other, continuous), a, b)

    def _point(self, operation: str, function: Callable[..., Any], *operands: float) -> float:
        result = float(function(*operands))
        if not abs(result) <= LARGEST and not (math.isinf(result) and operation in KEEP_INFINITY):
            raise explain(operation, operands, result, None)
        self._state.stalls += depth(operation)
        return self._arithmetic.point(result)

    def _slots(
        self, operation: str, function: Callable[..., Any], basis: Basis, continuous: bool, *operands: Any
    ) -> Value:
        values = function(*operands)
        low, high = extent(values)
        if not -LARGEST <= low <= high <= LARGEST:
            raise explain(operation, operands, values, basis.masses)
        self._state.stalls += self._slot_cycles(operation, len(values))
        if high - low <= RESOLUTION * abs(high):
            if continuous and len(values) == 2 and high and operation in ("abs", "mul", "pow", "cos"):
                # Two atoms either side of zero are all that an even function sees.
                self._path.audit.loss(1.0)
            if len(operands) == 2 and not any(type(operand) is float for operand in operands):
                # A variable has cancelled against itself, as in 3·x / x.
                if is_rounding(low, high):
                    return self._arithmetic.point(float(np.sort(values)[len(values) // 2]))
            elif operation in ("add", "sub", "exp"):
                self._path.audit.resolution(low, high)
        held = self._arithmetic.slots(values, basis.masses)
        if held is not values:
            low, high = extent(held)
        if low == high:
            return low + 0.0
        return Variable(held, basis, low, high, continuous and operation not in STEPPED)

    def _pairs(self, operation: str, x: Variable, y: Variable) -> Value:
        sources = self._independent(x.basis, y.basis)
        check_pairs(operation, x.atoms, y.atoms)
        continuous = (x.continuous or y.continuous) and operation not in STEPPED
        if operation in ("add", "sub"):
            moments = losses.of_sum(x, y)
        elif operation in ("mul", "div"):
            factors = y.atoms if operation == "mul" else Atoms(1 / y.values, y.basis.masses)
            moments = losses.of_affine(0.0, x, factors, losses.blur(y, factors.values))
        elif operation in ("min", "max", "lt", "le"):
            moments = losses.of_extreme(ordered_law(x.atoms, y.atoms, operation), x, y)
        else:
            return self._table(operation, BINARY[operation](x.values[:, None], y.values), x, y, continuous)
        atoms = self._arithmetic.convolve(x.atoms, y.atoms, operation)
        self._state.stalls += self._path.timing.pairs(operation, len(x.values), len(y.values))
        return self._path.register(atoms, sources, continuous, moments)

    def _affine(self, offset: Value, slope: Variable, y: Variable) -> Value:
        sources = self._independent(slope.basis, y.basis)
        offsets = offset.values if isinstance(offset, Variable) else np.full(len(slope.values), offset)
        if not size_of(offset) + size_of(slope) * size_of(y) <= LARGEST:
            values, masses = affine_pairs(offsets, slope.atoms, y.atoms)
            check_values("fma", [size_of(offset)], values, masses)
        atoms = self._arithmetic.affine(offsets, slope.atoms, y.atoms)
        self._state.stalls += self._path.timing.pairs("fma", len(offsets), len(y.values))
        continuous = any(isinstance(each, Variable) and each.continuous for each in (offset, slope, y))
        moments = losses.of_affine(offsets, slope, y.atoms, losses.blur(y))
        return self._path.register(atoms, sources, continuous, moments)

    def _table(self, operation: str, table: Floats, x: Variable, y: Variable, continuous: bool) -> Value:
        """Compress a value for each pair of slots."""
        atoms = self._arithmetic.compress(paired(table, x.atoms, y.atoms))
        self._state.stalls += self._path.timing.pairs(operation, *table.shape)
        sources = x.basis.sources | y.basis.sources
        return self._path.register(atoms, sources, continuous, losses.of_table(table, x, y))

    def _independent(self, x: Basis, y: Basis) -> int:
        """The sources of both, which must have none in common."""
        if (shared := x.sources & y.sources) and not self._path.assume_independent:
            raise Refusal(
                "the operands are dependent but not aligned: both depend on "
                + self._state.sources.name(shared),
                "condition on that source with `dgiven` … `dend`, or write the formula as a .model; "
                "`diid` makes an independent copy, --assume-independent ignores dependence, "
                "and --monte-carlo samples it",
            )
        return x.sources | y.sources


def _values(value: Value) -> Any:
    return value.values if isinstance(value, Variable) else value
