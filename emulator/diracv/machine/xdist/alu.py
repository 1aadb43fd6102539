"""Arithmetic on random variables: slot by slot where they are aligned, over all pairs where independent."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from scipy import special

from diracv.machine.xdist.datapath import Datapath
from diracv.machine.xdist.registers import (
    Basis,
    Refusal,
    Value,
    Variable,
    counted,
    distribution_of,
    on_own_slots,
    rounded,
    size_of,
    unstepped,
)
from diracv.machine.xdist.storage import bad_index
from diracv.machine.xdist.timing import depth
from diracv.numerics.atoms import Atoms, Floats, paired
from diracv.numerics.comparison import compare
from diracv.numerics.convolution import affine_pairs
from diracv.numerics.divisors import divisor_atoms
from diracv.numerics.domains import LARGEST, DomainError, ZeroDivisor, check_pairs, check_values, explain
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
from diracv.numerics.steps import Steps, combined, crossing

_NEGLIGIBLE = 1e-9


class Alu:
    def __init__(self, path: Datapath) -> None:
        self._path = path
        self._state = path.state
        self._arithmetic = path.arithmetic
        self._slot_cycles = cache(path.timing.slots)

    def unary(self, operation: str, a: Value) -> Value:
        if not isinstance(a, Variable):
            return self._point(operation, UNARY[operation], a)
        result = self._slots(operation, UNARY[operation], a.basis, rounded(a) if operation in STEPPED else a)
        return counted(result, a) if operation in KEEP_WHOLE else result

    def binary(self, operation: str, a: Value, b: Value) -> Value:
        function = BINARY[operation]
        if operation in STEPPED or operation == "mod":
            a, b = rounded(a), rounded(b)
        if isinstance(a, Variable) and isinstance(b, Variable) and a.basis is not b.basis:
            if a.basis.sources & b.basis.sources and (unstepped(a) is not a or unstepped(b) is not b):
                return self.binary(operation, unstepped(a), unstepped(b))
            result = self._pairs(operation, on_own_slots(a), on_own_slots(b))
        elif isinstance(a, Variable):
            result = self._slots(operation, function, a.basis, a, b)
        elif isinstance(b, Variable):
            result = self._slots(operation, function, b.basis, a, b)
        else:
            return self._point(operation, ON_POINTS.get(operation, function), a, b)
        return result if operation not in KEEP_WHOLE or _continuous(a, b) else counted(result, a, b)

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
        arms = [arm for arm in (a, b) if isinstance(arm, Variable)]
        if isinstance(c, Variable) and any(
            arm.continuous and arm.basis.sources & c.basis.sources for arm in arms
        ):
            c = unstepped(c)
        if not isinstance(c, Variable) or (not c.steps and c.values.all()):
            self._state.stalls += depth("sel")
            return b if c == 0 else a
        others = [arm for arm in arms if arm.basis is not c.basis]
        if not others:
            return counted(self._slots("sel", select, c.basis, c, a, b), a, b)
        sources = 0
        for arm in others:
            sources |= self._independent(c.basis, arm.basis)
        if len(others) == len(arms):
            values, masses = c.atoms
            return self._path.mix(
                (a, b), [float(masses[side].sum()) for side in (values != 0, values == 0)], sources
            )
        other = on_own_slots(others[0])
        columns = [
            other.values if each is others[0] else np.reshape(_values(each), (-1, 1)) for each in (c, a, b)
        ]
        rows = Atoms(c.values, c.basis.masses)
        return counted(
            self._table("sel", select(*columns), rows, other.atoms, sources, _continuous(a, b)), a, b
        )

    def score(self, a: Value, z: Value) -> Value:
        if not isinstance(a, Variable):
            return a

        def quantile(scores: Any) -> Any:
            below, above = special.ndtr(np.atleast_1d(scores)), special.ndtr(-np.atleast_1d(scores))
            values = a.law.quantiles(below, above) if a.law else distribution_of(a).ppf(below)
            return values if np.ndim(scores) else values[0]

        if not isinstance(z, Variable):
            return self._point("score", quantile, z)
        result = self._slots("score", quantile, z.basis, z)
        if isinstance(result, Variable):
            result.continuous &= a.continuous
        return result

    def index(self, table: Floats, i: Value) -> Value:
        def entry(places: Any) -> Any:
            wrong = np.atleast_1d((places % 1 != 0) | (places < 0) | (places >= len(table)))
            if wrong.any() or getattr(i, "count", False):
                raise bad_index(float(np.atleast_1d(places)[wrong.argmax()]), len(table))
            return table[np.asarray(places, dtype=np.int64)]

        return (
            self._slots("index", entry, i.basis, i)
            if isinstance(i, Variable)
            else self._point("index", entry, i)
        )

    def _point(self, operation: str, function: Callable[..., Any], *operands: float) -> float:
        result = float(function(*operands))
        if not abs(result) <= LARGEST and not (math.isinf(result) and operation in KEEP_INFINITY):
            raise explain(operation, operands, result, None)
        self._state.stalls += depth(operation)
        return self._arithmetic.point(result)

    def _slots(self, operation: str, function: Callable[..., Any], basis: Basis, *operands: Value) -> Value:
        arguments = [_values(operand) for operand in operands]
        values = function(*arguments)
        low, high = extent(values)
        if not -LARGEST <= low <= high <= LARGEST:
            values = self._patched(
                explain(operation, arguments, values, basis.masses), values, basis, operands
            )
            low, high = extent(values)
        self._state.stalls += self._slot_cycles(operation, len(values))
        continuous = _continuous(*operands[operation == "sel" :])
        if steps := self._steps(operation, function, basis, operands, values, continuous):
            parts = [value for each in steps.values() for value in each.values]
            return Variable(values, basis, min(low, *parts), max(high, *parts), False, steps=steps)
        # A variable may cancel against itself, as in 3·x / x.
        if is_rounding(low, high) and len(operands) == 2 and float not in map(type, operands):
            return self._arithmetic.point(float(np.sort(values)[len(values) // 2]))
        held = self._arithmetic.slots(values, basis.masses)
        if held is not values:
            low, high = extent(held)
        if low == high:
            return low + 0.0
        return Variable(held, basis, low, high, continuous and operation not in STEPPED)

    def _patched(
        self, error: DomainError, values: Floats, basis: Basis, operands: tuple[Value, ...]
    ) -> Floats:
        """Faint slots of a continuous tail that have no result take that of the nearest slot that has one."""
        sound = np.flatnonzero(abs(values) <= LARGEST)
        mass = float(np.delete(basis.masses, sound).sum())
        if mass >= self._arithmetic.faint or not _continuous(*operands) or isinstance(error, ZeroDivisor):
            raise error
        if mass > _NEGLIGIBLE:
            self._state.warn("undefined-tail", f"{error.cause}, and takes the nearest result", error.remedy)
        return values[sound[np.searchsorted((sound[1:] + sound[:-1]) / 2, np.arange(len(values)))]]

    def _steps(
        self,
        operation: str,
        function: Callable[..., Any],
        basis: Basis,
        operands: tuple[Value, ...],
        values: Floats,
        continuous: bool,
    ) -> dict[int, Steps] | None:
        """Where a result changes within a slot. The hardware has one value in each."""
        if not continuous:
            stepped = [(_values(each), getattr(each, "steps", None)) for each in operands]
            return combined(function, stepped, values) if any(steps for _, steps in stepped) else None
        if operation not in ("lt", "le") or not self._arithmetic.floating:
            return None
        a, b = operands
        if isinstance(a, Variable) and isinstance(b, Variable):
            a, b = Variable(a.values / 2 - b.values / 2, basis, 0.0, 0.0, True), 0.0
        x, limit, sign = (a, b, 1) if isinstance(a, Variable) else (b, a, -1)
        assert isinstance(x, Variable) and isinstance(limit, float)
        if math.isinf(limit):
            return None
        if x.law and not len(x.law.jumps.values):
            sides = tuple(float(side[0]) for side in x.law.sides(np.array([limit])))
        else:
            law = distribution_of(x)
            if law.jumps[law.values == limit].any():
                return None
            sides = float(law.cdf(limit)), float(law.sf(limit))
        return crossing(
            sign * x.values, basis.masses, sign * limit, values, (sides[::sign][0], sides[::sign][1])
        )

    def _pairs(self, operation: str, x: Variable, y: Variable) -> Value:
        sources = self._independent(x.basis, y.basis)
        divisors = None
        if operation == "div" and self._arithmetic.faint and y.continuous and y.low < 0 < y.high:
            divisors = divisor_atoms(distribution_of(y), self._arithmetic.atoms)
        check_pairs(operation, x.atoms, divisors or y.atoms)
        continuous = (x.continuous or y.continuous) and operation not in STEPPED
        if operation not in ("add", "sub", "mul", "div", "min", "max", "lt", "le"):
            table = BINARY[operation](x.values[:, None], y.values)
            return self._table(operation, table, x.atoms, y.atoms, sources, continuous)
        if operation in ("lt", "le") and _continuous(x, y) and self._arithmetic.floating:
            masses = np.array(compare(distribution_of(x), distribution_of(y), operation))
            atoms = Atoms(np.flatnonzero(masses).astype(float), masses[masses > 0])
        else:
            atoms = self._arithmetic.convolve(x.atoms, divisors or y.atoms, operation)
        self._path.charge_pairs(operation, len(x.values), len(y.values))
        return self._path.register(
            atoms, sources, continuous, len(x.values) * len(y.values) > len(atoms.values)
        )

    def _affine(self, offset: Value, slope: Variable, y: Variable) -> Value:
        sources = self._independent(slope.basis, y.basis)
        if not isinstance(offset, Variable):
            slope = on_own_slots(slope)
        offsets = offset.values if isinstance(offset, Variable) else np.full(len(slope.values), offset)
        slopes = Atoms(slope.values, slope.basis.masses)
        if not size_of(offset) + size_of(slope) * size_of(y) <= LARGEST:
            values, masses = affine_pairs(offsets, slopes, y.atoms)
            check_values("fma", [size_of(offset)], values, masses)
        atoms = self._arithmetic.affine(offsets, slopes, y.atoms)
        self._path.charge_pairs("fma", len(offsets), len(y.values))
        merges = len(offsets) * len(y.values) > len(atoms.values)
        return self._path.register(atoms, sources, _continuous(offset, slope, y), merges)

    def _table(
        self, operation: str, table: Floats, x: Atoms, y: Atoms, sources: int, continuous: bool
    ) -> Value:
        """Compress a value for each pair of slots."""
        atoms = self._arithmetic.compress(paired(table, x, y))
        self._path.charge_pairs(operation, *table.shape)
        return self._path.register(atoms, sources, continuous, table.size > len(atoms.values))

    def _independent(self, x: Basis, y: Basis) -> int:
        """The sources of both, which must have none in common."""
        if (shared := x.sources & y.sources) and not self._path.assume_independent:
            raise Refusal(
                "the operands are dependent but not aligned: both depend on "
                + self._state.sources.name(shared),
                "condition on that source with `dgiven` … `dend`, use `djoint`, or write a .model; "
                "`diid` makes an independent copy, --assume-independent ignores dependence, "
                "and --monte-carlo samples it",
            )
        return x.sources | y.sources


def _continuous(*values: Value) -> bool:
    return any(isinstance(value, Variable) and value.continuous for value in values)


def _values(value: Value) -> Any:
    return value.values if isinstance(value, Variable) else value
