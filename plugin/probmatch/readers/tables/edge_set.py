"""The edges of one graph as they are read, and the graph they make once repeats are merged or kept."""

from __future__ import annotations

import itertools
from array import array
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from probmatch.errors import shown
from probmatch.model.correlations.sightings import Sightings
from probmatch.model.graphs.edge_properties import of_edges
from probmatch.model.graphs.graph import Graph
from probmatch.model.graphs.json_types import PropertyColumns
from probmatch.model.graphs.packed import SHORT_UNIT
from probmatch.model.graphs.parallel import Groups, edge_groups
from probmatch.model.graphs.rules import validated
from probmatch.readers.options import ReadOptions
from probmatch.readers.shared.found import ChoiceError, VertexFacts
from probmatch.readers.tables.edge_data import NO_DATA, EdgeData
from probmatch.readers.tables.merging import agreed_properties, differing_rows, merged_scores
from probmatch.readers.tables.worlds import Worlds
from probmatch.support.collector import count_all_as_old

_MANY_EDGES = 250_000
_SHORT_SCORES = (np.arange(SHORT_UNIT + 1) / SHORT_UNIT).astype(object)  # one object for each score of few decimals


class Numbering(dict[str, int]):
    """Gives each new key the next number."""

    def __missing__(self, key: str) -> int:
        number = self[key] = len(self)
        return number


class Repeats(NamedTuple):
    """The rows that gave an earlier row's edge again."""

    row_count: int
    first_ends: tuple[str, str]  # those of the first such row
    are_ways_back: bool  # whether the file seems just to list each pair both ways


class _Edges(NamedTuple):
    """The edges that are kept, in the order of their first rows."""

    first_rows: np.ndarray
    scores: np.ndarray | None
    sightings: Sightings | None


