"""Numba compilation, cached on disk even where the package itself is read-only."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numba
from numba.core import event

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_HELPER_OPTIONS = {**_OPTIONS, "no_cpython_wrapper": True}


def kernel(function: F) -> F:
    """Compile a function on its first call. Numba falls back to the user's cache folder by itself."""
    try:
        return cast(F, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:
        # No folder at all is writable, so every process compiles for itself.
        return cast(F, numba.njit(**_OPTIONS)(function))


def helper(function: F) -> F:
    """Compile a function that only kernels call. It is cached as a part of them.

    A cache entry goes stale only with its kernel's own file, so touch that file after editing a helper.
    """
    return cast(F, numba.njit(**_HELPER_OPTIONS)(function))


def inner(function: F) -> F:
    """A helper that allocates nothing, and so is spared counting references to its arrays."""
    return cast(F, numba.njit(_nrt=False, **_HELPER_OPTIONS)(function))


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
