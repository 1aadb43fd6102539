"""Comparisons of independent distributions, resolved within their cells."""

from diracv.numerics.distribution import Distribution
from diracv.numerics.kernels.reading import order


def compare(x: Distribution, y: Distribution, operation: str) -> tuple[float, float]:
    """The probabilities that x < y ("lt") or x ≤ y ("le") fails and holds, each with all its digits."""
    less, equal, more = order(x.knots[:], y.knots[:])
    share = float(operation == "le")
    if equal and x.continuous and y.continuous and not (x.jumps.any() and y.jumps.any()):
        # The CDF steps at an outermost atom, but its values do not tie.
        share = 0.5
    fails, holds = more + (1 - share) * equal, less + share * equal
    return fails / (fails + holds), holds / (fails + holds)
