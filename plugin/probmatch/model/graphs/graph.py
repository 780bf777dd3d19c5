"""A probabilistic graph as parallel lists. `rules` says what makes one valid."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, cast

import numpy as np

from probmatch.errors import shown
from probmatch.model.graphs.json_types import (
    EdgeJson,
    GraphJson,
    HeadingJson,
    PropertyColumns,
    PropertyValue,
    TableJson,
    VertexJson,
)
from probmatch.model.graphs.junction import JunctionTree, build_junction_tree
from probmatch.model.graphs.parallel import Groups, edge_groups
from probmatch.model.graphs.values import testable

if TYPE_CHECKING:
    import networkx

_PIECE_EDGES = 50_000  # the most edges in one piece of a graph's JSON text
MEANINGFUL_ON_EDGES = ("id", "label", "probability")  # of the attributes of an edge in NetworkX


class Table(NamedTuple):
    """A joint probability table. Rows count in binary from all absent; the first edge is the highest bit."""

    edges: tuple[int, ...]
    probabilities: tuple[float, ...]


class Vertex(NamedTuple):
    id: str
    labels: tuple[str, ...]
    properties: Mapping[str, PropertyValue]

    @property
    def name(self) -> str | None:
        """What people are shown in place of the id."""
        name = testable(self.properties, "name")
        return str(name) if type(name) in (str, int) and name != "" else None


class Vertices(NamedTuple):
    """A graph without its edges."""

    ids: list[str]
    labels: list[tuple[str, ...]]
    properties: Mapping[int, Mapping[str, PropertyValue]]  # by position, for the vertices that have any

    def at(self, position: int) -> Vertex:
        return Vertex(self.ids[position], self.labels[position], self.properties.get(position, {}))

    def each(self) -> Iterator[Vertex]:
        return map(self.at, range(len(self.ids)))


class GraphMemo:
    """What need be done only once for a graph, since it never changes. A copy or a pickle starts with an empty one."""

    has_passed_reader = False
    prepared: object = None  # for searches in memory

    def __reduce__(self) -> tuple[type[GraphMemo], tuple[()]]:
        return GraphMemo, ()


@dataclass(frozen=True, repr=False)
class Graph:
    """A graph whose vertices are certain and whose edges are not.

    Get one from `probmatch.read`, `probmatch.learn` or `Collection.graph`; the constructor is not part of the API.
    The three attributes below are supported, and `to_dict` and `to_networkx` give the rest.

    Attributes
    ----------
    id : str
        The name by which answers refer to the graph.
    directed : bool
        Whether its edges have directions.
    properties : dict
        The properties of the graph as a whole, which `where` tests.

    Examples
    --------
    >>> (graph,) = probmatch.read([("a", "b", 0.9), ("b", "c", 0.8)])
    >>> graph
    <Graph '0': 3 vertices, 2 edges, 0 tables>
    >>> graph.directed
    False
    """

    # Inside the package, a vertex or an edge is known by its position in these lists.
    id: str
    vertex_ids: list[str]
    vertex_labels: list[tuple[str, ...]]
    sources: list[int]
    targets: list[int]
    edge_ids: list[str | None]  # an edge that a table covers always has one
    edge_labels: list[str | None]
    probabilities: list[float | None]  # None means certain, unless a table covers the edge
    tables: list[Table] = field(default_factory=list)
    directed: bool = False
    properties: dict[str, PropertyValue] = field(default_factory=dict)
    # Only the vertices that have properties are in it.
    vertex_properties: dict[int, dict[str, PropertyValue]] = field(default_factory=dict)
    # By a property's name, its value on each edge: None where the edge lacks it. Some edge has each of these.
    edge_properties: PropertyColumns = field(default_factory=dict)
    # The column or attribute that the scores were read from, by which a pattern may call them too.
    score_name: str | None = field(default=None, compare=False)
    labelled_by_id: int = field(default=0, compare=False)  # how many vertices came without a label
    # Another id by which its source knows it, such as the name of its file.
    alias: str | None = field(default=None, compare=False)

    def __repr__(self) -> str:
        sizes = f"{len(self.vertex_ids)} vertices, {len(self.sources)} edges, {len(self.tables)} tables"
        return f"<Graph {self.id!r}: {sizes}>"

    @property
    def vertices(self) -> Vertices:
        return Vertices(self.vertex_ids, self.vertex_labels, self.vertex_properties)

    @cached_property
    def memo(self) -> GraphMemo:
        return GraphMemo()

    @cached_property
    def junction_tree(self) -> JunctionTree:
        return build_junction_tree(self.tables, self.edge_name)

    def distinct_edge_labels(self) -> list[str]:
        """In the order in which they come."""
        if are_all_none(self.edge_labels):
            return []
        return [label for label in dict.fromkeys(self.edge_labels) if label is not None]

    def marginals(self) -> list[float]:
        """The probability that each edge is present, tables taken into account."""
        chances = [1.0 if chance is None else chance for chance in self.probabilities]
        tree = self.junction_tree
        for edge, chance in zip(tree.edges.tolist(), tree.marginals.tolist(), strict=True):
            chances[edge] = chance
        return chances

    def edge_groups(self) -> Groups:
        """Which edges have the same ends and label."""
        ends = np.array([self.sources, self.targets], np.int32).T
        numbers = {label: number for number, label in enumerate(set(self.edge_labels))}
        labels = np.array([numbers[label] for label in self.edge_labels]) if len(numbers) > 1 else None
        return edge_groups(ends, labels, self.directed)

    @property
    def is_multigraph(self) -> bool:
        """Whether some edges have the same ends and label."""
        return self.edge_groups().repeat_count > 0

    def properties_of_edge(self, edge: int) -> dict[str, PropertyValue]:
        return {name: column[edge] for name, column in self.edge_properties.items() if column[edge] is not None}

    def edge_name(self, edge: int) -> str:
        """How a message refers to an edge."""
        if self.edge_ids[edge] is not None:
            return shown(self.edge_ids[edge])
        source = self.vertex_ids[self.sources[edge]]
        target = self.vertex_ids[self.targets[edge]]
        line = "->" if self.directed else "--"
        return f"{shown(source)}{line}{shown(target)}"

    def to_dict(self) -> GraphJson:
        """Return the graph in the JSON format, which `probmatch.read` takes back.

        Returns
        -------
        dict
            It has the keys `id`, `vertices` and `edges`, and also `directed`, `multigraph`, `properties` and `tables`
            where they apply. An edge has a `label`, an `id`, a `probability` and `properties` only if it was given
            them.

        Examples
        --------
        >>> (graph,) = probmatch.read([("a", "b", 0.9), ("b", "c", 0.8)])
        >>> graph.to_dict()["edges"][0]
        {'source': 'a', 'target': 'b', 'probability': 0.9}
        """
        return self._document(self._edge_records(slice(None)))

    def to_networkx(self) -> networkx.Graph:
        """Return the graph as a NetworkX graph, which `probmatch.read` takes back.

        Returns
        -------
        networkx.Graph
            It is a `DiGraph` if the graph is directed, and a multigraph if it has parallel edges. A node's attributes
            are its `label` and its properties. An edge's are its `label`, `id` and `probability`, where it has them,
            and its properties. The graph's `id`, `properties` and `tables` are graph attributes. So are `multigraph`,
            if parallel edges share a label, and `edge_properties`, which names the attributes that are properties.

        Examples
        --------
        >>> (graph,) = probmatch.read([("a", "b", 0.9), ("b", "c", 0.8)])
        >>> graph.to_networkx().edges["a", "b"]
        {'probability': 0.9}
        """
        import networkx

        multigraph = networkx.MultiDiGraph() if self.directed else networkx.MultiGraph()
        multigraph.graph["id"] = self.id
        if self.properties:
            multigraph.graph["properties"] = dict(self.properties)
        if self.tables:
            multigraph.graph["tables"] = self._table_records()
        if self.is_multigraph:
            multigraph.graph["multigraph"] = True
        # Without this, a property such as `weight` or `type` would be read back as the score or the label.
        if names := [name for name in self.edge_properties if not _clashes_on_an_edge(name)]:
            multigraph.graph["edge_properties"] = ",".join(names)
        multigraph.add_nodes_from((vertex.id, _node_attributes(vertex)) for vertex in self.vertices.each())
        multigraph.add_edges_from(map(_networkx_edge, self._edge_records(slice(None))))
        simple = networkx.DiGraph(multigraph) if self.directed else networkx.Graph(multigraph)
        has_parallel_edges = simple.number_of_edges() < multigraph.number_of_edges()
        return multigraph if has_parallel_edges else simple

    def json_pieces(self) -> Iterator[str]:
        """The text of `json.dumps(self.to_dict())` in pieces, so that millions of edges are never all records."""
        separator = "{"
        for key, value in self._document(edges=[]).items():
            yield f'{separator}"{key}": '
            if key == "edges":
                yield from self._edge_pieces()
            else:
                yield json.dumps(value)
            separator = ", "
        yield "}"

    def _edge_pieces(self) -> Iterator[str]:
        yield "["
        for start in range(0, len(self.sources), _PIECE_EDGES):
            if start:
                yield ", "
            records = self._edge_records(slice(start, start + _PIECE_EDGES))
            yield json.dumps(records)[1:-1]  # without the list's brackets
        yield "]"

    def _document(self, edges: list[EdgeJson]) -> GraphJson:
        heading: HeadingJson = {"id": self.id}
        if self.directed:
            heading["directed"] = True
        if self.is_multigraph:
            heading["multigraph"] = True
        if self.properties:
            heading["properties"] = dict(self.properties)
        document: GraphJson = {**heading, "vertices": self._vertex_records(), "edges": edges}
        if self.tables:
            document["tables"] = self._table_records()
        return document

    def _vertex_records(self) -> list[VertexJson]:
        records: list[VertexJson] = [
            {"id": vertex_id, "label": label_value(labels)}
            for vertex_id, labels in zip(self.vertex_ids, self.vertex_labels, strict=True)
        ]
        for position, properties in self.vertex_properties.items():
            records[position]["properties"] = dict(properties)
        return records

    def _edge_records(self, run: slice) -> list[EdgeJson]:
        vertex_ids = self.vertex_ids
        columns = self.edge_ids[run], self.sources[run], self.targets[run], self.edge_labels[run]
        records = []
        for edge_id, source, target, label, chance in zip(*columns, self.probabilities[run], strict=True):
            record: EdgeJson = {"source": vertex_ids[source], "target": vertex_ids[target]}
            if edge_id is not None:
                record = {"id": edge_id, **record}
            if label is not None:
                record["label"] = label
            if chance is not None:
                record["probability"] = chance
            records.append(record)
        for name, column in self.edge_properties.items():
            for record, value in zip(records, column[run], strict=True):
                if value is not None:
                    record.setdefault("properties", {})[name] = value
        return records

    def _table_records(self) -> list[TableJson]:
        edge_ids = cast("list[str]", self.edge_ids)  # tables cover only edges that have ids
        return [
            {"edges": [edge_ids[edge] for edge in table.edges], "probabilities": list(table.probabilities)}
            for table in self.tables
        ]


def _node_attributes(vertex: Vertex) -> dict[str, PropertyValue]:
    return {"label": label_value(vertex.labels), **as_attributes(vertex.properties, _clashes_on_a_node)}


def _networkx_edge(record: EdgeJson) -> tuple[object, object, dict[str, object]]:
    attributes = {key: value for key, value in record.items() if key in MEANINGFUL_ON_EDGES}
    attributes |= as_attributes(record.get("properties", {}), _clashes_on_an_edge)
    return record["source"], record["target"], attributes


def _clashes_on_a_node(name: str) -> bool:
    return name in ("label", "properties")


def _clashes_on_an_edge(name: str) -> bool:
    """A comma parts the names in the graph's attribute `edge_properties`, which is text so that GraphML can hold it."""
    return name in (*MEANINGFUL_ON_EDGES, "properties") or "," in name


