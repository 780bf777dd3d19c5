"""A graph in the JSON format, a *document*, checked and turned into a `Graph`.

A document is outside data, so any key may hold anything. A column whose values all have the expected type is taken as
it is; only otherwise are they looked at one by one, to convert them or to name the one at fault.
"""

from __future__ import annotations

import difflib
import math
import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np

from probmatch.errors import InputError, shown
from probmatch.model.graphs.edge_properties import as_columns, checked_columns
from probmatch.model.graphs.graph import Graph, Table
from probmatch.model.graphs.json_types import PropertyColumns, PropertyValue
from probmatch.model.graphs.properties import as_name, as_properties
from probmatch.model.graphs.rules import validated

_GRAPH_KEYS = frozenset({"id", "directed", "multigraph", "properties", "vertices", "edges", "tables"})
_VERTEX_KEYS = frozenset({"id", "label", "properties"})
_EDGE_COLUMNS = ("id", "source", "target", "label", "probability")
EDGE_KEYS = frozenset({*_EDGE_COLUMNS, "properties"})
_TABLE_KEYS = frozenset({"id", "edges", "probabilities"})

Unchecked = Mapping[str, Any]  # an object of a document, as it was given
EdgeColumns = Mapping[str, list[Any]]  # for each key of an edge but its properties, the unchecked values of all edges


def from_document(
    document: object, default_id: str | None = None, directed: bool = False, edges: EdgeColumns | None = None
) -> Graph:
    """A validated graph. Vertices that have no label keep none: see `with_labels`.

    Millions of edges are better given apart from the document, as `edges`.
    """
    if not isinstance(document, Mapping):
        raise InputError(f"a graph must be an object with vertices and edges, not {shown(document)}")
    given_id = default_id if document.get("id") is None else document["id"]
    if given_id is None:
        raise InputError("a graph has no id")
    graph_id = as_name(given_id, "a graph's id")
    try:
        graph = read_parts(document, graph_id, directed, edges)
    except InputError as error:
        raise InputError(f"graph {shown(graph_id)}: {error}") from None
    return validated(graph)


def read_parts(document: Unchecked, graph_id: str, directed: bool, edges: EdgeColumns | None = None) -> Graph:
    """The document's parts with their types and references checked, but not yet the rules of the model."""
    check_keys(document, _GRAPH_KEYS, "the top level")
    directed = _switch(document, "directed", directed)
    _switch(document, "multigraph", False)  # it only tells the readers that repeated edges are meant
    vertices = _records(document, "vertices", "vertex", _VERTEX_KEYS)
    edge_properties: PropertyColumns = {}
    if edges is None:
        edge_records = _records(document, "edges", "edge", EDGE_KEYS)
        edges = {key: [record.get(key) for record in edge_records] for key in _EDGE_COLUMNS}
        edge_properties = _edge_properties(edge_records)
    vertex_ids = _required_names([vertex.get("id") for vertex in vertices], "vertex", "id")
    vertex_positions = {vertex_id: position for position, vertex_id in enumerate(vertex_ids)}
    edge_ids = _optional_names(edges["id"], "edge", "id")
    return Graph(
        id=graph_id,
        vertex_ids=vertex_ids,
        vertex_labels=[_labels(vertex.get("label"), number) for number, vertex in enumerate(vertices, 1)],
        sources=_ends(edges, "source", vertex_positions),
        targets=_ends(edges, "target", vertex_positions),
        edge_ids=edge_ids,
        edge_labels=_optional_names(edges["label"], "edge", "label"),
        probabilities=_probabilities(edges),
        tables=_tables(document, edge_ids),
        directed=directed,
        properties=as_properties(document.get("properties")),
        vertex_properties=_vertex_properties(vertices),
        edge_properties=edge_properties,
    )


def _switch(document: Unchecked, key: str, default: bool) -> bool:
    value = document.get(key, default)
    if not isinstance(value, bool):
        raise InputError(f'"{key}" must be true or false, not {shown(value)}')
    return value


def check_keys(record: Unchecked, known_keys: frozenset[str], place: str) -> None:
    """An unknown key is refused: a misspelt "probability" would otherwise make an edge certain."""
    for key in record.keys() - known_keys:
        similar = difflib.get_close_matches(str(key), known_keys, n=1)
        hint = f'did you mean "{similar[0]}"?' if similar else f"the keys are {', '.join(sorted(known_keys))}"
        raise InputError(f"{place} has the unknown key {shown(key)}; {hint}")


