"""How close N atoms come to a law in W1, and how many Monte Carlo samples come as close.

The bounds are those of Bilgin, Elias, Selby and Stanley-Marbell, "Quantization of Probability Distributions
via Divide-and-Conquer". A law is one of `diracv.laws` or of SciPy's.
"""

import math
from functools import lru_cache
from numbers import Integral

import numpy as np
from scipy import special

from diracv.numerics.atoms import Floats
from diracv.numerics.distribution import Distribution
from diracv.numerics.laws import Law, Scaled, as_law
from diracv.numerics.quadrature import Primitive, invert, panels
from diracv.numerics.quantizers.asymptotic import root_density
from diracv.numerics.quantizers.tree import medians
from diracv.parameters import tree_levels
from diracv_isa.errors import InputError

MOST_SAMPLES = 10**12
_BRIDGES = 100_000
_BRIDGE_POINTS = 200


def _standard(law: object) -> tuple[Law, float]:
    """W1 ignores a law's location and is proportional to its scale."""
    ours = as_law(law)
    return (ours.standard, ours.scale) if isinstance(ours, Scaled) else (ours, 1.0)


def _continuous(law: object) -> tuple[Law, float]:
    standard, scale = _standard(law)
    if len(standard.jumps.values):
        raise InputError(
            f"this bound needs a continuous law, and {law!r} has a point mass",
            "for atoms, use bounds.compression",
        )
    return standard, scale


def bounded_support(lo: float, hi: float, atoms: int, split: str = "mean") -> float:
    """The most W1 for any law on [lo, hi]: (hi − lo) / 2N for the mean split, twice that for the median."""
    tree_levels(atoms)
    if split not in ("mean", "median"):
        raise InputError(f"no bound is known for the split {split!r}", "choose mean or median")
    if not lo <= hi:
        raise InputError(
            f"a support needs lo ≤ hi, not lo = {lo:g} and hi = {hi:g}", "put the lower end first"
        )
    return (hi - lo) / atoms * (0.5 if split == "mean" else 1.0)


def compression(*terms: Distribution, atoms: int = 256) -> float:
    """The most W1 that one mean-split adds to a Distribution, or to the exact sum of independent ones."""
    if not terms or not all(isinstance(term, Distribution) for term in terms):
        raise InputError("the compression bound takes Distributions", "write compression(x, y, atoms=64)")
    return sum(bounded_support(*term.support(), atoms) for term in terms)


