"""The cycles that instructions take beyond their first. docs/emulator.md gives the model."""

from functools import cache

from diracv.machine.scalar.timing import DIVIDE, JUMP, LOAD, MULTIPLY
from diracv.parameters import Parameters
from diracv.unit_timing import compressor_cycles, pair_cycles

_SIMPLE = ("add", "sub", "min", "max", "lt", "le", "neg", "abs", "sign", "sel", "floor", "round")
# An elementary function reduces its argument, and then takes a bit a cycle.
_FUNCTION = 2 * DIVIDE
_DEPTHS = {
    **dict.fromkeys(_SIMPLE, 1),
    **dict.fromkeys(("div", "mod", "sqrt"), DIVIDE),
    "mul": MULTIPLY + 1,
    "fma": MULTIPLY + 2,
    "index": LOAD + 1,
    "pow": 2 * _FUNCTION + MULTIPLY,
}
# These laws have no shape, so one table serves for all their parameters.
TABULATED = (
    "normal",
    "uniform",
    "exponential",
    "gumbel",
    "laplace",
    "logistic",
    "arcsine",
    "logtail",
    "bernoulli",
)
# For any other, each threshold takes a continued fraction: 25 terms of three divisions, as on the board.
_THRESHOLD = 25 * 3 * DIVIDE


@cache
def depth(operation: str) -> int:
    """The cycles from one slot's operands to its result."""
    return _DEPTHS.get(operation, _FUNCTION)


class Timing:
    def __init__(self, parameters: Parameters) -> None:
        self.parameters = parameters
        self.lanes = parameters.lanes

    def sweep(self, count: int) -> int:
        """One pass over a register's slots."""
        return -(-count // self.lanes)

    def slots(self, operation: str, count: int) -> int:
        """Sums and products are pipelined. A unit that iterates takes one slot at a time."""
        stages = depth(operation)
        return stages * self.sweep(count) if stages >= DIVIDE else stages + self.sweep(count) - 1

    def pairs(self, operation: str, x_count: int, y_count: int) -> int:
        return pair_cycles(self.parameters, operation, x_count, y_count)

    def forming(self, operation: str) -> int:
        """Pairs that the ALU lacks come from a pipeline, which fills before the compressor starts."""
        return 0 if operation in self.parameters.operations else depth(operation)

    def compression(self, count: int) -> int:
        return compressor_cycles(self.parameters, count)

    def law(self, count: int, tabulated: bool) -> int:
        """The atoms of the standard law, scaled and shifted."""
        return self.slots("fma", count) + (0 if tabulated else (count - 1) * _THRESHOLD)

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
