"""Graphs from a query that returns named columns, one row an edge.

The order of a graph's edges is that of the JSON of their source, target and label, and its vertices are in the order in
which those edges name them. Digests of the older formats depend on that.
"""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator
from typing import Generic, NamedTuple

import numpy as np

from probmatch.errors import InputError, OptionError, shown, warn
from probmatch.model.graphs.edge_properties import of_edges
from probmatch.model.graphs.graph import Graph, with_labels
from probmatch.model.graphs.json_types import PropertyValue
from probmatch.model.graphs.properties import warn_of_unusable
from probmatch.model.graphs.rules import validated
from probmatch.readers.tables.merging import EACH_ROW_COUNTS, counted_both_ways, differing_rows
from probmatch.store.projecting.batches import Batch, CodedColumn, Value, at, ranks_of, rows_by_graph
from probmatch.store.projecting.column_rows import ColumnRows
from probmatch.store.projecting.edges import ProjectedEdges, sorted_by_content
from probmatch.store.projecting.options import ProjectOptions
from probmatch.store.projecting.result import Projection

_Properties = dict[str, PropertyValue]
_as_json = json.JSONEncoder(sort_keys=True).encode


def projection_of_columns(batches: Iterable[Batch], default_id: str, options: ProjectOptions) -> Projection:
    if options.probability or options.vertex_id:
        raise OptionError("--probability and --vertex-id are for nodes and relationships; name columns with AS")
    rows = ColumnRows(default_id)
    for batch in batches:
        rows.add(batch)
    warn_of_unusable(rows.unusable)
    maker = _GraphMaker(rows, options)
    notes = [] if rows.probabilities else ["The query returns no probability: edges are certain."]
    return Projection(maker.ids, maker.graphs(), notes)


class _Ranked(NamedTuple, Generic[Value]):
    """A column as its distinct values in the order of their JSON, and each row's place among them."""

    values: list[Value]
    ranks: np.ndarray  # for the columns of the ends, a line for the sources and one for the targets


def _ranked(column: CodedColumn[Value], is_source: np.ndarray | None = None) -> _Ranked[Value]:
    ranks = ranks_of(list(map(_as_json, column.values)))
    _, codes_in_order = np.unique(ranks, return_index=True)
    of_rows = ranks[column.codes()].astype(np.int32)
    if is_source is not None:
        of_rows = np.array([of_rows[is_source], of_rows[~is_source]])
    return _Ranked(at(column.values, codes_in_order), of_rows)


