"""Run a program from Python."""

import logging
import os
import warnings
from dataclasses import replace

from diracv.machine.results import Result
from diracv.machine.settings import Settings, check_whole
from diracv.machine.settings import make_arithmetic as make_arithmetic
from diracv.numerics.distribution import Distribution
from diracv.parameters import MAX_STEPS, MAX_TRIALS, Parameters
from diracv_isa.errors import InputError
from diracv_isa.loader import load
from diracv_isa.program import Program

Source = Program | str | os.PathLike[str]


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
) -> Result:
    """Run the assembly, `.model` or ELF file at a path. The arguments are the flags of `diracv run`.

    A trap raises `DiracError`. Each of the result's warnings is also issued as a Python warning.
    """
    parameters = Parameters(atoms, lanes, value_bits, mass_bits, alu)
    settings = Settings(parameters, numerics, split, assume_independent, rounds, max_steps=max_steps)
    machine = settings.machine(_loaded(program, atoms=atoms))
    machine.run(max_steps)
    return _announced(machine.result())


def monte_carlo(
    program: Source, samples: int, seed: int = 0, *, max_steps: int = MAX_STEPS
) -> dict[str, Distribution]:
    """Run a program on joint samples. Each output has an atom for every distinct sample."""
    return _announced(sample(_loaded(program, joint=True), samples, seed, max_steps)).outputs


def sample(program: Source, samples: int, seed: int, max_steps: int) -> Result:
    from diracv.machine.sampling import RandomPoints, SampleMachine

    check_whole("the number of samples", samples, 2, MAX_TRIALS)
    check_whole("the seed", seed, 0, 1 << 128)
    check_whole("max_steps", max_steps, 1, 1 << 62)
    loaded = program if isinstance(program, Program) else load(program, joint=True)
    machine = SampleMachine(loaded, RandomPoints(int(samples), int(seed)))
    machine.run(max_steps)
    return replace(machine.result(), outputs=machine.distributions())


def _loaded(source: Source, atoms: int = 256, joint: bool = False) -> Program:
    if isinstance(source, Program):
        return source
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a program is given by its path, not as {type(source).__name__}")
    program = load(source, atoms, joint)
    for note in program.notes:
        logging.getLogger("diracv").warning("note: %s", note)
    return program


def _announced(result: Result) -> Result:
    for warning in result.warnings:
        warnings.warn(warning, stacklevel=3)
    return result
