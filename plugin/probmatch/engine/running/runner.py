"""Phase 3's plumbing: fetch graphs while others are being verified, on threads or on a Dask cluster."""

from __future__ import annotations

import collections
import contextlib
import itertools
import time
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from functools import partial
from typing import Any, Self, TypeVar

import numpy as np

from probmatch.engine.questions.options import SearchOptions
from probmatch.engine.running import warm_up
from probmatch.engine.running.ledger import Ledger
from probmatch.engine.sources.source import Fetched, Supply, chunks
from probmatch.matching.graphs.view import Packed
from probmatch.matching.placements.query import Query
from probmatch.matching.verifier import Findings, Goal, share_of, verify
from probmatch.native.pool import WAKE_SECONDS, Pool
from probmatch.support.cluster import run_on_cluster

T = TypeVar("T")

_GRACE = 0.5  # seconds that a fetch may run past the deadline
_FETCHES = 2  # at once: the server prepares one chunk while the client opens another
_HELD_CHUNKS = 3  # fetched and not yet verified, beyond one for each thread


class OutOfTime(Exception):
    """The database did not answer before the search's timeout."""


class Runner:
    def __init__(self, options: SearchOptions, *needs: Callable[[], None]) -> None:
        """`needs` warm up the kernels, so that a timeout does not count compiling them."""
        if options.timeout is not None:
            with Pool(1) as loader:
                for need in needs:
                    loader.run(need)
                if options.witness:
                    loader.run(warm_up.for_witnesses)
        self._deadline = None if options.timeout is None else time.monotonic() + options.timeout
        self._scheduler = options.scheduler
        self.pool = Pool(options.threads, self._deadline)
        self._reader = Pool(_FETCHES, None if self._deadline is None else self._deadline + _GRACE)
        self.overtime = self._reader.stop  # raised a little after `pool.stop`, for what completes an answer

    def __enter__(self) -> Self:
        self.pool.__enter__()
        self._reader.__enter__()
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

    def fetch(self, source: Supply, positions: list[int], stop: np.ndarray) -> Iterator[tuple[list[int], Fetched]]:
        """The graphs a chunk at a time, until the flag is raised."""
        if source.at_hand:
            yield from ((chunk, source.fetch(chunk)) for chunk in chunks(source.sizes, positions) if not stop[0])
            return
        fetches = ((chunk, self._reader.submit(source.fetch, chunk)) for chunk in chunks(source.sizes, positions))
        ahead = collections.deque(() if stop[0] else itertools.islice(fetches, _FETCHES))
        with contextlib.suppress(OutOfTime):
            while ahead and not stop[0]:
                chunk, future = ahead.popleft()
                fetched = self._awaited(future)
                ahead.extend(itertools.islice(fetches, 1))
                yield chunk, fetched

    def map(self, function: Callable[[Packed], T], graphs: list[Packed | None]) -> list[T | None]:
        """Call it for each graph that is there and that time allows. A hard one holds up no others."""
        results: list[T | None] = [None] * len(graphs)
        numbers = iter(range(len(graphs)))

        def work() -> None:
            for number in numbers:
                if (graph := graphs[number]) is not None and not self.pool.stopped:
                    results[number] = function(graph)

        for task in [self.pool.submit(work) for _ in range(min(self.pool.threads, len(graphs)))]:
            task.result()
        return results

    def verify(self, source: Supply, ledger: Ledger, positions: np.ndarray, query: Query, goal: Goal) -> list[int]:
        """Record an outcome for each of these graphs that time allows. Returns those that changed meanwhile."""
        left = positions.tolist()
        if not left:
            return []
        if self._scheduler is not None:
            left = self._verify_remotely(source, ledger, left, query, goal)
        running: list[tuple[list[int], list[Future[Findings]]]] = []  # a chunk has a task for each thread
        changed, threads = [], self.pool.threads

        def collect(most: int) -> None:
            while len(running) > most:
                for chunk, tasks in [own for own in running if all(task.done() for task in own[1])]:
                    running.remove((chunk, tasks))
                    findings, *_ = [task.result() for task in tasks]  # they share them
                    ledger.record(chunk, findings)
                if len(running) > most:
                    unfinished = [task for _, tasks in running for task in tasks if not task.done()]
                    wait(unfinished, WAKE_SECONDS, FIRST_COMPLETED)

        for chunk, fetched in self.fetch(source, left, self.pool.stop):
            if fetched.changed or fetched.gone:
                ledger.forget(fetched.changed)
                ledger.remove(fetched.gone)
                changed += fetched.changed
            present, graphs = _present(chunk, fetched.graphs)
            if graphs:
                task = partial(verify, graphs, query, goal, self.pool, share_of(graphs, query, goal))
                running.append((present, [self.pool.submit(task) for _ in range(min(threads, len(graphs)))]))
            collect(threads + _HELD_CHUNKS)
        collect(0)
        return changed

    def _verify_remotely(self, source: Supply, ledger: Ledger, left: list[int], query: Query, goal: Goal) -> list[int]:
        """Returns the graphs that no worker verified."""
        shares = list(chunks(source.sizes, left, max(1, min(500, len(left) // 32))))
        # Workers are told the wall-clock time, as a monotonic clock means nothing on another machine.
        until = None if self._deadline is None else time.time() + self._deadline - time.monotonic()
        tasks = [(share, source.remote_fetch(share), query, goal, until) for share in shares]
        unverified = set(left)
        for positions, findings in run_on_cluster(self._scheduler, _verify_share, tasks, self._deadline):
            ledger.record(positions, findings)
            unverified.difference_update(positions)
        return sorted(unverified)


def _present(positions: list[int], graphs: list[Packed | None]) -> tuple[list[int], list[Packed]]:
    kept = [graph for graph in graphs if graph is not None]
    if len(kept) < len(graphs):
        positions = [position for position, graph in zip(positions, graphs, strict=True) if graph is not None]
    return positions, kept


def _verify_share(
    positions: list[int], fetch: Callable[[], list[Packed | None]], query: Query, goal: Goal, until: float | None
) -> tuple[list[int], Findings]:
    """Runs on a Dask worker."""
    with Pool(1, None if until is None else time.monotonic() + until - time.time()) as pool:
        positions, graphs = ([], []) if pool.stopped else _present(positions, fetch())
        return positions, verify(graphs, query, goal, pool)
