"""`Collection`, the public face of stored graphs. What only writing needs is imported when it is called."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, Any, Unpack

from probmatch.api.collection_questions import CollectionQuestions
from probmatch.api.keywords import (
    IndexKeywords,
    LoadKeywords,
    ProjectKeywords,
)
from probmatch.engine.questions.effort import OnCluster
from probmatch.engine.sources.selection import graph_ids
from probmatch.errors import memory_explained
from probmatch.index.options import MiningOptions
from probmatch.model.graphs.graph import Graph
from probmatch.model.graphs.properties import as_name
from probmatch.options.checks import checked_switch, checked_switch_or_none
from probmatch.options.declaring import options_of, refuse_unknown
from probmatch.options.showing import shows_options
from probmatch.readers.options import ReadOptions
from probmatch.store.loading.options import LoadOptions
from probmatch.store.projecting.options import ProjectOptions
from probmatch.store.reading.graphs import valid_graphs
from probmatch.store.state import find_state, no_such_graph
from probmatch.store.writing import sweep
from probmatch.support.cluster import cluster_client
from probmatch.support.progress import Progress, progress_bar

if TYPE_CHECKING:
    from probmatch.store.changing.sync import SyncReport
    from probmatch.store.changing.update import UpdateReport
    from probmatch.store.loading.loader import LoadReport
    from probmatch.store.upkeep.problems import Problem
    from probmatch.store.upkeep.refresh import RefreshReport
    from probmatch.store.upkeep.reindex import IndexReport


class Collection(CollectionQuestions):
    """Graphs stored under one name. Get one from `Connection.collection`; the first load creates it.

    Threads may share a collection. In the examples of its methods, `ppi` is a collection with two paths a-b-c:

    >>> [(graph.id, [edge["probability"] for edge in graph.to_dict()["edges"]]) for graph in ppi.graphs()]
    [('strong', [0.9, 0.8]), ('weak', [0.9, 0.1])]
    """

    def __repr__(self) -> str:
        return f"<Collection {self.name!r}>"

    @shows_options(LoadOptions, ReadOptions)
    @memory_explained()
    def load(self, graphs: object, *, progress: bool | None = None, **options: Unpack[LoadKeywords]) -> LoadReport:
        """Store and index graphs, streaming.

        A graph already stored with the same content is skipped, so an interrupted load can simply be run again.

        Parameters
        ----------
        graphs
            Whatever `probmatch.read` takes or returns.
        progress
            Whether to show a progress bar. Default: only on a terminal.

        Returns
        -------
        LoadReport
            How many graphs were `loaded`, `replaced` and `skipped`, with their sizes and the `seconds` taken.

        Examples
        --------
        >>> import networkx
        >>> graph = networkx.Graph([("a", "b", {"probability": 0.5}), ("b", "d", {"probability": 0.7})], id="third")
        >>> report = ppi.load([graph])
        >>> report.loaded, report.edges
        (1, 2)
        """
        from probmatch.readers.graphs import graphs_of
        from probmatch.store.loading.loader import Manner, load_graphs

        keywords = dict(options)
        refuse_unknown(keywords, [*options_of(LoadOptions), *options_of(ReadOptions)])
        loading = LoadOptions.taken_from(keywords)
        modelled = loading.applied_to(graphs_of(graphs, keywords))
        with _progress_bar("Loading", progress, unit="edges") as advance:
            return load_graphs(self._database, self.name, modelled, Manner.of(loading), advance)

    @shows_options(ProjectOptions, LoadOptions, ReadOptions)
    @memory_explained()
    def project(
        self,
        query: str,
        parameters: Mapping[str, Any] | None = None,
        *,
        progress: bool | None = None,
        **options: Unpack[ProjectKeywords],
    ) -> LoadReport:
        """Load the graphs that a read-only Cypher query describes. Your nodes are not changed.

        The collection is a copy. It remembers the query, its parameters and its options, for `sync`.

        Parameters
        ----------
        query
            It returns nodes, relationships and paths, or else columns with one row for each edge.
        parameters
            The value of each $name in the query.
        progress
            Whether to show a progress bar. Default: only on a terminal.

        Returns
        -------
        LoadReport
            As for `load`.

        Examples
        --------
        >>> query = "RETURN 'third' AS graph, 'a' AS source, 'd' AS target, $score AS probability"
        >>> ppi.project(query, {"score": 0.7}).loaded
        1
        """
        from probmatch.store.changing.project import project
        from probmatch.store.loading.loader import Manner
        from probmatch.store.projecting.projection import Recipe

        keywords: dict[str, Any] = dict(options)
        refuse_unknown(keywords, {**options_of(ProjectOptions), **options_of(LoadOptions), **options_of(ReadOptions)})
        not_remembered = [name for name in ("replace", "features", "bundle") if name in keywords]
        manner = Manner.of(LoadOptions(**{name: keywords.pop(name) for name in not_remembered}))
        recipe = Recipe.checked(query, parameters, keywords)
        return project(self._database, self.name, recipe, manner, checked_switch_or_none("progress", progress))

    @memory_explained()
    def sync(self, *, dry_run: bool = False, progress: bool | None = None) -> SyncReport:
        """Run the query that `project` was given again, read-only, and write only what differs.

        Each graph changes at one moment. Saved answers keep their links to the vertices that stay.

        Parameters
        ----------
        dry_run
            Only count, and write nothing.
        progress
            Whether to show a progress bar. Default: only on a terminal.

        Returns
        -------
        SyncReport
            How many graphs were `added`, `changed`, `removed` and `unchanged`, and the `seconds` taken.

        Examples
        --------
        >>> _ = ppi.project("RETURN 'third' AS graph, 'a' AS source, 'd' AS target, rand() AS probability")
        >>> report = ppi.sync()
        >>> report.added, report.changed, report.removed, report.unchanged
        (0, 1, 0, 0)
        """
        from probmatch.store.changing.sync import Follower

        dry_run = checked_switch("dry_run", dry_run)
        shows_progress = checked_switch_or_none("progress", progress)
        return Follower(self._database, self._stored.state()).sync(dry_run, shows_progress)

    @memory_explained()
    def update(
        self, graph_id: str, set: Iterable[Mapping[str, Any]] = (), remove: Iterable[Mapping[str, Any]] = ()
    ) -> UpdateReport:
        """Set and remove edges of one stored graph, all at one moment. If any is refused, nothing changes.

        Parameters
        ----------
        graph_id
            One of `ids()`.
        set
            Edges as the JSON format has them. One that is stored, with this `id` or else with this `source`, `target`
            and `label`, takes the values that are given and keeps its others. Any other is added.
        remove
            Edges that are named in the same way. They are removed first.

        Returns
        -------
        UpdateReport
            How many edges were `added`, `changed` and `removed`.

        Examples
        --------
        >>> ppi.update("weak", set=[{"source": "b", "target": "c", "probability": 0.7}])
        UpdateReport(added=0, changed=1, removed=0)
        >>> ppi.update("strong", remove=[{"source": "a", "target": "b"}]).removed
        1
        >>> [match.graph for match in ppi.search("(:a)--()--(:c)")]
        ['weak']
        """
        from probmatch.model.graphs.editing import checked_edits
        from probmatch.store.changing.update import update_graph

        edits = checked_edits(set, remove)
        return update_graph(self._database, self._stored.state(), as_name(graph_id, "a graph id"), edits)

    def ids(self) -> list[str]:
        """The ids of the stored graphs.

        Examples
        --------
        >>> ppi.ids()
        ['strong', 'weak']
        """
        return list(self._stored.catalog().ids)

    @memory_explained()
    def graph(self, graph_id: str) -> Graph:
        """One stored graph, read from its subgraph.

        Parameters
        ----------
        graph_id
            One of `ids()`.

        Examples
        --------
        >>> ppi.graph("strong").to_networkx().number_of_edges()
        2
        """
        graph = next(self.graphs([graph_id]), None)
        if graph is None:
            raise no_such_graph(self.name, graph_id)
        return graph

    def graphs(self, ids: Iterable[str] | None = None) -> Iterator[Graph]:
        """The stored graphs, streaming.

        Parameters
        ----------
        ids
            Those that are wanted. Default: all.

        Examples
        --------
        >>> [graph.id for graph in ppi.graphs()]
        ['strong', 'weak']
        """
        return _with_memory_explained(valid_graphs(self._database, self._stored.catalog(graph_ids(ids))))

    def delete(self, ids: Iterable[str] | str) -> None:
        """Remove graphs.

        Parameters
        ----------
        ids
            One id or several. If any is unknown, nothing is removed.

        Examples
        --------
        >>> ppi.delete("weak")
        >>> ppi.ids()
        ['strong']
        """
        catalog = self._stored.catalog(graph_ids(ids) or [])
        sweep.delete_graphs(self._database, catalog.state, catalog.ids)

    def drop(self, *, missing_ok: bool = False, progress: bool | None = None) -> None:
        """Remove the collection with its graphs, index and saved answers.

        Parameters
        ----------
        missing_ok
            Do nothing, in place of raising an error, if there is no such collection.
        progress
            Whether to show a progress bar. Default: only on a terminal.

        Examples
        --------
        >>> ppi.drop()
        >>> ppi.drop(missing_ok=True)
        """
        missing_ok = checked_switch("missing_ok", missing_ok)
        state = find_state(self._database, self.name)  # also of one whose dropping was interrupted
        if state is None and missing_ok:
            return
        state = state or self._stored.state()
        with _progress_bar("Dropping", progress, state.graphs) as advance:
            sweep.drop_collection(self._database, state, advance)

    @shows_options(MiningOptions, OnCluster)
    @memory_explained()
    def index(self, *, progress: bool | None = None, **options: Unpack[IndexKeywords]) -> IndexReport:
        """Mine features again, and rebuild and compact the index. Loading keeps the index right without this.

        Setting a mining parameter implies `features="mined"`.

        Parameters
        ----------
        progress
            Whether to show a progress bar. Default: only on a terminal.

        Returns
        -------
        IndexReport
            The numbers of `graphs` and of `mined_features`.

        Examples
        --------
        >>> ppi.index(max_l=3).graphs
        2
        """
        from probmatch.store.upkeep.reindex import reindex

        keywords = dict(options)
        scheduler = OnCluster.taken_from(keywords).scheduler
        if keywords:
            keywords.setdefault("features", "mined")  # whoever sets a mining parameter wants to see its effect
        mining = MiningOptions.from_keywords(keywords)
        state = self._stored.state()
        with cluster_client(scheduler) as client, _progress_bar("Indexing", progress, state.graphs) as advance:
            return reindex(self._database, state, mining, client, advance)

    @memory_explained()
    def check(self, *, progress: bool | None = None) -> list[Problem]:
        """Find the graphs whose packed copy or index entries do not follow from their subgraph. It changes nothing.

        It does not look at the source of a projected collection; `sync(dry_run=True)` does.

        Parameters
        ----------
        progress
            Whether to show a progress bar. Default: only on a terminal.

        Returns
        -------
        list[Problem]
            Each has a `graph` and a `cause`.

        Examples
        --------
        >>> ppi.check()
        []
        """
        from probmatch.store.changing.origin import say_how_recent
        from probmatch.store.upkeep.problems import check

        state = self._stored.state()
        say_how_recent(self._database, state)
        with _progress_bar("Checking", progress, state.graphs) as advance:
            return check(self._database, state, advance)

    @memory_explained()
    def refresh(self, *, only_stale: bool = False, progress: bool | None = None) -> RefreshReport:
        """Derive again whatever `check` finds wrong, as after edits in Cypher.

        Parameters
        ----------
        only_stale
            Skip the check, and refresh just the graphs that are marked stale. That is much quicker.
        progress
            Whether to show a progress bar. Default: only on a terminal.

        Returns
        -------
        RefreshReport
            The ids that were `refreshed`, and the `problems` that could not be mended.

        Examples
        --------
        >>> ppi.refresh(only_stale=True).refreshed
        []
        """
        from probmatch.store.upkeep.refresh import refresh

        only_stale = checked_switch("only_stale", only_stale)
        state = self._stored.state()
        with _progress_bar("Checking", progress, state.graphs) as advance:
            return refresh(self._database, state, only_stale, advance)


def _with_memory_explained(graphs: Iterator[Graph]) -> Iterator[Graph]:
    with memory_explained():
        yield from graphs


def _progress_bar(
    title: str, progress: bool | None, total: int | None = None, unit: str = "graphs"
) -> AbstractContextManager[Progress]:
    return progress_bar(title, checked_switch_or_none("progress", progress), total, unit)
