"""The page of a plot: a titled pair of panels for each output, and a legend."""

import math
from collections.abc import Mapping
from contextlib import AbstractContextManager
from itertools import islice
from typing import Protocol

import matplotlib.style
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from diracv.machine.errors import is_event
from diracv.numerics.distribution import Distribution
from diracv.report.panels import BLUE, GREY, MID_BLUE, ORANGE, Panels, draw_event
from diracv.report.summary import figures
from diracv_isa.spelling import one_line

MAX_OUTPUTS = 64

# Inches. A fixed layout draws many outputs several times faster than a constrained one.
_WIDTH, _HEIGHT, _LEGEND = 9.6, 3.2, 0.35
_PANEL_LEFTS, _PANEL_BOTTOM, _PANEL_WIDTH, _PANEL_HEIGHT = (0.8, 5.85), 0.5, 3.5, 2.05
# A chart of sensitivity needs room on its left for the names of the inputs.
_SHARES_WIDTH, _SHARES_LEFT = 5.6, 11.2


class Chart(Protocol):
    def plot(self, ax: Axes, /) -> object: ...


def house_style() -> AbstractContextManager[None]:
    """Settings that hold whatever the user's matplotlibrc says. Names never act as TeX."""
    settings = {
        "font.size": 9,
        "text.parse_math": False,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.formatter.useoffset": False,
        "lines.linewidth": 1.6,
        "svg.fonttype": "none",
        "svg.hashsalt": "diracv",
        "pdf.fonttype": 42,
    }
    return matplotlib.style.context(["default", settings])


def draw_figure(
    outputs: Mapping[str, Distribution],
    probability: float,
    shortest: bool,
    monte_carlo: Mapping[str, Distribution],
    sensitivity: Mapping[str, Chart] | None = None,
) -> Figure:
    shown = dict(islice(outputs.items(), MAX_OUTPUTS))
    charts = {name: chart for name, chart in (sensitivity or {}).items() if chart and name in shown}
    columns = math.ceil(math.sqrt(len(shown) / 4))
    rows = math.ceil(len(shown) / columns)
    column_width = _WIDTH + _SHARES_WIDTH * bool(charts)
    width, height = columns * column_width, rows * _HEIGHT + _LEGEND
    figure = Figure(figsize=(width, height))

    def panel(x: float, y: float) -> Axes:
        return figure.add_axes(
            (x / width, (y + _PANEL_BOTTOM) / height, _PANEL_WIDTH / width, _PANEL_HEIGHT / height)
        )

    for index, (name, distribution) in enumerate(shown.items()):
        x, y = index % columns * column_width, height - (index // columns + 1) * _HEIGHT
        label, samples = _plain(name, 28) or "value", monte_carlo.get(name)
        if is_event(distribution):
            draw_event(panel(x + _PANEL_LEFTS[0], y), distribution, samples, label)
        else:
            interval = (distribution.shortest_interval if shortest else distribution.interval)(probability)
            left, right = (panel(x + at, y) for at in _PANEL_LEFTS)
            Panels(distribution, interval, samples).draw(left, right, label)
        if name in charts:
            charts[name].plot(panel(x + _SHARES_LEFT, y))
        x = (x + _PANEL_LEFTS[0]) / width
        figure.text(x, (y + 2.92) / height, _plain(name, 70), size=12, weight="bold")
        caption = "exactly " * (len(distribution) == 1) + figures(distribution, probability, shortest)
        figure.text(
            x, (y + 2.7) / height, caption.replace("   ", "\u00a0" * 6).replace("-", "−"), color="#333333"
        )
    legend: list[Artist] = []
    if not all(map(is_event, shown.values())):
        legend += [
            Line2D([], [], color=GREY, linewidth=0.9, linestyle="--", label="mean"),
            Patch(color=MID_BLUE, label=f"{'shortest ' * shortest}{100 * probability:.10g} % interval"),
        ]
    if monte_carlo:
        legend[:0] = [
            Line2D([], [], color=BLUE, label="Dirac-V"),
            Line2D([], [], color=ORANGE, linewidth=1.1, label="Monte Carlo"),
        ]
    if len(shown) < len(outputs):
        legend.append(Patch(color="none", label=f"the first {len(shown)} of {len(outputs):,} outputs"))
    if legend:
        figure.legend(handles=legend, loc="lower center", ncols=len(legend), frameon=False)
    return figure


def _plain(name: str, length: int) -> str:
    text = one_line(name)
    return text if len(text) <= length else text[: length - 1] + "…"
