"""`diracv.run` and `diracv.monte_carlo`."""

import logging
import warnings
from typing import TYPE_CHECKING

from diracv.machine.settings import Settings
from diracv.parameters import MAX_STEPS, Parameters
from diracv.running.jobs import Job, Source
from diracv_isa.errors import DiracError
from diracv_isa.program import Program
from diracv_isa.text import reading_once

if TYPE_CHECKING:
    from diracv.machine.results import Result
    from diracv.numerics.distribution import Distribution


def run(
    program: Source,
    *,
    atoms: int = 256,
    numerics: str = "float",
    split: str = "mean",
    lanes: int = 1,
    value_bits: int = 32,
    mass_bits: int = 32,
    alu: str = "pairs",
    assume_independent: bool = False,
    max_steps: int = MAX_STEPS,
    rounds: int | None = None,
    timing: str = "estimate",
    errors: bool = True,
    sensitivity: bool = False,
) -> "Result":
    """Run the assembly, C, `.model` or ELF file at a path. The arguments are the flags of `diracv run`.

    A trap raises `DiracError`. Each of the result's warnings is also issued as a Python warning.
    """
    parameters = Parameters(atoms, lanes, value_bits, mass_bits, alu)
    settings = Settings(parameters, numerics, split, assume_independent, rounds, 0, max_steps, timing)
    job = Job(program, settings, settings.like_the_board)
    with reading_once():
        machine = job.machine()
        try:
            machine.run(job.settings.max_steps)
        except DiracError as trap:
            machine = job.rescued(trap)
        result = job.result(machine, errors)
        return _announced(job.with_sensitivity(result) if sensitivity else result, program)


def monte_carlo(
    program: Source, samples: int, seed: int = 0, *, max_steps: int = MAX_STEPS
) -> dict[str, "Distribution"]:
    """Run a program on joint samples. Each output has an atom for every distinct sample."""
    return _announced(Job(program, Settings(max_steps=max_steps)).sample(samples, seed), program).outputs


def _announced(result: "Result", source: Source) -> "Result":
    for note in () if isinstance(source, Program) else result.notes:
        logging.getLogger("diracv").warning("note: %s", note)
    for warning in result.warnings:
        warnings.warn(warning, stacklevel=3)
    return result
