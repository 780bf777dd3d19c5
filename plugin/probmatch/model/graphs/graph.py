"""A probabilistic graph as parallel lists. `rules` says what makes one valid."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from probmatch.errors import shown
from probmatch.model.graphs.junction import JunctionTree, build_junction_tree
from probmatch.model.graphs.values import testable

if TYPE_CHECKING:
    import networkx

_PIECE_EDGES = 50_000


class Table(NamedTuple):
    """A joint probability table. Rows count in binary from all absent; the first edge is the highest bit."""

    edges: tuple[int, ...]
    probabilities: tuple[float, ...]


class Vertex(NamedTuple):
    id: str
    labels: tuple[str, ...]
    properties: Mapping[str, Any]

    @property
    def name(self) -> str | None:
        """What people are shown in place of the id."""
        name = testable(self.properties, "name")
        return str(name) if type(name) in (str, int) and name != "" else None


class Vertices(NamedTuple):
    """A graph without its edges."""

    ids: list[str]
    labels: list[tuple[str, ...]]
    properties: Mapping[int, Mapping[str, Any]]

    def at(self, position: int) -> Vertex:
        return Vertex(self.ids[position], self.labels[position], self.properties.get(position, {}))

    def each(self) -> Iterator[Vertex]:
        return map(self.at, range(len(self.ids)))


@dataclass(frozen=True, repr=False)
class Graph:
    """Certain vertices and uncertain edges. Get one from `probmatch.read` or `Collection.graph`.

    The supported attributes are `id`, `directed` and `properties`; `to_dict` and `to_networkx` give the rest.
    Inside, vertices and edges are known by their position in the lists.
    """

    id: str
    vertex_ids: list[str]
    vertex_labels: list[tuple[str, ...]]
    sources: list[int]
    targets: list[int]
    edge_ids: list[str | None]
    edge_labels: list[str | None]
    probabilities: list[float | None]  # None: certain, unless a table covers the edge
    tables: list[Table] = field(default_factory=list)
    directed: bool = False
    properties: dict[str, Any] = field(default_factory=dict)
    vertex_properties: dict[int, dict[str, Any]] = field(default_factory=dict)  # of the vertices that have any
    labelled_by_id: int = field(default=0, compare=False)  # how many vertices came without a label
    # Another id by which its source knows it, such as the name of its file.
    alias: str | None = field(default=None, compare=False)

    def __repr__(self) -> str:
        sizes = f"{len(self.vertex_ids)} vertices, {len(self.sources)} edges, {len(self.tables)} tables"
        return f"<Graph {self.id!r}: {sizes}>"

    @property
    def vertices(self) -> Vertices:
        return Vertices(self.vertex_ids, self.vertex_labels, self.vertex_properties)

    def to_dict(self) -> dict[str, Any]:
        """The graph in the JSON format."""
        return self._document(self._edge_records(slice(None)))

    def json_pieces(self) -> Iterator[str]:
        """That as text, made a little at a time."""
        for number, (key, value) in enumerate(self._document([]).items()):
            yield f'{", " if number else "{"}"{key}": ' + ("[" if key == "edges" else json.dumps(value))
            for start in range(0, len(self.sources) if key == "edges" else 0, _PIECE_EDGES):
                yield ", " * bool(start) + json.dumps(self._edge_records(slice(start, start + _PIECE_EDGES)))[1:-1]
            yield "]" * (key == "edges")
        yield "}"

    def _edge_records(self, run: slice) -> list[dict[str, Any]]:
        names, columns = (
            self.vertex_ids,
            (self.edge_ids, self.sources, self.targets, self.edge_labels, self.probabilities),
        )
        edges = (
            {"id": edge_id, "source": names[source], "target": names[target], "label": label, "probability": chance}
            for edge_id, source, target, label, chance in zip(*(own[run] for own in columns), strict=True)
        )
        return [{key: value for key, value in edge.items() if value is not None} for edge in edges]

    def _document(self, edges: list[dict[str, Any]]) -> dict[str, Any]:
        document: dict[str, Any] = {"id": self.id}
        if self.directed:
            document["directed"] = True
        if self.properties:
            document["properties"] = dict(self.properties)
        names = self.vertex_ids
        document["vertices"] = [
            {"id": name, "label": label_value(labels)} for name, labels in zip(names, self.vertex_labels, strict=True)
        ]
        for position, properties in self.vertex_properties.items():
            document["vertices"][position]["properties"] = dict(properties)
        document["edges"] = edges
        if self.tables:
            document["tables"] = [
                {"edges": [self.edge_ids[edge] for edge in table.edges], "probabilities": list(table.probabilities)}
                for table in self.tables
            ]
        return document

    def to_networkx(self) -> networkx.Graph:
        """The graph with `label`, `id` and `probability` attributes, and with its vertices' properties as theirs.

        Its id and tables are graph attributes.
        """
        import networkx

        document = self.to_dict()
        result = networkx.MultiDiGraph() if self.directed else networkx.MultiGraph()
        result.graph.update({key: document[key] for key in ("id", "properties", "tables") if key in document})
        result.add_nodes_from((vertex.id, _node_attributes(vertex)) for vertex in self.vertices.each())
        result.add_edges_from((edge.pop("source"), edge.pop("target"), edge) for edge in document["edges"])
        simple = networkx.DiGraph(result) if self.directed else networkx.Graph(result)
        return simple if simple.number_of_edges() == result.number_of_edges() else result

    @cached_property
    def junction_tree(self) -> JunctionTree:
        return build_junction_tree(self.tables, self.edge_name)

    def edge_name(self, edge: int) -> str:
        """How a message refers to an edge."""
        if self.edge_ids[edge] is not None:
            return shown(self.edge_ids[edge])
        source, target = self.vertex_ids[self.sources[edge]], self.vertex_ids[self.targets[edge]]
        return f"{shown(source)}{'->' if self.directed else '--'}{shown(target)}"

    def marginals(self) -> list[float]:
        """The probability that each edge is present, tables taken into account."""
        chances = [1.0 if chance is None else chance for chance in self.probabilities]
        tree = self.junction_tree
        for edge, chance in zip(tree.edges.tolist(), tree.marginals.tolist(), strict=True):
            chances[edge] = chance
        return chances


def _node_attributes(vertex: Vertex) -> dict[str, Any]:
    """A property whose name has a meaning of its own there goes inside `properties`."""
    attributes = dict(vertex.properties)
    inner = {key: attributes.pop(key) for key in ("label", "properties") if key in attributes}
    return {"label": label_value(vertex.labels), **attributes} | ({"properties": inner} if inner else {})


def label_value(labels: tuple[str, ...]) -> str | list[str]:
    """One label is written as text, several as a list."""
    return labels[0] if len(labels) == 1 else list(labels)


def with_labels(graph: Graph, labels: Mapping[str, tuple[str, ...]] | None = None) -> Graph:
    """The graph with `labels` given to the vertices they name, and its own id to every vertex left without."""
    given = graph.vertex_labels
    if labels:
        given = [labels.get(vertex) or own for vertex, own in zip(graph.vertex_ids, given, strict=True)]
    elif all(given):
        return graph
    filled = [own or (vertex,) for vertex, own in zip(graph.vertex_ids, given, strict=True)]
    return _with_vertices(graph, vertex_labels=filled, labelled_by_id=given.count(()))


def with_properties(graph: Graph, more: Mapping[int, Mapping[str, Any]]) -> Graph:
    """The graph with more properties on some vertices, in place of their own of the same names."""
    own = graph.vertex_properties
    merged = {position: {**own.get(position, {}), **properties} for position, properties in more.items()}
    return _with_vertices(graph, vertex_properties=own | merged) if more else graph


def with_alias(graph: Graph, graph_id: str) -> Graph:
    return _with_vertices(graph, alias=graph_id)


def _with_vertices(graph: Graph, **changes: Any) -> Graph:
    changed = replace(graph, **changes)
    vars(changed)["junction_tree"] = graph.junction_tree  # the distribution stays the same
    return changed
