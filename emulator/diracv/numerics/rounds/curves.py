"""A law's quantile function as cubic pieces, which cost the same for every law."""

from functools import lru_cache

import numpy as np

from diracv.numerics.atoms import Floats
from diracv.numerics.kernels.tape import PIECE_BITS
from diracv.numerics.laws import Law

# A piece goes through the first four of these places, and is checked at the last.
_PLACES = np.array([0, 1 / 4, 3 / 4, 1, 1 / 2])
_FIT = np.linalg.inv(np.vander(_PLACES[:4], increasing=True)).T
# The error that a piece may have, as a share of its rise. It then shifts a tail probability by 1 in 16,000.
_TOLERANCE = 1e-3


@lru_cache(maxsize=256)
@np.errstate(all="ignore")
def curve_of(law: Law, octaves: int) -> Floats | None:
    """The coefficients by piece and side, from the median outwards. None if the law has steps or gaps."""
    if len(law.jumps.values):
        return None
    each = 1 << PIECE_BITS
    octave, piece = np.divmod(np.arange(octaves * each), each)
    tails = np.ldexp(2 - (piece[:, None] + 1 - _PLACES) / each, -2 - octave[:, None])
    levels, where = np.unique(tails, return_inverse=True)
    below, above = np.concatenate((levels, 1 - levels)), np.concatenate((1 - levels, levels))
    values = law.quantiles(below, above).reshape(2, -1)[:, where.reshape(tails.shape)].transpose(1, 0, 2)
    # Fitted about its first value, a piece keeps its digits at any offset.
    rises = values - values[..., :1]
    coefficients = rises[..., :4] @ _FIT
    miss = abs(coefficients @ 0.5 ** np.arange(4) - rises[..., 4])
    if not (miss <= _TOLERANCE * abs(rises[..., 3]) + 1e-14 * abs(values[..., 0]) + 1e-300).all():
        return None
    coefficients[..., 0] = values[..., 0]
    return np.ascontiguousarray(coefficients)
