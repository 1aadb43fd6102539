"""Writes the machine code of an instruction, for the interpreter and for the translator.

Every function that runs instructions is a handler. It takes the context, its own slot, the steps that it may
still take and the stalls so far, and ends by jumping to the next handler.
"""

from abc import ABC, abstractmethod
from ctypes import sizeof
from typing import Any, NamedTuple

from diracv.machine.scalar import timing
from diracv.machine.scalar.memory import LINE_BITS
from diracv.machine.scalar.native.records import Context, Slot, Window
from diracv.machine.scalar.native.symbols import Function, Module, Value
from diracv.machine.scalar.words import ARITHMETIC, BRANCHES, SIZES, WORD, is_call
from diracv_isa.table import BY_MNEMONIC

SLOT_SIZE = sizeof(Slot)
# The slots of two instructions lie this many times as far apart as their addresses.
SPREAD = SLOT_SIZE // 4


class Operation(NamedTuple):
    """An instruction with its operands in fixed places. The immediate is a word; a branch's is its target."""

    name: str
    pc: Any
    rd: Any = 0
    rs1: Any = 0
    rs2: Any = 0
    immediate: Any = 0


class Emitter(ABC):
    """An instruction makes all its checks before it changes anything, so Python can take over and trap."""

    def __init__(self, module: Module, name: str, leave: int) -> None:
        self.function = Function(module, name)
        self.context, slot, self.budget, self.stalls = self.function.arguments
        self.slot: Value = slot
        self.leave = leave
        # What the instructions written so far add to the counters.
        self.steps = self.delay = 0

    @abstractmethod
    def miss(self, operation: Operation, address: Value, size: int, access: Any) -> None:
        """End the function, as the slot's window does not hold the address, or a block has yet to save it."""

    def read(self, number: Any) -> Value:
        return self.function.load(self.context + 4 * number, 4)

    def write(self, number: Any, value: Value) -> None:
        self.function.store(self.context + 4 * number, 4, value)

    def window(self, field: Any) -> Value:
        return self.function.get(self.function.get(self.slot, Slot.window), field)

    def go(self, handler: Value | Function, slot: Value, steps: int = 0, delay: int = 0) -> None:
        steps, delay = self.steps + steps, self.delay + delay
        budget = self.budget - steps if steps else self.budget
        stalls = self.stalls + delay if delay else self.stalls
        self.function.go(handler, self.context, slot, budget, stalls)

    def dispatch(self, slot: Value, steps: int = 0, delay: int = 0) -> None:
        self.go(self.function.get(slot, Slot.handler) + self.leave, slot, steps, delay)

    def emit(self, operation: Operation) -> bool:
        """Write an instruction. Returns whether the one after it can follow."""
        name, _, rd, rs1, rs2, immediate = operation
        group = BY_MNEMONIC[name].group
        if group == "jumps":
            self._jump(operation)
            return False
        if group == "branches":
            test, wanted = BRANCHES[name]
            outcome = test(self.read(rs1), self.read(rs2))
            with self.function.when(outcome if wanted else outcome == 0):
                self.land(operation, immediate, self.slot + (immediate - operation.pc) * SPREAD)
        elif group in ("loads", "stores"):
            self._access(operation, group == "stores")
        elif name in ARITHMETIC:
            self.write(rd, ARITHMETIC[name](self.read(rs1), self.read(rs2)))
            self.delay += timing.of_multiply(name) if group == "multiply" else 0
        else:
            self.write(rd, ARITHMETIC[name.replace("i", "")](self.read(rs1), immediate))
        self.steps += 1
        self.slot += SLOT_SIZE
        return True

    def _locate(self, operation: Operation, address: Value, size: int, access: Any) -> Value:
        """The offset of an address in the slot's window."""
        function = self.function
        offset = address - self.window(Window.start) & WORD
        unusual = offset + size > self.window(access)
        if size > 1:
            unusual |= address & size - 1 > 0
        if access is Window.stores:
            line = (address & WORD) >> LINE_BITS
            stamp = function.load(function.get(self.context, Context.stamps) + 4 * line, 4)
            unusual |= stamp < function.get(self.context, Context.epoch)
        with function.when(unusual, rare=True):
            self.miss(operation, address, size, access)
        return offset

    def _access(self, operation: Operation, is_store: bool) -> None:
        function, size = self.function, SIZES[operation.name[1]]
        address = self.read(operation.rs1) + operation.immediate
        offset = self._locate(operation, address, size, Window.stores if is_store else Window.loads)
        place = self.window(Window.data) + offset
        if is_store:
            function.store(place, size, self.read(operation.rs2))
            return
        value, spare = function.load(place, size), 64 - 8 * size
        self.write(operation.rd, value if size == 4 or operation.name[-1] == "u" else value << spare >> spare)
        self.delay += timing.LOAD

    def _jump(self, operation: Operation) -> None:
        function, link = self.function, operation.pc + 4
        target = self.read(operation.rs1) + operation.immediate & WORD - 1
        slot = self.slot_of(operation, target)
        self.write(operation.rd, link)
        awaited = function.get(self.context, Context.awaited_return)
        awaited = function.select(awaited, awaited, link * is_call(operation.rd))
        function.set(self.context, Context.awaited_return, function.select(awaited == target, 0, awaited))
        self.land(operation, target, slot)

    def slot_of(self, operation: Operation, target: Value) -> Value:
        offset = self._locate(operation, target, 4, Window.fetches)
        return self.window(Window.slots) + offset * SPREAD

    def land(self, operation: Operation, target: Value, slot: Value) -> None:
        function = self.function
        function.set(self.context, Context.origin, operation.pc)
        function.set(self.context, Context.landing, target)
        self.warm(slot)
        self.dispatch(slot, 1, timing.JUMP)

    def warm(self, slot: Value) -> None:
        self.function.set(slot, Slot.heat, self.function.get(slot, Slot.heat) + 1)
