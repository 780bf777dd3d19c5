"""What a load does with a graph that the collection already has: skip it, or refuse it.

A graph with the same content is skipped. One with other content is refused, since its input must have changed. But
the readers change too, so that is certain only if the stored graph was made by today's readers. If older ones made
it, the graph is skipped with a warning. So is one that has only gained or lost properties.
"""

from __future__ import annotations

import collections
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from probmatch.errors import InputError, counted, shown, warn
from probmatch.model.graphs.graph import Graph
from probmatch.model.graphs.json_types import PropertyValue
from probmatch.readers.version import READERS_VERSION
from probmatch.store.database import Database
from probmatch.store.hashes import Digest
from probmatch.store.old_digests import digest_like
from probmatch.store.properties import GRAPH_NAMES
from probmatch.store.state import State

_BY_OTHER_READERS = (
    "that another release stored with other content: either the input has changed, or that release read it differently"
)


class OtherContentError(InputError):
    """A graph of the input is stored already, and is not the same."""


class StoredGraph(NamedTuple):
    """A row of `load/stored.cypher`, or a graph that `load/publish.cypher` found in the way."""

    id: str
    digest: str | None  # None if it was edited in Cypher
    readers_version: int | None  # None if the release that loaded it did not record one


class Repeats:
    """Judges the graphs of one load, and counts those that are skipped though they differ."""

    def __init__(self, database: Database, state: State) -> None:
        self._database = database
        self._collection = state.name
        self._first_format = state.first_format
        self._differences: collections.Counter[str] = collections.Counter()

    def find_stored(self, graphs: Sequence[Graph]) -> dict[str, StoredGraph]:
        """For each of these graphs that the collection has, by its id, the stored one."""
        aliases = {graph.id: graph.alias for graph in graphs if graph.alias and self._may_be_stored_id(graph.alias)}
        ids = list({*(graph.id for graph in graphs), *aliases.values()})
        rows = self._database.read("load/stored", collection=self._collection, ids=ids)
        stored = {graph.id: graph for graph in map(StoredGraph._make, rows)}

        found = {graph.id: stored[graph.id] for graph in graphs if graph.id in stored}
        for graph_id, alias in aliases.items():
            # A graph with a recorded version was loaded later, and has the alias for its id only by chance.
            if graph_id not in found and alias in stored and stored[alias].readers_version is None:
                found[graph_id] = stored[alias]
        return found

    def _may_be_stored_id(self, alias: str) -> bool:
        """Up to version 2, the readers kept in a graph's id the folders that an archive parts with backslashes."""
        return self._first_format.had_aliases_for_ids or "\\" in alias

    def skip_or_refuse_graph(self, graph: Graph, stored: StoredGraph) -> None:
        """As `skip_or_refuse`. With the graph at hand, it can tell whether its own properties are what differs."""
        stored_digest = Digest.from_text(stored.digest)
        digest = digest_like(stored_digest, graph)
        if stored.digest is not None and digest.structure != stored_digest.structure:
            stored_properties = self._properties_of(stored)
            but_for_those = digest_like(stored_digest, replace(graph, properties=stored_properties))
            owners = _whose_properties_one_lacks(but_for_those, stored_digest)
            if owners or but_for_those == stored_digest:
                self._skip_or_refuse_properties(graph, stored_properties, stored, owners)
                return
        self.skip_or_refuse(graph.id, digest, stored)

    def skip_or_refuse(self, graph_id: str, digest: Digest, stored: StoredGraph) -> None:
        """Returns if the graph with this id and digest is to be skipped."""
        if digest.text == stored.digest:
            return
        if owners := _whose_properties_one_lacks(digest, Digest.from_text(stored.digest)):
            self._skip_but_for(owners)
        else:
            self._refuse_unless_of_other_readers(graph_id, stored, "other content")

    def _properties_of(self, stored: StoredGraph) -> dict[str, PropertyValue]:
        rows = self._database.read("load/graph_properties", collection=self._collection, id=stored.id)
        return GRAPH_NAMES.from_node(dict(rows[0]["properties"])) if rows else {}

    def _skip_or_refuse_properties(
        self, graph: Graph, stored_properties: Mapping[str, PropertyValue], stored: StoredGraph, owners: list[str]
    ) -> None:
        """A property that only one of the two has is no change of content, as on vertices. Another value is."""
        shared = sorted(graph.properties.keys() & stored_properties.keys())
        if changed := [name for name in shared if graph.properties[name] != stored_properties[name]]:
            difference = f"other content: its property {shown(changed[0])} is {shown(stored_properties[changed[0]])}"
            self._refuse_unless_of_other_readers(graph.id, stored, difference)
        else:
            self._skip_but_for([*owners, "graphs' own"])

    def _skip_but_for(self, owners: list[str]) -> None:
        self._differences[f"already stored but for the {' and '.join(owners)} properties"] += 1

    def _refuse_unless_of_other_readers(self, graph_id: str, stored: StoredGraph, difference: str) -> None:
        if self._readers_that_made(stored) == READERS_VERSION:
            raise OtherContentError(
                f"graph {shown(graph_id)} is already stored with {difference}; --replace overwrites it"
            )
        self._differences[_BY_OTHER_READERS] += 1

    @property
    def differing_count(self) -> int:
        return self._differences.total()

    def warn_of_differences(self) -> None:
        for difference, count in self._differences.items():
            warn(f"skipped {counted(count, 'graph')} {difference}; --replace stores them as they are now read")

    def _readers_that_made(self, stored: StoredGraph) -> int:
        """Where no version is recorded, the oldest that could have made a graph in this collection."""
        if stored.readers_version is None:
            return self._first_format.oldest_readers_version
        return stored.readers_version


def _whose_properties_one_lacks(given: Digest, stored: Digest) -> list[str]:
    """Where two graphs differ only in that one has properties and the other has none. Empty if they differ in more."""
    if given.structure != stored.structure:
        return []
    parts = {"vertices'": (given.on_vertices, stored.on_vertices), "edges'": (given.on_edges, stored.on_edges)}
    differing = {owners: both for owners, both in parts.items() if both[0] != both[1]}
    return list(differing) if all("" in both for both in differing.values()) else []
