"""Probability laws: the instruction set's, mixtures and truncations of them, and SciPy's."""

from diracv.numerics.laws.base import Law
from diracv.numerics.laws.composite import Mixture, Truncated
from diracv.numerics.laws.discrete import Discrete, point
from diracv.numerics.laws.draws import draw
from diracv.numerics.laws.foreign import as_law
from diracv.numerics.laws.named import LAWS
from diracv.numerics.laws.scaled import Scaled

__all__ = ["LAWS", "Discrete", "Law", "Mixture", "Scaled", "Truncated", "as_law", "draw", "point"]
