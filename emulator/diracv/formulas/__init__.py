"""Formulas in Python: variables that take operators and NumPy's functions, and compile as models do."""

from diracv.formulas.functions import correlate, evaluate, variable
from diracv.formulas.variables import Variable

__all__ = ["Variable", "correlate", "evaluate", "variable"]
