"""Laws to quantize and to measure against. Each takes the parameters of the instruction of its name."""

from diracv.numerics.laws import Law, Mixture, Truncated, as_law, point
from diracv.numerics.laws.named import (
    arcsine,
    bernoulli,
    beta,
    bimodal,
    binomial,
    exponential,
    gamma,
    gumbel,
    laplace,
    logistic,
    lognormal,
    logtail,
    normal,
    pareto,
    poisson,
    student,
    triangular,
    uniform,
    weibull,
)
from diracv.numerics.laws.parameters import number

__all__ = [
    "Law",
    "arcsine",
    "bernoulli",
    "beta",
    "bimodal",
    "binomial",
    "exponential",
    "gamma",
    "gumbel",
    "laplace",
    "logistic",
    "lognormal",
    "logtail",
    "mixture",
    "normal",
    "pareto",
    "point",
    "poisson",
    "student",
    "triangular",
    "truncate",
    "uniform",
    "weibull",
]


def mixture(a: object, b: object, p: float) -> Law:
    """`a` with probability `p`, else `b`. Each is a law, ours or SciPy's, or a Distribution."""
    return Mixture(as_law(a), as_law(b), number(p, "mixture"))


def truncate(law: object, lo: float, hi: float) -> Law:
    """`law`, given that it lies in [lo, hi]. Either end may be infinite."""
    return Truncated(as_law(law), number(lo, "truncate"), number(hi, "truncate"))
