"""The edges of one graph as they are read, and the graph they make once repeats are merged."""

from __future__ import annotations

from array import array
from collections.abc import Mapping
from typing import Any

import numpy as np

from probmatch.errors import shown
from probmatch.model.graph import Graph
from probmatch.model.rules import validated
from probmatch.model.sightings import Sightings
from probmatch.readers.found import ChoiceError, Vertex
from probmatch.readers.options import ReadOptions
from probmatch.readers.tables.worlds import Worlds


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
        self.places = array("q")
        self.worlds = Worlds()  # none unless the rows are sightings
        self.ids: Mapping[int, str] = {}  # by place, of the edges that have one

    def declare(self, vertex: str) -> None:
        self.declared.append(self.vertices[vertex])

    def graph(self, known: Mapping[str, Vertex], options: ReadOptions, properties: Mapping[str, Any] = {}) -> Graph:
        ends = np.asarray(self.ends).reshape(-1, 2)
        _, rows, group = np.unique(self._keys(ends), return_index=True, return_inverse=True)
        if self.worlds.numbers:
            seen = Sightings(*self.worlds.sightings(group), self.worlds.count(self.graph_id, options))
            scores = np.bincount(seen.edges, minlength=len(rows)) / seen.world_count
        else:
            scores = self._merged_scores(rows, group, options.duplicates) if self.scores else np.ones(len(rows))
        order = np.argsort(rows)
        order = order[scores[order] >= (options.min_score or 0)]
        rows, scores = rows[order], scores[order]
        ends = ends[rows]
        kept = np.zeros(len(self.vertices), bool)
        kept[self.declared] = kept[ends] = True
        ids = [vertex for vertex, keep in zip(self.vertices, kept.tolist(), strict=True) if keep]
        # Indexing arrays of objects makes the lists share their numbers, which saves most of their memory.
        positions = (np.cumsum(kept) - 1).astype(object)
        values, value_of = np.unique(scores, return_inverse=True)
        labels = np.array([label or None for label in self.label_numbers], dtype=object)
        nothing: list[Any] = [None] * len(rows)
        graph = Graph(
            id=self.graph_id,
            vertex_ids=ids,
            vertex_labels=[known[vertex].labels if vertex in known else () for vertex in ids],
            sources=positions[ends[:, 0]].tolist(),
            targets=positions[ends[:, 1]].tolist(),
            edge_ids=[self.ids.get(self.places[row]) for row in rows.tolist()] if self.ids else nothing,
            edge_labels=labels[np.asarray(self.labels)[rows]].tolist() if self.labels else list(nothing),
            probabilities=values.astype(object)[value_of].tolist()
            if self.scores or self.worlds.numbers
            else list(nothing),
            directed=self.directed,
            properties=dict(properties),
            vertex_properties={
                position: dict(known[vertex].properties)
                for position, vertex in enumerate(ids)
                if vertex in known and known[vertex].properties
            },
        )
        if self.worlds.numbers and options.dependences is not False:
            from probmatch.model.learning import with_learnt_tables

            graph = with_learnt_tables(graph, seen.of_edges(order))
        return validated(graph)

    def _keys(self, ends: np.ndarray) -> np.ndarray:
        """A number for each row, equal where rows give the same edge."""
        first, second = ends.T if self.directed else (np.minimum(*ends.T), np.maximum(*ends.T))
        keys = first.astype(np.int64) * len(self.vertices) + second
        if self.labels:
            keys = np.unique(keys, return_inverse=True)[1] * len(self.label_numbers) + np.asarray(self.labels)
        return keys

    def _merged_scores(self, rows: np.ndarray, group: np.ndarray, duplicates: str | None) -> np.ndarray:
        scores = np.asarray(self.scores)
        merged = scores[rows]
        differing = np.flatnonzero(scores != merged[group])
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
