"""The ALU's pair generator, on integers."""

from typing import Any, NamedTuple

import numpy as np

from diracv.numerics.fixed.compression import Integers, Words
from diracv.numerics.operations import BINARY

# Two 32-bit values that are shifted no further than this still sum within 63 bits.
WIDEST_QUICK_SHIFT = 30


class Command(NamedTuple):
    """A pair's value is round(operation(x · 2^x_shift, y · 2^y_shift) / 2^shift)."""

    operation: str
    x_shift: int
    y_shift: int
    shift: int


def round_shift(exact: Any, shift: int) -> Any:
    """⌊exact / 2^shift + ½⌋, of an integer or an array of them."""
    return ((exact >> (shift - 1)) + 1) >> 1 if shift else exact


def pair_values(command: Command, x: Integers, y: Integers) -> Integers:
    """Row by row. Python's own integers stand in where 64 bits might not do."""
    if max(command.x_shift, command.y_shift) > WIDEST_QUICK_SHIFT:
        x, y = x.astype(object), y.astype(object)
    exact = BINARY[command.operation]((x << command.x_shift)[:, None], y << command.y_shift)
    values: Integers = round_shift(exact.ravel(), command.shift)
    return values


def pair_masses(p: Integers, q: Integers, mass_bits: int) -> Integers:
    """round(pᵢ·Qⱼ₊₁) − round(pᵢ·Qⱼ), with Q the cumulative mass: each row sums to exactly pᵢ."""
    cumulative = round_shift(p[:, None] * np.concatenate(([0], q.cumsum())), mass_bits - 1)
    masses: Integers = (cumulative[:, 1:] - cumulative[:, :-1]).ravel()
    return masses


def all_pairs(command: Command, x: Words, y: Words, mass_bits: int) -> Words:
    return Words(pair_values(command, x.values, y.values), pair_masses(x.weights, y.weights, mass_bits))
