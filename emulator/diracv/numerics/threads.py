"""Sharing a kernel's work between the cores."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import pairwise
from typing import TypeVar

import numba

T = TypeVar("T")


def thread_count() -> int:
    return int(numba.config.NUMBA_NUM_THREADS)


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One pool a process, because a forked child inherits none of the threads."""
    return ThreadPoolExecutor(thread_name_prefix=f"diracv-{process}")


def share(work: Callable[[int, int], T], edges: Sequence[int]) -> list[T]:
    """`work(start, stop)` for each span between the edges. The caller's own thread takes the first."""
    spans = list(pairwise(edges[1:]))
    jobs = [_pool(os.getpid()).submit(work, *span) for span in spans]
    done = [work(edges[0], edges[1])]
    # A span that no thread has started yet is done sooner here.
    return done + [
        work(*span) if job.cancel() else job.result() for span, job in zip(spans, jobs, strict=True)
    ]
