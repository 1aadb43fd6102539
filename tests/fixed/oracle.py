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


def exact_pairs(command, x, y, offsets, value_bits):
    """The row ALU's pairs, in steps of its answer, with their exact masses."""
    operation, x_shift, y_shift, shift = command

    def value(a, b, c):
        if operation == "div":
            return a * (1 if b > 0 else -1) * nearest(Fraction(2 ** (value_bits + y_shift), abs(b)))
        if operation == "fma":
            return c * 2**x_shift + a * b
        return OPERATIONS[operation](a * 2**x_shift, b * 2**y_shift)

    rows = zip(x, offsets or [0] * len(x), strict=True)
    return [(Fraction(value(a, b, c), 2**shift), p * q) for (a, p), c in rows for b, q in y if p and q]


def row_answer(pairs, levels, mass_bits):
    """A pair goes left if it rounds to the mean's floor or less. The leaves' running mass is rounded."""

    def leaves(atoms, level):
        mass = sum(weight for _, weight in atoms)
        if not mass:
            return []
        mean = sum(value * weight for value, weight in atoms) / mass
        if level == levels:
            return [(nearest(mean), mass)]
        left = [atom for atom in atoms if nearest(atom[0]) <= mean]
        right = [atom for atom in atoms if nearest(atom[0]) > mean]
        return leaves(left, level + 1) + leaves(right, level + 1)

    values, masses = zip(*leaves(pairs, 0), strict=True)
    running = [nearest(Fraction(total, 2 ** (mass_bits - 1))) for total in accumulate(masses, initial=0)]
    return [(value, b - a) for value, (a, b) in zip(values, pairwise(running), strict=True) if b > a]


def random_row_request(rng, parameters, operation):
    """A command, X, Y, offsets and the answer. Values tie and reach the extremes, and atoms may be empty."""
    bits, one = parameters.value_bits, 2 ** (parameters.mass_bits - 1)
    low = -(2 ** (bits - 1))

    def atoms(count):
        cuts = sorted(
            rng.choice([0, 1, one // 2, *(rng.randint(0, one) for _ in range(6))]) for _ in range(count - 1)
        )
        pool = rng.choice([[low, ~low, 0, -1], range(-3, 4), range(low, -low), range(low, -low)])
        return [(rng.choice(pool), b - a) for a, b in pairwise([0, *cuts, one])]

    while True:
        x, y = (atoms(rng.randint(1, parameters.atoms)) for _ in "xy")
        offsets = [value for value, _ in atoms(len(x))] if operation == "fma" else []
        x_shift = 0 if operation in ("mul", "div") else rng.choice([0, rng.randrange(bits)])
        y_shift = 0 if operation in ("mul", "fma") else rng.choice([0, rng.randrange(bits)])
        y.sort()
        if operation == "div":
            y = sorted(((value or 1, mass) for value, mass in y), key=lambda atom: (atom[0] < 0, atom[0]))
            y_shift = math.ceil(math.log2(min(abs(value) for value, _ in y)))
        unshifted = exact_pairs((operation, x_shift, y_shift, 0), x, y, offsets, bits)
        ends = min(unshifted)[0], max(unshifted)[0]
        for shift in range(bits + 2):
            if all(low <= nearest(end / 2**shift) < -low for end in ends):
                pairs = [(value / 2**shift, mass) for value, mass in unshifted]
                answer = row_answer(pairs, parameters.levels, parameters.mass_bits)
                return (operation, x_shift, y_shift, shift), x, y, offsets, answer
