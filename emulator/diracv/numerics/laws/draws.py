"""Draws from laws whose parameters differ from draw to draw: at random, or at given levels.

The random ones come from NumPy's generators, which share no code with the closed forms that they check.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from diracv.numerics.atoms import Floats
from diracv.numerics.laws.named import LAWS, logtail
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
    "poisson": lambda rng, size, rate: rng.poisson(rate, size),
    "binomial": lambda rng, size, n, p: rng.binomial(np.asarray(n, dtype=np.int64), p, size),
}


def _standard(name: str, levels: Floats) -> Floats:
    return LAWS[name](0, 1).quantiles(levels, 1 - levels)


def _triangular_at(u: Floats, lo: Any, mode: Any, hi: Any) -> Any:
    rising, falling = (
        lo + np.sqrt(u * (hi - lo) * (mode - lo)),
        hi - np.sqrt((1 - u) * (hi - lo) * (hi - mode)),
    )
    return np.where(u * (hi - lo) <= mode - lo, rising, falling)


def _count_at(
    u: Floats, cdf: Callable[..., Any], moments: tuple[Any, Any, Any], most: Any, *parameters: Any
) -> Any:
    """The least whole k with cdf(k) ≥ u, by single steps from Cornish and Fisher's estimate."""
    mean, variance, skew = moments
    z = special.ndtri(u)
    counts = np.rint(mean + np.sqrt(variance) * z + np.minimum(variance, 1) * skew * (z * z - 1) / 6).clip(
        0, most
    )
    columns = np.broadcast_arrays(u, most, *parameters)
    for step in (1, -1):
        moving = np.arange(len(u))
        while len(moving):
            k, (level, top, *rest) = counts[moving], (column[moving] for column in columns)
            short = cdf(k + min(step, 0), *rest) < level
            moving = moving[short & (k < top) if step > 0 else ~short & (k > 0)]
            counts[moving] += step
    return counts


def _binomial_cdf(k: Floats, n: Floats, p: Floats) -> Any:
    return np.where(k < n, special.betainc(n - k, k + 1, 1 - p), 1.0)


_QUANTILES: dict[str, Callable[..., Any]] = {
    "normal": lambda u, mean, sd: mean + sd * special.ndtri(u),
    "uniform": lambda u, lo, hi: lo + (hi - lo) * u,
    "exponential": lambda u, scale: -scale * np.log1p(-u),
    "lognormal": lambda u, mu, sigma: np.exp(mu + sigma * special.ndtri(u)),
    "pareto": lambda u, alpha, xm: xm * (1 - u) ** (-1 / alpha),
    "gamma": lambda u, shape, scale: scale * special.gammaincinv(shape, u),
    "beta": lambda u, a, b: special.betaincinv(a, b, u),
    "weibull": lambda u, shape, scale: scale * (-np.log1p(-u)) ** (1 / shape),
    "gumbel": lambda u, loc, scale: loc + scale * _standard("gumbel", u),
    "laplace": lambda u, loc, scale: loc + scale * _standard("laplace", u),
    "logistic": lambda u, loc, scale: loc + scale * _standard("logistic", u),
    "student": lambda u, dof, loc, scale: loc + scale * special.stdtrit(dof, u),
    "triangular": _triangular_at,
    "arcsine": lambda u, lo, hi: lo + (hi - lo) * np.sin(np.pi / 2 * u) ** 2,
    "bernoulli": lambda u, p: u > 1 - p,
    "poisson": lambda u, rate: _count_at(u, special.pdtr, (rate, rate, 1), np.inf, rate),
    "binomial": lambda u, n, p: _count_at(u, _binomial_cdf, (n * p, n * p * (1 - p), 1 - 2 * p), n, n, p),
}


def quantiles(name: str, levels: Floats, *parameters: float | Floats) -> Floats:
    """Quantiles of one of `LAWS`. A parameter may be an array with one value for each level."""
    with np.errstate(all="ignore"):
        return np.asarray(_QUANTILES[name](levels, *parameters), dtype=np.float64)


def draw(name: str, rng: np.random.Generator, size: int, *parameters: float | Floats) -> Floats:
    """Draws from one of `LAWS`. A parameter may be an array with one value for each draw."""
    check(name, *parameters)
    with np.errstate(over="ignore", invalid="ignore"):
        return np.asarray(_DRAWS[name](rng, size, *parameters), dtype=np.float64)
