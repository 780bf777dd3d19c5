"""Graphs from a query that returns named columns, one row an edge."""

from __future__ import annotations

import itertools
import json
import logging
import operator
import sqlite3
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple, TypedDict, cast

import neo4j

from probmatch.errors import InputError, OptionError, shown
from probmatch.model.graphs.convert import as_graph
from probmatch.model.graphs.graph import Graph
from probmatch.model.graphs.properties import as_name, as_properties, warn_of_unusable
from probmatch.store.loading.entities import EdgeKey, Naming, edge_documents, edge_key, vertex_properties
from probmatch.store.properties import Properties

_COLUMNS = (
    "graph",
    "source",
    "target",
    "source_label",
    "target_label",
    "label",
    "probability",
    "properties",
    "source_properties",
    "target_properties",
)
_OTHER_SPELLINGS = {
    "graph_id": "graph",
    "source_labels": "source_label",
    "target_labels": "target_label",
    "edge_label": "label",
}

_log = logging.getLogger("probmatch")


class _Values(TypedDict):
    """The cells of a row that are checked only when its graph is made."""

    source_label: object
    target_label: object
    probability: object
    properties: object  # of the graph


class _Edge(NamedTuple):
    """A row, as it lies in the spool as JSON. The order of those texts is the order of a graph's edges."""

    source: str
    target: str
    label: str | None
    values: _Values
    source_properties: Properties
    target_properties: Properties


def graphs_of_columns(rows: Iterable[neo4j.Record], spool: sqlite3.Connection, naming: Naming) -> Iterator[Graph]:
    if naming.probability or naming.vertex_id:
        raise OptionError("--probability and --vertex-id are for nodes and relationships; name columns with AS")
    spool.execute("CREATE TABLE edges (graph, edge)")
    spool.executemany("INSERT INTO edges VALUES (?, ?)", _spool_rows(rows, naming.graph))
    return _spooled_graphs(spool, naming.directed)


def _spool_rows(rows: Iterable[neo4j.Record], default_id: str) -> Iterator[tuple[str, str]]:
    """For each row, the id of its graph and its edge as JSON."""
    columns: list[str] = []
    unusable: set[str] = set()
    for number, row in enumerate(rows, 1):
        if not columns:
            columns = _checked_columns(row.keys())
        cells = dict(zip(columns, row, strict=True))
        try:
            edge = _edge(cells, unusable)
            graph_id = as_name(cells.get("graph", default_id), "the graph id")
        except InputError as error:
            raise InputError(f"row {number} of the query: {error}") from None
        yield graph_id, json.dumps(edge, sort_keys=True)
    warn_of_unusable(unusable)


def _checked_columns(names: Iterable[str]) -> list[str]:
    columns = [_OTHER_SPELLINGS.get(name.lower(), name.lower()) for name in names]
    remedy = f"return nodes and relationships, or name columns with AS, from {', '.join(_COLUMNS)}"
    for column in columns:
        if column not in _COLUMNS:
            raise InputError(f"the query returns the unknown column {shown(column)}; {remedy}")
    if "source" not in columns or "target" not in columns:
        raise InputError(f"the query must return source and target; {remedy}")
    if "probability" not in columns:
        _log.info("The query returns no probability: edges are certain.")
    return columns


def _edge(cells: Mapping[str, object], unusable: set[str]) -> _Edge:
    if "probability" in cells and cells["probability"] is None:
        raise InputError("the probability is null; filter such rows out, or use coalesce()")
    source = as_name(cells["source"], "the source, such as a.id,")
    target = as_name(cells["target"], "the target, such as a.id,")
    label = None if cells.get("label") is None else as_name(cells["label"], "the label")
    values = as_properties({name: cells.get(name) for name in _Values.__annotations__})
    return _Edge(
        source=source,
        target=target,
        label=label,
        values=cast(_Values, values),
        source_properties=vertex_properties(cells.get("source_properties") or {}, unusable),
        target_properties=vertex_properties(cells.get("target_properties") or {}, unusable),
    )


def _spooled_graphs(spool: sqlite3.Connection, directed: bool) -> Iterator[Graph]:
    ordered = spool.execute("SELECT DISTINCT graph, edge FROM edges ORDER BY graph, edge")
    for graph_id, rows in itertools.groupby(ordered, key=operator.itemgetter(0)):
        edges = (_Edge._make(json.loads(text)) for _, text in rows)
        yield _graph(graph_id, edges, directed)


def _graph(graph_id: str, edges: Iterable[_Edge], directed: bool) -> Graph:
    labels: dict[str, list[object]] = defaultdict(list)
    on_vertices: dict[str, dict[str, object]] = defaultdict(dict)
    probabilities: dict[EdgeKey, object] = {}
    graph_properties = None
    for edge in edges:
        on_vertices[edge.source].update(edge.source_properties)
        on_vertices[edge.target].update(edge.target_properties)
        _add_labels(labels[edge.source], edge.values["source_label"])
        _add_labels(labels[edge.target], edge.values["target_label"])
        probability = edge.values["probability"]
        first_probability = probabilities.setdefault(
            edge_key(edge.source, edge.target, edge.label, directed), probability
        )
        if first_probability != probability:
            raise InputError(
                f"graph {shown(graph_id)}: the query gives {shown(edge.source)} and {shown(edge.target)} the "
                f"probabilities {shown(first_probability)} and {shown(probability)}; merge them with max(), "
                "or tell them apart with a label or --directed"
            )
        if not graph_properties:
            graph_properties = edge.values["properties"]
    vertices = [{"id": vertex, "label": labels[vertex], "properties": on_vertices[vertex]} for vertex in labels]
    return as_graph(
        {
            "id": graph_id,
            "directed": directed,
            "properties": graph_properties,
            "vertices": vertices,
            "edges": edge_documents(probabilities.items()),
        }
    )


def _add_labels(known: list[object], cell: object) -> None:
    """A cell has one label, a list of them, or null."""
    given = cell if isinstance(cell, list) else [cell]
    known.extend([label for label in given if label is not None and label not in known])
