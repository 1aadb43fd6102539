"""Pictures of a run's outputs, as PNG, SVG or PDF. Matplotlib loads only when there is one to draw."""

import io
import os
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from diracv.numerics.distribution import Distribution
from diracv_isa.errors import InputError, Place
from diracv_isa.output import write_whole

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from diracv.report.figure import Chart

_MOST_PIXELS = 5000
# Each format, with what keeps the date out of it, so that a run gives the same file every time.
_FORMATS: dict[str, dict[str, None]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


def check_plot_path(path: str | os.PathLike[str]) -> str:
    """The format that a file's name asks for. Call it before a long run, to refuse a bad name early."""
    place, kind = Place(os.fspath(path)), Path(path).suffix.lower().removeprefix(".")
    if kind not in _FORMATS:
        raise InputError("the name does not tell the plot's format", "end it in .png, .svg or .pdf", place)
    if not os.path.isdir(Path(path).parent) or os.path.isdir(path):
        raise InputError("cannot write the plot here", "name a file in a folder that exists", place)
    return kind


def save_plot(
    path: str | os.PathLike[str],
    outputs: Mapping[str, Distribution],
    *,
    probability: float = 0.95,
    shortest: bool = False,
    monte_carlo: Mapping[str, Distribution] | None = None,
    sensitivity: "Mapping[str, Chart] | None" = None,
) -> None:
    """Write the density and the CDF of each output, with the interval that holds `probability`."""
    if not outputs:
        raise InputError("there is nothing to plot", "give the program an output", Place(os.fspath(path)))
    from diracv.report.figure import draw_figure

    save_figure(path, lambda: draw_figure(outputs, probability, shortest, monte_carlo or {}, sensitivity))


def save_figure(path: str | os.PathLike[str], draw: Callable[[], "Figure"]) -> None:
    """Draw any figure in the style of the others, and write it whole."""
    write_whole(path, _render(draw, check_plot_path(path), dpi=150))


def notebook_png(distribution: Distribution) -> bytes:
    from diracv.report.figure import draw_figure

    return _render(lambda: draw_figure({"": distribution}, 0.95, False, {}), "png", dpi=90)


def plot_on(distribution: Distribution, ax: "Axes | None" = None) -> "Axes":
    """Draw on a user's axes, or on pyplot's current ones."""
    from diracv.report.overlay import draw_on

    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.gca()
    draw_on(ax, distribution)
    return ax


def _render(draw: Callable[[], "Figure"], kind: str, dpi: float) -> bytes:
    from diracv.report.figure import house_style
    from diracv.report.fonts import make_legible

    stream = io.BytesIO()
    with house_style(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = draw()
        # An SVG file holds text, for which the viewer finds the fonts.
        if kind != "svg":
            make_legible(figure)
        dpi = min(dpi, _MOST_PIXELS / max(figure.get_size_inches()))
        figure.savefig(stream, format=kind, dpi=dpi, metadata=_FORMATS[kind])
    return stream.getvalue()
