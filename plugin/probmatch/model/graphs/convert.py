"""Dicts to `Graph`, and NetworkX graphs to dicts. The dicts that this makes hold unchecked outside data."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from probmatch.model.graphs.document import from_document
from probmatch.model.graphs.graph import MEANINGFUL_ON_EDGES as MEANINGFUL_ON_EDGES
from probmatch.model.graphs.graph import Graph, with_labels
from probmatch.model.graphs.properties import usable_properties, warn_of_unusable

if TYPE_CHECKING:
    import networkx


def is_networkx(value: object) -> bool:
    module = sys.modules.get("networkx")  # a caller who holds such a graph has imported it
    return module is not None and isinstance(value, module.Graph)


def as_graph(value: object, default_id: str | None = None) -> Graph:
    """A graph from a dict in the JSON format. The readers take everything else."""
    if isinstance(value, Graph):
        return value
    return with_labels(from_document(value, default_id))


def networkx_document(graph: networkx.Graph) -> dict[str, Any]:
    """A NetworkX graph in the JSON format.

    Attributes that mean nothing to probmatch become properties of the graph or of a vertex. Those of edges are left
    out, since only the readers can tell a score or a label among them.
    """
    attributes = dict(graph.graph)
    graph_id = attributes.pop("id", None)
    if graph_id is None:
        graph_id = attributes.pop("name", None) or None
    tables = attributes.pop("tables", None)
    is_multigraph = attributes.get("multigraph") is True
    if is_multigraph:
        del attributes["multigraph"]
    if declared_edge_properties(graph):
        del attributes["edge_properties"]
    properties = attributes.pop("properties", None)
    if isinstance(properties, Mapping):
        attributes.update(properties)
    return {
        "id": graph_id,
        "directed": graph.is_directed(),
        "multigraph": is_multigraph,
        "properties": attributes,
        "vertices": networkx_vertices(graph.nodes(data=True)),
        "edges": [_edge(source, target, data) for source, target, data in graph.edges(data=True)],
        "tables": tables,
    }


def declared_edge_properties(graph: networkx.Graph) -> list[str]:
    """The attributes of its edges that a NetworkX graph calls properties, as `Graph.to_networkx` makes it do."""
    names = graph.graph.get("edge_properties")
    return names.split(",") if isinstance(names, str) else []


def networkx_vertices(nodes: Iterable[tuple[object, Mapping[Any, Any]]]) -> list[dict[str, Any]]:
    """Nodes, each with its attributes, as vertices in the JSON format."""
    unusable: set[str] = set()
    vertices = [_vertex(node, data, unusable) for node, data in nodes]
    warn_of_unusable(unusable)
    return vertices


def _vertex(node: object, data: Mapping[Any, Any], unusable: set[str]) -> dict[str, object]:
    attributes = dict(data)
    label_key = "label" if "label" in attributes else "labels"
    vertex: dict[str, object] = {"id": str(node), "label": attributes.pop(label_key, None)}
    if isinstance(attributes.get("properties"), Mapping):
        attributes |= attributes.pop("properties")
    if attributes:
        vertex["properties"] = usable_properties(attributes, unusable)
    return vertex


def _edge(source: object, target: object, data: Mapping[str, object]) -> dict[str, object]:
    edge: dict[str, object] = {"source": str(source), "target": str(target)}
    for key in MEANINGFUL_ON_EDGES:
        if key in data:
            edge[key] = data[key]
    return edge