class EdgeSet:
    """Packed arrays with an entry a row, because a whole organism has millions of rows.

    A reader appends to `ends` and `places` for every row, and to `labels` and `scores` for every row or for none.
    """

    def __init__(self, graph_id: str, unit: str, directed: bool) -> None:
        self.graph_id = graph_id
        self.unit = unit  # what the places count, such as "line"
        self.directed = directed
        self.vertices = Numbering()
        self.declared: list[int] = []  # the vertices that stay even without an edge
        self.label_numbers = Numbering()
        self.worlds = Worlds()  # there are none unless the rows are sightings
        self.ids: Mapping[int, str] = {}  # by place, for the edges that have an id
        self.repeats: Repeats | None = None  # known once the graph is made
        self.disputed: list[str] = []  # likewise, the properties on which merged rows did not agree
        self.empty_rows()

    def empty_rows(self) -> None:
        self.ends = array("i")  # the numbers of source and target in turn
        self.labels = array("i")
        self.scores = array("d")
        self.places = array("I")  # where each row stands in its source

    def add_rows(
        self, ends: np.ndarray, places: np.ndarray, labels: np.ndarray | None, scores: np.ndarray | None
    ) -> None:
        for stored, added in ((self.ends, ends), (self.places, places), (self.labels, labels), (self.scores, scores)):
            if added is not None:
                extend(stored, added)

    def declare(self, vertex: str) -> None:
        self.declared.append(self.vertices[vertex])

    def graph(
        self,
        known: Mapping[str, VertexFacts],
        options: ReadOptions,
        properties: Mapping[str, object] = {},
        data: EdgeData = NO_DATA,
    ) -> Graph:
        """`known` is what the source says about the vertices. The rows are given up, to make room."""
        (rows, scores, sightings), edge_properties = self._edges(options, data)
        ends = np.asarray(self.ends).reshape(-1, 2).take(rows, axis=0)
        edge_ids = [self.ids.get(self.places[row]) for row in rows.tolist()] if self.ids else None
        labels = np.asarray(self.labels)[rows] if self.labels else None
        self.empty_rows()
        is_kept = np.zeros(len(self.vertices), bool)
        is_kept[self.declared] = True
        is_kept[ends.ravel()] = True
        ids = list(itertools.compress(self.vertices, is_kept.tolist()))
        # Indexing arrays of objects makes the lists share their numbers, which saves most of their memory.
        positions = (np.cumsum(is_kept) - 1).astype(object)
        label_texts = np.array([label or None for label in self.label_numbers], dtype=object)
        if sightings is not None:
            properties = {**properties, "observed_worlds": sightings.world_count}
        graph = Graph(
            id=self.graph_id,
            vertex_ids=ids,
            vertex_labels=[known[vertex].labels if vertex in known else () for vertex in ids],
            probabilities=[None] * len(rows) if scores is None else _as_list(scores),
            sources=positions.take(ends[:, 0]).tolist(),
            targets=positions.take(ends[:, 1]).tolist(),
            edge_ids=edge_ids or [None] * len(rows),
            edge_labels=[None] * len(rows) if labels is None else label_texts[labels].tolist(),
            directed=self.directed,
            properties=dict(properties),
            vertex_properties={
                position: dict(known[vertex].properties)
                for position, vertex in enumerate(ids)
                if vertex in known and known[vertex].properties
            },
            edge_properties=edge_properties,
            score_name=data.score_name,
        )
        if len(rows) >= _MANY_EDGES:
            count_all_as_old()
        if sightings is not None and options.dependences is not False:
            from probmatch.model.correlations.learning import with_learnt_tables

            graph = with_learnt_tables(graph, sightings)
        return validated(graph, has_checked_scores=True)

    def _groups(self) -> Groups:
        labels = np.asarray(self.labels) if self.labels else None
        return edge_groups(np.asarray(self.ends).reshape(-1, 2), labels, self.directed)

    def _edges(self, options: ReadOptions, data: EdgeData) -> tuple[_Edges, PropertyColumns]:
        groups = self._groups()
        self.repeats = self._repeats(groups)
        columns = data.properties_at(np.asarray(self.places))
        if options.duplicates == "keep":
            edges = self._every_row(options)
        else:
            edges = self._merged(groups, options)
            columns, self.disputed = agreed_properties(columns, groups)
        if columns:
            columns = of_edges(columns, edges.first_rows.tolist())
        return edges, columns

    def _every_row(self, options: ReadOptions) -> _Edges:
        if not self.scores:
            return _Edges(np.arange(len(self.places)), None, None)
        scores = np.asarray(self.scores)
        rows = np.flatnonzero(scores >= (options.min_score or 0))
        return _Edges(rows, scores[rows], None)

    def _merged(self, groups: Groups, options: ReadOptions) -> _Edges:
        scores = None
        sightings = None
        if self.worlds.numbers:
            sightings = self.worlds.sightings(groups.of_rows, self.worlds.count(self.graph_id, options))
            scores = np.bincount(sightings.edges, minlength=len(groups.first_rows)) / sightings.world_count
        elif self.scores:
            scores = self._merged_scores(groups, options.duplicates)
        if scores is None:
            return _Edges(np.sort(groups.first_rows), None, None)
        if options.min_score:
            rows = np.sort(groups.first_rows[scores >= options.min_score])
        else:
            rows = np.sort(groups.first_rows)
        kept_groups = groups.of_rows.take(rows)
        if sightings is not None:
            sightings = sightings.of_edges(kept_groups)
        return _Edges(rows, scores.take(kept_groups), sightings)

    def _repeats(self, groups: Groups) -> Repeats | None:
        repeat_count = groups.repeat_count
        if repeat_count == 0:
            return None
        is_repeat = np.ones(len(groups.of_rows), bool)
        is_repeat[groups.first_rows] = False
        row = int(is_repeat.argmax())
        earlier_row = groups.first_rows[groups.of_rows[row]]
        are_ways_back = self._is_reversed(row, earlier_row) and repeat_count == len(groups.first_rows)
        return Repeats(repeat_count, self._ends_of(row), are_ways_back)

    def _is_reversed(self, row: int, earlier_row: int) -> bool:
        """Of two rows that give one edge, whether they name its ends in different orders."""
        return self.ends[2 * row] != self.ends[2 * earlier_row]

    def _ends_of(self, row: int) -> tuple[str, str]:
        ids = list(self.vertices)
        return ids[self.ends[2 * row]], ids[self.ends[2 * row + 1]]

    def _merged_scores(self, groups: Groups, duplicates: str | None) -> np.ndarray:
        """A score for each group."""
        scores = np.asarray(self.scores)
        if duplicates is not None:
            return merged_scores(scores, groups, duplicates)
        differing = differing_rows(scores, groups)
        if differing.size:
            row = differing[0]
            raise self._conflict(groups.first_rows[groups.of_rows[row]], row)
        return scores.take(groups.first_rows)

    def _conflict(self, first_row: int, row: int) -> ChoiceError:
        source, target = self._ends_of(row)
        message = (
            f"{self.unit} {self.places[row]}: the pair {shown(source)}, {shown(target)} has the score "
            f"{self.scores[row]}, but {self.scores[first_row]} at {self.unit} {self.places[first_row]}; "
            "give --duplicates max, min or mean, --duplicates any for independent links, or --duplicates keep for "
            "parallel edges"
        )
        if self._is_reversed(row, first_row):
            message += ", or --directed if the order matters"
        return ChoiceError(message)


def extend(stored: array[Any], added: np.ndarray) -> None:
    stored.frombytes(np.ascontiguousarray(added, stored.typecode).ravel().view(np.uint8).data)


def _as_list(scores: np.ndarray) -> list[float | None]:
    """Most files give at most four decimals, so a long list can share a few different objects."""
    units = np.rint(scores * SHORT_UNIT)
    if np.array_equal(units / SHORT_UNIT, scores):
        return _SHORT_SCORES.take(units.astype(np.intp)).tolist()
    return scores.tolist()
