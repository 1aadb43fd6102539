"""Runs a machine until there is a reason to stop. It prints nothing."""

from collections.abc import Callable, Set
from contextlib import suppress
from functools import cached_property
from itertools import count
from typing import NamedTuple

from diracv.debugger import names
from diracv.debugger.names import Register
from diracv.debugger.variables import Variables, tape_of
from diracv.machine.core import Machine
from diracv_isa.errors import DiracError, InputError

_RETURN_ADDRESS = 1
# Files whose lines are not assembly.
_COMPILED = (".model", ".c", ".h", ".cc", ".cpp")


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

    def __init__(self, load: Callable[[], Machine], max_steps: int, atoms: int) -> None:
        self._load = load
        self._max_steps = max_steps
        self.atoms = atoms
        self._numbers = count(1)
        self.breakpoints: dict[int, Breakpoint] = {}
        self.watches: dict[int, Register] = {}
        self._interrupted = False
        self._start()

    def _start(self) -> None:
        self.machine = self._load()
        self.machine.max_steps = self._max_steps
        self.variables = Variables(self.machine)
        self.trap: DiracError | None = None

    def interrupt(self) -> None:
        """Stop a run between two instructions. A signal handler may call this."""
        self._interrupted = True
        self.machine.pause()

    @cached_property
    def is_compiled(self) -> bool:
        """Whether the program's lines are those of a model or of C."""
        return any(place.file.lower().endswith(_COMPILED) for place in self.machine.program.places.values())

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
        self._start()
        lost = {}
        for number, (word, _) in list(self.breakpoints.items()):
            try:
                self.breakpoints[number] = Breakpoint(word, names.code_addresses(word, self.machine))
            except InputError as error:
                lost[number] = error
                del self.breakpoints[number]
        return lost

    def resume(self) -> Stop:
        return self._run(lambda: False, lambda: frozenset())

    def step(self, instructions: int) -> Stop:
        end = self.machine.steps + instructions
        return self._run(lambda: self.machine.steps >= end)

    def lines(self, count: int, entering: bool) -> Stop:
        """Run source lines. Unless `entering`, a line takes the calls and the blocks that it opens along."""
        machine = self.machine
        start, depth = machine.pc, self._depth()
        # Start-up code and libraries have no lines to stop at, unless no part of the program has.
        own = self.is_compiled and any(place.text for place in machine.program.places.values())
        # For a call under way: where it returns to, and the stack pointer, which tells recursive calls apart.
        call: tuple[int, int] | None = None

        def has_line(address: int) -> bool:
            return not own or bool(machine.place(address).text)

        def stops() -> Set[int] | None:
            nonlocal call
            if not (entering or call) and has_line(start) and _is_call(machine):
                call = machine.pc + 4, machine.x[2]
            return {call[0]} if call else None

        def done() -> bool:
            nonlocal call, start, depth, count
            if call and (machine.pc != call[0] or machine.x[2] < call[1]):
                return False
            call = None
            if (self._depth() > depth and not entering and has_line(start)) or not has_line(machine.pc):
                return False
            if machine.pc <= start or machine.place() != machine.place(start) or self._depth() != depth:
                start, depth, count = machine.pc, self._depth(), count - 1
            return not count

        return self._run(done, stops)

    def finish(self) -> Stop:
        """Run the remaining rounds of the innermost block."""
        depth = len(self.machine.blocks)
        if not depth:
            raise InputError(
                "no `dgiven` block is open, and no `djoint` block", "`continue` runs on to the end"
            )
        return self._run(lambda: len(self.machine.blocks) < depth)

    def _depth(self) -> int:
        """The open blocks that `next` passes over. A model's joint block runs its lines only once."""
        machine = self.machine
        shown = "djoint" if self.is_compiled and not machine.program.debug else None
        return sum(block.mnemonic != shown for block in machine.blocks)

    def _run(self, done: Callable[[], bool], stops: Callable[[], Set[int] | None] = lambda: None) -> Stop:
        """`stops` gives the only addresses at which the move can be done, or None if any will do."""
        machine, variables = self.machine, self.variables
        if machine.halted:
            raise InputError("the program has ended", "`restart` runs it again")
        if self.trap and tape_of(machine):
            # Rounds that run at once fail some time after their instruction, so it cannot be tried again.
            return Stop([], {}, False)
        self._interrupted, self.trap = False, None
        breaks = {address for found in self.breakpoints.values() for address in found.addresses}
        always = breaks | variables.addresses
        watched = [(number, register, register.read(machine)) for number, register in self.watches.items()]
        try:
            while True:
                ahead = stops()
                if ahead is None or watched or variables.are_due():
                    variables.step()
                else:
                    machine.advance(self._max_steps + 1, always | ahead)
                fired = {number: old for number, register, old in watched if register.read(machine) != old}
                if fired or machine.halted or machine.pc in breaks or self._interrupted or done():
                    break
            if tape := tape_of(machine):
                tape.play()
        except DiracError as error:
            error.place = error.place or machine.place()
            self.trap = error
            return Stop([], {}, False)
        reached = [number for number, found in self.breakpoints.items() if machine.pc in found.addresses]
        return Stop([] if machine.halted else reached, fired, self._interrupted)


def _is_call(machine: Machine) -> bool:
    with suppress(DiracError):
        spec, operands, _ = machine.fetch()
        return spec.mnemonic in ("jal", "jalr") and operands[0] == _RETURN_ADDRESS
    return False
