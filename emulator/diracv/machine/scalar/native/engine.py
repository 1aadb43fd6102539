"""Runs the compiled core on a hart's state, until an instruction needs Python."""

from array import array
from collections.abc import Set
from ctypes import addressof

from diracv.machine.scalar.memory import LINE_BITS, zeros
from diracv.machine.scalar.native.code import Code, host_address
from diracv.machine.scalar.native.interpreter import interpreter
from diracv.machine.scalar.native.records import Context, Window
from diracv.machine.scalar.native.translator import Translator
from diracv.machine.scalar.state import ScalarState

# After this many steps, a few milliseconds, Python gets a turn to hear of signals and to translate.
SLICE = 1 << 20


class Engine:
    def __init__(self, state: ScalarState) -> None:
        self._state = state
        self._run = interpreter().run
        self._context = context = Context()
        self._x = memoryview(context).cast("B")[: 4 * 32].cast("I")
        # The heap may yet come.
        self._windows = (Window * (len(state.memory.regions) + 1))()
        self._last_region: object = None
        self._stamp_memory = zeros(4 << 32 - LINE_BITS)
        self._stamps = memoryview(self._stamp_memory).cast("I")
        self._until_translation = SLICE
        context.stamps, context.first_window = host_address(self._stamp_memory), addressof(self._windows)
        self._code = Code(state, context.first_window)
        self._translator = Translator(self._code)

    def run(self, count: int, stops: Set[int]) -> bool:
        """Take up to `count` steps. Returns False if it has stopped at an instruction that needs Python."""
        count = min(count, SLICE)
        state, context, code = self._state, self._context, self._code
        if stops is not code.stops:
            self._forget(stops ^ code.stops)
            code.stops = stops
        if not code.runs(state.pc):
            return False
        if state.memory.regions[-1] is not self._last_region:
            self._open_windows()
        context.epoch = 0 if state.memory.journal is None else state.memory.epoch
        self._x[:] = array("I", state.x)
        context.awaited_return, context.landing = state.awaited_return, 1
        context.slot, context.budget, context.stalls = code.place(state.pc), count, 0
        try:
            while True:
                context.unsaved = 0
                self._run(addressof(context), context.slot, context.budget, context.stalls)
                if context.unsaved:
                    self._save(context.address >> LINE_BITS)
                elif (pc := code.address(context.slot)) in code.operations or not code.runs(pc):
                    break
        finally:
            # Ctrl-C, too, leaves the state exact.
            self._write_back(count - context.budget)
        if self._until_translation <= 0:
            # A long run has mostly settled, so it is looked at less often.
            self._until_translation = min(max(SLICE, state.steps // 8), 16 * SLICE)
            self._translator.translate_hot()
        return not context.budget

    def code_changed(self, start: int, end: int) -> None:
        self._forget(self._code.operations.keys() & range(start & ~3, end, 4))

    def _forget(self, addresses: Set[int]) -> None:
        if any(map(self._code.operations.get, addresses)):
            self._translator.discard()
        for pc in addresses:
            self._code.forget(pc)

    def _write_back(self, steps: int) -> None:
        state, context = self._state, self._context
        if steps:
            state.x[:] = self._x.tolist()
            state.pc = pc = self._code.address(context.slot)
            state.previous = context.origin if pc == context.landing else pc - 4
            state.awaited_return = context.awaited_return
            state.steps += steps
            state.stalls += context.stalls
            self._until_translation -= steps

    def _open_windows(self) -> None:
        regions = self._state.memory.regions
        for window, (start, end, data, writable, executable) in zip(self._windows, regions, strict=False):
            window.start, window.data, window.slots = start, host_address(data), self._code.place(start)
            window.loads = size = end - start
            # A store to text goes through Python, which forgets what it had made of the old words.
            window.stores = size if writable and not executable else 0
            window.fetches = size if window.slots else 0
            self._context.last_window = addressof(window)
        self._last_region = regions[-1]

    def _save(self, line: int) -> None:
        self._state.memory.save(line)
        self._stamps[line] = self._context.epoch
