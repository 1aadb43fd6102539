"""The emulator's estimated work, in slot-by-slot operations, which ranks plans and counts as budget."""

ROUND = 2.0

# These need neither a sort nor all the pairs at once.
_TUNED = ("add", "sub", "mul", "div", "fma")
# With another shape, these laws must be quantized from the start.
_SHAPED = ("lognormal", "pareto", "gamma", "beta", "weibull", "student", "triangular")


def slotwise(atoms: int) -> float:
    return 1 + atoms / 2048


def pairwise(op: str, pairs: int) -> float:
    return 8 + pairs / (3000 if op in _TUNED else 330)


def law(op: str, atoms: int, varying: bool) -> float:
    if not varying or op in ("iid", "bernoulli"):
        return 2
    return 200 + 2 * atoms if op in _SHAPED else 20 + atoms / 16


def block(rounds: int, atoms: int, body: float) -> float:
    return rounds * (ROUND + body) + pairwise("given", rounds * atoms)
