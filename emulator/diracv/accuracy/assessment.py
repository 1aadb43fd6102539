"""The stated errors of a run, and the choice of a better run."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from diracv.accuracy.advice import warnings_of
from diracv.accuracy.figures import MEAN, MEDIAN, SD, Question
from diracv.accuracy.inquiry import Inquiry
from diracv.accuracy.tails import is_heavy
from diracv.accuracy.verdict import Verdict
from diracv.accuracy.witnesses import Witnesses, finishes
from diracv.machine.core import Machine
from diracv.machine.errors import Errors
from diracv.machine.results import AccuracyWarning
from diracv.machine.settings import Settings
from diracv.numerics.domains import LARGEST
from diracv_isa.errors import DiracError
from diracv_isa.program import Program
from diracv_isa.spelling import one_line
from diracv_isa.table import BY_MNEMONIC

_LAWS = {mnemonic for mnemonic, spec in BY_MNEMONIC.items() if spec.group == "laws"}
_EXACT = Errors(0.0, 0.0, (0.0, 0.0))
# No error is less than what rounding costs of a size, and special functions of a spread.
_ROUNDING, _FUNCTIONS = 2.0**-48, 1e-13
# Where a far better run is at hand, the error found is the true one, and a bound should lie above that.
_MARGIN = 1.4


@dataclass(frozen=True)
class Assessment:
    errors: dict[str, Errors]
    warnings: tuple[AccuracyWarning, ...] = ()
    notes: tuple[str, ...] = ()


def assess(
    program: Program, settings: Settings, machine: Machine, probability: float = 0.95, shortest: bool = False
) -> Assessment:
    """Judge the outputs of a machine that has run the program to its end."""
    return best(program, settings, machine, None, probability, shortest)[1]


@np.errstate(all="ignore")
def best(
    program: Program,
    settings: Settings,
    machine: Machine,
    as_one_block: Callable[[], Program] | None,
    probability: float = 0.95,
    shortest: bool = False,
) -> tuple[Machine, Assessment]:
    """As `assess`, but if joint rounds are right where the machine is not, their machine takes its place.

    `as_one_block` compiles the same model as a joint block. Without it, the program stays as written.
    """
    # A law whose spread is lost in rounding makes no source, but the machine keeps the meanings it has used.
    certain = not len(machine.sources) and settings.numerics == "float" and _LAWS.isdisjoint(machine.meanings)
    if certain or not machine.outputs:
        return machine, Assessment(dict.fromkeys(machine.outputs, _EXACT))
    inquiry = Inquiry(Witnesses(program, settings, machine, Question(probability, shortest)))
    notes: tuple[str, ...] = ()
    # Whoever asks for few atoms, another rule or the fixed numerics wants to see what those give.
    doubted = inquiry.doubted() if inquiry.witnesses.home is inquiry.witnesses.settings else []
    if as_one_block and doubted and (better := _on_rounds(inquiry, settings, as_one_block)):
        how = "with joint blocks" if better.witnesses.program is program else "as one joint block"
        notes = (
            f"a first run did not resolve {', '.join(f'`{one_line(name)}`' for name in doubted[:5])}, "
            f"so the model has run again {how} of {better.witnesses.machine.rounds:,} rounds",
        )
        inquiry = better
    errors = {name: _errors(inquiry.witnesses, name, verdict) for name, verdict in inquiry.verdicts.items()}
    return inquiry.witnesses.machine, Assessment(errors, warnings_of(inquiry), notes)


def _on_rounds(first: Inquiry, settings: Settings, as_one_block: Callable[[], Program]) -> Inquiry | None:
    """The inquiry into the model with more rounds, or as one joint block. The user's `rounds` are kept."""
    witnesses, machine = first.witnesses, first.witnesses.machine
    for name, verdict in first.verdicts.items():
        # However many rounds reach into a heavy tail, any split but the adaptive one merges them again.
        merges = settings.split != "adaptive" and is_heavy(machine.outputs[name])
        if verdict.doubts[SD] and (merges or np.isinf(verdict.errors[SD])):
            return None
    enough = first.enough_rounds
    if not first.doubted():
        return None
    may_grow = bool(machine.joint_blocks and not settings.rounds)
    # Where no number of rounds is enough, a joint block still does better with the most that are affordable.
    rounds = enough or may_grow * max(
        (count for count, found in witnesses.sampled.items() if found), default=0
    )
    if not rounds or rounds > (settings.rounds or rounds):
        return None
    settings, chosen = replace(settings, rounds=max(rounds, machine.rounds)), first
    for compiled in [lambda: witnesses.program] * (may_grow and rounds > machine.rounds) + [as_one_block]:
        second = _again(witnesses, compiled, settings)
        if second and not second.doubted():
            return second
        if second and may_grow and second.worst() < chosen.worst() / 1.5:
            chosen = second
    return None if chosen is first else chosen


def _again(first: Witnesses, compiled: Callable[[], Program], settings: Settings) -> Inquiry | None:
    try:
        program = compiled()
    except DiracError:
        return None
    machine = settings.machine(program)
    if not finishes(machine, settings.max_steps) or list(machine.outputs) != list(first.machine.outputs):
        return None
    witnesses = Witnesses(program, settings, machine, first.question)
    witnesses.sampled, witnesses.mnemonics = first.sampled, first.mnemonics
    return Inquiry(witnesses)


def _errors(witnesses: Witnesses, name: str, verdict: Verdict) -> Errors:
    size, spread = abs(verdict.figures[MEAN]), verdict.figures[SD]
    floor = _ROUNDING * max([size, *map(abs, witnesses.watch.rounded.values())]) + _FUNCTIONS * (
        spread or size
    )
    errors = np.minimum(_MARGIN * verdict.errors, np.where(verdict.doubts, np.inf, verdict.limits))
    mean, sd, low, high = (errors[:MEDIAN] + floor).tolist()
    return Errors(
        mean if mean < np.inf else None,
        sd if sd < np.inf else None,
        (min(low, LARGEST), min(high, LARGEST)),
        is_probability=witnesses.careful and witnesses.is_chance(name) and size in (0, 1),
    )
