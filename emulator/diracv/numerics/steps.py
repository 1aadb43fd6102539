"""Values that change within a slot.

An atom stands for a cell of a continuous law, and the limit of a comparison usually lies inside one cell.
The result is then 1 on a part of that slot's mass and 0 on the rest, and so is whatever follows from it.
"""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from diracv.numerics.atoms import Atoms, Floats

# The shares of a slot's mass before a place and, negated, after it. The smaller one keeps its digits.
Cut = tuple[float, float]

_START, _END = (0.0, -1.0), (1.0, 0.0)


class Steps(NamedTuple):
    """The places at which the value in a slot changes, and the value before, between and after them."""

    cuts: list[Cut]
    values: list[float]


def crossing(
    keys: Floats, masses: Floats, limit: float, holds: Floats, sides: tuple[float, float]
) -> dict[int, Steps]:
    """Where `holds`, which is 1 for keys below the limit, must change to have the true probability.

    `sides` are that probability and its complement.
    """
    rarer = int(sides[0] <= sides[1])
    excess = float(masses @ (holds == rarer)) - sides[1 - rarer]
    if abs(excess) <= 1e-14 * sides[1 - rarer]:
        return {}
    # The slots nearest to the limit give way first.
    giving = rarer if excess > 0 else 1 - rarer
    slots = np.flatnonzero(holds == giving)
    steps, owed = {}, abs(excess)
    for slot in slots[np.argsort(abs(keys[slots] - limit), kind="stable")].tolist():
        moved = min(owed / float(masses[slot]), 1.0)
        rising = keys[min(slot + 1, len(keys) - 1)] > keys[max(slot - 1, 0)]
        # The part of the slot that lies towards the limit is the one that changes.
        if rising == bool(giving):
            steps[slot] = Steps([(1 - moved, -moved)], [float(giving), 1.0 - giving])
        else:
            steps[slot] = Steps([(moved, moved - 1)], [1.0 - giving, float(giving)])
        owed -= float(masses[slot])
        if owed <= 0:
            break
    return steps


def combined(
    function: Callable[..., Any], operands: Sequence[tuple[Any, dict[int, Steps] | None]], results: Floats
) -> dict[int, Steps]:
    """The steps of a function, given the values and steps of each operand, and its `results`."""
    steps = {}
    for slot in {slot for _, own in operands for slot in own or ()}:
        parts = [
            own[slot] if own and slot in own else Steps([], [values[slot] if np.ndim(values) else values])
            for values, own in operands
        ]
        cuts = sorted({cut for part in parts for cut in part.cuts})
        columns = [
            [part.values[0], *(part.values[bisect_right(part.cuts, cut)] for cut in cuts)] for part in parts
        ]
        values = function(*np.array(columns))
        values = np.where(np.isfinite(values), values, results[slot])
        if (values != results[slot]).any():
            steps[slot] = Steps(cuts, values.tolist())
    return steps


def refined(atoms: Atoms, steps: dict[int, Steps]) -> Atoms:
    """An atom for each part of a slot."""
    masses = atoms.masses.copy()
    masses[list(steps)] = 0
    parts = [
        (value, atoms.masses[slot] * (end[0] - start[0] if end[0] < 0.5 else end[1] - start[1]))
        for slot, (cuts, values) in steps.items()
        for value, (start, end) in zip(values, pairwise([_START, *cuts, _END]), strict=True)
    ]
    values, masses = (
        np.append(whole, part)
        for whole, part in zip((atoms.values, masses), zip(*parts, strict=True), strict=True)
    )
    return Atoms(values[masses > 0], masses[masses > 0])
