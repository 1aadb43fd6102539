"""Monte Carlo draws from NumPy's generators, which share no code with the closed forms that they check."""

from collections.abc import Callable
from typing import Any

import numpy as np

from diracv.numerics.atoms import Floats
from diracv.numerics.laws.named import logtail
from diracv.numerics.laws.parameters import check


def _triangular(rng: np.random.Generator, size: int, lo: Any, mode: Any, hi: Any) -> Any:
    # NumPy's own refuses lo = hi.
    first, second = rng.random((2, size))
    return lo + (hi - mode) * np.minimum(first, second) + (mode - lo) * np.maximum(first, second)


_DRAWS: dict[str, Callable[..., Any]] = {
    "normal": lambda rng, size, mean, sd: mean + sd * rng.standard_normal(size),
    "uniform": lambda rng, size, lo, hi: lo + (hi - lo) * rng.random(size),
    "exponential": lambda rng, size, scale: scale * rng.standard_exponential(size),
    "lognormal": lambda rng, size, mu, sigma: np.exp(mu + sigma * rng.standard_normal(size)),
    "pareto": lambda rng, size, alpha, xm: xm * (1 + rng.pareto(alpha, size)),
    "gamma": lambda rng, size, shape, scale: scale * rng.standard_gamma(shape, size),
    "beta": lambda rng, size, a, b: rng.beta(a, b, size),
    "weibull": lambda rng, size, shape, scale: scale * rng.weibull(shape, size),
    "gumbel": lambda rng, size, loc, scale: loc + scale * rng.gumbel(size=size),
    "laplace": lambda rng, size, loc, scale: loc + scale * rng.laplace(size=size),
    "logistic": lambda rng, size, loc, scale: loc + scale * rng.logistic(size=size),
    "student": lambda rng, size, dof, loc, scale: loc + scale * rng.standard_t(dof, size),
    "triangular": _triangular,
    "arcsine": lambda rng, size, lo, hi: lo + (hi - lo) * np.sin(np.pi / 2 * rng.random(size)) ** 2,
    "bernoulli": lambda rng, size, p: rng.random(size) < p,
    "logtail": lambda rng, size: logtail().sample(rng, size),
}


def draw(name: str, rng: np.random.Generator, size: int, *parameters: float | Floats) -> Floats:
    """Draws from one of `LAWS`. A parameter may be an array with one value for each draw."""
    check(name, *parameters)
    with np.errstate(over="ignore", invalid="ignore"):
        return np.asarray(_DRAWS[name](rng, size, *parameters), dtype=np.float64)
