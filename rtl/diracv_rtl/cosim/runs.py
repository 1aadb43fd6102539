"""The four kinds of co-simulation: a program, random programs, the corner cases and a saved case."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import partial
from math import ceil

from diracv.machine.results import Result
from diracv.machine.settings import Settings
from diracv.running import Job
from diracv.sweep.workers import Workers
from diracv_isa.errors import DiracError
from diracv_isa.program import Program
from diracv_rtl.cosim import programs
from diracv_rtl.cosim.case import Case, Mismatch
from diracv_rtl.cosim.corners import corner_stimuli
from diracv_rtl.cosim.coverage import Coverage
from diracv_rtl.cosim.lockstep import LockStep, Tally
from diracv_rtl.cosim.packets import Design
from diracv_rtl.cosim.unit import Simulation, Unit, replay
from diracv_rtl.simulators import ALL_ONES

# Every mismatch is counted, and this many are kept in full.
KEPT_CASES = 5

# Starting the simulators takes seconds, so each worker gets at most this many batches of programs.
BATCHES_PER_WORKER = 12
SMALLEST_BATCH = 8

# The stimuli that the corner-case bench repeats from a state of all ones.
AFTER_POWER_UP = 8

Advance = Callable[[str], None]


@dataclass(frozen=True)
class Setup:
    settings: Settings
    simulation: Simulation


@dataclass
class Outcome:
    """`failures` are all that went wrong but mismatches. `sources` holds the random programs of `cases`."""

    tally: Tally = field(default_factory=Tally)
    mismatches: int = 0
    cases: list[Case] = field(default_factory=list)
    sources: dict[str, str] = field(default_factory=dict)
    failures: list[DiracError] = field(default_factory=list)
    coverage: dict[str, dict[str, int]] = field(default_factory=dict)
    result: Result | None = None

    def add_case(self, case: Case) -> None:
        self.add(Outcome(Tally(**{case.design.unit: 1}), mismatches=1, cases=[case]))

    def add(self, other: "Outcome") -> None:
        self.tally.add(other.tally)
        self.mismatches += other.mismatches
        self.cases = [*self.cases, *other.cases][:KEPT_CASES]
        self.sources |= other.sources
        self.failures += other.failures


def run_program(setup: Setup, program: Program, advance: Advance) -> Outcome:
    """A trap is raised. The first mismatch ends the run."""
    with closing(LockStep(setup.settings, setup.simulation, advance)) as hardware:
        outcome = Outcome(hardware.tally)
        try:
            machine = hardware.run(program)
            outcome.result = Job(program, setup.settings).result(machine)
            if machine.status:
                outcome.failures.append(machine.exit_error())
        except Mismatch as mismatch:
            outcome.add_case(replace(mismatch.case, place=mismatch.place))
    return outcome


def batches(seeds: range, workers: int) -> list[range]:
    size = max(SMALLEST_BATCH, ceil(len(seeds) / (BATCHES_PER_WORKER * workers)))
    size = max(1, min(size, ceil(len(seeds) / workers)))
    return [seeds[start : start + size] for start in range(0, len(seeds), size)]


def run_random(setup: Setup, seeds: range, workers: Workers, advance: Advance) -> Outcome:
    """Program by program, the results do not depend on where they run. `advance` hears of each."""
    if workers.in_process:
        return _run_batch(setup, seeds, advance)
    parts = batches(seeds, workers.count)
    done: dict[int, Outcome] = {}
    with workers.run([partial(_run_batch, setup, part) for part in parts]) as outcomes:
        for index, outcome in outcomes:
            if isinstance(outcome, DiracError):
                # A missing simulator would fail every other batch alike.
                if outcome.status != 1:
                    raise outcome
                cause = f"seeds {parts[index][0]} to {parts[index][-1]}: {outcome.cause}"
                outcome = Outcome(failures=[DiracError(cause, outcome.remedy, outcome.place)])
            done[index] = outcome
            for _ in parts[index]:
                advance(f"{sum(each.tally.operations for each in done.values()):,} operations")
    total = Outcome()
    for index in sorted(done):
        total.add(done[index])
    return total


def _run_batch(setup: Setup, seeds: range, advance: Advance = lambda step: None) -> Outcome:
    settings = programs.settings_for(setup.settings)
    with closing(LockStep(settings, setup.simulation)) as hardware:
        outcome = Outcome(hardware.tally)
        for seed in seeds:
            text, program = programs.random_program(seed, settings)
            try:
                hardware.run(program)
            except Mismatch as mismatch:
                if len(outcome.cases) < KEPT_CASES:
                    outcome.sources[program.name] = text
                outcome.add_case(replace(mismatch.case, place=mismatch.place))
                # Starting the units anew would overwrite the waves that show the mismatch.
                if setup.simulation.traced:
                    break
                hardware.close()
            advance(f"{hardware.tally.operations:,} operations")
    return outcome


def run_corners(setup: Setup, seed: int, advance: Advance) -> Outcome:
    """Each unit's bench stops at its first mismatch. Without one, a bin that was never hit is a failure."""
    parameters, simulation = setup.settings.parameters, setup.simulation
    outcome = Outcome()
    for design in (Design("alu", parameters), Design("compressor", parameters, parameters.atoms**2)):
        coverage = Coverage(design)
        stimuli = list(corner_stimuli(design, seed))
        lives = [(simulation, stimuli)]
        if simulation.simulator == "verilator":
            # A random start leaves a flag that is never set harmless half of the time.
            lives.append((replace(simulation, traced=None, power_up=ALL_ONES), stimuli[:AFTER_POWER_UP]))
        try:
            for start, played in lives:
                with Unit(design, start) as unit:
                    for stimulus in played:
                        seen = unit.check(stimulus)
                        coverage.sample(stimulus, seen)
                        outcome.tally.count(design, stimulus, seen)
                        advance(design.unit)
        except Mismatch as mismatch:
            outcome.add_case(mismatch.case)
        else:
            if coverage.missed:
                cause = f"the {design.unit}'s bench never hit: {'; '.join(coverage.missed)}"
                outcome.failures.append(DiracError(cause))
        outcome.coverage[design.unit] = {goal: coverage.hits[goal] for goal in coverage.goals}
    return outcome


def run_case(simulation: Simulation, case: Case) -> Outcome:
    outcome = Outcome()
    passed, mismatch = replay(case, simulation)
    for stimulus, seen in zip(case.stimuli, passed, strict=False):
        outcome.tally.count(case.design, stimulus, seen)
    if mismatch:
        outcome.add_case(mismatch)
    return outcome
