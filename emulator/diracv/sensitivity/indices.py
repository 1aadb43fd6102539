"""Sobol's indices by the pick-and-freeze method.

The program runs on two sets of points, A and B, and then once for each input on A with that input from B.
The estimators are Saltelli's of 2010 for the first order, and Jansen's for the total.
"""

from collections.abc import Callable

import numpy as np

from diracv.machine.results import AccuracyWarning
from diracv.machine.sampling import SampleMachine, SobolPoints
from diracv.numerics.atoms import Floats
from diracv.numerics.rounds.tape import Lanes, Tape
from diracv.sensitivity.shares import Share, Shares
from diracv_isa.errors import InputError, Place
from diracv_isa.program import Program

MAX_INPUTS = 1000
# The spread over this many parts of the rounds bounds the error of the whole.
_PARTS = 16
_DOUBTFUL = 0.02


class _Draws:
    """What the runs of one analysis share: the input of each instruction, and a coordinate for each draw."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.inputs: dict[int, str] = {}
        self.coordinates: dict[tuple[int, int], int] = {}

    def name(self, address: int) -> str:
        if address not in self.inputs:
            place = self.program.places.get(address)
            where = f"line {place.line}" if place else f"address {address:#x}"
            self.inputs[address] = self.program.variables.get(address) or f"the draw at {where}"
        return self.inputs[address]


class _Mixed(SobolPoints):
    """Inputs for which `from_b` holds take the sequence's odd coordinates, and the others the even."""

    def __init__(self, count: int, draws: _Draws, from_b: Callable[[str], bool]) -> None:
        super().__init__(count)
        self._draws = draws
        self._from_b = from_b
        self._firsts: dict[int, int] = {}

    def levels(self, tape: Tape, coordinate: int) -> Lanes:
        # A draw keeps its coordinate in every run, however many an uncertain loop before it has taken.
        draw = tape.tag, coordinate - self._firsts.setdefault(tape.tag, coordinate)
        pair = self._draws.coordinates.setdefault(draw, len(self._draws.coordinates))
        return super().levels(tape, 2 * pair + self._from_b(self._draws.name(tape.tag)))


def sobol_indices(
    program: Program, rounds: int, max_steps: int, tolerance: int = 0
) -> tuple[dict[str, Shares], list[AccuracyWarning]]:
    """The shares by output. An output that is one number has none. `tolerance` rounds may have no result."""
    draws = _Draws(program)

    def run(from_b: Callable[[str], bool]) -> SampleMachine:
        machine = SampleMachine(program, _Mixed(rounds, draws, from_b), tolerance)
        machine.run(max_steps)
        return machine

    first, second = run(lambda _: False), run(lambda _: True)
    pairs = {
        name: _Pair(a, b)
        for name, a in first.samples.items()
        if isinstance(a, np.ndarray) and isinstance(b := second.samples.get(name), np.ndarray)
    }
    inputs = list(dict.fromkeys(draws.inputs.values()))
    if len(inputs) > MAX_INPUTS:
        raise InputError(
            f"{len(inputs):,} inputs are more than the limit of {MAX_INPUTS:,} for a sensitivity analysis",
            "draw like inputs in a loop, where they count as one",
            Place(program.name),
        )
    shares = {name: Shares() for name in first.samples}
    for each in inputs if pairs else ():
        mixed = run(each.__eq__).samples
        found = {name: pair.indices(mixed.get(name, 0.0)) for name, pair in pairs.items()}
        # What only a query or a copy reads is no input.
        if any(total > 1e-12 for _, total in found.values()):
            for name, (alone, total) in found.items():
                shares[name].append(Share(input=each, first=alone, total=total))
    return shares, [
        AccuracyWarning(
            "sensitivity",
            f"the shares of this result's variance may be off by {pair.error:.2g}: it hangs on few rounds",
            "raise --rounds; for a long tail, ask for the shares of its logarithm",
            first.output_places[name],
        )
        for name, pair in pairs.items()
        if pair.error > _DOUBTFUL
    ]


class _Pair:
    """An output on A and on B, in units of its sd. `error` is the largest among the indices so far."""

    def __init__(self, a: Floats, b: Floats) -> None:
        self._size = max(abs(a).max(), abs(b).max())
        self._a, self._b = a / self._size, b / self._size
        self._centre = (self._a.mean() + self._b.mean()) / 2
        self._a -= self._centre
        self._b -= self._centre
        self._variance = (self._a @ self._a + self._b @ self._b) / (2 * len(a))
        self.error = 0.0

    def indices(self, mixed: Floats | float) -> tuple[float, float]:
        change = mixed / self._size - self._centre - self._a
        count = len(change) // _PARTS * _PARTS
        b, moved = (each[:count].reshape(_PARTS, -1) for each in (self._b, change))
        parts = np.array([np.einsum("ij,ij->i", b, moved), np.einsum("ij,ij->i", moved, moved) / 2])
        parts /= self._variance * count / _PARTS
        self.error = max(self.error, 2 * float(parts.std(axis=1).max()) / _PARTS**0.5)
        alone, total = parts.mean(axis=1).clip(0, 1).tolist()
        return min(alone, total), total
