"""Stream graphs into a collection: stage their subgraphs, write their index entries, then publish them together."""

from __future__ import annotations

import collections
import contextlib
import itertools
import logging
import time
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Future
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from probmatch.errors import DatabaseError, InputError, ProbmatchError, UnreachableError, counted, shown
from probmatch.index.entries import MOST_GRAPHS
from probmatch.index.mining import SAMPLE_EDGES, SAMPLE_GRAPHS, choose_features
from probmatch.index.options import MiningOptions
from probmatch.matching.graphs.opening import open_fresh
from probmatch.model.graphs.graph import Graph
from probmatch.native.pool import Pool
from probmatch.readers.version import READERS_VERSION
from probmatch.store import records
from probmatch.store.database import Database, Transaction
from probmatch.store.derived import Derived, derive
from probmatch.store.hashes import Digest, hashes_of
from probmatch.store.loading.options import LoadOptions
from probmatch.store.loading.repeats import Repeats, StoredGraph
from probmatch.store.outlines import Outline, is_worth_an_outline, keep_outline, outline_of
from probmatch.store.state import State, create_collection, find_state
from probmatch.store.upkeep.reindex import compact, set_features
from probmatch.store.upkeep.upgrade import upgraded
from probmatch.store.writing.blocks import BLOCK_BYTES, allowing_bundles, write_block
from probmatch.store.writing.lease import Lease, leased
from probmatch.store.writing.links import SUPERSEDED, ChangedGraph, outdate_answers
from probmatch.store.writing.sweep import drop_collection, drop_if_empty, sweep
from probmatch.support.progress import Progress

_CONNECTIONS = 2  # that stage graphs at the same time
_BATCH_GRAPHS = 200  # at most, in one transaction
_MANY_EDGES = 1_000_000  # writing a graph of so many takes long enough to be announced
_PUBLISH_SECONDS = 30  # so that a slow input shows up, and an interruption costs little

_log = logging.getLogger("probmatch")

_Pieces = Iterator[records.Piece]  # of one graph, cut only as they are written


@dataclass
class LoadReport:
    """`loaded` counts the graphs written, those that `replaced` another included; `skipped` were already stored.

    Of those, `differing` were not the same, and drew a warning.
    """

    loaded: int = 0
    replaced: int = 0
    skipped: int = 0
    vertices: int = 0
    edges: int = 0
    tables: int = 0
    labelled_by_id: int = 0
    seconds: float = 0.0
    index_seconds: float = 0.0
    differing: int = 0


@dataclass(frozen=True, kw_only=True)
class Manner:
    """How a load writes."""

    replace: bool = False
    bundle: bool = False  # whether to turn bundles on; they then stay on
    mining: MiningOptions = field(default_factory=MiningOptions)
    keeps_outlines: bool = False
    # By a graph's id, the slot of the stored graph that it is a new version of, and whose links it takes over.
    superseded_slots: Mapping[str, int] = field(default_factory=dict)

    @staticmethod
    def of(options: LoadOptions) -> Manner:
        return Manner(replace=options.replace, bundle=options.bundle, mining=MiningOptions(features=options.features))


class _Staged(NamedTuple):
    """What publishing needs to know of a graph whose subgraph is being written."""

    id: str
    key: str  # by which its node is found until it has its id
    derived: Derived
    labelled_by_id: int
    outline: Outline | None


def load_graphs(
    database: Database, name: str, graphs: Iterator[Graph], manner: Manner, progress: Progress
) -> LoadReport:
    """`progress` is told of the edges that have been written or skipped."""
    report = LoadReport()
    started = time.perf_counter()
    with saying_what_was_stored(report):
        first = next(graphs, None)
        if first is not None:
            with _collection_for_load(database, name, first.directed) as state:
                load_into(database, state, itertools.chain([first], graphs), manner, report, progress)
            compact(database, state)
            sweep(database, state)
    report.seconds = time.perf_counter() - started
    return report


