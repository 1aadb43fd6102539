"""The specification in exact fractions, with none of the golden model's short cuts."""

import math
import operator
from fractions import Fraction
from itertools import accumulate, pairwise

OPERATIONS = {"add": operator.add, "sub": operator.sub, "mul": operator.mul, "min": min, "max": max}


def nearest(number):
    return math.floor(number + Fraction(1, 2))


def mean_split(atoms, levels):
    """The paper's recursion about the real mean, on (value, weight) pairs."""
    mass = sum(weight for _, weight in atoms)
    if not mass:
        return []
    mean = Fraction(sum(value * weight for value, weight in atoms), mass)
    if not levels:
        return [(nearest(mean), mass)]
    left, right = [a for a in atoms if a[0] <= mean], [a for a in atoms if a[0] > mean]
    return mean_split(left, levels - 1) + mean_split(right, levels - 1)


def pairs(command, x, y, mass_bits):
    one = 2 ** (mass_bits - 1)
    steps = list(pairwise(accumulate((q for _, q in y), initial=0)))
    return [
        (
            nearest(
                Fraction(
                    OPERATIONS[command.operation](a * 2**command.x_shift, b * 2**command.y_shift),
                    2**command.shift,
                )
            ),
            nearest(Fraction(p * after, one)) - nearest(Fraction(p * before, one)),
        )
        for a, p in x
        for (b, _), (before, after) in zip(y, steps, strict=True)
    ]
