"""The edges of one graph as they are read, and the graph they make once repeats are merged."""

from __future__ import annotations

from array import array
from collections.abc import Mapping
from typing import Any

import numpy as np

from probmatch.errors import shown
from probmatch.model.correlations.sightings import Sightings
from probmatch.model.graphs.graph import Graph
from probmatch.model.graphs.packed import SHORT_UNIT
from probmatch.model.graphs.rules import validated
from probmatch.readers.options import ReadOptions
from probmatch.readers.shared.found import ChoiceError, Vertex
from probmatch.readers.tables.worlds import Worlds

_SHORT_SCORES = (np.arange(SHORT_UNIT + 1) / SHORT_UNIT).astype(object)
_RUN = 1 << 16


class Numbering(dict[Any, int]):
    """Gives each new key the next number."""

    def __missing__(self, key: Any) -> int:
        number = self[key] = len(self)
        return number


class EdgeSet:
    """Packed arrays with an entry a row, because a whole organism has millions of rows."""

    def __init__(self, graph_id: str, unit: str, directed: bool) -> None:
        self.graph_id, self.unit, self.directed = graph_id, unit, directed
        self.vertices = Numbering()
        self.declared: list[int] = []  # the vertices that stay even without an edge
        self.label_numbers = Numbering()
        self.ends = array("i")  # source and target in turn
        self.labels = array("i")  # empty if the file has no edge labels
        self.scores = array("d")  # empty if it has no scores
        self.places = array("I")
        self.worlds = Worlds()  # none unless the rows are sightings
        self.ids: Mapping[int, str] = {}  # by place, of the edges that have one

    def declare(self, vertex: str) -> None:
        self.declared.append(self.vertices[vertex])

    def graph(self, known: Mapping[str, Vertex], options: ReadOptions, properties: Mapping[str, Any] = {}) -> Graph:
        """The rows are given up, to make room."""
        rows, scores, seen = self._merged(options)
        ends = np.asarray(self.ends).reshape(-1, 2).take(rows, axis=0)
        edge_ids = [self.ids.get(self.places[row]) for row in rows.tolist()] if self.ids else None
        labels = np.asarray(self.labels)[rows] if self.labels else None
        self.ends, self.labels, self.scores, self.places = array("i"), array("i"), array("d"), array("I")
        kept = np.zeros(len(self.vertices), bool)
        kept[self.declared] = kept[ends] = True
        ids = [vertex for vertex, keep in zip(self.vertices, kept.tolist(), strict=True) if keep]
        # Indexing arrays of objects makes the lists share their numbers, which saves most of their memory.
        positions = (np.cumsum(kept) - 1).astype(object)
        words = np.array([label or None for label in self.label_numbers], dtype=object)
        graph = Graph(
            id=self.graph_id,
            vertex_ids=ids,
            vertex_labels=[known[vertex].labels if vertex in known else () for vertex in ids],
            probabilities=[None] * len(rows) if scores is None else _shared(scores),
            sources=positions[ends[:, 0]].tolist(),
            targets=positions[ends[:, 1]].tolist(),
            edge_ids=edge_ids or [None] * len(rows),
            edge_labels=[None] * len(rows) if labels is None else words[labels].tolist(),
            directed=self.directed,
            properties=dict(properties),
            vertex_properties={
                position: dict(known[vertex].properties)
                for position, vertex in enumerate(ids)
                if vertex in known and known[vertex].properties
            },
        )
        if seen is not None and options.dependences is not False:
            from probmatch.model.correlations.learning import with_learnt_tables

            graph = with_learnt_tables(graph, seen)
        return validated(graph, merged=True)

    def _merged(self, options: ReadOptions) -> tuple[np.ndarray, np.ndarray | None, Sightings | None]:
        """The first row of each edge that is kept, in their order, with its score and its sightings if it has any."""
        rows, group = _groups(self._keys(np.asarray(self.ends).reshape(-1, 2)))
        scores = seen = None
        if self.worlds.numbers:
            seen = Sightings(*self.worlds.sightings(group), self.worlds.count(self.graph_id, options))
            scores = np.bincount(seen.edges, minlength=len(rows)) / seen.world_count
        elif self.scores:
            scores = self._merged_scores(rows, group, options.duplicates)
        rows = np.sort(rows if scores is None or not options.min_score else rows[scores >= options.min_score])
        return rows, None if scores is None else scores[group[rows]], seen and seen.of_edges(group[rows])

    def _keys(self, ends: np.ndarray) -> np.ndarray:
        """A number for each row, equal where rows give the same edge."""
        keys = np.empty(len(ends), np.int64)
        for run in _runs(len(ends)):
            sources, targets = ends[run].T
            first, second = (
                (sources, targets) if self.directed else (np.minimum(sources, targets), np.maximum(sources, targets))
            )
            keys[run] = first.astype(np.int64) * len(self.vertices) + second
        if self.labels:
            keys = np.unique(keys, return_inverse=True)[1] * len(self.label_numbers) + np.asarray(self.labels)
        return keys

    def _merged_scores(self, rows: np.ndarray, group: np.ndarray, duplicates: str | None) -> np.ndarray:
        scores = np.asarray(self.scores)
        merged = scores[rows]
        differing = np.flatnonzero(np.concatenate([scores[run] != merged[group[run]] for run in _runs(len(group))]))
        if not differing.size:
            return merged
        if duplicates is None:
            raise self._conflict(rows[group[differing[0]]], differing[0])
        if duplicates == "mean":
            mixed = group[differing]
            merged[mixed] = (np.bincount(group, scores) / np.bincount(group))[mixed].round(15)
        else:
            (np.maximum if duplicates == "max" else np.minimum).at(merged, group[differing], scores[differing])
        return merged

    def _conflict(self, first: int, second: int) -> ChoiceError:
        ids = list(self.vertices)
        source, target = (shown(ids[self.ends[2 * second + end]]) for end in (0, 1))
        reversed_pair = self.ends[2 * first] != self.ends[2 * second]
        return ChoiceError(
            f"{self.unit} {self.places[second]}: the pair {source}, {target} has the score {self.scores[second]}, but "
            f"{self.scores[first]} at {self.unit} {self.places[first]}; give --duplicates max, min or mean"
            + (", or --directed if the order matters" if reversed_pair else "")
        )


def _runs(rows: int) -> list[slice]:
    """Temporary arrays as long as a large file cost more to get from the system than to fill."""
    return [slice(start, start + _RUN) for start in range(0, rows, _RUN)]


def _groups(keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each distinct key's first row, and each row's key. `np.unique` takes thrice the time and memory for these."""
    bits = len(keys).bit_length()
    if int(keys.max(initial=0)).bit_length() + bits > 63:
        keys = np.unique(keys, return_inverse=True)[1]
    keys <<= bits
    keys |= np.arange(len(keys), dtype=np.int32)
    keys.sort()
    order = np.bitwise_and(keys, (1 << bits) - 1, out=np.empty(len(keys), np.int32), casting="unsafe")
    keys >>= bits
    starts = np.ones(len(keys), bool)
    starts[1:] = keys[1:] != keys[:-1]
    del keys
    group = np.empty_like(order)
    group[order] = np.cumsum(starts, dtype=np.int32) - 1
    return order[starts], group


def _shared(scores: np.ndarray) -> list[Any]:
    """Most files give at most four decimals, so a long list needs few different objects."""
    if np.array_equal((units := np.rint(scores * SHORT_UNIT)) / SHORT_UNIT, scores):
        return _SHORT_SCORES[units.astype(np.int16)].tolist()
    return scores.tolist()
