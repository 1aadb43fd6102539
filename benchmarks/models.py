"""The reference models beside NumPy Monte Carlo at equal W1, the cost of a block, and compile time."""

import math
import warnings
from functools import partial
from pathlib import Path

import numpy as np

import diracv
from benchmarks.harness import best_times, numpy_convolve, report
from benchmarks.numpy_models import sample, translate
from diracv.numerics.atoms import Floats
from diracv_isa.assembler import assemble
from diracv_isa.loader import load
from diracv_isa.model import compile_model

PROGRAMS = Path(__file__).parents[1] / "programs"
REFERENCE_MODELS = (
    *("four_uniforms", "dominant_uniform", "mass", "comparison_loss", "correlated_loss", "gauge_block"),
    *("viscometer", "resistors", "ratio", "brown_ham", "brownian"),
)
ATOMS = 256
# The truth is this many samples, which are a dozen times nearer to it than 256 atoms are.
TRUTH_BATCHES, BATCH = 40, 250_000
TRIAL_SIZE, TRIALS = 50_000, 20

_INPUTS = "a = uniform(1, 2)\nb = uniform(2, 3)\ns = a\n"
# A step of each kind of long model.
STEPS = {
    "independent inputs": "s = 0.5 * s + normal(0, 1)\n",
    "slot by slot, with outputs": "s = sin(s) + a\nout(s)\n",
    "a block on each line": "z = uniform(1, 2)\ns = s * z / (s + z)\n",
    "one long block": "s = sin(s * b) + a\n",
    "a loop on each line": "for _ in range(3):\n    s += s * normal(0, 1)\n",
}


def distance(truth: Floats, values: Floats, masses: Floats | None = None) -> float:
    """W1 to sorted samples, as the mean gap between the two quantile functions."""
    if masses is None:
        return float(np.abs(truth.reshape(len(values), -1) - np.sort(values)[:, None]).mean())
    counts = np.diff(np.rint(np.cumsum(masses) * len(truth)).astype(int), prepend=0)
    return float(np.abs(truth - np.repeat(values, counts)).mean())


def compare(path: Path) -> None:
    """One row, for the model's first output. Sampling error falls as 1 / √n, which gives the equal n."""
    code = translate(path.read_text("utf-8"))
    name, output = next(iter(diracv.run(path, atoms=ATOMS).outputs.items()))

    def draw(size: int, seed: int) -> Floats:
        # Brown–Ham's radius is negative once in seven million samples, and its root undefined.
        values = sample(code, size, seed)[name]
        return np.resize(values[~np.isnan(values)], size)

    truth = np.sort(np.concatenate([draw(BATCH, seed) for seed in range(TRUTH_BATCHES)]))
    ours = distance(truth, output.values, output.masses)
    trials = [draw(TRIAL_SIZE, TRUTH_BATCHES + seed) for seed in range(TRIALS)]
    equal = math.ceil(TRIAL_SIZE * (np.mean([distance(truth, trial) for trial in trials]) / ours) ** 2)
    compiling, running, sampling = best_times(
        partial(load, path, ATOMS),
        partial(diracv.run, load(path, ATOMS), atoms=ATOMS),
        partial(sample, code, equal),
        seconds=0.5,
        rounds=3,
    )
    ratio = sampling / running
    verdict = f"{ratio:.1f}x faster" if ratio >= 1 else f"{1 / ratio:.1f}x SLOWER"
    print(
        f"{path.stem:<18}{ours / truth.std():>9.4f}{1e3 * compiling:>12.2f}{1e3 * running:>10.2f}"
        f"{equal:>15,}{1e3 * sampling:>10.2f}   {verdict}",
        flush=True,
    )


def block() -> None:
    """The whole run of the resistors, with its two laws, against one plain convolution."""
    program = load(PROGRAMS / "resistors.model", ATOMS)
    x, y = diracv.run(assemble(compile_model("out(uniform(0.5, 1.5), uniform(1.5, 2.5))"))).outputs.values()
    ours, baseline = best_times(partial(diracv.run, program), partial(numpy_convolve, x, y, np.add, ATOMS))
    detail = f"{1e3 * ours:.2f} ms against {1e3 * baseline:.2f} ms"
    report("a block on one variable / NumPy convolution", ours / baseline, at_most=3, detail=detail)


def compile_steps(step: str, steps: int, times: int) -> None:
    for _ in range(times):
        compile_model(f"{_INPUTS}{step * steps}out(s)\n")


def scaling() -> None:
    """The short model is compiled ten times over, so that both timings are as open to a busy spell."""
    for kind, step in STEPS.items():
        tenfold, long = best_times(
            partial(compile_steps, step, 200, 10), partial(compile_steps, step, 2000, 1)
        )
        short = tenfold / 10
        detail = f"{1e3 * short:.0f} ms for 200 steps, {1e3 * long:.0f} ms for 2,000"
        report(f"compile, ten times as long: {kind}", long / short, at_most=12, detail=detail)


def main() -> None:
    warnings.simplefilter("ignore", diracv.AccuracyWarning)
    block()
    scaling()
    print(
        f"\n{ATOMS} atoms. The last column sets the run, without compiling, against NumPy's sampling alone."
    )
    print(f"{'model':<18}{'W1 / sd':>9}{'compile ms':>12}{'run ms':>10}{'equal samples':>15}{'NumPy ms':>10}")
    for name in REFERENCE_MODELS:
        compare(PROGRAMS / f"{name}.model")


if __name__ == "__main__":
    main()