def _records(document: Unchecked, key: str, noun: str, known_keys: frozenset[str]) -> list[Unchecked]:
    """The list of objects under `key`. Messages call each of them by `noun`."""
    if key not in document:
        raise InputError(f'"{key}" is missing')
    records = document[key]
    if not isinstance(records, list | tuple):
        raise InputError(f'"{key}" must be a list, not {shown(records)}')
    for number, record in enumerate(records, 1):
        if type(record) is not dict and not isinstance(record, Mapping):  # the first test is much the cheaper
            raise InputError(f"{noun} {number} must be an object, not {shown(record)}")
        if not known_keys.issuperset(record):
            check_keys(record, known_keys, f"{noun} {number}")
    return list(records)


def _required_names(column: list[Any], noun: str, key: str) -> list[str]:
    if set(map(type, column)) <= {str}:
        return column
    if None in column:
        raise InputError(f'{noun} {column.index(None) + 1} has no "{key}"')
    return [as_name(name, f"the {key} of {noun} {number}") for number, name in enumerate(column, 1)]


def _optional_names(column: list[Any], noun: str, key: str) -> list[str | None]:
    if set(map(type, column)) <= {str, type(None)}:
        return column
    return [
        None if name is None else as_name(name, f"the {key} of {noun} {number}")
        for number, name in enumerate(column, 1)
    ]


def _labels(value: object, vertex_number: int) -> tuple[str, ...]:
    if type(value) is str:
        return (value,)
    if value is None:
        return ()
    if isinstance(value, set | frozenset):
        value = sorted(value, key=str)
    labels = value if isinstance(value, list | tuple) else [value]
    names = [as_name(label, f"a label of vertex {vertex_number}") for label in labels]
    return tuple(dict.fromkeys(names))


def _vertex_properties(vertices: list[Unchecked]) -> dict[int, dict[str, PropertyValue]]:
    """As in Neo4j, a property that is null is absent."""
    by_position = {}
    for position, vertex in enumerate(vertices):
        if "properties" not in vertex:
            continue
        try:
            properties = as_properties(vertex["properties"])
        except InputError as error:
            raise InputError(f"vertex {position + 1}: {error}") from None
        present = {key: value for key, value in properties.items() if value is not None}
        if present:
            by_position[position] = present
    return by_position


def _edge_properties(edges: list[Unchecked]) -> PropertyColumns:
    if not any("properties" in edge for edge in edges):
        return {}
    records = []
    for number, edge in enumerate(edges, 1):
        properties = edge.get("properties")
        if not isinstance(properties, Mapping | None):
            raise InputError(f'edge {number}: "properties" must be an object, not {shown(properties)}')
        records.append(properties or {})
    return checked_columns(as_columns(records))


def _ends(edges: EdgeColumns, key: str, vertex_positions: dict[str, int]) -> list[int]:
    """The position of each edge's source or target, whichever `key` says."""
    vertex_ids = _required_names(edges[key], "edge", key)
    try:
        return [vertex_positions[vertex_id] for vertex_id in vertex_ids]
    except KeyError as error:
        unknown = error.args[0]
        number = vertex_ids.index(unknown) + 1
        raise InputError(f"edge {number} has the unknown {key} vertex {shown(unknown)}") from None


def _probabilities(edges: EdgeColumns) -> list[float | None]:
    return [
        chance if chance is None or type(chance) is float else as_number(chance, f"the probability of edge {number}")
        for number, chance in enumerate(edges["probability"], 1)
    ]


def as_number(value: object, what: str) -> float:
    if not isinstance(value, numbers.Real) or isinstance(value, bool):
        raise InputError(f"{what} must be a number, not {shown(value)}")
    try:
        return float(value)
    except OverflowError:
        return math.inf


def _tables(document: Unchecked, edge_ids: list[str | None]) -> list[Table]:
    if document.get("tables") is None:
        return []
    edge_positions = {edge_id: position for position, edge_id in enumerate(edge_ids)}
    records = _records(document, "tables", "table", _TABLE_KEYS)
    return [_table(record, number, edge_positions) for number, record in enumerate(records, 1)]


def _table(record: Unchecked, number: int, edge_positions: dict[str | None, int]) -> Table:
    edges = record.get("edges")
    rows = record.get("probabilities")
    if not isinstance(edges, list | tuple) or not isinstance(rows, list | tuple | np.ndarray):
        raise InputError(f'table {number} needs the lists "edges" and "probabilities"')
    edge_ids = [as_name(edge, f"an edge of table {number}") for edge in edges]
    for edge_id in edge_ids:
        if edge_id not in edge_positions:
            raise InputError(f"table {number} names the unknown edge {shown(edge_id)}")
    weights = tuple(row if type(row) is float else as_number(row, f"a row of table {number}") for row in rows)
    return Table(tuple(edge_positions[edge_id] for edge_id in edge_ids), weights)
