"""Which cell the adaptive split divides next. This is plain Python, which its definition shares."""

import math

# At 1 every e-fold of a tail would get the same number of cells, for ever. At 0 all cells would weigh alike.
_TAIL_POWER = 0.92
_WIDTH_WEIGHT = 2.0


def urgency(mass: float, below: float, above: float, spread: float) -> float:
    """The need to split a cell that has the mass `below` on its left and `above` on its right.

    The first term compares the cell's mass with the tail that it lies in, and so leads into both tails at any
    scale. The second finds cells that span empty ground: `spread` is the distance from the cell's mean to its
    nearer end, over the whole law's mean absolute deviation.
    """
    tails = (below + mass / 2) * (above + mass / 2)
    return float(mass / max(tails, 1e-300) ** _TAIL_POWER + _WIDTH_WEIGHT * math.sqrt(mass * spread))
