"""Ctrl-C, wherever it comes. This module loads first, and so imports nothing that takes time."""

import _thread
import os
import signal
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from types import FrameType, TracebackType

STATUS = 130
MESSAGE = "interrupted"
# Seconds between two tries to interrupt fragile code, and until the process ends without its help.
_PAUSE, _PATIENCE = 0.02, 1.0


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
            _quit()

    sys.excepthook = hook


class Interrupts:
    """Within this block, Ctrl-C raises KeyboardInterrupt only where it can travel up to the command.

    An import turns it into other errors. A finaliser or a callback from LLVM prints it, and goes on.
    Compiled code does not notice it. If it cannot be raised soon, `tidy` is called and the process ends.
    """

    def __init__(self, tidy: Callable[[], None]) -> None:
        self._tidy = tidy
        self._active = self._pending = False
        self._raised = 0

    def __enter__(self) -> None:
        if signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            return
        # Only the main thread gets signals, and not every system can watch for them through a pipe.
        with suppress(ValueError, OSError, AttributeError):
            reader, self._writer = os.pipe()
            os.set_blocking(self._writer, False)
            self._usual_wakeup = signal.set_wakeup_fd(self._writer, warn_on_full_buffer=False)
            self._usual_hook, sys.unraisablehook = sys.unraisablehook, self._swallowed
            signal.signal(signal.SIGINT, self._handle)
            self._active = True
            _thread.start_new_thread(self._watch, (reader,))

    def __exit__(self, kind: type[BaseException] | None, error: BaseException | None, _: object) -> None:
        if not self._active:
            return
        self._active = False
        signal.signal(signal.SIGINT, signal.default_int_handler)
        signal.set_wakeup_fd(self._usual_wakeup)
        os.close(self._writer)
        sys.unraisablehook = self._usual_hook
        if self._raised and is_interrupt(error) and _has_working_threads():
            # The command has tidied up. Python would now wait for threads that may compile for a minute.
            _quit()
        if self._pending and kind is None:
            raise KeyboardInterrupt

    def _handle(self, _: int, frame: FrameType | None) -> None:
        self._pending = _is_fragile(frame)
        if self._pending:
            self._try_again()
        else:
            self._raised += 1
            raise KeyboardInterrupt

    def _watch(self, reader: int) -> None:
        """Each signal comes through the pipe as a byte, even while the main thread runs compiled code."""
        seen = 0
        while numbers := os.read(reader, 4096):
            if signal.SIGINT in numbers and signal.getsignal(signal.SIGINT) == self._handle:
                time.sleep(_PATIENCE)
                if self._active and self._raised == seen:
                    self._tidy()
                    _quit()
                # The tries in between came through the pipe too.
                os.set_blocking(reader, False)
                with suppress(BlockingIOError):
                    os.read(reader, 4096)
                os.set_blocking(reader, True)
                seen = self._raised
        os.close(reader)

    def _swallowed(self, event: "sys.UnraisableHookArgs") -> None:
        if is_interrupt(event.exc_value):
            self._raised -= 1
            self._pending = True
            self._try_again()
        else:
            self._usual_hook(event)

    def _try_again(self) -> None:
        def later() -> None:
            time.sleep(_PAUSE)
            if self._active:
                _thread.interrupt_main()

        # `threading` takes locks, which the interrupted code may hold.
        _thread.start_new_thread(later, ())


def _has_working_threads() -> bool:
    import threading

    return any(
        not thread.daemon and thread is not threading.main_thread() for thread in threading.enumerate()
    )


def _quit() -> None:
    with suppress(OSError):
        os.write(2, f"{MESSAGE}\n".encode())
    os._exit(STATUS)


def _is_fragile(frame: FrameType | None) -> bool:
    while frame:
        if frame.f_globals.get("__name__", "").startswith(("importlib._bootstrap", "llvmlite.binding")):
            return True
        frame = frame.f_back
    return False
