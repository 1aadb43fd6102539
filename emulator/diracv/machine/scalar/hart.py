"""The run loop: fetches instructions, executes those of RV32IM, and hands the others to an extension."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

import numpy as np

from diracv.machine.scalar import instructions
from diracv.machine.scalar.instructions import Action
from diracv.machine.scalar.state import Exit, ScalarState
from diracv.parameters import MAX_STEPS
from diracv_isa.encoding import Instruction
from diracv_isa.errors import DiracError, Place
from diracv_isa.program import Program

# Hears of each finished instruction, with its address and its cycles.
Observer = Callable[[Instruction, int, int], None]


class _Finished(Exception):
    """The program has run off the end of its text."""


class Hart(ScalarState, ABC):
    """Fetches and executes. What Xdist means is up to a subclass.

    An instruction that traps changes no register and no memory, and `pc` stays on it.
    """

    def __init__(self, program: Program) -> None:
        super().__init__(program)
        self.halted = program.entry == program.text_end
        self._actions: dict[int, Action] = {}
        self._translated_end = 0
        self._previous = program.entry

    def step(self) -> None:
        """Execute one instruction."""
        self._execute(1)

    def run(self, max_steps: int = MAX_STEPS, observers: Sequence[Observer] = ()) -> None:
        """Execute until the program ends, or trap once it has taken `max_steps` instructions in all."""
        if not observers:
            self._execute(max_steps - self.steps)
        while not self.halted and self.steps < max_steps:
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

    @abstractmethod
    def extension(self, instruction: Instruction, pc: int) -> Action:
        """The action of an instruction that RV32IM lacks."""

    @abstractmethod
    def ending(self) -> None:
        """Hear that the program is about to end. A trap here keeps it from that."""

    @abstractmethod
    def explained(self, error: DiracError) -> DiracError:
        """A trap, with what the extension knows of its circumstances."""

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
        actions, pc, previous, done = self._actions, self.pc, self._previous, self.steps
        try:
            # Results are checked for NaN and infinity, so NumPy need not mention them.
            with np.errstate(all="ignore"):
                for self.steps in range(done, done + count):
                    try:
                        action = actions[pc]
                    except KeyError:
                        action = self._translate(previous)
                    previous = pc
                    self.pc = pc = action()
            self.steps += count > 0
            if pc == self.program.text_end:
                self._halt()
        except _Finished:
            self._halt()
        except Exit:
            self._halt()
            self.steps += 1
        except DiracError as error:
            raise _placed(self.explained(error), self.place()) from None
        finally:
            self._previous = previous

    def _translate(self, previous: int) -> Action:
        pc = self.pc
        if pc == self.program.text_end:
            raise _Finished
        instruction = self._fetch_after(previous)
        if instruction.spec.group in instructions.GROUPS:
            action = instructions.translate(self, instruction, pc)
        else:
            action = self.extension(instruction, pc)
        self._actions[pc] = action
        self._translated_end = max(self._translated_end, pc + instruction.size)
        return action

    def _halt(self) -> None:
        self.ending()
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
