"""SciPy's distributions as laws. They are known by their methods, so nothing here imports `scipy.stats`."""

import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from diracv.numerics.atoms import Atoms, Floats
from diracv.numerics.distribution import Distribution
from diracv.numerics.laws import named
from diracv.numerics.laws.base import LANDMARK_LEVELS, Law
from diracv.numerics.laws.discrete import Discrete, point
from diracv.numerics.laws.parameters import spelled
from diracv.numerics.laws.scaled import scaled
from diracv.numerics.laws.tabulated import Tabulated
from diracv_isa.errors import InputError

MOST_POINTS = 2**20

# SciPy's standard forms that have a closed form here, by name, from their shape parameters.
_CLOSED: dict[str, Callable[..., Law]] = {
    "norm": lambda: named.normal(0, 1),
    "uniform": lambda: named.uniform(0, 1),
    "expon": lambda: named.exponential(1),
    "lognorm": lambda s: named.lognormal(0, s),
    "pareto": lambda b: named.pareto(b, 1),
    "gamma": lambda a: named.gamma(a, 1),
    "erlang": lambda a: named.gamma(a, 1),
    "chi2": lambda df: named.gamma(df / 2, 2),
    "beta": named.beta,
    "weibull_min": lambda c: named.weibull(c, 1),
    "rayleigh": lambda: named.weibull(2, math.sqrt(2)),
    "gumbel_r": lambda: named.gumbel(0, 1),
    "laplace": lambda: named.laplace(0, 1),
    "logistic": lambda: named.logistic(0, 1),
    "t": lambda df: named.student(df, 0, 1) if df < math.inf else named.normal(0, 1),
    "triang": lambda c: named.triangular(0, c, 1),
    "arcsine": lambda: named.arcsine(0, 1),
}
_SAMPLE_IT = "draw samples from it, and pass them to diracv.compress"


def _no_mean(label: str) -> InputError:
    return InputError(
        f"{label} has no mean, or a tail too heavy to integrate",
        "choose parameters that give it a mean, or cut off its tails with scipy.stats.truncate",
    )


def _quantile_function(source: Any) -> Any:
    return source.ppf if hasattr(source, "ppf") else source.icdf


class _Density(Tabulated):
    """A SciPy law with a density. Only that is integrated; its quantiles are landmarks and a check."""

    def __init__(self, source: Any, label: str) -> None:
        self._source, self._label = source, label
        family = getattr(source, "dist", None)
        # SciPy repeats von Mises's density around the circle for ever, but draws from one turn.
        ends = (-math.pi, math.pi) if getattr(family, "name", "") == "vonmises" else source.support()
        self.low, self.high = map(float, ends)
        marks = np.asarray(_quantile_function(source)(LANDMARK_LEVELS), dtype=np.float64)
        # A histogram's density jumps at each edge of a bin, which bisection would be slow to find.
        self._landmarks = np.append(marks, getattr(family, "_hbins", ()))
        # A quantile that has rounded to an end of the support says nothing of the CDF there.
        on_end = np.isclose(marks[:, None], [self.low, self.high], rtol=1e-9, atol=0).any(axis=1)
        if not (on_end | (abs(self._mass.sides(marks)[0] - LANDMARK_LEVELS) < 1e-4)).all():
            raise InputError(f"the density of {label} does not integrate to its own CDF", _SAMPLE_IT)
        if not abs(self._mass.total - 1) < 1e-6:
            raise InputError(
                f"the density of {label} integrates to {self._mass.total:.9g}, not 1", _SAMPLE_IT
            )
        if not math.isfinite(self.mean()):
            raise _no_mean(label)
        # Where SciPy has a formula for the mean, it shows whether the density gave out in a far tail.
        if any(method in vars(type(family)) for method in ("_stats", "_munp")):
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                stated = float(source.mean())
            if abs(stated - self.mean()) > 1e-5 * (np.ptp(marks) + abs(self.mean())):
                raise InputError(
                    f"SciPy gives {label} the mean {stated:.9g}, but its density has {self.mean():.9g}",
                    _SAMPLE_IT,
                )

    def __repr__(self) -> str:
        return self._label

    def _weight(self, x: Floats) -> Floats:
        with warnings.catch_warnings():
            # Far tails make SciPy warn of overflow. The checks above judge the result.
            warnings.simplefilter("ignore")
            return np.asarray(self._source.pdf(x), dtype=np.float64)

    def landmarks(self) -> Floats:
        return self._landmarks

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        if hasattr(self._source, "rvs"):
            return np.asarray(self._source.rvs(size=size, random_state=rng), dtype=np.float64)
        return np.asarray(self._source.sample(size, rng=rng), dtype=np.float64)


