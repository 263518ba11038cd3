"""Worker processes and a Dask cluster give what one process gives."""

import os
import threading
from contextlib import closing

import distributed
import numpy as np
import pytest

from rigfit import RigfitError
from rigfit.orchestration.launch import run_workspace
from rigfit.pipeline.options import RunOptions
from rigfit.pipeline.workers import Workers, batched
from rigfit.progress import Progress
from support.lab import Lab
from support.springs import BAD_TABLE, DEFINITION, FOLDER, STUDY, spring_table, stiffnesses

FILES = 1300
COEFFICIENTS = "FROM coefficients ORDER BY series"


def filled(root):
    lab = Lab(root)
    lab.define(STUDY, DEFINITION)
    for number in range(FILES):
        lab.drop(f"{FOLDER}/{number}.csv", spring_table(number + 1, f"S{number}"))
    lab.drop(f"{FOLDER}/bad.csv", BAD_TABLE)
    return lab


@pytest.fixture(scope="module")
def alone(tmp_path_factory):
    lab = filled(tmp_path_factory.mktemp("alone"))
    lab.run(jobs=1)
    assert stiffnesses(lab) == {f"S{number}": number + 1 for number in range(FILES)}
    return lab


def test_worker_processes_give_the_same(alone, tmp_path):
    lab = filled(tmp_path)
    lab.run(jobs=2)
    assert lab.query(COEFFICIENTS) == alone.query(COEFFICIENTS)
    assert lab.query("FROM problems ORDER BY ALL") == alone.query("FROM problems ORDER BY ALL")


class KillsAWorker(Progress):
    """Once the first batch is in, kills a worker that holds or is computing another."""

    def __init__(self, client):
        self.client, self.killed = client, threading.Event()

    def advance(self, count):
        if count and not self.killed.is_set():
            busy = {w: [*keys, *self.client.has_what()[w]] for w, keys in self.client.processing().items()}
            victim = max(busy, key=lambda worker: len(busy[worker]))
            assert busy[victim]
            os.kill(self.client.run(os.getpid)[victim], 9)
            self.killed.set()


def test_a_cluster_gives_the_same_though_a_worker_dies(alone, tmp_path):
    lab = filled(tmp_path)
    loopback = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, silence_logs=50, **loopback) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        progress = KillsAWorker(client)
        run_workspace(lab.workspace, RunOptions(scheduler=cluster.scheduler_address), progress)
    assert progress.killed.is_set()
    assert lab.query(COEFFICIENTS) == alone.query(COEFFICIENTS)


def test_a_bad_scheduler_address_is_a_plain_error(lab):
    lab.drop(f"{FOLDER}/A.csv", spring_table(2))
    with pytest.raises(RigfitError, match="scheduler"):
        lab.run(scheduler="nonsense://127.0.0.1:1")


def test_batches_keep_order_and_limits():
    weights = np.random.default_rng(1).integers(0, 130, 200).tolist()
    batches = list(batched(weights, int, weight=100, count=3))
    assert [item for batch in batches for item in batch] == weights
    assert all(len(batch) == 1 or (len(batch) <= 3 and sum(batch) <= 100) for batch in batches)


@pytest.mark.parametrize(("items", "sizes"), [(30, [15, 15]), (1000, [250] * 4), (1, [1]), (0, [])])
def test_two_workers_get_equal_shares(items, sizes):
    with closing(Workers(RunOptions(jobs=2))) as workers:
        workers.scale_to(items)
        size = workers.even_share(items, most=400)
    assert [len(batch) for batch in batched(range(items), bool, 10_000, size)] == sizes
