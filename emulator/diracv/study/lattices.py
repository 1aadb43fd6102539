"""Reference laws for sums and products that have no closed form.

The law is moved onto a fine lattice in a way that keeps its mean, and convolved there by FFT with no
compression. W1 to atoms that end at `top` depends on what lies above `top` only through its mass and mean,
so the heaviest tail can be one far atom.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy.signal import fftconvolve

from diracv.numerics.atoms import Atoms, Floats
from diracv.numerics.laws import Law

# Values smaller than this count as 0. The far atom of a product lies as many times above `top`.
_FLOOR = 1e-7
_WINDOW_GROWTH = 4
# The FFT's rounding would swamp a fainter tail of a sum.
_FAINTEST = 1e-11


@np.errstate(all="ignore")
def _projected(law: Law, points: Floats) -> Floats:
    """Share the mass between each two points among them, so that its mean stays. Mass outside is left out."""
    means, masses = law.cells(points)
    upward = masses * (means - points[:-1]) / np.diff(points)
    return np.asarray(np.append(masses - upward, 0.0) + np.append(0.0, upward))


def sums(law: Law, most: int, top: float, step: float) -> Iterator[Atoms]:
    """The sums of 1 to `most` copies of a law that is bounded below.

    A sum's law within a window at the bottom depends only on the terms' laws within it. So windows of growing
    width, each with 1/step points, cover many decades. Further out, a sum of heavy tails is large only when
    one of its terms is, so its tail is that of a term, times their number.
    """
    low, size = law.support()[0], _WINDOW_GROWTH * round(1 / step)
    widths = _WINDOW_GROWTH ** np.arange(1.0, math.log(max(top, 1.0), _WINDOW_GROWTH) + 3)
    faint = np.append(False, law.sf(low + widths[:-1]) < _FAINTEST) & (widths > 1e4)
    widths = widths[~faint]
    with np.errstate(all="ignore"):
        edges = low + widths[-1] * np.exp(np.arange(0, faint.sum() * math.log(_WINDOW_GROWTH), 10 * step))
        beyond = law.cells(np.append(edges, np.inf)) if faint.any() else None
    grids = widths[:, None] / size * np.arange(size + 1)
    # Each window contributes the part that the next finer one does not reach.
    used = np.arange(size) >= np.where(widths > widths[0], size // _WINDOW_GROWTH, 0)[:, None]
    total = term = np.array([_projected(law, low + grid)[:-1] for grid in grids])
    for count in range(1, most + 1):
        above = np.minimum.accumulate(1 - np.cumsum(total, axis=1)[used]).clip(0)
        values, masses = count * low + grids[:, :-1][used], -np.diff(above, prepend=1.0)
        if beyond:
            yield Atoms(np.append(values, beyond.values), np.append(masses, count * beyond.masses))
        else:
            missing = count * law.mean() - values @ masses
            far = max(missing / above[-1], values[-1]) if above[-1] > 1e-14 else values[-1]
            yield Atoms(np.append(values, far), np.append(masses, above[-1]))
        total = fftconvolve(total, term, axes=1)[:, :size]


def products(law: Law, most: int, top: float, step: float) -> Iterator[Atoms]:
    """The products of 1 to `most` copies of a law, on the points ±exp(i·step).

    What is convolved is mass times |value|. It multiplies just as mass does, and the FFT's rounding, which is
    absolute, then spares the far tail that holds the mean.
    """
    first, last = math.floor(math.log(_FLOOR) / step), math.ceil(math.log(max(top, 1.0) / _FLOOR) / step)
    sizes = np.exp(step * np.arange(first, last + 1))
    term = sizes * np.array([_projected(law, sizes), _projected(law, -sizes[::-1])[::-1]])
    with np.errstate(all="ignore"):
        means, masses = law.cells(np.array([-np.inf, -sizes[-1], sizes[-1], np.inf]))
    term[:, -1] += abs(means * masses)[[2, 0]]
    total = term
    for _ in range(most):
        positive, negative = total / sizes
        zero = max(1 - positive.sum() - negative.sum(), 0.0)
        yield Atoms(
            np.concatenate((-sizes[::-1], [0.0], sizes)), np.concatenate((negative[::-1], [zero], positive))
        )
        # The sum and the difference of the two signs each convolve by themselves.
        hadamard = np.array([[1.0, 1.0], [1.0, -1.0]])
        full = (hadamard @ fftconvolve(hadamard @ total, hadamard @ term, axes=1) / 2)[:, -first:]
        total = full[:, : len(sizes)].copy()
        total[:, -1] += full[:, len(sizes) :].sum(axis=1)
        # Divided by a tiny value, the FFT's rounding would turn into real mass.
        total[total < 1e-15 * total.max()] = 0.0
