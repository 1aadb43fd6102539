"""Run programs with the RTL in the loop: the units' answers, once checked, feed the program."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from typing import NamedTuple

from diracv.machine.core import Machine
from diracv.machine.settings import Settings
from diracv.numerics.fixed import FixedArithmetic
from diracv.numerics.fixed.compression import Words
from diracv.numerics.fixed.pairs import Command
from diracv.numerics.fixed.rows import Request
from diracv_isa.errors import DiracError
from diracv_isa.program import Program
from diracv_rtl.cosim.case import Case, Mismatch
from diracv_rtl.cosim.packets import Design, alu_packet, expected_cycles, pack, unpack
from diracv_rtl.cosim.protocol import Observation, Packet, Stimulus
from diracv_rtl.cosim.unit import Simulation, Unit
from diracv_rtl.units import MAX_DEPTH

# A compressor that is too shallow gives way to one this many times as deep, so that few need building.
DEPTH_STEP = 16


@dataclass
class Tally:
    """Operations that were checked, and the cycles of those that were right and were timed."""

    alu: int = 0
    compressor: int = 0
    rtl_cycles: int = 0
    model_cycles: int = 0

    @property
    def operations(self) -> int:
        return self.alu + self.compressor

    def count(self, design: Design, stimulus: Stimulus, seen: Observation) -> None:
        self.add(Tally(**{design.unit: len(seen.answers)}))
        if seen.cycles is not None and not any(seen.answers[0].user):
            self.rtl_cycles += seen.cycles
            self.model_cycles += expected_cycles(design, stimulus.packets[0])

    def add(self, other: "Tally") -> None:
        for name, value in vars(other).items():
            setattr(self, name, getattr(self, name) + value)


class _Owed(NamedTuple):
    """An operation that took the RTL `cycles`, when the machine's count stood at `since`."""

    design: Design
    cycles: int
    since: int


class LockStep(FixedArithmetic):
    """Starts each unit when it is first needed. `advance` hears of every operation."""

    def __init__(
        self, settings: Settings, simulation: Simulation, advance: Callable[[str], None] = lambda unit: None
    ) -> None:
        super().__init__(settings.parameters)
        self.tally = Tally()
        self.charged = self._settle
        self._settings = settings
        self._simulation = simulation
        self._advance = advance
        self._units: dict[Design, Unit] = {}
        self._running = ExitStack()
        self._owed: _Owed | None = None

    def run(self, program: Program) -> Machine:
        """Raises `Mismatch` if an answer is wrong, or if the machine charges other cycles than it took."""
        settings = self._settings
        self._machine = Machine(program, self, self.parameters, settings.assume_independent, settings.rounds)
        self._machine.run(settings.max_steps)
        self._settle(charged=False)
        return self._machine

    def alu(self, command: Command, x: Words, y: Words) -> Words:
        return self.row_alu(Request(command, x, y))

    def row_alu(self, request: Request) -> Words:
        return self._exchange(Design("alu", self.parameters), alu_packet(*request))

    def compressor(self, words: Words) -> Words:
        count, depth = len(words.values), self.atoms**2
        if count > MAX_DEPTH:
            raise DiracError(
                f"the compressor takes at most {MAX_DEPTH:,} atoms, not {count:,}", "use less data"
            )
        while depth < count:
            depth = min(depth * DEPTH_STEP, MAX_DEPTH)
        return self._exchange(Design("compressor", self.parameters, depth), pack(words))

    def close(self) -> None:
        """Stop the simulations. A further operation starts its unit anew."""
        self._units.clear()
        self._running.close()

    def _exchange(self, design: Design, packet: Packet) -> Words:
        self._settle(charged=False)
        if design not in self._units:
            self._units[design] = self._running.enter_context(Unit(design, self._simulation))
        seen = self._units[design].check(Stimulus((packet,)))
        (answer,) = seen.answers
        if any(answer.user):
            raise DiracError(f"the {design.unit} refuses the emulator's packet, with error {answer.data[0]}")
        self._owed = _Owed(design, seen.cycles or 0, self._machine.cycles)
        return unpack(answer.data)

    def _settle(self, charged: bool = True) -> None:
        """Hold the growth of the machine's own cycle count against the operation that it has paid for."""
        if self._owed is None:
            return
        (design, cycles, since), self._owed = self._owed, None
        charge = self._machine.cycles - since if charged else 0
        if charge != cycles:
            difference = f"the RTL takes {cycles:,} cycles, and the program is charged {charge:,}"
            raise Mismatch(Case(design, (), difference))
        self.tally.add(Tally(**{design.unit: 1}, rtl_cycles=cycles, model_cycles=charge))
        self._advance(design.unit)
