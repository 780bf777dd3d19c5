"""Graphs put together from what Neo4j sends of them. Edits in Cypher may have left anything in any property."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np

from probmatch.model.graphs.document import from_document
from probmatch.model.graphs.graph import Graph, with_labels
from probmatch.store.records import GRAPH_NAMES, vertex_record

_EDGE_KEYS = ("source", "target", "id", "label", "probability")
_SHAREABLE = {str, float, type(None)}  # a dict would take true for 1.0, and cannot hold a list


class Assembly:
    """The rows of `read/subgraphs.cypher` for one graph."""

    def __init__(self) -> None:
        self.stored: dict[str, Any] = {}
        self.vertices: list[dict[str, Any]] = []
        self._tables: dict[str, list[Any]] = {}
        self._positions: list[np.ndarray] = []
        self._edges: dict[str, list[Any]] = {key: [] for key in _EDGE_KEYS}
        self._values: dict[str, dict[Any, Any]] = defaultdict(dict)  # so that equal ones are held once

    def add(self, row: Any) -> None:
        _, properties, vertices, tables, positions, *columns = row
        self.stored.update(properties or ())
        self.vertices += vertices
        self._tables.update((element, table) for element, *table in tables)
        self._positions.append(_as_numbers(positions))
        for key, column in zip(_EDGE_KEYS, columns, strict=True):
            if set(map(type, column)) <= _SHAREABLE:
                column = list(map(self._values[key].setdefault, column, column))
            self._edges[key] += column

    def graph(self, directed: bool) -> Graph:
        order = _in_order(np.concatenate(self._positions), list(self._edges.values()))
        edges = {key: np.fromiter(self._edges.pop(key), object)[order].tolist() for key in _EDGE_KEYS}
        tables = list(self._tables.values())
        tables = [tables[at] for at in _in_order(_as_numbers([own[0] for own in tables]), [[own[1] for own in tables]])]
        document = {
            "id": self.stored.get("id"),
            "directed": directed,
            "properties": GRAPH_NAMES.read(self.stored),
            "vertices": list(map(vertex_record, self.vertices)),
            "tables": [{"edges": names, "probabilities": rows} for _, names, rows in tables],
        }
        return with_labels(from_document(document, edges=edges))


def assembled(rows: Iterable[Any]) -> dict[int, Assembly]:
    found: dict[int, Assembly] = defaultdict(Assembly)
    for row in rows:
        found[row[0]].add(row)
    return found


def _as_numbers(positions: list[Any]) -> np.ndarray:
    """What was added by hand has none, and comes last."""
    if not set(map(type, positions)) <= {int}:
        positions = [own if type(own) in (int, float) and own == own else np.inf for own in positions]
    return np.array(positions, float)


def _in_order(positions: np.ndarray, columns: list[list[Any]]) -> np.ndarray:
    """By position, and where that does not tell, by content."""
    order = np.argsort(positions)
    ties = np.flatnonzero(positions[order][1:] == positions[order][:-1])
    if ties.size:
        places = np.union1d(ties, ties + 1)
        keys = {
            own: (positions[own], [(column[own] is None, str(column[own])) for column in columns])
            for own in order[places]
        }
        order[places] = sorted(keys, key=keys.__getitem__)
    return order


def neighbourhood(graph_id: str, row: Any) -> Graph:
    """From the row of `read/around.cypher`."""
    placed, neighbours = row
    vertices = [*placed, *(vertex for vertex, _ in neighbours)]
    edges = [
        {"source": inner, "target": vertex.get("id"), "probability": chance}
        for vertex, ties in neighbours
        for inner, chance in ties
    ]
    return with_labels(from_document({"id": graph_id, "vertices": list(map(vertex_record, vertices)), "edges": edges}))