def as_attributes(properties: Mapping[str, PropertyValue], clashes: Callable[[str], bool]) -> dict[str, PropertyValue]:
    """Some attributes have a meaning, so properties of those names go inside the attribute `properties`."""
    attributes = {name: value for name, value in properties.items() if not clashes(name)}
    if len(attributes) < len(properties):
        attributes["properties"] = {name: value for name, value in properties.items() if clashes(name)}
    return attributes


def are_all_none(values: Sequence[object]) -> bool:
    """Most large graphs have no ids and no labels on their edges. This tells so at ten times the speed of a loop."""
    return not values or (values[0] is None and values.count(None) == len(values))


def label_value(labels: tuple[str, ...]) -> str | list[str]:
    """One label is written as text, several as a list."""
    return labels[0] if len(labels) == 1 else list(labels)


def with_labels(graph: Graph, labels: Mapping[str, tuple[str, ...]] | None = None) -> Graph:
    """The graph with `labels` given to the vertices that they name. A vertex left without any is labelled by its id."""
    vertex_ids = graph.vertex_ids
    given = graph.vertex_labels
    if labels:
        given = [labels.get(vertex_id) or earlier for vertex_id, earlier in zip(vertex_ids, given, strict=True)]
    elif all(given):
        return graph
    filled = [vertex_labels or (vertex_id,) for vertex_id, vertex_labels in zip(vertex_ids, given, strict=True)]
    return _sharing_tree(graph, replace(graph, vertex_labels=filled, labelled_by_id=given.count(())))


