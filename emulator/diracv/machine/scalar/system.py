"""The system calls that C libraries expect. They have the numbers of Linux, and reach no file."""

import struct
from collections.abc import Callable

from diracv.machine.scalar.state import MAX_TEXT, Exit, ScalarState
from diracv.machine.scalar.words import WORD, signed
from diracv_isa.errors import DiracError

_STDIN, _STDOUT, _STDERR = range(3)
# The error numbers are those of the program's world, whatever the host's are.
_EBADF, _EACCES, _ESPIPE = 9, 13, 29
# The start of `struct stat`: a terminal that anyone may read and write, with blocks of 1 KiB.
_TERMINAL = struct.pack("<16xII32xI12x", 0o020666, 1, 1024)


def system_call(state: ScalarState) -> None:
    """The number is in a7, the arguments are in a0 to a2, and the result goes to a0."""
    x = state.x
    if x[17] not in _CALLS:
        raise DiracError(
            f"there is no system call {signed(x[17])}",
            "a7 = 93 exits with the status in a0, 64 writes text and 214 moves the end of the heap",
        )
    x[10] = _CALLS[x[17]](state, *x[10:13]) & WORD


def _exit(state: ScalarState, status: int, *_: int) -> int:
    state.status = signed(status)
    raise Exit


def _write(state: ScalarState, descriptor: int, address: int, size: int) -> int:
    if descriptor not in (_STDOUT, _STDERR):
        return -_EBADF
    if descriptor == _STDOUT and state.memory.journal is not None:
        raise DiracError(
            "a block cannot write to stdout, as each of its rounds is undone",
            "print after the block; to watch the rounds, write to stderr",
        )
    stream, name = (state.stdout, "stdout") if descriptor == _STDOUT else (state.stderr, "stderr")
    if size and not stream.write(state.memory.read(address, size)):
        state.warn(
            "text",
            f"the program writes more to {name} than the {MAX_TEXT >> 20} MiB that are kept",
            "`diracv run` without --json prints all of it",
        )
    return size


def _describe(state: ScalarState, descriptor: int, address: int, _: int) -> int:
    if descriptor > _STDERR:
        return -_EBADF
    state.memory.write(address, _TERMINAL)
    return 0


_CALLS: dict[int, Callable[[ScalarState, int, int, int], int]] = {
    57: lambda _, descriptor, *__: -_EBADF * (descriptor > _STDERR),  # close
    62: lambda _, descriptor, *__: -_EBADF if descriptor > _STDERR else -_ESPIPE,  # lseek
    63: lambda _, descriptor, *__: -_EBADF * (descriptor != _STDIN),  # read: the input is empty
    64: _write,
    80: _describe,  # fstat
    93: _exit,
    94: _exit,  # exit_group
    214: lambda state, address, *_: state.memory.move_break(address),  # brk
    # These name a file: mkdirat, unlinkat, linkat, faccessat, openat and fstatat, then newlib's older open,
    # link, unlink, mkdir, access, stat and lstat.
    **dict.fromkeys((34, 35, 37, 48, 56, 79, 1024, 1025, 1026, 1030, 1033, 1038, 1039), lambda *_: -_EACCES),
}
