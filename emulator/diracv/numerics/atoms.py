"""The types that all the numerics share."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


class Atoms(NamedTuple):
    """Values and their masses, unchecked and in any order. `Distribution` is the form that users get."""

    values: Floats
    masses: Floats
