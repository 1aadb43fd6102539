"""A sweep as a picture: W1 against each cost, with the Pareto front."""

from typing import Any

from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import (
    EngFormatter,
    Formatter,
    LogLocator,
    MaxNLocator,
    NullFormatter,
    StrMethodFormatter,
)

from diracv.sweep.results import Point, Sweep
from diracv_isa.spelling import one_line

_COSTS = {"cycles": "cycles", "microseconds": "microseconds at the ALU's Fmax", "luts": "LUTs of the ALU"}
_MARKERS = {1: "o", 2: "s", 4: "^", 8: "D"}
_ROW_MARKERS = {1: "P", 2: "X", 4: "v", 8: "p"}
_GREY = "#444444"


def draw(sweep: Sweep) -> Figure:
    """Colour tells the widths, the marker the lanes and the ALU, and a label on the front the atoms."""
    figure = Figure(figsize=(2.6 + 4.8 * len(sweep.costs), 4.4), layout="constrained")
    widths = sorted({_widths(point) for point in sweep.points}, reverse=True)
    palette = colormaps["tab10"] if len(widths) <= 10 else colormaps["turbo"].resampled(len(widths))
    panels = figure.subplots(1, len(sweep.costs), sharey=True, squeeze=False)[0]
    for axes, cost in zip(panels, sweep.costs, strict=True):
        for point in sweep.having(cost):
            rank = widths.index(_widths(point))
            # Widths that are enough give the same W1 and cycles, so the narrower are drawn smaller, on top.
            size = 9 - 5 * rank / max(len(widths) - 1, 1) if len(widths) > 1 else 6
            style = _style(_marker(point), palette(rank), bool(point.warnings))
            axes.plot(point.figures[cost], point.figures["w1"], markersize=size, zorder=3 + rank, **style)
        _draw_front(axes, sweep.front(cost), cost)
        axes.set(xlabel=_COSTS[cost], xscale="log" if sweep.having(cost) else "linear")
        axes.margins(0.08)
        _label_ticks(axes.xaxis, EngFormatter(sep=""))
        axes.grid(color="#e8e8e8")
    _scale_w1(panels[0], [point.figures["w1"] for point in sweep.having()])
    _label_ticks(panels[0].yaxis, StrMethodFormatter("{x:.3g}"))
    panels[0].set_ylabel(f"W1 to {sweep.reference}")
    figure.suptitle(f"What the accuracy of {one_line(sweep.output)[:60]} costs", weight="bold")

    keys = {f"{v}-bit values, {m}-bit masses": _style("o", palette(i)) for i, (v, m) in enumerate(widths)}
    if sweep.numerics == "float":
        keys = {}
    for alu, lanes, marker in sorted(
        {(p.parameters.alu, p.parameters.lanes, _marker(p)) for p in sweep.points}
    ):
        kind = f"{alu.removesuffix('s')} ALU, " if sweep.has_rows else ""
        keys[f"{kind}{lanes} lane{'s' * (lanes > 1)}"] = _style(marker, _GREY)
    if any(point.warnings for point in sweep.points):
        keys["hollow: with a warning"] = _style("o", _GREY, hollow=True)
    keys["Pareto front, with atoms"] = {"color": _GREY, "linewidth": 1}
    handles = [Line2D([], [], label=label, **style) for label, style in keys.items()]
    figure.legend(handles=handles, loc="outside right center", frameon=False)
    return figure


def _widths(point: Point) -> tuple[int, int]:
    return point.parameters.value_bits, point.parameters.mass_bits


def _marker(point: Point) -> str:
    return (_ROW_MARKERS if point.parameters.alu == "rows" else _MARKERS)[point.parameters.lanes]


def _style(marker: str, colour: Any, hollow: bool = False) -> dict[str, Any]:
    face = "white" if hollow else colour
    return {"linestyle": "", "marker": marker, "color": colour, "markerfacecolor": face}


def _draw_front(axes: Axes, front: list[Point], cost: str) -> None:
    """A staircase: the best W1 that each budget buys."""
    corners = sorted({(p.figures[cost], p.figures["w1"], p.parameters.atoms) for p in front})
    costs, distances = [corner[0] for corner in corners], [corner[1] for corner in corners]
    axes.step(costs, distances, where="post", color=_GREY, linewidth=1)
    for atoms, place in {atoms: (x, y) for x, y, atoms in corners}.items():
        axes.annotate(str(atoms), place, (-5, -5), textcoords="offset points", ha="right", va="top")


def _label_ticks(axis: Axis, formatter: Formatter) -> None:
    """The usual labels of a logarithmic axis are TeX, which the house style does not read."""
    low, high = axis.get_view_interval()
    if axis.get_scale() == "log" and high < 1000 * low:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)) if high > 8 * low else MaxNLocator(5))
    axis.set_major_formatter(formatter)
    axis.set_minor_formatter(NullFormatter())


def _scale_w1(axes: Axes, distances: list[float]) -> None:
    """Logarithmic, with room for the exact results, whose W1 is 0."""
    positive = [distance for distance in distances if distance > 0]
    if positive and len(positive) == len(distances):
        axes.set_yscale("log")
    elif positive:
        axes.set_yscale("symlog", linthresh=min(positive))
        axes.set_ylim(-min(positive) / 2, 3 * max(positive))
