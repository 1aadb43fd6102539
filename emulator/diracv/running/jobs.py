"""A program with its settings, which the command line and Python both run through."""

import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from diracv.machine.settings import Settings, whole_number
from diracv.parameters import MAX_TRIALS
from diracv_isa.errors import DiracError, InputError
from diracv_isa.loader import load
from diracv_isa.program import Program
from diracv_isa.rounds import default_rounds

if TYPE_CHECKING:
    from diracv.machine.core import Machine
    from diracv.machine.results import Result

# Compiles a formula, given `compile_model`'s `atoms`, `joint` and further keywords.
Compiler = Callable[..., Program]
Source = Program | str | os.PathLike[str] | Compiler


@dataclass
class Job:
    """A formula is compiled anew for each purpose. Any other program is read once, as it may be a pipe.

    An `exact` job prefers conditioning to joint blocks, as the board does, which lacks them.
    """

    source: Source
    settings: Settings
    exact: bool = False

    def __post_init__(self) -> None:
        source = self.source
        self._compiler: Compiler | None = None
        if isinstance(source, str | os.PathLike):
            self._compiler = partial(load, source) if os.fspath(source).lower().endswith(".model") else None
        elif callable(source):
            self._compiler = source
        elif not isinstance(source, Program):
            raise InputError(f"a program is given by its path, not as {type(source).__name__}")

    @cached_property
    def program(self) -> Program:
        if self._compiler:
            return self._compiled(exact=self.exact, tails=self.settings.split == "adaptive")
        if isinstance(self.source, Program):
            return self.source
        return load(self.source, self.settings.parameters.atoms)  # type: ignore[arg-type]

    def _compiled(self, **planning: Any) -> Program:
        assert self._compiler
        return self._compiler(atoms=self.settings.parameters.atoms, rounds=self.settings.rounds, **planning)

    def for_samples(self, **planning: Any) -> Program:
        return self._compiled(joint=True, **planning) if self._compiler else self.program

    def machine(self) -> "Machine":
        return self.settings.machine(self.program)

    def rescued(self, trap: DiracError) -> "Machine":
        """A finished run in joint rounds of a formula on which only atoms trap, or else the trap again."""
        from diracv.numerics.domains import ZeroDivisor

        # The atoms of two like laws are equal, though their values never are.
        tie = isinstance(trap, ZeroDivisor)
        if self._compiler and not self.exact and (tie or self.settings.split == "adaptive"):
            why = "atoms of two inputs tie in a divisor" if tie else "it is undefined far out in a tail"
            note = f"{trap.place}: {why}, so joint rounds compute the model; --monte-carlo checks it"
            with suppress(DiracError):
                program = self._compiled(whole=True)
                machine = self.settings.machine(replace(program, notes=(*program.notes, note)))
                machine.run(self.settings.max_steps)
                if not (tie and machine.warnings):
                    self.program = machine.program
                    return machine
        raise trap

    def result(
        self, machine: "Machine", errors: bool = True, probability: float = 0.95, shortest: bool = False
    ) -> "Result":
        """What a machine has computed. With `errors` a formula may be computed again, in a better way."""
        if not errors:
            return machine.result()
        from diracv import accuracy

        as_one_block = partial(self._compiled, whole=True) if self._compiler and not self.exact else None
        settings = replace(self.settings, timing="estimate")
        machine, found = accuracy.best(self.program, settings, machine, as_one_block, probability, shortest)
        result = machine.result()
        return replace(
            result,
            errors=found.errors,
            warnings=result.warnings + found.warnings,
            notes=result.notes + found.notes,
        )

    def with_sensitivity(self, result: "Result") -> "Result":
        from diracv.sensitivity import sobol_indices

        settings = self.settings
        atoms, program = settings.parameters.atoms, self.for_samples(inputs=True)
        # Each input takes a run, on two sets of points.
        rounds = settings.rounds or max(default_rounds(atoms), 1 << 16) // 2
        shares, warnings = sobol_indices(program, rounds, settings.max_steps, rounds // max(atoms, 16))
        return replace(result, sensitivity=shares, warnings=(*result.warnings, *warnings))

    def sample(self, samples: int, seed: int) -> "Result":
        """A run on random samples. Each output has an atom for every distinct one."""
        from diracv import accuracy
        from diracv.machine.sampling import RandomPoints, SampleMachine

        samples = whole_number("the number of samples", samples, 2, MAX_TRIALS)
        seed = whole_number("the seed", seed, 0, 1 << 128)
        machine = SampleMachine(self.for_samples(), RandomPoints(samples, seed))
        machine.run(self.settings.max_steps)
        result = machine.result()
        warnings = (*result.warnings, *accuracy.sample_warnings(machine))
        return replace(result, outputs=machine.distributions(), warnings=warnings)
