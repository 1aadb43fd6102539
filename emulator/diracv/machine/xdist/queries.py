"""Instructions that reduce a distribution to a point."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from diracv.machine.xdist.registers import point_of, probability_of
from diracv.numerics.distance import wasserstein
from diracv.numerics.distribution import Distribution
from diracv.numerics.domains import check_values


class Query(NamedTuple):
    """`relies_on` names the audit of the operand. `passes` over its slots are the cost."""

    answer: Callable[..., Any]
    relies_on: str | None
    passes: int


def _moment(a: Distribution, k: Any) -> float:
    order = point_of(k, "the order k")
    powers = np.power(a.values, order)
    check_values("pow", (a.values, order), powers, a.masses)
    return float(a.masses @ powers)


# A quantile is found by bisection on the 32 bits of a value, as the slots may be unsorted.
QUERIES = {
    "mean": Query(Distribution.mean, "mean", 1),
    "var": Query(Distribution.var, "spread", 2),
    "std": Query(Distribution.std, "spread", 2),
    "moment": Query(_moment, "spread", 1),
    "quantile": Query(lambda a, p: a.ppf(probability_of(p, "the probability p")), "ranks", 32),
    "cdf": Query(lambda a, t: a.cdf(point_of(t, "the limit t")), "ranks", 1),
    "w1": Query(wasserstein, None, 64),
    "lo": Query(lambda a: a.values[0], None, 1),
    "hi": Query(lambda a: a.values[-1], None, 1),
    "count": Query(len, None, 0),
}


def answer(name: str, law_of: Callable[[Any], Distribution], a: Any, *others: Any) -> float:
    """`law_of` gives the distribution of a register."""
    result = float(QUERIES[name].answer(law_of(a), *(map(law_of, others) if name == "w1" else others)))
    check_values(name, [0.0], result, None)
    return result
