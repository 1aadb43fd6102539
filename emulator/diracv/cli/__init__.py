"""The command line. Its modules import Numba and SciPy only once a command needs them."""

from diracv.cli.interrupts import cover_start_up

cover_start_up()
