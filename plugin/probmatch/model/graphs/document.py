"""The JSON form of a graph, to and from `Graph`."""

from __future__ import annotations

import datetime
import difflib
import math
import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np

from probmatch import limits
from probmatch.errors import InputError, listed, shown, warn
from probmatch.model.graphs.graph import Graph, Table
from probmatch.model.graphs.rules import check_text, check_unicode, validated

_GRAPH_KEYS = frozenset({"id", "directed", "properties", "vertices", "edges", "tables"})
_VERTEX_KEYS = frozenset({"id", "label", "properties"})
_EDGE_KEYS = frozenset({"id", "source", "target", "label", "probability"})
_TABLE_KEYS = frozenset({"id", "edges", "probabilities"})
EdgeColumns = Mapping[str, list[Any]]


def from_document(
    document: object, default_id: str | None = None, directed: bool = False, edges: EdgeColumns | None = None
) -> Graph:
    """A validated graph. Vertices that have no label keep none: see `with_labels`.

    Millions of edges are better given apart, with a list for each key.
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


def read_parts(document: Mapping[str, Any], graph_id: str, directed: bool, edges: EdgeColumns | None = None) -> Graph:
    """The document's parts with their types and references checked, but not yet the rules of the model."""
    _check_keys(document, _GRAPH_KEYS, "the top level")
    directed = document.get("directed", directed)
    if not isinstance(directed, bool):
        raise InputError(f'"directed" must be true or false, not {shown(directed)}')
    vertices = _records(document, "vertices", "vertex", _VERTEX_KEYS)
    if edges is None:
        records = _records(document, "edges", "edge", _EDGE_KEYS)
        edges = {key: [record.get(key) for record in records] for key in _EDGE_KEYS}
    vertex_ids = _names([vertex.get("id") for vertex in vertices], "vertex", "id", required=True)
    position = {vertex: number for number, vertex in enumerate(vertex_ids)}
    edge_ids = _names(edges["id"], "edge", "id")
    return Graph(
        id=graph_id,
        vertex_ids=vertex_ids,
        vertex_labels=[_labels(vertex.get("label"), number) for number, vertex in enumerate(vertices, 1)],
        sources=_ends(edges, "source", position),
        targets=_ends(edges, "target", position),
        edge_ids=edge_ids,
        edge_labels=_names(edges["label"], "edge", "label"),
        probabilities=[
            chance if chance is None or type(chance) is float else _number(chance, f"the probability of edge {number}")
            for number, chance in enumerate(edges["probability"], 1)
        ],
        tables=_tables(document, edge_ids),
        directed=directed,
        properties=as_properties(document.get("properties")),
        vertex_properties=_vertex_properties(vertices),
    )


def as_name(value: object, what: str) -> str:
    """An id or a label. Whole numbers are taken as their digits."""
    if isinstance(value, str):
        return str(value)
    if isinstance(value, numbers.Integral) and not isinstance(value, bool) and int(value).bit_length() < 256:
        return str(value)
    raise InputError(f"{what} must be text or a whole number, not {shown(value)}")


def as_properties(properties: object) -> dict[str, Any]:
    """A graph's or a vertex's properties as plain JSON values."""
    if properties is None:
        return {}
    if not isinstance(properties, Mapping):
        raise InputError(f'"properties" must be an object, not {shown(properties)}')
    names = [as_name(name, "a property name") for name in properties]
    check_text("a property name", names)
    if any("\0" in name for name in names):
        raise InputError("a property name holds a NUL character, which Neo4j cannot store")
    values = zip(names, properties.values(), strict=True)
    return {name: _plain(value, f"the property {shown(name)}", 1) for name, value in values}


def _vertex_properties(vertices: list[Mapping[str, Any]]) -> dict[int, dict[str, Any]]:
    """As in Neo4j, a property that is null is absent."""
    found = {}
    for position, vertex in enumerate(vertices):
        if "properties" in vertex:
            try:
                properties = as_properties(vertex["properties"])
            except InputError as error:
                raise InputError(f"vertex {position + 1}: {error}") from None
            if present := {key: value for key, value in properties.items() if value is not None}:
                found[position] = present
    return found


def usable_properties(attributes: Mapping[Any, Any], unusable: set[str]) -> dict[str, Any]:
    """Of attributes that were not made to be properties, those that can be. The others' names go into `unusable`.

    NaN stands for a missing value, as in pandas, igraph and R.
    """
    properties: dict[str, Any] = {}
    for key, value in attributes.items():
        if value is None or (isinstance(value, float | np.floating) and math.isnan(value)):
            continue
        if isinstance(value, datetime.date | datetime.time):
            value = value.isoformat()
        try:
            properties |= as_properties({key: sorted(value, key=str) if isinstance(value, set | frozenset) else value})
        except InputError:
            unusable.add(shown(key))
    return properties


