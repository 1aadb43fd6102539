"""One output's two panels: its density with any point masses, and its CDF."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from diracv.numerics.atoms import Atoms, Floats
from diracv.numerics.distribution import Distribution
from diracv.report.axis import axis_for
from diracv.report.density import SMOOTH_FROM, Shape, shape_of

BLUE, PALE_BLUE, MID_BLUE, ORANGE, GREY = "#1b5e9e", "#e6eef7", "#aac8e6", "#e06c00", "#666666"
_MONTE_CARLO_BINS = 64


class Panels:
    """Draws in the places of the output's Axis, where a density has unit area."""

    def __init__(
        self, distribution: Distribution, interval: tuple[float, float], samples: Distribution | None
    ) -> None:
        self.axis = axis_for(distribution)
        self.distribution = self.axis.mapped(distribution)
        self.shape = shape_of(self.distribution)
        self.samples = None if samples is None else self.axis.mapped(samples)
        self.sampled = None if self.samples is None else shape_of(self.samples)
        self.interval = self.axis.place(interval)
        self.mean = float(self.axis.place(distribution.mean()))
        ends = [*self.shape.window(), *self.interval]
        if self.samples is not None:
            # Where Monte Carlo disagrees, the picture must show it.
            ends += self.samples.ppf([0.05, 0.95]).tolist()
        low, high = min(ends), max(ends)
        margin = (0.04 if len(distribution) > 6 else 0.2) * (high - low) or abs(low) / 2 or 1.0
        self.low, self.high = low - margin, high + margin

    def draw(self, left: Axes, right: Axes, name: str) -> None:
        for axes in (left, right):
            self._frame(axes, name)
        spread = self.shape.cells or (self.sampled and self.sampled.cells)
        if spread:
            self._density(left)
        if len(self.shape.points.values) or (self.sampled and len(self.sampled.points.values)):
            self._points(left.twinx() if spread else left, beside_density=bool(spread))
        self._tails(left)
        self._cdf(right)

    def _frame(self, axes: Axes, name: str) -> None:
        axes.set_xlim(self.low, self.high)
        axes.set_xlabel(self.axis.label(name))
        if self.axis.kind == "linear":
            whole = not self.shape.cells and not (self.distribution.values % 1).any()
            axes.xaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10], integer=whole))
        else:
            ticks = self.axis.ticks(self.low, self.high)
            axes.set_xticks(list(ticks), list(ticks.values()))
        axes.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
        axes.axvline(self.mean, color=GREY, linewidth=0.9, linestyle="--", zorder=1.5)

    def _density(self, axes: Axes) -> None:
        axes.set_ylabel("density" if self.axis.kind == "linear" else "density per decade")
        top = 0.0
        if self.shape.cells:
            x, y = outline(self.shape, self.low, self.high)
            axes.fill_between(x, y, color=PALE_BLUE, linewidth=0)
            band = x.clip(*self.interval)
            axes.fill_between(
                band, np.where(band == x, y, np.interp(band, x, y)), color=MID_BLUE, linewidth=0
            )
            # A tail that runs on beyond the frame has no edge to draw.
            ends = slice(int(x[0] <= self.low), len(x) - int(x[-1] >= self.high))
            axes.plot(x[ends], y[ends], color=BLUE, gid="density")
            top = readable_top(x, (y[1:] + y[:-1]) / 2)
        if self.sampled and self.sampled.cells:
            edges = self._edges(self.sampled, min(_MONTE_CARLO_BINS, round(2 * self.sampled.cells**0.4)))
            density = self.sampled.spread(edges) / np.diff(edges)
            axes.stairs(density, edges, color=ORANGE, linewidth=0.9, zorder=3, gid="sampled density")
            top = max(top, readable_top(edges, density))
        # Point masses rise above the density, so that the two are not confused.
        axes.set_ylim(0, (1.4 if len(self.shape.points.values) else 1.12) * top or 1)

    def _edges(self, shape: Shape, bins: int) -> Floats:
        """Equal bins over the part of the frame where the shape has spread mass."""
        low, high = shape.corners[[0, -1]].clip(self.low, self.high)
        # A shape too narrow to see gets the width of a line.
        return np.linspace(low, max(high, low + (self.high - self.low) / 1000), bins + 1)

    def _points(self, axes: Axes, beside_density: bool) -> None:
        values, masses = self._in_frame(self.shape.points)
        size = 5 if len(values) <= 40 else 2.5
        axes.vlines(values, 0, masses, color=BLUE, linewidth=size / 3)
        axes.plot(values, masses, "o", color=BLUE, markersize=size, gid="points")
        top = masses.max(initial=0)
        if self.sampled:
            places, shares = self._in_frame(self.sampled.points)
            axes.plot(places, shares, "o", color=ORANGE, fillstyle="none", markersize=1.8 * size)
            top = max(top, shares.max(initial=0))
        axes.set_ylim(0, 1.15 * top or 1)
        axes.set_ylabel("point mass" if beside_density else "probability")
        axes.spines["right"].set_visible(beside_density)
        if not beside_density:
            axes.axvspan(*self.interval, color=MID_BLUE, alpha=0.45, linewidth=0)
        if len(values) <= 4:
            for value, mass in zip(values, masses, strict=True):
                axes.annotate(percent_of(mass), (value, mass), (7, 2), textcoords="offset points", color=BLUE)

    def _in_frame(self, points: Atoms) -> Atoms:
        inside = (points.values >= self.low) & (points.values <= self.high)
        return Atoms(points.values[inside], points.masses[inside])

    def _tails(self, axes: Axes) -> None:
        """Say how much mass lies beyond the frame."""
        below, above = self.distribution.cdf(self.low), 1 - self.distribution.cdf(self.high)
        for mass, text, x, side in ((below, "← {}", 0.01, "left"), (above, "{} →", 0.99, "right")):
            if mass >= 0.001:
                label = text.format(f"{percent_of(mass, 2)} beyond")
                axes.text(x, 0.98, label, transform=axes.transAxes, ha=side, va="top", color=GREY, size=8)

    def _cdf(self, axes: Axes) -> None:
        axes.axvspan(*self.interval, color=MID_BLUE, alpha=0.45, linewidth=0, gid="interval")
        axes.plot(*self._staircase(self.distribution), color=BLUE, gid="cdf")
        if self.samples is not None:
            axes.plot(*self._staircase(self.samples), color=ORANGE, linewidth=1.1, dashes=(3, 2))
        axes.set_ylim(-0.02, 1.04)
        axes.set_ylabel("cumulative probability")
        axes.grid(axis="y", color="#e8e8e8", linewidth=0.6)

    def _staircase(self, distribution: Distribution) -> tuple[Floats, Floats]:
        """The CDF on a fine grid, and on both sides of each step that is high enough to see."""
        steps = distribution.values[distribution.masses > 5e-4]
        x = np.concatenate((np.linspace(self.low, self.high, 500), steps, np.nextafter(steps, -np.inf)))
        x = np.unique(x.clip(self.low, self.high))
        return x, distribution.cdf(x)


