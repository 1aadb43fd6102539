"""Whole runs of real models beside NumPy's Monte Carlo and quasi-Monte Carlo, and how the work scales.

Names of models as arguments run only those.
"""

import math
import statistics
import sys
import warnings
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np
from scipy.stats import qmc

import diracv
from benchmarks.harness import best_times, peak_megabytes, report
from benchmarks.numpy_models import at_levels, sample, translate
from diracv_isa.model import compile_model

FOLDERS = (Path(__file__).parents[1] / "programs", Path(__file__).with_name("cases"))
SHARING = (
    *(
        "asian_option",
        "borehole",
        "brown_ham",
        "correlated_loss",
        "damped_oscillator",
        "four_branch",
        "gum_h2",
    ),
    *("pert_pritsker", "piston", "ratio", "resistors", "seir", "viscometer", "wing_weight"),
)
SHARING_NONE = (
    *("brownian", "comparison_loss", "dominant_uniform", "drake", "four_uniforms", "gauge_block", "mass"),
    *("piano_tuners", "project_cost", "riskquant"),
)
# The median, and the ends of the intervals of 50, 90 and 95 %.
LEVELS = np.array([0.025, 0.05, 0.25, 0.5, 0.75, 0.95, 0.975])
ROUNDS = 1 << 16
# The truth's own error counts against us. Sampling is timed on at most `TIMED` draws, and scaled.
TRUTH_DRAWS, MOST_TRUTH, TIMED, TRIALS = 1 << 27, 1 << 23, 1 << 24, 16

# What NumPy cannot evaluate as it is typed.
BY_HAND = {
    "gum_h2": """
a = normal(0, 1); b = normal(0, 1); c = normal(0, 1)
V = 4.999 + 3.2e-3 * a
I = 19.661e-3 + 9.5e-6 * (-0.36 * a + 0.93295230 * b)
phi = 1.04446 + 7.5e-4 * (0.86 * a - 0.36486324 * b + 0.35675596 * c)
out(R=V * cos(phi) / I, X=V * sin(phi) / I, Z=V / I)""",
    "project_cost": "out(cost=lognormal(p5=5e4, p95=1e5) * (uniform(1.2, 1.5) if bernoulli(0.3) else 1))",
    "riskquant": """
loss = 0
for rate, low, high in [(0.01, 1e6, 1e7), (0.10, 1e7, 1e9), (0.05, 5e6, 5e7)]:
    events = poisson(rate)
    for event in range(3):
        loss += lognormal(p5=low, p95=high) * (event < events)
out(loss)""",
}

_INPUTS = "a = uniform(1, 2)\nb = uniform(2, 3)\ns = a\n"
# A step of each kind of long model.
STEPS = {
    "independent inputs": "s = 0.5 * s + normal(0, 1)\n",
    "slot by slot, with outputs": "s = sin(s) + a\nout(s)\n",
    "a block on each line": "z = uniform(1, 2)\ns = s * z / (s + z)\n",
    "one long block": "s = sin(s * b) + a\n",
    "a loop on each line": "for _ in range(3):\n    s += s * normal(0, 1)\n",
}


class Ratios(NamedTuple):
    """The times of Monte Carlo, of quasi-Monte Carlo and of a run that states errors, over our bare run."""

    random: float
    quasi: float | None
    errors: float


def quasi_sample(code: Any, draws: int, size: int, seed: int = 0) -> dict[str, Any]:
    points = qmc.Sobol(draws, seed=seed).random(size)
    return at_levels(code, iter(points.T.clip(2.0**-32)).__next__)


def sorting(sampler: Any, *arguments: Any) -> None:
    for values in sampler(*arguments).values():
        np.sort(values)


