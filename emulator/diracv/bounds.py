"""The paper's bounds on W1, and the Monte Carlo samples that match a W1."""

from diracv.numerics.bounds import MOST_SAMPLES as MOST_SAMPLES
from diracv.numerics.bounds import (
    bounded_support,
    compression,
    lower,
    monte_carlo_samples,
    monte_carlo_w1,
    upper,
    zador_constant,
)

__all__ = [
    "bounded_support",
    "compression",
    "lower",
    "monte_carlo_samples",
    "monte_carlo_w1",
    "upper",
    "zador_constant",
]
