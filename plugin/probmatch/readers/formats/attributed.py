"""What GraphML, GML, NetworkX and others share: declared vertices, and edges whose attributes are read as a table."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from probmatch.errors import InputError, shown
from probmatch.model.graphs.edge_properties import check_column_count
from probmatch.model.graphs.properties import as_properties, usable_properties, warn_of_unusable
from probmatch.readers.formats.attribute_properties import attribute_properties, named_attributes
from probmatch.readers.formats.property_columns import score_name_in
from probmatch.readers.formats.tabular import table_graphs
from probmatch.readers.options import ReadOptions
from probmatch.readers.shared import names
from probmatch.readers.shared.found import Found, InputSource, VertexFacts, located, numbered
from probmatch.readers.shared.spelling import cell_text
from probmatch.readers.tables.collect import check_name
from probmatch.readers.tables.columns import Columns
from probmatch.readers.tables.doubts import choose_columns
from probmatch.readers.tables.edge_data import EdgeData, Placed
from probmatch.readers.tables.edge_set import EdgeSet
from probmatch.readers.tables.table import RowTable, TableRow

# Attributes that number or draw an edge, and are no column unless an option names them.
_DRAWING = frozenset({"id", "key", "suid", "x", "y", "z", "r", "g", "b", "width", "size", "color", "selected"})
_NAMES = ("interactor_name", "name", "shared name", "shared_name", "preferred_id")  # IntAct's, igraph's and Cytoscape's
_FIXED_COLUMNS = {"source": 0, "target": 1, "graph": None}


class AttributedEdge(NamedTuple):
    source: str
    target: str
    cells: dict[str, str]  # its attributes as text, among which the score and the label are sought
    attributes: Mapping[Any, object]  # with their types, those that may become properties


@dataclass
class AttributedGraph:
    """A graph as its file gives it. A reader fills one, and hands it to `attributed_graphs`."""

    id: str | None
    directed: bool
    properties: dict[str, object] = field(default_factory=dict)
    vertices: dict[str, VertexFacts] = field(default_factory=dict)
    edges: list[AttributedEdge] = field(default_factory=list)
    edge_ids: dict[int, str] = field(default_factory=dict)  # by the edge's number, from 1
    property_names: list[str] = field(default_factory=list)  # the edges' attributes that get no role unasked
    unusable: set[str] = field(default_factory=set)  # the nodes' attributes that cannot be properties

    def add_vertex(self, vertex: str, known: VertexFacts) -> None:
        if vertex in self.vertices:
            raise InputError(f"the node id {shown(vertex)} is used twice")
        properties = usable_properties(known.properties, self.unusable)
        check_name("a node's id", vertex)
        self.vertices[vertex] = known._replace(properties=properties)

    def add_ends(self) -> None:
        """Make a vertex of each end that is none yet, for a format that need not list its vertices."""
        for edge in self.edges:
            for end in (edge.source, edge.target):
                if end not in self.vertices:
                    self.add_vertex(end, VertexFacts())


def as_cells(attributes: Mapping[Any, object]) -> dict[str, str]:
    """Attributes as text. Lists, shapes and the like become empty cells."""
    return {
        str(key): cell_text(value) if isinstance(value, str) or not isinstance(value, Iterable) else ""
        for key, value in attributes.items()
    }


def named_vertex(cells: Mapping[str, str], attributes: Mapping[str, object]) -> VertexFacts:
    """A node of GraphML or Cytoscape, whose id means little: failing a label, its names label it.

    `cells` has the node's attributes as text, and `attributes` has them with their types.
    """
    texts = {key.lower(): text for key, text in cells.items()}
    node_names = [texts[key] for key in _NAMES if texts.get(key)]
    gene = texts.get("display name") or texts.get("display_name", "")  # where Cytoscape's STRING app has it
    if texts.get("labels", "").startswith(":"):  # Neo4j's :Protein:Kinase
        labels = texts["labels"].split(":")
    else:
        labels = [texts.get("interactor_name", ""), texts.get("label") or texts.get("labels", "")]
    if not any(labels):
        labels = [*node_names[:1], gene]
    return VertexFacts(
        labels=tuple(dict.fromkeys(filter(None, labels))),
        aliases=tuple(filter(None, [*node_names, gene])),
        properties={key: value for key, value in attributes.items() if key.lower() not in ("label", "labels")},
    )


def attributed_graphs(graphs: list[AttributedGraph], source: InputSource, options: ReadOptions) -> Iterator[Found]:
    warn_of_unusable({key for graph in graphs for key in graph.unusable})
    for number, (default_id, graph) in enumerate(numbered(graphs, source.graph_id), 1):
        with located(f"graph {number}") if len(graphs) > 1 else nullcontext():
            table, columns = edge_table(graph, source, options)
            found = found_in(graph, graph.id or default_id, table, columns, options)
        yield found


def edge_table(graph: AttributedGraph, source: InputSource, options: ReadOptions) -> tuple[RowTable, Columns]:
    """The edges as rows, with a column for each attribute, and the roles that the columns get."""
    _check_ends(graph)
    keys = _attribute_columns(graph, options)
    header = ["source", "target", *keys]
    rows = _rows(graph, keys, source)
    table = RowTable(source, header, len(header), rows, unit="edge", vertices=graph.vertices, lists_links=True)
    if not graph.edges:
        return table, Columns(source=0, target=1)
    return table, choose_columns(table, options, _FIXED_COLUMNS)


def _check_ends(graph: AttributedGraph) -> None:
    for number, edge in enumerate(graph.edges, 1):
        for end in (edge.source, edge.target):
            if end not in graph.vertices:
                raise InputError(f"edge {number} names the unknown node {shown(end)}")


def _attribute_columns(graph: AttributedGraph, options: ReadOptions) -> list[str]:
    """The attributes that may get a role."""
    keys = dict.fromkeys(key for edge in graph.edges for key in edge.cells)
    check_column_count(len(keys))
    asked = (options.score_column, options.edge_label_column, options.world_column)
    named = named_attributes(keys, options.edge_properties)
    if twice := [key for key in named if key in asked]:
        raise InputError(f"{shown(twice[0])} is given two roles by the column options")
    properties = {*named, *graph.property_names}
    return [key for key in keys if key in asked or (key not in properties and names.plain(key) not in _DRAWING)]


def _rows(graph: AttributedGraph, keys: list[str], source: InputSource) -> Iterator[TableRow]:
    """IntAct also exports negative results, which say that there is no edge."""
    has_results = "negative" in keys
    positive = {
        number: edge
        for number, edge in enumerate(graph.edges, 1)
        if not (has_results and edge.cells.get("negative", "").lower() == "true")
    }
    source.notes.count(len(graph.edges) - len(positive), "negative result", "left out")
    for number, edge in positive.items():
        yield number, [edge.source, edge.target, *(edge.cells.get(key, "") for key in keys)]


def found_in(graph: AttributedGraph, graph_id: str, table: RowTable, columns: Columns, options: ReadOptions) -> Found:
    """The graph, from what `edge_table` made of it."""
    edges = EdgeSet(graph_id, "edge", graph.directed or options.directed)
    edges.ids = graph.edge_ids
    for vertex in graph.vertices:
        edges.declare(vertex)
    properties = as_properties(graph.properties)
    table.source.notes.has_edge_properties = True
    if not graph.edges:
        return Found(edges.graph(graph.vertices, options, properties), graph.vertices)
    data = _edge_data(graph, table, columns, options)
    return table_graphs(table, columns, replace(options, directed=edges.directed), edges, properties, data)[0]


def _edge_data(graph: AttributedGraph, table: RowTable, columns: Columns, options: ReadOptions) -> EdgeData:
    header = table.header or []
    with_roles = [header[column] for column in (columns.score, columns.edge_label, columns.world) if column is not None]
    attributes = [edge.attributes for edge in graph.edges]
    properties = attribute_properties(attributes, with_roles, table.source.notes, options)
    return EdgeData(score_name_in(table, columns), lambda: Placed.in_order(properties))
