"""A law, or data, as nodes of the graph. A law that has an instruction is computed by it."""

import math
from collections.abc import Callable
from functools import cache
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from diracv.numerics.atoms import Atoms
from diracv.numerics.compression import compress
from diracv.numerics.distribution import Distribution
from diracv.numerics.laws import (
    Discrete,
    Law,
    Mixture,
    Scaled,
    Truncated,
    as_law,
    bounded,
    even,
    named,
    skewed,
)
from diracv.numerics.laws.scaled import scaled
from diracv.numerics.quantizers import quantize
from diracv_isa.errors import InputError
from diracv_isa.model.front.semantics.algebra import Algebra, Scalar
from diracv_isa.model.front.semantics.laws import law as instruction
from diracv_isa.model.front.semantics.laws import mixture, truncate
from diracv_isa.program import MAX_ATOMS

# For a standard shape with a location and a scale: the instruction, its parameters, and the location and the
# scale that are still to be applied.
_INSTRUCTIONS: dict[type, Callable[[Any, float, float], tuple[str, tuple[float, ...], float, float]]] = {
    even.Normal: lambda _, loc, scale: ("normal", (loc, scale), 0, 1),
    even.Laplace: lambda _, loc, scale: ("laplace", (loc, scale), 0, 1),
    even.Logistic: lambda _, loc, scale: ("logistic", (loc, scale), 0, 1),
    even.Student: lambda law, loc, scale: ("student", (law.dof, loc, scale), 0, 1),
    skewed.Gumbel: lambda _, loc, scale: ("gumbel", (loc, scale), 0, 1),
    skewed.Gamma: lambda law, loc, scale: ("gamma", (law.shape, scale), loc, 1),
    skewed.Weibull: lambda law, loc, scale: ("weibull", (law.shape, scale), loc, 1),
    skewed.LogNormal: lambda law, loc, scale: ("lognormal", (math.log(scale), law.sigma), loc, 1),
    skewed.Lomax: lambda law, loc, scale: ("pareto", (law.alpha, scale), loc - scale, 1),
    skewed.LogTail: lambda _, loc, scale: ("logtail", (), loc, scale),
    bounded.Uniform: lambda _, loc, scale: ("uniform", (loc, loc + scale), 0, 1),
    bounded.Triangular: lambda law, loc, scale: (
        "triangular",
        (loc, loc + scale * law.mode, loc + scale),
        0,
        1,
    ),
    bounded.Beta: lambda law, loc, scale: ("beta", (law.a, law.b), loc, scale),
}


class Image(NamedTuple):
    """The law of loc + scale·f(X), where `op` names f."""

    law: Law
    op: str
    loc: float
    scale: float


# SciPy's laws that are functions of ours, from their shape parameters; and the commonest two, for speed.
_IMAGES: dict[str, Callable[..., tuple[Law, str]]] = {
    **dict.fromkeys(
        ("loguniform", "reciprocal"), lambda a, b: (named.uniform(math.log(a), math.log(b)), "exp")
    ),
    "norm": cache(lambda: (named.normal(0, 1), "")),
    "uniform": cache(lambda: (named.uniform(0, 1), "")),
    "truncnorm": lambda a, b: (Truncated(named.normal(0, 1), a, b), ""),
    "halfnorm": lambda: (Truncated(named.normal(0, 1), 0, math.inf), ""),
    "gumbel_l": lambda: (named.gumbel(0, 1), "neg"),
    "weibull_max": lambda c: (named.weibull(c, 1), "neg"),
    "chi": lambda df: (named.gamma(df / 2, 2), "sqrt"),
}


