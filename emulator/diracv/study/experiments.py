"""The measurements of the paper's numerical section. Each gives the rows of a table for one law."""

import math
import warnings
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from scipy.optimize import brentq

from diracv import AccuracyWarning, bounds
from diracv.numerics.distance import between_atoms, wasserstein
from diracv.numerics.distribution import Distribution
from diracv.numerics.laws import Discrete, Law
from diracv.numerics.quantizers import quantize
from diracv.running import run
from diracv.study import lattices
from diracv.study.subjects import GAUSSIAN, Subject
from diracv_isa.errors import DiracError, InputError
from diracv_isa.output import write_whole

Row = dict[str, Any]

RULES = ("mean", "median", "asymptotic", "adaptive")
QUANTIZERS = (*RULES, "optimal")
ATOMS = 64
CONFIDENCE = 0.95
LATTICE_STEP = 5e-4


def sizes(subject: Subject, counts: list[int]) -> Iterator[Row]:
    """W1 against the number of atoms."""
    law = subject.law
    zador = bounds.zador_constant(law)
    for split in QUANTIZERS:
        for count in counts:
            row: Row = {"law": subject.name, "quantizer": split, "atoms": count, "zador": zador / count}
            try:
                row["w1"] = wasserstein(quantize(law, count, split), law)
            except DiracError as error:
                row["note"] = error.cause
            if split in ("mean", "median"):
                row["lower_bound"] = bounds.lower(law, count, split)
                row["upper_bound"] = bounds.upper(law, count, split)
            yield row


def _results(program: Path, atoms: int, split: str) -> list[Distribution]:
    with warnings.catch_warnings():
        # The emulator warns of the very losses that are being measured.
        warnings.simplefilter("ignore", AccuracyWarning)
        return list(run(program, atoms=atoms, split=split).outputs.values())


def _top(results: list[Distribution]) -> float:
    return max(float(abs(result.values).max()) for result in results)


def arithmetic(subject: Subject, operation: str, operations: int, folder: Path) -> Iterator[Row]:
    """W1 against the number of operations, of a program that is written to `folder` and run on the emulator.

    Against a lattice, `reference_error` is how far W1 moves when the lattice is twice as coarse. Where there
    is a closed form, `lattice_w1` shows what the lattice would have given.
    """
    program = folder / f"{subject.name.lower()}-{operation}.s"
    write_whole(program, subject.program(operation, operations))
    results: dict[str, list[Distribution]] = {}
    for split in RULES:
        try:
            quantize(subject.law, ATOMS, split)
        except InputError as error:
            yield {"law": subject.name, "rule": split, "note": error.cause}
        else:
            results[split] = _results(program, ATOMS, split)
    top = max(map(_top, results.values()))
    lattice = lattices.products if operation == "mul" else lattices.sums
    usable = operation == "mul" or math.isfinite(subject.law.support()[0])
    fine, coarse = (lattice(subject.law, operations + 1, top, k * LATTICE_STEP) for k in (1, 2))
    for done in range(operations + 1):
        references = [next(fine), next(coarse)] if usable else []
        closed = subject.exact.get(operation)
        for split, chain in results.items():
            row: Row = {"law": subject.name, "rule": split, "operations": done, "mean": chain[done].mean()}
            row["sd"] = chain[done].std()
            estimates = [between_atoms(chain[done].atoms, reference) for reference in references]
            if closed or not done:
                row["w1"] = wasserstein(chain[done], closed(done + 1) if closed else subject.law)
                yield row | {"reference": "closed form", "lattice_w1": estimates[0] if usable else None}
            else:
                error_of_lattice = abs(estimates[0] - estimates[1])
                yield row | {"w1": estimates[0], "reference": "lattice", "reference_error": error_of_lattice}


def _samples_with_mean_w1(law: Law, w1: float) -> int | None:
    def excess(log: float) -> float:
        return math.log(bounds.monte_carlo_w1(law, round(math.exp(log))) / w1)

    most = math.log(bounds.MOST_SAMPLES - 1)
    if excess(most) > 0:
        return None
    return math.ceil(math.exp(brentq(excess, 0, most, xtol=1e-6))) if excess(0) > 0 else 1


def _limit_counts(law: Law, w1: float) -> Row:
    with suppress(InputError):
        return {
            "samples_mean": bounds.monte_carlo_samples(law, w1),
            "samples_95": bounds.monte_carlo_samples(law, w1, CONFIDENCE),
        }
    return {"note": "the limit formula does not apply: the integral of √(F(1 − F)) diverges"}


def monte_carlo(subject: Subject, counts: list[int]) -> Iterator[Row]:
    """How many samples have the W1 of a mean split: by the paper's limit, and exactly."""
    for count in counts:
        w1 = wasserstein(quantize(subject.law, count), subject.law)
        row = {"law": subject.name, "atoms": count, "w1": w1} | _limit_counts(subject.law, w1)
        yield row | {"samples_exact": _samples_with_mean_w1(subject.law, w1)}


def four_gaussians(folder: Path, atoms: int = 512) -> Iterator[Row]:
    """The paper's example of a law that is known only through arithmetic."""
    program = folder / "gaussian-product-of-four.s"
    write_whole(program, GAUSSIAN.program("mul", 3))
    result = _results(program, atoms, "mean")[-1]
    fine, coarse = (
        list(lattices.products(GAUSSIAN.law, 4, _top([result]), k * LATTICE_STEP))[-1] for k in (1, 2)
    )
    w1 = between_atoms(result.atoms, fine)
    error = abs(w1 - between_atoms(result.atoms, coarse))
    row = {"law": "Product of four Gaussians", "atoms": atoms, "w1": w1, "reference_error": error}
    yield row | _limit_counts(Discrete(coarse), w1)
