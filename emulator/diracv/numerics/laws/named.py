"""The laws of the instruction set, by name. Each takes its parameters in the instruction's order."""

import math
from collections.abc import Callable
from functools import wraps
from typing import TypeVar, cast

import numpy as np

from diracv.numerics.atoms import Atoms
from diracv.numerics.laws import bounded, even, skewed, tabulated
from diracv.numerics.laws.base import Law
from diracv.numerics.laws.composite import Mixture
from diracv.numerics.laws.counts import Count, successes
from diracv.numerics.laws.discrete import Discrete, point
from diracv.numerics.laws.parameters import check, number, spelled
from diracv.numerics.laws.scaled import Scaled
from diracv.numerics.laws.tabulated import Peak
from diracv_isa.errors import InputError

Build = TypeVar("Build", bound=Callable[..., Law])

_POSITIVE = (0.0, math.inf)
# Beyond this ratio of mean to width, the closed forms give way to a table of the density.
_NARROW = 100.0


def _on_floats(build: Build) -> Build:
    @wraps(build)
    def checked(*values: object, **named: object) -> Law:
        name = build.__name__
        return build(
            *(number(value, name) for value in values), **{key: number(named[key], name) for key in named}
        )

    return cast(Build, checked)


def _label(name: str, *values: float) -> str:
    check(name, *values)
    return spelled(name, values)


def _placed(label: str, shape: Law, loc: float, scale: float, ends: tuple[float, float] | None = None) -> Law:
    if not math.isfinite(loc + scale * (0.0 if isinstance(shape, Peak) else shape.mean())):
        raise InputError(f"{label} overflows binary64", "work in larger units, or with a lighter tail")
    if scale == 0:
        return point(loc)
    low, high = ends or (loc + scale * end for end in shape.support())
    return Scaled(shape, loc, scale, (low, high), label)


@_on_floats
def normal(mean: float, sd: float) -> Law:
    return _placed(_label("normal", mean, sd), even.Normal(), mean, sd)


@_on_floats
def uniform(lo: float, hi: float) -> Law:
    return _placed(_label("uniform", lo, hi), bounded.Uniform(), lo, hi - lo, (lo, hi))


@_on_floats
def exponential(scale: float) -> Law:
    """The exponential law with mean `scale`."""
    return _placed(_label("exponential", scale), skewed.Weibull(1.0), 0.0, scale)


@_on_floats
def lognormal(mu: float, sigma: float) -> Law:
    """The exponential of a normal law with mean `mu` and sd `sigma`."""
    label = _label("lognormal", mu, sigma)
    median = math.exp(mu) if mu < 709.78 else math.inf
    if median < 1e-307:
        raise InputError(f"{label} underflows binary64", "work in smaller units")
    if sigma < 1 / _NARROW:
        return _placed(label, Peak(tabulated.lognormal_peak, (sigma,)), median, median * sigma, _POSITIVE)
    return _placed(label, skewed.LogNormal(sigma), 0.0, median)


@_on_floats
def pareto(alpha: float, xm: float) -> Law:
    """P(X > x) = (xm / x)^alpha from `xm` up."""
    return _placed(_label("pareto", alpha, xm), skewed.Lomax(alpha), xm, xm)


@_on_floats
def gamma(shape: float, scale: float) -> Law:
    label = _label("gamma", shape, scale)
    if shape > _NARROW**2:
        peak = Peak(tabulated.gamma_peak, (shape,))
        return _placed(label, peak, shape * scale, math.sqrt(shape) * scale, _POSITIVE)
    return _placed(label, skewed.Gamma(shape), 0.0, scale)


@_on_floats
def beta(a: float, b: float) -> Law:
    label = _label("beta", a, b)
    if min(a, b) > _NARROW**2:
        width = 1 / math.sqrt(1 / a + 1 / b) / (a + b)
        return _placed(label, Peak(tabulated.beta_peak, (a, b), a == b), a / (a + b), width, (0.0, 1.0))
    return _placed(label, bounded.Beta(a, b), 0.0, 1.0)


@_on_floats
def weibull(shape: float, scale: float) -> Law:
    label = _label("weibull", shape, scale)
    if shape > _NARROW:
        return _placed(label, Peak(tabulated.weibull_peak, (shape,)), scale, scale / shape, _POSITIVE)
    return _placed(label, skewed.Weibull(shape), 0.0, scale)


@_on_floats
def gumbel(loc: float, scale: float) -> Law:
    """Gumbel's law of maxima."""
    return _placed(_label("gumbel", loc, scale), skewed.Gumbel(), loc, scale)


@_on_floats
def laplace(loc: float, scale: float) -> Law:
    return _placed(_label("laplace", loc, scale), even.Laplace(), loc, scale)


@_on_floats
def logistic(loc: float, scale: float) -> Law:
    return _placed(_label("logistic", loc, scale), even.Logistic(), loc, scale)


@_on_floats
def student(dof: float, loc: float, scale: float) -> Law:
    return _placed(_label("student", dof, loc, scale), even.Student(dof), loc, scale)


@_on_floats
def triangular(lo: float, mode: float, hi: float) -> Law:
    label = _label("triangular", lo, mode, hi)
    peak = 0.5 if mode - lo == hi - mode else (mode - lo) / (hi - lo)
    return _placed(label, bounded.Triangular(peak), lo, hi - lo, (lo, hi))


@_on_floats
def arcsine(lo: float, hi: float) -> Law:
    """The U-shaped law of a sinusoid's value at a random phase."""
    return _placed(_label("arcsine", lo, hi), bounded.Beta(0.5, 0.5), lo, hi - lo, (lo, hi))


@_on_floats
def bernoulli(p: float) -> Law:
    """1 with probability `p`, else 0."""
    label = _label("bernoulli", p)
    return Discrete(Atoms(np.array([0.0, 1.0]), np.array([1.0 - p, p])), label)


@_on_floats
def poisson(rate: float) -> Law:
    """The number of independent events, of which `rate` happen on average."""
    label = _label("poisson", rate)
    return Count(successes(rate, math.inf), label)


@_on_floats
def binomial(n: float, p: float) -> Law:
    """The number of successes in `n` independent trials, each with probability `p`."""
    label = _label("binomial", n, p)
    values, masses = successes(*sorted((n * p, n * (1 - p))))
    return Count(Atoms(values if p <= 0.5 else n - values, masses), label)


def logtail() -> Law:
    """The paper's heavy-tailed law: P(X > x) = e / (x log² x) from e up. It has a mean, but no variance."""
    return _placed("logtail()", skewed.LogTail(), 0.0, 1.0)


def bimodal() -> Law:
    """The paper's bimodal law, with density (2 exp(−(x − 2)²) + exp(−(x + 2)²)) / (3√π)."""
    return Mixture(normal(2, math.sqrt(0.5)), normal(-2, math.sqrt(0.5)), 2 / 3)


LAWS: dict[str, Callable[..., Law]] = {
    law.__name__: law
    for law in (
        *(normal, uniform, exponential, lognormal, pareto, gamma, beta, weibull),
        *(gumbel, laplace, logistic, student, triangular, arcsine, bernoulli, logtail),
        *(poisson, binomial),
    )
}
