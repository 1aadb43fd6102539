"""The machine: the scalar core and Xdist together."""

from itertools import islice

from diracv.machine.results import Result
from diracv.machine.scalar.instructions import Action
from diracv.machine.xdist import dispatch
from diracv.machine.xdist.meanings import atom_meanings
from diracv.machine.xdist.registers import Variable, distribution_of
from diracv.machine.xdist.state import State
from diracv.numerics.arithmetic import Arithmetic
from diracv.numerics.distribution import Distribution
from diracv.parameters import Parameters
from diracv_isa.encoding import Instruction
from diracv_isa.errors import Place
from diracv_isa.program import Program


class Core(State):
    """What Xdist means is up to the `meanings` that a subclass fills in."""

    meanings: dispatch.Meanings

    def extension(self, instruction: Instruction, pc: int) -> Action:
        return dispatch.translate(self, self.meanings, instruction, pc)

    def result(self) -> Result:
        warnings = tuple(self.warnings.values())
        return Result(
            dict(self.outputs), self.instructions, self.cycles, warnings, self.status, self.program.notes
        )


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
        return distribution_of(dispatch.read(self, number))

    def source_places(self, number: int, limit: int = 20) -> tuple[list[Place], int]:
        """Where the first sources of a d register were made, and how many it has."""
        value = dispatch.read(self, number)
        sources = value.basis.sources if isinstance(value, Variable) else 0
        return list(islice(self.sources.places(sources), limit)), sources.bit_count()