def warn_of_unusable(unusable: set[str]) -> None:
    if unusable:
        warn(f"left out vertex attributes that are not text, numbers or lists of them: {listed(sorted(unusable))}")


def _plain(value: object, what: str, depth: int) -> Any:
    if depth > limits.NESTING:
        raise InputError(f"{what} is nested deeper than the limit of {limits.NESTING} levels")
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, str):
        check_unicode(what, value)
        return str.__str__(value)  # of an enumeration's member, its value
    if value is None or isinstance(value, bool):
        return value
    if isinstance(value, int) or (isinstance(value, float) and math.isfinite(value)):
        return int(value) if isinstance(value, int) else float(value)
    if isinstance(value, list | tuple):
        return [_plain(item, what, depth + 1) for item in value]
    if isinstance(value, Mapping):
        return {as_name(key, f"a key in {what}"): _plain(item, what, depth + 1) for key, item in value.items()}
    raise InputError(f"{what} holds {shown(value)}, which is not a JSON value")


def _check_keys(record: Mapping[str, Any], known: frozenset[str], place: str) -> None:
    """An unknown key is refused: a misspelt "probability" would otherwise make an edge certain."""
    for key in record.keys() - known:
        close = difflib.get_close_matches(str(key), known, 1)
        hint = f'did you mean "{close[0]}"?' if close else f"the keys are {', '.join(sorted(known))}"
        raise InputError(f"{place} has the unknown key {shown(key)}; {hint}")


def _records(document: Mapping[str, Any], key: str, noun: str, known: frozenset[str]) -> list[Mapping[str, Any]]:
    if key not in document:
        raise InputError(f'"{key}" is missing')
    records = document[key]
    if not isinstance(records, list | tuple):
        raise InputError(f'"{key}" must be a list, not {shown(records)}')
    for number, record in enumerate(records, 1):
        if type(record) is not dict and not isinstance(record, Mapping):
            raise InputError(f"{noun} {number} must be an object, not {shown(record)}")
        if not known.issuperset(record):
            _check_keys(record, known, f"{noun} {number}")
    return list(records)


def _names(names: list[Any], noun: str, key: str, required: bool = False) -> list[Any]:
    if set(map(type, names)) <= ({str} if required else {str, type(None)}):
        return names
    if required and None in names:
        raise InputError(f'{noun} {names.index(None) + 1} has no "{key}"')
    return [
        None if name is None else as_name(name, f"the {key} of {noun} {number}") for number, name in enumerate(names, 1)
    ]


def _labels(value: object, number: int) -> tuple[str, ...]:
    if type(value) is str:
        return (value,)
    if value is None:
        return ()
    if isinstance(value, set | frozenset):
        value = sorted(value, key=str)
    several = value if isinstance(value, list | tuple) else [value]
    return tuple(dict.fromkeys(as_name(label, f"a label of vertex {number}") for label in several))


def _ends(edges: EdgeColumns, key: str, position: dict[str, int]) -> list[int]:
    names = _names(edges[key], "edge", key, required=True)
    try:
        return [position[name] for name in names]
    except KeyError as error:
        unknown = error.args[0]
        raise InputError(f"edge {names.index(unknown) + 1} has the unknown {key} vertex {shown(unknown)}") from None


def _number(value: object, what: str) -> float:
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        try:
            return float(value)
        except OverflowError:
            return math.inf
    raise InputError(f"{what} must be a number, not {shown(value)}")


def _tables(document: Mapping[str, Any], edge_ids: list[str | None]) -> list[Table]:
    if document.get("tables") is None:
        return []
    position = {edge_id: number for number, edge_id in enumerate(edge_ids)}
    tables = []
    for number, record in enumerate(_records(document, "tables", "table", _TABLE_KEYS), 1):
        edges, rows = record.get("edges"), record.get("probabilities")
        if not isinstance(edges, list | tuple) or not isinstance(rows, list | tuple | np.ndarray):
            raise InputError(f'table {number} needs the lists "edges" and "probabilities"')
        names = [as_name(edge, f"an edge of table {number}") for edge in edges]
        if unknown := [name for name in names if name not in position]:
            raise InputError(f"table {number} names the unknown edge {shown(unknown[0])}")
        weights = tuple(row if type(row) is float else _number(row, f"a row of table {number}") for row in rows)
        tables.append(Table(tuple(position[name] for name in names), weights))
    return tables
