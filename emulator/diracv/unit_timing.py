"""The cycles that the hardware units take, from the first beat accepted to the last delivered.

The figures are exact when neither side of a unit pauses. Beyond the 2 to 256 atoms that can be built, the
same formulas describe the same design at that size.
"""

from diracv.parameters import Parameters

DIVIDER_STAGES = 3


def alu_cycles(parameters: Parameters, x_count: int, y_count: int) -> int:
    """An add, subtract, multiply, min or max over all pairs of two registers' atoms."""
    rows = -(-x_count // parameters.lanes) * y_count
    return 1 + x_count + y_count + _core_cycles(parameters, rows + 10)


def compressor_cycles(parameters: Parameters, count: int) -> int:
    """The compression of `count` weighted atoms."""
    rows = -(-count // parameters.lanes)
    return count + _core_cycles(parameters, rows + 2)


def _core_cycles(parameters: Parameters, replay: int) -> int:
    levels = parameters.levels
    interval = -(-(parameters.value_bits + 1) // DIVIDER_STAGES) + 1
    cells = 2 * parameters.atoms - 1
    return (levels + 1) * (replay + 2 * levels + 10 + 2 * interval) + cells * (interval + 1) + 5
