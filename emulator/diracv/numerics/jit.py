"""Numba compilation, cached on disk even where the package itself is read-only."""

import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_HELPER_OPTIONS = {**_OPTIONS, "no_cpython_wrapper": True}


@cache
def _edition() -> str:
    """A checksum of all the source that is compiled."""
    here = Path(__file__)
    files = [here, here.with_name("ties.py"), *sorted(here.with_name("kernels").glob("*.py"))]
    return f"{zlib.crc32(b''.join(file.read_bytes() for file in files)):08x}"


def kernel(function: F) -> F:
    """Compile a function on its first call. Numba falls back to the user's cache folder by itself."""
    # Numba watches only the function's own file, and would keep old helpers after an edit or an upgrade.
    function.__qualname__ += f"_{_edition()}"
    try:
        return cast(F, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:
        # No folder at all is writable, so every process compiles for itself.
        return cast(F, numba.njit(**_OPTIONS)(function))


def helper(function: F) -> F:
    """Compile a function that only kernels call. It is cached as a part of them."""
    return cast(F, numba.njit(**_HELPER_OPTIONS)(function))


def inner(function: F) -> F:
    """A helper that allocates nothing, and so is spared counting references to its arrays."""
    return cast(F, numba.njit(_nrt=False, **_HELPER_OPTIONS)(function))


def inlined(function: F) -> F:
    """An inner function that becomes a part of its caller's loop. It may fuse a product with a sum."""
    return cast(
        F, numba.njit(_nrt=False, forceinline=True, fastmath={"contract"}, **_HELPER_OPTIONS)(function)
    )


@contextmanager
def on_first_compile(announce: Callable[[], None]) -> Iterator[None]:
    """Call `announce` once if the block has to compile a kernel that the cache does not hold."""
    pending = [announce]

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            if pending:
                pending.pop()()

        def on_end(self, _: object) -> None:
            """Only the start is news."""

    with event.install_listener("numba:compile", Listener()):
        yield
