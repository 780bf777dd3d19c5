"""The properties of a graph's node that follow from its subgraph, and the digest among them."""

from __future__ import annotations

import hashlib
import json
from typing import TypedDict

from probmatch.model.graphs.graph import Graph
from probmatch.model.graphs.packed import pack


class Derived(TypedDict):
    packed: bytes
    digest: str
    vertices: int
    edges: int
    tables: int


def derive(graph: Graph) -> Derived:
    return Derived(
        packed=pack(graph),
        digest=digest(graph),
        vertices=len(graph.vertex_ids),
        edges=len(graph.sources),
        tables=len(graph.tables),
    )


def digest(graph: Graph) -> str:
    """Equal for two graphs exactly when their content is. The vertices' properties, if any, follow a colon."""
    parts = [
        graph.vertex_ids,
        graph.vertex_labels,
        graph.sources,
        graph.targets,
        graph.edge_ids,
        graph.edge_labels,
        graph.probabilities,
        graph.tables,
        [graph.directed, graph.properties],
    ]
    # This hashes the JSON of the list of parts, without holding all of that text at once.
    content = hashlib.sha256()
    separator = b"["
    for part in parts:
        content.update(separator)
        content.update(_canonical_json(part))
        separator = b", "
    content.update(b"]")
    if not graph.vertex_properties:
        return content.hexdigest()
    on_vertices = hashlib.sha256(_canonical_json(graph.vertex_properties))
    return f"{content.hexdigest()}:{on_vertices.hexdigest()}"


def without_vertex_properties(whole_digest: object) -> str:
    """The digest that the graph would have if its vertices had no properties."""
    return str(whole_digest).partition(":")[0]


def _canonical_json(value: object) -> bytes:
    return json.dumps(value, sort_keys=True, check_circular=False).encode()
