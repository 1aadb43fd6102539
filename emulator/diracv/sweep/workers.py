"""Run independent tasks on local processes or on a Dask cluster. One task's failure stops no other."""

import multiprocessing
import os
import signal
import sys
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from importlib.metadata import version
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import Any, TypeVar

from diracv_isa.errors import DiracError, InputError

T = TypeVar("T")

CONNECT_SECONDS = 10
STOP_SECONDS = 5

Outcomes = Generator[tuple[int, Any], None, None]


@dataclass(frozen=True)
class Workers:
    """`count` tasks run at once: `in_process` if that is one, and in the caller's own process."""

    count: int
    in_process: bool
    _run: Callable[[Sequence[Callable[[], Any]]], Outcomes]

    def run(self, tasks: Sequence[Callable[[], T]]) -> "closing[Generator[tuple[int, T | DiracError]]]":
        """In a `with` block, yield each task's index with its result or its error, as they finish.

        Tasks and results are pickled. Leaving the block stops the tasks that are left.
        """
        return closing(self._run([partial(_attempt, task, version("diracv")) for task in tasks]))


@contextmanager
def open_workers(
    note: Callable[[str], None], jobs: int | None = None, scheduler: str | None = None
) -> Iterator[Workers]:
    """`jobs` local processes, by default one for each core, or the workers of a Dask scheduler."""
    if scheduler is None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        count = jobs or cores or 1
        yield Workers(count, count == 1, partial(_run_locally, count))
        return
    if jobs is not None:
        raise InputError("--jobs counts local processes, and --scheduler uses none", "give one of the two")
    with closing(_connect(scheduler)) as client:
        count = sum(client.nthreads().values())
        if not count:
            note(f"the scheduler at {scheduler} has no workers yet; waiting for one")
        yield Workers(count or 1, False, partial(_run_on_dask, client))


def _attempt(task: Callable[[], T], wanted: str) -> T | DiracError:
    if version("diracv") != wanted:
        return DiracError(f"a worker has diracv {version('diracv')}, not {wanted}", "install the same on all")
    try:
        return task()
    except DiracError as error:
        return error
    except MemoryError:
        return DiracError("out of memory")
    except Exception as error:
        return DiracError(f"{type(error).__name__}: {error}")


def _run_locally(count: int, tasks: Sequence[Callable[[], Any]]) -> Outcomes:
    """The standard pools will not do: when one process dies, they fail every task or wait for ever."""
    if count == 1 or len(tasks) == 1:
        yield from ((index, task()) for index, task in enumerate(tasks))
        return
    waiting = list(enumerate(tasks))[::-1]
    processes: dict[Connection, BaseProcess] = {}
    busy: dict[Connection, int] = {}
    try:
        while waiting or busy:
            while waiting and len(busy) < count:
                line = next((line for line in processes if line not in busy), None) or _start(processes)
                busy[line], task = waiting.pop()
                # A process that has died shows as such when its answer is read.
                with suppress(ConnectionError):
                    line.send(task)
            ready = wait(list(busy))
            for line in [line for line in busy if line in ready]:
                try:
                    outcome = line.recv()
                except (EOFError, ConnectionError):
                    status = _stop(line, processes.pop(line))
                    outcome = DiracError(f"its process died with status {status}", "it may need more memory")
                yield busy.pop(line), outcome
    finally:
        for line in busy.keys() & processes.keys():
            processes[line].terminate()
        for line, process in processes.items():
            _stop(line, process)


def _start(processes: dict[Connection, BaseProcess]) -> Connection:
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_serve, args=(theirs,))
    process.start()
    theirs.close()
    processes[ours] = process
    return ours


def _stop(line: Connection, process: BaseProcess) -> int | None:
    line.close()
    process.join(STOP_SECONDS)
    process.kill()
    process.join()
    return process.exitcode


def _serve(line: Connection) -> None:
    # Ctrl-C is for the parent, which then ends this process. Leaving by an exception ends its tools too.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    with suppress(EOFError, ConnectionError):
        while True:
            line.send(line.recv()())


def _connect(scheduler: str) -> Any:
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError("--scheduler needs Dask", 'in the project: pip install ".[cluster]"') from error
    try:
        return Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise InputError(
            f"cannot reach a Dask scheduler at {scheduler}: {error}",
            "give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786",
        ) from error


def _run_on_dask(client: Any, tasks: Sequence[Callable[[], Any]]) -> Outcomes:
    from distributed import as_completed

    futures = {client.submit(task, pure=False): index for index, task in enumerate(tasks)}
    try:
        for future in as_completed(futures, loop=client.loop):  # type: ignore[no-untyped-call]
            try:
                outcome = future.result()
            except Exception as error:
                outcome = DiracError(f"the cluster could not run it: {type(error).__name__}: {error}")
            yield futures[future], outcome
    finally:
        if client.status == "running":
            client.cancel(list(futures))
