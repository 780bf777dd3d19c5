"""Graphs from a query that returns named columns, one row an edge."""

from __future__ import annotations

import itertools
import json
import logging
import operator
import sqlite3
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple, TypedDict, cast

import neo4j

from probmatch.errors import InputError, OptionError, shown, warn
from probmatch.model.graphs.convert import as_graph
from probmatch.model.graphs.graph import Graph
from probmatch.model.graphs.properties import as_name, as_properties, warn_of_unusable
from probmatch.readers.tables.merging import EACH_ROW_COUNTS, counted_both_ways
from probmatch.store.loading.edges import (
    EdgeKey,
    ProjectedEdges,
    edge_document,
    edge_key,
    plain_properties,
    without_score,
)
from probmatch.store.loading.options import ProjectOptions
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
    "edge_properties",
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
    edge_properties: Properties


def graphs_of_columns(
    rows: Iterable[neo4j.Record], spool: sqlite3.Connection, default_id: str, options: ProjectOptions
) -> Iterator[Graph]:
    if options.probability or options.vertex_id:
        raise OptionError("--probability and --vertex-id are for nodes and relationships; name columns with AS")
    projected = ProjectedEdges(options)
    spool.execute("CREATE TABLE edges (graph, edge)")
    spool.executemany("INSERT INTO edges VALUES (?, ?)", _spool_rows(rows, default_id, projected))
    return _spooled_graphs(spool, options, projected)


def _spool_rows(rows: Iterable[neo4j.Record], default_id: str, projected: ProjectedEdges) -> Iterator[tuple[str, str]]:
    """For each row, the id of its graph and its edge as JSON."""
    columns: list[str] = []
    unusable: set[str] = set()
    for number, row in enumerate(rows, 1):
        if not columns:
            columns = _checked_columns(row.keys())
        cells = dict(zip(columns, row, strict=True))
        try:
            edge = _edge(cells, unusable, projected)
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


def _edge(cells: Mapping[str, object], unusable: set[str], projected: ProjectedEdges) -> _Edge:
    if "probability" in cells and cells["probability"] is None:
        raise InputError("the probability is null; filter such rows out, or use coalesce()")
    source = as_name(cells["source"], "the source, such as a.id,")
    target = as_name(cells["target"], "the target, such as a.id,")
    label = None if cells.get("label") is None else as_name(cells["label"], "the label")
    values = as_properties({name: cells.get(name) for name in _Values.__annotations__})
    on_edge = _as_map(cells.get("edge_properties"), "an edge's", "properties(r)")
    return _Edge(
        source=source,
        target=target,
        label=label,
        values=cast(_Values, values),
        source_properties=_vertex_properties(cells.get("source_properties"), unusable),
        target_properties=_vertex_properties(cells.get("target_properties"), unusable),
        edge_properties=projected.chosen_properties(without_score(on_edge, cells.get("probability"))),
    )


def _as_map(cell: object, owner: str, example: str) -> Mapping[str, object]:
    """Null stands for no properties."""
    if not isinstance(cell, Mapping | None):
        raise InputError(f"{owner} properties must be a map, such as {example}, not {shown(cell)}")
    return cell or {}


def _vertex_properties(cell: object, unusable: set[str]) -> Properties:
    return plain_properties(_as_map(cell or None, "a vertex's", "properties(a)").items(), unusable)


def _spooled_graphs(spool: sqlite3.Connection, options: ProjectOptions, projected: ProjectedEdges) -> Iterator[Graph]:
    each_row_counts = options.duplicates in EACH_ROW_COUNTS
    select = "SELECT" if each_row_counts else "SELECT DISTINCT"
    ordered = spool.execute(f"{select} graph, edge FROM edges ORDER BY graph, edge")
    has_ways_back = False
    for graph_id, rows in itertools.groupby(ordered, key=operator.itemgetter(0)):
        edges = (_Edge._make(json.loads(text)) for _, text in rows)
        graph, ways = _graph(graph_id, edges, options)
        has_ways_back |= each_row_counts and not options.directed and _lists_both_ways(ways)
        yield projected.kept_or_merged(graph)
    if has_ways_back and options.duplicates:
        warn(counted_both_ways(options.duplicates))
    projected.warn_of_lost_properties()


def _lists_both_ways(ways: Counter[EdgeKey]) -> bool:
    """As the rows of MATCH (a)-[r]-(b) do."""
    pairs = [way for way in ways if way.source != way.target]
    return bool(pairs) and all(ways[way] == ways[EdgeKey(way.target, way.source, way.label)] for way in pairs)


def _graph(graph_id: str, edges: Iterable[_Edge], options: ProjectOptions) -> tuple[Graph, Counter[EdgeKey]]:
    """The graph with an edge for each row, and how many rows name each edge each way round."""
    labels: dict[str, list[object]] = defaultdict(list)
    on_vertices: dict[str, dict[str, object]] = defaultdict(dict)
    ways: Counter[EdgeKey] = Counter()
    documents = []
    graph_properties = None
    for edge in edges:
        on_vertices[edge.source].update(edge.source_properties)
        on_vertices[edge.target].update(edge.target_properties)
        _add_labels(labels[edge.source], edge.values["source_label"])
        _add_labels(labels[edge.target], edge.values["target_label"])
        ways[EdgeKey(edge.source, edge.target, edge.label)] += 1
        key = edge_key(edge.source, edge.target, edge.label, options.directed)
        documents.append(edge_document(key, edge.values["probability"], edge.edge_properties))
        if not graph_properties:
            graph_properties = edge.values["properties"]
    vertices = [{"id": vertex, "label": labels[vertex], "properties": on_vertices[vertex]} for vertex in labels]
    graph = as_graph(
        {
            "id": graph_id,
            "directed": options.directed,
            "properties": graph_properties,
            "vertices": vertices,
            "edges": documents,
        }
    )
    if options.duplicates is None:
        _refuse_two_probabilities(graph)
    return graph, ways


def _refuse_two_probabilities(graph: Graph) -> None:
    groups = graph.edge_groups()
    for edge in groups.parallel_rows().tolist():
        first_probability = graph.probabilities[groups.first_rows[groups.of_rows[edge]]]
        if first_probability != graph.probabilities[edge]:
            source = graph.vertex_ids[graph.sources[edge]]
            target = graph.vertex_ids[graph.targets[edge]]
            raise InputError(
                f"graph {shown(graph.id)}: the query gives {shown(source)} and {shown(target)} the probabilities "
                f"{first_probability} and {graph.probabilities[edge]}; merge them with max() or --duplicates max, "
                "min, mean or any, or tell them apart with --duplicates keep, a label or --directed"
            )


def _add_labels(known: list[object], cell: object) -> None:
    """A cell has one label, a list of them, or null."""
    given = cell if isinstance(cell, list) else [cell]
    known.extend([label for label in given if label is not None and label not in known])
