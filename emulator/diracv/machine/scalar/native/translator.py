"""Hot code as handlers of its own, with operands and addresses built in.

A trace runs from the target of a jump, past the branches that are not taken, to the next jump or the end of
a loop. Whatever is unusual it hands to the interpreter.
"""

from collections.abc import Iterator
from ctypes import c_uint64
from itertools import islice
from typing import Any

from diracv.machine.scalar import timing
from diracv.machine.scalar.native.code import Code
from diracv.machine.scalar.native.emitter import Emitter, Operation
from diracv.machine.scalar.native.interpreter import interpreter
from diracv.machine.scalar.native.records import DISCARD, Window
from diracv.machine.scalar.native.symbols import Function, Module, Value
from diracv.machine.scalar.words import BRANCHES, WORD

# Translating an instruction costs about as much as it saves in this many runs. A batch has a cost of its own,
# so what is half as hot goes along.
HOT = 400_000
_LONGEST_TRACE = 64
# An instruction whose window has changed no more often than this is taken to keep to one.
_SETTLED = 4
# A batch is short enough to keep Ctrl-C prompt, and the total bounds the memory that traces take.
_BATCH, _MOST_TRACES = 32, 4096


class Translator:
    def __init__(self, code: Code) -> None:
        self._code = code
        self._modules: list[Module] = []
        # The handler of each trace: its address or, while its batch is being written, its function.
        self._entries: dict[int, int | Function] = {}

    def translate_hot(self) -> None:
        code = self._code
        heats = {pc: code.slot(pc).heat for pc in code.hotter_than(HOT // 2 + 1) if pc not in self._entries}
        hot = sorted(heats, key=heats.__getitem__, reverse=True)[:_BATCH]
        if not hot or heats[hot[0]] < HOT or len(self._entries) >= _MOST_TRACES:
            return
        module = Module()
        traces = [_Trace(module, code, pc, self._entries) for pc in hot]
        try:
            self._entries.update((trace.start, trace.function) for trace in traces)
            for trace in traces:
                trace.write_out()
            self._modules.append(module)
            for name, address in module.compile().items():
                self._entries[int(name)] = address
                code.slot(int(name)).handler = address - interpreter().leave
        except KeyboardInterrupt:
            self.discard()
            raise

    def discard(self) -> None:
        """Go back to the interpreter everywhere."""
        for pc in self._entries:
            self._code.forget(pc)
        self._entries.clear()
        self._modules.clear()


class _Trace(Emitter):
    """Registers are written through to the context, so that leaving a trace takes nothing but a jump."""

    def __init__(self, module: Module, code: Code, start: int, entries: dict[int, int | Function]) -> None:
        super().__init__(module, str(start), interpreter().leave)
        self._code, self.start, self._entries = code, start, entries
        self._known: dict[int, Value] = {0: 0}
        self._pc, self.slot = start, code.place(start)

    def write_out(self) -> None:
        operations = list(islice(self._operations(), _LONGEST_TRACE))
        with self.function.when(self.budget < len(operations), rare=True):
            self._interpret(operations[0])
        for operation in operations:
            self._pc = operation.pc
            if not self.emit(operation):
                return
        self.warm(self.slot)
        self.dispatch(self.slot)

    def _operations(self) -> Iterator[Operation]:
        pc = self.start
        while operation := self._code.operations.get(pc):
            yield operation
            # What follows a loop is far colder than the loop.
            if operation.name == "jalr" or (operation.name in BRANCHES and operation.immediate <= pc):
                return
            pc += 4

    def read(self, number: int) -> Value:
        if number not in self._known:
            self._known[number] = super().read(number)
        return self._known[number]

    def write(self, number: int, value: Value) -> None:
        if number != DISCARD:
            self._known[number] = value & WORD
            super().write(number, value)

    def window(self, field: Any) -> Value:
        """An instruction that has kept to one region has it built in. A heap that grows is read anew."""
        slot = self._code.slot(self._pc)
        if slot.moves > _SETTLED:
            return super().window(field)
        if field in (Window.loads, Window.stores):
            return self.function.get(slot.window, field)
        return c_uint64.from_address(slot.window + field.offset).value

    def slot_of(self, operation: Operation, target: Value) -> Value:
        known = isinstance(target, int) and not target % 4 and self._code.place(target)
        return known or super().slot_of(operation, target)

    def land(self, operation: Operation, target: Value, slot: Value) -> None:
        if isinstance(target, int) and target in self._entries:
            self.go(self._entries[target], slot, 1, timing.JUMP)
        else:
            super().land(operation, target, slot)

    def miss(self, operation: Operation, address: Value, size: int, access: Any) -> None:
        self._interpret(operation)

    def _interpret(self, operation: Operation) -> None:
        self.go(interpreter().handlers[operation.name] + self.leave, self.slot)
