"""Running a program: loading it, the run itself, and what is then found out about its result."""

from diracv.machine.settings import make_arithmetic
from diracv.running.functions import monte_carlo, run
from diracv.running.jobs import Job

__all__ = ["Job", "make_arithmetic", "monte_carlo", "run"]
