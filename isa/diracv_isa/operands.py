"""The kinds of operand, and where their bits lie in an instruction word."""

from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple


class Kind(StrEnum):
    XDEST = "xdest"
    XSRC = "xsrc"
    DDEST = "ddest"
    DSRC = "dsrc"
    IMMEDIATE = "immediate"
    OFFSET = "offset"  # written `offset(rs1)` together with the operand after it
    TARGET = "target"  # an address in the source, a distance from the instruction in the word
    ORDERING = "ordering"  # a fence's set of accesses
    NUMBER = "number"  # a binary64 after the word
    NAME = "name"  # UTF-8 after the word, which holds its length


class Bits(NamedTuple):
    """`width` bits of a value, from bit `source` up, which lie in the word from bit `position` up."""

    position: int
    width: int
    source: int = 0


class Field:
    """Where a value lies in the word. A signed field holds two's complement."""

    def __init__(self, *pieces: Bits, signed: bool = False) -> None:
        self.pieces = pieces
        top = max((piece.source + piece.width for piece in pieces), default=0)
        step = 1 << min((piece.source for piece in pieces), default=0)
        self.values = range(-(1 << top - 1), 1 << top - 1, step) if signed else range(0, 1 << top, step)
        self.mask = self.insert(-1)

    def insert(self, value: int) -> int:
        word = 0
        for position, width, source in self.pieces:
            word |= (value >> source & (1 << width) - 1) << position
        return word

    def extract(self, word: int) -> int:
        value = 0
        for position, width, source in self.pieces:
            value |= (word >> position & (1 << width) - 1) << source
        return value if value < self.values.stop else value - 2 * self.values.stop


RD = Field(Bits(7, 5))
RS1 = Field(Bits(15, 5))
RS2 = Field(Bits(20, 5))
RS3 = Field(Bits(27, 5))
I_IMMEDIATE = Field(Bits(20, 12), signed=True)
S_IMMEDIATE = Field(Bits(7, 5), Bits(25, 7, 5), signed=True)
B_IMMEDIATE = Field(Bits(8, 4, 1), Bits(25, 6, 5), Bits(7, 1, 11), Bits(31, 1, 12), signed=True)
J_IMMEDIATE = Field(Bits(21, 10, 1), Bits(20, 1, 11), Bits(12, 8, 12), Bits(31, 1, 20), signed=True)
U_IMMEDIATE = Field(Bits(12, 20))
PREDECESSORS = Field(Bits(24, 4))
SUCCESSORS = Field(Bits(20, 4))
NAME_LENGTH = Field(Bits(20, 12))
NO_BITS = Field()

# The letters of an ordering, from its highest bit down: device input and output, memory reads and writes.
ORDERING_LETTERS = "iorw"


@dataclass(frozen=True)
class Operand:
    name: str
    kind: Kind
    field: Field
