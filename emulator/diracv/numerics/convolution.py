"""Operations on independent distributions: all pairs of atoms, then compression."""

from functools import lru_cache, partial

import numpy as np

from diracv.numerics import plain
from diracv.numerics.atoms import Atoms, Floats, merged, paired
from diracv.numerics.comparison import compare
from diracv.numerics.compression import check_split, compress_atoms
from diracv.numerics.distribution import Distribution
from diracv.numerics.divisors import divisor_atoms
from diracv.numerics.domains import check_pairs
from diracv.numerics.kernels.partition import split_in_place
from diracv.numerics.kernels.probes import adapt_pairs
from diracv.numerics.kernels.summaries import ascends, invertible
from diracv.numerics.kernels.tree import split_pairs
from diracv.numerics.operations import BINARY, KEEP_WHOLE, STEPPED
from diracv.numerics.splits import tidied
from diracv.numerics.threads import share, thread_count
from diracv.parameters import tree_levels
from diracv_isa.errors import InputError
from diracv_isa.program import MAX_ATOMS

# A thread repays its start once it has this many rows to cut.
_CUTS_PER_THREAD = 30_000
# The caller cuts this many while the other threads wake.
_HEAD_START = 10_000
_NO_DIVISORS = np.empty(0)
_ON_ROWS = ("mean", "adaptive")


