"""The emulator's estimated work, in slot-by-slot operations, which ranks plans."""

import math

from diracv_isa.model.graph import Node

ROUND = 2.0
SECOND = 300_000
# The steps that a loop with an uncertain count is reckoned to take.
USUAL_STEPS = 8

# These need neither a sort nor all the pairs at once.
_TUNED = ("add", "sub", "mul", "div", "fma", "min", "max", "lt", "le")
# With another shape, these laws must be quantized from the start.
_SHAPED = ("pareto", "gamma", "beta", "weibull", "student", "triangular", "trunc", "poisson", "binomial")


def slotwise(atoms: int) -> float:
    return 1 + atoms / 2048


def pairwise(op: str, pairs: int) -> float:
    return 16 + pairs / (1600 if op in _TUNED else 200)


def atoms_of_law(node: Node, atoms: int) -> int:
    """At most how many atoms a law has, in a register of `atoms`."""
    first = node.args[0].data if node.args and node.args[0].op == "number" else math.inf
    count: float
    match node.op:
        case "bernoulli":
            count = 2
        case "atoms":
            count = len(node.data[0])
        case "row":
            count = node.data
        case "binomial":
            count = first + 1 if first < math.inf else atoms_of_law(node.args[0], atoms)
        case "poisson":
            count = 12 * math.sqrt(abs(first)) + 6
        case _:
            count = atoms
    return max(int(min(count, atoms)), 1)


def law(op: str, atoms: int, varying: bool) -> float:
    if not varying or op == "iid":
        return 2
    return 150 + atoms / 2 if op in _SHAPED else 12 + atoms / 64


def block(rounds: int, atoms: int, body: float, as_one_vector: bool) -> float:
    rounds_work = body * (4 + rounds * atoms / 20_000) if as_one_vector else rounds * (ROUND + body)
    return rounds_work + pairwise("given", rounds * atoms)


def allowance(rounds: int) -> float:
    """The work that a `dgiven` block may take: that of a few joint blocks, which are less exact."""
    return 3000 + rounds / 60
