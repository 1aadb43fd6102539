"""A distribution as users see it: ascending atoms, with the methods that SciPy's laws have."""

import pkgutil
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any, cast, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from diracv.numerics.atoms import Atoms, Floats, checked_atoms, mean_of, merged, std_of
from diracv_isa.errors import InputError

if TYPE_CHECKING:
    from diracv.numerics.knots import Knots

# Drawing lives above the numerics, and loads matplotlib, so it is looked up when a picture is asked for.
_PAINTER = "diracv.report.plot"
# A level this much higher is beyond the rounding that a quantile forgives at a step.
_PAST_STEP = 1 + 4e-12


@cache
def _reader() -> Any:
    """Reading a CDF loads Numba, which quantizing a law does without."""
    from diracv.numerics import knots

    return knots


def _plain(result: Any) -> Any:
    return float(result) if np.ndim(result) == 0 else result


def _probabilities(q: ArrayLike) -> Floats:
    levels = np.asarray(q, dtype=np.float64)
    if not ((levels >= 0) & (levels <= 1)).all():
        raise InputError(f"a probability must lie between 0 and 1, not {q!r}", "write 95 % as 0.95")
    return levels


class Distribution:
    """Weighted atoms. `values` ascend, and `masses` are positive and sum to one.

    If `continuous`, each atom stands for a cell of a continuous law, and `cdf`, `ppf` and `rvs` interpolate
    between the atoms. If `whole`, they stand for whole numbers, some of which compression may have merged,
    and those methods keep to whole numbers. Otherwise the atoms are the only possible values.
    """

    def __init__(
        self,
        values: ArrayLike,
        masses: ArrayLike | None = None,
        *,
        continuous: bool = False,
        whole: bool = False,
    ) -> None:
        atoms = merged(checked_atoms(values, masses))
        # Adding zero copies the caller's arrays, and turns −0 into 0.
        self.atoms = Atoms(atoms.values + 0.0, atoms.masses + 0.0)
        self.continuous = continuous and len(atoms.values) > 1
        self.whole = whole and not self.continuous

    @classmethod
    def trusted(cls, atoms: Atoms, continuous: bool, whole: bool = False) -> "Distribution":
        """Skip the checks, for atoms that already ascend and sum to one."""
        self = cls.__new__(cls)
        self.atoms = Atoms(atoms.values + 0.0, np.ascontiguousarray(atoms.masses))
        self.continuous = continuous and len(atoms.values) > 1
        self.whole = whole and not self.continuous
        return self

    @property
    def values(self) -> Floats:
        return self.atoms.values

    @property
    def masses(self) -> Floats:
        return self.atoms.masses

    def __len__(self) -> int:
        return len(self.values)

    def __repr__(self) -> str:
        return f"<Distribution: {len(self)} atoms, mean {self.mean():.6g}, sd {self.std():.6g}>"

    def _repr_png_(self) -> bytes:
        return bytes(pkgutil.resolve_name(f"{_PAINTER}:notebook_png")(self))

    def plot(self, ax: Any = None) -> Any:
        """Draw the density and the point masses on matplotlib axes, and return the axes."""
        return pkgutil.resolve_name(f"{_PAINTER}:plot_on")(self, ax)

    @cached_property
    def jumps(self) -> NDArray[np.bool_]:
        """Which atoms are true point masses.

        Among the cells of a continuous law these are the atoms that far outweigh the two on either side of
        them, such as the zero of max(x, 0), and those that stand alone and are too heavy for a tail.
        """
        if not self.continuous:
            return np.ones(len(self), dtype=bool)
        return np.asarray(_reader().point_masses(self.atoms))

    @cached_property
    def _corners(self) -> "Knots":
        if self.continuous:
            return cast("Knots", _reader().knots(self.atoms, self.jumps))
        return cast("Knots", (_reader().whole_knots if self.whole else _reader().steps)(self.atoms))

    @cached_property
    def knots(self) -> "Knots":
        """The corners of the CDF, within the outermost atoms: values beyond them may be impossible ones."""
        if not self.continuous:
            return self._corners
        return self._corners.within(*self.support())

    def mean(self) -> float:
        return mean_of(self.atoms)

    def std(self) -> float:
        return std_of(self.atoms)

    def var(self) -> float:
        return self.std() * self.std()

    def median(self) -> float:
        return self.ppf(0.5)

    def support(self) -> tuple[float, float]:
        """The outermost atoms."""
        return float(self.values[0]), float(self.values[-1])

    @overload
    def cdf(self, x: float) -> float: ...
    @overload
    def cdf(self, x: ArrayLike) -> Floats: ...
    def cdf(self, x: ArrayLike) -> Floats | float:
        """The probability of a value up to and including `x`."""
        places, below, _ = self.knots
        result: Floats | float = _plain(np.interp(np.asarray(x, dtype=np.float64), places, below, left=0.0))
        return result

    @overload
    def sf(self, x: float) -> float: ...
    @overload
    def sf(self, x: ArrayLike) -> Floats: ...
    def sf(self, x: ArrayLike) -> Floats | float:
        """The probability of a value above `x`. It keeps its digits where 1 − cdf(x) would round to 0."""
        places, _, above = self.knots
        result: Floats | float = _plain(np.interp(np.asarray(x, dtype=np.float64), places, above, left=1.0))
        return result

    def pdf(self, x: ArrayLike) -> Floats | float:
        """An estimate of the density at `x`. Point masses add nothing to it."""
        from diracv.numerics import density

        result: Floats | float = _plain(density.pdf(self.atoms, self.jumps, np.asarray(x, dtype=np.float64)))
        return result

    @overload
    def ppf(self, q: float) -> float: ...
    @overload
    def ppf(self, q: ArrayLike) -> Floats: ...
    def ppf(self, q: ArrayLike) -> Floats | float:
        """The quantile: the least value whose CDF reaches `q`."""
        if type(q) is float and 0 <= q <= 1:
            return self.knots.quantile(q)
        result: Floats | float = _plain(self.knots.quantiles(_probabilities(q)))
        return result

    def interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """The interval that holds this probability and leaves equal tails."""
        level: Any = confidence
        if not (type(level) is float and 0 <= level <= 1):
            level = _probabilities(confidence)
        return self.ppf((1 - level) / 2), self.ppf((1 + level) / 2)

    def shortest_interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """The shortest interval that holds at least this probability."""
        _probabilities(confidence)
        # The width is piecewise linear in the mass left below, so its least is at a corner of the CDF.
        heights = self.knots.below
        starts = np.unique(np.concatenate((heights, heights - confidence)).clip(0, 1 - confidence))
        # Where the mass below ends on a step, the interval starts at the next atom.
        lows = self.ppf(np.minimum(starts * _PAST_STEP, 1))
        highs = self.ppf(np.minimum(starts + confidence, 1))
        # An outermost cell reaches beyond its atom, so an interval that ends there is longer than it looks.
        beyond = self._corners.places - self.knots.places
        overhang = np.interp(starts + confidence, heights, beyond) - np.interp(starts, heights, beyond)
        best = np.argmin(highs - lows + overhang)
        return float(min(lows[best], highs[best])), float(highs[best])

    def rvs(self, size: int | tuple[int, ...] | None = None, random_state: Any = None) -> Floats | float:
        """Random draws. `random_state` is a seed or a NumPy generator; without one, NumPy's global state."""
        if random_state is None:
            random_state = np.random
        elif not isinstance(random_state, np.random.RandomState):
            random_state = np.random.default_rng(random_state)
        levels: Floats = random_state.random(size)
        return self.ppf(levels)
