"""The study's figures: one panel for each law, and the legend in the sixth place."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullLocator, StrMethodFormatter

from diracv.study.experiments import ATOMS, QUANTIZERS, RULES, Row
from diracv.study.subjects import SUBJECTS
from diracv_isa.output import open_whole

# The colours are Okabe and Ito's, and each line also has its own marker.
_STYLES: dict[str, dict[str, Any]] = {
    "mean": {"color": "#0072B2", "marker": "o", "label": "mean split", "zorder": 4},
    "median": {"color": "#D55E00", "marker": "s", "label": "median split"},
    "asymptotic": {"color": "#009E73", "marker": "^", "label": "asymptotically optimal", "zorder": 3},
    "adaptive": {"color": "#CC79A7", "marker": "D", "label": "adaptive split"},
    "optimal": {"color": "black", "marker": "x", "label": "optimal"},
}

Panel = Callable[[Axes, list[Row]], None]


def _line(axes: Axes, rows: list[Row], x: str, y: str, **style: Any) -> bool:
    """Draw the rows that have a finite positive `y`, and say whether there were any."""
    points = [(row[x], row[y]) for row in rows if 0 < (row.get(y) or 0) < float("inf")]
    if points:
        axes.plot(*zip(*points, strict=True), markersize=4, **style)
    return bool(points)


def _remark(axes: Axes, text: str) -> None:
    axes.set_title(text, loc="right", fontsize=8, color="0.35")


def _doublings(axes: Axes) -> None:
    axes.set_xscale("log", base=2)
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:.0f}"))
    axes.xaxis.set_minor_locator(NullLocator())
    axes.set(yscale="log", xlabel="atoms")


def _by_split(axes: Axes, rows: list[Row], key: str, x: str, splits: tuple[str, ...]) -> None:
    for split in splits:
        if not _line(axes, [row for row in rows if row[key] == split], x, "w1", **_STYLES[split]):
            _remark(axes, f"{split} does not apply")
    axes.set_ylabel("W1")


def _sizes_linear(axes: Axes, rows: list[Row]) -> None:
    _by_split(axes, [row for row in rows if 4 <= row["atoms"] <= 128], "quantizer", "atoms", QUANTIZERS)
    axes.set(xlabel="atoms", xlim=0, ylim=0)


def _sizes_log(axes: Axes, rows: list[Row]) -> None:
    _by_split(axes, rows, "quantizer", "atoms", QUANTIZERS)
    means, blue = [row for row in rows if row["quantizer"] == "mean"], _STYLES["mean"]["color"]
    _line(axes, means, "atoms", "upper_bound", color=blue, linestyle="--", label="mean split: upper bound")
    _line(
        axes, means, "atoms", "lower_bound", color=blue, linestyle=":", label="mean split: tail lower bound"
    )
    _line(axes, means, "atoms", "zador", color="0.7", linewidth=3, zorder=1, label="Zador's constant / atoms")
    _doublings(axes)


def _arithmetic(noun: str) -> Panel:
    def panel(axes: Axes, rows: list[Row]) -> None:
        _by_split(axes, rows, "rule", "operations", RULES)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, nbins=6))
        errors = [row["w1"] for row in rows if "w1" in row]
        axes.set(xlabel=noun, **({"yscale": "log"} if max(errors) > 100 * min(errors) else {"ylim": 0}))

    return panel


def _monte_carlo(axes: Axes, rows: list[Row]) -> None:
    _line(axes, rows, "atoms", "samples_exact", color="#0072B2", marker="o", label="in the mean, exactly")
    if not _line(
        axes, rows, "atoms", "samples_mean", color="black", linestyle="--", label="in the mean, in the limit"
    ):
        _remark(axes, "the limit does not apply")
    _line(axes, rows, "atoms", "samples_95", color="#D55E00", marker="s", label="95 % of runs, in the limit")
    _doublings(axes)
    axes.set_ylabel("samples")


# For each file: its table, its title and what draws a panel.
FIGURES: dict[str, tuple[str, str, Panel]] = {
    "sizes-linear.png": ("sizes", "W1 against the number of atoms", _sizes_linear),
    "sizes-loglog.png": ("sizes", "W1 against the number of atoms, with the bounds", _sizes_log),
    "additions.png": (
        "additions",
        f"W1 of repeated sums at {ATOMS} atoms",
        _arithmetic("additions"),
    ),
    "multiplications.png": (
        "multiplications",
        f"W1 of repeated products at {ATOMS} atoms",
        _arithmetic("multiplications"),
    ),
    "monte-carlo.png": ("monte-carlo", "Monte Carlo samples with the W1 of a mean split", _monte_carlo),
}


def draw(path: Path, title: str, panel: Panel, rows: list[Row]) -> None:
    figure = Figure(figsize=(11, 6.4), layout="constrained")
    figure.suptitle(title)
    *places, corner = figure.subplots(2, 3, squeeze=False).flat
    for axes, subject in zip(places, SUBJECTS, strict=True):
        panel(axes, [row for row in rows if row["law"] == subject.name])
        axes.set_title(subject.name, loc="left", fontsize=11)
        axes.grid(color="0.92")
        axes.spines[["top", "right"]].set_visible(False)
    corner.axis("off")
    corner.legend(*places[0].get_legend_handles_labels(), loc="center", frameon=False)
    with open_whole(path) as stream:
        figure.savefig(stream, format="png", dpi=110, metadata={"Software": None})