def compare(name: str) -> Ratios:
    """One row, for the model's first output. Sampling error falls as 1 / √n, which gives the equal n."""
    (path,) = [folder / f"{name}.model" for folder in FOLDERS if (folder / f"{name}.model").exists()]
    text = path.read_text("utf-8")
    code, calls = translate(BY_HAND.get(name, text)), []
    at_levels(code, lambda: calls.append(None) or np.full(1, 0.5))
    draws, (key, output) = len(calls), next(iter(diracv.run(path).outputs.items()))

    size = min(MOST_TRUTH, 1 << (TRUTH_DRAWS // draws).bit_length() - 1) // 8
    # Brown–Ham's radius is negative once in seven million samples, and its root undefined.
    truth = np.nanquantile(
        np.concatenate([quasi_sample(code, draws, size, s)[key] for s in range(8)]), LEVELS
    )
    ours = np.mean((output.ppf(LEVELS) - truth) ** 2)
    trials = [np.nanquantile(sample(code, ROUNDS, seed)[key], LEVELS) for seed in range(TRIALS)]
    equal = math.ceil(ROUNDS * np.mean((trials - truth) ** 2) / ours)

    timed, joint = min(equal, TIMED // max(draws, 8)), "djoint" in compile_model(text)
    bare, stated, sampling, *quasi = best_times(
        partial(diracv.run, path, errors=False),
        partial(diracv.run, path),
        partial(sorting, sample, code, timed),
        *[partial(sorting, quasi_sample, code, draws, ROUNDS)] * (name in SHARING),
        seconds=0.15,
        rounds=3,
    )
    ratios = Ratios(sampling * equal / timed / bare, quasi[0] / bare if quasi else None, stated / bare)
    print(
        f"{name:<18}{'rounds' if joint else 'atoms':>7}{math.sqrt(ours) / output.std():>11.5f}"
        f"{1e3 * bare:>8.2f}{1e3 * stated:>13.2f}{equal:>15,}{ratios.random:>10.1f}"
        + (f"{ratios.quasi:>10.2f}" if quasi else ""),
        flush=True,
    )
    return ratios


def models(names: list[str]) -> None:
    print(
        f"{'model':<18}{'by':>7}{'error / sd':>11}{'ms':>8}{'with errors':>13}{'equal samples':>15}", end=""
    )
    print(f"{'over MC':>10}{'over QMC':>10}")
    rows = {name: compare(name) for name in names or (*SHARING, *SHARING_NONE)}
    if names:
        return
    for what, cost in (("", lambda row: 1), (", errors stated", lambda row: row.errors)):
        sharing = [rows[name].random / cost(rows[name]) for name in SHARING]
        report(f"shared inputs, over Monte Carlo, the least{what}", min(sharing), at_least=2)
        report(f"shared inputs, over Monte Carlo, median{what}", statistics.median(sharing), at_least=10)
        quasi = statistics.median(rows[name].quasi / cost(rows[name]) for name in SHARING)
        report(f"shared inputs, over scipy.stats.qmc, median{what}", quasi, at_least=1.5)
        alone = statistics.median(rows[name].random / cost(rows[name]) for name in SHARING_NONE)
        report(f"none shared, over Monte Carlo, median{what}", alone, at_least=100)
    report(
        "time with stated errors, median", statistics.median(row.errors for row in rows.values()), at_most=1.5
    )


def growth(folder: Path) -> None:
    """A ring of inputs, each of which meets its two neighbours."""
    for inputs in (30, 300):
        (folder / f"{inputs}.model").write_text(
            f"x = [normal(1, 0.1) for _ in range({inputs})]\n"
            f"out(y=sum(x[i - 1] * x[i] for i in range({inputs})))"
        )
    sizes = {"base": (30, 1 << 17), "the rounds": (30, 10 << 17), "the inputs": (300, 1 << 17)}
    calls = {what: (f"{folder}/{inputs}.model", rounds) for what, (inputs, rounds) in sizes.items()}
    base, *times = best_times(
        *(partial(diracv.run, path, rounds=r, errors=False) for path, r in calls.values())
    )
    least, *peaks = (
        peak_megabytes(f"import diracv; diracv.run({path!r}, rounds={rounds}, errors=False)")
        for path, rounds in calls.values()
    )
    for what, time, peak in zip(list(sizes)[1:], times, peaks, strict=True):
        report(f"time for ten times {what}", time / base, at_most=12, detail=f"{peak - least:.0f} MB more")


def compile_steps(step: str, steps: int, times: int) -> None:
    for _ in range(times):
        compile_model(f"{_INPUTS}{step * steps}out(s)\n")


def compiling() -> None:
    """The short model is compiled ten times over, so that both timings are as open to a busy spell."""
    for kind, step in STEPS.items():
        tenfold, long = best_times(
            partial(compile_steps, step, 200, 10), partial(compile_steps, step, 2000, 1)
        )
        short = tenfold / 10
        detail = f"{1e3 * short:.0f} ms for 200 steps, {1e3 * long:.0f} ms for 2,000"
        report(f"compile, ten times as long: {kind}", long / short, at_most=12, detail=detail)


if __name__ == "__main__":
    warnings.simplefilter("ignore", diracv.AccuracyWarning)
    models(sys.argv[1:])
    if not sys.argv[1:]:
        with TemporaryDirectory() as scratch:
            growth(Path(scratch))
        compiling()
