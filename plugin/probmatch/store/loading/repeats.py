"""What a load does with a graph that the collection already has: skip it, or refuse it."""

from __future__ import annotations

import collections
from collections.abc import Sequence
from typing import NamedTuple

from probmatch.errors import InputError, counted, shown, warn
from probmatch.model.graphs.graph import Graph
from probmatch.store.database import Database
from probmatch.store.derived import without_vertex_properties
from probmatch.store.state import State

_BUT_FOR_PROPERTIES = "already stored but for the vertices' properties"
_READ_DIFFERENTLY = "stored with other content, perhaps because an earlier release read the same input differently"


class StoredGraph(NamedTuple):
    """A row of `load/stored.cypher`, or a graph that `load/publish.cypher` found in the way."""

    id: str
    digest: str | None  # None if it was edited in Cypher


class Repeats:
    """Judges the graphs of one load, and counts those that are skipped though they differ."""

    def __init__(self, database: Database, state: State) -> None:
        self._database = database
        self._state = state
        self._differences: collections.Counter[str] = collections.Counter()
        self._marked: set[str] = set()

    def find_stored(self, graphs: Sequence[Graph]) -> dict[str, StoredGraph]:
        """For each of these graphs that the collection has, by its id, the stored one."""
        aliases = {}
        if not self._state.first_format.has_vertex_indexes:
            aliases = {graph.id: graph.alias for graph in graphs if graph.alias}
        self._marked.update(aliases)
        ids = list({*(graph.id for graph in graphs), *aliases.values()})
        rows = self._database.read("load/stored", collection=self._state.name, ids=ids)
        stored = {graph.id: graph for graph in map(StoredGraph._make, rows)}
        found = {graph.id: stored[graph.id] for graph in graphs if graph.id in stored}
        for graph_id, alias in aliases.items():
            if alias in stored:
                found.setdefault(graph_id, stored[alias])
        return found

    def skip_or_refuse(self, graph_id: str, digest: str, stored: StoredGraph) -> None:
        """Returns if the graph with this id and digest is to be skipped."""
        if digest == stored.digest:
            return
        if _only_one_has_vertex_properties(digest, stored.digest):
            self._differences[_BUT_FOR_PROPERTIES] += 1
        elif graph_id in self._marked:
            self._differences[_READ_DIFFERENTLY] += 1
        else:
            raise InputError(f"graph {shown(graph_id)} is already stored with other content; --replace overwrites it")

    def warn_of_differences(self) -> None:
        for difference, count in self._differences.items():
            warn(f"skipped {counted(count, 'graph')} {difference}; --replace stores them as they are now read")


def _only_one_has_vertex_properties(digest: str, stored_digest: str | None) -> bool:
    """Whether two graphs that differ would be the same if one of them lost its vertices' properties."""
    return stored_digest == without_vertex_properties(digest) or digest == without_vertex_properties(stored_digest)