def load_into(
    database: Database, state: State, graphs: Iterable[Graph], manner: Manner, report: LoadReport, progress: Progress
) -> None:
    """For a collection in the current format. What the graphs replace is left for a sweep."""
    if manner.bundle:
        state = allowing_bundles(database, state)
    with leased(database, state) as lease, Pool(_CONNECTIONS) as writers, Pool(1) as indexer:
        loader = _Loader(database, lease, manner, report, progress, writers=writers, indexer=indexer)
        loader.run(_checked(graphs, state))


@contextlib.contextmanager
def saying_what_was_stored(report: LoadReport) -> Iterator[None]:
    try:
        yield
    except ProbmatchError as error:
        error.args = (f"{error}. {_what_was_stored(report)}",)
        raise


def _what_was_stored(report: LoadReport) -> str:
    if report.loaded == 0 and report.skipped == 0:
        return "Nothing was stored."
    stored = "1 graph was stored" if report.loaded == 1 else f"{report.loaded} graphs were stored"
    if report.skipped:
        stored += f" and {report.skipped} were already there"
    return f"Before that, {stored}; loading again skips them."


@contextlib.contextmanager
def _collection_for_load(database: Database, name: str, directed: bool) -> Iterator[State]:
    """The collection, swept and in the current format. One that is made here goes again if the load stores nothing."""
    existing = _existing_collection(database, name, directed)
    state = upgraded(database, existing or create_collection(database, name, directed))
    sweep(database, state)
    try:
        yield state
    except Exception as error:
        if existing is None and not isinstance(error, UnreachableError):
            with contextlib.suppress(ProbmatchError):  # the first error is the one to report
                drop_if_empty(database, state)
        raise


def _existing_collection(database: Database, name: str, directed: bool) -> State | None:
    """A drop that was interrupted is finished first. An empty collection makes way for graphs of the other kind."""
    state = find_state(database, name)
    if state is None:
        return None
    if state.dropping:
        drop_collection(database, state)
        return None
    if state.directed != directed and drop_if_empty(database, state):
        return None
    return state


def _checked(graphs: Iterable[Graph], state: State) -> Iterator[Graph]:
    seen_ids = set()
    for graph in graphs:
        if graph.directed != state.directed:
            kind = "directed" if state.directed else "undirected"
            remedy = "give --directed" if state.directed else "use another"
            raise InputError(f"graph {shown(graph.id)} is not {kind}, but {shown(state.name)} is; {remedy}")
        if graph.id in seen_ids:
            raise InputError(f"the graph id {shown(graph.id)} is in the input twice")
        seen_ids.add(graph.id)
        yield graph


def _batches(graphs: Iterable[Graph]) -> Iterator[list[Graph]]:
    """Runs that fill a transaction; a graph too large for one stands alone. A failing input first yields its run."""
    batch: list[Graph] = []
    batch_weight = 0
    try:
        for graph in graphs:
            weight = records.weight(graph)
            is_full = batch_weight + weight > records.PIECE_ELEMENTS or len(batch) == _BATCH_GRAPHS
            if batch and is_full:
                yield batch
                batch = []
                batch_weight = 0
            batch.append(graph)
            batch_weight += weight
    except Exception:
        yield batch
        raise
    yield batch


