"""Run jobs that need nothing but their own arguments: on a question's cluster, or else on its threads."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from probmatch.engine.running.runner import Runner
from probmatch.engine.running.verification import CLUSTER_TASKS, pool_until, wall_clock_of
from probmatch.support.cluster import run_on_cluster
from probmatch.support.progress import Progress

if TYPE_CHECKING:
    from distributed import Client

_MOST_JOBS_IN_A_TASK = 64  # a task that has begun cannot be cancelled


class Job(NamedTuple):
    run: Callable[[np.ndarray], object]  # takes the stop flag, and can be pickled
    progress: int  # that it stands for


def run_jobs(runner: Runner, jobs: Sequence[Job], advance: Progress) -> list[Any]:
    """They begin in their order. The result of one that time did not allow is None."""
    if runner.cluster is not None:
        return _run_on_cluster(runner.cluster, runner.deadline, jobs, advance)

    def run(job: Job) -> object:
        result = job.run(runner.pool.stop)
        advance(job.progress)
        return result

    return runner.map(run, jobs)


def _run_on_cluster(cluster: Client, deadline: float | None, jobs: Sequence[Job], advance: Progress) -> list[Any]:
    length = max(1, min(_MOST_JOBS_IN_A_TASK, len(jobs) // CLUSTER_TASKS))
    tasks = [(start, jobs[start : start + length], wall_clock_of(deadline)) for start in range(0, len(jobs), length)]
    results: list[object] = [None] * len(jobs)
    for start, finished in run_on_cluster(cluster, _run_on_worker, tasks, deadline):
        for number, result in enumerate(finished, start):
            results[number] = result
            advance(jobs[number].progress)
    return results


def _run_on_worker(start: int, jobs: Sequence[Job], until: float | None) -> tuple[int, list[object]]:
    with pool_until(until) as pool:
        return start, [job.run(pool.stop) for job in jobs if not pool.stopped]
