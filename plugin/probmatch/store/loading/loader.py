"""Stream graphs into a collection: stage their subgraphs, write their index entries, then publish them together."""

from __future__ import annotations

import collections
import itertools
import logging
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any, NamedTuple

from probmatch.errors import InputError, ProbmatchError, counted, shown, warn
from probmatch.index.entries import MOST_GRAPHS
from probmatch.index.mining import SAMPLE_EDGES, SAMPLE_GRAPHS, MiningOptions, choose_features
from probmatch.matching.graphs.opening import open_own
from probmatch.model.graphs.graph import Graph
from probmatch.model.graphs.packed import pack
from probmatch.native.pool import Pool
from probmatch.store import records
from probmatch.store.database import Database
from probmatch.store.state import State, create_collection, find_state
from probmatch.store.upkeep.reindex import compact, set_features
from probmatch.store.upkeep.upgrade import upgraded
from probmatch.store.writing.blocks import BLOCK_BYTES, write_block
from probmatch.store.writing.lease import Lease, leased
from probmatch.store.writing.sweep import Progress, drop_collection, sweep

_CONNECTIONS = 2
_BATCH_GRAPHS = 200
_MANY_EDGES = 1_000_000
_log = logging.getLogger("probmatch")
Pieces = Iterator[dict[str, Any]]  # of one graph, cut only as they are written
_PUBLISH_SECONDS = 30  # so that a slow input shows up, and an interruption costs little
_BUT_FOR_PROPERTIES = "already stored but for the vertices' properties"
_READ_DIFFERENTLY = "stored with other content, perhaps because an earlier release read the same input differently"


@dataclass
class LoadReport:
    """`loaded` counts the graphs written, those that `replaced` another included; `skipped` were already stored."""

    loaded: int = 0
    replaced: int = 0
    skipped: int = 0
    vertices: int = 0
    edges: int = 0
    tables: int = 0
    labelled_by_id: int = 0
    seconds: float = 0.0
    index_seconds: float = 0.0


class _Staged(NamedTuple):
    id: str
    key: str
    derived: dict[str, Any]
    labelled_by_id: int
    alias: str | None


def load_graphs(
    database: Database, name: str, graphs: Iterator[Graph], replace: bool, mining: MiningOptions, progress: Progress
) -> LoadReport:
    report, started = LoadReport(), time.perf_counter()
    try:
        if (first := next(graphs, None)) is not None:
            state = _open_collection(database, name, first.directed)
            sweep(database, state)
            with leased(database, state) as lease, Pool(_CONNECTIONS) as writers, Pool(1) as indexer:
                loader = _Loader(database, lease, replace, mining, report, (writers, indexer), progress)
                loader.run(itertools.chain([first], graphs))
            compact(database, state)
            sweep(database, state)
    except ProbmatchError as error:
        error.args = (f"{error}. {_what_was_stored(report)}",)
        raise
    report.seconds = time.perf_counter() - started
    return report


def _what_was_stored(report: LoadReport) -> str:
    if not report.loaded + report.skipped:
        return "Nothing was stored."
    there = f" and {report.skipped} were already there" if report.skipped else ""
    were = "graph was" if report.loaded == 1 else "graphs were"
    return f"Before that, {report.loaded} {were} stored{there}; loading again skips them."


def _open_collection(database: Database, name: str, directed: bool) -> State:
    state = find_state(database, name)
    if state is not None and state.dropping:
        drop_collection(database, state)
        state = None
    return upgraded(database, state or create_collection(database, name, directed))


