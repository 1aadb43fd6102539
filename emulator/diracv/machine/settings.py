"""All that decides how a program runs."""

from dataclasses import dataclass, field
from numbers import Integral
from typing import TYPE_CHECKING, Any

from diracv.parameters import MAX_STEPS, NUMERICS, Parameters
from diracv_isa.errors import InputError
from diracv_isa.program import Program
from diracv_isa.rounds import MAX_ROUNDS, MIN_ROUNDS

if TYPE_CHECKING:
    from diracv.machine.core import Machine
    from diracv.numerics.arithmetic import Arithmetic

TIMINGS = ("estimate", "board")


@dataclass(frozen=True)
class Settings:
    """`rounds` are those of a joint block, or None for the default. `scramble` picks their points."""

    parameters: Parameters = field(default_factory=lambda: Parameters(256))
    numerics: str = "float"
    split: str = "mean"
    assume_independent: bool = False
    rounds: int | None = None
    scramble: int = 0
    max_steps: int = MAX_STEPS
    timing: str = "estimate"

    def __post_init__(self) -> None:
        object.__setattr__(self, "max_steps", whole_number("max_steps", self.max_steps, 1, 1 << 62))
        if self.rounds is not None:
            object.__setattr__(self, "rounds", whole_number("rounds", self.rounds, MIN_ROUNDS, MAX_ROUNDS))
        if self.timing not in TIMINGS:
            raise InputError(f"there is no timing {self.timing!r}", f"choose from {', '.join(TIMINGS)}")

    @property
    def like_the_board(self) -> bool:
        """Whether a run stands for one on the board, by its cycles or by its bits."""
        return self.timing == "board" or (self.numerics, self.parameters.alu) == ("fixed", "rows")

    def machine(self, program: Program) -> "Machine":
        # The numerics load only now, so that a typo in the program is reported at once.
        from diracv.machine.core import Machine

        kind: type[Machine] = Machine
        if self.timing == "board":
            from diracv.machine.board_timing import BoardMachine

            kind = BoardMachine
        arithmetic = make_arithmetic(self.parameters, self.numerics, self.split)
        return kind(program, arithmetic, self.parameters, self.assume_independent, self.rounds, self.scramble)


def make_arithmetic(parameters: Parameters, numerics: str = "float", split: str = "mean") -> "Arithmetic":
    if numerics not in NUMERICS:
        raise InputError(f"there are no numerics {numerics!r}", f"choose from {', '.join(NUMERICS)}")
    if numerics == "float":
        if (parameters.value_bits, parameters.mass_bits) != (Parameters.value_bits, Parameters.mass_bits):
            raise InputError("widths act only on the fixed numerics", "add --numerics fixed")
        from diracv.numerics.floating import FloatArithmetic

        arithmetic = FloatArithmetic(parameters.atoms, split)
        if split == "adaptive":
            # About what lies beyond the last atom of the mean split, which would not meet it.
            arithmetic.faint = 1 / (8 * max(parameters.atoms, 256))
        return arithmetic
    if split != "mean":
        raise InputError(
            f"the hardware splits at the mean only, so its fixed numerics have no {split} split",
            "use --numerics float, or leave out --split",
        )
    from diracv.numerics.fixed import FixedArithmetic

    return FixedArithmetic(parameters)


def whole_number(name: str, number: Any, least: int, most: int) -> int:
    """A count, which may be given as 1e6."""
    whole = isinstance(number, Integral) or (isinstance(number, float) and number.is_integer())
    if not whole or not least <= number <= most:
        raise InputError(f"{name} must be a whole number from {least} to {most:,}, not {number!r}")
    return int(number)
