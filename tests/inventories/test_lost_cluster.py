"""A cluster of this process's own, which is taken away in the middle of the work."""

import dask
import distributed
import pytest

from floodcarbon.batch import cluster

from helpers import refused


@pytest.mark.parametrize("lost", ["scheduler", "worker"])
def test_a_lost_cluster_ends_in_a_message(lost, monkeypatch):
    monkeypatch.setattr(cluster, "WAIT_FOR_WORKER_S", 1)
    local = {
        "host": "127.0.0.1",
        "protocol": "tcp",
        "dashboard_address": "127.0.0.1:0",
        "scheduler_kwargs": {"dashboard": False},
    }
    quick = dask.config.set({"distributed.comm.timeouts.connect": "2s"})
    with (
        quick,
        distributed.LocalCluster(
            n_workers=1, threads_per_worker=1, processes=False, **local
        ) as local,
    ):
        finished = cluster.on_cluster(abs, range(-99, 0), local.scheduler_address)
        assert next(finished) > 0
        local.sync((local.scheduler if lost == "scheduler" else local.workers[0]).close)
        with refused("was lost", "resume"):
            list(finished)