class _GraphMaker:
    def __init__(self, rows: ColumnRows, options: ProjectOptions) -> None:
        self.ids = sorted(set(rows.graphs.values))
        self._graph_numbers = ranks_of(rows.graphs.values)[rows.graphs.codes()]
        self._options = options
        self._edges = ProjectedEdges(options)
        is_source = np.concatenate(rows.is_source)
        self._ends = _ranked(rows.ends, is_source)
        self._end_labels = _ranked(rows.end_labels, is_source)
        self._end_properties = _ranked(rows.end_properties, is_source)
        self._labels = _ranked(rows.labels)
        self._graph_properties = _ranked(rows.graph_properties)
        self._probabilities = np.concatenate(rows.probabilities) if rows.probabilities else None
        self._edge_properties = rows.edge_properties
        self._has_ways_back = False

    def graphs(self) -> Iterator[Graph]:
        for graph_id, rows in zip(self.ids, rows_by_graph(self._graph_numbers, len(self.ids)), strict=True):
            graph = with_labels(validated(self._graph(graph_id, rows), has_checked_scores=True))
            if self._options.duplicates is None:
                _refuse_two_probabilities(graph)
            yield self._edges.kept_or_merged(graph)
        if self._has_ways_back and self._options.duplicates:
            warn(counted_both_ways(self._options.duplicates))
        self._edges.warn_of_lost_properties()

    def _graph(self, graph_id: str, unsorted_rows: np.ndarray) -> Graph:
        """With an edge for each row."""
        properties = {}
        if self._edge_properties:
            records = at(self._edge_properties, unsorted_rows)
            properties = self._edges.chosen_properties(records, self._probabilities_of(unsorted_rows))
        order, is_repeat = sorted_by_content(self._sorting_keys(unsorted_rows), properties)
        each_row_counts = self._options.duplicates in EACH_ROW_COUNTS
        if not each_row_counts:
            order = order[~is_repeat]
        rows = unsorted_rows[order]

        vertex_ranks, ends = _by_first_mention(self._ends.ranks[:, rows])
        vertex_ids = at(self._ends.values, vertex_ranks)
        labels = self._labels.ranks[rows]
        sources, targets = ends
        if not self._options.directed:
            self._has_ways_back |= each_row_counts and _lists_both_ways(sources, targets, labels)
            id_ranks = ranks_of(vertex_ids)
            sources, targets = np.where(id_ranks[sources] <= id_ranks[targets], ends, ends[::-1])
        return Graph(
            id=graph_id,
            vertex_ids=vertex_ids,
            vertex_labels=self._labels_of_vertices(rows, ends, len(vertex_ids)),
            sources=sources.tolist(),
            targets=targets.tolist(),
            edge_ids=[None] * len(rows),
            edge_labels=at(self._labels.values, labels),
            probabilities=self._probabilities_of(rows),
            directed=self._options.directed,
            properties=self._properties_of_graph(rows),
            vertex_properties=self._properties_of_vertices(rows, ends),
            edge_properties=of_edges(properties, order.tolist()) if properties else {},
        )

    def _sorting_keys(self, rows: np.ndarray) -> list[np.ndarray]:
        sources, targets = self._ends.ranks[:, rows].astype(np.int64)
        return [
            sources << 32 | targets,
            self._labels.ranks[rows],
            *([] if self._probabilities is None else [self._probabilities[rows]]),
            self._graph_properties.ranks[rows],
            *self._end_labels.ranks[:, rows],
            *self._end_properties.ranks[:, rows],
        ]

    def _probabilities_of(self, rows: np.ndarray) -> list[float | None]:
        return [None] * len(rows) if self._probabilities is None else self._probabilities[rows].tolist()

    def _properties_of_graph(self, rows: np.ndarray) -> _Properties:
        """Those of the first row that has any."""
        distinct_ranks, _ = _by_first_mention(self._graph_properties.ranks[np.newaxis, rows])
        return dict(next(filter(None, at(self._graph_properties.values, distinct_ranks)), {}))

    def _labels_of_vertices(self, rows: np.ndarray, ends: np.ndarray, count: int) -> list[tuple[str, ...]]:
        """A vertex has all that any row gives it."""
        labels: list[tuple[str, ...]] = [()] * count
        for vertex, more in _mentions(ends, self._end_labels, rows):
            labels[vertex] = tuple(dict.fromkeys(labels[vertex] + more))
        return labels

    def _properties_of_vertices(self, rows: np.ndarray, ends: np.ndarray) -> dict[int, _Properties]:
        """Where rows disagree, the last one counts. So they are gone through backwards."""
        backwards = self._end_properties._replace(ranks=self._end_properties.ranks[::-1])
        properties: dict[int, _Properties] = {}
        for vertex, earlier in _mentions(ends[::-1, ::-1], backwards, rows[::-1]):
            properties[vertex] = earlier | properties.get(vertex, {})
        return dict(sorted(properties.items()))


def _by_first_mention(numbers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct numbers as they are met row after row, and the place of each number among those.

    `numbers` has a line for each column of the result.
    """
    distinct, first_mentions, places = np.unique(numbers.T.ravel(), return_index=True, return_inverse=True)
    order = np.argsort(first_mentions)
    return distinct[order], np.argsort(order)[places].reshape(-1, len(numbers)).T


def _mentions(ends: np.ndarray, column: _Ranked[Value], rows: np.ndarray) -> list[tuple[int, Value]]:
    """Each vertex with each value that the rows give it, once, as they are met. Empty values are left out."""
    if not any(column.values):
        return []
    pairs, _ = _by_first_mention(ends << 32 | column.ranks[:, rows])
    mentions = zip((pairs >> 32).tolist(), at(column.values, pairs & 0xFFFFFFFF), strict=True)
    return [(vertex, value) for vertex, value in mentions if value]


def _lists_both_ways(sources: np.ndarray, targets: np.ndarray, labels: np.ndarray) -> bool:
    """As the rows of MATCH (a)-[r]-(b) do."""
    upwards = np.array([sources, targets, labels])[:, sources < targets]
    downwards = np.array([targets, sources, labels])[:, sources > targets]
    if not upwards.size or upwards.shape != downwards.shape:
        return False
    return np.array_equal(upwards[:, np.lexsort(upwards)], downwards[:, np.lexsort(downwards)])


def _refuse_two_probabilities(graph: Graph) -> None:
    if graph.probabilities[0] is None:
        return
    groups = graph.edge_groups()
    differing = differing_rows(np.array(graph.probabilities), groups)
    if differing.size:
        edge = int(differing[0])
        first_probability = graph.probabilities[groups.first_rows[groups.of_rows[edge]]]
        source = graph.vertex_ids[graph.sources[edge]]
        target = graph.vertex_ids[graph.targets[edge]]
        raise InputError(
            f"graph {shown(graph.id)}: the query gives {shown(source)} and {shown(target)} the probabilities "
            f"{first_probability} and {graph.probabilities[edge]}; merge them with max() or --duplicates max, "
            "min, mean or any, or tell them apart with --duplicates keep, a label or --directed"
        )
