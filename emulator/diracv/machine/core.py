"""The run loop, and the machine whose registers hold atoms."""

from collections.abc import Callable, Sequence
from itertools import islice

import numpy as np

from diracv.machine import scalar, xdist
from diracv.machine.meanings import atom_meanings
from diracv.machine.registers import Variable, distribution_of
from diracv.machine.results import Result
from diracv.machine.state import Exit, State
from diracv.numerics.arithmetic import Arithmetic
from diracv.numerics.distribution import Distribution
from diracv.numerics.domains import DomainError
from diracv.parameters import MAX_STEPS, Parameters
from diracv_isa.encoding import Instruction
from diracv_isa.errors import DiracError, Place
from diracv_isa.program import Program

# Hears of each finished instruction, with its address and its cycles.
Observer = Callable[[Instruction, int, int], None]


class _Finished(Exception):
    """The program has run off the end of its text."""


class Core(State):
    """Fetches and executes. What Xdist means is up to the `meanings` that a subclass fills in.

    An instruction that traps changes no register and no memory, and `pc` stays on it.
    """

    def __init__(self, program: Program) -> None:
        super().__init__(program)
        self.meanings: xdist.Meanings = {}
        self.halted = program.entry == program.text_end
        self._actions: dict[int, scalar.Action] = {}
        self._translated_end = 0
        self._previous = program.entry

    def step(self) -> None:
        """Execute one instruction."""
        self._execute(1)

    def run(self, max_steps: int = MAX_STEPS, observers: Sequence[Observer] = ()) -> None:
        """Execute until the program ends, or trap once it has taken `max_steps` instructions in all."""
        if not observers:
            self._execute(max_steps - self.instructions)
        while not self.halted and self.instructions < max_steps:
            address, start = self.pc, self.cycles
            instruction = self._fetch_after(self._previous)
            self.step()
            for observer in observers:
                observer(instruction, address, self.cycles - start)
        if not self.halted:
            raise DiracError(
                f"the step limit is reached: the program is still running after {max_steps:,} instructions",
                "look for an endless loop, or raise --max-steps",
                self.place(),
            )

    def result(self) -> Result:
        warnings = tuple(self.warnings.values())
        return Result(
            dict(self.outputs), self.instructions, self.cycles, warnings, self.status, self.program.notes
        )

    def exit_error(self) -> DiracError:
        """What to report of a program that has ended with a status other than 0."""
        return DiracError(f"the program has exited with status {self.status}", place=self.place())

    def code_changed(self, start: int, end: int) -> None:
        if start < self._translated_end:
            self._actions.clear()
            self._translated_end = 0

    def _execute(self, count: int) -> None:
        if self.halted:
            return
        actions, pc, previous, done = self._actions, self.pc, self._previous, self.instructions
        try:
            # Results are checked for NaN and infinity, so NumPy need not mention them.
            with np.errstate(all="ignore"):
                for self.instructions in range(done, done + count):
                    try:
                        action = actions[pc]
                    except KeyError:
                        action = self._translate(previous)
                    previous = pc
                    self.pc = pc = action()
            self.instructions += count > 0
            if pc == self.program.text_end:
                self._halt()
        except _Finished:
            self._halt()
        except Exit:
            self._halt()
            self.instructions += 1
        except DiracError as error:
            if isinstance(error, DomainError) and self.blocks:
                error.cause += self.blocks[-1].context()
            raise _placed(error, self.place()) from None
        finally:
            self._previous = previous

    def _translate(self, previous: int) -> scalar.Action:
        pc = self.pc
        if pc == self.program.text_end:
            raise _Finished
        instruction = self._fetch_after(previous)
        if instruction.spec.group in scalar.GROUPS:
            action = scalar.translate(self, instruction, pc)
        else:
            action = xdist.translate(self, self.meanings, instruction, pc)
        self._actions[pc] = action
        self._translated_end = max(self._translated_end, pc + instruction.size)
        return action

    def _halt(self) -> None:
        if self.blocks:
            raise DiracError(
                "the program ends inside this `dgiven` block",
                "close it with `dend`",
                self.place(self.blocks[-1].address),
            )
        self.halted = True

    def _fetch_after(self, previous: int) -> Instruction:
        """Where there is nothing to run, the fault lies with the instruction that has led there."""
        try:
            return self.fetch()
        except DiracError as error:
            raise _placed(
                error, self.place(self.pc if self.pc in self.program.places else previous)
            ) from None


def _placed(error: DiracError, place: Place) -> DiracError:
    """Whatever stops a running program is a trap, also an argument that a library function refuses."""
    if error.status != DiracError.status:
        return DiracError(error.cause, error.remedy, error.place or place)
    error.place = error.place or place
    return error


class Machine(Core):
    def __init__(
        self,
        program: Program,
        arithmetic: Arithmetic,
        parameters: Parameters,
        assume_independent: bool = False,
    ) -> None:
        super().__init__(program)
        arithmetic.warn = self.warn
        arithmetic.position = lambda: (self.pc, self.blocks[-1].weight if self.blocks else 1.0)
        self.meanings = atom_meanings(self, arithmetic, parameters, assume_independent)

    def distribution(self, number: int) -> Distribution:
        """The law of a d register. Raises the error that reading it would."""
        return distribution_of(xdist.read(self, number))

    def source_places(self, number: int, limit: int = 20) -> tuple[list[Place], int]:
        """Where the first sources of a d register were made, and how many it has."""
        value = xdist.read(self, number)
        sources = value.basis.sources if isinstance(value, Variable) else 0
        return list(islice(self.sources.places(sources), limit)), sources.bit_count()
