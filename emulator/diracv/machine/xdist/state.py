"""All that Xdist's instructions read and write."""

from collections.abc import Callable
from functools import partial
from typing import Any

from diracv.machine.scalar.hart import Hart
from diracv.machine.xdist.registers import UNSET, Sources
from diracv.numerics.distribution import Distribution
from diracv.numerics.domains import DomainError
from diracv_isa.errors import DiracError, Place
from diracv_isa.program import Program
from diracv_isa.table import BY_MNEMONIC

MAX_OUTPUTS = 10_000
MAX_DEPTH = 64


class Jump(Exception):
    """A meaning sends the program elsewhere than to the next instruction, and writes no result."""

    def __init__(self, address: int) -> None:
        self.address = address


class Meanings(dict[str, Callable[..., Any]]):
    """Functions of the source operands, by mnemonic or else by group.

    A group's function takes the operation's name, which is the mnemonic without its `d`, first.
    """

    def __missing__(self, mnemonic: str) -> Callable[..., Any]:
        self[mnemonic] = meaning = partial(self[BY_MNEMONIC[mnemonic].group], mnemonic[1:])
        return meaning


class State(Hart):
    """`d` holds floats for points, variables, or the reason why it has neither.

    Where many rounds run as one vector, a step stands for `width` instructions.
    """

    def __init__(self, program: Program) -> None:
        super().__init__(program)
        self.d: list[Any] = [UNSET] * 32
        self.meanings = Meanings()
        self.sources = Sources(self.place)
        # The open blocks, outermost first.
        self.blocks: list[Any] = []
        self.outputs: dict[str, Distribution] = {}
        self.output_places: dict[str, Place] = {}
        self.width = 1
        self._repeats: dict[str, int] = {}
        self._more_instructions = self._more_cycles = 0

    @property
    def instructions(self) -> int:
        return self.steps * self.width + self._more_instructions

    @property
    def cycles(self) -> int:
        return (self.steps + self.stalls) * self.width + self._more_cycles

    def counts(self) -> tuple[int, int]:
        """The instructions and the cycles, once the present instruction is done."""
        return self.instructions + self.width, self.cycles + self.width

    def widen(self, width: int, counts: tuple[int, int] | None = None) -> None:
        """Let each later step stand for `width` instructions. `counts` corrects the totals."""
        instructions, cycles = counts or self.counts()
        self.width = width
        self._more_instructions = instructions - (self.steps + 1) * width
        self._more_cycles = cycles - (self.steps + 1 + self.stalls) * width

    def ending(self) -> None:
        if self.blocks:
            block = self.blocks[-1]
            raise DiracError(
                f"the program ends inside this `{block.mnemonic}` block",
                "close it with `dend`",
                self.place(block.address),
            )

    def explained(self, error: DiracError) -> DiracError:
        if isinstance(error, DomainError) and self.blocks:
            error.cause += self.blocks[-1].context()
        return error

    def output(self, name: str, distribution: Distribution) -> str:
        """Returns the name that the output has got."""
        self.check_output()
        unique = name
        while unique in self.outputs:
            self._repeats[name] = self._repeats.get(name, 1) + 1
            unique = f"{name}#{self._repeats[name]}"
        self.outputs[unique], self.output_places[unique] = distribution, self.place()
        return unique

    def check_output(self, *_: Any) -> None:
        if self.blocks:
            raise DiracError(
                f"`dout` cannot stand in a `{self.blocks[-1].mnemonic}` block, which has many rounds",
                "pass the value out with `dend`, and report it after the block",
            )
        if len(self.outputs) == MAX_OUTPUTS:
            raise DiracError(f"a run has at most {MAX_OUTPUTS:,} outputs", "move `dout` out of the loop")


class Checkpoint:
    """The registers and the memory as a block finds them. It is open from its creation until `close`."""

    # Whether some of its rounds wait, with registers and memory of their own.
    parted = False

    def __init__(self, state: State, mnemonic: str) -> None:
        if len(state.blocks) == MAX_DEPTH:
            raise DiracError(
                f"blocks nest at most {MAX_DEPTH} deep", f"close each `{mnemonic}` with a `dend`"
            )
        self.state = state
        self.mnemonic = mnemonic
        self.address = state.pc
        self.x = state.x.copy()
        self.d = state.d.copy()
        self.source_count = len(state.sources)
        self.mark = state.memory.mark()
        state.blocks.append(self)

    def context(self) -> str:
        """What to add to a message that speaks of a share of the mass."""
        return ""

    def progress(self) -> str:
        """Which rounds are running, for a debugger to show."""
        return f"{self.state.width:,} rounds at once"

    def restore(self, d: list[Any]) -> None:
        state = self.state
        state.x[:] = self.x
        state.d[:] = d
        if state.memory.journal:
            state.memory.undo(self.mark)

    def close(self) -> None:
        self.restore(self.d)
        self.state.blocks.pop()
        if not self.state.blocks:
            self.state.memory.journal = None


def innermost(state: State, mnemonic: str = "dend") -> Any:
    if not state.blocks:
        lack = "has no block to end" if mnemonic == "dend" else "stands in no block"
        raise DiracError(f"`{mnemonic}` {lack}", "open one with `dgiven` or `djoint`")
    return state.blocks[-1]
