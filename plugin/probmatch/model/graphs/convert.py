"""Dicts to `Graph`, and NetworkX graphs to dicts."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from probmatch.model.graphs.document import from_document, usable_properties, warn_of_unusable
from probmatch.model.graphs.graph import Graph, with_labels

if TYPE_CHECKING:
    import networkx

_ON_EDGES = ("id", "label", "probability")


def is_networkx(value: object) -> bool:
    module = sys.modules.get("networkx")  # a caller who holds such a graph has imported it
    return module is not None and isinstance(value, module.Graph)


def as_graph(value: object, default_id: str | None = None) -> Graph:
    """From a dict in the JSON form. The readers take everything else."""
    return value if isinstance(value, Graph) else with_labels(from_document(value, default_id))


def networkx_document(graph: networkx.Graph) -> dict[str, Any]:
    """The JSON form of a NetworkX graph. Attributes with no meaning of their own become properties, but on edges."""
    attributes = dict(graph.graph)
    graph_id = attributes.pop("id", None)
    if graph_id is None:
        graph_id = attributes.pop("name", None) or None
    tables = attributes.pop("tables", None)
    properties = attributes.pop("properties", None)
    return {
        "id": graph_id,
        "directed": graph.is_directed(),
        "properties": {**attributes, **properties} if isinstance(properties, Mapping) else attributes,
        "vertices": networkx_vertices(graph.nodes(data=True)),
        "edges": [
            {"source": str(a), "target": str(b), **{key: data[key] for key in _ON_EDGES if key in data}}
            for a, b, data in graph.edges(data=True)
        ],
        "tables": tables,
    }


def networkx_vertices(nodes: Iterable[tuple[object, Mapping[Any, Any]]]) -> list[dict[str, Any]]:
    unusable: set[str] = set()
    vertices = [_vertex(node, data, unusable) for node, data in nodes]
    warn_of_unusable(unusable)
    return vertices


def _vertex(node: object, data: Mapping[Any, Any], unusable: set[str]) -> dict[str, Any]:
    attributes = dict(data)
    vertex = {"id": str(node), "label": attributes.pop("label" if "label" in data else "labels", None)}
    if isinstance(attributes.get("properties"), Mapping):
        attributes |= attributes.pop("properties")
    return vertex | {"properties": usable_properties(attributes, unusable)} if attributes else vertex
