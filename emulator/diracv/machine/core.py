"""The machine: the scalar core and Xdist together."""

from collections.abc import Sequence
from itertools import islice

from diracv.machine.results import Result
from diracv.machine.scalar.hart import Observer
from diracv.machine.scalar.instructions import Action
from diracv.machine.xdist import dispatch
from diracv.machine.xdist.datapath import Datapath
from diracv.machine.xdist.meanings import atom_meanings
from diracv.machine.xdist.registers import Variable, distribution_of
from diracv.machine.xdist.rounds.draws import empirical
from diracv.machine.xdist.state import State
from diracv.machine.xdist.timing import Timing
from diracv.numerics.arithmetic import Arithmetic
from diracv.numerics.distribution import Distribution
from diracv.numerics.rounds.points import Points, SobolPoints
from diracv.numerics.rounds.tape import Lanes
from diracv.parameters import MAX_STEPS, Parameters
from diracv_isa.encoding import Instruction
from diracv_isa.errors import Place
from diracv_isa.program import Program
from diracv_isa.rounds import default_rounds


class Core(State):
    """What Xdist means is up to the `meanings` that a subclass fills in."""

    def extension(self, instruction: Instruction, pc: int) -> Action:
        return dispatch.translate(self, instruction, pc)

    def result(self) -> Result:
        warnings = tuple(self.warnings.values())
        counts = self.instructions, self.cycles
        texts = self.stdout.text, self.stderr.text
        return Result(dict(self.outputs), *counts, warnings, self.status, self.program.notes, *texts)


class Machine(Core):
    """Its registers hold atoms. `joint_blocks` counts the `djoint` blocks that it has begun."""

    def __init__(
        self,
        program: Program,
        arithmetic: Arithmetic,
        parameters: Parameters,
        assume_independent: bool = False,
        rounds: int | None = None,
        scramble: int = 0,
    ) -> None:
        program.check_atoms(parameters.atoms)
        super().__init__(program)
        self.rounds = int(rounds or default_rounds(parameters.atoms))
        self.joint_blocks = 0
        self._scramble = scramble
        self._unwatched = False
        arithmetic.warn = self.warn
        arithmetic.position = lambda: (
            self.pc,
            getattr(self.blocks[-1], "weight", 1.0) if self.blocks else 1.0,
        )
        if not arithmetic.floating:
            arithmetic.precision = parameters.value_bits - 1
        path = Datapath(self, arithmetic, Timing(parameters), assume_independent)
        self.meanings = atom_meanings(path, self._points, lambda: self._unwatched)

    def run(self, max_steps: int = MAX_STEPS, observers: Sequence[Observer] = ()) -> None:
        self._unwatched = not observers
        try:
            super().run(max_steps, observers)
        finally:
            self._unwatched = False

    def _points(self) -> Points:
        # With a scramble of its own for each block, the errors of a loop's blocks do not all lean one way.
        self.joint_blocks += 1
        return SobolPoints(self.rounds, (self._scramble << 32) + self.joint_blocks - 1)

    def distribution(self, number: int) -> Distribution:
        """The law of a d register, or of its points in the running rounds. It traps as reading it would."""
        value = dispatch.read(self, number)
        if isinstance(value, Lanes):
            return Distribution.trusted(empirical(self.blocks[-1].tape.values(value)), value.continuous)
        return distribution_of(value)

    def source_places(self, number: int, limit: int = 20) -> tuple[list[Place], int]:
        """Where the first sources of a d register were made, and how many it has."""
        value = dispatch.read(self, number)
        sources = value.basis.sources if isinstance(value, Variable) else getattr(value, "sources", 0)
        return list(islice(self.sources.places(sources), limit)), sources.bit_count()