def _blocks(source: Any, first: float, last: float) -> Atoms:
    """An atom for each integer in a range, or, if they are too many, for each run of neighbours."""
    edges = np.append(np.arange(first, last + 1, math.ceil((last + 1 - first) / MOST_POINTS)), last + 1)
    middles = (edges[:-1] + edges[1:] - 1) / 2
    masses = source.pmf(np.floor(middles))
    if len(middles) <= last - first:
        masses = np.diff(edges) * (masses + source.pmf(np.ceil(middles))) / 2
    return Atoms(middles, np.asarray(masses, dtype=np.float64))


def _lattice(source: Any, label: str) -> Atoms:
    """The atoms of a law on the integers, listed outwards from its median until the rest is negligible."""
    mean = float(source.mean())
    if not math.isfinite(mean):
        raise _no_mean(label)
    low, high = map(float, source.support())
    median = float(_quantile_function(source)(0.5))
    for reach in 4.0 ** np.arange(3, 26):
        first, last = max(low, median - reach), min(high, median + reach)
        values, masses = _blocks(source, first, last)
        rest = 1 - masses.sum()
        if not abs(rest) < 1e-5:
            continue
        rim = masses[abs(values - median) > reach * 0.9].sum()
        if rim * reach < 1e-20 or (first, last) == (low, high):
            return Atoms(values, masses / masses.sum())
        if len(values) == last + 1 - first and 4 * len(values) > MOST_POINTS and last > 100 * abs(mean):
            # A power-law tail never ends. It becomes one atom, placed so that the mean stays right.
            rest = max(rest, 1e-16)
            return Atoms(
                np.append(values, max(last, (mean - values @ masses) / rest)), np.append(masses, rest)
            )
    raise InputError(f"{label} spreads its mass too widely and unevenly to list", _SAMPLE_IT)


def _check_single(source: Any, label: str) -> None:
    low, _ = source.support()
    if np.ndim(low):
        raise InputError(f"{label} has arrays as parameters", "pass one law at a time")
    if math.isnan(low):
        raise InputError(f"SciPy does not allow the parameters of {label}", "see its page in SciPy's manual")


def _from_frozen(frozen: Any) -> Law:
    family = frozen.dist
    names = [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"]
    given = {"loc": 0.0, "scale": 1.0} | dict(zip(names, frozen.args, strict=False)) | frozen.kwds
    *shapes, loc, scale = (given[name] for name in names)
    label = f"scipy.stats.{family.name}"
    if all(np.ndim(value) == 0 for value in given.values()):
        label = spelled(label, (*frozen.args, *frozen.kwds.values()))
        if scale == 0 and math.isfinite(loc):
            return point(loc)
    _check_single(frozen, label)
    if not math.isfinite(loc + scale):
        raise InputError(f"{label} needs a finite loc and scale")
    if hasattr(family, "pmf"):
        listed = hasattr(family, "xk")
        values, masses = (
            (family.xk, family.pk / family.pk.sum()) if listed else _lattice(family(*shapes), label)
        )
        return Discrete(Atoms(values + float(loc), masses), label)
    if family.name in _CLOSED and type(family).__module__ == "scipy.stats._continuous_distns":
        standard = _CLOSED[family.name](*map(float, shapes))
    else:
        standard = _Density(family(*shapes), label)
    return scaled(standard, float(loc), float(scale), label)


def as_law(source: object) -> Law:
    """One of our laws, a Distribution, or a SciPy distribution of the old or the new style, as a `Law`."""
    if isinstance(source, Law):
        return source
    if isinstance(source, Distribution):
        return Discrete(source.atoms)
    foreign: Any = source
    with np.errstate(all="ignore"):
        if hasattr(foreign, "freeze"):
            if foreign.numargs:
                raise InputError(
                    f"scipy.stats.{foreign.name} lacks its parameters",
                    f"write {foreign.name}({foreign.shapes})",
                )
            return _from_frozen(foreign.freeze())
        if hasattr(foreign, "dist") and hasattr(foreign, "kwds"):
            return _from_frozen(foreign)
        if hasattr(foreign, "icdf") and not isinstance(foreign, type):
            label = " ".join(str(foreign).split())
            _check_single(foreign, label)
            if any(kind.__name__ == "DiscreteDistribution" for kind in type(foreign).__mro__):
                return Discrete(_lattice(foreign, label), label)
            return _Density(foreign, label)
    raise InputError(
        f"{source!r:.60} is not a law of one variable",
        "pass one such as scipy.stats.norm(0, 1) or diracv.laws.normal(0, 1); samples go to diracv.compress",
    )
