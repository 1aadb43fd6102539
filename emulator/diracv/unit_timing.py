"""The cycles that the hardware units take, from the first beat accepted to the last delivered.

The figures are exact when neither side of a unit pauses. Beyond the 2 to 256 atoms that can be built, the
same formulas describe the same design at that size.
"""

from diracv.parameters import Parameters

_DIVIDER_STAGES = 3


def alu_cycles(parameters: Parameters, x_count: int, y_count: int) -> int:
    """An add, subtract, multiply, min or max over all pairs of two registers' atoms."""
    load = 1 + x_count + y_count + 5
    rows = -(-x_count // parameters.lanes) * y_count
    return load + _core_cycles(parameters, replay=rows + 10)


def compressor_cycles(parameters: Parameters, count: int) -> int:
    """The compression of `count` weighted atoms."""
    load = count + 3
    rows = -(-count // parameters.lanes)
    return load + _core_cycles(parameters, replay=rows + 2)


def _core_cycles(parameters: Parameters, replay: int) -> int:
    """At each level: clear the cells, replay the atoms through the lanes, then read and divide each cell."""
    walk = 2 * parameters.levels + 4
    read = 2 + parameters.lanes.bit_length()
    stage = -(-(parameters.value_bits + 1) // _DIVIDER_STAGES) + 1
    passes = parameters.levels + 1
    cells = 2 * parameters.atoms - 1
    first_cells = passes * (replay + walk + read + _DIVIDER_STAGES * stage)
    other_cells = (cells - passes) * max(read, stage)
    deliver = 2
    return cells + first_cells + other_cells + deliver
