"""The stated errors of a run."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from diracv.machine.core import Machine
from diracv.machine.errors import Errors
from diracv.machine.results import AccuracyWarning
from diracv.machine.settings import Settings
from diracv_isa.errors import DiracError
from diracv_isa.program import Program


@dataclass(frozen=True)
class Assessment:
    errors: dict[str, Errors]
    warnings: tuple[AccuracyWarning, ...]
    notes: tuple[str, ...] = ()


def assess(
    program: Program, settings: Settings, machine: Machine, probability: float = 0.95, shortest: bool = False
) -> Assessment:
    """Judge a machine that has run the program to its end."""
    fewer = replace(settings.parameters, atoms=max(settings.parameters.atoms // 4, 1), lanes=1)
    coarse = replace(settings, parameters=fewer, rounds=None, scramble=settings.scramble + 1).machine(program)
    try:
        coarse.run(settings.max_steps)
    except DiracError:
        return Assessment({}, ())
    errors = {}
    for name in machine.outputs.keys() & coarse.outputs.keys():
        first, second = (
            np.array([y.mean(), y.std(), *(y.shortest_interval if shortest else y.interval)(probability)])
            for y in (machine.outputs[name], coarse.outputs[name])
        )
        mean, sd, low, high = (abs(first - second) / 2).tolist()
        errors[name] = Errors(mean, sd, (low, high))
    return Assessment(errors, ())


def best(
    program: Program,
    settings: Settings,
    machine: Machine,
    as_one_block: Callable[[], Program] | None,
    probability: float = 0.95,
    shortest: bool = False,
) -> tuple[Machine, Assessment]:
    """As `assess`, with the machine whose result is to be reported."""
    return machine, assess(program, settings, machine, probability, shortest)
