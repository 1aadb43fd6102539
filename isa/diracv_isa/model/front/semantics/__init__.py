"""What operators, functions and laws mean, as nodes of a graph. Models and formulas in Python share it."""
