"""What GraphML, GML, NetworkX and others share: declared vertices, and edges whose attributes are read as a table."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from typing import Any

from probmatch import limits
from probmatch.errors import InputError, shown
from probmatch.model.graphs.document import as_properties, usable_properties, warn_of_unusable
from probmatch.readers.formats.tabular import table_graphs
from probmatch.readers.options import ReadOptions
from probmatch.readers.shared import names
from probmatch.readers.shared.found import Found, Source, Vertex, located, numbered
from probmatch.readers.shared.spelling import cell_text
from probmatch.readers.tables.collect import check_name
from probmatch.readers.tables.columns import Columns
from probmatch.readers.tables.doubts import choose_columns
from probmatch.readers.tables.edge_set import EdgeSet
from probmatch.readers.tables.table import Table

_DRAWING = frozenset({"id", "key", "suid", "x", "y", "z", "r", "g", "b", "width", "size", "color", "selected"})
_NAMES = ("interactor_name", "name", "shared name", "shared_name", "preferred_id")  # IntAct's, igraph's and Cytoscape's


@dataclass
class AttributedGraph:
    id: str | None
    directed: bool
    properties: dict[str, Any] = field(default_factory=dict)
    vertices: dict[str, Vertex] = field(default_factory=dict)
    edges: list[tuple[str, str, dict[str, str]]] = field(default_factory=list)
    edge_ids: dict[int, str] = field(default_factory=dict)  # by the edge's number, from 1
    unusable: set[str] = field(default_factory=set)  # the nodes' attributes that cannot be properties

    def add_vertex(self, vertex: str, known: Vertex) -> None:
        if vertex in self.vertices:
            raise InputError(f"the node id {shown(vertex)} is used twice")
        properties = usable_properties(known.properties, self.unusable)
        self.vertices[check_name("a node's id", vertex)] = known._replace(properties=properties)

    def add_ends(self) -> None:
        """For a format that need not list its vertices."""
        for end in (end for edge in self.edges for end in edge[:2] if end not in self.vertices):
            self.add_vertex(end, Vertex())


def as_cells(attributes: Mapping[Any, Any]) -> dict[str, str]:
    """An edge's attributes as text. Lists, shapes and the like have none."""
    return {
        str(key): cell_text(own) if isinstance(own, str) or not isinstance(own, Iterable) else ""
        for key, own in attributes.items()
    }


def named_vertex(cells: Mapping[str, str], properties: Mapping[str, Any]) -> Vertex:
    """A node of GraphML or Cytoscape, whose id means little: failing a label, its names label it."""
    data = {name.lower(): value for name, value in cells.items()}
    aliases = tuple(data[name] for name in _NAMES if data.get(name))
    if data.get("labels", "").startswith(":"):  # Neo4j's :Protein:Kinase
        given = data["labels"].split(":")
    else:
        given = [data.get("interactor_name", ""), data.get("label") or data.get("labels", "")]
    gene = data.get("display name") or data.get("display_name", "")  # where Cytoscape's STRING app has it
    labels = tuple(dict.fromkeys(filter(None, given if any(given) else [*aliases[:1], gene])))
    own = {name: value for name, value in properties.items() if name.lower() not in ("label", "labels")}
    return Vertex(labels, (*aliases, gene) if gene else aliases, own)


def attributed_graphs(graphs: list[AttributedGraph], source: Source, options: ReadOptions) -> Iterator[Found]:
    warn_of_unusable(set().union(*(graph.unusable for graph in graphs)))
    for number, (name, graph) in enumerate(numbered(graphs, source.graph_id), 1):
        with located(f"graph {number}") if len(graphs) > 1 else nullcontext():
            found = found_in(graph, graph.id or name, *edge_table(graph, source, options), options)
        yield found


def edge_table(graph: AttributedGraph, source: Source, options: ReadOptions) -> tuple[Table, Columns]:
    for number, (first, second, _) in enumerate(graph.edges, 1):
        if unknown := [end for end in (first, second) if end not in graph.vertices]:
            raise InputError(f"edge {number} names the unknown node {shown(unknown[0])}")
    asked = (options.score_column, options.edge_label_column, options.world_column)
    keys = dict.fromkeys(key for *_, data in graph.edges for key in data)
    if len(keys) > limits.EDGE_ATTRIBUTES:
        raise InputError(f"the edges have more than the limit of {limits.EDGE_ATTRIBUTES} different attributes")
    header = [key for key in keys if key in asked or names.plain(key) not in _DRAWING]
    positive = [(n, edge) for n, edge in enumerate(graph.edges, 1) if edge[2].get("negative", "").lower() != "true"]
    rows = ((n, [first, second, *(data.get(key, "") for key in header)]) for n, (first, second, data) in positive)
    table = Table(source, ["source", "target", *header], len(header) + 2, rows, "edge", graph.vertices)
    source.notes.count(len(graph.edges) - len(positive), "negative result", "left out")
    fixed: dict[str, int | None] = {"source": 0, "target": 1, "graph": None}
    return table, choose_columns(table, options, fixed) if graph.edges else Columns(0, 1)


def found_in(graph: AttributedGraph, graph_id: str, table: Table, columns: Columns, options: ReadOptions) -> Found:
    edges = EdgeSet(graph_id, "edge", graph.directed or options.directed)
    edges.ids = graph.edge_ids
    for vertex in graph.vertices:
        edges.declare(vertex)
    properties = as_properties(graph.properties)
    if not graph.edges:
        return Found(edges.graph(graph.vertices, options, properties), graph.vertices)
    return table_graphs(table, columns, replace(options, directed=edges.directed), edges, properties)[0]