class _Loader:
    def __init__(
        self,
        database: Database,
        lease: Lease,
        replace: bool,
        mining: MiningOptions,
        report: LoadReport,
        pools: tuple[Pool, Pool],
        progress: Progress,
    ) -> None:
        self._database, self._lease, self._replace, self._mining, self._report = (
            database,
            lease,
            replace,
            mining,
            report,
        )
        self._writers, self._indexer = pools
        self._progress = progress  # counts the edges written or skipped
        self._keys = (f"{lease.token}:{number}" for number in itertools.count())
        self._writing: collections.deque[Future[None]] = collections.deque()
        self._publishing: Future[None] | None = None
        self._staged: list[_Staged] = []
        self._staged_bytes, self._staged_since = 0, time.monotonic()
        self._sample: list[Graph] = []
        self._sample_edges = 0
        self._unequal: collections.Counter[str] = collections.Counter()  # skipped graphs, by how they differ

    def run(self, graphs: Iterable[Graph]) -> None:
        """Whatever stops the input, the graphs before it are stored. Only Ctrl-C does not wait for that."""
        try:
            for batch in _batches(self._checked(graphs)):
                self._stage(batch)
        except Exception as error:
            if isinstance(error, InputError) or not isinstance(error, ProbmatchError):
                self._finish()
            raise
        self._finish()

    def _finish(self) -> None:
        self._close_block()
        self._await_publication()
        for difference, count in self._unequal.items():
            warn(f"skipped {counted(count, 'graph')} {difference}; --replace stores them as they are now read")

    def _checked(self, graphs: Iterable[Graph]) -> Iterator[Graph]:
        state, seen = self._lease.state, set()
        for graph in graphs:
            if graph.directed != state.directed:
                kind, remedy = ("directed", "give --directed") if state.directed else ("undirected", "use another")
                raise InputError(f"graph {shown(graph.id)} is not {kind}, but {shown(state.name)} is; {remedy}")
            if graph.id in seen:
                raise InputError(f"the graph id {shown(graph.id)} is in the input twice")
            seen.add(graph.id)
            yield graph

    def _stage(self, batch: list[Graph]) -> None:
        was_released = self._lease.state.first_format == 1
        former = [graph.alias if was_released else None for graph in batch]
        ids = list({*(graph.id for graph in batch), *filter(None, former)})
        stored = dict(self._database.read("load/stored", collection=self._lease.state.name, ids=ids))
        pieces: list[Pieces] = []
        try:
            for graph, alias in zip(batch, former, strict=True):
                derived = records.derived(graph, pack(graph))
                own = _Staged(graph.id, next(self._keys), derived, graph.labelled_by_id, alias)
                taken = graph.id if graph.id in stored else alias
                if taken in stored and self._is_stored(own, stored[taken]):
                    self._progress(len(graph.sources))
                    continue
                pieces.append(records.pieces(graph, own.key, own.derived))
                if len(graph.sources) >= _MANY_EDGES:
                    _log.info("Writing the %s of %s.", counted(len(graph.sources), "edge"), shown(graph.id))
                self._staged.append(own)
                self._staged_bytes += len(own.derived["packed"])
                if len(self._sample) < SAMPLE_GRAPHS and self._sample_edges < SAMPLE_EDGES:
                    self._sample.append(graph)
                    self._sample_edges += len(graph.sources)
                if len(self._staged) == MOST_GRAPHS:
                    pieces, full = [], pieces
                    self._write(full)
                    self._close_block()
        finally:
            self._write(pieces)
        if self._staged_bytes > BLOCK_BYTES or time.monotonic() - self._staged_since > _PUBLISH_SECONDS:
            self._close_block()

    def _is_stored(self, graph: _Staged, stored_digest: str | None) -> bool:
        """For a graph whose id is taken: whether to skip it. Other content is refused, unless it is to replace."""
        if self._replace:
            return False
        own, bare = graph.derived["digest"], records.without_vertex_properties
        if own != stored_digest:
            # A file that gives vertex properties today gave none in format 1, and its graphs must still be skipped.
            is_alike = stored_digest == bare(own) or own == bare(stored_digest)
            if not is_alike and graph.alias is None:
                raise InputError(
                    f"graph {shown(graph.id)} is already stored with other content; --replace overwrites it"
                )
            self._unequal[_BUT_FOR_PROPERTIES if is_alike else _READ_DIFFERENTLY] += 1
        self._report.skipped += 1
        return True

    def _write(self, pieces: list[Pieces]) -> None:
        if pieces:
            self._writing.append(self._writers.submit(self._write_pieces, pieces))
        while len(self._writing) > _CONNECTIONS + 1:
            self._writing[0].result()
            self._writing.popleft()

    def _write_pieces(self, graphs: list[Pieces]) -> None:
        """A batch is many small graphs in one transaction, or the pieces of one large graph in one each."""
        for together in ([piece] for piece in graphs[0]) if len(graphs) == 1 else [list(itertools.chain(*graphs))]:
            if self._writers.stopped:
                raise InterruptedError
            self._database.write("load/stage", **self._lease.key, pieces=together)
            self._progress(sum(len(piece["sources"]) for piece in together))

    def _close_block(self) -> None:
        """Hand the staged graphs over to be indexed and published, while the next ones are read."""
        self._await_publication()
        if self._staged:
            self._publishing = self._indexer.submit(
                self._publish, self._staged, list(self._writing), list(self._sample)
            )
        self._staged, self._staged_bytes, self._staged_since = [], 0, time.monotonic()

    def _await_publication(self) -> None:
        if self._publishing is not None:
            self._publishing.result()

    def _publish(self, staged: list[_Staged], writing: list[Future[None]], sample: list[Graph]) -> None:
        started, stop, report = time.perf_counter(), self._indexer.stop, self._report
        large = len(sample) == SAMPLE_GRAPHS or self._mining.features != "auto"
        if self._lease.state.generation == 0 and large:
            state = set_features(self._database, self._lease.state, choose_features(sample, self._mining, stop), stop)
            self._lease = self._lease._replace(state=state)
        slots = write_block(self._database, self._lease, open_own([own.derived["packed"] for own in staged]), stop)
        report.index_seconds += time.perf_counter() - started
        for write in writing:
            write.result()
        graphs = [{"key": own.key, "id": own.id, "slot": slot} for own, slot in zip(staged, slots, strict=True)]
        rows = self._database.write("load/publish", **self._lease.key, graphs=graphs, replace=self._replace)
        if not rows:
            raise self._lease.lost()
        report.replaced += rows[0]["replaced"]
        refused = dict(rows[0]["refused"])  # another loader was quicker
        for own in staged:
            if own.id not in refused:
                report.loaded += 1
                report.labelled_by_id += own.labelled_by_id
                for size in ("vertices", "edges", "tables"):
                    setattr(report, size, getattr(report, size) + own.derived[size])
        for own in staged:
            if own.id in refused:
                self._is_stored(own, refused[own.id])


def _batches(graphs: Iterator[Graph]) -> Iterator[list[Graph]]:
    """Runs that fill a transaction; a graph too large for one stands alone. A failing input first yields its run."""
    batch: list[Graph] = []
    size = 0
    try:
        for graph in graphs:
            own = records.weight(graph)
            if batch and (size + own > records.PIECE_ELEMENTS or len(batch) == _BATCH_GRAPHS):
                yield batch
                batch, size = [], 0
            batch.append(graph)
            size += own
    except Exception:
        yield batch
        raise
    yield batch
