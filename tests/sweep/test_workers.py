"""The executor that sweeps and random co-simulation share."""

import math
import multiprocessing
import os
import socket
import time
from functools import partial

import pytest

from diracv.parameters import Parameters
from diracv.sweep.workers import open_workers
from diracv_isa.errors import InputError


def outcomes(tasks, **where):
    with open_workers(pytest.fail, **where) as workers, workers.run(tasks) as results:
        return [outcome for _, outcome in sorted(results)]


@pytest.mark.parametrize("where", ["one process", "two processes", "cluster"])
def test_an_error_stops_no_other_task(where, request):
    if where == "cluster":
        options = {"scheduler": request.getfixturevalue("scheduler")}
    else:
        options = {"jobs": 1 if where == "one process" else 2}
    tasks = [partial(math.sqrt, -1), partial(Parameters, 3), os.getpid, partial(math.factorial, 5)]
    crash, refusal, process, result = outcomes(tasks, **options)
    assert "ValueError" in crash.cause
    assert isinstance(refusal, InputError)
    assert (process == os.getpid()) == (where == "one process")
    assert result == 120


def test_a_process_that_dies_fails_its_own_task_only():
    died, *others = outcomes([partial(os._exit, 9), *(partial(abs, -n) for n in range(5))], jobs=2)
    assert "died with status 9" in died.cause
    assert others == [0, 1, 2, 3, 4]


def test_leaving_early_ends_the_processes():
    before = set(multiprocessing.active_children())
    tasks = [partial(time.sleep, 600), partial(abs, -1)]
    with open_workers(pytest.fail, jobs=2) as workers, workers.run(tasks) as results:
        assert next(results) == (1, 1)
    assert set(multiprocessing.active_children()) <= before


def test_a_scheduler_that_is_not_there(monkeypatch):
    monkeypatch.setattr("diracv.sweep.workers.CONNECT_SECONDS", 0.5)
    # A port that this test holds, and on which nothing listens.
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="cannot reach a Dask scheduler"):
            outcomes([], scheduler=f"tcp://127.0.0.1:{held.getsockname()[1]}")
