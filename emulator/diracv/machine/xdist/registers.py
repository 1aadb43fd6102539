"""What a d register holds: a point, or a random variable that knows what it depends on."""

from array import array
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from diracv.numerics.atoms import Atoms, Floats, merged
from diracv.numerics.distribution import Distribution
from diracv.numerics.steps import Steps, refined
from diracv_isa.errors import DiracError, Place

if TYPE_CHECKING:
    from diracv.numerics.laws import Law


class Refusal(DiracError):
    """Atoms cannot give the answer, though joint samples can."""


@dataclass(slots=True, eq=False)
class Basis:
    """The slots that aligned registers share. `sources` has a bit for each source that they depend on."""

    masses: Floats
    sources: int


@dataclass(slots=True, eq=False)
class Variable:
    """A value for each slot of a basis, from `low` to `high`. `law` is the exact law, where that is known.

    A `count` takes whole numbers only, but compression has merged some of them into atoms that lie between.
    `steps` has the slots within which the value changes, as the limit of a comparison lies in their cell.
    """

    values: Floats
    basis: Basis
    low: float
    high: float
    continuous: bool
    law: "Law | None" = None
    count: bool = False
    steps: dict[int, Steps] | None = None

    @property
    def atoms(self) -> Atoms:
        atoms = Atoms(self.values, self.basis.masses)
        return merged(refined(atoms, self.steps)) if self.steps else atoms


Value = float | Variable


@dataclass(frozen=True, slots=True)
class Unreadable:
    """Stands in a register that a program may not read. `error` says why, given the register's name."""

    error: Callable[[str], DiracError]


UNSET = Unreadable(
    lambda name: DiracError(
        f"{name} is unset: it is read before anything is written to it",
        "give it a value first, with `dli` or a law; what a block writes is gone after its `dend`",
    )
)


class Sources:
    """Numbers the independent sources of randomness, and remembers the instruction that made each."""

    def __init__(self, place: Callable[[int], Place]) -> None:
        self._place = place
        self._makers = array("L")

    def __len__(self) -> int:
        return len(self._makers)

    def new(self, address: int) -> int:
        self._makers.append(address)
        return 1 << len(self._makers) - 1

    def forget_from(self, count: int) -> None:
        """Free the numbers of sources that nothing refers to any more."""
        del self._makers[count:]

    def maker(self, sources: int) -> int:
        """The address of the instruction that made the newest of these sources."""
        return self._makers[sources.bit_length() - 1]

    def places(self, sources: int) -> Iterator[Place]:
        """Where each of these sources was made, oldest first."""
        while sources:
            lowest = sources & -sources
            yield self._place(self._makers[lowest.bit_length() - 1])
            sources ^= lowest

    def name(self, sources: int) -> str:
        first = next(self.places(sources))
        text = " ".join(first.text.split("#")[0].split())[:80]
        others = f", and {sources.bit_count() - 1:,} more" if sources.bit_count() > 1 else ""
        return f"the source made at {first}{f' (`{text}`)' if text else ''}{others}"


def atoms_of(value: Value) -> Atoms:
    if isinstance(value, Variable):
        return value.atoms
    if not np.isfinite(value):
        raise DiracError(f"{value} is no atom of a distribution", "use inf only as a bound")
    return Atoms(np.array([value]), np.ones(1))


def size_of(value: Value) -> float:
    """The largest magnitude."""
    return max(-value.low, value.high) if isinstance(value, Variable) else abs(value)


def are_few(distinct: int, slots: int) -> bool:
    """Whether the values are mostly point masses, whatever they came from, as min(x, coin) is for x > 1."""
    return 16 * distinct <= slots


def distribution_of(value: Value) -> Distribution:
    if isinstance(value, Variable):
        atoms = merged(value.atoms)
        continuous = value.continuous and not are_few(len(atoms.values), len(value.values))
        return Distribution.trusted(atoms, continuous, value.count)
    return Distribution.trusted(atoms_of(value), continuous=False)


def is_whole(value: Value) -> bool:
    if not isinstance(value, Variable):
        return float(value).is_integer()
    return value.count or not (value.continuous or (value.values % 1).any())


def counted(result: Value, *operands: Value) -> Value:
    """Mark the new result of an operation that gives whole numbers if all these operands are."""
    if isinstance(result, Variable) and all(map(is_whole, operands)) and not is_whole(result):
        # Once no two atoms are near the same whole number, they are cells like any others.
        result.count = not result.continuous or len(np.unique(result.values.round())) < len(result.values)
        result.continuous = not result.count
    return result


def rounded(value: Value) -> Value:
    """A count on its nearest whole numbers, as a comparison must see it."""
    if not isinstance(value, Variable) or not value.count:
        return value
    return Variable(value.values.round(), value.basis, round(value.low, 0), round(value.high, 0), False)


def unstepped(value: Any) -> Any:
    """A register as its slots alone show it, which is a point if they all agree."""
    if isinstance(value, Variable) and value.steps and (value.values == value.values[0]).all():
        return float(value.values[0])
    return value


def on_own_slots(value: Variable) -> Variable:
    """The same variable with one value in each slot, for an operation that leaves its basis anyway."""
    if not value.steps:
        return value
    values, masses = value.atoms
    return Variable(values, Basis(masses, value.basis.sources), value.low, value.high, False)


def to_integer(a: Any) -> int:
    value = point_of(a, "the operand of `dcvt.w.d`")
    if not -(2**31) - 0.5 <= value < 2**31 - 0.5:
        raise DiracError(f"overflow: {value:g} does not fit a 32-bit integer", "scale it down first")
    return round(value)


def point_of(value: Any, role: str) -> float:
    value = unstepped(value)
    if type(value) is not float:
        raise Refusal(
            f"{role} must be a point, but it is uncertain",
            "put this in a `dgiven` or `djoint` block, or reduce it to a point with `dmean` or `dquantile`",
        )
    return value


def probability_of(value: Any, role: str) -> float:
    probability = point_of(value, role)
    if not 0 <= probability <= 1:
        raise DiracError(f"{role} must lie between 0 and 1, not {probability:g}", "write 95 % as 0.95")
    return probability