def with_properties(graph: Graph, more: Mapping[int, Mapping[str, PropertyValue]]) -> Graph:
    """The graph with more properties on some vertices. A new property replaces one of the same name."""
    if not more:
        return graph
    earlier = graph.vertex_properties
    merged = {position: {**earlier.get(position, {}), **properties} for position, properties in more.items()}
    return _sharing_tree(graph, replace(graph, vertex_properties=earlier | merged))


def with_graph_properties(graph: Graph, more: Mapping[str, PropertyValue]) -> Graph:
    """The graph with more properties of its own. A new property replaces one of the same name."""
    if not more:
        return graph
    return _sharing_tree(graph, replace(graph, properties={**graph.properties, **more}))


def with_edge_properties(graph: Graph, columns: PropertyColumns) -> Graph:
    """The graph with these properties on its edges, in place of those that it has."""
    if not columns and not graph.edge_properties:
        return graph
    return _sharing_tree(graph, replace(graph, edge_properties=columns))


def with_alias(graph: Graph, graph_id: str) -> Graph:
    return _sharing_tree(graph, replace(graph, alias=graph_id))


def _sharing_tree(original: Graph, changed: Graph) -> Graph:
    """A copy whose edges and tables are unchanged has the same junction tree, which need not be built again."""
    vars(changed)["junction_tree"] = original.junction_tree
    return changed
