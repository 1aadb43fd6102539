"""How many rounds a joint block has, and how much work it may be."""

MIN_ROUNDS = 16
MAX_ROUNDS = 1 << 24
# So many operations on single rounds count as one step towards the step limit.
OPERATIONS_PER_STEP = 1024
# The operations on single rounds that a model may ask for, which is about the default step limit.
MAX_JOINT_WORK = 10**11


def default_rounds(atoms: int) -> int:
    """The pairs of one convolution, within bounds."""
    return min(max(atoms * atoms, 1 << 12), 1 << 20)