@np.errstate(all="ignore")
def _bulk_and_tails(law: object, atoms: int, split: str) -> tuple[float, float]:
    """Follow the tree into each unbounded tail. Bound the cells on the way, and measure the last one."""
    bounded_support(0, 1, atoms, split)
    standard, scale = _continuous(law)
    splitter = standard.cells if split == "mean" else medians(standard)
    bulk = tails = 0.0
    cells = [(*standard.support(), atoms)]
    while cells:
        lo, hi, count = cells.pop()
        (point,), (mass,) = splitter(np.array([lo, hi]))
        if math.isfinite(hi - lo):
            bulk += mass * bounded_support(lo, hi, count, split)
        elif count > 1:
            cells += [(lo, point, count // 2), (point, hi, count // 2)]
        else:
            means, masses = standard.cells(np.array([lo, point, hi]))
            tails += masses @ abs(means - point)
    return float(scale * bulk), float(scale * tails)


def upper(law: object, atoms: int, split: str = "mean") -> float:
    """The paper's general upper bound on the W1 between a continuous law and its mean or median split."""
    return sum(_bulk_and_tails(law, atoms, split))


def lower(law: object, atoms: int, split: str = "mean") -> float:
    """The tail lower bound: the W1 of the unbounded cells alone. It is 0 for a law with a bounded support."""
    return _bulk_and_tails(law, atoms, split)[1]


def zador_constant(law: object) -> float:
    """The limit of N·W1 for the best N atoms: (∫√f)² / 4. It is infinite if no atoms reach the rate 1/N."""
    standard, scale = _continuous(law)
    return scale * root_density(standard).total ** 2 / 4


@lru_cache(maxsize=16)
def _spread(law: Law) -> Primitive:
    """The integral of √(F(1 − F)), which is the sd of one sample's CDF."""
    return Primitive(lambda x: np.sqrt(np.multiply(*law.sides(x))), *law.support(), law.landmarks())


@lru_cache(maxsize=128)
def _bridge_quantile(law: Law, confidence: float) -> float:
    """A quantile of ∫|B(F(x))| dx for a Brownian bridge B, from seeded paths.

    Divided by its sd, a bridge is an Ornstein–Uhlenbeck process in half the log-odds of its time. It is
    drawn at points that share ∫√(F(1 − F)) evenly.
    """
    spread = _spread(law)
    levels = (np.arange(_BRIDGE_POINTS) + 0.5) / _BRIDGE_POINTS * spread.total
    below, above = law.sides(invert(spread.sides, levels, levels[::-1], *law.support()))
    memories = np.nan_to_num(np.exp(-np.diff(np.log(below / above)) / 2)).clip(0, 1)
    rng = np.random.default_rng(0)
    paths, sums = np.zeros(_BRIDGES), np.zeros(_BRIDGES)
    for memory in (0.0, *memories):
        paths = memory * paths + math.sqrt(1 - memory**2) * rng.standard_normal(_BRIDGES)
        sums += abs(paths)
    return float(np.quantile(sums, confidence)) / _BRIDGE_POINTS * spread.total


@np.errstate(all="ignore")
def monte_carlo_samples(law: object, w1: float, confidence: float | None = None) -> int:
    """How many samples come within `w1` of a law: in the mean, or with probability `confidence`.

    Both counts rest on the limit of many samples, which needs a little more than a finite variance.
    """
    if not 0 < w1 < math.inf:
        raise InputError(f"w1 must be positive and finite, not {w1!r}")
    if confidence is not None and not 0.001 <= confidence <= 0.999:
        raise InputError(f"a confidence must lie in [0.001, 0.999], not {confidence!r}", "write 95 % as 0.95")
    standard, scale = _standard(law)
    low, high = standard.support()
    if low == high:
        return 1
    if not math.isfinite(_spread(standard).total):
        raise InputError(
            f"the tail of {law!r} is too heavy for Monte Carlo to converge as 1/√n",
            "bounds.monte_carlo_w1 gives the mean W1 of any number of samples",
        )
    if confidence is None:
        constant = math.sqrt(2 / math.pi) * _spread(standard).total
    else:
        constant = _bridge_quantile(standard, confidence)
    if constant * scale > 1e150 * w1:
        raise InputError(
            f"the samples that reach a W1 of {w1:g} are too many to count", "ask for a larger W1"
        )
    return math.ceil((constant * scale / w1) ** 2)


@np.errstate(all="ignore")
def monte_carlo_w1(law: object, samples: int) -> float:
    """The mean W1 between a law and that many samples of it. It holds for any count and any law."""
    if not isinstance(samples, Integral) or not 1 <= samples <= MOST_SAMPLES:
        raise InputError(f"samples must be a whole number from 1 to {MOST_SAMPLES:,}, not {samples!r}")
    standard, scale = _standard(law)

    def deviation(x: Floats) -> Floats:
        """The samples' CDF at x is binomial, and de Moivre gave its mean absolute deviation."""
        p = np.minimum(*standard.sides(x))
        k = np.floor(samples * p) + 1
        log = special.xlogy(k, p) + special.xlog1py(samples - k + 1, -p) - special.betaln(k, samples - k + 1)
        return np.asarray(2 * np.exp(log) / samples)

    # The deviation has a corner wherever a whole number of samples is expected in the tail.
    tails = np.append(
        np.geomspace(1e-7 / samples, 0.5, 400), np.arange(1, min(samples // 2, 200) + 1) / samples
    )
    knots = standard.quantiles(np.append(tails, 1 - tails), np.append(1 - tails, tails))
    marks = standard.landmarks()
    knots = np.union1d(knots, marks[np.isfinite(marks)])
    # Further out hardly a sample falls, and the deviation is twice the tail.
    means, masses = standard.cells(np.array([-np.inf, knots[0], knots[-1], np.inf]))
    outside = masses[0] * (knots[0] - means[0]) + masses[2] * (means[2] - knots[-1])
    return scale * float(panels(deviation, knots[:-1], knots[1:]).sum() + 2 * outside)
