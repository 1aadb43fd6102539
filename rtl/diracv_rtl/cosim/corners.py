"""The corner-case bench: directed and random packets, good and bad, under every kind of pause and reset."""

import random
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise, product

import numpy as np

from diracv.numerics.fixed.compression import Words
from diracv.numerics.fixed.pairs import Command
from diracv.numerics.operations import ALU_OPERATIONS
from diracv_rtl.cosim.coverage import holds_two_atoms_a_cell
from diracv_rtl.cosim.packets import Design, Fault, alu_packet, core_input, pack, pack_header
from diracv_rtl.cosim.protocol import RESET_PHASES, Packet, Stimulus

PAUSE_CHANCE = 0.4
RANDOM_PACKETS = 6


def corner_stimuli(design: Design, seed: int) -> list[Stimulus]:
    """Each packet alone and timed comes first, so that a plain fault gives a small case."""
    rng = random.Random(f"corners {seed}")
    maker = _AluPackets(design, rng) if design.unit == "alu" else _CompressorPackets(design, rng)
    directed = list(maker.directed())
    stimuli = [Stimulus((packet,)) for packet in (*directed, *maker.random())]
    for idle, back_pressure in product((0, PAUSE_CHANCE), repeat=2):
        packets = [*directed, *maker.random()]
        rng.shuffle(packets)
        stimuli.append(Stimulus((*packets, maker.spread()), idle, back_pressure, seed=rng.getrandbits(32)))
        for phase in RESET_PHASES:
            doomed_then_good = (maker.spread(), maker.spread())
            stimuli.append(Stimulus(doomed_then_good, idle, back_pressure, phase, rng.getrandbits(32)))
    return stimuli


def _words(values: Sequence[int], weights: Sequence[int]) -> Words:
    return Words(np.array(values, np.int64), np.array(weights, np.int64))


class _Packets:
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
        return _words([draw() for _ in range(count)], self.shares(count, total))

    def out_of_range(self) -> Iterator[Words]:
        """Each would pass for a good operand if its fields were cut to their widths."""
        if self.bits < 32:
            yield _words([0, self.highest + 1], [self.one, 0])
            yield _words([self.lowest - 1], [self.one])
        if self.design.parameters.mass_bits < 32:
            yield _words([0], [3 * self.one])


class _CompressorPackets(_Packets):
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
            yield pack(_words(values, weights))
        if holds_two_atoms_a_cell(self.design):
            yield pack(_words(range(self.atoms - 1, -self.atoms - 1, -1), [1] * 2 * self.atoms))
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
        return pack(_words(values, [self.rng.randint(1, self.one // 4) for _ in values]))


class _AluPackets(_Packets):
    def directed(self) -> Iterator[Packet]:
        one, half, bits, lowest, highest = self.one, self.one // 2, self.bits, self.lowest, self.highest
        add, zero = Command("add", 0, 0, 0), _words([0], [one])
        coin, ends = _words([0, 1], [half, half]), _words([highest, lowest], [1, one - 1])
        yield alu_packet(add, _words([-3], [one]), zero)
        yield alu_packet(add, _words([2, 2], [half, half]), _words([1, 1], [1, one - 1]))
        yield alu_packet(add, coin, _words([1, 0], [half, half]))
        yield alu_packet(add, ends, zero)
        yield alu_packet(add, _words([highest, 0], [0, one]), _words([1], [one]))
        yield alu_packet(add, _words([highest, 0], [1, one - 1]), _words([1], [one]))
        yield alu_packet(Command("sub", 0, 0, 0), zero, ends)
        yield alu_packet(Command("add", 0, 0, 1), _words([-3, 3], [half, half]), coin)
        yield alu_packet(Command("mul", 0, 0, 2 * bits - 1), ends, ends)
        for operation in ALU_OPERATIONS:
            shift = 0 if operation == "mul" else bits
            yield alu_packet(Command(operation, shift, shift, bits + 2), ends, _words([lowest], [one]))
        if holds_two_atoms_a_cell(self.design):
            evens = _words(range(-self.atoms, self.atoms, 2), [one // self.atoms] * self.atoms)
            yield alu_packet(add, coin, evens)
        full = self._fitting(self.any_atoms(self.atoms, one), self.any_atoms(self.atoms, one))
        yield from (full, (*full, full[-1]), full[:-1], full[:1])

        points = (*pack(zero), *pack(zero))
        for fields in (
            (len(ALU_OPERATIONS), 0, 0, 0, 1, 1),
            (0, bits + 1, 0, 0, 1, 1),
            (0, 0, bits + 1, 0, 1, 1),
            (ALU_OPERATIONS.index("mul"), 1, 0, 0, 1, 1),
            (0, 0, 0, 2 * bits, 1, 1),
            (0, 0, 0, 0, 0, 2),
            (0, 0, 0, 0, 1, self.atoms + 1),
            (0, 0, 0, 0, 0x8001, 1),
        ):
            yield (pack_header(*fields), *points)
        yield alu_packet(add, _words([1], [one - 1]), zero)
        yield alu_packet(add, zero, _words([1, 2], [one, 1]))
        yield alu_packet(add, _words([1, 2], [2 * one - 1, one + 1]), zero)
        yield from (alu_packet(add, coin, operand) for operand in self.out_of_range())

    def random(self) -> Iterator[Packet]:
        for _ in range(RANDOM_PACKETS):
            yield self._fitting(*(self.any_atoms(self.rng.randint(1, self.atoms), self.one) for _ in "xy"))

    def spread(self) -> Packet:
        """A packet of several beats, whose answer has several too."""
        x, y = (_words(self.rng.sample(range(-3, 4), 2), [self.one // 2] * 2) for _ in "xy")
        return alu_packet(Command("add", 0, 0, 0), x, y)

    def _fitting(self, x: Words, y: Words) -> Packet:
        """Any operation and operand shifts, with the least result shift that does not overflow."""
        rng = self.rng
        operation = rng.choice(ALU_OPERATIONS)
        reach = 0 if operation == "mul" else rng.choice((0, 2, self.bits))
        shifts = rng.randint(0, reach), rng.randint(0, reach)
        packets = (alu_packet(Command(operation, *shifts, shift), x, y) for shift in range(2 * self.bits))
        return next(packet for packet in packets if core_input(self.design, packet) is not Fault.OVERFLOW)
