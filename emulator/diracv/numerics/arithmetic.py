"""What a machine asks of its numerics."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING

from diracv.numerics.atoms import Atoms, Floats

if TYPE_CHECKING:
    from diracv.numerics.laws import Law

# Takes a warning's kind, its cause and its remedy.
Warn = Callable[[str, str, str], None]


class Arithmetic(ABC):
    """A number format with its compression.

    Numbers cross this interface as binary64, which holds every value and mass of the narrower formats
    exactly. Operands are finite, have positive masses, and may be unsorted and repeat values; the caller
    has ruled out zero divisors and overflow. Results ascend and have at most `atoms` atoms, none empty.
    """

    # Whether it is binary64 throughout, and so free of what the hardware does and does not do.
    floating = False

    def __init__(self, atoms: int) -> None:
        self.atoms = atoms
        # The mass on which a function may be undefined, because these atoms reach further than others.
        self.faint = 0.0
        # The significant bits of a point.
        self.precision = 53
        # Hears that the machine has charged the cycles of the last `compress`, `convolve` or `affine`.
        self.charged: Callable[[], None] = lambda: None
        self.warn: Warn = lambda kind, cause, remedy: None
        # The address of the instruction at work, and the probability of the round that it runs in.
        self.position: Callable[[], tuple[int, float]] = lambda: (0, 1.0)

    @abstractmethod
    def point(self, value: float) -> float:
        """The nearest number that a register of one atom holds. Infinities pass unchanged."""

    @abstractmethod
    def slots(self, values: Floats, masses: Floats) -> Floats:
        """Round the results of slot-by-slot work into one register. `masses` weigh what that loses."""

    @abstractmethod
    def quantize(self, law: "Law") -> Atoms:
        """A law as a register."""

    @abstractmethod
    def compress(self, atoms: Atoms) -> Atoms:
        """Any number of atoms, whose masses sum to one, as a register."""

    @abstractmethod
    def convolve(self, x: Atoms, y: Atoms, operation: str) -> Atoms:
        """All pairs of two independent registers under one of `operations.BINARY`, compressed."""

    @abstractmethod
    def affine(self, offsets: Floats, slopes: Atoms, y: Atoms) -> Atoms:
        """All pairs offsets[i] + slopes[i]·y[j], compressed."""
