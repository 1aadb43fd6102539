"""docs/hardware.md in exact fractions, and packets to try it on."""

import operator
from fractions import Fraction
from itertools import accumulate, pairwise
from math import floor

OPERATIONS = (operator.add, operator.sub, operator.mul, min, max)


def nearest(numerator, denominator):
    return floor(Fraction(numerator, denominator) + Fraction(1, 2))


def mean_split(atoms, levels):
    atoms = [(value, mass) for value, mass in atoms if mass]
    if not atoms:
        return []
    total = sum(mass for _, mass in atoms)
    moment = sum(value * mass for value, mass in atoms)
    if levels == 0:
        return [(nearest(moment, total), total)]
    left = [atom for atom in atoms if atom[0] <= Fraction(moment, total)]
    right = [atom for atom in atoms if atom[0] > Fraction(moment, total)]
    return mean_split(left, levels - 1) + mean_split(right, levels - 1)


def pairs(parameters, operation, x, y, x_shift=0, y_shift=0, shift=0):
    one = 1 << (parameters.mass_bits - 1)
    edges = list(pairwise(accumulate((mass for _, mass in y), initial=0)))
    return [
        (
            nearest(OPERATIONS[operation](a << x_shift, b << y_shift), 1 << shift),
            nearest(p * high, one) - nearest(p * low, one),
        )
        for a, p in x
        for (b, _), (low, high) in zip(y, edges, strict=True)
    ]


def beats(atoms):
    return [mass << 32 | value & 0xFFFFFFFF for value, mass in atoms]


def alu_request(operation, x, y, x_shift=0, y_shift=0, shift=0):
    header = operation | x_shift << 8 | y_shift << 16 | shift << 24 | len(x) << 32 | len(y) << 48
    return [header, *beats(x), *beats(y)]


def random_signed(rng, bits):
    low = -(1 << (bits - 1))
    return rng.choice([low, ~low, 0, -1, *(rng.randint(low, ~low) for _ in range(8))])


def random_atoms(rng, parameters, count):
    """Atoms whose masses sum to one."""
    one = 1 << (parameters.mass_bits - 1)
    cuts = sorted(rng.randint(0, one) for _ in range(count - 1))
    return [(random_signed(rng, parameters.value_bits), b - a) for a, b in pairwise([0, *cuts, one])]
