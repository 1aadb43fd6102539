"""`--timing board`: the cycles of the processor of docs/board.md, without simulating it.

Each instruction is broken into the events that take time there. `costs` has the cycles of each kind.
"""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from diracv.machine.board_timing.costs import COSTS
from diracv.machine.board_timing.firmware import Firmware
from diracv.machine.board_timing.pipeline import Pipeline
from diracv.machine.core import Machine
from diracv.machine.scalar.hart import Observer
from diracv.machine.scalar.instructions import GROUPS
from diracv.parameters import MAX_STEPS
from diracv_isa.errors import DiracError

LACKING = ("dscore", "djoint")


class BoardMachine(Machine):
    """Computes as any machine does, an instruction at a time. `events` counts all that it has charged for."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.events: Counter[str] = Counter()
        self._pipeline, self._firmware = Pipeline(), Firmware(self, arguments[2].atoms)
        self._trapped = False
        self._elapsed = 0.0

    def run(self, max_steps: int = MAX_STEPS, observers: Sequence[Observer] = ()) -> None:
        # An observer keeps the compiled core and the vector engine out, which charge by the default model.
        super().run(max_steps, [*observers, lambda *_: None])

    def step(self) -> None:
        instruction, pc, x, d = None, self.pc, self.x.copy(), self.d.copy()
        with suppress(DiracError):
            instruction = self.fetch()
        if instruction and instruction.spec.mnemonic in LACKING:
            raise DiracError(
                f"the board's firmware lacks `{instruction.spec.mnemonic}`, so it has no cycles there",
                "leave out --timing board",
                self.own_place(),
            )
        block = self.blocks[-1] if self.blocks else None
        rounds = (
            [kept for kept, _ in block.results] + [block.kept] if block and self._ends(instruction) else []
        )
        super().step()
        if not instruction:
            return

        spec = instruction.spec
        trapping = (
            spec.group not in GROUPS or spec.mnemonic == "ecall" or (spec.group == "stores" and bool(block))
        )
        events = self._pipeline.events(instruction, pc, x, self.pc) if spec.group in GROUPS else Counter()
        if trapping:
            events += self._firmware.events(instruction, x, d, rounds)
            events["trap"] += not self._trapped or spec.group in GROUPS
            self._pipeline.evict()
        self._trapped = spec.group not in GROUPS
        self.events += events
        self._elapsed += sum(COSTS[name] * count for name, count in events.items())
        self.stalls += round(self._elapsed) - self.cycles

    def _ends(self, instruction: Any) -> bool:
        """Whether this is the `dend` of a block's last round."""
        block = self.blocks[-1]
        return (
            bool(instruction)
            and instruction.spec.mnemonic == "dend"
            and block.round + 1 == len(block.weights)
        )
