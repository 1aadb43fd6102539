"""What travels on the units' ports and between their components. docs/hardware.md is the specification."""

from enum import IntEnum

from amaranth import Shape, signed
from amaranth.lib import data

from diracv.parameters import Parameters

BEAT_BITS = 64

BEAT = data.StructLayout({"value": signed(32), "mass": 32})
HEADER = data.StructLayout(
    {"operation": 8, "x_shift": 8, "y_shift": 8, "shift": 8, "x_count": 16, "y_count": 16}
)


class Operation(IntEnum):
    """The pair ALU has the first five."""

    ADD = 0
    SUBTRACT = 1
    MULTIPLY = 2
    MIN = 3
    MAX = 4
    DIVIDE = 5
    FMA = 6


class Error(IntEnum):
    """What an error beat carries. Where several apply, the lowest is reported."""

    NONE = 0
    HEADER = 1
    LENGTH = 2
    RANGE = 3
    TOTAL = 4
    OVERFLOW = 5
    ORDER = 6
    DIVISOR = 7


# A beat of a request. `in_range` says whether, read as an atom, it fits the unit's widths.
REQUEST = data.StructLayout({"data": BEAT_BITS, "in_range": 1, "last": 1})


def atom_layout(parameters: Parameters, **more: Shape | int) -> data.StructLayout:
    """An atom at the unit's own widths, and any fields that go with it."""
    return data.StructLayout({"value": signed(parameters.value_bits), "mass": parameters.mass_bits, **more})


def row_layout(parameters: Parameters) -> data.StructLayout:
    """One cycle of a pass: an atom for each lane. `last` is high with the pass's last atoms only."""
    lanes = data.ArrayLayout(atom_layout(parameters, valid=1), parameters.lanes)
    return data.StructLayout({"lanes": lanes, "last": 1})


def sums_layout(parameters: Parameters) -> data.StructLayout:
    """What a cell adds up. Moments are taken about the lowest value there is, so they are never negative."""
    return data.StructLayout(
        {"mass": parameters.mass_bits, "moment": parameters.value_bits + parameters.mass_bits}
    )
