"""One distribution on a user's own axes. The places are true values, so that other curves can join it."""

import numpy as np
from matplotlib.axes import Axes

from diracv.numerics.distribution import Distribution
from diracv.report.axis import Axis, axis_for
from diracv.report.density import shape_of
from diracv.report.panels import outline, percent_of, readable_top


def draw_on(axes: Axes, distribution: Distribution) -> None:
    """The density as a curve, and each point mass as a stem, in the next colour of the axes."""
    if not axes.has_data() and axis_for(distribution).kind == "log":
        axes.set_xscale("log")
    per_decade = axes.get_xscale() == "log" and distribution.values[0] > 0
    shape = shape_of(Axis("log" if per_decade else "linear").mapped(distribution))
    low, high = shape.window()
    places, masses = shape.points
    seen = (places >= low) & (places <= high)
    places, masses = places[seen], masses[seen]
    heights, color = masses, None
    if shape.cells:
        x, y = outline(shape, low, high)
        # A tail that runs on has no edge to draw.
        ends = slice(int(shape.corners[0] < low), len(x) - int(shape.corners[-1] > high))
        top = readable_top(x, (y[1:] + y[:-1]) / 2)
        x = 10**x if per_decade else x
        color = axes.plot(x[ends], y[ends], gid="density")[0].get_color()
        axes.fill_between(x, y, color=color, alpha=0.15, linewidth=0).sticky_edges.y.append(0)
        if top < y.max() / 2 and len(axes.lines) == 1:
            axes.set_ylim(0, 1.2 * top)
        # A mass has no height on the scale of a density, so a label gives it.
        heights = 1.1 * top * masses / masses.max(initial=1e-300)
    if len(places):
        places = 10**places if per_decade else places
        color = axes.plot(places, heights, "o", color=color, markersize=4, gid="points")[0].get_color()
        axes.vlines(places, 0, heights, color=color).sticky_edges.y.append(0)
        for at in np.argsort(masses)[-4:] if shape.cells or len(masses) <= 4 else ():
            axes.annotate(
                percent_of(masses[at]), (places[at], heights[at]), (6, -3), textcoords="offset points"
            )
    if not axes.get_ylabel():
        axes.set_ylabel("density" + " per decade" * bool(per_decade) if shape.cells else "probability")
