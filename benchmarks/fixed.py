"""The golden model: its speed against the NumPy convolution, or with `distances` its W1 to `float`."""

import sys
import warnings
from functools import partial

import numpy as np

import diracv
from benchmarks.harness import best_times, numpy_convolve, report
from diracv.cli.examples import examples_folder
from diracv.numerics.fixed import FixedArithmetic
from diracv.numerics.laws import LAWS
from diracv.parameters import Parameters

ATOMS = 64
OPERATIONS = {"add": np.add, "mul": np.multiply, "max": np.maximum, "div": np.divide}


def distance(fixed: diracv.Result, exact: diracv.Result) -> float:
    """The largest W1 between two runs' outputs, over the output's sd or, for a point, its size.

    The probability of an event is left out: `float` reads it between the atoms, which the hardware cannot.
    """
    return max(
        diracv.wasserstein(fixed.outputs[name], output) / (output.std() or abs(output.mean()) or 1)
        for name, output in exact.outputs.items()
        if output.values.tolist() != [0, 1]
    )


def distances() -> None:
    warnings.simplefilter("ignore", diracv.AccuracyWarning)
    print("| program | 64 atoms | 256 atoms |\n|---|---|---|")
    for path in sorted(examples_folder().iterdir()):
        if path.suffix in (".s", ".model"):
            runs = (
                [diracv.run(path, atoms=n, numerics=each) for each in ("fixed", "float")] for n in (64, 256)
            )
            print(f"| `{path.name}` | {' | '.join(f'{distance(*both):.0e}' for both in runs)} |", flush=True)


def speed() -> None:
    fixed = FixedArithmetic(Parameters(ATOMS))
    x, y = fixed.quantize(LAWS["normal"](0, 1)), fixed.quantize(LAWS["gamma"](9, 1))
    plain = diracv.Distribution(*x), diracv.Distribution(*y)
    for name, function in OPERATIONS.items():
        ours, baseline = best_times(
            partial(fixed.convolve, x, y, name), partial(numpy_convolve, *plain, function, ATOMS)
        )
        detail = f"{1e6 * ours:.0f} us against {1e6 * baseline:.0f} us"
        report(
            f"fixed {name} at {ATOMS} atoms, time over the baseline's",
            ours / baseline,
            at_most=3,
            detail=detail,
        )


if __name__ == "__main__":
    distances() if sys.argv[1:] == ["distances"] else speed()
