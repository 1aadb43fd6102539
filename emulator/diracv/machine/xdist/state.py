"""All that Xdist's instructions read and write."""

from typing import Any

from diracv.machine.scalar.hart import Hart
from diracv.machine.xdist.registers import UNSET, Sources
from diracv.numerics.distribution import Distribution
from diracv.numerics.domains import DomainError
from diracv_isa.errors import DiracError
from diracv_isa.program import Program

MAX_OUTPUTS = 10_000


class State(Hart):
    """`d` holds floats for points, variables, or the reason why it has neither."""

    def __init__(self, program: Program) -> None:
        super().__init__(program)
        self.d: list[Any] = [UNSET] * 32
        self.sources = Sources(self.place)
        # The open `dgiven` blocks, outermost first.
        self.blocks: list[Any] = []
        self.outputs: dict[str, Distribution] = {}
        # The quantiles of each output that will be shown, for the warnings to take into account.
        self.reported_levels: tuple[float, ...] = ()
        self._repeats: dict[str, int] = {}

    def ending(self) -> None:
        if self.blocks:
            raise DiracError(
                "the program ends inside this `dgiven` block",
                "close it with `dend`",
                self.place(self.blocks[-1].address),
            )

    def explained(self, error: DiracError) -> DiracError:
        if isinstance(error, DomainError) and self.blocks:
            error.cause += self.blocks[-1].context()
        return error

    def output(self, name: str, distribution: Distribution) -> None:
        if self.blocks:
            raise DiracError(
                "`dout` cannot stand in a `dgiven` block, which runs once for each atom",
                "pass the value out with `dend`, and report it after the block",
            )
        if len(self.outputs) == MAX_OUTPUTS:
            raise DiracError(f"a run has at most {MAX_OUTPUTS:,} outputs", "move `dout` out of the loop")
        unique = name
        while unique in self.outputs:
            self._repeats[name] = self._repeats.get(name, 1) + 1
            unique = f"{name}#{self._repeats[name]}"
        self.outputs[unique] = distribution
