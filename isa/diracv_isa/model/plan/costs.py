"""The emulator's estimated work, in slot-by-slot operations, which ranks plans and counts as budget."""

ROUND = 2.0

# These need neither a sort nor all the pairs at once.
_TUNED = ("add", "sub", "mul", "div", "fma", "min", "max", "lt", "le")
# With another shape, these laws must be quantized from the start.
_SHAPED = ("pareto", "gamma", "beta", "weibull", "student", "triangular", "trunc")


def slotwise(atoms: int) -> float:
    return 1 + atoms / 2048


def pairwise(op: str, pairs: int) -> float:
    return 16 + pairs / (1600 if op in _TUNED else 200)


def law(op: str, atoms: int, varying: bool) -> float:
    if not varying or op == "iid":
        return 2
    return 150 + atoms / 2 if op in _SHAPED else 12 + atoms / 64


def block(rounds: int, atoms: int, body: float) -> float:
    return rounds * (ROUND + body) + pairwise("given", rounds * atoms)
