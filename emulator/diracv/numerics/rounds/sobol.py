"""The coordinates of a scrambled Sobol' sequence."""

import random
from functools import cache, lru_cache
from pathlib import Path

import numpy as np
import scipy
from numpy.typing import NDArray

from diracv.numerics.kernels.tape import ROUND_BITS, Integers, scrambled


@cache
def _published() -> tuple[Integers, Integers]:
    """Joe and Kuo's polynomials and initial numbers, as SciPy ships them. `scipy.stats` is slow to import."""
    with np.load(Path(scipy.__file__).with_name("stats") / "_sobol_direction_numbers.npz") as tables:
        return tables["poly"], tables["vinit"]


@lru_cache(maxsize=4096)
def directions(coordinate: int) -> Integers:
    """A 32-bit word for each bit of a point's number, random beyond the 21,201 published coordinates."""
    polynomials, initial = _published()
    if coordinate == 0:
        numbers = [1] * ROUND_BITS
    elif coordinate >= len(polynomials):
        source = random.Random(coordinate)
        numbers = [source.getrandbits(bit + 1) | 1 for bit in range(ROUND_BITS)]
    else:
        polynomial = int(polynomials[coordinate])
        degree = polynomial.bit_length() - 1
        numbers = initial[coordinate, :degree].tolist()
        lags = [lag for lag in range(1, degree + 1) if polynomial >> degree - lag & 1]
        for bit in range(degree, ROUND_BITS):
            number = numbers[bit - degree]
            for lag in lags:
                number ^= numbers[bit - lag] << lag
            numbers.append(number)
    return np.array([number << 31 - bit for bit, number in enumerate(numbers)])


@lru_cache(maxsize=4096)
def coordinate_table(coordinate: int, scramble: int, batches: int) -> NDArray[np.uint32]:
    return scrambled(directions(coordinate), coordinate, scramble, batches)
