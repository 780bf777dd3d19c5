"""The words that a stored collection uses. What was asked once is kept for as long as the catalog holds."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from probmatch.index.features import EITHER, EdgeType, key_of
from probmatch.store.reading.catalog import Catalog, Read
from probmatch.store.records import VERTEX_NAMES

Labels = tuple[set[str], set[str]]  # on vertices, and on edges

_UNINDEXED_VERTICES = 100_000


class StoredWords:
    def __init__(self, read: Read, catalog: Catalog, edited: Callable[[], Labels]) -> None:
        """`edited` gives the labels of the stale graphs, which the index does not know."""
        self._read, self._catalog, self._name, self._edited = read, catalog, catalog.state.name, edited
        self.seen: Labels = set(), set()  # in the entries that a search has read

    def labels(self, wanted: Labels) -> Labels:
        if wanted[0] <= self.seen[0] and wanted[1] <= self.seen[1]:
            return self.seen
        if "labels" not in self._catalog.words:
            found = dict(self._read("words/labels", collection=self._name))
            self._catalog.words["labels"] = set(found.get(0, ())), set(found.get(1, ()))
        indexed, edited = self._catalog.words["labels"], self._edited()
        return indexed[0] | edited[0], indexed[1] | edited[1]

    def meanings(self, words: set[str]) -> set[tuple[str, str]]:
        known = self._catalog.words.setdefault("meanings", {})
        if new := sorted(words - known.keys()):
            indexed = self._catalog.state.format > 1
            rows = self._read("words/meanings", collection=self._name, words=new, sought=new * indexed)
            if not indexed:
                rows += self._read(
                    "words/unindexed_meanings", collection=self._name, words=new, limit=_UNINDEXED_VERTICES
                )
            known |= {word: {meaning for own, meaning in rows if own == word} for word in new}
        return {(word, meaning) for word in words for meaning in known[word]}

    def has_vertex_property(self, key: str) -> bool:
        """Only a yes is kept, as a property may be set in Cypher at any time."""
        known = self._catalog.words.setdefault("properties", set())
        if key not in known and self._read(
            "words/vertex_property", collection=self._name, key=VERTEX_NAMES.stored(key)
        ):
            known.add(key)
        return key in known

    def labels_elsewhere(self, labels: set[str], position: int) -> set[str]:
        """Those that have an edge there."""
        others = np.delete(self._catalog.graphs, position)
        if not others["indexed"].all() or set(self._catalog.state.stale) - {self._catalog.ids[position]}:
            return labels
        label_of = {key_of(EdgeType(label, None, None, EITHER).text): label for label in labels}
        rows = self._read("words/holders", collection=self._name, keys=list(label_of))
        return {label_of[key] for key, slots in rows if np.isin(slots, others["slot"]).any()}
