"""Ctrl-C, wherever it comes. This module loads first, and so imports nothing that takes time."""

import _thread
import os
import signal
import sys
import time
from types import FrameType, TracebackType

STATUS = 130
MESSAGE = "interrupted"
# Seconds between two tries to interrupt fragile code, and the most tries.
_PAUSE, _PATIENCE = 0.02, 100


def is_interrupt(error: BaseException | None) -> bool:
    """Numba and compiled modules wrap a Ctrl-C in errors of their own."""
    while isinstance(error, Exception):
        error = error.__cause__ or error.__context__
    return isinstance(error, KeyboardInterrupt)


def cover_start_up() -> None:
    """End with one line if Ctrl-C comes while the command line itself is still being imported."""
    usual = sys.excepthook

    def hook(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        if not is_interrupt(error) or hasattr(sys, "ps1"):
            usual(kind, error, trace)
        else:
            os.write(2, f"{MESSAGE}\n".encode())
            os._exit(STATUS)

    sys.excepthook = hook


class Interrupts:
    """Within this block, Ctrl-C raises KeyboardInterrupt only where it can travel up to the command.

    An import turns it into other errors. A finaliser or a callback from LLVM prints it, and goes on.
    """

    def __enter__(self) -> None:
        self._tries = 0
        self._usual_hook = sys.unraisablehook
        self._active = signal.getsignal(signal.SIGINT) is signal.default_int_handler
        try:
            if self._active:
                signal.signal(signal.SIGINT, self._handle)
                sys.unraisablehook = self._swallowed
        except ValueError:
            # Only the main thread gets signals.
            self._active = False

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if self._active:
            self._active = False
            signal.signal(signal.SIGINT, signal.default_int_handler)
            sys.unraisablehook = self._usual_hook
            if self._tries and kind is None:
                raise KeyboardInterrupt

    def _handle(self, _: int, frame: FrameType | None) -> None:
        if self._tries < _PATIENCE and _is_fragile(frame):
            self._try_again()
        else:
            self._tries = 0
            raise KeyboardInterrupt

    def _swallowed(self, event: "sys.UnraisableHookArgs") -> None:
        if is_interrupt(event.exc_value):
            self._try_again()
        else:
            self._usual_hook(event)

    def _try_again(self) -> None:
        def later() -> None:
            time.sleep(_PAUSE)
            if self._active:
                _thread.interrupt_main()

        self._tries += 1
        # `threading` takes locks, which the interrupted code may hold.
        _thread.start_new_thread(later, ())


def _is_fragile(frame: FrameType | None) -> bool:
    while frame:
        if frame.f_globals.get("__name__", "").startswith(("importlib._bootstrap", "llvmlite.binding")):
            return True
        frame = frame.f_back
    return False
