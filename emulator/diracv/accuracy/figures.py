"""The figures of an output that have stated errors."""

from diracv.numerics.distribution import Distribution


def is_event(output: Distribution) -> bool:
    """Whether the output is 0 or 1, so that its mean is a probability."""
    return len(output) == 2 and not output.continuous and output.support() == (0, 1)
