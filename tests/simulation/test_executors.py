"""Runs on other processes: Dask's, on loopback, and the standard library's."""

import multiprocessing
import os
import pickle
import re
import signal
import subprocess
import sys
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bai
from bai.simulation import scheduling
from bai.simulation.job import Summary, checked_job

RACE, PRIOR = bai.VectorAtATime(4), bai.Bernoulli(stats.beta(2, 2), n_arms=4)
NOTEBOOK_CELL = """
from dataclasses import dataclass
import bai
from bai.kit import kernel, leader, pull_alive, stop

@kernel
def twice(x):
    return 2 * x

@dataclass(frozen=True)
class PullEach(bai.Policy):
    times: int

    @staticmethod
    def step(state, race):
        return stop(leader(race)) if race.now.spent else pull_alive(twice(state.times))
"""


@pytest.fixture(scope="module")
def cache(tmp_path_factory):
    return tmp_path_factory.mktemp("cold")


@pytest.fixture(scope="module")
def client(cache):
    distributed = pytest.importorskip("distributed", reason="needs the extra bai[dask]")
    cluster = distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        env={"NUMBA_CACHE_DIR": str(cache)},
        config={"distributed.worker.profile.enabled": False},  # it would sample the compiler
    )
    with cluster, distributed.Client(cluster) as client:
        yield client


def assert_as_local(policies, executor, runs):
    remote = bai.compare(policies, PRIOR, runs=runs, rng=7, executor=executor)
    local = bai.compare(policies, PRIOR, runs=runs, rng=7)
    pd.testing.assert_frame_equal(remote, local, check_exact=True)


@pytest.mark.slow
def test_workers_fill_a_cold_cache_together_and_a_new_process_reads_it(client, cache, monkeypatch):
    assert_as_local({"race": RACE}, client.get_executor(), 20_000)
    assert len(list(cache.rglob("run_batch*.nbc"))) == 1
    written = {file: file.stat().st_mtime_ns for file in cache.rglob("*.nbc")}
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(cache))
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert_as_local({"race": RACE}, pool, 20_000)
    assert written == {file: file.stat().st_mtime_ns for file in cache.rglob("*.nbc")}


@pytest.mark.slow
def test_a_policy_from_a_notebook(client):
    scope = {"__name__": "__main__"}
    exec(NOTEBOOK_CELL, scope)
    one = client.get_executor(workers=[min(client.nthreads())])  # each worker would compile it
    assert_as_local({"own": scope["PullEach"](3)}, one, 20_000)


class Killing(Executor):
    """Passes tasks on, and kills one of our cluster's workers when a third of them are sent."""

    def __init__(self, client, runs):
        self.inner, self.runs = client.get_executor(), runs
        self.victim = next(iter(client.run(os.getpid).values()))

    def submit(self, task, job, start, *rest):
        future = self.inner.submit(task, job, start, *rest)
        if self.victim and start > self.runs / 3:
            os.kill(self.victim, getattr(signal, "SIGKILL", signal.SIGTERM))
            self.victim = None
        return future


@pytest.mark.slow
def test_a_worker_killed_midway_changes_nothing(client):
    executor = Killing(client, 1_000_000)
    assert_as_local({"race": RACE}, executor, 1_000_000)
    assert executor.victim is None


def test_a_task_returns_a_summary_whose_size_does_not_follow_its_runs():
    job = checked_job({"policy": RACE}, PRIOR, rng=0, minimize=False, max_pulls=10**8)
    assert len(pickle.dumps(job.run(0, 200_000, np.zeros(1, np.int64)))) < 2000


def test_a_billion_runs_are_few_tasks():
    class Pretending(Executor):  # as if a run took a microsecond
        tasks = 0

        def submit(self, task, job, start, stop, halt):
            self.tasks += 1
            summary, future = Summary.empty(1, 4), Future()
            summary.runs = stop - start
            future.set_result((summary, summary.runs * 1e-6))
            return future

    job = checked_job({"policy": RACE}, PRIOR, rng=0, minimize=False, max_pulls=10**8)
    executor = Pretending()
    assert scheduling.run_job(job, 10**9, None, executor, False).runs == 10**9
    assert executor.tasks < 2000


@pytest.mark.slow
def test_the_books_example_runs(tmp_path):
    pytest.importorskip("distributed", reason="needs the extra bai[dask]")
    page = (Path(__file__).parents[2] / "book" / "cluster.md").read_text("utf-8")
    (tmp_path / "example.py").write_text(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1])
    assert subprocess.run([sys.executable, "example.py"], cwd=tmp_path).returncode == 0
