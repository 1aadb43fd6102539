"""The command line. Its modules import Numba and SciPy only once a command needs them."""
