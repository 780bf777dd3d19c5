"""The words that a stored collection uses. What was asked once is kept until its graphs change."""

from __future__ import annotations

from collections.abc import Iterable

from probmatch.index.features import EITHER, EdgeType, key_of
from probmatch.matching.graphs.view import labels_in
from probmatch.store.properties import EDGE_NAMES, VERTEX_NAMES
from probmatch.store.searching.candidates import read_unindexed, stored_feature
from probmatch.store.searching.fetching import Fetcher
from probmatch.store.searching.listing import Listing

Labels = tuple[set[str], set[str]]  # on vertices, and on edges


class StoredWords:
    """The `Vocabulary` of a collection."""

    def __init__(self, listing: Listing, fetcher: Fetcher) -> None:
        self._transcript = listing.transcript
        self._listing = listing
        self._collection = listing.state.name
        self._known = listing.known
        self._fetcher = fetcher
        self._met_on_vertices: set[str] = set()
        self._met_on_edges: set[str] = set()

    def note_in_use(self, edge_types: Iterable[EdgeType]) -> None:
        """The labels of edge types that have entries are in use, which spares most questions a statement."""
        for edge_type in edge_types:
            self._met_on_vertices.update(label for label in (edge_type.source, edge_type.target) if label)
            if edge_type.label:
                self._met_on_edges.add(edge_type.label)

    def labels(self, wanted: Labels) -> Labels:
        wanted_on_vertices, wanted_on_edges = wanted
        if wanted_on_vertices <= self._met_on_vertices and wanted_on_edges <= self._met_on_edges:
            return self._met_on_vertices, self._met_on_edges
        on_vertices, on_edges = self._indexed_labels()
        edited_on_vertices, edited_on_edges = labels_in(self._fetcher.stale_graphs())  # the index lacks these
        return on_vertices | edited_on_vertices, on_edges | edited_on_edges

    def _indexed_labels(self) -> Labels:
        if self._known.labels is None:
            rows = self._transcript.read("words/labels", collection=self._collection)
            labels = {row["place"]: set(row["labels"]) for row in rows}
            self._known.labels = labels.get("vertices", set()), labels.get("edges", set())
        return self._known.labels

    def meanings(self, words: set[str]) -> set[tuple[str, str]]:
        known = self._known.meanings
        new_words = sorted(words - known.keys())
        if new_words:
            name = self._listing.state.format.meanings_statement
            found: dict[str, set[str]] = {word: set() for word in new_words}
            for word, meaning in self._transcript.read(name, collection=self._collection, words=new_words):
                found[word].add(meaning)
            known.update(found)  # in one step, since other threads share it
        return {(word, meaning) for word in words for meaning in known[word]}

    def has_vertex_property(self, key: str) -> bool:
        return self._has_property("words/vertex_property", VERTEX_NAMES.stored_name(key))

    def has_edge_property(self, key: str) -> bool:
        return self._has_property("words/edge_property", EDGE_NAMES.stored_name(key))

    def _has_property(self, statement: str, stored_key: str) -> bool:
        """Only a yes is kept, as a property may be set in Cypher at any time."""
        if (statement, stored_key) in self._known.properties:
            return True
        if not self._transcript.read(statement, collection=self._collection, key=stored_key):
            return False
        self._known.properties.add((statement, stored_key))
        return True

    def labels_elsewhere(self, labels: set[str], position: int) -> set[str]:
        """Those of the labels that have an edge in another graph; or all, if the index cannot tell."""
        listing = self._listing
        own_slot = listing.slots[position]
        if self._known.unindexed is None:
            self._known.unindexed = read_unindexed(self._transcript, listing.state)
        unindexed_others = listing.still_in_use([slot for slot in self._known.unindexed.slots if slot != own_slot])
        stale_others = set(listing.state.stale) - {listing.ids[position]}
        if unindexed_others or stale_others:
            return labels
        label_of = {key_of(EdgeType(label, None, None, EITHER).text): label for label in labels}
        features = [stored_feature(key, listing.state) for key in label_of]
        rows = self._transcript.read("words/elsewhere", collection=self._collection, features=features, slot=own_slot)
        return {label_of[row["key"]] for row in rows}
