"""The row ALU, on integers. Its pairs are exact: only the leaves of the tree are rounded.

Row i is the line cᵢ + aᵢ·y over the ascending atoms of Y, with mass pᵢ. The pairs of a row that lie left of
a threshold are those at one end of Y, so prefix sums of Y give their mass and their moment.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from diracv.numerics.fixed.compression import Integers, Words
from diracv.numerics.fixed.pairs import Command, round_shift
from diracv.numerics.operations import BINARY
from diracv.parameters import Parameters

# Python's own integers, as moments have up to 128 bits.
Wide = NDArray[np.object_]

# For thresholds t, in steps: the mass and the moment of the pairs that round to t or less.
LeftOf = Callable[[Integers], tuple[Wide, Wide]]

# Binary64 sums 4,096 products of two such limbs exactly.
_LIMB_BITS = 20


class Request(NamedTuple):
    """What the row ALU is sent. Only "fma" has `offsets`, one for each atom of X."""

    command: Command
    x: Words
    y: Words
    offsets: Integers = np.zeros(0, np.int64)


def sort_keys(operation: str, y: Integers) -> Integers:
    """What must ascend in Y. Divisors count as unsigned, as that order makes −1/y ascend."""
    return y & 0xFFFF_FFFF if operation == "div" else y


def reciprocal(y: int, y_shift: int, value_bits: int) -> int:
    """2^(value_bits + y_shift) / y, to nearest, with halves away from zero."""
    size = ((2 << (value_bits + y_shift)) + abs(y)) // (2 * abs(y))
    return size if y > 0 else -size


def extremes(request: Request, value_bits: int) -> tuple[int, int]:
    """The least and the greatest exact pair that has mass."""
    command, x, y, _ = request = _without_empty_atoms(request)
    if command.operation in ("min", "max"):
        ends = [(each.values.min(), each.values.max()) for each in (x, y)]
        values = BINARY[command.operation](*np.array(ends) << [[command.x_shift], [command.y_shift]])
    else:
        offsets, slopes, points = _lines(request, value_bits)
        values = offsets[:, None] + slopes[:, None] * points[[0, -1]].astype(object)
    return int(values.min()), int(values.max())


def row_split(request: Request, parameters: Parameters) -> Words:
    """The answer to a good request."""
    request = _without_empty_atoms(request)
    if request.command.operation in ("min", "max"):
        left_of = _merge(request)
    else:
        left_of = _rows(request, parameters.value_bits)
    shift, beyond = request.command.shift, 1 << parameters.value_bits

    # These are running sums at the edges of the cells.
    mass, moment = left_of(np.array([-beyond, beyond]))
    for _ in range(parameters.levels):
        cells = np.diff(mass).nonzero()[0]
        thresholds = np.diff(moment)[cells] // (np.diff(mass)[cells] << shift)
        more_mass, more_moment = left_of(thresholds.astype(np.int64))
        mass, moment = np.insert(mass, cells + 1, more_mass), np.insert(moment, cells + 1, more_moment)

    weights = np.diff(round_shift(mass, parameters.mass_bits - 1)).astype(np.int64)
    cells = weights.nonzero()[0]
    doubled = 2 * np.diff(moment)[cells] // (np.diff(mass)[cells] << shift)
    return Words(round_shift(doubled, 1).astype(np.int64), weights[cells])


def _without_empty_atoms(request: Request) -> Request:
    command, x, y, offsets = request
    rows, columns = x.weights > 0, y.weights > 0
    x, y = Words(x.values[rows], x.weights[rows]), Words(y.values[columns], y.weights[columns])
    return Request(command, x, y, offsets[rows] if len(offsets) else offsets)


def _lines(request: Request, value_bits: int) -> tuple[Integers, Integers, Integers]:
    """The offsets c, the slopes a, and the ascending points at which the lines are taken."""
    (operation, x_shift, y_shift, _), (x, _), (y, _), offsets = request
    if operation in ("add", "sub"):
        return x << x_shift, np.full_like(x, (1 if operation == "add" else -1) << y_shift), y
    if operation == "div":
        points = np.array([-reciprocal(each, y_shift, value_bits) for each in y.tolist()])
        return np.zeros_like(x), -x, points
    return offsets << x_shift if operation == "fma" else np.zeros_like(x), x, y


def _rows(request: Request, value_bits: int) -> LeftOf:
    offsets, slopes, points = _lines(request, value_bits)
    p, q, shift = request.x.weights.astype(object), request.y.weights.astype(object), request.command.shift

    # A quotient can have 65 bits. Two of them go early, where they cannot decide the rounding.
    early = 2 if shift > 2 else 0
    high, low = np.divmod(points, 1 << early)
    steps = round_shift(
        np.outer(slopes, high) + (offsets[:, None] + np.outer(slopes, low) >> early), shift - early
    )
    falling = slopes < 0
    steps[falling] = steps[falling, ::-1]
    # Lifted above each other, the rows make one ascending list, in which one search finds every cut.
    rows = np.arange(len(slopes))[:, None]
    lifts = rows << (value_bits + 2)
    steps += lifts

    # The sums over the first atoms of Y are followed by those over the last, which the falling rows take.
    starts = falling[:, None] * (len(points) + 1) - rows * len(points)
    masses, moments = (
        _limbs(np.concatenate((_running(terms), _running(terms[::-1])))) for terms in (q, q * points)
    )
    by_mass, by_offset, by_slope = _limbs(p), _limbs(p * offsets), _limbs(p * slopes)

    def left_of(thresholds: Integers) -> tuple[Wide, Wide]:
        cuts = steps.ravel().searchsorted(lifts + thresholds, side="right") + starts
        mass = masses.take(cuts, axis=0)
        return _dot(by_mass, mass), _dot(by_offset, mass) + _dot(by_slope, moments.take(cuts, axis=0))

    return left_of


def _merge(request: Request) -> LeftOf:
    """A maximum is at most v where both operands are, and a minimum where either is."""
    (operation, x_shift, y_shift, shift), x, y, _ = request
    order = x.values.argsort()
    xs, ys = x.values[order] << x_shift, y.values << y_shift
    values = np.union1d(xs, ys)
    p = _running(x.weights[order])[xs.searchsorted(values, side="right")]
    q = _running(y.weights)[ys.searchsorted(values, side="right")]
    weights = np.diff(p * q if operation == "max" else (p + q) * p[-1] - p * q, prepend=0)
    mass, moment, steps = _running(weights), _running(weights * values), round_shift(values, shift)

    def left_of(thresholds: Integers) -> tuple[Wide, Wide]:
        cuts = steps.searchsorted(thresholds, side="right")
        return mass[cuts], moment[cuts]

    return left_of


def _running(terms: NDArray[Any]) -> Wide:
    return np.insert(terms.astype(object).cumsum(), 0, 0)


def _limbs(numbers: Wide) -> NDArray[np.float64]:
    """A row for each number, lowest limb first. The highest keeps the sign."""
    limbs = numbers[:, None] >> np.arange(0, int(np.abs(numbers).max()).bit_length() + 1, _LIMB_BITS)
    limbs[:, :-1] &= (1 << _LIMB_BITS) - 1
    return np.asarray(limbs, np.float64)


def _dot(weights: NDArray[np.float64], table: NDArray[np.float64]) -> Wide:
    """Σᵢ weights[i] · table[i, t] for each t, exactly, from the limbs of both."""
    products = np.tensordot(table, weights, (0, 0)).astype(np.int64).astype(object)
    places = np.add.outer(*map(np.arange, products.shape[1:]))
    total: Wide = (products << _LIMB_BITS * places).sum(axis=(1, 2))
    return total
