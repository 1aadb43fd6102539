"""From a law to at most N atoms."""

from collections.abc import Callable
from functools import lru_cache
from numbers import Integral

import numpy as np

from diracv.numerics.atoms import Atoms, merged
from diracv.numerics.distribution import Distribution
from diracv.numerics.laws import Law, Scaled, as_law
from diracv.numerics.laws.counts import Count
from diracv.numerics.quantizers import tree
from diracv.numerics.quantizers.asymptotic import asymptotic
from diracv.parameters import SPLITS, tree_levels
from diracv_isa.errors import DiracError, InputError
from diracv_isa.program import MAX_ATOMS

QUANTIZERS = (*SPLITS, "optimal")


def _is_mirrored(law: Law, split: str) -> bool:
    """Whether the atoms inherit a symmetry. The optimal ones of a law with several modes need not."""
    return law.centre is not None and split in ("mean", "median", "asymptotic", "adaptive")


def _mirrored(atoms: Atoms, count: int, low: float, high: float) -> Atoms:
    """Make `count` symmetric atoms from the lower half of these, whose values count from `low`."""
    half, odd = divmod(count, 2)
    values = np.concatenate(
        (low + atoms.values[:half], [low / 2 + high / 2] * odd, high - atoms.values[:half][::-1])
    )
    return Atoms(values, np.concatenate((atoms.masses[: half + odd], atoms.masses[:half][::-1])))


def _of_points(law: Law, count: int, split: str) -> Atoms:
    if isinstance(law, Count) and (exact := law.fitted(count)):
        return exact
    points = law.jumps
    if len(points.values) <= (min(count, 2) if split == "mean" else count):
        return points
    if split == "optimal":
        raise InputError(f"the optimal quantizer needs a density, and {law!r} has none", "use the mean split")
    # Compression loads Numba, which laws with a density do without.
    from diracv.numerics.compression import compress_atoms

    return compress_atoms(points, count, split)


def _adaptive(law: Law, count: int) -> Atoms:
    from diracv.numerics.quantizers.adaptive import adaptive

    if count == 1:
        return Atoms(np.array([law.mean()]), np.ones(1))
    if count == 2 and law.centre is not None and np.isfinite(law.std()):
        # The only cell has no halves to mirror.
        return Atoms(law.centre + law.std() * np.array([-1.0, 1.0]), np.full(2, 0.5))
    atoms = adaptive(law, count)
    return atoms if law.centre is None else _mirrored(atoms, 2 * len(atoms.values), 0.0, 2 * law.centre)


def _of_density(law: Law, count: int, split: str) -> Atoms:
    if split == "geometric":
        return tree.divide(law, tree.geometric_means(law), tree_levels(count))
    if split == "median":
        levels = (np.arange(count) + 0.5) / count
        return Atoms(law.quantiles(levels, levels[::-1]), np.full(count, 1 / count))
    if split == "mean":
        if law.centre is None or count == 1:
            return tree.divide(law, law.cells, tree_levels(count))
        left = tree.divide(law, law.cells, tree_levels(count) - 1, law.centre)
        return _mirrored(left, 2 * len(left.values), 0.0, 2 * law.centre)
    if split == "adaptive":
        return _adaptive(law, count)
    if len(law.jumps.values):
        raise InputError(
            f"the {split} quantizer needs a density, and {law!r} has a point mass at {law.jumps.values[0]:g}",
            "use the mean split",
        )
    if split == "asymptotic":
        return asymptotic(law, count)
    # Its linear algebra is slow to load.
    from diracv.numerics.quantizers.optimal import optimal

    return optimal(law, count)


@lru_cache(maxsize=128)
def _remembered(law: Law, count: int, split: str) -> Atoms:
    """A program may load one law in a loop, with another location and scale each time."""
    atoms = _of_density(law, count, split)
    return _mirrored(atoms, len(atoms.values), 0.0, 2 * law.mean()) if _is_mirrored(law, split) else atoms


def _named(law: Law, count: int, split: str) -> Atoms:
    if not law.continuous:
        return _of_points(law, count, split)
    if not isinstance(law, Scaled) or split == "geometric":
        return _remembered(law, count, split)
    try:
        values, masses = _remembered(law.standard, count, split)
    except DiracError as error:
        raise type(error)(error.cause.replace(repr(law.standard), repr(law)), error.remedy) from None
    if _is_mirrored(law, split) and law.standard.support() == (0, 1):
        # Counting inwards from both ends keeps the symmetry through the rounding.
        return _mirrored(Atoms(law.scale * values, masses), len(values), *law.ends)
    return Atoms(law.outward(values), masses)


@np.errstate(all="ignore")
def quantize(law: object, atoms: int = 256, split: str | Callable[[Law], float] = "mean") -> Distribution:
    """Represent a law, one of `diracv.laws` or of SciPy's, by at most `atoms` atoms.

    `split` is "mean", "adaptive", "median", "geometric", "asymptotic", "optimal", or a function that takes
    the conditional law of a cell and returns a point in it. `atoms` is a power of two, except for
    "asymptotic" and "optimal".
    """
    if not callable(split) and split not in QUANTIZERS:
        raise InputError(
            f"there is no quantizer {split!r}", f"choose from {', '.join(QUANTIZERS)}, or pass a function"
        )
    if not (split in ("asymptotic", "optimal") and isinstance(atoms, Integral) and 1 <= atoms <= MAX_ATOMS):
        tree_levels(atoms)
    source = as_law(law)
    if callable(split):
        values, masses = tree.divide(source, tree.custom(source, split), tree_levels(atoms))
    else:
        values, masses = _named(source, int(atoms), split)
    total = masses.sum()
    if not (np.isfinite(values).all() and abs(total - 1) < 1e-6):
        raise tree.overflow(source)
    kept = masses > 0
    result = merged(Atoms(values[kept], masses[kept] / total))
    return Distribution.trusted(result, source.continuous, source.whole and bool((result.values % 1).any()))
