"""Where the points of rounds come from: Sobol's sequence, or a random generator."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any

import numpy as np

from diracv.numerics.atoms import Atoms, Floats
from diracv.numerics.kernels import tape as codes
from diracv.numerics.laws import Law, Scaled, draw
from diracv.numerics.laws.bounded import Uniform
from diracv.numerics.laws.draws import quantiles
from diracv.numerics.rounds.curves import curve_of
from diracv.numerics.rounds.sobol import coordinate_table
from diracv.numerics.rounds.tape import Lanes, Tape

# Curves reach at least so many octaves into a tail, so that runs of several sizes can share them.
_OCTAVES = 16
_DEEPEST = 50
_GOLDEN = 0.6180339887498949


def pick(tape: Tape, levels: Lanes, atoms: Atoms) -> Lanes:
    """The value of the slot that each level falls in. The atoms may be in any order."""
    below = np.concatenate(([0.0], np.cumsum(atoms.masses[:-1])))
    values = np.ascontiguousarray(atoms.values)
    result = tape.write(codes.PICK, (levels,), (tape.address(below), tape.address(values), len(values)))
    result.continuous = False
    return result


def through(tape: Tape, levels: Lanes, law: Law, octaves: int = _DEEPEST) -> Lanes:
    """A law's quantiles at levels that lie at least 2^-(octaves + 1) from 0 and 1."""
    standard, loc, scale = (law.standard, law.loc, law.scale) if isinstance(law, Scaled) else (law, 0.0, 1.0)
    if isinstance(standard, Uniform):
        shape = levels
    elif not law.continuous and len(law.jumps.values):
        return pick(tape, levels, law.jumps)
    elif law.continuous and (curve := curve_of(standard, octaves)) is not None:
        shape = tape.write(codes.CURVE, (levels,), (tape.address(curve), len(curve)))
    else:
        below = tape.values(levels)
        shape = tape.checked("draw", [0.0], standard.quantiles(below, 1 - below), [levels])
    result = tape.write(codes.SCALE, (shape,), (loc, scale, *law.support()))
    result.continuous = law.continuous
    return result


class Points(ABC):
    """`count` rounds. Each draw of a round has a `coordinate` of its own."""

    count: int
    seed: int

    @cached_property
    def random(self) -> np.random.Generator:
        return np.random.default_rng(self.seed)

    @abstractmethod
    def levels(self, tape: Tape, coordinate: int) -> Lanes:
        """Numbers that spread evenly over (0, 1)."""

    @abstractmethod
    def draw(self, tape: Tape, coordinate: int, law: Law) -> Lanes:
        """Values of a law."""

    @abstractmethod
    def draw_each(self, tape: Tape, coordinate: int, name: str, parameters: list[Any]) -> Floats:
        """Values of one of `LAWS`, whose parameters may be arrays with a value for each round."""


class SobolPoints(Points):
    """Round k takes point k of a scrambled Sobol' sequence, moved to the middle of its stratum.

    Each of several `batches`, whose size must be a power of two, is a sequence with a scramble of its own.
    """

    def __init__(self, count: int, scramble: int = 0, batches: int = 1) -> None:
        self.count = count
        self.seed = scramble
        self._batches = batches
        self._batch_bits = (count // batches - 1).bit_length()
        self._bits = self._batch_bits if batches == 1 else max(self._batch_bits, _OCTAVES)

    def levels(self, tape: Tape, coordinate: int) -> Lanes:
        table = tape.address(coordinate_table(coordinate, self.seed, self._batches))
        # A hair off the middle, so that two draws of one law are never equal.
        offset = 0.5 + (coordinate * _GOLDEN % 1) / 4096
        return tape.write(codes.LEVEL, (), (table, self._batch_bits, self._bits, offset))

    def draw(self, tape: Tape, coordinate: int, law: Law) -> Lanes:
        return through(tape, self.levels(tape, coordinate), law, max(self._bits, _OCTAVES) + 1)

    def draw_each(self, tape: Tape, coordinate: int, name: str, parameters: list[Any]) -> Floats:
        return quantiles(name, tape.values(self.levels(tape, coordinate)), *parameters)


class RandomPoints(Points):
    """Monte Carlo's samples, from NumPy's generators."""

    def __init__(self, count: int, seed: int) -> None:
        self.count = count
        self.seed = seed

    def levels(self, tape: Tape, coordinate: int) -> Lanes:
        return tape.lanes(self.random.random(tape.count).clip(2.0**-54))

    def draw(self, tape: Tape, coordinate: int, law: Law) -> Lanes:
        result = tape.checked("draw", [0.0], law.sample(self.random, tape.count))
        result.continuous = law.continuous
        return result

    def draw_each(self, tape: Tape, coordinate: int, name: str, parameters: list[Any]) -> Floats:
        return draw(name, self.random, tape.count, *parameters)
