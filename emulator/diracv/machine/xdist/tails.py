"""Warnings about probabilities and quantiles that are finer than the atoms."""

from collections.abc import Iterator
from typing import NamedTuple

from diracv.machine.xdist.audit import more_atoms
from diracv.machine.xdist.registers import Value, Variable, is_whole
from diracv.machine.xdist.state import State
from diracv.numerics.atoms import merged, std_of

# In a tail the last step between atoms is this much wider than the one before.
_THINNING = 1.2
# So many steps beyond its last atom, a tail still has a part of that atom's mass; and still any worth a word.
_REACH = 2
_FAR_REACH = 8
# A law that ends abruptly does so half a step beyond its last atom.
_EDGE = 0.45
# Compression moves an exact value that stays the heaviest part of its atom by less than this many sd.
_NUDGE = 0.003
# An outcome that is less likely than the first figure hangs on an atom that gives the second share of it.
_RARE = 0.05
_HANGS = 0.25


class _End(NamedTuple):
    """An outermost atom, with the step that leads out to it."""

    value: float
    step: float
    mass: float
    thinning: bool

    def beyond(self, limit: float) -> float:
        return (limit - self.value) / self.step


class Tails:
    def __init__(self, state: State, atoms: int) -> None:
        self._state = state
        self._more = more_atoms(atoms)
        # Comparisons that came out the same for every atom, though not for all of a tail, by their address.
        self._one_sided: dict[int, tuple[float, float, _End]] = {}

    def limit(self, value: Value, limit: float, reach: float = _FAR_REACH) -> None:
        """Check that the atoms can tell the probability on each side of a limit."""
        if isinstance(value, Variable) and not value.continuous and value.basis.blur:
            self._exact_values(value, limit)
        for end in self._ends(value, limit):
            beyond = end.beyond(limit)
            if -1 < beyond < reach if end.thinning else 0 < beyond < _EDGE and limit != 0:
                self._unresolved(f"the limit {limit:.4g}", end)

    def level(self, value: Value, probability: float, relative: bool = True) -> None:
        """Check that the atoms reach out to a quantile. An abrupt end near zero costs `relative` accuracy."""
        for end in self._ends(value):
            outside = probability if end.step < 0 else 1 - probability
            if 0 < outside < end.mass / 2 and (
                end.thinning or (relative and abs(end.step) > abs(end.value) / 2)
            ):
                self._unresolved(f"the quantile at {probability:.10g}", end)

    def compared(self, operation: str, a: Value, b: Value, result: Value) -> None:
        """Check a comparison, a minimum or a maximum."""
        for value, other in ((a, b), (b, a)):
            if not isinstance(value, Variable):
                continue
            if not isinstance(other, Variable):
                limit = other
                if operation in ("lt", "le"):
                    self.limit(value, limit, _REACH)
            elif other.low > value.high or other.high < value.low:
                limit = other.low if other.low > value.high else other.high
            else:
                if operation in ("lt", "le") and isinstance(result, Variable):
                    self._overlap(value, other, result)
                continue
            if isinstance(result, Variable):
                continue
            for end in self._ends(value, limit):
                if end.thinning and 0 <= end.beyond(limit) < _FAR_REACH:
                    self._one_sided[self._state.pc] = (result, limit, end)

    def output(self, value: Value) -> None:
        """A one-sided comparison may be a mere guard. It misleads if an output is its bare answer, or 0."""
        for level in self._state.reported_levels:
            self.level(value, level, relative=False)
        if not isinstance(value, Variable):
            for address, (answer, limit, end) in self._one_sided.items():
                if value in (answer, 0):
                    self._unresolved(f"the limit {limit:.4g}", end, address)

    def _overlap(self, value: Variable, other: Variable, result: Variable) -> None:
        """Check that the rarer outcome of an independent comparison does not hang on one outermost atom."""
        rarer = float(result.basis.masses.min())
        for end in self._ends(value) if value.basis is not other.basis and rarer < _RARE else ():
            passed = float(other.basis.masses[(end.value - other.values) * end.step > 0].sum())
            if end.thinning and _HANGS * rarer < end.mass * passed <= rarer * 1.001 and passed < 0.999:
                self._unresolved("the overlap of the two sides", end)

    def _exact_values(self, variable: Variable, limit: float) -> None:
        if is_whole(variable):
            return
        distances = abs(variable.values - limit)
        moved = (distances > 0) & (distances < _NUDGE * std_of(variable.atoms))
        if variable.basis.masses[moved].sum() > 2 / len(variable.values):
            self._state.warn(
                "resolution",
                f"compression has nudged an exact value at {limit:.6g}, so it may fall on either side",
                "put the limit halfway between two possible values, or count in whole numbers",
            )

    def _ends(self, value: Value, limit: float | None = None) -> Iterator[_End]:
        if not isinstance(value, Variable) or not value.continuous or self._state.blocks:
            return
        if limit is not None and value.law and not value.law.support()[0] < limit < value.law.support()[1]:
            return
        values, masses = merged(value.atoms)
        for outer, inner, third in ((0, 1, 2), (-1, -2, -3)) if len(values) > 3 else ():
            step = float(values[outer] - values[inner])
            # A heavier atom is a point mass, beyond which there is nothing.
            if masses[outer] < _THINNING**4 * masses[inner]:
                thinning = step / (values[inner] - values[third]) > _THINNING
                yield _End(float(values[outer]), step, float(masses[outer]), thinning)

    def _unresolved(self, what: str, end: _End, address: int | None = None) -> None:
        self._state.warn(
            "tail-unresolved",
            f"{what} lies too far out for the atoms to resolve: the outermost one, at {end.value:.4g}, "
            f"stands for {end.mass:.2g} of the mass",
            f"{self._more}, and see whether the figure settles",
            address,
        )
