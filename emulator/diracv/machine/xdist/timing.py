"""The cycles that instructions take beyond their first. docs/emulator.md gives the model."""

from functools import cache

from diracv.machine.scalar.timing import DIVIDE, JUMP, MULTIPLY
from diracv.parameters import Parameters
from diracv.unit_timing import compressor_cycles, pair_cycles

_SIMPLE = ("add", "sub", "min", "max", "lt", "le", "neg", "abs", "sign", "sel", "floor", "round")
_DEPTHS = dict.fromkeys(_SIMPLE, 1) | {"mul": MULTIPLY + 1, "fma": MULTIPLY + 2, "pow": 2 * DIVIDE + MULTIPLY}


@cache
def depth(operation: str) -> int:
    """The stages of a pipeline. Division, roots and elementary functions give one bit a stage."""
    return _DEPTHS.get(operation, DIVIDE)


class Timing:
    def __init__(self, parameters: Parameters) -> None:
        self.parameters = parameters
        self.lanes = parameters.lanes

    def sweep(self, count: int) -> int:
        """One pass over a register's slots."""
        return -(-count // self.lanes)

    def slots(self, operation: str, count: int) -> int:
        return depth(operation) + self.sweep(count) - 1

    def pairs(self, operation: str, x_count: int, y_count: int) -> int:
        return pair_cycles(self.parameters, operation, x_count, y_count)

    def forming(self, operation: str) -> int:
        """Pairs that the ALU lacks come from a pipeline, which fills before the compressor starts."""
        return 0 if operation in self.parameters.operations else depth(operation)

    def compression(self, count: int) -> int:
        return compressor_cycles(self.parameters, count)

    def law(self, count: int) -> int:
        """A table of the standard law, scaled and shifted."""
        return self.slots("fma", count)

    def draw(self) -> int:
        """One round's point of a law: a Sobol' coordinate, and a cubic piece of the quantile function."""
        return 4 * depth("fma")

    def next_round(self) -> int:
        return JUMP

    def transfer(self, count: int) -> int:
        """A register to or from memory: a header and 16 bytes an atom, a word a cycle."""
        return 2 + 4 * count

    def query(self, count: int, passes: int) -> int:
        return passes * self.sweep(count) + DIVIDE
