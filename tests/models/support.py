"""Running a model's text, and the oracles to compare it with."""

import re

import numpy as np
import scipy.stats

import diracv
from benchmarks.numpy_models import evaluate, translate
from diracv.machine.core import Machine
from diracv.numerics.floating import FloatArithmetic
from diracv.parameters import Parameters
from diracv_isa.assembler import assemble
from diracv_isa.model import compile_model

NAME = "test.model"


def program(text, atoms=256, joint=False, **planning):
    return assemble(compile_model(text, NAME, atoms, joint, **planning), NAME, sources={NAME: text})


def run(text, atoms=256, **options):
    return diracv.run(program(text, atoms), atoms=atoms, **options)


def only(text, atoms=256):
    (output,) = run(text, atoms).outputs.values()
    return output


def mnemonics(text, atoms=256, joint=False, **planning):
    return re.findall(r"^ +([a-z]\w*)", compile_model(text, NAME, atoms, joint, **planning), re.MULTILINE)


def enumerate_outcomes(text):
    """Each output on every outcome of a model whose only law is `bernoulli`, and the outcomes' masses."""
    code = translate(text)
    calls = []
    evaluate(code, {"bernoulli": lambda p: calls.append(p) or np.float64(1), "mean": np.mean})
    outcomes = np.arange(1 << len(calls))
    masses = np.ones(len(outcomes))
    tosses = iter(range(len(calls)))

    def bernoulli(p):
        toss = (outcomes >> next(tosses) & 1).astype(float)
        masses[:] *= 2 * np.where(toss, p, 1 - p)
        return toss

    outputs = evaluate(code, {"bernoulli": bernoulli, "mean": lambda x: np.mean(x * masses)})
    return {name: value + np.zeros(len(masses)) for name, value in outputs.items()}, masses / masses.sum()


def distance(output, values, masses=None):
    return scipy.stats.wasserstein_distance(output.values, values, output.masses, masses)


class _Counting(FloatArithmetic):
    count = 0

    def compress(self, *operands):
        self.count += 1
        return super().compress(*operands)

    def convolve(self, *operands):
        self.count += 1
        return super().convolve(*operands)

    def affine(self, *operands):
        self.count += 1
        return super().affine(*operands)


def compressions(text, atoms=16):
    """How many compressions a run of the exact plan takes."""
    arithmetic = _Counting(atoms)
    Machine(program(text, atoms, exact=True), arithmetic, Parameters(atoms)).run(10**7)
    return arithmetic.count
