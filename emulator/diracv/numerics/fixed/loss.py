"""What rounding to the hardware's widths costs, and the warning where that is real accuracy."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from diracv.numerics.arithmetic import Arithmetic
from diracv.numerics.atoms import Atoms, std_of
from diracv.parameters import Parameters

# An instruction may move a register by this share of its spread. Compression to 256 atoms costs as much.
TOLERANCE = 0.005


class Rounding(NamedTuple):
    """`size` atoms that span `width` were rounded to steps of 2^exponent and to whole masses.

    `mean` is theirs before that, where it is cheap to know. `atoms` gives them before and after, slot by
    slot. It may be slow, and is called only in case of doubt.
    """

    size: int
    width: float
    exponent: int
    mean: float | None
    atoms: Callable[[], tuple[Atoms, Atoms]]


@dataclass
class _Account:
    """What one instruction has cost, in shares of the spread. Each pass counts with its probability."""

    by_values: float = 0.0
    by_masses: float = 0.0
    drift: float = 0.0
    passes: float = 0.0


@dataclass
class _Rounds:
    """Weighted sums over the points that one instruction gives in a block, taken about the `first`."""

    first: float
    weight: float = 0.0
    offsets: float = 0.0
    squares: float = 0.0
    errors: float = 0.0


class Audit:
    """Measures each rounding, and warns through the arithmetic that it serves."""

    def __init__(self, arithmetic: Arithmetic, parameters: Parameters) -> None:
        self._arithmetic = arithmetic
        self._value_bits, self._mass_bits = parameters.value_bits, parameters.mass_bits
        self._unit = math.ldexp(1, 1 - parameters.mass_bits)
        self._accounts: defaultdict[int, _Account] = defaultdict(_Account)
        self._rounds: dict[int, _Rounds] = {}

    def law(self, rounding: Rounding) -> None:
        """The machine quantizes a law once for all its uses, so it counts in full."""
        self._measure(rounding, _Account(), 1.0)

    def register(self, rounding: Rounding, result: Atoms) -> None:
        """`result` ascends."""
        address, weight = self._arithmetic.position()
        account = self._accounts[address]
        deviation, bulk = _spreads(result)
        if not self._surely_harmless(rounding, deviation, bulk):
            self._measure(rounding, account, weight)
        if not deviation or rounding.mean is None or max(account.by_values, account.by_masses) > TOLERANCE:
            return
        account.passes += weight
        account.drift += weight * (float(result.masses @ result.values) - rounding.mean) / deviation
        if abs(account.drift) > TOLERANCE and account.passes > 1.5:
            self._arithmetic.warn(
                "rounding-drift",
                f"rounding leans one way here: in its first {account.passes:,.0f} passes, this instruction "
                f"has moved the mean by {_share(abs(account.drift))} of the spread",
                _remedy("take out a large offset or take fewer steps", "the widths", self._narrowest),
            )

    def point(self, exact: float, held: float) -> None:
        """A point is held against its own size and, in a block, against its spread over the rounds."""
        error = abs(held - exact)
        if error > TOLERANCE * abs(exact):
            cause = f"a {self._value_bits}-bit value holds {exact:.6g} as {held:.6g}"
            self._arithmetic.warn("value-width", cause, "raise --value-bits, or use --numerics float")
        address, weight = self._arithmetic.position()
        if weight == 1:
            return
        rounds = self._rounds.get(address) or self._rounds.setdefault(address, _Rounds(exact))
        offset = exact - rounds.first
        rounds.weight += weight
        rounds.offsets += weight * offset
        rounds.squares += weight * offset * offset
        rounds.errors += weight * error
        if rounds.weight > 1 - self._unit / 2:
            del self._rounds[address]
            mean = rounds.offsets / rounds.weight
            spread = math.sqrt(max(rounds.squares / rounds.weight - mean * mean, 0))
            if rounds.errors > TOLERANCE * spread > 0:
                self._warn_of_values(rounds.errors / spread, spread, abs(held))

    @property
    def _narrowest(self) -> int:
        return min(self._value_bits, self._mass_bits)

    def _surely_harmless(self, rounding: Rounding, deviation: float, bulk: float) -> bool:
        """Whether the tolerance holds even if every rounding has gone the worst way."""
        if not math.ldexp(1, rounding.exponent) <= TOLERANCE * min(deviation, bulk) > 0:
            return False
        reach = rounding.width / deviation
        return rounding.size * self._unit * reach * max(reach / 2, 1) <= TOLERANCE

    def _measure(self, rounding: Rounding, account: _Account, weight: float) -> None:
        exact, held = rounding.atoms()
        moved = float(held.masses @ np.abs(held.values - exact.values))
        largest = float(np.abs(held.values).max(where=held.masses > 0, initial=0))
        order = exact.values.argsort()
        exact = Atoms(exact.values[order], exact.masses[order])
        deviation, bulk = _spreads(exact)
        if not deviation:
            return

        spread = min(deviation, bulk)
        if moved > TOLERANCE * spread:
            account.by_values += weight * min(moved / spread, 1)
            if account.by_values > TOLERANCE:
                self._warn_of_values(moved / spread, spread, largest)

        masses = held.masses[order]
        distance = 2 * float(np.abs((masses - exact.masses).cumsum()[:-1]) @ np.diff(exact.values / 2))
        share = max(distance / deviation, abs(std_of(Atoms(exact.values, masses)) / std_of(exact) - 1))
        if share > TOLERANCE:
            account.by_masses += weight * min(share, 1)
            if account.by_masses > TOLERANCE:
                self._arithmetic.warn(
                    "mass-width",
                    f"rounding to {self._mass_bits}-bit masses changes this result by {_share(share)} of its "
                    f"spread: masses are whole multiples of {self._unit:.3g}",
                    _remedy("truncate a long tail", "--mass-bits", self._mass_bits),
                )

    def _warn_of_values(self, share: float, spread: float, largest: float) -> None:
        self._arithmetic.warn(
            "value-width",
            f"rounding to {self._value_bits}-bit values moves this result by {_share(share)} of its spread: "
            f"the spread is {spread:.3g}, and the register must hold {largest:.3g}",
            _remedy("take out a large offset or truncate a long tail", "--value-bits", self._value_bits),
        )


def _spreads(atoms: Atoms) -> tuple[float, float]:
    """Of ascending atoms: the mean distance from the median, which tails inflate, and the middle half."""
    lower, median, upper = atoms.values[atoms.masses.cumsum().searchsorted((0.25, 0.5, 0.75))].tolist()
    deviation = float(atoms.masses @ np.abs(atoms.values - median))
    return deviation, upper - lower or deviation


def _share(ratio: float) -> str:
    return f"{100 * ratio:.2g} %" if ratio < 0.995 else "all"


def _remedy(first: str, option: str, bits: int) -> str:
    wider = f"raise {option}, " if bits < 32 else ""
    return f"{first}, {wider}or use --numerics float"
