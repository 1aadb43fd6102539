"""The one parameter object of the bit-true model, the cycle model and the RTL."""

from dataclasses import dataclass
from numbers import Integral

from diracv_isa.errors import InputError
from diracv_isa.program import MAX_ATOMS

LANES = (1, 2, 4, 8)
NUMERICS = ("float", "fixed")
SPLITS = ("mean", "median", "geometric", "asymptotic", "adaptive")
# What each ALU does by itself, in the order of the operations' codes. Other pairs go to the compressor.
ALU_OPERATIONS = {
    "pairs": ("add", "sub", "mul", "min", "max"),
    "rows": ("add", "sub", "mul", "min", "max", "div", "fma"),
}
ALUS = tuple(ALU_OPERATIONS)
# The default step limit: an endless scalar loop meets it in about ten seconds.
MAX_STEPS = 100_000_000
# Monte Carlo samples in one run. A register then takes 80 MB.
MAX_TRIALS = 10_000_000


def tree_levels(atoms: int) -> int:
    """The n of a register with 2^n atoms."""
    whole = isinstance(atoms, (int, Integral)) and not isinstance(atoms, bool)
    if not whole or not 1 <= atoms <= MAX_ATOMS or atoms & (atoms - 1):
        raise InputError(
            f"atoms must be a power of two from 1 to {MAX_ATOMS}, not {atoms!r}", "try 64, 256 or 1024"
        )
    return int(atoms).bit_length() - 1


@dataclass(frozen=True)
class Parameters:
    """Values have `value_bits` with their sign. Masses have `mass_bits`, and sum to 2^(mass_bits − 1)."""

    atoms: int = 64
    lanes: int = 1
    value_bits: int = 32
    mass_bits: int = 32
    alu: str = "pairs"

    def __post_init__(self) -> None:
        tree_levels(self.atoms)
        if self.lanes not in LANES:
            raise InputError(f"lanes must be 1, 2, 4 or 8, not {self.lanes!r}")
        if self.alu not in ALUS:
            raise InputError(f"there is no ALU {self.alu!r}", f"choose from {', '.join(ALUS)}")
        for name, bits in (("value", self.value_bits), ("mass", self.mass_bits)):
            if not 4 <= bits <= 32:
                raise InputError(f"a {name} must have 4 to 32 bits, not {bits!r}")

    @property
    def levels(self) -> int:
        return tree_levels(self.atoms)

    @property
    def operations(self) -> tuple[str, ...]:
        return ALU_OPERATIONS[self.alu]
