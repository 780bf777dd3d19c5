"""What GraphML and GML share: declared vertices, and edges with named attributes, which are read as a table."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from probmatch import limits
from probmatch.errors import InputError, counted, shown
from probmatch.model.document import as_properties, usable_properties, warn_of_unusable
from probmatch.readers import names
from probmatch.readers.files import File
from probmatch.readers.formats.edge_list import table_edges
from probmatch.readers.found import Found, Vertex, located
from probmatch.readers.options import ReadOptions
from probmatch.readers.tables.collect import check_name
from probmatch.readers.tables.columns import choose_columns
from probmatch.readers.tables.edge_set import EdgeSet
from probmatch.readers.tables.table import Table

_DRAWING = frozenset({"id", "key", "suid", "x", "y", "z", "r", "g", "b", "width", "size", "color", "selected"})


@dataclass
class AttributedGraph:
    id: str | None
    directed: bool
    properties: dict[str, Any] = field(default_factory=dict)
    vertices: dict[str, Vertex] = field(default_factory=dict)
    edges: list[tuple[str, str, dict[str, str]]] = field(default_factory=list)
    unusable: set[str] = field(default_factory=set)  # the nodes' attributes that cannot be properties

    def add_vertex(self, vertex: str, known: Vertex) -> None:
        if vertex in self.vertices:
            raise InputError(f"the node id {shown(vertex)} is used twice")
        properties = usable_properties(known.properties, self.unusable)
        self.vertices[check_name("a node's id", vertex)] = known._replace(properties=properties)


def attributed_graphs(graphs: list[AttributedGraph], file: File, options: ReadOptions) -> Iterator[Found]:
    warn_of_unusable(set().union(*(graph.unusable for graph in graphs)))
    for number, graph in enumerate(graphs, 1):
        if len(graphs) == 1:
            yield _found(graph, graph.id or file.graph_id, file, options, quiet=False)
        else:
            with located(f"graph {number}"):
                found = _found(graph, graph.id or f"{file.graph_id}-{number}", file, options, quiet=number > 1)
            yield found


def _found(graph: AttributedGraph, graph_id: str, file: File, options: ReadOptions, quiet: bool) -> Found:
    edges = EdgeSet(graph_id, "edge", graph.directed or options.directed)
    for vertex in graph.vertices:
        edges.declare(vertex)
    for number, (source, target, _) in enumerate(graph.edges, 1):
        if unknown := [end for end in (source, target) if end not in graph.vertices]:
            raise InputError(f"edge {number} names the unknown node {shown(unknown[0])}")
    if graph.edges:
        table = _edge_table(graph, options)
        fixed: dict[str, int | None] = {"source": 0, "target": 1, "graph": None}
        table_edges(table, choose_columns(table, options, fixed), file, options, edges, quiet)
    return Found(edges.graph(graph.vertices, options, as_properties(graph.properties)), graph.vertices)


def _edge_table(graph: AttributedGraph, options: ReadOptions) -> Table:
    asked = (options.score_column, options.edge_label_column)
    keys = dict.fromkeys(key for *_, data in graph.edges for key in data)
    if len(keys) > limits.EDGE_ATTRIBUTES:
        raise InputError(f"the edges have more than the limit of {limits.EDGE_ATTRIBUTES} different attributes")
    header = [key for key in keys if key in asked or names.plain(key) not in _DRAWING]
    positive = [(n, edge) for n, edge in enumerate(graph.edges, 1) if edge[2].get("negative", "").lower() != "true"]
    rows = ((n, [source, target, *(data.get(key, "") for key in header)]) for n, (source, target, data) in positive)
    table = Table(["source", "target", *header], len(header) + 2, rows, "edge")
    if len(positive) < len(graph.edges):
        table.notes.append(f"{counted(len(graph.edges) - len(positive), 'negative result')} left out")
    return table
