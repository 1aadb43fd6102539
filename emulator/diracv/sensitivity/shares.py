"""The indices of one output, as a list, a table and a bar plot."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from diracv_isa.spelling import one_line

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_BARS = 12
_LONGEST_LABEL = 24


class Share(dict[str, Any]):
    """`first` is the share of the variance that an `input` causes alone, and `total` that with the others.

    `share.total` and `share["total"]` are the same.
    """

    def __getattr__(self, key: str) -> Any:
        if key not in self:
            raise AttributeError(key)
        return self[key]


class Shares(list[Share]):
    """The inputs of one output, in the order in which the program draws them."""

    def ranked(self) -> list[Share]:
        return sorted(self, key=lambda share: -share.total)

    def table(self) -> str:
        rows = [("input", "first", "total")]
        rows += [(one_line(each.input), f"{each.first:.3f}", f"{each.total:.3f}") for each in self.ranked()]
        width = max(len(name) for name, _, _ in rows)
        return "\n".join(f"  {name:<{width}}   {first}   {total}" for name, first, total in rows)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw a pair of bars for each of the inputs that matter most."""
        from diracv.report.panels import BLUE, MID_BLUE

        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.gca()
        shown = self.ranked()[:_MOST_BARS]
        places = range(len(shown))
        for shift, key, label, colour in ((-0.2, "first", "alone", BLUE), (0.2, "total", "in all", MID_BLUE)):
            widths = [share[key] for share in shown]
            ax.barh([place + shift for place in places], widths, 0.4, color=colour, label=f"{label} ({key})")
        names = [one_line(share.input) for share in shown]
        labels = [name if len(name) <= _LONGEST_LABEL else name[: _LONGEST_LABEL - 1] + "…" for name in names]
        ax.set_yticks(places, labels, parse_math=False)
        ax.set(xlim=(0, 1), ylim=(max(len(shown), 3) - 0.4, -0.6))
        rest = f", for {len(shown)} of {len(self)} inputs" * (len(shown) < len(self))
        ax.set_xlabel(f"share of the variance{rest}")
        ax.legend(loc="lower right", frameon=False)
        return ax


def tables(sensitivity: Mapping[str, Shares]) -> str:
    return "\n\n".join(
        f"shares of the variance of {one_line(name)}:\n{shares.table()}"
        for name, shares in sensitivity.items()
        if shares
    )
