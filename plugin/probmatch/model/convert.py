"""Graphs as callers hand them over, dicts and NetworkX graphs among them, to `Graph`."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

from probmatch.errors import InputError, shown, warn
from probmatch.model.document import from_document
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
        value = networkx_document(value)
    elif not isinstance(value, Mapping):
        raise InputError(f"{shown(value)} is not a graph; give a dict, a NetworkX graph, or use probmatch.read(path)")
    return with_labels(from_document(value, default_id))


def as_graphs(values: object) -> Iterator[Graph]:
    """Any iterable of graphs, or a single one. A graph without an id is named by its position, from 0."""
    if isinstance(values, Graph | Mapping | str) or is_networkx(values) or not isinstance(values, Iterable):
        values = [values]
    return (as_graph(value, str(position)) for position, value in enumerate(values))


def networkx_document(graph: networkx.Graph) -> dict[str, Any]:
    """The JSON form of a NetworkX graph. Graph attributes other than its id and tables become properties."""
    attributes = dict(graph.graph)
    graph_id = attributes.pop("id", None)
    if graph_id is None:
        graph_id = attributes.pop("name", None) or None
    tables = attributes.pop("tables", None)
    properties = attributes.pop("properties", None)
    edges = list(graph.edges(data=True))
    for *_, data in edges:
        if "probability" not in data and (other := next((key for key in _SCORE_LIKE if key in data), None)):
            warn(f'edges with "{other}" but no "probability" attribute are taken as certain; rename it to use it')
            break
    return {
        "id": graph_id,
        "directed": graph.is_directed(),
        "properties": {**attributes, **properties} if isinstance(properties, Mapping) else attributes,
        "vertices": [
            {"id": str(node), "label": data.get("label", data.get("labels"))} for node, data in graph.nodes(data=True)
        ],
        "edges": [
            {"source": str(a), "target": str(b), **{key: data.get(key) for key in ("id", "label", "probability")}}
            for a, b, data in edges
        ],
        "tables": tables,
    }