def read_input(source: Any) -> Law | Image | Distribution:
    """Whatever `diracv.variable` is given, checked and copied."""
    if isinstance(source, Distribution):
        return source
    if isinstance(source, str | bytes | dict) or hasattr(source, "__fspath__") or source is None:
        raise InputError(
            f"a variable cannot be made from {source!r:.60}",
            "pass a law such as scipy.stats.norm(0, 1), an array of samples, or a Distribution",
        )
    if not any(hasattr(source, method) for method in ("ppf", "icdf")):
        return Distribution(np.atleast_1d(source) if np.isscalar(source) else source)
    home, kind = type(source).__module__, type(source).__name__
    if (
        home.startswith("scipy.stats")
        and kind in ("Normal", "StandardNormal", "Uniform")
        and not np.ndim(source.mean())
    ):
        return (
            named.uniform(*source.support())
            if kind == "Uniform"
            else named.normal(source.mean(), source.standard_deviation())
        )
    family: Any = getattr(source, "dist", None)
    if getattr(family, "name", "") in _IMAGES and type(family).__module__.startswith("scipy.stats"):
        names = [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"]
        given = {"loc": 0.0, "scale": 1.0} | dict(zip(names, source.args, strict=False)) | source.kwds
        *shapes, loc, scale = (given[name] for name in names)
        # All that is unusual is left to `as_law`, which explains it. SciPy's own check is slow.
        usual = all(isinstance(x, Real) for x in given.values()) and scale > 0 and math.isfinite(loc + scale)
        if usual and not (shapes and math.isnan(source.support()[0])):
            law, op = _IMAGES[family.name](*map(float, shapes))
            if isinstance(law, Scaled) and not op:
                return scaled(law, float(loc), float(scale), family.name)
            return Image(law, op, float(loc), float(scale))
    return as_law(source)


class Inputs:
    """Makes the nodes of inputs, for a run with so many atoms."""

    def __init__(self, m: Algebra, atoms: int, tails: bool) -> None:
        self._m, self._atoms = m, atoms
        self._split = "adaptive" if tails else "mean"
        # Whether any node depends on the number of atoms.
        self.tabulates = False

    def node(self, law: Law | Image | Distribution) -> Scalar:
        m = self._m
        if isinstance(law, Image):
            inner = self.node(law.law)
            return self._placed(m(law.op, inner) if law.op else inner, law.loc, law.scale)
        if isinstance(law, Scaled) and type(law.standard) in _INSTRUCTIONS:
            op, parameters, loc, scale = _INSTRUCTIONS[type(law.standard)](law.standard, law.loc, law.scale)
            return self._placed(instruction(op, m, *parameters), loc, scale)
        if isinstance(law, Mixture):
            return mixture(m, self.node(law.a), self.node(law.b), law.p)
        if (
            isinstance(law, Truncated)
            and isinstance(law.law, Scaled)
            and type(law.law.standard) in _INSTRUCTIONS
        ):
            return truncate(m, self.node(law.law), law.lo, law.hi)
        values, masses = self._table(law)
        if len(values) == 1:
            return float(values[0])
        return m.builder.tabulated("atoms", (tuple(values.tolist()), tuple(masses.tolist())), m.line)

    def _placed(self, value: Scalar, loc: float, scale: float) -> Scalar:
        value = value if scale == 1 else self._m("mul", value, scale)
        return self._m("add", value, loc) if loc else value

    def _table(self, law: Law | Distribution) -> Atoms:
        """A continuous law gets more atoms than a register holds, which is how the machine knows it."""
        size, self.tabulates = min(4 * self._atoms, MAX_ATOMS), True
        if isinstance(law, Discrete):
            law = Distribution.trusted(law.jumps, continuous=False)
        if (
            isinstance(law, Distribution)
            and not law.continuous
            and len(law) <= (size if (law.values % 1).any() else MAX_ATOMS)
        ):
            return law.atoms
        if not isinstance(law, Distribution):
            law = quantize(law, size, self._split)
        elif len(law) > size:
            law = compress(law.values, law.masses, size, self._split)
        return _spread(law, self._atoms) if law.continuous and len(law) <= self._atoms else law.atoms


def _spread(law: Distribution, atoms: int) -> Atoms:
    """Each atom of a continuous law as several, evenly about it and short of its neighbours."""
    parts = 2 * math.ceil(atoms / len(law))
    gaps = np.diff(law.values, prepend=law.values[0], append=law.values[-1])
    widths = np.where(law.jumps, 0, np.minimum(gaps[:-1], gaps[1:]))
    values = law.values[:, None] + widths[:, None] * ((np.arange(parts) + 0.5) / parts - 0.5)
    return Atoms(values.ravel(), np.repeat(law.masses / parts, parts))
