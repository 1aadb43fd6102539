"""How close a figure must be to the truth for a result to count as right."""

import numpy as np

from diracv.accuracy.figures import LOW, MEAN, SD
from diracv.accuracy.watch import RESOLUTION, Query
from diracv.machine.errors import is_event
from diracv.numerics.atoms import Floats
from diracv.numerics.distribution import Distribution

# Shares of the sd, for each figure.
_RIGHT: Floats = np.array([0.005, 0.01, 0.02, 0.02, np.inf])
# A share of the probability of the rarer outcome.
_RIGHT_PROBABILITY = 0.02


def limits(output: Distribution, sd: float) -> Floats:
    """The largest errors with which an output that has a spread is right."""
    if is_event(output):
        return np.array([_RIGHT_PROBABILITY * float(output.masses.min()), *[np.inf] * 4])
    return _RIGHT * max(sd, 1e-300)


def point_limit(value: float, queries: list[Query], bare: bool, is_chance: bool) -> float:
    """The same for a point: the `bare` answer of a query, or one that is computed from queries."""
    if is_chance:
        limit = _RIGHT_PROBABILITY * min(value, 1 - value)
    elif bare:
        limit = _query_limit(queries[0]._replace(answer=value))
    else:
        limit = max(min(map(_query_limit, queries), default=0.0), float(_RIGHT[SD]) * abs(value))
    return max(limit, RESOLUTION * abs(value), 1e-300)


def _query_limit(query: Query) -> float:
    name, operand, answer, _ = query
    if name == "cdf" or (name == "mean" and is_event(operand)):
        return _RIGHT_PROBABILITY * min(answer, 1 - answer)
    if name in ("mean", "w1"):
        return float(_RIGHT[MEAN]) * operand.std() or float(_RIGHT[SD]) * abs(answer)
    if name == "quantile":
        # A quantile of a positive quantity may lie decades below its sd.
        one_signed = operand.values[0] > 0 or operand.values[-1] < 0
        return float(_RIGHT[LOW]) * min(operand.std(), abs(answer) if one_signed else np.inf)
    return float(_RIGHT[SD]) * abs(answer) * (1 if name == "std" else 2)
