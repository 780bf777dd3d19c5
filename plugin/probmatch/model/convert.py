"""Graphs as callers hand them over, dicts and NetworkX graphs among them, to `Graph`."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

from probmatch.errors import InputError, shown, warn
from probmatch.model.document import from_document, usable_properties, warn_of_unusable
from probmatch.model.graph import Graph, with_labels

if TYPE_CHECKING:
    import networkx

_SCORE_LIKE = ("weight", "score", "combined_score", "confidence", "prob", "p")


def is_networkx(value: object) -> bool:
    module = sys.modules.get("networkx")  # a caller who holds such a graph has imported it
    return module is not None and isinstance(value, module.Graph)


def as_graph(value: object, default_id: str | None = None) -> Graph:
    if isinstance(value, Graph):
        return value
    if is_networkx(value):
        _warn_of_scores(value)
        value = networkx_document(value)
    elif not isinstance(value, Mapping):
        raise InputError(f"{shown(value)} is not a graph; give a dict, a NetworkX graph, or use probmatch.read(path)")
    return with_labels(from_document(value, default_id))


def as_graphs(values: object) -> Iterator[Graph]:
    """Any iterable of graphs, or a single one. A graph without an id is named by its position, from 0."""
    if isinstance(values, Graph | Mapping | str) or is_networkx(values) or not isinstance(values, Iterable):
        values = [values]
    return (as_graph(value, str(position)) for position, value in enumerate(values))


def _warn_of_scores(graph: networkx.Graph) -> None:
    for *_, data in graph.edges(data=True):
        if "probability" not in data and (other := next((key for key in _SCORE_LIKE if key in data), None)):
            warn(f'edges with "{other}" but no "probability" attribute are taken as certain; rename it to use it')
            break


def networkx_document(graph: networkx.Graph) -> dict[str, Any]:
    """The JSON form of a NetworkX graph. Attributes with no meaning of their own become properties, but on edges."""
    attributes = dict(graph.graph)
    graph_id = attributes.pop("id", None)
    if graph_id is None:
        graph_id = attributes.pop("name", None) or None
    tables = attributes.pop("tables", None)
    properties = attributes.pop("properties", None)
    unusable: set[str] = set()
    vertices = [_vertex(node, data, unusable) for node, data in graph.nodes(data=True)]
    warn_of_unusable(unusable)
    return {
        "id": graph_id,
        "directed": graph.is_directed(),
        "properties": {**attributes, **properties} if isinstance(properties, Mapping) else attributes,
        "vertices": vertices,
        "edges": [
            {"source": str(a), "target": str(b), **{key: data.get(key) for key in ("id", "label", "probability")}}
            for a, b, data in graph.edges(data=True)
        ],
        "tables": tables,
    }


def _vertex(node: object, data: Mapping[Any, Any], unusable: set[str]) -> dict[str, Any]:
    attributes = dict(data)
    vertex = {"id": str(node), "label": attributes.pop("label" if "label" in data else "labels", None)}
    if isinstance(attributes.get("properties"), Mapping):
        attributes |= attributes.pop("properties")
    return vertex | {"properties": usable_properties(attributes, unusable)} if attributes else vertex
