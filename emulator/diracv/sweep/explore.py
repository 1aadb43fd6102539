"""Plan a sweep, run what is not done yet, and measure each point against the reference."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace

import diracv
from diracv.machine.settings import Settings
from diracv.numerics.distribution import Distribution
from diracv.parameters import MAX_STEPS, Parameters
from diracv.running import Job
from diracv.sweep.journal import Journal
from diracv.sweep.results import SYNTHESIS_FIGURES, Point, Sweep
from diracv.sweep.tasks import MonteCarlo, Record, Run, Synthesis, Task, check_device
from diracv.sweep.workers import Workers
from diracv_isa.errors import BudgetError, DiracError
from diracv_isa.loader import load
from diracv_isa.program import MAX_ATOMS, Program
from diracv_isa.rounds import MAX_ROUNDS, default_rounds

# W1 falls as 1 / atoms, so a reference this much finer than a point blurs its figure by an eighth at most.
REFERENCE_FACTOR = 8
LEAST_REFERENCE_ATOMS = 1024
FALLBACK_SAMPLES = 4_000_000

Progress = Callable[[str, int], AbstractContextManager[Callable[[str], None]]]


@dataclass(frozen=True)
class Request:
    path: str
    points: tuple[Parameters, ...]
    numerics: str = "fixed"
    output: str | None = None
    reference_atoms: int | None = None
    reference_samples: int | None = None
    device: str | None = None
    assume_independent: bool = False
    max_steps: int = MAX_STEPS
    fresh: bool = False
    split: str = "mean"
    rounds: int | None = None

    def settings(self, parameters: Parameters) -> Settings:
        chosen = self.numerics, self.split, self.assume_independent, self.rounds
        return Settings(parameters, *chosen, max_steps=self.max_steps)


def explore(request: Request, workers: Workers, note: Callable[[str], None], progress: Progress) -> Sweep:
    """Without a reference nothing can be measured, so its errors are raised. A point's are recorded."""
    if request.device is not None:
        check_device(request.device)
    reference_task, described = _plan_reference(request, note)
    points = [Point(parameters) for parameters in request.points]
    plan = _plan_points(request, points)
    tasks = [reference_task, *(task for _, task in plan)]

    journal = Journal(note)
    if request.fresh:
        for task in tasks:
            journal.forget(task)
    records = {index: record for index, task in enumerate(tasks) if (record := journal.find(task))}
    if records:
        note(f"resuming with {len(records)} of {len(tasks)} results; --fresh starts anew")

    errors: dict[int, DiracError] = {}
    with progress("sweep", len(tasks) - len(records)) as advance:
        for stage in ([0], range(1, len(tasks))):
            left = [index for index in stage if index not in records]
            with workers.run([tasks[index] for index in left]) as outcomes:
                for position, outcome in outcomes:
                    index = left[position]
                    if not isinstance(outcome, DiracError):
                        journal.keep(tasks[index], outcome)
                        records[index] = outcome
                    elif index:
                        errors[index] = outcome
                    else:
                        raise type(outcome)(
                            f"in the reference, {outcome.cause}", outcome.remedy, outcome.place
                        )
                    advance(plan[index - 1][0].label if index else "reference")

    reference = records[0]
    for index, (point, task) in enumerate(plan, 1):
        if index in errors:
            point.errors.append(str(errors[index]))
        else:
            _enter(point, task, records[index], reference)
    if not errors:
        for task in tasks:
            journal.forget(task)
    if request.output is None and reference["outputs"] > 1:
        note(f"measuring {reference['output']!r}, the first of {reference['outputs']} outputs; see --output")
    if doubts := reference.get("warnings"):
        note(f"the reference has warnings of its own ({', '.join(doubts)}); `diracv run` explains them")
    return Sweep(reference["output"], request.numerics, described, request.device, points, request.split)


def _plan_reference(request: Request, note: Callable[[str], None]) -> tuple[Task, str]:
    samples = request.reference_samples
    if samples is None:
        finest = max(point.atoms for point in request.points)
        wanted = max(LEAST_REFERENCE_ATOMS, REFERENCE_FACTOR * finest)
        atoms = request.reference_atoms or min(wanted, MAX_ATOMS)
        rounds = max(default_rounds(atoms), min(REFERENCE_FACTOR * (request.rounds or 0), MAX_ROUNDS))
        settings = replace(request.settings(Parameters(atoms)), numerics="float", rounds=rounds)
        try:
            program = Job(request.path, settings).program
        except BudgetError:
            if request.reference_atoms:
                raise
            note(f"{atoms} atoms are beyond this model's budget, so the reference is Monte Carlo")
            samples = FALLBACK_SAMPLES
        else:
            if atoms < REFERENCE_FACTOR * finest:
                note(f"a reference of {atoms} atoms is coarse for points of {finest}: their W1 is rough")
            for remark in program.notes:
                note(remark)
            return Run(program, request.output, settings), f"float at {atoms} atoms"
    program = load(request.path, joint=True)
    return MonteCarlo(
        program, request.output, samples, request.max_steps
    ), f"Monte Carlo with {samples:,} samples"


def _plan_points(request: Request, points: list[Point]) -> list[tuple[Point, Task]]:
    """All the runs come before the far slower syntheses."""
    programs: dict[int, Program] = {}
    plan: list[tuple[Point, Task]] = []
    for point in points:
        atoms, settings = point.parameters.atoms, request.settings(point.parameters)
        try:
            programs[atoms] = programs.get(atoms) or Job(request.path, settings).program
        except BudgetError as error:
            point.errors.append(str(error))
        else:
            plan.append((point, Run(programs[atoms], request.output, settings)))
    if request.device:
        plan += [(point, Synthesis(point.parameters, request.device)) for point in points]
    return plan


def _enter(point: Point, task: Task, record: Record, reference: Record) -> None:
    if isinstance(task, Synthesis):
        point.figures |= {name: record[name] for name in SYNTHESIS_FIGURES}
        if "cycles" in point.figures:
            point.figures["microseconds"] = point.figures["cycles"] / record["fmax_mhz"]
    elif record["output"] != reference["output"]:
        point.errors.append(f"its first output is {record['output']!r}, not {reference['output']!r}")
    else:
        ours, theirs = (Distribution(each["values"], each["masses"]) for each in (record, reference))
        point.figures |= {"w1": float(diracv.wasserstein(ours, theirs)), "cycles": record["cycles"]}
        point.warnings = record["warnings"]
