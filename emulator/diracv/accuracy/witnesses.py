"""Further runs of a program, and what they say of its outputs."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from diracv.accuracy.figures import BATCHES, LOW, MEAN, SD, Estimate, Question, remainder
from diracv.accuracy.ranges import Range, RangeMachine
from diracv.accuracy.tails import growths, is_heavy, rare_values, unreached
from diracv.accuracy.watch import Watch
from diracv.machine.core import Core, Machine
from diracv.machine.errors import is_event
from diracv.machine.sampling import SampleMachine, SobolPoints
from diracv.machine.settings import Settings
from diracv.numerics.atoms import Floats
from diracv.numerics.distribution import Distribution
from diracv.parameters import Parameters
from diracv_isa.errors import DiracError, Place
from diracv_isa.program import MAX_ATOMS, Program
from diracv_isa.rounds import MIN_ROUNDS, OPERATIONS_PER_STEP

# With fewer, the coarser runs have too few to go by.
_FEWEST_ATOMS = 64
# A rerun may take a few times the steps of the run itself, and so many more.
_STEPS = 1 << 19
# One with more atoms may take so many cycles, which are under a second.
_CYCLES = 1 << 29
# The adaptive split also takes time for each atom of each result.
_ADAPTIVE_STEPS = 1 << 20
# A machine has a meaning under these mnemonics whether it uses them or not.
_ALWAYS_KNOWN = {"dweigh", "dmix", "dsamples", "datoms"}
# With these, an outcome that no round takes may be quite unlike all the others.
_ABRUPT = {
    "dbernoulli",
    "dpoisson",
    "dbinomial",
    "dmix",
    "dsamples",
    "datoms",
    "dlt",
    "dle",
    "dmin",
    "dmax",
    "dsign",
}
_FEWEST_STRATA = 1 << 16
# Rounds take scrambles that no run of the machine has.
_SCRAMBLE = 1 << 20
# A divisor crosses zero if it does without this much of each law's tails.
_POLE_TAIL = 1e-9
# An event is impossible if it needs less than this much of one.
_POSSIBLE_TAIL = 1e-30


def finishes(machine: Core, steps: int) -> bool:
    """Run a machine. A trap only means that it has nothing to say."""
    try:
        machine.run(min(steps, 1 << 62))
    except DiracError:
        return False
    return True


class Witnesses:
    """Makes each run once. Work is counted in steps, not seconds, so errors are the same on any computer.

    `home` is the machine's own settings, or binary64 and the mean split if those converge in no known way.
    `opinions` has the estimates of runs on atoms, in the order of trust. `sampled` has those of rounds, each
    with its noise.
    """

    def __init__(self, program: Program, settings: Settings, machine: Machine, question: Question) -> None:
        self.program = program
        self.settings = self.home = settings = replace(settings, rounds=machine.rounds)
        self.machine = machine
        self.question = question
        self.careful = False
        self.opinions: dict[Settings, dict[str, Estimate]] = {}
        self.sampled: dict[int, dict[str, tuple[Estimate, Floats]]] = {}
        self.watches: dict[Settings, Watch] = {}
        # A machine keeps the meaning of each law that it has used, under its mnemonic.
        self.mnemonics = machine.meanings.keys() - _ALWAYS_KNOWN
        atoms, split = settings.parameters.atoms, "adaptive" if settings.split == "adaptive" else "mean"
        if settings.numerics != "float" or settings.split != split or atoms < _FEWEST_ATOMS:
            self.home = replace(
                settings, parameters=Parameters(max(atoms, _FEWEST_ATOMS)), numerics="float", split=split
            )
        self._runs: dict[Settings, Machine | None] = {settings: machine} if self.home is settings else {}
        self._run(coarse := self._coarser(self.home))
        # A C program may have no room for the atoms of that run.
        self.watch = self.watches.get(coarse) or Watch(machine)

    def on_atoms(self, settings: Settings) -> None:
        """Take a run's figures, with errors from a coarser run. If `careful`, a third one is made."""
        coarse = self._run(fewer := self._coarser(settings))
        machine = coarse and self._run(settings)
        if not coarse or not machine:
            return
        runs = (machine, coarse, self._run(self._coarser(fewer)) if self.careful else None)
        self.opinions[settings] = opinion = {}
        for each in sorted(self.opinions, key=lambda each: (each.split == "adaptive", each.parameters.atoms)):
            self.opinions[each] = self.opinions.pop(each)
        for name in machine.outputs.keys() & coarse.outputs.keys():
            outputs = [run.outputs[name] for run in runs if run and name in run.outputs]
            opinion[name] = figures, errors = self.question.compared(*outputs)
            if len(outputs) == 3:
                query = self.watch.query_behind(name) if len(outputs[0]) == 1 else None
                # However heavy a tail is, the CDF and the quantiles converge as usual.
                by_mass = query and query.name in ("cdf", "quantile")
                heavy = not by_mass and is_heavy(self.subject(name, settings))
                errors[:LOW] = np.maximum(errors[:LOW], remainder(outputs, figures, heavy))

    def on_rounds(self, count: int) -> None:
        """Run the whole program on joint rounds, which share no fault with atoms."""
        if count in self.sampled:
            return
        samples = self._samples(SobolPoints(count, _SCRAMBLE, BATCHES))
        points = {name: each for name, each in samples.items() if isinstance(each, float)}
        # A query reduces all the rounds to one number, and weights shuffle them. Then each batch runs alone.
        apart = range(BATCHES if points or "dweigh" in self.mnemonics else 0)
        runs = [self._samples(SobolPoints(count // BATCHES, _SCRAMBLE + batch)) for batch in apart]
        self.sampled[count] = found = {}
        for name in samples.keys() - points.keys():
            parts = [run.get(name, 0.0) for run in runs] if "dweigh" in self.mnemonics else [samples[name]]
            if len(values := np.hstack(parts)) == count:
                found[name] = self.question.sampled(values, max(count // BATCHES, _FEWEST_STRATA))
        for name, point in points.items():
            batches = np.array([np.mean(run.get(name, np.nan)) for run in runs])
            if np.isfinite(batches).all():
                found[name] = self.question.of_point(point, batches)

    def noise(self, name: str, settings: Settings) -> Floats:
        """What the joint blocks of a run add to the errors of an output."""
        known = [count for count, found in self.sampled.items() if name in found]
        if not self.machine.joint_blocks or not known or (self.careful and not self._moves_with_rounds(name)):
            return np.zeros(5)
        rounds = settings.rounds or 1
        count = min(known, key=lambda count: abs(math.log(count / rounds)))
        # In Sobol's sequence, noise falls faster than by the square root.
        noise = self.sampled[count][name][1] * math.pow(count / rounds, 0.5 if count >= rounds else 0.7)
        # Every scramble counts the same rounds in an event that hangs on one input.
        noise[MEAN] = max(noise[MEAN], self.is_chance(name) / rounds)
        return noise

    def unreached(self, name: str, rounds: int) -> Floats:
        """What outcomes that are too rare for so many rounds add to the errors of an output."""
        errors, output = np.zeros(5), self.machine.outputs[name]
        if not self.machine.joint_blocks or self.mnemonics.isdisjoint(_ABRUPT) or is_event(output):
            return errors
        query = self.watch.query_behind(name) if len(output) == 1 else None
        values = self._rare_values.get(f"@{query.address}" if query else name)
        if values is None or (query and is_event(query.operand)) or self.is_chance(name):
            return errors
        mean, sd = unreached(values, query.operand if query else output, rounds)
        if query:
            errors[MEAN] = {"mean": mean, "std": sd, "var": sd * (sd + 2 * query.operand.std())}.get(
                query.name, 0.0
            )
        else:
            errors[:LOW] = mean, sd
        return errors

    @cached_property
    def _rare_values(self) -> dict[str, Floats]:
        return rare_values(self.program, 8 * self.machine.steps + _STEPS)

    @property
    def deepest(self) -> Settings:
        return next(reversed(self.opinions), self.home)

    def subject(self, name: str, settings: Settings) -> Distribution | None:
        """An output in a run, or the operand of the query whose bare answer it is."""
        machine = self._run(settings)
        output = machine.outputs.get(name) if machine else None
        if not output or len(output) > 1:
            return output
        query = self.watches.get(settings, self.watch).query_behind(name)
        return query.operand if query else None

    def is_chance(self, name: str) -> bool:
        """Whether an output is an event or its probability, though it may have come out as a point."""
        if len(output := self.machine.outputs[name]) > 1:
            return is_event(output)
        query, reach = self.watch.query_behind(name), self.possible.get(name)
        return bool(query and query.name == "cdf") or (
            isinstance(reach, Range) and reach[:3] == (0, 1, False)
        )

    def is_certain(self, name: str) -> bool:
        """Whether a point depends on nothing uncertain."""
        asked = self.careful and self.settings.numerics == "float" and len(self.machine.outputs[name]) == 1
        return asked and isinstance(self.possible.get(name), float)

    def unseen(self, name: str, figures: Floats) -> float:
        """If figures are those of a point at an end of the output's range, the width of that range."""
        reach = None if figures[SD] else self.possible.get(name)
        return reach.high - reach.low if isinstance(reach, Range) and figures[MEAN] in reach.values else 0.0

    @cached_property
    def poles(self) -> list[Place]:
        return self._on_ranges(_POLE_TAIL).poles

    @cached_property
    def growths(self) -> dict[str, float]:
        return growths(self.program, 8 * self.machine.steps + _STEPS)

    @cached_property
    def possible(self) -> dict[str, Range | float]:
        return self._on_ranges(_POSSIBLE_TAIL).ranges

    def _on_ranges(self, tail: float) -> RangeMachine:
        machine = RangeMachine(self.program, tail)
        finishes(machine, 8 * self.machine.steps)
        return machine

    def _moves_with_rounds(self, name: str) -> bool:
        """Whether an output depends on a joint block, as far as a run with other rounds shows."""
        first = self._coarser(self.home)
        second = replace(first, rounds=(first.rounds or 0) * 3 // 4 + 5, scramble=first.scramble + 1)
        means = [
            run.outputs[name].mean() for run in map(self._run, (first, second)) if run and name in run.outputs
        ]
        return len(means) < 2 or means[0] != means[1] or not means[0] % 1

    def _coarser(self, settings: Settings) -> Settings:
        parameters = Parameters(settings.parameters.atoms // 4)
        if not self.machine.joint_blocks:
            return replace(settings, parameters=parameters)
        rounds = max((settings.rounds or 0) // 16, MIN_ROUNDS)
        return replace(settings, parameters=parameters, rounds=rounds, scramble=settings.scramble + 1)

    def _run(self, settings: Settings) -> Machine | None:
        if settings.parameters.atoms > (self.program.dist_atoms or MAX_ATOMS):
            return None
        if settings not in self._runs:
            machine = settings.machine(self.program)
            self.watches[settings] = Watch(machine)
            done = self._affords(settings) and finishes(machine, 8 * self.machine.instructions + _STEPS)
            self._runs[settings] = machine if done else None
        return self._runs[settings]

    def _affords(self, settings: Settings) -> bool:
        """Whether the work stays within bounds, if it goes on growing as it has over two coarser runs."""
        if settings.parameters.atoms <= max(self.settings.parameters.atoms, _FEWEST_ATOMS // 4):
            return True
        if settings.split == "adaptive" and self.machine.steps * settings.parameters.atoms > _ADAPTIVE_STEPS:
            return False
        coarse, coarsest = map(self._run, (fewer := self._coarser(settings), self._coarser(fewer)))
        # The pairs of a block are stored and sorted, which takes longer.
        cycles = _CYCLES >> 3 * self.watch.has_blocks
        return bool(coarse and coarsest and coarse.cycles**2 < cycles * coarsest.cycles)

    def _samples(self, points: SobolPoints) -> dict[str, Floats | float]:
        steps = self.machine.steps
        # Rounds would find the dependence that the user has asked to ignore.
        if self.settings.assume_independent or steps * points.count > OPERATIONS_PER_STEP * (
            4 * steps + _STEPS
        ):
            return {}
        machine = SampleMachine(self.program, points, tolerance=points.count // 64)
        for mnemonic in _ALWAYS_KNOWN:
            machine.meanings[mnemonic] = partial(self._use, mnemonic, machine.meanings[mnemonic])
        done = finishes(machine, 8 * steps + _STEPS)
        self.mnemonics.update(machine.meanings.keys() - _ALWAYS_KNOWN)
        return machine.samples if done else {}

    def _use(self, mnemonic: str, meaning: Callable[..., Any], *operands: Any) -> Any:
        self.mnemonics.add(mnemonic)
        return meaning(*operands)