class _Loader:
    """One load. The caller's thread reads, the `writers` stage subgraphs, and the `indexer` publishes blocks."""

    def __init__(
        self,
        database: Database,
        lease: Lease,
        manner: Manner,
        report: LoadReport,
        progress: Progress,
        *,
        writers: Pool,
        indexer: Pool,
    ) -> None:
        self._database = database
        self._lease = lease
        self._manner = manner
        self._report = report
        self._progress = progress
        self._writers = writers
        self._indexer = indexer
        self._repeats = Repeats(database, lease.state)
        self._score_names = set(lease.state.score_names)
        self._keys = (f"{lease.token}:{number}" for number in itertools.count())
        self._unwritten: list[_Pieces] = []  # not yet handed to the writers
        self._writing: collections.deque[Future[None]] = collections.deque()
        self._publishing: Future[None] | None = None
        # The graphs of the next block.
        self._staged: list[_Staged] = []
        self._staged_bytes = 0
        self._staged_since = time.monotonic()
        # The first graphs, from which features are mined if the collection has none yet.
        self._sample: list[Graph] = []
        self._sample_edges = 0

    def run(self, graphs: Iterable[Graph]) -> None:
        """Whatever stops the input, the graphs before it are stored. Only Ctrl-C does not wait for that."""
        try:
            for batch in _batches(graphs):
                self._stage_batch(batch)
        except Exception as error:
            is_from_the_input = isinstance(error, InputError) or not isinstance(error, ProbmatchError)
            if is_from_the_input:
                self._finish()
            raise
        self._finish()

    def _finish(self) -> None:
        self._close_block()
        self._await_publication()
        self._report.differing = self._repeats.differing_count
        self._repeats.warn_of_differences()

    def _stage_batch(self, batch: list[Graph]) -> None:
        stored = {} if self._manner.replace else self._repeats.find_stored(batch)
        self._add_score_names(batch)
        try:
            for graph in batch:
                if graph.id in stored and graph.id not in self._manner.superseded_slots:
                    self._repeats.skip_or_refuse_graph(graph, stored[graph.id])
                    self._report.skipped += 1
                    self._progress(len(graph.sources))
                else:
                    self._stage(graph)
        finally:
            self._start_writing()
        if self._staged_bytes > BLOCK_BYTES or time.monotonic() - self._staged_since > _PUBLISH_SECONDS:
            self._close_block()

    def _add_score_names(self, batch: list[Graph]) -> None:
        """Skipped graphs count too, since the release that stored them may not have recorded the names."""
        new_names = {graph.score_name for graph in batch if graph.score_name} - self._score_names
        if new_names:
            self._database.write("collection/add_score_names", **self._lease.state.key, names=sorted(new_names))
            self._score_names |= new_names

    def _yield_to(self, stored: StoredGraph, graph_id: str, digest: Digest) -> None:
        """Another load has stored a graph under this id meanwhile."""
        if graph_id in self._manner.superseded_slots:
            raise DatabaseError(f"someone else changed graph {shown(graph_id)} meanwhile; run this again")
        self._repeats.skip_or_refuse(graph_id, digest, stored)
        self._report.skipped += 1

    def _stage(self, graph: Graph) -> None:
        hashes = hashes_of(graph)
        keeps_outline = self._manner.keeps_outlines and is_worth_an_outline(graph)
        staged = _Staged(
            id=graph.id,
            key=next(self._keys),
            derived=derive(graph, digest=hashes.digest),
            labelled_by_id=graph.labelled_by_id,
            outline=outline_of(graph, hashes) if keeps_outline else None,
        )
        if len(graph.sources) >= _MANY_EDGES:
            _log.info("Writing the %s of %s.", counted(len(graph.sources), "edge"), shown(graph.id))
        self._unwritten.append(records.pieces(graph, staged.key, staged.derived))
        self._staged.append(staged)
        self._staged_bytes += len(staged.derived["packed"])
        if len(self._sample) < SAMPLE_GRAPHS and self._sample_edges < SAMPLE_EDGES:
            self._sample.append(graph)
            self._sample_edges += len(graph.sources)
        if len(self._staged) == MOST_GRAPHS:
            self._start_writing()
            self._close_block()

    def _start_writing(self) -> None:
        """Hand the unwritten graphs to the writers, and wait while those have more than one batch in reserve."""
        if self._unwritten:
            self._writing.append(self._writers.submit(self._write, self._unwritten))
            self._unwritten = []
        while len(self._writing) > _CONNECTIONS + 1:
            self._writing[0].result()  # a write that has failed stays in the queue, so nothing of it is published
            self._writing.popleft()

    def _write(self, graphs: list[_Pieces]) -> None:
        """A batch is many small graphs in one transaction, or the pieces of one large graph in one each."""
        if len(graphs) == 1:
            for piece in graphs[0]:
                self._write_together([piece])
        else:
            self._write_together(list(itertools.chain.from_iterable(graphs)))

    def _write_together(self, pieces: list[records.Piece]) -> None:
        if self._writers.stopped:
            raise InterruptedError
        self._database.write("load/stage", **self._lease.key, pieces=pieces)
        self._progress(sum(len(piece["sources"]) for piece in pieces))

    def _close_block(self) -> None:
        """Hand the staged graphs over to be indexed and published, while the next ones are read."""
        self._await_publication()
        if self._staged:
            self._publishing = self._indexer.submit(
                self._index_and_publish, self._staged, list(self._writing), list(self._sample)
            )
        self._staged = []
        self._staged_bytes = 0
        self._staged_since = time.monotonic()

    def _await_publication(self) -> None:
        if self._publishing is not None:
            self._publishing.result()

    def _index_and_publish(self, graphs: list[_Staged], writes: list[Future[None]], sample: list[Graph]) -> None:
        started = time.perf_counter()
        self._choose_first_features(sample)
        packed = open_fresh([graph.derived["packed"] for graph in graphs])
        slots = write_block(self._database, self._lease, packed, self._indexer.stop)
        self._report.index_seconds += time.perf_counter() - started
        for write in writes:
            write.result()
        self._publish(graphs, slots)

    def _choose_first_features(self, sample: list[Graph]) -> None:
        """Unless the user has said which features to use, the choice waits for a load with a full sample."""
        state = self._lease.state
        can_choose = len(sample) == SAMPLE_GRAPHS or self._manner.mining.features != "auto"
        if state.generation == 0 and can_choose:
            stop = self._indexer.stop
            features = choose_features(sample, self._manner.mining, stop)
            self._lease = Lease(set_features(self._database, state, features, stop), self._lease.token)

    def _publish(self, graphs: list[_Staged], slots: list[int]) -> None:
        replaced, in_the_way = self._database.transact(partial(self._make_visible, graphs=graphs, slots=slots))
        self._report.replaced += replaced
        for graph in graphs:
            if graph.id not in in_the_way:
                self._count_as_loaded(graph)
        for graph, slot in zip(graphs, slots, strict=True):  # only now, since an error reports how many were loaded
            if graph.id in in_the_way:
                self._yield_to(in_the_way[graph.id], graph.id, Digest.from_text(graph.derived["digest"]))
            elif graph.outline is not None:
                keep_outline(self._database, self._lease.state, slot, graph.outline)

    def _make_visible(
        self, transaction: Transaction, graphs: list[_Staged], slots: list[int]
    ) -> tuple[int, dict[str, StoredGraph]]:
        """Returns how many graphs were replaced, and those that another load has given these ids meanwhile."""
        placed = [
            {"key": graph.key, "id": graph.id, "slot": slot, "supersedes": self._manner.superseded_slots.get(graph.id)}
            for graph, slot in zip(graphs, slots, strict=True)
        ]
        rows = transaction.run(
            "load/publish",
            **self._lease.key,
            graphs=placed,
            replace=self._manner.replace,
            superseded=SUPERSEDED,
            readers_version=READERS_VERSION,
        )
        if not rows:
            raise self._lease.lost()
        in_the_way = {stored.id: stored for stored in map(StoredGraph._make, rows[0]["refused"])}
        published = [ChangedGraph(graph.id) for graph in graphs if graph.id not in in_the_way]
        outdate_answers(transaction, self._lease.state, published)
        return rows[0]["replaced"], in_the_way

    def _count_as_loaded(self, graph: _Staged) -> None:
        self._report.loaded += 1
        self._report.labelled_by_id += graph.labelled_by_id
        self._report.vertices += graph.derived["vertices"]
        self._report.edges += graph.derived["edges"]
        self._report.tables += graph.derived["tables"]
