"""The ALUs' packets for the corner-case bench."""

from bisect import bisect_left
from collections.abc import Iterator

import numpy as np

from diracv.numerics.fixed.compression import Words
from diracv.numerics.fixed.pairs import Command
from diracv.numerics.fixed.rows import sort_keys
from diracv_rtl.cosim.coverage import holds_two_atoms_a_cell
from diracv_rtl.cosim.makers import RANDOM_PACKETS, Packets, words
from diracv_rtl.cosim.packets import OPERATIONS, Fault, accepted, alu_packet, pack, pack_header
from diracv_rtl.cosim.protocol import Packet


class AluPackets(Packets):
    def directed(self) -> Iterator[Packet]:
        yield from self._good()
        if self.design.by_rows:
            yield from self._for_rows()
        longest = "fma" if self.design.by_rows else "add"
        full = self._fitting(longest, self.atoms, self.atoms)
        yield from (full, (*full, full[-1]), full[:-1], full[:1])
        yield from self._bad()

    def random(self) -> Iterator[Packet]:
        rng, operations = self.rng, self.design.parameters.operations
        for operation in rng.sample(operations * 2, RANDOM_PACKETS + 4 * self.design.by_rows):
            yield self._fitting(operation, rng.randint(1, self.atoms), rng.randint(1, self.atoms))

    def spread(self) -> Packet:
        """A packet of several beats, whose answer has several too."""
        x, y = (self._even(*self.rng.sample(range(-3, 4), 2)) for _ in "xy")
        return self._packet(Command("add", 0, 0, 0), x, y)

    def _even(self, *values: int) -> Words:
        return words(values, [self.one // len(values)] * len(values))

    def _packet(self, command: Command, x: Words, y: Words, offsets: Words | None = None) -> Packet:
        """With Y in the order that the unit needs. Offsets are sent only where they belong."""
        if self.design.by_rows:
            order = sort_keys(command.operation, y.values).argsort()
            y = Words(y.values[order], y.weights[order])
        return alu_packet(command, x, y, (offsets or x).values if command.operation == "fma" else ())

    def _good(self) -> Iterator[Packet]:
        """But for two that overflow by a single step."""
        one, lowest, highest, even, packet = self.one, self.lowest, self.highest, self._even, self._packet
        add, ends = Command("add", 0, 0, 0), words([highest, lowest], [1, one - 1])
        yield packet(add, even(-3), even(0))
        yield packet(add, even(2, 2), words([1, 1], [1, one - 1]))
        yield packet(add, even(0, 1), even(1, 0))
        yield packet(add, ends, even(0))
        yield packet(add, words([highest, 0], [0, one]), even(1))
        yield packet(add, words([highest, 0], [1, one - 1]), even(1))
        yield packet(Command("sub", 0, 0, 0), even(0), ends)
        yield packet(Command("add", 0, 0, 1), even(-3, 3), even(0, 1))
        yield packet(self.design.widest_command("mul"), ends, ends)
        for operation in self.design.parameters.operations:
            command = self.design.widest_command(operation)
            yield packet(command._replace(shift=min(command.shift, self.bits + 2)), ends, even(lowest))
        if holds_two_atoms_a_cell(self.design):
            yield packet(add, even(0, 1), even(*range(-self.atoms, self.atoms, 2)))

    def _for_rows(self) -> Iterator[Packet]:
        one, bits, even, packet = self.one, self.bits, self._even, self._packet
        add, times, light = Command("add", 0, 0, 0), Command("mul", 0, 0, 0), [one - 1, 1]
        yield packet(times, even(0, -2), even(-1, 3))
        yield packet(times, even(2, -1), even(-1, 3))
        yield packet(Command("fma", 0, 0, 0), even(0, 0), even(1, 2), even(5, -3))
        yield packet(add, words([self.lowest, -1], [1, one - 1]), words([0, 1], [1, one - 1]))
        yield packet(times, words([0, 2], light), words([0, 3], light))
        yield packet(add, even(self.lowest, 0), even(-1))
        yield from (packet(Command("add", 0, 0, 1), even(value), even(0)) for value in (3, -3))
        yield from (packet(Command(extreme, 0, 0, 0), even(1, 3), even(1, 2)) for extreme in ("min", "max"))

        divide = Command("div", 0, 0, bits)
        yield packet(divide, even(6, -6), even(3, -2))
        yield packet(divide, even(1, self.highest), even(1, -1))
        yield packet(divide._replace(y_shift=2, shift=bits + 1), even(self.lowest, self.highest), even(3, -3))
        # One of these two reciprocals is rounded up, and no shift hides its last bit.
        yield packet(divide._replace(shift=0), even(1), even(3, 6))
        # This row's crossings overflow the divider, and what is left of them lies among the reciprocals.
        yield packet(Command("div", 0, 3, bits + 1), even((1 << bits) // 3), even(-5, 5))
        yield packet(divide._replace(y_shift=1), even(1), even(1, 2))
        yield packet(divide, even(1), words([0, 1], [0, one]))
        yield alu_packet(divide, even(1), even(-1, 1))
        yield alu_packet(add, even(1), even(1, -1))
        yield alu_packet(add, even(1), words([3, 2], [one, 0]))
        good = packet(Command("fma", 0, 0, 0), even(1), even(1))
        yield from (good[:-1], (*good[:-1], good[-1] | 1 << 32))

    def _bad(self) -> Iterator[Packet]:
        one, add, zero = self.one, Command("add", 0, 0, 0), self._even(0)
        operations = self.design.parameters.operations
        headers: list[tuple[int, ...]] = [(len(operations), 0, 0, 0, 1, 1)]
        for operation in {"add", "mul", "div", "fma"}.intersection(operations):
            beyond = np.diag(np.add(self.design.widest_command(operation)[1:], 1))
            headers += [(OPERATIONS.index(operation), *shifts, 1, 1) for shifts in beyond.tolist()]
        headers += [(0, 0, 0, 0, *counts) for counts in ((0, 2), (1, self.atoms + 1), (0x8001, 1))]
        yield from ((pack_header(*fields), *pack(zero), *pack(zero)) for fields in sorted(headers))
        yield alu_packet(add, words([1], [one - 1]), zero)
        yield alu_packet(add, zero, words([1, 2], [one, 1]))
        yield alu_packet(add, words([1, 2], [2 * one - 1, one + 1]), zero)
        yield from (alu_packet(add, self._even(0, 1), operand) for operand in self.out_of_range())

    def _fitting(self, operation: str, x_count: int, y_count: int) -> Packet:
        """Any operands and shifts of theirs, with the least result shift that does not overflow."""
        rng, widest = self.rng, self.design.widest_command(operation)
        x, y, offsets = (self.any_atoms(count, self.one) for count in (x_count, y_count, x_count))
        reach = rng.choice((0, 2, self.bits))
        x_shift, y_shift = (rng.randint(0, min(reach, most)) for most in widest[1:3])
        if operation == "div":
            y.values[y.values == 0] = 1
            y_shift = (int(np.abs(y.values).min()) - 1).bit_length()

        def packet(shift: int) -> Packet:
            return self._packet(Command(operation, x_shift, y_shift, shift), x, y, offsets)

        def fits(shift: int) -> bool:
            return accepted(self.design, packet(shift)) is not Fault.OVERFLOW

        return packet(bisect_left(range(widest.shift), True, key=fits))
