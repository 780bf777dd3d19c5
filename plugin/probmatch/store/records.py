"""A graph as the parameters that write it, cut into pieces that each fit a transaction."""

from __future__ import annotations

import itertools
import zlib
from collections.abc import Iterator
from typing import NamedTuple, NotRequired, TypedDict

import numpy as np

from probmatch.model.graphs.graph import Graph, Table, label_value
from probmatch.model.graphs.rules import table_anchors
from probmatch.store.derived import Derived
from probmatch.store.properties import EDGE_NAMES, GRAPH_NAMES, VERTEX_NAMES, Properties

PIECE_ELEMENTS = 25_000  # vertices, edges and table rows in one transaction
# A run of one graph's edges is so many times longer, since each transaction locks and updates most of its vertices.
_EDGE_RUN_FACTOR = 4
_EDGE_PROPERTY_WEIGHT = 0.5  # of a number, or of a text before its length is added
_CHARACTERS_A_WEIGHT = 100

_EVERYTHING = slice(0, None)
_NOTHING = slice(0, 0)

# These are bare tuples because a graph may have millions of them, and `load/stage.cypher` names their fields.
_VertexProperties = tuple[int, Properties]  # the vertex's place in the piece, and its properties
_TableRecord = tuple[int, list[str | None], tuple[float, ...], list[int]]  # position, edge ids, rows, anchors


class Piece(TypedDict):
    """An element of `$pieces` in `load/stage.cypher`: some of one graph's vertices, edges and tables."""

    key: str  # of the staged graph
    part: int  # counts the graph's pieces from 0
    properties: Properties  # of the graph's node; only the first piece has any
    first_vertex: int
    first_key: int | None  # None unless the graph has several pieces
    vertex_ids: list[str]
    vertex_labels: list[str | list[str]]
    vertex_properties: list[_VertexProperties]
    first_edge: int
    sources: list[int]
    targets: list[int]
    edge_ids: list[str | None]
    edge_labels: list[str | None]
    probabilities: list[float | None]
    edge_properties: NotRequired[list[Properties]]  # of each edge, if the graph has any
    tables: list[_TableRecord]


class _Cut(NamedTuple):
    """The positions that go into one piece."""

    vertices: slice = _NOTHING
    edges: slice = _NOTHING
    tables: slice = _NOTHING


def weight(graph: Graph) -> int:
    """What it takes to write the graph, where a bare vertex or an edge takes 1."""
    of_properties = sum(map(_properties_weight, graph.vertex_properties.values()))
    of_tables = sum(map(_table_weight, graph.tables))
    of_edges = int(_edge_weights(graph).sum()) if graph.edge_properties else len(graph.sources)
    return len(graph.vertex_ids) + of_edges + of_properties + of_tables


def _properties_weight(properties: Properties) -> int:
    return len(str(properties)) // _CHARACTERS_A_WEIGHT


def _edge_weights(graph: Graph) -> np.ndarray:
    weights = np.ones(len(graph.sources))
    for column in graph.edge_properties.values():
        weights += np.fromiter(map(_value_weight, column), float, len(column))
    return weights


def _value_weight(value: object) -> float:
    if value is None:
        return 0
    length = 0 if isinstance(value, int | float) else len(str(value))
    return _EDGE_PROPERTY_WEIGHT + length / _CHARACTERS_A_WEIGHT


def _table_weight(table: Table) -> int:
    return 2 + len(table.probabilities) // 16


def first_key(graph_id: str) -> int:
    """A large graph's vertices are indexed by this plus their position. Other graphs may have the same keys."""
    return zlib.crc32(graph_id.encode()) << 31


def pieces(graph: Graph, key: str, derived: Derived) -> Iterator[Piece]:
    cuts = _cuts(graph)
    for part, cut in enumerate(cuts):
        piece = Piece(
            key=key,
            part=part,
            properties={**GRAPH_NAMES.to_node(graph.properties), **derived} if part == 0 else {},
            first_vertex=cut.vertices.start,
            first_key=first_key(graph.id) if len(cuts) > 1 else None,
            vertex_ids=graph.vertex_ids[cut.vertices],
            vertex_labels=list(map(label_value, graph.vertex_labels[cut.vertices])),
            vertex_properties=_vertex_properties(graph, cut.vertices),
            first_edge=cut.edges.start,
            sources=graph.sources[cut.edges],
            targets=graph.targets[cut.edges],
            edge_ids=graph.edge_ids[cut.edges],
            edge_labels=graph.edge_labels[cut.edges],
            probabilities=graph.probabilities[cut.edges],
            tables=_tables(graph, cut.tables),
        )
        if graph.edge_properties:
            edges = range(len(graph.sources))[cut.edges]
            piece["edge_properties"] = [EDGE_NAMES.to_node(graph.properties_of_edge(edge)) for edge in edges]
        yield piece


def _cuts(graph: Graph) -> list[_Cut]:
    """One cut for a graph that fits a transaction; for a larger one, runs of vertices, then edges, then tables."""
    if weight(graph) <= PIECE_ELEMENTS:
        return [_Cut(vertices=_EVERYTHING, edges=_EVERYTHING, tables=_EVERYTHING)]
    heaviest_vertex = 1 + max(map(_properties_weight, graph.vertex_properties.values()), default=0)
    heaviest_table = max(map(_table_weight, graph.tables), default=1)
    cuts = [_Cut(vertices=run) for run in _runs(len(graph.vertex_ids), max(PIECE_ELEMENTS // heaviest_vertex, 1))]
    cuts += [_Cut(edges=run) for run in _runs_by_weight(_edge_weights(graph), _EDGE_RUN_FACTOR * PIECE_ELEMENTS)]
    cuts += [_Cut(tables=run) for run in _runs(len(graph.tables), PIECE_ELEMENTS // heaviest_table)]
    return cuts


def _runs(count: int, length: int) -> list[slice]:
    return [slice(start, start + length) for start in range(0, count, length)]


def _runs_by_weight(weights: np.ndarray, most: int) -> list[slice]:
    """A run passes `most` by less than the weight of its last element."""
    weight_before = np.cumsum(weights) - weights
    _, starts = np.unique(weight_before // most, return_index=True)
    return [slice(start, end) for start, end in itertools.pairwise([*starts.tolist(), len(weights)])]


def _vertex_properties(graph: Graph, run: slice) -> list[_VertexProperties]:
    if not graph.vertex_properties:
        return []
    positions = range(len(graph.vertex_ids))[run]
    return [
        (place, VERTEX_NAMES.to_node(graph.vertex_properties[position]))
        for place, position in enumerate(positions)
        if position in graph.vertex_properties
    ]


def _tables(graph: Graph, run: slice) -> list[_TableRecord]:
    return [
        (position, [graph.edge_ids[edge] for edge in table.edges], table.probabilities, table_anchors(graph, table))
        for position, table in enumerate(graph.tables[run], run.start)
    ]
