"""A question's threads and its clock. Graphs are fetched on some threads while others work on those that came."""

from __future__ import annotations

import collections
import contextlib
import itertools
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np

from probmatch.engine.questions.effort import OnCluster
from probmatch.engine.questions.kinds import Question
from probmatch.engine.running import warm_up
from probmatch.engine.sources.source import Fetched, Supply, chunks
from probmatch.matching.graphs.view import Packed
from probmatch.native.pool import OutOfTime, Pool, ends_within
from probmatch.support.cluster import cluster_client

if TYPE_CHECKING:
    from distributed import Client

T = TypeVar("T")
Item = TypeVar("Item")

_GRACE_SECONDS = 0.5  # that a fetch may run past the deadline
_FETCHES = 2  # at once: the server prepares one chunk while the client opens another

_loaded: set[warm_up.WarmUp] = set()


class Chunk(NamedTuple):
    positions: list[int]
    fetched: Fetched

    def present(self) -> tuple[list[int], list[Packed]]:
        """The positions of the graphs that could be fetched, and those graphs."""
        positions, graphs = self.positions, self.fetched.graphs
        present = [graph for graph in graphs if graph is not None]
        if len(present) < len(graphs):
            positions = [position for position, graph in zip(positions, graphs, strict=True) if graph is not None]
        return positions, present


@contextlib.contextmanager
def open_runner(question: Question[Any], kernels: Iterable[warm_up.WarmUp]) -> Iterator[Runner]:
    """The clock starts when the kernels are ready, so that a timeout does not count compiling them."""
    with cluster_client(question.group(OnCluster).scheduler) as cluster:
        deadline = late_deadline = None
        if question.timeout is not None:
            _load(kernels)
            deadline = time.monotonic() + question.timeout
            late_deadline = deadline + _GRACE_SECONDS
        with Pool(question.threads, deadline) as pool, Pool(_FETCHES, late_deadline) as fetchers:
            yield Runner(pool, fetchers, deadline, cluster)


def _load(kernels: Iterable[warm_up.WarmUp]) -> None:
    """On another thread, so that this one stays free for Ctrl-C."""
    with Pool(1) as loader:
        for load in kernels:
            if load not in _loaded:
                loader.run(load)
                _loaded.add(load)


class Runner:
    def __init__(self, pool: Pool, fetchers: Pool, deadline: float | None, cluster: Client | None) -> None:
        self.pool = pool
        self.deadline = deadline  # on the monotonic clock
        self.cluster = cluster
        self.overtime = fetchers.stop  # raised a little after `pool.stop`, for the work that completes an answer
        self._fetchers = fetchers

    def in_time(self, function: Callable[..., T], *arguments: object) -> T:
        """Call something that may wait for the database, without letting it outlast the timeout."""
        if self.deadline is None:
            return function(*arguments)
        return self._awaited(self._fetchers.submit(function, *arguments))

    def fetch(self, supply: Supply, positions: list[int], stop: np.ndarray) -> Iterator[Chunk]:
        """The graphs a chunk at a time, until the flag `stop` is raised."""
        runs = [positions] if len(positions) == 1 else list(chunks(supply.sizes, positions))
        needs_threads = len(runs) > 1 or self.deadline is not None  # to overlap the work, or to give up waiting
        if needs_threads and not supply.at_hand:
            yield from self._fetch_ahead(supply, iter(runs), stop)
            return
        for run in runs:
            if stop[0]:
                return
            yield Chunk(run, supply.fetch(run))

    def map(self, function: Callable[[Item], T], items: Sequence[Item | None]) -> list[T | None]:
        """Call it for each item that is there and that time allows. A hard one holds up no others."""
        results: list[T | None] = [None] * len(items)
        unclaimed = iter(range(len(items)))  # shared by the threads

        def work() -> None:
            for number in unclaimed:
                item = items[number]
                if item is not None and not self.pool.stopped:
                    with contextlib.suppress(OutOfTime):
                        results[number] = function(item)

        tasks = [self.pool.submit(work) for _ in range(min(self.pool.threads, len(items)))]
        for task in tasks:
            task.result()
        return results

    def _fetch_ahead(self, supply: Supply, runs: Iterator[list[int]], stop: np.ndarray) -> Iterator[Chunk]:
        under_way: collections.deque[tuple[list[int], Future[Fetched]]] = collections.deque()

        def start_fetching(count: int) -> None:
            for run in itertools.islice(runs, count):
                under_way.append((run, self._fetchers.submit(supply.fetch, run)))

        if not stop[0]:
            start_fetching(_FETCHES)
        while under_way and not stop[0]:
            run, future = under_way.popleft()
            try:
                fetched = self._awaited(future)
            except OutOfTime:
                return
            start_fetching(1)
            yield Chunk(run, fetched)

    def _awaited(self, future: Future[T]) -> T:
        if self.deadline is not None:
            seconds_left = max(self.deadline - time.monotonic(), 0) + _GRACE_SECONDS
            if not ends_within(future, seconds_left):
                self.overtime[0] = 1  # its timer may be a moment late
                raise OutOfTime
        return future.result()
