"""Run a program from Python."""

import logging
import os
import warnings
from numbers import Integral

from diracv.machine.core import Machine
from diracv.machine.results import Result
from diracv.numerics.arithmetic import Arithmetic
from diracv.numerics.distribution import Distribution
from diracv.numerics.floating import FloatArithmetic
from diracv.parameters import MAX_STEPS, MAX_TRIALS, NUMERICS, Parameters
from diracv_isa.errors import InputError
from diracv_isa.loader import load
from diracv_isa.program import Program

Source = Program | str | os.PathLike[str]


def make_arithmetic(parameters: Parameters, numerics: str = "float", split: str = "mean") -> Arithmetic:
    if numerics not in NUMERICS:
        raise InputError(f"there are no numerics {numerics!r}", f"choose from {', '.join(NUMERICS)}")
    if numerics == "float":
        if parameters != Parameters(parameters.atoms, parameters.lanes, alu=parameters.alu):
            raise InputError("widths act only on the fixed numerics", "add --numerics fixed")
        return FloatArithmetic(parameters.atoms, split)
    if split != "mean":
        raise InputError(
            f"the hardware splits at the mean only, so its fixed numerics have no {split} split",
            "use --numerics float, or leave out --split",
        )
    from diracv.numerics.fixed import FixedArithmetic

    return FixedArithmetic(parameters)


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
) -> Result:
    """Run the assembly, `.model` or ELF file at a path. The arguments are the flags of `diracv run`.

    A trap raises `DiracError`. Each of the result's warnings is also issued as a Python warning.
    """
    parameters = Parameters(atoms, lanes, value_bits, mass_bits, alu)
    arithmetic = make_arithmetic(parameters, numerics, split)
    _check_whole("max_steps", max_steps, 1, 1 << 62)
    machine = Machine(_loaded(program, atoms=atoms), arithmetic, parameters, assume_independent)
    machine.run(max_steps)
    return _announced(machine.result())


def monte_carlo(
    program: Source, samples: int, seed: int = 0, *, max_steps: int = MAX_STEPS
) -> dict[str, Distribution]:
    """Run a program on joint samples. Each output has an atom for every distinct sample."""
    return _announced(sample(_loaded(program, joint=True), samples, seed, max_steps)).outputs


def sample(program: Source, samples: int, seed: int, max_steps: int) -> Result:
    from diracv.machine.xdist.sampling import SampleMachine

    _check_whole("the number of samples", samples, 2, MAX_TRIALS)
    _check_whole("the seed", seed, 0, 1 << 128)
    _check_whole("max_steps", max_steps, 1, 1 << 62)
    loaded = program if isinstance(program, Program) else load(program, joint=True)
    machine = SampleMachine(loaded, samples, seed)
    machine.run(max_steps)
    return machine.result()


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


def _check_whole(name: str, number: object, least: int, most: int) -> None:
    if not isinstance(number, Integral) or not least <= int(number) <= most:
        raise InputError(f"{name} must be a whole number from {least} to {most:,}, not {number!r}")
