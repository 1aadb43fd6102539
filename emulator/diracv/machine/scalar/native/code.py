"""The text as the compiled core sees it: a slot for each word, decoded when it is first reached."""

from collections.abc import Set
from ctypes import addressof, c_char
from functools import lru_cache
from mmap import mmap

import numpy as np

from diracv.machine.scalar.memory import Region, zeros
from diracv.machine.scalar.native.emitter import SLOT_SIZE, SPREAD, Operation
from diracv.machine.scalar.native.interpreter import CONSTANT_FORMS, GROUPS, interpreter
from diracv.machine.scalar.native.records import DISCARD, Slot
from diracv.machine.scalar.state import ScalarState
from diracv.machine.scalar.words import BRANCHES, WORD
from diracv_isa.encoding import decode
from diracv_isa.errors import DiracError


def host_address(buffer: memoryview | mmap) -> int:
    return addressof(c_char.from_buffer(buffer)) if len(buffer) else 0


class Code:
    """`operations` holds what has been decoded, by address, with None for what is left to Python."""

    def __init__(self, state: ScalarState, window: int) -> None:
        self._state = state
        self._window = window
        self.operations: dict[int, Operation | None] = {}
        self.stops: Set[int] = frozenset()
        self._decoded_end = 0
        # An empty slot after the last word catches a run off the end.
        self._texts = [
            (region, zeros(len(region.data) * SPREAD + 2 * SLOT_SIZE))
            for region in state.memory.regions
            if region.executable and not region.start % 4
        ]
        self._spans = [(region.start, region.end, host_address(slots)) for region, slots in self._texts]

    def place(self, pc: int) -> int:
        """The host's address of an instruction's slot, or 0 where there is no text."""
        for start, end, slots in self._spans:
            if start <= pc < end:
                return slots + (pc - start) * SPREAD
        return 0

    def address(self, place: int) -> int:
        """The inverse of `place`."""
        return next(
            start + (place - slots) // SPREAD
            for start, end, slots in self._spans
            if 0 <= place - slots <= (end - start) * SPREAD
        )

    def slot(self, pc: int) -> Slot:
        return Slot.from_address(self.place(pc))

    def runs(self, pc: int) -> bool:
        """Whether the compiled core can run the instruction here."""
        if pc not in self.operations and not pc % 4:
            for region, _ in self._texts:
                if region.start <= pc < region.end:
                    self._decode_from(region, pc)
        return self.operations.get(pc) is not None

    def hotter_than(self, heat: int) -> list[int]:
        """The instructions on which at least so many jumps have landed."""
        found = []
        for region, slots in self._texts:
            decoded = min(len(region.data), self._decoded_end - region.start)
            words = np.frombuffer(slots, np.uint32, max(0, decoded) * SPREAD // 4)
            heats = words[Slot.heat.offset // 4 :: SLOT_SIZE // 4]
            found += (region.start + 4 * np.flatnonzero(heats >= heat)).tolist()
        return [pc for pc in found if self.operations.get(pc)]

    def forget(self, pc: int) -> None:
        if self.operations.pop(pc, None):
            slot = self.slot(pc)
            slot.handler = slot.heat = 0

    def _decode_from(self, region: Region, start: int) -> None:
        """Decode up to the next jump."""
        handlers, place = interpreter().handlers, self.place(start)
        for pc in range(start, region.end, 4):
            if pc in self.operations:
                return
            self.operations[pc] = operation = self._operation(region, pc)
            if not operation:
                return
            self._decoded_end = max(self._decoded_end, pc + 4)
            slot = Slot.from_address(place + (pc - start) * SPREAD)
            name, slot.pc, slot.rd, slot.rs1, slot.rs2, slot.immediate = operation
            slot.handler, slot.window = handlers[name], self._window
            if name == "jalr":
                return

    def _operation(self, region: Region, pc: int) -> Operation | None:
        if pc in self.stops or pc == self._state.program.text_end:
            return None
        form = _form(bytes(region.data[pc - region.start : pc - region.start + 4]))
        if not form:
            return None
        name, relative, rd, rs1, rs2, immediate = form
        immediate = immediate + pc * relative & WORD
        if name in BRANCHES and (immediate % 4 or not region.start <= immediate <= region.end):
            return None
        if name == "jalr" and immediate == pc and self._state.is_parked(pc):
            return None
        return Operation(name, pc, rd, rs1, rs2, immediate)


@lru_cache(1 << 13)
def _form(word: bytes) -> tuple[str, bool, int, int, int, int] | None:
    """The fields of an operation. In place of its address stands whether the immediate counts from there."""
    try:
        spec, values, _ = decode(word, 0)
    except DiracError:
        return None
    name = spec.mnemonic
    if name.startswith("fence"):
        return "addi", False, DISCARD, 0, 0, 0
    if spec.group not in GROUPS:
        return None
    operands = {operand.name: value for operand, value in zip(spec.operands, values, strict=True)}
    rd, rs1, rs2 = operands.pop("rd", 0), operands.pop("rs1", 0), operands.pop("rs2", 0)
    immediate = sum(operands.values()) << 12 * ("upper" in operands)
    relative = "target" in operands or name == "auipc"
    return CONSTANT_FORMS.get(name, name), relative, rd or DISCARD, rs1, rs2, immediate
