"""The units' packets, and the answer that docs/hardware.md demands for each, good or bad."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from diracv.numerics.fixed.compression import Integers, Words, mean_split
from diracv.numerics.fixed.pairs import Command, all_pairs, round_shift
from diracv.numerics.fixed.rows import Request, extremes, reciprocal, row_split, sort_keys
from diracv.parameters import ALU_OPERATIONS, Parameters
from diracv.unit_timing import alu_cycles, compressor_cycles
from diracv_rtl.cosim.protocol import Answer, Packet

# The lowest bit and the width of operation, x_shift, y_shift, shift, x_count and y_count.
HEADER_FIELDS = ((0, 8), (8, 8), (16, 8), (24, 8), (32, 16), (48, 16))
OPERATIONS = ALU_OPERATIONS["rows"]


class Fault(IntEnum):
    """The code in an error beat."""

    HEADER = 1
    LENGTH = 2
    RANGE = 3
    TOTAL = 4
    OVERFLOW = 5
    ORDER = 6
    DIVISOR = 7


@dataclass(frozen=True)
class Design:
    """One unit at one set of parameters. Only the compressor has a depth."""

    unit: str
    parameters: Parameters
    depth: int | None = None

    @property
    def value_range(self) -> tuple[int, int]:
        half = 1 << (self.parameters.value_bits - 1)
        return -half, half - 1

    @property
    def by_rows(self) -> bool:
        return self.unit == "alu" and self.parameters.alu == "rows"

    @property
    def longest_packet(self) -> int:
        return self.depth or 1 + (3 if self.by_rows else 2) * self.parameters.atoms

    def widest_command(self, operation: str) -> Command:
        """The greatest shifts that this ALU takes."""
        bits = self.parameters.value_bits
        reach, shift = (bits - 1, bits + 1) if self.by_rows else (bits, 2 * bits - 1)
        x_shift, y_shift = (0 if operation in ("mul", unused_by) else reach for unused_by in ("div", "fma"))
        return Command(operation, x_shift, y_shift, shift)


def pack(words: Words) -> Packet:
    beats = words.weights.astype(np.uint64) << 32 | words.values.astype(np.uint32)
    return tuple(beats.tolist())


def unpack(beats: Packet) -> Words:
    data = np.array(beats, np.uint64)
    return Words(data.astype(np.int32).astype(np.int64), (data >> 32).astype(np.int64))


def pack_header(*fields: int) -> int:
    return sum(value << low for value, (low, _) in zip(fields, HEADER_FIELDS, strict=True))


def unpack_header(beat: int) -> list[int]:
    return [beat >> low & ((1 << width) - 1) for low, width in HEADER_FIELDS]


def alu_packet(command: Command, x: Words, y: Words, offsets: Sequence[int] | Integers = ()) -> Packet:
    header = pack_header(OPERATIONS.index(command.operation), *command[1:], len(x.values), len(y.values))
    return (header, *pack(x), *pack(y), *(int(offset) & 0xFFFF_FFFF for offset in offsets))


def accepted(design: Design, packet: Packet) -> Words | Request | Fault:
    """The atoms that the compression core gets, the row ALU's request, or why the packet is refused."""
    if design.unit != "alu":
        return _compressor_input(design, packet)
    request = alu_request(design, packet)
    if isinstance(request, Fault):
        return request
    if design.by_rows:
        return _row_fault(design, request) or request
    pairs = all_pairs(request.command, request.x, request.y, design.parameters.mass_bits)
    values = np.where(pairs.weights, pairs.values, 0)
    return Words(values.astype(np.int64), pairs.weights) if fits(design, values) else Fault.OVERFLOW


def expected_answer(design: Design, packet: Packet) -> Answer:
    work, parameters = accepted(design, packet), design.parameters
    if isinstance(work, Fault):
        return Answer((int(work),), (1,))
    beats = pack(
        row_split(work, parameters) if isinstance(work, Request) else mean_split(work, parameters.levels)
    )
    return Answer(beats, (0,) * len(beats))


def expected_cycles(design: Design, packet: Packet) -> int:
    """What the cycle model gives for a good packet."""
    if design.unit == "alu":
        code, *_, x_count, y_count = unpack_header(packet[0])
        return alu_cycles(design.parameters, x_count, y_count, OPERATIONS[code])
    return compressor_cycles(design.parameters, len(packet))


def _compressor_input(design: Design, packet: Packet) -> Words | Fault:
    if len(packet) > (design.depth or 0):
        return Fault.LENGTH
    atoms = unpack(packet)
    if not _in_range(design, atoms):
        return Fault.RANGE
    return atoms if 0 < atoms.weights.sum() < 1 << design.parameters.mass_bits else Fault.TOTAL


def alu_request(design: Design, packet: Packet) -> Request | Fault:
    """A packet taken apart, with the checks that both ALUs make."""
    parameters = design.parameters
    code, x_shift, y_shift, shift, x_count, y_count = unpack_header(packet[0])
    if code >= len(parameters.operations):
        return Fault.HEADER
    command = Command(OPERATIONS[code], x_shift, y_shift, shift)
    shifts = zip(command[1:], design.widest_command(command.operation)[1:], strict=True)
    counts = (x_count, y_count)
    if any(given > most for given, most in shifts) or not 1 <= min(counts) <= max(counts) <= parameters.atoms:
        return Fault.HEADER
    end = 1 + x_count + y_count
    if len(packet) != end + (x_count if command.operation == "fma" else 0):
        return Fault.LENGTH
    x, y, offsets = unpack(packet[1 : 1 + x_count]), unpack(packet[1 + x_count : end]), unpack(packet[end:])
    if not _in_range(design, unpack(packet[1:])) or offsets.weights.any():
        return Fault.RANGE
    if not x.weights.sum() == y.weights.sum() == 1 << (parameters.mass_bits - 1):
        return Fault.TOTAL
    return Request(command, x, y, offsets.values)


def _row_fault(design: Design, request: Request) -> Fault | None:
    (operation, _, y_shift, shift), bits, y = request.command, design.parameters.value_bits, request.y.values
    if (np.diff(sort_keys(operation, y)) < 0).any():
        return Fault.ORDER
    least = int(np.abs(y).min())
    if operation == "div" and (not least or reciprocal(least, y_shift, bits) >= 2 << bits):
        return Fault.DIVISOR
    ends = np.array(extremes(request, bits), object)
    return None if fits(design, round_shift(ends, shift)) else Fault.OVERFLOW


def fits(design: Design, values: Integers) -> bool:
    lowest, highest = design.value_range
    return bool(lowest <= values.min() and values.max() <= highest)


def _in_range(design: Design, atoms: Words) -> bool:
    return fits(design, atoms.values) and bool(atoms.weights.max() < 1 << design.parameters.mass_bits)