def outline(shape: Shape, low: float, high: float) -> tuple[Floats, Floats]:
    """The line of the density between two places, which starts and ends on the ground."""
    if shape.cells < SMOOTH_FROM:
        values = shape.corners[1:-1]
        edges = np.unique([*shape.corners[[0, -1]], *(values[1:] + values[:-1]) / 2])
        return np.repeat(edges, 2), np.pad(np.repeat(shape.spread(edges) / np.diff(edges), 2), 1)
    curve = shape.curve()
    start, end = curve.places[[0, -1]].clip(low, high)
    inside = (curve.places > start) & (curve.places < end)
    first, last = curve.at(np.array([start, end]))
    x = np.concatenate(([start, start], curve.places[inside], [end, end]))
    return x, np.concatenate(([0, first], curve.density[inside], [last, 0])).clip(max=1e150)


def draw_event(axes: Axes, chance: Distribution, samples: Distribution | None, name: str) -> None:
    """An output that is only 0 or 1 has two probabilities, and no interval or CDF worth a look."""
    bars = axes.barh([0, 1], chance.masses, 0.55, color=[MID_BLUE, BLUE], gid="event")
    rare = float(chance.masses.min())
    # The likelier outcome gets the digits that tell it from certainty.
    digits = min(2 - math.floor(math.log10(rare)), 15)
    labels = [percent_of(mass, 3 if mass == rare else digits) for mass in chance.masses]
    axes.bar_label(bars, labels, padding=8)
    if samples is not None:
        axes.plot([1 - samples.mean(), samples.mean()], [0, 1], "|", color=ORANGE, markersize=28)
    axes.set(xlim=(0, 1), ylim=(-0.6, 1.6), xlabel="probability", ylabel=name)
    axes.set_yticks([0, 1], ["0, false", "1, true"])


def readable_top(edges: Floats, density: Floats) -> float:
    """The highest density, unless it is a pole that would flatten the rest."""
    order = np.argsort(density)
    below = np.cumsum((density * np.diff(edges))[order])
    usual = density[order][np.searchsorted(below, 0.7 * below[-1])]
    return float(density.max() if density.max() < 4 * usual else 3 * usual)


def percent_of(mass: float, digits: int = 3) -> str:
    return f"{100 * mass:.{digits}g} %"
