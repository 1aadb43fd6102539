"""Instructions that reduce a distribution to a point."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from diracv.machine.xdist.registers import point_of, probability_of
from diracv.numerics.distance import wasserstein
from diracv.numerics.distribution import Distribution
from diracv.numerics.domains import check_values


class Query(NamedTuple):
    """`passes` over its operand's slots are the cost."""

    answer: Callable[..., Any]
    passes: int


def _moment(a: Distribution, k: Any) -> float:
    order = point_of(k, "the order k")
    powers = np.power(a.values, order)
    check_values("pow", (a.values, order), powers, a.masses)
    return float(a.masses @ powers)


# A quantile is found by bisection on the 32 bits of a value, as the slots may be unsorted.
QUERIES = {
    "mean": Query(Distribution.mean, 1),
    "var": Query(Distribution.var, 2),
    "std": Query(Distribution.std, 2),
    "moment": Query(_moment, 1),
    "quantile": Query(lambda a, p: a.ppf(probability_of(p, "the probability p")), 32),
    "cdf": Query(lambda a, t: a.cdf(point_of(t, "the limit t")), 1),
    "w1": Query(wasserstein, 64),
    "lo": Query(lambda a: a.values[0], 1),
    "hi": Query(lambda a: a.values[-1], 1),
    "count": Query(len, 0),
}


def answer(name: str, law_of: Callable[[Any], Distribution], a: Any, *others: Any, law: Any = None) -> float:
    """`law_of` gives the distribution of a register. Its exact `law` knows the probabilities better."""
    if law and (name == "cdf" or (name == "quantile" and type(others[0]) is float and 0 < others[0] < 1)):
        return float(QUERIES[name].answer(law, *others))
    result = float(QUERIES[name].answer(law_of(a), *(map(law_of, others) if name == "w1" else others)))
    check_values(name, [0.0], result, None)
    return result
