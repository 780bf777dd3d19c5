"""Phase 3's plumbing: fetch graphs while others are being verified, on threads or on a Dask cluster."""

from __future__ import annotations

import collections
import contextlib
import itertools
import time
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any, Self, TypeVar

import numpy as np

from probmatch.cluster import run_on_cluster
from probmatch.engine.ledger import Ledger
from probmatch.engine.options import SearchOptions
from probmatch.engine.source import Fetched, Source, chunks
from probmatch.engine.warm_up import load_kernels
from probmatch.matching.graphs.view import Packed
from probmatch.matching.placements.query import Query
from probmatch.matching.verifier import Goal, share_of, verify
from probmatch.native.pool import Pool

T = TypeVar("T")

_GRACE = 0.5  # seconds that a fetch may run past the deadline
_FETCHES = 2  # at once: the server prepares one chunk while the client opens another
_HELD_CHUNKS = 3  # fetched and not yet verified, beyond one for each thread


class OutOfTime(Exception):
    """The database did not answer before the search's timeout."""


class Runner:
    def __init__(self, options: SearchOptions) -> None:
        if options.timeout is not None:
            with Pool(1) as loader:
                loader.run(load_kernels, bool(options.witness))
        self._deadline = None if options.timeout is None else time.monotonic() + options.timeout
        self._scheduler = options.scheduler
        self.pool = Pool(options.threads, self._deadline)
        self._reader = Pool(_FETCHES)

    def __enter__(self) -> Self:
        self.pool.__enter__()
        return self

    def __exit__(self, *error: object) -> None:
        self.pool.__exit__(*error)
        self._reader.__exit__(*error)

    def in_time(self, function: Callable[..., T], *arguments: Any) -> T:
        """Call something that may wait for the database, without letting it outlast the timeout."""
        if self._deadline is None:
            return function(*arguments)
        return self._awaited(self._reader.submit(function, *arguments))

    def _awaited(self, future: Future[T]) -> T:
        if self._deadline is not None and not wait([future], max(self._deadline - time.monotonic(), 0) + _GRACE).done:
            raise OutOfTime
        return future.result()

    def fetch(self, source: Source, positions: list[int]) -> Iterator[tuple[list[int], Fetched]]:
        """The graphs a chunk at a time, until the time is up."""
        fetches = ((chunk, self._reader.submit(source.fetch, chunk)) for chunk in chunks(source.sizes, positions))
        ahead = collections.deque(() if self.pool.stopped else itertools.islice(fetches, _FETCHES))
        with contextlib.suppress(OutOfTime):
            while ahead and not self.pool.stopped:
                chunk, future = ahead.popleft()
                fetched = self._awaited(future)
                ahead.extend(itertools.islice(fetches, 1))
                yield chunk, fetched

    def verify(self, source: Source, ledger: Ledger, positions: np.ndarray, query: Query, goal: Goal) -> list[int]:
        """Record an outcome for each of these graphs that time allows. Returns those that changed meanwhile."""
        left = positions.tolist()
        if self._scheduler is not None and left:
            left = self._verify_remotely(source, ledger, left, query, goal)
        running: dict[Future[np.ndarray], list[int]] = {}  # a chunk has a task for each thread
        changed, threads = [], self.pool.threads

        def collect(most: int) -> None:
            while len({id(chunk) for chunk in running.values()}) > most:
                for task in wait(running, return_when=FIRST_COMPLETED).done:
                    chunk, outcomes = running.pop(task), task.result()
                    if not any(other is chunk for other in running.values()):
                        ledger.record(chunk, outcomes)

        for chunk, fetched in self.fetch(source, left):
            if fetched.changed or fetched.gone:
                ledger.forget(fetched.changed)
                ledger.remove(fetched.gone)
                changed += fetched.changed
            present, graphs = _present(chunk, fetched.graphs)
            share = share_of(graphs)
            for _ in range(min(threads, len(graphs))):
                running[self.pool.submit(verify, graphs, query, goal, self.pool.stop, share)] = present
            collect(threads + _HELD_CHUNKS)
        collect(0)
        return changed

    def _verify_remotely(self, source: Source, ledger: Ledger, left: list[int], query: Query, goal: Goal) -> list[int]:
        """Returns the graphs that no worker verified."""
        shares = list(chunks(source.sizes, left, max(1, min(500, len(left) // 32))))
        # Workers are told the wall-clock time, as a monotonic clock means nothing on another machine.
        until = None if self._deadline is None else time.time() + self._deadline - time.monotonic()
        tasks = [(share, source.remote_fetch(share), query, goal, until) for share in shares]
        unverified = set(left)
        for positions, outcomes in run_on_cluster(self._scheduler, _verify_share, tasks, self._deadline):
            ledger.record(positions, outcomes)
            unverified.difference_update(positions)
        return sorted(unverified)


def _present(positions: list[int], graphs: list[Packed | None]) -> tuple[list[int], list[Packed]]:
    kept = [graph for graph in graphs if graph is not None]
    if len(kept) < len(graphs):
        positions = [position for position, graph in zip(positions, graphs, strict=True) if graph is not None]
    return positions, kept


def _verify_share(
    positions: list[int], fetch: Callable[[], list[Packed | None]], query: Query, goal: Goal, until: float | None
) -> tuple[list[int], np.ndarray]:
    """Runs on a Dask worker."""
    with Pool(1, None if until is None else time.monotonic() + until - time.time()) as pool:
        positions, graphs = ([], []) if pool.stopped else _present(positions, fetch())
        return positions, verify(graphs, query, goal, pool.stop)
