"""Between real numbers and the hardware's words. A register's words count steps of 2^exponent.

The words of a register lie within ±(2^(bits − 1) − 1). Leaving out the most negative one keeps negation
exact, and lets the exponent be told from the largest magnitude alone.
"""

import math
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from diracv.numerics.atoms import Floats
from diracv.numerics.fixed.compression import Integers
from diracv.numerics.fixed.pairs import WIDEST_QUICK_SHIFT, Command, pair_values, round_shift
from diracv_isa.errors import DiracError

Number = TypeVar("Number", np.int64, np.float64)

# Binary64 has no finer step than 2^-1074, and no number from 2^1024 up.
FINEST_EXPONENT = -1074
OVERFLOW_EXPONENT = 1024


def exponent_for(largest: float, bits: int) -> int:
    """The finest step at which a magnitude, once rounded, fits."""
    if not largest:
        return FINEST_EXPONENT
    fraction, power = math.frexp(largest)
    if round(math.ldexp(fraction, bits - 1)) == 1 << (bits - 1):
        power += 1
    return _checked(max(power - (bits - 1), FINEST_EXPONENT), bits)


def _checked(exponent: int, bits: int) -> int:
    if exponent + bits - 1 > OVERFLOW_EXPONENT:
        raise DiracError(f"overflow: rounded to {bits} bits, a value is out of range", "use larger units")
    return exponent


def exponent_of(values: Floats, bits: int) -> int:
    return exponent_for(float(np.abs(values).max()), bits)


def to_steps(values: Floats, exponent: int) -> Integers:
    """To nearest, ties to even."""
    return np.rint(np.ldexp(values, -exponent)).astype(np.int64)


def from_steps(steps: Integers, exponent: int) -> Floats:
    return np.ldexp(steps.astype(np.float64), exponent)


def to_weights(masses: Floats, bits: int) -> Integers:
    """Round the running sum, so that the weights sum to exactly 2^(bits − 1) and no error builds up."""
    running = masses.cumsum()
    running *= (1 << (bits - 1)) / running[-1]
    weights: Integers = np.rint(running).astype(np.int64)
    weights[1:] -= weights[:-1].copy()
    return weights


def align(operation: str, x: Floats, y: Floats, bits: int) -> tuple[Command, Integers, Integers, int]:
    """Choose the ALU's shifts. Gives its command, the words of both operands, and the result's exponent."""
    x_exponent, y_exponent = exponent_of(x, bits), exponent_of(y, bits)
    if operation == "mul":
        common, unrounded = x_exponent + y_exponent, Command(operation, 0, 0, 0)
    else:
        # An operand that lies further below the other than the ALU can shift is rounded first.
        reach = min(bits, WIDEST_QUICK_SHIFT)
        common = max(min(x_exponent, y_exponent), max(x_exponent, y_exponent) - reach)
        x_exponent, y_exponent = max(x_exponent, common), max(y_exponent, common)
        unrounded = Command(operation, x_exponent - common, y_exponent - common, 0)
    x_steps, y_steps = to_steps(x, x_exponent), to_steps(y, y_exponent)

    # Each of the ALU's operations has its extremes at the operands' ends.
    largest = int(np.abs(pair_values(unrounded, ends(x_steps), ends(y_steps))).max())
    shift = max(largest.bit_length() - (bits - 1), 0)
    shift += round_shift(largest, shift) >> (bits - 1)
    shift = min(max(shift, FINEST_EXPONENT - common), 2 * bits - 1)
    return unrounded._replace(shift=shift), x_steps, y_steps, _checked(common + shift, bits)


def ends(values: NDArray[Number]) -> NDArray[Number]:
    return np.array([values.min(), values.max()])
