"""The run loop: fetches instructions, executes those of RV32IM, and hands the others to an extension."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterator, Sequence, Set
from typing import TYPE_CHECKING

import numpy as np

from diracv.machine.scalar import instructions
from diracv.machine.scalar.instructions import Action
from diracv.machine.scalar.memory import BadAddress
from diracv.machine.scalar.state import Exit, ScalarState
from diracv.parameters import MAX_STEPS
from diracv_isa.encoding import Instruction
from diracv_isa.errors import DiracError, Place
from diracv_isa.program import Program

if TYPE_CHECKING:
    from diracv.machine.scalar.native.engine import Engine

# Hears of each finished instruction, with its address and its cycles.
Observer = Callable[[Instruction, int, int], None]

# Between two stretches of this many instructions, the loop looks at its limits.
_STRETCH = 1024
# Going to the compiled core and back costs about as much as this many steps in Python.
_WORTHWHILE = 32
# An instruction reaches this far below the register that holds its address.
_REACH = 2048


class _Stopped(Exception):
    """The program has come to a breakpoint."""


class _Finished(Exception):
    """The program has run off the end of its text."""


class Hart(ScalarState, ABC):
    """Fetches and executes. What Xdist means is up to a subclass.

    An instruction that traps changes no register and no memory, and `pc` stays on it.
    """

    # The compiled core starts once Python has lost about as much time as that takes: more for a process's
    # first machine, which has to compile it.
    warm_up = 200_000
    later_warm_up = 4_000

    def __init__(self, program: Program) -> None:
        super().__init__(program)
        self.halted = program.entry == program.text_end
        self.max_steps = MAX_STEPS
        self._spent = 0
        self._actions: dict[int, Action] = {}
        self._scalar_actions: dict[int, Action] = {}
        self._longest = 4
        self._engine: Engine | None = None
        # The steps that the compiled core could have taken, had it been there.
        self._missed = 0
        self._patience = _STRETCH
        self._stops: Set[int] = frozenset()
        self._paused = False
        # The step numbers of the present stretch. Using them up ends it after the present instruction.
        self._stretch: Iterator[int] = iter(())

    def step(self) -> None:
        """Execute one instruction, whatever the step limit."""
        self._paused = False
        self._execute(1, limited=False)

    def run(self, max_steps: int = MAX_STEPS, observers: Sequence[Observer] = ()) -> None:
        """Execute until the program ends, or trap once it has taken `max_steps` steps in all."""
        self.max_steps = max_steps
        while not self.halted:
            self._check_limit()
            if not observers:
                self._paused = False
                self._execute(max_steps)
                continue
            address, start = self.pc, self.cycles
            instruction = self._fetch_after(self.previous)
            self.step()
            for observer in observers:
                observer(instruction, address, self.cycles - start)

    def advance(self, count: int, stops: Set[int] = frozenset()) -> None:
        """Execute up to `count` instructions at full speed. Reaching `max_steps` before that is a trap.

        It returns early at the program's end, after `pause`, and on coming to an address in `stops`.
        """
        if self.halted or count < 1:
            return
        self._check_limit()
        end = self.steps + count
        try:
            self._execute(1)
            self._stops = frozenset(stops)
            for address in stops:
                self._forget(address)
            self._execute(count - 1)
            if not (self.halted or self._paused or self.steps == end or self.pc in stops):
                self._check_limit()
        finally:
            self._stops, self._paused = frozenset(), False

    def pause(self) -> None:
        """Make `advance` return between two instructions. A signal handler may call this."""
        self._paused = True
        deque(self._stretch, 0)

    def spend(self, steps: int) -> None:
        """Charge the present instruction with further steps. It traps if the limit has no room for them."""
        self._check_limit(steps)
        self._spent += steps
        if self.steps + self._spent + _STRETCH > self.max_steps:
            deque(self._stretch, 0)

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
        program = self.program
        # Once `main` has returned, no line of a C source is left to blame.
        place = program.calling_place(self.pc, self.x, self.memory.read)
        place = place or (Place(program.name) if program.debug else self.place())
        return DiracError(f"the program has exited with status {self.status}", place=place)

    def code_changed(self, start: int, end: int) -> None:
        for address in range(start - self._longest + 4 & ~3, end, 4):
            self._forget(address)
        if self._engine:
            self._engine.code_changed(start, end)

    def _forget(self, address: int) -> None:
        self._actions.pop(address, None)
        self._scalar_actions.pop(address, None)

    def _check_limit(self, extra: int = 0) -> None:
        if self.steps + self._spent + extra >= self.max_steps:
            raise DiracError(
                "the step limit is reached: "
                f"the program is still running after {self.max_steps:,} instructions",
                "look for an endless loop, or raise --max-steps",
                self.own_place(),
            )

    def _execute(self, count: int, limited: bool = True) -> None:
        if self.halted:
            return
        end = self.steps + count
        try:
            # Results are checked for NaN and infinity, so NumPy need not mention them.
            with np.errstate(all="ignore"):
                while not self._paused:
                    left = (min(end, self.max_steps - self._spent) if limited else end) - self.steps
                    if left <= 0:
                        break
                    self._proceed(left)
            if self.pc == self.program.text_end:
                self._run_off()
        except _Stopped:
            pass
        except _Finished:
            self._run_off()
        except Exit:
            self._halt()
            self.steps += 1
        except DiracError as error:
            raise _placed(self.explained(self._diagnosed(error)), self.own_place()) from None

    def _proceed(self, most: int) -> None:
        """Take some steps, in the compiled core where that pays."""
        if self._engine and most >= _WORTHWHILE:
            start = self.steps
            if self._engine.run(most, self._stops):
                return
            taken = self.steps - start
            most -= taken
            # Where Xdist instructions lie close together, Python keeps the turn for longer and longer.
            self._patience = 1 if taken >= _WORTHWHILE else min(2 * self._patience, _STRETCH)
        scalar = self._interpret(min(most, self._patience))
        if not self._engine and scalar >= _WORTHWHILE:
            self._missed += scalar
            if self._missed >= self.warm_up:
                from diracv.machine.scalar.native.engine import Engine

                self._engine = Engine(self)
                Hart.warm_up = min(Hart.warm_up, Hart.later_warm_up)

    def _interpret(self, count: int) -> int:
        """Take up to `count` steps in Python. Returns how many came before the first of the extension's."""
        # Looking among the scalar actions alone finds that one at no cost for each step.
        actions, pc, previous, first = self._scalar_actions, self.pc, self.previous, self.steps
        self._stretch = stretch = iter(range(first, first + count))
        begun, scalar = None, count
        try:
            for begun in () if self._paused else stretch:
                self.steps = begun
                try:
                    action = actions[pc]
                except KeyError:
                    action = self._actions.get(pc) or self._translate(previous)
                    if pc not in actions:
                        actions, scalar = self._actions, begun - first
                previous = pc
                self.pc = pc = action()
            self.steps += begun is not None
        finally:
            self.previous = previous
        return scalar

    def _translate(self, previous: int) -> Action:
        pc = self.pc
        if pc == self.program.text_end:
            raise _Finished
        if pc in self._stops:
            raise _Stopped
        instruction = self._fetch_after(previous)
        if instruction.spec.group in instructions.GROUPS:
            action = self._scalar_actions[pc] = instructions.translate(self, instruction, pc)
        else:
            action = self.extension(instruction, pc)
        self._actions[pc] = action
        self._longest = max(self._longest, instruction.size)
        return action

    def _run_off(self) -> None:
        self._halt()
        if self.awaited_return:
            self.warn(
                "ret",
                f"the program runs off its end inside the call at {self.place(self.awaited_return - 4)}, "
                "so what follows that call never runs",
                "end the function with `ret`",
                self.previous,
            )

    def _diagnosed(self, error: DiracError) -> DiracError:
        """A bad address between `sp` and the memory that `sp` has sunk out of is a stack overflow."""
        if not isinstance(error, BadAddress):
            return error
        if self.program.debug:
            error.remedy = "check the pointer and the index"
        if (sp := self.x[2]) - _REACH <= error.address:
            above = [part.start for part in self.memory.regions if part.writable and part.end >= sp]
            bottom = min(above, default=0)
            if error.address < bottom < 2 * sp:
                return DiracError(
                    f"stack overflow: the stack ends at {bottom:#010x}, and the program reaches "
                    f"{bottom - error.address:,} bytes below that",
                    "look for a recursion without end, and make large arrays static",
                )
        return error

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