def _split_rows(offsets: Floats, slopes: Atoms, y: Atoms, divisors: Floats, places: int, split: str) -> Atoms:
    y = y if len(divisors) or ascends(y.values) else merged(y)
    if split == "adaptive" and places > 1:
        return tidied(*adapt_pairs(offsets, *slopes, *y, divisors, places))
    levels = places.bit_length() - 1
    threads = min(thread_count(), len(offsets) * places // _CUTS_PER_THREAD, places)
    work = partial(split_pairs, offsets, *slopes, *y, divisors, levels)
    if threads < 2:
        values, masses = work(0, places)
    else:
        each = (places - _HEAD_START // len(offsets)) // threads
        done = share(work, [0, *range(places - (threads - 1) * each, places + 1, each)])
        values, masses = map(np.concatenate, zip(*done, strict=True))
    return tidied(values, masses)


def _split_stored(pairs: Atoms, count: int, split: str) -> Atoms:
    """Compress pairs that nothing else refers to, without a second copy of them."""
    if split == "mean" and pairs.masses.all():
        return Atoms(*split_in_place(*pairs, tree_levels(count)))
    return compress_atoms(pairs, count, split)


def _width(x: Atoms) -> float:
    """A quick measure of spread, which is apt if the values are in order."""
    return abs(float(x.values[3 * len(x.values) // 4]) - float(x.values[len(x.values) // 4]))


def _middle(x: Atoms) -> float:
    return abs(float(x.values[len(x.values) // 2]))


@lru_cache(maxsize=8)
def _ones(count: int) -> Floats:
    return np.ones(count)


def affine_pairs(offsets: Floats, slopes: Atoms, y: Atoms) -> Atoms:
    return paired(offsets[:, None] + slopes.values[:, None] * y.values, slopes, y)


def affine_atoms(offsets: Floats, slopes: Atoms, y: Atoms, count: int, split: str = "mean") -> Atoms:
    """Compress all pairs offsets[i] + slopes[i]·y[j]. The mean and the adaptive split do not store them."""
    if split not in _ON_ROWS or not invertible(slopes.values):
        return _split_stored(affine_pairs(offsets, slopes, y), count, split)
    return _split_rows(offsets, slopes, y, _NO_DIVISORS, count, split)


def _mass_below(x: Atoms, limits: Floats, *, inclusive: bool) -> Floats:
    positions = np.searchsorted(x.values, limits, side="right" if inclusive else "left")
    return np.concatenate(([0.0], np.cumsum(x.masses)))[positions]


def ordered_law(x: Atoms, y: Atoms, operation: str) -> Atoms:
    """The exact law of a minimum, maximum or comparison, which has at most 2N atoms."""
    if operation == "min":
        values, masses = ordered_law(Atoms(-x.values, x.masses), Atoms(-y.values, y.masses), "max")
        return Atoms(-values, masses)
    x, y = merged(x), merged(y)
    x_wins = x.masses * _mass_below(y, x.values, inclusive=operation != "le")
    y_wins = y.masses * _mass_below(x, y.values, inclusive=operation == "le")
    if operation == "max":
        return Atoms(np.concatenate((x.values, y.values)), np.concatenate((x_wins, y_wins)))
    return Atoms(np.array([0.0, 1.0]), np.array([x_wins.sum(), y_wins.sum()]))


def convolve_atoms(x: Atoms, y: Atoms, operation: str, count: int, split: str = "mean") -> Atoms:
    """Convolve operands that have passed `check_pairs`."""
    if split not in _ON_ROWS:
        return compress_atoms(plain.pairs(x, y, operation), count, split)
    # The wider operand makes the rows, as a cell then meets fewer of them.
    if operation in ("add", "sub"):
        y = y if operation == "add" else Atoms(-y.values[::-1], y.masses[::-1].copy())
        x, y = (x, y) if _width(x) >= _width(y) else (y, x)
        return _split_rows(x.values, Atoms(_ones(len(x.values)), x.masses), y, _NO_DIVISORS, count, split)
    if operation == "mul":
        x, y = (x, y) if _width(x) * _middle(y) >= _width(y) * _middle(x) else (y, x)
        return affine_atoms(np.zeros(len(x.values)), x, y, count, split)
    if operation == "div" and invertible(x.values) and invertible(y.values):
        order = np.argsort(1 / y.values)
        divisors = y.values[order]
        reciprocals = Atoms(1 / divisors, y.masses[order])
        return _split_rows(np.zeros(len(x.values)), x, reciprocals, divisors, count, split)
    if operation in ("min", "max", "lt", "le"):
        return _split_stored(ordered_law(x, y, operation), count, split)
    return _split_stored(plain.pairs(x, y, operation), count, split)


def convolve(
    x: Distribution, y: Distribution, op: str, atoms: int = 256, split: str = "mean"
) -> Distribution:
    """The distribution of `x op y` for independent operands, compressed to at most `atoms` atoms.

    `op` is "add", "sub", "mul", "div", "min", "max", "pow", "atan2", "mod", "lt" or "le".
    """
    if op not in BINARY:
        raise InputError(f"there is no operation {op!r}", f"choose from {', '.join(BINARY)}")
    for operand in (x, y):
        if not isinstance(operand, Distribution):
            raise InputError(
                f"an operand must be a Distribution, not {type(operand).__name__}",
                "use diracv.quantize(law), diracv.compress(samples) or diracv.Distribution([value])",
            )
        if len(operand.values) > MAX_ATOMS:
            raise InputError(
                f"an operand has {len(operand.values):,} atoms, and the most is {MAX_ATOMS:,}",
                "shrink it first with diracv.compress(x.values, x.masses)",
            )
    tree_levels(atoms)
    check_split(split)
    second = divisor_atoms(y, atoms) if (op, split) == ("div", "adaptive") else y.atoms
    check_pairs(op, x.atoms, second)
    if op in ("lt", "le"):
        outcomes = Atoms(np.array([0.0, 1.0]), np.array(compare(x, y, op)))
        return Distribution.trusted(compress_atoms(outcomes, min(atoms, 2), "mean"), continuous=False)
    continuous = (x.continuous or y.continuous) and op not in STEPPED
    result = convolve_atoms(x.atoms, second, op, atoms, split)
    whole = (
        not continuous
        and op in KEEP_WHOLE
        and all(each.whole or not (each.values % 1).any() for each in (x, y))
    )
    return Distribution.trusted(result, continuous, whole and bool((result.values % 1).any()))
