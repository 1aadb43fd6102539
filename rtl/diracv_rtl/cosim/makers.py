"""Packets for the corner-case bench: what all units' makers share, and the compressor's."""

import random
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from diracv.numerics.fixed.compression import Words
from diracv_rtl.cosim.coverage import holds_two_atoms_a_cell
from diracv_rtl.cosim.packets import Design, pack
from diracv_rtl.cosim.protocol import Packet

RANDOM_PACKETS = 6


def words(values: Sequence[int], weights: Sequence[int]) -> Words:
    return Words(np.array(values, np.int64), np.array(weights, np.int64))


class Packets:
    def __init__(self, design: Design, rng: random.Random) -> None:
        self.design = design
        self.rng = rng
        self.atoms = design.parameters.atoms
        self.bits = design.parameters.value_bits
        self.one = 1 << (design.parameters.mass_bits - 1)
        self.lowest, self.highest = design.value_range

    def shares(self, count: int, total: int) -> list[int]:
        cuts = sorted(self.rng.randint(0, total) for _ in range(count - 1))
        return [high - low for low, high in pairwise([0, *cuts, total])]

    def any_atoms(self, count: int, total: int) -> Words:
        """Values that tie, that crowd at an offset, that span many octaves, or that fill the range."""
        rng = self.rng
        offset = rng.randint(self.lowest, self.highest - 7)
        draw: Callable[[], int] = rng.choice(
            (
                lambda: rng.randint(-2, 2),
                lambda: offset + rng.randint(0, 7),
                lambda: rng.randint(self.lowest, self.highest) >> rng.randrange(self.bits),
                lambda: rng.randint(self.lowest, self.highest),
                lambda: rng.choice((self.lowest, self.lowest + 1, -1, 0, self.highest)),
            )
        )
        return words([draw() for _ in range(count)], self.shares(count, total))

    def out_of_range(self) -> Iterator[Words]:
        """Each would pass for a good operand if its fields were cut to their widths."""
        if self.bits < 32:
            yield words([0, self.highest + 1], [self.one, 0])
            yield words([self.lowest - 1], [self.one])
        if self.design.parameters.mass_bits < 32:
            yield words([0], [3 * self.one])


class CompressorPackets(Packets):
    def directed(self) -> Iterator[Packet]:
        depth, most = self.design.depth or 0, 2 * self.one - 1
        lowest, highest = self.lowest, self.highest
        for values, weights in (
            ([-3], [5]),
            ([lowest], [most]),
            ([highest], [most]),
            ([4, 4, 4], [1, 2, 3]),
            ([1, -1, 0], [1, 1, 1]),
            ([-4, -3, -2, 0], [1, 1, 1, 0]),
            ([-2, -2, 5, 5], [1, 2, 3, 4]),
            ([highest, lowest], [1, most - 1]),
            ([highest, lowest], [most - 1, 1]),
            ([highest, 1, 2, lowest], [0, 1, 1, 0]),
            ([1, 2], [0, 0]),
            ([1, 2], [most, 1]),
            ([1, 2, 3], [most, most, 3]),
        ):
            yield pack(words(values, weights))
        if holds_two_atoms_a_cell(self.design):
            yield pack(words(range(self.atoms - 1, -self.atoms - 1, -1), [1] * 2 * self.atoms))
        yield pack(self.any_atoms(depth, most))
        yield pack(self.any_atoms(depth + 1, most))
        yield from map(pack, self.out_of_range())

    def random(self) -> Iterator[Packet]:
        for _ in range(RANDOM_PACKETS):
            count = self.rng.randint(1, min(self.design.depth or 0, 5 * self.atoms))
            total = self.rng.choice((min(count, self.one), self.one, self.rng.randint(1, 2 * self.one - 1)))
            yield pack(self.any_atoms(count, total))

    def spread(self) -> Packet:
        """A packet of several beats, whose answer has several too."""
        values = self.rng.sample(range(self.lowest, self.highest), 4)
        return pack(words(values, [self.rng.randint(1, self.one // 4) for _ in values]))
