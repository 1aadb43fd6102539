"""The horizontal axis of a plot, chosen so that large offsets and heavy tails stay readable."""

import math
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from diracv.numerics.atoms import Floats
from diracv.numerics.distribution import Distribution
from diracv.report.density import as_shown, shape_of

# The 95 % interval over the interquartile range: 2.9 for a normal law, 8 for Pareto(1.5).
_HEAVY = 10
_LN10 = math.log(10)


@dataclass(frozen=True)
class Axis:
    """Maps values to places on the page.

    A linear axis shows (value − offset) / 10^power. An asinh axis is linear within 10^power of zero, and
    logarithmic beyond.
    """

    kind: Literal["linear", "log", "asinh"] = "linear"
    power: int = 0
    offset: float = 0.0

    def place(self, values: ArrayLike) -> Floats:
        """On a logarithmic axis, values up to zero lie far to the left."""
        values = np.asarray(values, dtype=np.float64)
        if self.kind == "log":
            return np.asarray(np.log10(np.maximum(values, 5e-324)))
        with np.errstate(over="ignore"):
            scaled = np.clip((values - self.offset) / 10.0**self.power, -1e150, 1e150)
        return np.asarray(scaled if self.kind == "linear" else np.arcsinh(scaled / 2) / _LN10)

    def mapped(self, distribution: Distribution) -> Distribution:
        distribution = as_shown(distribution)
        return Distribution(
            self.place(distribution.values), distribution.masses, continuous=distribution.continuous
        )

    def ticks(self, low: float, high: float) -> dict[float, str]:
        """The places and labels of the powers of ten between two places, on an axis that is not linear."""
        step = math.ceil((high - low) / 7)
        if self.kind == "log":
            factors = (1, 2, 5) if high - low < 2.5 else (1,)
            powers = range(math.floor(low / step) * step, min(math.ceil(high), 307) + 1, step)
            values = [factor * 10.0**power for power in powers for factor in factors]
        else:
            powers = range(self.power + step, min(self.power + math.ceil(max(high, -low)), 307) + 1, step)
            values = [0.0] + [sign * 10.0**power for power in powers for sign in (-1, 1)]
        labels = {float(self.place(value)): f"{value:g}".replace("-", "−") for value in values}
        return {place: label for place, label in labels.items() if low <= place <= high}

    def label(self, name: str) -> str:
        if self.kind != "linear":
            return f"{name} (log scale{'' if self.kind == 'log' else ', linear near 0'})"
        if self.offset:
            name += f" {'−' if self.offset > 0 else '+'} {abs(self.offset)!r}".removesuffix(".0")
        return f"{name}, in units of 1e{self.power}" if self.power else name


def axis_for(distribution: Distribution) -> Axis:
    shape = shape_of(distribution)
    if shape.cells:
        low, first, third, high = (shape.quantiles(np.array([0.025, 0.25, 0.75, 0.975])) / 2).tolist()
        if high - low > _HEAVY * (third - first) > 0:
            if distribution.values[0] > 0 and high > 10 * low:
                return Axis("log")
            if max(-first, third) < 3 * (third - first) and high - low > 2 * _HEAVY * (third - first):
                return Axis("asinh", max(_decade(third - first), -300))
    low, high = shape.window()
    half_width = high / 2 - low / 2
    offset = 0.0
    if 0 < half_width < abs(low) / 5000:
        # Decimal arithmetic gives the round number that the label shows.
        offset = float(round(Decimal(low / 2 + high / 2), -_decade(half_width) - 1))
    size = max(abs(low - offset), abs(high - offset))
    power = 0 if not size or 1e-3 <= size < 1e6 else max(_decade(size) // 3 * 3, -306)
    return Axis("linear", power, offset)


def _decade(number: float) -> int:
    return math.floor(math.log10(number))
