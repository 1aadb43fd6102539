"""The paper's definitions in exact rational arithmetic, with no tolerance and no floating point."""

import operator
from collections import Counter
from fractions import Fraction

OPERATIONS = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": operator.truediv,
    "min": min,
    "max": max,
    "lt": lambda a, b: Fraction(a < b),
    "le": lambda a, b: Fraction(a <= b),
}


def exact(values, weights):
    total = sum(map(Fraction, weights))
    return [
        (Fraction(value), Fraction(weight) / total) for value, weight in zip(values, weights, strict=True)
    ]


def mean_split(atoms, levels):
    mass = sum(p for _, p in atoms)
    mean = sum(x * p for x, p in atoms) / mass
    left, right = [(x, p) for x, p in atoms if x <= mean], [(x, p) for x, p in atoms if x > mean]
    if not levels or not right:
        return [(mean, mass)]
    return mean_split(left, levels - 1) + mean_split(right, levels - 1)


def convolve(x, y, operation, levels):
    pairs = Counter()
    for a, p in x:
        for b, q in y:
            pairs[OPERATIONS[operation](a, b)] += p * q
    return mean_split(list(pairs.items()), levels)
