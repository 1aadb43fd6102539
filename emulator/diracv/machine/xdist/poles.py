"""The warning for a divisor whose support crosses zero."""

import math
from dataclasses import dataclass, field

import numpy as np

from diracv.machine.xdist.registers import Value, Variable, size_of
from diracv.machine.xdist.state import State
from diracv.numerics.atoms import Floats, merged
from diracv.numerics.domains import percent
from diracv.numerics.knots import gaps

_REAL_MASS = 1e-6
_NEAREST = 8
# Nested blocks may give a divisor millions of values.
_MOST_POINTS = 1 << 16


@dataclass(slots=True)
class _Divisor:
    """The mass on each side of zero, and the least and the summed size.

    `quotients` has the largest size of the quotient for each value that the divisor has had as a point.
    """

    negative: float = 0.0
    positive: float = 0.0
    least: float = math.inf
    size: float = 0.0
    quotients: dict[float, float] = field(default_factory=dict)

    def is_harmless(self) -> bool:
        if len(self.quotients) < _NEAREST:
            return False
        divisors, sizes = np.array(list(self.quotients.items())).T
        return _stays_bounded(sizes, divisors) or _skips_zero(np.sort(divisors))


class Poles:
    """In a block a divisor may be a point that changes sign between rounds, so divisions keep tallies."""

    def __init__(self, state: State, atoms: int) -> None:
        self._state = state
        self._divisors: dict[int, _Divisor] = {}
        # A law that crosses zero has an atom nearer to it than this share of its mean size.
        self._near = 0.1 + 3 / atoms

    def watch(self, divisor: Value, quotient: Value) -> None:
        blocks = self._state.blocks
        continuous = isinstance(divisor, Variable) and divisor.continuous
        if not continuous and not (blocks and blocks[-1].continuous):
            return
        weight = blocks[-1].weight if blocks else 1.0
        if isinstance(divisor, Variable) and divisor.low < 0 < divisor.high:
            if _cancels(divisor, quotient) or _skips_zero(merged(divisor.atoms).values):
                return
            values, masses = divisor.atoms
            sizes = abs(values)
            negative, least, size = float(masses[values < 0].sum()), float(sizes.min()), float(masses @ sizes)
        else:
            low, high = (divisor.low, divisor.high) if isinstance(divisor, Variable) else (divisor, divisor)
            negative, least, size = low < 0, min(abs(low), abs(high)), abs(low + high) / 2
        tally = self._divisors.get(self._state.pc) or self._divisors.setdefault(self._state.pc, _Divisor())
        tally.negative += weight * negative
        tally.positive += weight * (1 - negative)
        tally.least = min(tally.least, least)
        tally.size += weight * size
        if not isinstance(divisor, Variable) and (
            len(tally.quotients) < _MOST_POINTS or least <= tally.least
        ):
            tally.quotients[divisor] = max(size_of(quotient), tally.quotients.get(divisor, 0.0))
        if not blocks:
            self.settle()

    def settle(self) -> None:
        """Judge the divisions since the last time. Call it outside all blocks."""
        for address, tally in self._divisors.items():
            total = tally.negative + tally.positive
            lesser = min(tally.negative, tally.positive)
            crosses = lesser > _REAL_MASS * total and tally.least * total < self._near * tally.size
            if crosses and not tally.is_harmless():
                side = "below" if tally.negative <= tally.positive else "above"
                self._state.warn(
                    "divisor-crosses-zero",
                    f"the divisor crosses zero, with about {percent(lesser / total)} of its mass {side} it, "
                    "so the mean and sd of the quotient mean nothing",
                    "rely on the quantiles, which hold, or truncate the divisor away from zero",
                    address,
                )
        self._divisors.clear()


def _cancels(divisor: Variable, quotient: Value) -> bool:
    """Whether the numerator vanishes with the divisor, as in sin(x) / x, so that there is no pole."""
    if not isinstance(quotient, Variable):
        return True
    return quotient.basis is divisor.basis and _stays_bounded(quotient.values, divisor.values)


def _skips_zero(ascending: Floats) -> bool:
    """Whether zero lies in a gap of the divisor's law."""
    above = int(np.searchsorted(ascending, 0.0))
    return 0 < above < len(ascending) and bool(gaps(ascending)[above - 1])


def _stays_bounded(quotients: Floats, divisors: Floats) -> bool:
    order = np.argsort(abs(divisors))[:_NEAREST]
    sizes, distances = abs(quotients[order]), abs(divisors[order])
    # Towards a pole the quotient grows as the divisor shrinks. Half of that growth, in logarithms, decides.
    return bool(sizes[0] ** 2 * distances[0] < sizes[-1] ** 2 * distances[-1])
