"""Sobol's indices beside `scipy.stats.sobol_indices`, at equal error against the closed forms."""

import math
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy import stats

import diracv
from benchmarks.harness import best_times, report

_G = np.array([0, 1, 4.5, 9, 99, 99, 99, 99])
_G_PARTS = 1 / (3 * (1 + _G) ** 2)
_G_WHOLE = np.prod(1 + _G_PARTS)
_ALONE = np.array([(1 + 0.1 * math.pi**4 / 5) ** 2 / 2, 49 / 8, 0])
_TOGETHER = 0.08 * math.pi**8 / 225

# The model, the same in NumPy, the law of each input, and the true first-order and total indices.
PROBLEMS = {
    "Ishigami": (
        "x1 = uniform(-pi, pi); x2 = uniform(-pi, pi); x3 = uniform(-pi, pi)\n"
        "out(y=sin(x1) + 7 * sin(x2)**2 + 0.1 * x3**4 * sin(x1))",
        lambda x: np.sin(x[0]) * (1 + 0.1 * x[2] ** 4) + 7 * np.sin(x[1]) ** 2,
        stats.uniform(-math.pi, 2 * math.pi),
        np.array([_ALONE, _ALONE + _TOGETHER * np.array([1, 0, 1])]) / (_ALONE.sum() + _TOGETHER),
    ),
    "Sobol's g": (
        "".join(f"x{i} = uniform(0, 1)\n" for i in range(1, 9))
        + f"out(y={' * '.join(f'(abs(4 * x{i} - 2) + {a}) / {1 + a}' for i, a in enumerate(_G, 1))})",
        lambda x: np.prod((abs(4 * x - 2) + _G[:, None]) / (1 + _G[:, None]), axis=0),
        stats.uniform(),
        np.array([_G_PARTS, _G_PARTS * _G_WHOLE / (1 + _G_PARTS)]) / (_G_WHOLE - 1),
    ),
}


def indices(path: Path) -> np.ndarray:
    shares = sorted(diracv.run(path, sensitivity=True, errors=False).sensitivity["y"], key=lambda s: s.input)
    return np.array([[share.first, share.total] for share in shares]).T


def compare(name: str, folder: Path) -> None:
    """SciPy gets the fewest points, a power of two, whose median error is within twice ours."""
    text, function, law, truth = PROBLEMS[name]
    path = folder / "problem.model"
    path.write_text(text)
    error = abs(indices(path) - truth).max()

    def scipys(size: int, seed: int = 0) -> float:
        found = stats.sobol_indices(func=function, n=size, dists=[law] * truth.shape[1], random_state=seed)
        return abs(np.array([found.first_order, found.total_order]) - truth).max()

    size = 1024
    while np.median([scipys(size, seed) for seed in range(9)]) > 2 * error and size < 1 << 18:
        size *= 2
    ours, theirs = best_times(partial(indices, path), partial(scipys, size))
    detail = f"error {error:.1g} in {1e3 * ours:.1f} ms; SciPy takes {size:,} points"
    report(f"{name}, speed over scipy.stats.sobol_indices", theirs / ours, at_least=1, detail=detail)


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        for problem in PROBLEMS:
            compare(problem, Path(scratch))
