"""What the benchmarks share: timing, the NumPy baseline, and the report of a ratio against its target."""

import subprocess
import sys
import time
from collections.abc import Callable

import numpy as np

from diracv import Distribution
from diracv.numerics.atoms import Atoms


def best_times(*jobs: Callable[[], object], seconds: float = 1.0, rounds: int = 5) -> list[float]:
    """The shortest time of each job. They take turns, so that a busy spell hits them all."""
    best = [float("inf")] * len(jobs)
    for job in jobs:
        job()
    for _ in range(rounds):
        for index, job in enumerate(jobs):
            deadline = time.perf_counter() + seconds / rounds
            while True:
                start = time.perf_counter()
                job()
                end = time.perf_counter()
                best[index] = min(best[index], end - start)
                if end > deadline:
                    break
    return best


def peak_megabytes(script: str) -> float:
    """The peak resident memory of a script in a process of its own, on Linux."""
    probe = "\nprint(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    return int(subprocess.check_output([sys.executable, "-c", script + probe]).split()[-1]) / 1000


def numpy_convolve(x: Distribution, y: Distribution, operation: np.ufunc, atoms: int) -> Atoms:
    """The baseline: outer product, argsort, and a split on prefix sums, vectorised over each level."""
    values = operation.outer(x.values, y.values).ravel()
    order = np.argsort(values)
    values, masses = values[order], np.multiply.outer(x.masses, y.masses).ravel()[order]
    mass = np.concatenate(([0.0], np.cumsum(masses)))
    moment = np.concatenate(([0.0], np.cumsum(masses * values)))
    edges = np.array([0, len(values)])
    for _ in range(atoms.bit_length() - 1):
        means = np.diff(moment[edges]) / np.diff(mass[edges])
        edges = np.union1d(edges, np.searchsorted(values, means, side="right"))
    return Atoms(np.diff(moment[edges]) / np.diff(mass[edges]), np.diff(mass[edges]))


def report(
    what: str, ratio: float, *, at_least: float = 0.0, at_most: float = float("inf"), detail: str = ""
) -> None:
    """Print one line: the measured ratio, its target, and whether it is met."""
    target = f">= {at_least:g}" if at_least else f"<= {at_most:g}"
    verdict = "met" if at_least <= ratio <= at_most else "MISSED"
    print(f"{what:<58} {ratio:8.2f}  target {target:<8} {verdict:<7} {detail}", flush=True)
