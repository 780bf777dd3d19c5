"""Graphs put together from what Neo4j sends of them. Edits in Cypher may have left anything in any property."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import neo4j
import numpy as np

from probmatch.model.graphs.document import from_document
from probmatch.model.graphs.edge_properties import usable_columns
from probmatch.model.graphs.graph import Graph, with_edge_properties, with_labels
from probmatch.model.graphs.properties import usable_properties
from probmatch.store.properties import EDGE_NAMES, GRAPH_NAMES, ON_A_BARE_VERTEX, VERTEX_NAMES, Properties

# For each key of an edge in the JSON format, the column of `read/subgraphs.cypher` that has it.
_EDGE_COLUMNS = {
    "source": "sources",
    "target": "targets",
    "id": "ids",
    "label": "labels",
    "probability": "probabilities",
}
_SHAREABLE_TYPES = {str, float, type(None)}  # a dict would take true for 1.0, and cannot hold a list


class _TableNode(NamedTuple):
    element_id: str
    position: object
    edges: object
    probabilities: object


class Assembly:
    """The rows of `read/subgraphs.cypher` for one graph."""

    def __init__(self) -> None:
        self.node: dict[str, object] = {}  # the properties of the graph's node, but for the long ones
        self.vertices: list[Properties] = []
        self._tables: dict[str, _TableNode] = {}  # by element id, since a triangle's table comes with each vertex
        self._edge_positions: list[np.ndarray] = []
        self._edges: dict[str, list[object]] = {key: [] for key in _EDGE_COLUMNS}
        self._edge_properties: dict[str, list[object]] = {}  # by their stored names
        self._distinct: dict[str, dict[object, object]] = {key: {} for key in _EDGE_COLUMNS}

    def add(self, row: neo4j.Record) -> None:
        self.node.update(row["properties"] or ())
        self.vertices += row["vertices"]
        for table in map(_TableNode._make, row["tables"]):
            self._tables[table.element_id] = table
        self._edge_positions.append(_as_numbers(row["positions"]))
        self._add_edge_properties(dict(row["edge_properties"]), len(row["positions"]))
        for key, column in _EDGE_COLUMNS.items():
            self._edges[key] += self._shared(key, row[column])

    def _add_edge_properties(self, columns: dict[str, list[object]], edge_count: int) -> None:
        """A row has columns only for the properties that its own edges have."""
        for name in columns.keys() - self._edge_properties.keys():
            self._edge_properties[name] = [None] * len(self._edges["source"])
        for name, column in self._edge_properties.items():
            column += columns.get(name) or [None] * edge_count

    def _shared(self, key: str, values: list[object]) -> list[object]:
        """The same values, with equal ones held in memory only once."""
        if set(map(type, values)) <= _SHAREABLE_TYPES:
            return list(map(self._distinct[key].setdefault, values, values))
        return values

    def graph(self, directed: bool) -> Graph:
        """The graph can be taken only once, since the edges are handed over and not copied."""
        order = self._edge_order()
        edges = _taken(self._edges, order)
        edge_properties = usable_columns(EDGE_NAMES.from_columns(_taken(self._edge_properties, order)), set())
        document = {
            "id": self.node.get("id"),
            "directed": directed,
            "properties": GRAPH_NAMES.from_node(self.node),
            "vertices": list(map(_vertex_document, self.vertices)),
            "tables": [{"edges": table.edges, "probabilities": table.probabilities} for table in self._sorted_tables()],
        }
        return with_edge_properties(with_labels(from_document(document, edges=edges)), edge_properties)

    def edge_positions(self) -> np.ndarray:
        """Those of the graph's edges, which are in the order of their positions."""
        return np.sort(np.concatenate(self._edge_positions))

    def table_positions(self) -> np.ndarray:
        return np.sort(_as_numbers([table.position for table in self._tables.values()]))

    def _edge_order(self) -> np.ndarray:
        properties = [self._edge_properties[name] for name in sorted(self._edge_properties)]
        return _stored_order(np.concatenate(self._edge_positions), [*self._edges.values(), *properties])

    def _sorted_tables(self) -> list[_TableNode]:
        tables = list(self._tables.values())
        positions = _as_numbers([table.position for table in tables])
        edge_lists = [table.edges for table in tables]
        return [tables[index] for index in _stored_order(positions, [edge_lists])]


def _taken(columns: dict[str, list[object]], order: np.ndarray) -> dict[str, list[object]]:
    """The columns in this order. They leave `columns` one by one, so that only one is ever held twice."""
    return {key: np.fromiter(columns.pop(key), object)[order].tolist() for key in list(columns)}


def assembled(rows: Iterable[neo4j.Record]) -> dict[int, Assembly]:
    """The rows of `read/subgraphs.cypher`, gathered by slot."""
    assemblies: dict[int, Assembly] = defaultdict(Assembly)
    for row in rows:
        assemblies[row["slot"]].add(row)
    return assemblies


def neighbourhood(graph_id: str, row: neo4j.Record) -> Graph:
    """The part of a graph that the row of `read/around.cypher` describes."""
    vertices = list(row["placed"])
    edges = []
    for neighbour, ties in row["neighbours"]:
        vertices.append(neighbour)
        for placed_id, probability in ties:
            edges.append({"source": placed_id, "target": neighbour.get("id"), "probability": probability})
    document = {"id": graph_id, "vertices": list(map(_vertex_document, vertices)), "edges": edges}
    return with_labels(from_document(document))


def _vertex_document(node: Properties) -> dict[str, object]:
    """A vertex's node as the JSON format has it."""
    vertex = {"id": node.get("id"), "label": node.get("label")}
    if not node.keys() <= ON_A_BARE_VERTEX:
        vertex["properties"] = usable_properties(VERTEX_NAMES.from_node(node), set())
    return vertex


def _as_numbers(positions: Sequence[object]) -> np.ndarray:
    """What was added in Cypher has no position, and comes last."""
    if set(map(type, positions)) <= {int}:
        return np.array(positions, float)
    return np.array(list(map(_as_number, positions)), float)


def _as_number(position: object) -> float:
    if type(position) is int or (type(position) is float and not math.isnan(position)):
        return position
    return math.inf


def _stored_order(positions: np.ndarray, columns: list[list[object]]) -> np.ndarray:
    """The indices that sort by position, and where two positions are the same, by what the columns hold."""

    def position_and_content(index: int) -> tuple[float, list[tuple[bool, str]]]:
        return positions[index], [(column[index] is None, str(column[index])) for column in columns]

    order = np.argsort(positions)
    ascending = positions[order]
    tied_with_next = np.flatnonzero(ascending[1:] == ascending[:-1])
    if tied_with_next.size:
        tied = np.union1d(tied_with_next, tied_with_next + 1)
        order[tied] = sorted(order[tied], key=position_and_content)
    return order
