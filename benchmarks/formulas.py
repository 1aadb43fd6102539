"""A formula in Python beside the same model as a file: `python -m benchmarks.formulas`.

Each side is timed from its source to its result, so making the variables counts, as reading the file does.
"""

import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import scipy.stats

import diracv
from benchmarks.harness import best_times, report

# SciPy takes longer to freeze a law than we take to run a model, so the laws are made beforehand.
LAWS: dict[str, Callable[..., Any]] = {
    "uniform": lambda lo, hi: scipy.stats.uniform(lo, hi - lo),
    "normal": scipy.stats.norm,
    "lognormal": lambda mu, sigma: scipy.stats.lognorm(sigma, scale=np.exp(mu)),
}
MODELS: dict[str, tuple[dict[str, tuple[Any, ...]], str]] = {
    "a sum of two": ({"a": ("normal", 0, 1), "b": ("uniform", 0, 1)}, "a + b"),
    "resistors in parallel": ({"a": ("uniform", 0.5, 1.5), "b": ("uniform", 1.5, 2.5)}, "a * b / (a + b)"),
    "a choice": ({"a": ("normal", 0, 1), "b": ("uniform", 0, 1)}, "np.where(a > b, np.sqrt(a - b), b)"),
    "borehole": (
        {
            "rw": ("normal", 0.1, 0.0161812),
            "r": ("lognormal", 7.71, 1.0056),
            "Tu": ("uniform", 63070, 115600),
            "Hu": ("uniform", 990, 1100),
            "Tl": ("uniform", 63.1, 116),
            "Hl": ("uniform", 700, 820),
            "L": ("uniform", 1120, 1680),
            "Kw": ("uniform", 9985, 12045),
        },
        "2 * np.pi * Tu * (Hu - Hl) / (np.log(r / rw) * (1 + Tu / Tl) + 2 * L * Tu / (rw**2 * Kw))",
    ),
}


def in_python(laws: dict[str, Any], code: Any) -> None:
    variables = {name: diracv.variable(law) for name, law in laws.items()}
    diracv.evaluate({"y": eval(code, {"np": np}, variables)})


def main() -> None:
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "formula.model")
        for title, (inputs, formula) in MODELS.items():
            lines = [f"{name} = {law}{tuple(numbers)}" for name, (law, *numbers) in inputs.items()]
            path.write_text("\n".join([*lines, f"out(y={formula})"]))
            laws = {name: LAWS[law](*numbers) for name, (law, *numbers) in inputs.items()}
            ours, model = best_times(
                partial(in_python, laws, compile(formula, title, "eval")),
                partial(diracv.run, path),
                seconds=2,
            )
            report(
                f"{title}: time over the model's", ours / model, at_most=1.2, detail=f"{ours * 1e3:.1f} ms"
            )
    start = time.perf_counter()
    y = diracv.variable(LAWS["uniform"](0, 1))
    for _ in range(50_000):
        y = 0.9999 * y + 1
    diracv.evaluate(y, errors=False)
    print(f"a chain of 100,000 operations takes {time.perf_counter() - start:.1f} s")


if __name__ == "__main__":
    main()
