"""The emulator's own overheads: scalar instructions, start-up, and the rounds of a block."""

import subprocess
import sys
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import diracv
from benchmarks.harness import best_times, numpy_convolve, peak_megabytes, report

PROGRAMS = Path(__file__).parents[1] / "programs"
COUNT = 1_000_000
LOOP = "li t0, 0; li t1, {}\n1: addi t0, t0, 1\nblt t0, t1, 1b\n"
BARE_SCRIPT = """
import numba, numpy, scipy.special

@numba.njit(cache=True)
def total(values):
    return values.sum()

total(numpy.ones(4))
"""
LONG_BLOCK = """
duniform d0, 0.5, 1; duniform d1, 10, 20; dgiven d0; dmv d2, d1
.rept 5; dadd d2, d2, d0; dmul d2, d2, d1; .endr
dend d2, d2; dout "x", d2
"""


def scalar_loop(folder: Path) -> None:
    def python() -> None:
        count = 0
        while count < COUNT:
            count += 1

    for count in (COUNT, 20 * COUNT):
        (folder / f"{count}.s").write_text(LOOP.format(count))
    ours, theirs = best_times(partial(diracv.run, folder / f"{COUNT}.s"), python)
    detail = f"{2 * COUNT / ours / 1e6:.1f} million instructions a second"
    report("a counting loop, time over Python's", ours / theirs, at_most=15, detail=detail)
    short, long = (
        peak_megabytes(f"import diracv; diracv.run({f'{folder}/{n}.s'!r})") for n in (COUNT, 20 * COUNT)
    )
    report("the same, memory at 20 times the steps", long / short, at_most=1.05)


def start_up(folder: Path) -> None:
    (folder / "bare.py").write_text(BARE_SCRIPT)
    commands = (["-m", "diracv", "run", PROGRAMS / "sum.s"], [folder / "bare.py"])
    jobs = [
        partial(subprocess.run, [sys.executable, *words], check=True, capture_output=True)
        for words in commands
    ]
    ours, theirs = best_times(*jobs, rounds=9)
    report("diracv run sum.s, time over a bare script's", ours / theirs, at_most=1.5, detail=f"{ours:.2f} s")


def blocks(folder: Path) -> None:
    (folder / "long.s").write_text(LONG_BLOCK)
    x = diracv.quantize(diracv.laws.normal(0, 1))
    for count, program in ((3, PROGRAMS / "ratio.s"), (10, folder / "long.s")):
        ours, baseline = best_times(
            partial(diracv.run, program, errors=False), partial(numpy_convolve, x, x, np.add, 256)
        )
        what = f"a block of {count} operations, time over the baseline"
        report(what, ours / baseline, at_most=1, detail=f"{ours * 1e3:.1f} ms")


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        for benchmark in (scalar_loop, start_up, blocks):
            benchmark(Path(scratch))
