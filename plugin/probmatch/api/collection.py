"""`Collection`, the public face of stored graphs. What only writing needs is imported when it is called."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

from probmatch.api.result import Counts, Result
from probmatch.engine.answers import Match
from probmatch.engine.questions.example import pattern_asked
from probmatch.engine.questions.options import SearchOptions, options_for
from probmatch.engine.running.ask import QUESTIONS
from probmatch.engine.sources.selection import graph_ids
from probmatch.errors import DatabaseError, InputError, OptionError, shown
from probmatch.model.correlations.from_scores import modelled
from probmatch.model.graphs.graph import Graph
from probmatch.model.graphs.rules import check_text
from probmatch.options.checks import from_keywords
from probmatch.output.formats import MOST_NEIGHBOURS
from probmatch.store.database import Database
from probmatch.store.reading.catalog import Catalog, read_catalog
from probmatch.store.reading.graphs import read_around, valid_graphs
from probmatch.store.searching.snapshot import Memory, Snapshot
from probmatch.store.state import State, find_state, require_state
from probmatch.store.writing import answers, sweep
from probmatch.support.cluster import cluster_client
from probmatch.support.progress import progress_bar

if TYPE_CHECKING:
    from probmatch.store.loading.loader import LoadReport
    from probmatch.store.upkeep.check import Problem, RefreshReport
    from probmatch.store.upkeep.reindex import IndexReport


def checked_name(name: object, what: str) -> str:
    if not isinstance(name, str):
        raise OptionError(f"{what} must be text, not {shown(name)}")
    try:
        check_text(what, [name])
    except InputError as error:
        raise OptionError(str(error)) from None
    return name


def _saving(name: object) -> answers.Saving | None:
    return None if name is None else answers.Saving(checked_name(name, "an answer's name"))


class Collection:
    """Graphs stored under one name. Get one from `Connection.collection`; the first load creates it."""

    def __init__(self, database: Database, name: str, cache_bytes: int) -> None:
        self.name = checked_name(name, "a collection's name")
        self._database = database
        self._memory = Memory(cache_bytes)

    def __repr__(self) -> str:
        return f"<Collection {self.name!r}>"

    def load(
        self,
        graphs: Any,
        *,
        correlation: str | float = "independent",
        marginals: bool = False,
        replace: bool = False,
        features: str = "auto",
        progress: bool | None = None,
        **reading: Any,
    ) -> LoadReport:
        """Store and index whatever `probmatch.read` takes or returns, streaming. It takes the options of that too.

        A graph already stored with the same content is skipped, so an interrupted load can simply be run again.
        """
        from probmatch.index.mining import MiningOptions
        from probmatch.readers import graphs_of
        from probmatch.store.loading.loader import load_graphs

        mining, prepared = MiningOptions(features), modelled(graphs_of(graphs, reading), correlation, marginals)
        with progress_bar("Loading", progress, unit="edges") as advance:
            return load_graphs(self._database, self.name, prepared, bool(replace), mining, advance)

    def project(
        self,
        query: str,
        parameters: Mapping[str, Any] | None = None,
        *,
        directed: bool = False,
        probability: str | None = None,
        vertex_id: str | None = None,
        **options: Any,
    ) -> LoadReport:
        """Load the graphs that a read-only Cypher query describes. Options as in `load`.

        It returns nodes, relationships and paths, of whose properties `probability` and `vertex_id` may name one each;
        or else columns, one row an edge.
        """
        from probmatch.store.loading.entities import Naming
        from probmatch.store.loading.projection import project

        names = (None if own is None else checked_name(own, "a property's name") for own in (probability, vertex_id))
        return self.load(
            project(self._database, query, parameters, Naming(self.name, bool(directed), *names)), **options
        )

    def search(
        self,
        pattern: Any = None,
        threshold: float | None = None,
        delta: int | str = 0,
        *,
        save: str | None = None,
        **options: Any,
    ) -> Result:
        """The graphs that contain the pattern, less up to `delta` edges, with probability at least `threshold` (0.5).

        The options are connected, induced, parameters, top, all, confidence, tolerance, precision, exact, method,
        seed, threads, timeout, budget, witness, where, within, only, use_index, explain and scheduler. In place of a
        pattern, `like` lists vertices of the graph `like_in`. `save` writes the answer, with its witnesses, into Neo4j
        under that name.
        """
        return self._answer("search", pattern, {"threshold": threshold, "delta": delta, **options}, _saving(save))

    def locate(
        self,
        pattern: Any = None,
        threshold: float | None = None,
        delta: int | str = 0,
        by: Iterable[str] | str | None = None,
        *,
        save: str | None = None,
        **options: Any,
    ) -> Result:
        """A row for each way to put the `by` variables on vertices whose probability is at least `threshold` (0.5).

        By default they are those that the pattern returns, or all. The options are those of `search`.
        """
        given = {"threshold": threshold, "delta": delta, "by": by, **options}
        return self._answer("locate", pattern, given, _saving(save))

    def count(self, pattern: Any = None, *, save: str | None = None, **options: Any) -> Counts:
        """For each graph, how many occurrences are possible and how many are expected.

        `distribution` adds their spread over sampled worlds. Of the options of `search`, it takes those that say
        what is looked for and where, and exact, precision, method, confidence, seed, threads, timeout and budget.
        """
        return self._answer("count", pattern, options, _saving(save))

    def _answer(self, kind: str, pattern: Any, options: dict[str, Any], saving: answers.Saving | None) -> Any:
        checked = options_for(kind, options | ({"witness": True} if saving and kind == "search" else {}))
        parsed = pattern_asked(pattern, checked, lambda: self._snapshot(SearchOptions()))
        found = QUESTIONS[kind](lambda: self._snapshot(checked), parsed, checked)
        if saving and kind == "count":
            answers.save_counts(self._database, self._state(), saving, found, str(parsed), bool(checked.induced))
        elif saving:
            answers.save_answer(self._database, self._state(), saving, found)
        return Counts(found) if kind == "count" else Result.of(found)

    def ids(self) -> list[str]:
        return list(self._catalog().ids)

    def graph(self, graph_id: str) -> Graph:
        """One stored graph, read from its subgraph."""
        for graph in self.graphs([graph_id]):
            return graph
        raise self._no_graph(graph_id)

    def graphs(self, ids: Iterable[str] | None = None) -> Iterator[Graph]:
        """The stored graphs, or those named, streaming."""
        return valid_graphs(self._database, self._catalog(graph_ids(ids)))

    def around(self, match: Match) -> Graph:
        """As much of a match's graph as `draw` shows: the witness's vertices, and their strongest neighbours."""
        placed = match.witness.fullest.vertices.values() if match.witness else ()
        return read_around(self._database, self._state(), match.graph, list(filter(None, placed)), MOST_NEIGHBOURS)

    def delete(self, ids: Iterable[str] | str) -> None:
        """Remove these graphs."""
        catalog = self._catalog(graph_ids(ids) or [])
        sweep.delete_graphs(self._database, catalog.state, catalog.ids)

    def drop(self, *, missing_ok: bool = False, progress: bool | None = None) -> None:
        """Remove the collection with its graphs, index and saved answers."""
        state = find_state(self._database, self.name)
        if state is None and missing_ok:
            return
        state = state or self._state()
        with progress_bar("Dropping", progress, state.graphs) as advance:
            sweep.drop_collection(self._database, state, advance)

    def index(self, *, scheduler: Any = None, progress: bool | None = None, **options: Any) -> IndexReport:
        """Mine features again and rebuild the index. The options are features, max_l, alpha, beta and gamma."""
        from probmatch.index.mining import MiningOptions
        from probmatch.store.upkeep.reindex import reindex

        # Whoever sets a mining parameter wants to see its effect.
        mining = from_keywords(MiningOptions, {"features": "mined", **options} if options else {})
        state = self._state()
        with cluster_client(scheduler) as client, progress_bar("Indexing", progress, state.graphs) as advance:
            return reindex(self._database, state, mining, client, advance)

    def check(self, *, progress: bool | None = None) -> list[Problem]:
        """The graphs whose packed copy or index entries do not follow from their subgraph. Changes nothing."""
        from probmatch.store.upkeep.check import check

        state = self._state()
        with progress_bar("Checking", progress, state.graphs) as advance:
            return check(self._database, state, advance)

    def refresh(self, *, only_stale: bool = False, progress: bool | None = None) -> RefreshReport:
        """Derive again whatever `check` finds wrong; or, much quicker, only the graphs marked stale."""
        from probmatch.store.upkeep.check import refresh

        state = self._state()
        with progress_bar("Checking", progress, state.graphs) as advance:
            return refresh(self._database, state, only_stale, advance)

    def answers(self) -> list[dict[str, Any]]:
        """The saved answers."""
        return answers.list_answers(self._database, self._state())

    def remove_answer(self, name: str) -> None:
        answers.remove_answer(self._database, self._state(), name)

    def _snapshot(self, options: SearchOptions) -> Snapshot:
        return Snapshot(self._database, self.name, self._memory, options.selection, bool(options.explain))

    def _state(self) -> State:
        return require_state(self._database, self.name)

    def _catalog(self, ids: list[str] | None = None) -> Catalog:
        state, catalog = self._state(), self._memory.catalog
        if catalog is None or not catalog.still_holds(state):
            catalog = self._memory.catalog = read_catalog(self._database, state)
        if ids is None:
            return catalog
        catalog = catalog.keeping(set(ids))
        if unknown := sorted(set(ids) - set(catalog.ids)):
            raise self._no_graph(unknown[0])
        return catalog

    def _no_graph(self, graph_id: str) -> DatabaseError:
        return DatabaseError(f"the collection {shown(self.name)} has no graph {shown(graph_id)}")
