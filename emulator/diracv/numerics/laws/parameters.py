"""The parameters of the instruction set's laws, and what each law demands of them."""

from collections.abc import Callable
from contextlib import suppress
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from diracv_isa.errors import InputError


class Demand(NamedTuple):
    """`holds` takes all the parameters, as numbers or as arrays."""

    text: str
    holds: Callable[..., Any]
    remedy: str


def _spread(name: str, index: int) -> Demand:
    return Demand(f"{name} ≥ 0", lambda *all_: all_[index] >= 0, f"{name} is a width: 0 gives a point")


def _positive(name: str, index: int) -> Demand:
    return Demand(f"{name} > 0", lambda *all_: all_[index] > 0, f"give a positive {name}")


def _has_mean(name: str) -> Demand:
    remedy = f"at {name} ≤ 1 the law has no mean, and a mean-split needs one"
    return Demand(f"{name} > 1", lambda first, *_: first > 1, remedy)


_ORDERED = Demand("lo ≤ hi", lambda lo, hi: lo <= hi, "put the lower end first")
_CHANCE = Demand("0 ≤ p ≤ 1", lambda *all_: (all_[-1] >= 0) & (all_[-1] <= 1), "write 30 % as 0.3")
_TRIALS = Demand("a whole n ≥ 0", lambda n, _: (n >= 0) & (n % 1 == 0), "n counts the trials: round it")

SIGNATURES: dict[str, tuple[str, tuple[Demand, ...]]] = {
    "normal": ("mean sd", (_spread("sd", 1),)),
    "uniform": ("lo hi", (_ORDERED,)),
    "exponential": ("scale", (_spread("scale", 0),)),
    "lognormal": ("mu sigma", (_spread("sigma", 1),)),
    "pareto": ("alpha xm", (_has_mean("alpha"), _positive("xm", 1))),
    "gamma": ("shape scale", (_positive("shape", 0), _spread("scale", 1))),
    "beta": ("a b", (_positive("a", 0), _positive("b", 1))),
    "weibull": ("shape scale", (_positive("shape", 0), _spread("scale", 1))),
    "gumbel": ("loc scale", (_spread("scale", 1),)),
    "laplace": ("loc scale", (_spread("scale", 1),)),
    "logistic": ("loc scale", (_spread("scale", 1),)),
    "student": ("dof loc scale", (_has_mean("dof"), _spread("scale", 2))),
    "triangular": (
        "lo mode hi",
        (Demand("lo ≤ mode ≤ hi", lambda lo, mode, hi: (lo <= mode) & (mode <= hi), "put the mode second"),),
    ),
    "arcsine": ("lo hi", (_ORDERED,)),
    "bernoulli": ("p", (_CHANCE,)),
    "poisson": ("rate", (Demand("rate ≥ 0", lambda rate: rate >= 0, "rate is the mean number of events"),)),
    "binomial": ("n p", (_TRIALS, _CHANCE)),
    "logtail": ("", ()),
}

_FINITE = Demand(
    "finite parameters",
    lambda *all_: sum(abs(value) < np.inf for value in all_) == len(all_),
    "replace inf or nan with a number",
)


def number(value: object, owner: str) -> float:
    """A user's number as a Python float. A float32 would carry its own precision into the closed forms."""
    if isinstance(value, float | Real):
        with suppress(OverflowError):
            return float(value)
    raise InputError(f"a parameter of {owner} must be a number within binary64, not {value!r:.40}")


def spelled(name: str, values: Any) -> str:
    return f"{name}({', '.join(f'{value:.12g}' for value in values)})"


def check(name: str, *values: Any) -> None:
    """Refuse parameters that define no law with a mean. Arrays hold one set for each Monte Carlo sample."""
    names, demands = SIGNATURES[name]
    for demand in (_FINITE, *demands):
        holds = demand.holds(*values)
        if holds is True or np.all(holds):
            continue
        failing = ~np.atleast_1d(holds)
        example = [np.broadcast_to(value, failing.shape)[failing][0] for value in values]
        share = "" if failing.all() else f" in {100 * failing.mean():.3g} % of the samples"
        signature = f"{name}({', '.join(names.split())})"
        raise InputError(
            f"{signature} needs {demand.text}, but is {spelled(name, example)}{share}", demand.remedy
        )
