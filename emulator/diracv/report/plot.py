"""Pictures of a run's outputs, as PNG, SVG or PDF."""

import io
import os
import warnings
from collections.abc import Mapping
from pathlib import Path

from diracv.numerics.distribution import Distribution
from diracv_isa.errors import InputError, Place
from diracv_isa.output import write_whole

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
) -> None:
    """Write the density and the CDF of each output, with the interval that holds `probability`."""
    kind = check_plot_path(path)
    if not outputs:
        raise InputError("there is nothing to plot", "give the program an output", Place(os.fspath(path)))
    write_whole(path, _render(kind, 150, outputs, probability, shortest, monte_carlo or {}))


def notebook_png(distribution: Distribution) -> bytes:
    return _render("png", 90, {"": distribution}, 0.95, False, {})


def _render(
    kind: str,
    dpi: int,
    outputs: Mapping[str, Distribution],
    probability: float,
    shortest: bool,
    monte_carlo: Mapping[str, Distribution],
) -> bytes:
    # Matplotlib takes a second to load, which checking a name should not cost.
    from diracv.report.figure import draw_figure, house_style

    stream = io.BytesIO()
    with house_style(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = draw_figure(outputs, probability, shortest, monte_carlo)
        figure.savefig(
            stream, format=kind, dpi=min(dpi, 4000 / max(figure.get_size_inches())), metadata=_FORMATS[kind]
        )
    return stream.getvalue()
