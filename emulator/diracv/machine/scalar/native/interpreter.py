"""A handler for each kind of instruction, with its operands in its slot. A process compiles them once."""

from ctypes import CFUNCTYPE, c_uint64, sizeof
from functools import cache
from typing import Any

from diracv.machine.scalar.native.emitter import Emitter, Operation
from diracv.machine.scalar.native.records import Context, Slot, Window
from diracv.machine.scalar.native.symbols import Function, Module, Value
from diracv.machine.scalar.words import WORD
from diracv_isa.table import INSTRUCTIONS

GROUPS = ("integer", "multiply", "loads", "stores", "branches", "jumps")
# These are decoded as `addi` and `jalr` from x0.
CONSTANT_FORMS = {"lui": "addi", "auipc": "addi", "jal": "jalr"}


class Interpreter:
    """`run` takes a handler's arguments. `handlers` holds what a slot needs, by mnemonic."""

    def __init__(self) -> None:
        # Slots count from the address of this function, so it is compiled before the others are written.
        self._base = Module()
        _write_leave(self._base)
        self.leave = self._base.compile()["leave"]
        self._module = module = Module()
        search = _write_search(module, self.leave)
        names = [spec.mnemonic for spec in INSTRUCTIONS if spec.group in GROUPS]
        names = [name for name in names if name not in CONSTANT_FORMS]
        for name in names:
            _Handler(module, name, self.leave, search)
        start = Function(module, "start")
        start.go(start.get(start.arguments[1], Slot.handler) + self.leave, *start.arguments)
        addresses = module.compile()
        self.handlers = {name: addresses[name] - self.leave for name in names}
        self.run = CFUNCTYPE(None, *[c_uint64] * 4)(addresses["start"])


@cache
def interpreter() -> Interpreter:
    return Interpreter()


class _Handler(Emitter):
    def __init__(self, module: Module, name: str, leave: int, search: Function) -> None:
        super().__init__(module, name, leave)
        self._search = search
        with self.function.when(self.budget == 0, rare=True):
            self.go(leave, self.slot)
        operands = (self.function.get(self.slot, getattr(Slot, field)) for field in Operation._fields[1:])
        if self.emit(Operation(name, *operands)):
            self.dispatch(self.slot)

    def miss(self, operation: Operation, address: Value, size: int, access: Any) -> None:
        function, context = self.function, self.context
        function.set(context, Context.address, address)
        function.set(context, Context.size, size)
        function.set(context, Context.access, access.offset)
        function.set(context, Context.candidate, function.get(context, Context.first_window))
        self.go(self._search, self.slot)


def _write_leave(module: Module) -> None:
    function = Function(module, "leave")
    context, *values = function.arguments
    for field, value in zip((Context.slot, Context.budget, Context.stalls), values, strict=True):
        function.set(context, field, value)
    function.finish()


def _write_search(module: Module, leave: int) -> Function:
    """Gives a slot the window that its access needs, and runs it again. Without one, Python takes over."""
    function = Function(module, "search")
    context, slot, *_ = arguments = function.arguments
    address, size, access, window = (
        function.get(context, field)
        for field in (Context.address, Context.size, Context.access, Context.candidate)
    )
    with function.when((window > function.get(context, Context.last_window)) | address & size - 1):
        function.go(leave, *arguments)
    with function.when(
        (address - function.get(window, Window.start) & WORD) + size > function.load(window + access, 8)
    ):
        function.set(context, Context.candidate, window + sizeof(Window))
        function.go(function, *arguments)
    # With the right window all along, it can only be a store to a line that is not saved.
    with function.when(window == function.get(slot, Slot.window)):
        function.set(context, Context.unsaved, 1)
        function.go(leave, *arguments)
    function.set(slot, Slot.window, window)
    moves = function.get(slot, Slot.moves)
    function.set(slot, Slot.moves, moves + (moves < 255))
    function.go(function.get(slot, Slot.handler) + leave, *arguments)
    return function
