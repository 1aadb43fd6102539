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
_RARE = np.logspace(-4, -15, 12, dtype=np.float64)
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
    """Rounds in each of which one input has one of these `tails` beyond it, and the others are as usual."""

    seed = 0

    def __init__(self, tails: Floats) -> None:
        self.count = _BASES * _INPUTS * 2 * len(tails)
        self._tails = tails

    def _sides(self, tape: Tape, coordinate: int) -> tuple[Floats, Floats, Any]:
        """The mass below and above each of an input's few values, and which of them each round takes."""
        tails, rounds = self._tails, tape.members if len(tape.members) else np.arange(self.count)
        base, extreme, place = np.unravel_index(rounds, (_BASES, _INPUTS, 2 * len(tails)))
        usual = (np.random.default_rng(coordinate).permutation(_BASES) + 0.5 + coordinate % 7 / 64) / _BASES
        below, above = (
            np.concatenate((usual, tails, 1 - tails)),
            np.concatenate((1 - usual, 1 - tails, tails)),
        )
        return below, above, np.where(extreme == coordinate, _BASES + place, base)

    def levels(self, tape: Tape, coordinate: int) -> Lanes:
        below, _, taken = self._sides(tape, coordinate)
        return tape.lanes(below.clip(2.0**-50, 1 - 2.0**-50)[taken])

    def draw(self, tape: Tape, coordinate: int, law: Law) -> Lanes:
        below, above, taken = self._sides(tape, coordinate)
        return tape.checked("draw", [0.0], law.quantiles(below, above)[taken])

    def draw_each(self, tape: Tape, coordinate: int, name: str, parameters: list[Any]) -> Floats:
        return quantiles(name, tape.values(self.levels(tape, coordinate)), *parameters)


def _refuse(*_: Any) -> NoReturn:
    raise DiracError("weights would shuffle the rounds")


def _far_out(program: Program, steps: int, tails: Floats) -> dict[str, Floats]:
    """Each output in extreme rounds, with a column for each tail. A query's operand goes by its address."""
    machine = SampleMachine(program, _Extremes(tails))
    query = machine.meanings["queries"]

    def report(name: str, a: Any, *others: Any) -> Any:
        if not machine.blocks and f"@{machine.pc}" not in machine.samples:
            machine.meanings["dout"](f"@{machine.pc}", a)
        return query(name, a, *others)

    machine.meanings.update(dweigh=_refuse, queries=report)
    try:
        machine.run(steps)
    except DiracError:
        return {}
    samples = machine.samples.items()
    return {name: each.reshape(-1, len(tails)) for name, each in samples if not isinstance(each, float)}


def growths(program: Program, steps: int) -> dict[str, float]:
    """The decades by which each output grows as an input's tail thins by one. Moments end at its inverse."""
    pairs = {
        name: abs(each.T) for name, each in _far_out(program, steps, np.array([_THIN, _THIN**2])).items()
    }
    return {
        name: -math.log((far / near)[near > 0].max(initial=1.0), _THIN) for name, (near, far) in pairs.items()
    }


def rare_values(program: Program, steps: int) -> dict[str, Floats]:
    return _far_out(program, steps, _RARE)


def unreached(values: Floats, law: Distribution, rounds: int) -> tuple[float, float]:
    """Bounds on what `rare_values` beyond so many rounds add to a mean and an sd, if that matters."""
    mean, sd = law.mean(), law.std()
    deviations = abs(values - mean)
    is_new = (deviations > 2 * abs(law.values - mean).max()) & (_RARE * rounds < 1)
    masses = is_new * _RARE / _BASES
    first, second = float((masses * deviations).sum()), float((masses * deviations**2).sum())
    if first <= sd / 200 and second <= sd * sd / 50:
        return 0.0, 0.0
    # A value may stand for all the mass up to the next thicker tail.
    return 10 * first, math.hypot(sd, (10 * second) ** 0.5) - sd
