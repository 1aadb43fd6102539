"""The cycles that the hardware units take, from the first beat accepted to the last delivered.

The figures are exact when neither side of a unit pauses. Beyond the 2 to 256 atoms that can be built, the
same formulas describe the same design at that size.
"""

from functools import lru_cache

from diracv.parameters import Parameters

_DIVIDER_STAGES = 3


def pair_cycles(parameters: Parameters, operation: str, x_count: int, y_count: int) -> int:
    """All pairs of two registers' atoms: in the ALU if it has the operation, and else in the compressor."""
    if operation in parameters.operations:
        return alu_cycles(parameters, x_count, y_count, operation)
    return compressor_cycles(parameters, x_count * y_count)


def alu_cycles(parameters: Parameters, x_count: int, y_count: int, operation: str = "add") -> int:
    """One of the ALU's own operations. The pair ALU takes the same time for each."""
    if parameters.alu == "rows":
        beats = 1 + x_count + y_count + (x_count if operation == "fma" else 0)
        return beats + _row_cycles(parameters, 2 * x_count if operation in ("min", "max") else x_count)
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
    stage = _divider_stage(parameters.value_bits)
    passes = parameters.levels + 1
    cells = 2 * parameters.atoms - 1
    first_cells = passes * (replay + walk + read + _DIVIDER_STAGES * stage)
    other_cells = (cells - passes) * max(read, stage)
    deliver = 2
    return cells + first_cells + other_cells + deliver


@lru_cache(maxsize=1024)
def _row_cycles(parameters: Parameters, visits: int) -> int:
    """After the last beat. A sweep waits for its cell's mean, and a cell for the sweeps of its edges."""
    stage = _divider_stage(2 * parameters.value_bits + 2)
    divide = _DIVIDER_STAGES * stage
    quotient = parameters.value_bits + 2
    search = 2 * parameters.levels + 4
    load, prepare, multiply, read, queue, deliver = quotient + 13, 7, 14, 4, 2, 5

    # When the sweeps end. The first two are at the ends of the range, and each further one splits a cell.
    swept = [load + visits, load + 2 * visits]
    taken = 0
    for cell in range(1, 2 * parameters.atoms):
        summed = swept[cell // 2 + 1] + prepare + quotient + search + multiply
        taken = max(summed + read, taken + stage)
        swept.append(max(swept[-1], taken + divide + queue) + visits)
    return taken + divide + deliver


def _divider_stage(quotient_bits: int) -> int:
    return -(-(quotient_bits + 1) // _DIVIDER_STAGES) + 1
