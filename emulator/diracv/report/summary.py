"""A distribution as a person reads it in a terminal: the figures, and a small histogram."""

import math
import sys

import numpy as np

from diracv.machine.errors import Errors, bound, is_event
from diracv.numerics.distribution import Distribution
from diracv.numerics.domains import percent
from diracv.report.density import as_shown, histogram
from diracv_isa.spelling import one_line

_WIDTH = 60
_HEIGHT = 4
_BLOCKS = " ▁▂▃▄▅▆▇█"
_ASCII_BLOCKS = " ....####"
_UNSTATED = Errors(0.0, 0.0, (0.0, 0.0))
# An error below this share of its figure is rounding.
_NEGLIGIBLE = 1e-10


def number(value: float, scale: float, error: float | None = None) -> str:
    """A number down to the place of the fourth digit of `scale`, or of the first of a larger `error`.

    With neither, to twelve digits.
    """
    places = [math.floor(math.log10(scale)) - 3] if 0 < scale < math.inf else []
    if error:
        # However large the error, two digits show what was computed.
        places.append(math.floor(math.log10(min(float(bound(error)), max(abs(value), scale) / 10 or error))))
    if not places:
        return f"{value + 0.0:.12g}"
    place = max(places)
    if -9 <= place <= 3 and abs(value) < 1e15 and not (place < -7 and abs(value) < 1e-4):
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


def figures(
    distribution: Distribution, probability: float = 0.95, shortest: bool = False, errors: Errors = _UNSTATED
) -> str:
    """The figures, to the digits that hold. A single figure has its error beside it."""
    mean, sd = distribution.mean(), distribution.std()
    if len(distribution) == 1 or is_event(distribution):
        label = "probability " * bool(sd or errors.is_probability)
        size = float(distribution.masses.min()) if sd else abs(mean)
        if errors.mean is None:
            return f"{label}{number(mean, size)}, with an unbounded error"
        if errors.mean <= _NEGLIGIBLE * size:
            return label + number(mean, size if sd else 0)
        shown = number(mean, size if sd else 0, errors.mean) if mean else "0"
        return f"{label}{shown} {_sign()} {_shown_error(errors.mean, size if sd else 0)}"
    scale = scale_of(distribution)
    ends = _ends(distribution, probability, shortest)
    exact = not distribution.continuous and all(end == round(end, 6) for end in ends)
    low, high = (
        number(end, 0) if exact else number(end, _scale_at(end, scale, error), error)
        for end, error in zip(ends, errors.interval, strict=True)
    )
    return (
        f"mean {number(mean, scale, errors.mean)}   sd {number(sd, sd, errors.std)}   "
        f"{'shortest ' * shortest}{100 * probability:.10g} % interval {low} to {high}"
    )


def _ends(distribution: Distribution, probability: float, shortest: bool) -> tuple[float, float]:
    return distribution.shortest_interval(probability) if shortest else distribution.interval(probability)


def _scale_at(end: float, scale: float, error: float) -> float:
    """An end of an interval that is known to differ from 0 keeps two digits."""
    return min(scale, 100 * abs(end)) if 0 < error < abs(end) else scale


def _shown_error(error: float, scale: float) -> str:
    """No less than the last digit of its figure, unless it is mere rounding."""
    if error <= _NEGLIGIBLE * scale:
        return "0"
    return bound(max(error, float(f"1e{math.floor(math.log10(scale or error)) - 3}")))


def _error_line(distribution: Distribution, ends: tuple[float, float], errors: Errors) -> str:
    scale = scale_of(distribution)
    scales = (scale, distribution.std(), *map(_scale_at, ends, (scale, scale), errors.interval))
    mean, sd, low, high = (
        "unbounded" if error is None else _sign() + _shown_error(error, each)
        for error, each in zip((errors.mean, errors.std, *errors.interval), scales, strict=True)
    )
    return f"errors: mean {mean}   sd {sd}   interval {low} and {high}"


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


def describe(
    name: str,
    distribution: Distribution,
    probability: float = 0.95,
    shortest: bool = False,
    errors: Errors | None = None,
) -> str:
    head = f"{one_line(name)}: {figures(distribution, probability, shortest, errors or _UNSTATED)}"
    if len(distribution) == 1 or is_event(distribution):
        return head
    lines = [_error_line(distribution, _ends(distribution, probability, shortest), errors)] if errors else []
    return "\n  ".join([head, *lines, *bars(distribution)])


def _sign() -> str:
    return "±" if _printable("±") else "+-"


def _printable(text: str) -> bool:
    try:
        text.encode(sys.stdout.encoding or "ascii")
    except UnicodeEncodeError:
        return False
    return True
