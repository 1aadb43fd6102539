"""Whether an output's tail is heavy, and whether its mean and sd exist."""

import math
from typing import Any, NoReturn

import numpy as np

from diracv.machine.sampling import SampleMachine
from diracv.numerics.atoms import Floats
from diracv.numerics.distribution import Distribution
from diracv.numerics.laws import Law
from diracv.numerics.laws.draws import quantiles
from diracv.numerics.rounds.points import Points
from diracv.numerics.rounds.tape import Lanes, Tape
from diracv_isa.errors import DiracError
from diracv_isa.program import Program

# The masses beyond which two bands of a tail begin. The adaptive split's atoms reach to about 1e-17.
_FAR, _FARTHER = 1e-6, 1e-11
_THIN = 1e-30
_INPUTS, _BASES = 32, 4


def _outwards(law: Distribution, order: int) -> tuple[Floats, Floats]:
    """From the farthest atom inwards: the mass so far, and the share of a central moment so far."""
    deviations = abs(law.values / 2 - law.mean() / 2)
    ranks = np.argsort(-deviations)
    parts = np.cumsum(law.masses[ranks] * (deviations[ranks] / deviations[ranks[0]]) ** order)
    return np.cumsum(law.masses[ranks]), parts / parts[-1]


def is_heavy(law: Distribution | None) -> bool:
    """Whether a few outermost atoms have a share of the variance out of all proportion to their mass."""
    if not law or not law.continuous:
        return False
    masses, shares = _outwards(law, 2)
    return bool((shares > np.maximum(30 * masses, 0.03))[masses < 0.01].any())


def share_beyond(law: Distribution, mass: float) -> float:
    """The share of the variance in the farthest atoms that have less than this mass together."""
    masses, shares = _outwards(law, 2)
    return float(shares[masses < mass].max(initial=0.0))


def keeps_growing(law: Distribution | None, order: int) -> bool:
    """Whether the farthest band of the tail adds about as much to a moment as the band before it."""
    if not law or not law.continuous:
        return False
    masses, shares = _outwards(law, order)
    farther, far = np.interp(np.log([_FARTHER, _FAR]), np.log(masses), shares)
    return bool(masses[0] < _FARTHER and farther > 0.4 * far)


class _Extremes(Points):
    """Pairs of rounds, in which one input has `_THIN` of its mass beyond it, and then the square of that."""

    count, seed = 4 * _INPUTS * _BASES, 0

    def _sides(self, tape: Tape, coordinate: int) -> tuple[Floats, Floats]:
        rounds = tape.members if len(tape.members) else np.arange(self.count)
        base, extreme, is_upper, depth = np.unravel_index(rounds, (_BASES, _INPUTS, 2, 2))
        usual = np.random.default_rng(coordinate).random(_BASES)[base]
        tail = np.where(extreme == coordinate, _THIN ** (1 + depth), usual)
        return np.where(is_upper, 1 - tail, tail), np.where(is_upper, tail, 1 - tail)

    def levels(self, tape: Tape, coordinate: int) -> Lanes:
        return tape.lanes(self._sides(tape, coordinate)[0].clip(2.0**-50, 1 - 2.0**-50))

    def draw(self, tape: Tape, coordinate: int, law: Law) -> Lanes:
        return tape.checked("draw", [0.0], law.quantiles(*self._sides(tape, coordinate)))

    def draw_each(self, tape: Tape, coordinate: int, name: str, parameters: list[Any]) -> Floats:
        return quantiles(name, tape.values(self.levels(tape, coordinate)), *parameters)


def _refuse(*_: Any) -> NoReturn:
    raise DiracError("weights would part the pairs of rounds")


def growths(program: Program, steps: int) -> dict[str, float]:
    """The decades by which each output grows as an input's tail thins by one. Moments end at its inverse."""
    machine = SampleMachine(program, _Extremes())
    machine.meanings["dweigh"] = _refuse
    try:
        machine.run(steps)
    except DiracError:
        return {}
    found = {}
    for name, samples in machine.samples.items():
        if not isinstance(samples, float):
            near, far = np.abs(samples).reshape(-1, 2).T
            found[name] = -math.log((far / near)[near > 0].max(initial=1.0), _THIN)
    return found
