"""The tuned ALU against NumPy: speed, growth with the atoms, memory, and Monte Carlo at equal W1."""

from functools import partial
from itertools import pairwise

import numpy as np
from scipy import stats

import diracv
from benchmarks.harness import best_times, numpy_convolve, peak_megabytes, report

SIZES = (64, 128, 256, 512, 1024, 2048, 4096)
SAMPLES = 63_000


def against_numpy() -> None:
    """Two operands of equal width are the hardest case, as every cell then meets every row."""
    for operation, function, target in (("add", np.add, 25), ("mul", np.multiply, 15)):
        for atoms in (256, 1024):
            x = diracv.quantize(stats.norm(), atoms)
            ours, baseline = best_times(
                partial(diracv.convolve, x, x, operation, atoms),
                partial(numpy_convolve, x, x, function, atoms),
            )
            detail = f"{ours * 1e3:.3f} ms against {baseline * 1e3:.2f} ms"
            report(f"{operation} at {atoms} atoms, speed-up", baseline / ours, at_least=target, detail=detail)


def against_monte_carlo() -> None:
    law, truth = stats.expon(), stats.gamma(10)

    def atoms() -> diracv.Distribution:
        total = term = diracv.quantize(law)
        for _ in range(9):
            total = diracv.convolve(total, term, "add")
        return total

    def samples(seed: int = 0) -> np.ndarray:
        return np.sort(np.random.default_rng(seed).standard_exponential((10, SAMPLES)).sum(axis=0))

    ours, theirs = best_times(atoms, samples)
    noise = np.mean([diracv.wasserstein(diracv.Distribution(samples(seed)), truth) for seed in range(30)])
    distance = diracv.wasserstein(atoms(), truth)
    detail = f"{ours * 1e3:.2f} ms against {theirs * 1e3:.2f} ms; W1 {distance:.4f} and {noise:.4f}"
    report("sum of ten Exp(1), speed-up over Monte Carlo", theirs / ours, at_least=3, detail=detail)


def growth() -> None:
    operands = [diracv.quantize(stats.norm(), atoms) for atoms in SIZES]
    times = best_times(*(partial(diracv.convolve, x, x, "add", len(x)) for x in operands), seconds=2)
    for atoms, (before, after) in zip(SIZES[1:], pairwise(times), strict=True):
        report(
            f"add, {atoms} atoms over {atoms // 2}",
            after / before,
            at_most=4.5,
            detail=f"{after * 1e3:.3f} ms",
        )
    script = (
        "import diracv; x = diracv.quantize(diracv.laws.normal(0, 1), {0}); diracv.convolve(x, x, 'add', {0})"
    )
    extra = peak_megabytes(script.format(4096)) - peak_megabytes(script.format(64))
    report("add, MB more at 4096 atoms than at 64", extra, at_most=100)


if __name__ == "__main__":
    against_numpy()
    against_monte_carlo()
    growth()
