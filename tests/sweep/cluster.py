"""A real Dask cluster: a scheduler and two worker processes, on loopback only."""

import pytest
from distributed import LocalCluster


@pytest.fixture(scope="module")
def scheduler(tmp_path_factory):
    with LocalCluster(
        host="127.0.0.1",
        n_workers=2,
        threads_per_worker=1,
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        local_directory=str(tmp_path_factory.mktemp("dask")),
    ) as cluster:
        yield cluster.scheduler_address
