"""exp and log without calls or branches, so that a loop over them takes several values at a time.

The C library's take one, and are then most of the time of a round. These are right to two last places.
"""

import math

import numpy as np
from numba import float64, int64

from diracv.numerics.jit import inlined

# log 2 in two parts, the first with so few bits that its multiples are exact.
_LOG_2, _LOG_2_REST = 0.6931471803691238, 1.9082149292705877e-10
# Adding this rounds a number to a whole one, which then stands in the low bits of the sum.
_WHOLE = 1.5 * 2**52
_WHOLE_WORD = int(np.float64(_WHOLE).view(np.int64))
_ROOT_HALF_WORD = int(np.float64(math.sqrt(0.5)).view(np.int64))
_EXP_SERIES = tuple(1 / math.factorial(power) for power in range(13, 1, -1))
_LOG_SERIES = tuple(2 / power for power in range(21, 1, -2))


@inlined
def exp(x: float) -> float:
    """2^k · e^r, with |r| ≤ ½ log 2."""
    x = -750.0 if x < -750 else 750.0 if x > 750 else x
    shifted = x * (1 / math.log(2)) + _WHOLE
    whole = shifted - _WHOLE
    r = x - whole * _LOG_2 - whole * _LOG_2_REST
    series = 0.0
    for coefficient in _EXP_SERIES:
        series = series * r + coefficient
    # In two factors, 2^k reaches the subnormal numbers and infinity by itself.
    biased = np.float64(shifted).view(int64) - _WHOLE_WORD + 2046
    half = biased >> 1 & 0x7FF
    first, second = np.int64(half << 52).view(float64), np.int64(biased - half << 52).view(float64)
    return float((1 + (r + r * r * series)) * first * second)


@inlined
def log(x: float) -> float:
    """k log 2 + 2 atanh(s), for x = 2^k (1 + s) / (1 − s). It is NaN unless x is positive and finite."""
    tiny = x < 2.0**-1000
    word = np.float64(x * 2.0**100 if tiny else x).view(int64)
    exponent = (word - _ROOT_HALF_WORD + (1024 << 52)) >> 52 & 0xFFF
    f = np.int64(word - (exponent - 1024 << 52)).view(float64) - 1
    whole = np.int64(exponent + _WHOLE_WORD).view(float64) - _WHOLE - (1124.0 if tiny else 1024.0)
    s = f / (2 + f)
    series = 0.0
    for coefficient in _LOG_SERIES:
        series = series * (s * s) + coefficient
    result = whole * _LOG_2 + (f - (s * (f - s * s * series) - whole * _LOG_2_REST))
    return float(result) if (x > 0) & (x < math.inf) else math.nan
