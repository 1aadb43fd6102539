"""Runs a machine until there is a reason to stop. It prints nothing."""

import time
from collections.abc import Callable
from itertools import count
from typing import NamedTuple

from diracv.debugger import names
from diracv.debugger.names import Register
from diracv.machine.core import Machine
from diracv_isa.errors import DiracError, InputError

# With nothing to look out for, instructions run in bursts, which shrink if they keep Ctrl-C waiting.
_LONGEST_BURST, _BURST_SECONDS = 256, 0.02
_RETURN_ADDRESS = 1


class Breakpoint(NamedTuple):
    word: str
    addresses: list[int]


class Stop(NamedTuple):
    """The breakpoints reached, by number, and the watches that fired, with the values they had before."""

    breakpoints: list[int]
    watches: dict[int, object]
    interrupted: bool


class Session:
    """Breakpoints and watches share one series of numbers. After a trap, `trap` holds it."""

    def __init__(self, load: Callable[[], Machine], max_steps: int) -> None:
        self._load = load
        self._max_steps = max_steps
        self._numbers = count(1)
        self._burst_length = 1
        self.machine = load()
        self.breakpoints: dict[int, Breakpoint] = {}
        self.watches: dict[int, Register] = {}
        self.trap: DiracError | None = None
        # A signal handler sets this, and the run stops between two instructions.
        self.interrupted = False

    def add_breakpoint(self, word: str) -> int:
        found = Breakpoint(word, names.code_addresses(word, self.machine))
        self.breakpoints[number := next(self._numbers)] = found
        return number

    def add_watch(self, register: Register) -> int:
        self.watches[number := next(self._numbers)] = register
        return number

    def delete(self, number: int) -> None:
        if not self.breakpoints.pop(number, None) and not self.watches.pop(number, None):
            raise InputError(f"there is no breakpoint or watch {number}", "`info` lists them")

    def restart(self) -> dict[int, InputError]:
        """Read the program again. Returns the breakpoints that it no longer has a place for."""
        self.machine, self.trap = self._load(), None
        lost = {}
        for number, (word, _) in list(self.breakpoints.items()):
            try:
                self.breakpoints[number] = Breakpoint(word, names.code_addresses(word, self.machine))
            except InputError as error:
                lost[number] = error
                del self.breakpoints[number]
        return lost

    def resume(self) -> Stop:
        if self.breakpoints or self.watches:
            return self._run(self.machine.step, lambda: False)
        return self._run(self._burst, lambda: False)

    def step(self, instructions: int) -> Stop:
        end = self.machine.instructions + instructions
        return self._run(self.machine.step, lambda: self.machine.instructions == end)

    def next(self, lines: int) -> Stop:
        """Run source lines, each with the calls and the blocks that it opens."""
        machine = self.machine
        start, depth = machine.pc, len(machine.blocks)
        # For a call under way: where it returns to, and the stack pointer, which tells recursive calls apart.
        call: tuple[int, int] | None = None

        def step() -> None:
            nonlocal call
            jump = None if call else machine.fetch()
            if jump and jump.spec.mnemonic in ("jal", "jalr") and jump.operands[0] == _RETURN_ADDRESS:
                call = machine.pc + jump.size, machine.x[2]
            machine.step()

        def done() -> bool:
            nonlocal call, start, depth, lines
            if call and (machine.pc != call[0] or machine.x[2] < call[1]):
                return False
            call = None
            if len(machine.blocks) > depth:
                return False
            if machine.pc <= start or machine.place() != machine.place(start):
                start, depth, lines = machine.pc, len(machine.blocks), lines - 1
            return not lines

        return self._run(step, done)

    def finish(self) -> Stop:
        """Run the remaining rounds of the innermost block."""
        depth = len(self.machine.blocks)
        if not depth:
            raise InputError("no `dgiven` block is open", "`continue` runs on to the end")
        return self._run(self.machine.step, lambda: len(self.machine.blocks) < depth)

    def _burst(self) -> None:
        end = min(self.machine.instructions + self._burst_length, self._max_steps)
        deadline = time.monotonic() + _BURST_SECONDS
        try:
            self.machine.run(end)
        except DiracError:
            # Reaching `end` raises the step limit's trap. Any other trap comes again at the next step.
            if self.machine.instructions < end:
                raise
        self._burst_length = min(2 * self._burst_length, _LONGEST_BURST) if time.monotonic() < deadline else 1

    def _run(self, advance: Callable[[], None], done: Callable[[], bool]) -> Stop:
        machine = self.machine
        if machine.halted:
            raise InputError("the program has ended", "`restart` runs it again")
        self.interrupted, self.trap = False, None
        stops = {address for found in self.breakpoints.values() for address in found.addresses}
        watched = [(number, register, register.read(machine)) for number, register in self.watches.items()]
        try:
            while True:
                if machine.instructions >= self._max_steps:
                    machine.run(self._max_steps)
                advance()
                fired = {number: old for number, register, old in watched if register.read(machine) != old}
                if fired or machine.halted or machine.pc in stops or self.interrupted or done():
                    break
        except DiracError as error:
            error.place = error.place or machine.place()
            self.trap = error
            return Stop([], {}, False)
        reached = [number for number, found in self.breakpoints.items() if machine.pc in found.addresses]
        return Stop([] if machine.halted else reached, fired, self.interrupted)
