"""Each input's share of each output's variance: Sobol's indices."""

from diracv.sensitivity.indices import sobol_indices
from diracv.sensitivity.shares import Share, Shares

__all__ = ["Share", "Shares", "sobol_indices"]
