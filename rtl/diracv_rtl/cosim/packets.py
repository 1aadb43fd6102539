"""The units' packets, and the answer that docs/hardware.md demands for each, good or bad."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from diracv.numerics.fixed.compression import Integers, Words, mean_split
from diracv.numerics.fixed.pairs import Command, all_pairs
from diracv.numerics.operations import ALU_OPERATIONS
from diracv.parameters import Parameters
from diracv.unit_timing import alu_cycles, compressor_cycles
from diracv_rtl.cosim.protocol import Answer, Packet

# The lowest bit and the width of operation, x_shift, y_shift, shift, x_count and y_count.
HEADER_FIELDS = ((0, 8), (8, 8), (16, 8), (24, 8), (32, 16), (48, 16))


class Fault(IntEnum):
    """The code in an error beat."""

    HEADER = 1
    LENGTH = 2
    RANGE = 3
    TOTAL = 4
    OVERFLOW = 5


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


def alu_packet(command: Command, x: Words, y: Words) -> Packet:
    header = pack_header(ALU_OPERATIONS.index(command.operation), *command[1:], len(x.values), len(y.values))
    return (header, *pack(x), *pack(y))


def core_input(design: Design, packet: Packet) -> Words | Fault:
    """The atoms that the compression core gets, or why the packet is refused."""
    return _alu_input(design, packet) if design.unit == "alu" else _compressor_input(design, packet)


def expected_answer(design: Design, packet: Packet) -> Answer:
    atoms = core_input(design, packet)
    if isinstance(atoms, Fault):
        return Answer((int(atoms),), (1,))
    beats = pack(mean_split(atoms, design.parameters.levels))
    return Answer(beats, (0,) * len(beats))


def expected_cycles(design: Design, packet: Packet) -> int:
    """What the emulator charges for a good packet."""
    if design.unit == "alu":
        return alu_cycles(design.parameters, *unpack_header(packet[0])[-2:])
    return compressor_cycles(design.parameters, len(packet))


def _compressor_input(design: Design, packet: Packet) -> Words | Fault:
    if len(packet) > (design.depth or 0):
        return Fault.LENGTH
    atoms = unpack(packet)
    if not _in_range(design, atoms):
        return Fault.RANGE
    return atoms if 0 < atoms.weights.sum() < 1 << design.parameters.mass_bits else Fault.TOTAL


def _alu_input(design: Design, packet: Packet) -> Words | Fault:
    parameters = design.parameters
    code, x_shift, y_shift, shift, x_count, y_count = unpack_header(packet[0])
    if code >= len(ALU_OPERATIONS):
        return Fault.HEADER
    command = Command(ALU_OPERATIONS[code], x_shift, y_shift, shift)
    if (
        max(x_shift, y_shift) > (0 if command.operation == "mul" else parameters.value_bits)
        or shift >= 2 * parameters.value_bits
        or not all(1 <= count <= parameters.atoms for count in (x_count, y_count))
    ):
        return Fault.HEADER
    if len(packet) != 1 + x_count + y_count:
        return Fault.LENGTH
    x, y = unpack(packet[1 : 1 + x_count]), unpack(packet[1 + x_count :])
    if not (_in_range(design, x) and _in_range(design, y)):
        return Fault.RANGE
    if not x.weights.sum() == y.weights.sum() == 1 << (parameters.mass_bits - 1):
        return Fault.TOTAL
    pairs = all_pairs(command, x, y, parameters.mass_bits)
    values = np.where(pairs.weights, pairs.values, 0)
    return Words(values.astype(np.int64), pairs.weights) if fits(design, values) else Fault.OVERFLOW


def fits(design: Design, values: Integers) -> bool:
    lowest, highest = design.value_range
    return bool(lowest <= values.min() and values.max() <= highest)


def _in_range(design: Design, atoms: Words) -> bool:
    return fits(design, atoms.values) and bool(atoms.weights.max() < 1 << design.parameters.mass_bits)
