"""Between real numbers and the hardware's words. A register's words count steps of 2^exponent.

The words of a register lie within ±(2^(bits − 1) − 1). Leaving out the most negative one keeps negation
exact, and lets the exponent be told from the largest magnitude alone.
"""

import math
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from diracv.numerics.atoms import Atoms, Floats
from diracv.numerics.fixed.compression import Integers, Words
from diracv.numerics.fixed.pairs import WIDEST_QUICK_SHIFT, Command, pair_values, round_shift
from diracv.numerics.fixed.rows import Request, extremes, sort_keys
from diracv.parameters import Parameters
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
    """Choose the pair ALU's shifts. Gives its command, both operands' words, and the result's exponent."""
    unrounded, x_steps, y_steps, common = _common_steps(operation, x, y, bits, reach=bits)
    # Each of the ALU's operations has its extremes at the operands' ends.
    largest = int(np.abs(pair_values(unrounded, ends(x_steps), ends(y_steps))).max())
    shift = min(max(_fitting_shift(largest, bits), FINEST_EXPONENT - common), 2 * bits - 1)
    return unrounded._replace(shift=shift), x_steps, y_steps, _checked(common + shift, bits)


def row_request(
    operation: str, x: Atoms, y: Atoms, offsets: Floats | None, parameters: Parameters
) -> tuple[Request, int]:
    """What to send the row ALU, and the exponent of its answer. Only "fma" has `offsets`."""
    bits, offset_steps = parameters.value_bits, np.zeros(0, np.int64)
    if offsets is None:
        command, x_steps, y_steps, common = _common_steps(operation, x.values, y.values, bits, bits - 1)
    else:
        x_exponent, y_exponent, exponent = (exponent_of(each, bits) for each in (x.values, y.values, offsets))
        # Slopes whose products lie further below the offsets than the ALU can shift are rounded first.
        common = max(x_exponent + y_exponent, exponent - (bits - 1))
        exponent = max(exponent, common)
        x_steps, y_steps = to_steps(x.values, common - y_exponent), to_steps(y.values, y_exponent)
        command, offset_steps = Command(operation, exponent - common, 0, 0), to_steps(offsets, exponent)

    p, q = (to_weights(each.masses, parameters.mass_bits) for each in (x, y))
    order = sort_keys(operation, y_steps).argsort(kind="stable")
    request = Request(command, Words(x_steps, p), Words(y_steps[order], q[order]), offset_steps)
    shift = _fitting_shift(max(map(abs, extremes(request, bits))), bits)
    return request._replace(command=command._replace(shift=shift)), _checked(common + shift, bits)


def _common_steps(
    operation: str, x: Floats, y: Floats, bits: int, reach: int
) -> tuple[Command, Integers, Integers, int]:
    """A command that does not round, both operands' words, and the exponent of its exact pairs."""
    x_exponent, y_exponent = exponent_of(x, bits), exponent_of(y, bits)
    if operation == "mul":
        common, command = x_exponent + y_exponent, Command(operation, 0, 0, 0)
    elif operation == "div":
        least = int(np.abs(to_steps(y, y_exponent)).min())
        if not least:
            raise DiracError(
                f"division by zero: rounded to {bits} bits, a divisor is 0", "use --numerics float"
            )
        # The greatest reciprocal gets two bits more than a value has, so that 6 / 3 rounds to exactly 2.
        command = Command(operation, 0, (least - 1).bit_length(), 0)
        common = x_exponent - y_exponent - bits - command.y_shift
    else:
        # An operand that lies further below the other than the ALU can shift is rounded first.
        common = max(
            min(x_exponent, y_exponent), max(x_exponent, y_exponent) - min(reach, WIDEST_QUICK_SHIFT)
        )
        x_exponent, y_exponent = max(x_exponent, common), max(y_exponent, common)
        command = Command(operation, x_exponent - common, y_exponent - common, 0)
    return command, to_steps(x, x_exponent), to_steps(y, y_exponent), common


def _fitting_shift(largest: int, bits: int) -> int:
    """The least shift after which a magnitude, once rounded, fits."""
    shift = max(largest.bit_length() - (bits - 1), 0)
    return shift + int(round_shift(largest, shift) >> (bits - 1))


def ends(values: NDArray[Number]) -> NDArray[Number]:
    return np.array([values.min(), values.max()])
