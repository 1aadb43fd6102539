"""A distribution as a person reads it in a terminal: the figures, and a small histogram."""

import math
import sys

import numpy as np

from diracv.numerics.distribution import Distribution
from diracv.numerics.domains import percent
from diracv.report.density import as_shown, histogram
from diracv_isa.spelling import one_line

_WIDTH = 60
_HEIGHT = 4
_BLOCKS = " ▁▂▃▄▅▆▇█"
_ASCII_BLOCKS = " ....####"


def number(value: float, scale: float) -> str:
    """A number down to the place of the fourth digit of `scale`. With no scale, to twelve digits."""
    if not scale or not math.isfinite(scale):
        return f"{value + 0.0:.12g}"
    place = math.floor(math.log10(scale)) - 3
    if -9 <= place <= 3 and abs(value) < 1e15:
        decimals = max(-place, 0)
        return f"{round(value, decimals) + 0.0:.{decimals}f}"
    digits = math.floor(math.log10(abs(value))) - place if value else -1
    return f"{value:.{min(digits, 16)}e}" if digits >= 0 else "0"


def several(count: int, noun: str, ending: str = "s") -> str:
    return f"{count:,} {noun}{ending * (count != 1)}"


def scale_of(distribution: Distribution) -> float:
    """The sd, unless a long tail makes that too coarse a measure for the quantiles."""
    low, high = distribution.interval(0.9)
    return min(distribution.std(), high - low or math.inf)


def figures(distribution: Distribution, probability: float = 0.95, shortest: bool = False) -> str:
    if len(distribution) == 1:
        return number(distribution.mean(), 0)
    scale = scale_of(distribution)
    ends = distribution.shortest_interval(probability) if shortest else distribution.interval(probability)
    exact = not distribution.continuous and all(end == round(end, 6) for end in ends)
    low, high = (number(end, 0 if exact else scale) for end in ends)
    return (
        f"mean {number(distribution.mean(), scale)}   sd {number(distribution.std(), distribution.std())}   "
        f"{'shortest ' * shortest}{100 * probability:.10g} % interval {low} to {high}"
    )


def bars(distribution: Distribution) -> list[str]:
    """The lines of a histogram, with its range below. A point has none."""
    if len(distribution) == 1:
        return []
    distribution = as_shown(distribution)
    edges, masses = histogram(distribution, _WIDTH)
    blocks = _BLOCKS if _printable(_BLOCKS) else _ASCII_BLOCKS
    each = min(_WIDTH // len(masses), 6)
    gap = " " * (each > 2)
    # A point mass would flatten the density beside it, so its bar is cut off, and a line tells its size.
    points = distribution.jumps & distribution.continuous
    spread = masses - np.histogram(distribution.values[points], edges, weights=distribution.masses[points])[0]
    top = min(masses.max(), 1.3 * spread.max()) if spread.max() > 0 else masses.max()
    eighths = [round(8 * _HEIGHT * mass / top) or int(mass > 0) for mass in masses]
    rows = [
        "".join(
            blocks[min(max(height - 8 * row, 0), 8)] * (each - len(gap)) + gap for height in eighths
        ).rstrip()
        for row in reversed(range(_HEIGHT))
    ]
    inside = distribution.values[(distribution.values >= edges[0]) & (distribution.values <= edges[-1])]
    if not distribution.continuous and len(inside) and (inside == inside.round(6)).all():
        low, high = number(inside[0], 0), number(inside[-1], 0)
    else:
        low, high = (number(end, 10 * scale_of(distribution)) for end in (edges[0], edges[-1]))
    rows.append(f"{low} {high:>{max(each * len(masses) - len(gap) - len(low) - 1, 1)}}")
    for value, mass in zip(distribution.values[points][:3], distribution.masses[points], strict=False):
        rows.append(f"{percent(mass)} of the mass is a point at {value:.6g}")
    return rows


def describe(name: str, distribution: Distribution, probability: float = 0.95, shortest: bool = False) -> str:
    lines = [f"{one_line(name)}: {figures(distribution, probability, shortest)}"]
    return "\n".join(lines + [f"  {line}" for line in bars(distribution)])


def _printable(text: str) -> bool:
    try:
        text.encode(sys.stdout.encoding or "ascii")
    except UnicodeEncodeError:
        return False
    return True
