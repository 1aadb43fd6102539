"""The processor's RTL cycles, beside Monte Carlo in C on the same RTL with equally good quantiles.

Names of models as arguments run only those. `bitstream` builds the board instead, which takes minutes.
"""

import io
import math
import statistics
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy import special

from benchmarks.harness import report
from benchmarks.models import LEVELS, quasi_sample
from benchmarks.numpy_models import at_levels, translate
from diracv.machine.results import Result
from diracv.parameters import Parameters
from diracv_isa.c.compiler import compile_c
from diracv_isa.elf.reader import read_elf
from diracv_isa.loader import load
from diracv_isa.program import Program
from diracv_rtl.board import bitstream, host
from diracv_rtl.board.protocol import Link, Port
from diracv_rtl.board.simulator import simulated
from diracv_rtl.synthesis.flow import synthesise

ATOMS = 64
SAMPLERS = Path(__file__).with_name("samplers")
PROGRAMS = Path(__file__).parents[1] / "programs"
# One model of each kind, and the samples of binary64.c that are simulated. fixed.c takes 16 times more.
MODELS = {"mass": 32, "comparison_loss": 32, "viscometer": 32, "brown_ham": 32, "brownian": 2}


def tables() -> str:
    """Each is a function on 257 places from 0 to 1, in steps of 2^-bits."""
    places = np.linspace(0, 1, 257)
    # With these ends, the two outermost cells have the mean of the normal law's.
    scores = special.ndtri(places)
    scores[-1] = 2 * 256 * np.exp(-(scores[-2] ** 2) / 2) / math.sqrt(2 * math.pi) - scores[-2]
    scores[0] = -scores[-1]
    functions = {
        "NORMAL": (scores, 28),
        "VOLUME": (0.2 * 1e5 / (7000 + 2000 * places), 20),
        "SPEED": (61 / (36.6 + 5.49 * scores), 28),
        "COMPLIANCE": (8e-8 / (math.pi * 2.54e-10**2 * (6e10 + 2e10 * places)), 28),
        "ROOT": (np.sqrt(4 * places), 28),
        "GROWTH": (0.05 / 252 + 0.4 * scores / math.sqrt(252), 32),
    }
    return "".join(
        f"static const int32_t {name}[] = {{{', '.join(str(round(each * 2**bits)) for each in values)}}};\n"
        for name, (values, bits) in functions.items()
    )


def run(port: Port, program: Program) -> Result:
    return host.run(Link(port, 120), host.prepare(program, ATOMS), ATOMS, 1 << 32).result


def cycles_of_a_sample(port: Port, sampler: str, name: str, count: int, truth: np.ndarray) -> float:
    with TemporaryDirectory() as folder:
        Path(folder, "tables.h").write_text(tables())
        words = [
            "-O2",
            f"-I{folder}",
            f"-DMODEL={name}",
            f"-DSAMPLES={count}",
            str(SAMPLERS / f"{sampler}.c"),
        ]
        program = read_elf(io.BytesIO(compile_c(words, ATOMS).output), sampler)
    cycles, mean, sd = map(float, run(port, program).stdout.split())
    noise = 4 * truth.std() / math.sqrt(count)
    assert abs(mean - truth.mean()) < noise and abs(sd - truth.std()) < 1.5 * noise, (sampler, name, mean, sd)
    return cycles / count


def compare(port: Port, name: str) -> tuple[float, float]:
    """One row, for the model's first output. Returns the two ratios."""
    path = PROGRAMS / f"{name}.model"
    result = run(port, load(path, ATOMS, exact=True))
    key, output = next(iter(result.outputs.items()))

    code, draws = translate(path.read_text("utf-8")), []
    at_levels(code, lambda: draws.append(None) or np.full(1, 0.5))
    size = 1 << (22 if len(draws) < 16 else 17)
    truth = quasi_sample(code, len(draws), size)[key]
    # Brown–Ham's radius is negative once in seven million samples, and its root undefined.
    truth = truth[np.isfinite(truth)]
    below, exact, above = np.quantile(truth, LEVELS + np.array([[-0.005], [0], [0.005]]))
    # The quantile of n samples at p has the variance p (1 − p) / (n f²), where f is the density there.
    ours = np.mean((output.ppf(LEVELS) - exact) ** 2)
    equal = math.ceil(np.mean(LEVELS * (1 - LEVELS) * ((above - below) / 0.01) ** 2) / ours)

    plain = cycles_of_a_sample(port, "binary64", name, MODELS[name], truth)
    tuned = cycles_of_a_sample(port, "fixed", name, 16 * MODELS[name], truth)
    ratios = plain * equal / result.cycles, tuned * equal / result.cycles
    print(
        f"{name:<16}{result.cycles:>12,}{math.sqrt(ours) / truth.std():>12.4f}{equal:>15,}"
        f"{plain:>12,.0f}{ratios[0]:>13,.1f}{tuned:>9,.0f}{ratios[1]:>11,.2f}",
        flush=True,
    )
    return ratios


def models(names: list[str]) -> None:
    print(f"{'model':<16}{'cycles':>12}{'error / sd':>12}{'equal samples':>15}", end="")
    print(f"{'binary64':>12}{'ratio':>13}{'tuned':>9}{'ratio':>11}")
    with simulated(ATOMS, print) as port:
        plain, tuned = zip(*(compare(port, name) for name in names or MODELS), strict=True)
    if not names:
        report("cycles of Monte Carlo in binary64 over ours, median", statistics.median(plain), at_least=2076)
        report("cycles of tuned Monte Carlo over ours, median", statistics.median(tuned), at_least=10)


def area() -> None:
    whole = bitstream.make(ATOMS, 1, None, print).figures
    alu = synthesise("alu", Parameters(ATOMS, alu="rows"), "ecp5-85k")
    compressor = synthesise("compressor", Parameters(ATOMS), "ecp5-85k")
    for figure in ("luts", "ffs", "dsps", "brams"):
        of_alu, of_compressor = getattr(alu, figure), getattr(compressor, figure)
        print(f"{figure:<6}{whole[figure]:>8,} in all; ALU {of_alu:,}, compressor {of_compressor:,}")
    report("the routed clock, in MHz", whole["fmax_mhz"], at_least=whole["clock_mhz"])


if __name__ == "__main__":
    area() if sys.argv[1:] == ["bitstream"] else models(sys.argv[1:])
