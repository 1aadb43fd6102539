"""The tie rule of every binary64 compression.

Atoms often sit exactly on a threshold, and rounding noise must not pick their side. So an atom goes left when
its value is at most the cell's mean plus `tolerance`.

If that sends the whole cell left, its top atom holds nearly all the mass. Any fainter atom below it puts the
exact mean below it too, so the cell is cut once more, at the mean less the tolerance of its lower part.
"""

OF_MEAN = 2.0**-49
OF_REACH = 2.0**-36


def tolerance(mean: float, reach: float) -> float:
    """A few last places of the mean, and a sliver of the cell, which covers noise in cells around zero.

    `reach` is the distance from the mean to the nearer end of the cell. The ends of the root may both lie
    many decades out, so its reach is the mean absolute deviation.
    """
    return OF_MEAN * abs(mean) + OF_REACH * reach
