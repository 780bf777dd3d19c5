"""Phase 3's plumbing: fetch graphs while others are being verified, on threads or on a Dask cluster."""

from __future__ import annotations

import time
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any, Self, TypeVar

import numpy as np

from probmatch.cluster import run_on_cluster
from probmatch.engine.ledger import Ledger
from probmatch.engine.options import SearchOptions
from probmatch.engine.source import Fetched, Source, chunks
from probmatch.engine.warm_up import load_kernels
from probmatch.matching.query import Query
from probmatch.matching.verifier import Goal, verify
from probmatch.matching.view import Packed
from probmatch.native.pool import Pool

T = TypeVar("T")

_GRACE = 0.5  # seconds that a fetch may run past the deadline
_HELD_GRAPHS, _HELD_BYTES = 2000, 32 << 20  # fetched and not yet verified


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
        self._reader = Pool(1)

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
        future = self._reader.submit(function, *arguments)
        if not wait([future], max(self._deadline - time.monotonic(), 0) + _GRACE).done:
            raise OutOfTime
        return future.result()

    def fetch(self, source: Source, positions: list[int]) -> Fetched | None:
        """None once the time is up."""
        try:
            return None if self.pool.stopped else self.in_time(source.fetch, positions)
        except OutOfTime:
            return None

    def verify(self, source: Source, ledger: Ledger, positions: np.ndarray, query: Query, goal: Goal) -> list[int]:
        """Record an outcome for each of these graphs that time allows. Returns those that changed meanwhile."""
        left = positions.tolist()
        if self._scheduler is not None and left:
            left = self._verify_remotely(source, ledger, left, query, goal)
        running: dict[Future[np.ndarray], list[int]] = {}
        changed = []
        threads = self.pool.threads
        share = max(1, min(500 if threads == 1 else 128, len(left) // (16 * threads - 15)))

        def collect(graphs: float, size: float) -> None:
            while running and (
                sum(map(len, running.values())) > graphs
                or (len(running) > threads and sum(source.sizes[part].sum() for part in running.values()) > size)
            ):
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    ledger.record(running.pop(future), future.result())

        for chunk in chunks(source.sizes, left):
            if (fetched := self.fetch(source, chunk)) is None:
                break
            if fetched.changed or fetched.gone:
                ledger.forget(fetched.changed)
                ledger.remove(fetched.gone)
                changed += fetched.changed
            present, graphs = _present(chunk, fetched.graphs)
            for start in range(0, len(present), share):
                task = self.pool.submit(verify, graphs[start : start + share], query, goal, self.pool.stop)
                running[task] = present[start : start + share]
            collect(_HELD_GRAPHS, _HELD_BYTES)
        collect(0, 0)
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
    # Arrays that crossed the network may be read-only or unaligned, which Numba would compile for anew.
    query = Query._make(np.array(part) if isinstance(part, np.ndarray) else part for part in query)
    with Pool(1, None if until is None else time.monotonic() + until - time.time()) as pool:
        positions, graphs = ([], []) if pool.stopped else _present(positions, fetch())
        return positions, verify(graphs, query, goal, pool.stop)
