"""Run the verifiers on graphs or rows, on threads or on a Dask cluster, and write what they find in the ledger."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, NamedTuple, Protocol

import numpy as np

from probmatch.engine.running.ledger import Ledger
from probmatch.engine.running.runner import Chunk, Runner
from probmatch.engine.sources.source import Fetched, Supply, chunks
from probmatch.matching import matchers
from probmatch.matching.graphs.view import Packed
from probmatch.matching.placements.query import Query
from probmatch.matching.verifier import Findings, Goal, share_of, verify
from probmatch.native.pool import WAKE_SECONDS, Pool
from probmatch.support.cluster import run_on_cluster

if TYPE_CHECKING:
    from distributed import Client

_WAITING_CHUNKS = 3  # fetched and not yet verified, beyond one for each thread
CLUSTER_TASKS = 32  # so many or more, so that the workers end together
_MOST_GRAPHS_IN_A_TASK = 500


class _Job(NamedTuple):
    """A chunk that is being verified. It has a task for each thread, and they all return the same findings."""

    positions: list[int]
    tasks: list[Future[Findings]]

    @property
    def is_done(self) -> bool:
        return all(task.done() for task in self.tasks)


class Verifying(Protocol):
    @property
    def runner(self) -> Runner: ...

    @property
    def supply(self) -> Supply: ...

    @property
    def ledger(self) -> Ledger: ...

    def run(self, positions: np.ndarray, goal: Goal) -> list[int]:
        """Record an outcome for each of these that time allows. Returns the graphs that changed meanwhile."""


@dataclass(frozen=True)
class Verification:
    """A `Verifying`, for a pattern that does not take the matcher of paths."""

    runner: Runner
    supply: Supply
    ledger: Ledger
    query: Query | matchers.Union

    def run(self, positions: np.ndarray, goal: Goal) -> list[int]:
        if len(positions) == 0:
            return []
        unverified = positions.tolist()
        if self.runner.cluster is not None:
            unverified = self._run_on_cluster(self.runner.cluster, unverified, goal)
        return self._run_on_threads(unverified, goal)

    def _run_on_threads(self, positions: list[int], goal: Goal) -> list[int]:
        pool = self.runner.pool
        jobs: list[_Job] = []
        changed = []
        for chunk in self.runner.fetch(self.supply, positions, pool.stop):
            fetched = chunk.fetched
            if fetched.changed or fetched.gone:
                self.ledger.forget(fetched.changed)
                self.ledger.remove(fetched.gone)
                changed += fetched.changed
            present, graphs = chunk.present()
            if graphs:
                jobs += self._start_jobs(present, graphs, goal)
            self._finish_all_but(pool.threads + _WAITING_CHUNKS, jobs)
        for job in jobs:
            self._finish(job)
        return changed

    def _start_jobs(self, positions: list[int], graphs: list[Packed], goal: Goal) -> list[_Job]:
        """The threads share the graphs of a query as they go. Those of a union are dealt out."""
        pool = self.runner.pool
        thread_count = min(pool.threads, len(graphs))
        if isinstance(self.query, Query):
            work = partial(verify, graphs, self.query, goal, pool, share_of(graphs, self.query, goal))
            return [_Job(positions, [pool.submit(work) for _ in range(thread_count)])]
        jobs = []
        for first in range(thread_count):
            task = pool.submit(matchers.verify_union, graphs[first::thread_count], self.query, goal, pool)
            jobs.append(_Job(positions[first::thread_count], [task]))
        return jobs

    def _finish_all_but(self, most: int, jobs: list[_Job]) -> None:
        while len(jobs) > most:
            for job in [job for job in jobs if job.is_done]:
                jobs.remove(job)
                self._finish(job)
            if len(jobs) > most:
                unfinished = [task for job in jobs for task in job.tasks if not task.done()]
                wait(unfinished, WAKE_SECONDS, FIRST_COMPLETED)

    def _finish(self, job: _Job) -> None:
        results = [task.result() for task in job.tasks]  # any of them may have failed
        self.ledger.record(job.positions, results[0])

    def _run_on_cluster(self, cluster: Client, positions: list[int], goal: Goal) -> list[int]:
        """Returns the graphs that no worker verified."""
        deadline = self.runner.deadline
        tasks = [
            (chunk, self.supply.remote_fetch(chunk), self.query, goal, wall_clock_of(deadline))
            for chunk in cluster_chunks(self.supply, positions)
        ]
        unverified = set(positions)
        for verified, findings in run_on_cluster(cluster, _verify_on_worker, tasks, deadline):
            self.ledger.record(verified, findings)
            unverified.difference_update(verified)
        return sorted(unverified)


def cluster_chunks(supply: Supply, positions: list[int]) -> Iterator[list[int]]:
    """The graphs of each task."""
    graphs_in_a_task = max(1, min(_MOST_GRAPHS_IN_A_TASK, len(positions) // CLUSTER_TASKS))
    return chunks(supply.sizes, positions, graphs_in_a_task)


def wall_clock_of(deadline: float | None) -> float | None:
    """What workers are told, as a monotonic clock means nothing on another machine."""
    return None if deadline is None else time.time() + deadline - time.monotonic()


def pool_until(wall_clock: float | None) -> Pool:
    """For a worker."""
    return Pool(1, None if wall_clock is None else time.monotonic() + wall_clock - time.time())


def _verify_on_worker(
    positions: list[int],
    fetch: Callable[[], list[Packed | None]],
    query: Query | matchers.Union,
    goal: Goal,
    until: float | None,
) -> tuple[list[int], Findings]:
    with pool_until(until) as pool:
        present, graphs = ([], []) if pool.stopped else Chunk(positions, Fetched(fetch())).present()
        if isinstance(query, Query):
            return present, verify(graphs, query, goal, pool)
        return present, matchers.verify_union(graphs, query, goal, pool)
