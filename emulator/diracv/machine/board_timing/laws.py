"""The work of splitting a law in the firmware, which grows with the terms of its series and fractions."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import count
from typing import NamedTuple

# The laws whose shape has no parameter.
TABULATED = (
    "dnormal",
    "duniform",
    "dexponential",
    "dgumbel",
    "dlaplace",
    "dlogistic",
    "darcsine",
    "dlogtail",
)
_PRECISION = 1e-15


class Recipe(NamedTuple):
    """The instruction that has made a law, with its points and, for `dmix` and `dtrunc`, its laws."""

    mnemonic: str
    numbers: tuple[float, ...]
    parts: tuple["Recipe", ...] = ()


def evaluation(recipe: Recipe, x: float) -> Counter[str]:
    """Finding the mass and the moment on either side of x."""
    name, (a, b, c, *_) = recipe.mnemonic, (*recipe.numbers, 0.0, 0.0, 0.0)
    events = Counter({f"tail of {name}": 1})
    for part in recipe.parts:
        events += evaluation(part, x)
    if name == "dgamma" and x > 0:
        events += _gamma(a, x / b)
    elif name == "dweibull" and x > 0:
        events += _gamma(1 + 1 / a, (x / b) ** a)
    elif name == "dpoisson" and x >= 0:
        events += _gamma(math.floor(x) + 1, a)
    elif name == "dlognormal":
        # Its median, which is quick only for 0.
        events["dexp"] += a != 0
    elif name == "dbeta":
        events += _beta(a, b, x)
    elif name == "darcsine":
        events += _beta(0.5, 0.5, (x - a) / (b - a))
    elif name == "dstudent":
        events += _beta(a / 2, 0.5, a / (a + ((x - b) / c) ** 2))
    elif name == "dbinomial" and 0 <= x < a:
        events += _beta(math.floor(x) + 1, a - math.floor(x), b)
    return events


def _gamma(shape: float, x: float) -> Counter[str]:
    if x > shape + 1:
        return _fraction(
            x + 1 - shape, ((n * (shape - n), x + 2 * n + 1 - shape) for n in count(1)), "gamma term"
        )
    terms, term, total = 0, 1.0, 1.0
    while term > _PRECISION * total:
        terms += 1
        term *= x / (shape + terms)
        total += term
    return Counter({"series term": terms})


def _beta(a: float, b: float, x: float) -> Counter[str]:
    if not 0 < x < 1:
        return Counter()
    if x * (a + b + 2) > a + 1:
        a, b, x = b, a, 1 - x

    def terms() -> Iterator[tuple[float, float]]:
        for m in count():
            if m:
                yield m * (b - m) * x / ((a + 2 * m - 1) * (a + 2 * m)), 1
            yield -(a + m) * (a + b + m) * x / ((a + 2 * m) * (a + 2 * m + 1)), 1

    return _fraction(1, terms(), "beta term")


def _fraction(first: float, terms: Iterable[tuple[float, float]], event: str) -> Counter[str]:
    """The terms a / (b + …) that Lentz's method takes."""
    over, under, taken = first, 0.0, 0
    for a, b in terms:
        over, under, taken = (b + a / over) or 1e-300, 1 / ((b + a * under) or 1e-300), taken + 1
        if not abs(over * under - 1) > _PRECISION:
            break
    return Counter({event: taken})
