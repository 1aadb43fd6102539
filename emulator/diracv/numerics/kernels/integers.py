"""Integer constants for kernels."""

import numpy as np

from diracv.numerics.jit import helper


@helper
def variable(constant: int) -> int:
    """A constant as any other integer. Numba compiles a function once more for each literal it is given."""
    return int(np.int64(constant))
