"""Share the runs of a job among threads, processes or a cluster."""

import functools
import os
import pickle
import time
from concurrent import futures
from typing import Any

import cloudpickle
import numpy as np
from numpy.typing import NDArray

from bai import checks
from bai.progress import progress_bar
from bai.simulation.job import Job, Summary

# How long a task should take. On threads it sets how smoothly the bar moves; elsewhere it must
# also outweigh the cost of sending the task.
_LOCAL_SECONDS = 0.2
_REMOTE_SECONDS = 2.0
_REMOTE_WORKERS = 32  # assumed when an executor's size is not given
_MOST_RECORDS = 5 * 10**7  # runs times arms: a few gigabytes


def cores() -> int:
    """Count the cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@functools.lru_cache(maxsize=4)  # the same objects for every task, so a worker compiles once
def _unpack(payload: bytes) -> Any:
    return pickle.loads(payload)


def _task(
    job: Job | bytes, start: int, stop: int, halt: NDArray[np.int64]
) -> tuple[Summary, float]:
    began = time.perf_counter()
    if isinstance(job, bytes):
        job, halt = _unpack(job), halt.copy()  # a copy, since a received array may be read-only
    assert isinstance(job, Job)
    return job.run(start, stop, halt), time.perf_counter() - began


def run_job(
    job: Job,
    runs: int,
    workers: int | None,
    executor: futures.Executor | None,
    progress: bool | None,
) -> Summary:
    """Play all runs. Task sizes follow the clock, which the summary does not depend on.

    The calling thread only waits, so Ctrl-C reaches it at once; `halt` then stops the others.
    """
    runs = checks.whole("runs", runs)
    if job.settings.records and runs * job.problem.n_arms > _MOST_RECORDS:
        raise ValueError(
            f"records=True keeps at most {_MOST_RECORDS:,} arms over all runs: lower runs"
        )
    if workers is not None:
        workers = checks.whole("workers", workers, most=10_000)
    if executor is not None and not isinstance(executor, futures.Executor):
        raise TypeError(
            f"executor must be a concurrent.futures.Executor, not {executor!r:.60}. "
            "With Dask, pass client.get_executor()"
        )
    local = executor is None or isinstance(executor, futures.ThreadPoolExecutor)
    workers = workers or (cores() if local else _REMOTE_WORKERS)
    seconds = _LOCAL_SECONDS if local else _REMOTE_SECONDS
    payload = job if local else cloudpickle.dumps(job)  # pickle cannot send a notebook's class

    total = Summary.empty(len(job.policies), job.problem.n_arms)
    halt = np.zeros(1, np.int64)
    pending: set[futures.Future[tuple[Summary, float]]] = set()
    sent, length = 0, 1
    with progress_bar(progress, total=runs, unit="run") as bar:
        pool = executor or futures.ThreadPoolExecutor(workers, thread_name_prefix="bai")
        try:
            while total.runs < runs:
                while sent < runs and len(pending) <= workers:
                    # Towards the end tasks shrink, so that the workers finish together.
                    fair = max((runs - sent) // (2 * workers), length // 8, 1)
                    stop = min(runs, sent + min(length, fair))
                    pending.add(pool.submit(_task, payload, sent, stop, halt))
                    sent = stop
                done, pending = futures.wait(pending, 0.1, futures.FIRST_COMPLETED)
                for future in done:
                    part, took = future.result()
                    total.add(part, runs)
                    fitting = int(part.runs * min(8 if local else 64, seconds / max(took, 1e-9)))
                    length = max(length, fitting) if took < seconds else max(1, fitting)
                bar.update(total.runs - bar.n)
        finally:
            halt[0] = 1
            for future in pending:
                future.cancel()
            if executor is None:
                pool.shutdown(wait=False)
    return total
