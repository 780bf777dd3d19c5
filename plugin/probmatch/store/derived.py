"""The properties of a graph's node that follow from its subgraph, and the digest among them."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Sized
from typing import NamedTuple, TypedDict

import numpy as np

from probmatch.model.graphs.graph import Graph
from probmatch.model.graphs.packed import pack


class Derived(TypedDict):
    packed: bytes
    digest: str
    vertices: int
    edges: int
    tables: int


class Digest(NamedTuple):
    """The SHA-256 of each part of a graph. A graph without properties on its edges or vertices has "" for those."""

    structure: str  # all but those properties
    on_edges: str
    on_vertices: str

    @classmethod
    def from_text(cls, stored: object) -> Digest:
        before_colon, _, on_vertices = str(stored).partition(":")
        structure, _, on_edges = before_colon.partition("+")
        return cls(structure, on_edges, on_vertices)

    @property
    def text(self) -> str:
        text = self.structure
        if self.on_edges:
            text += f"+{self.on_edges}"
        if self.on_vertices:
            text += f":{self.on_vertices}"
        return text


def derive(graph: Graph, edge_positions: np.ndarray | None = None) -> Derived:
    """`edge_positions` are those of a graph that is stored already."""
    return Derived(
        packed=pack(graph, edge_positions),
        digest=digest(graph),
        vertices=len(graph.vertex_ids),
        edges=len(graph.sources),
        tables=len(graph.tables),
    )


def digest(graph: Graph) -> str:
    """Equal for two graphs exactly when their content is."""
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
    return Digest(
        structure=content.hexdigest(),
        on_edges=_digest_of_properties(graph.edge_properties),
        on_vertices=_digest_of_properties(graph.vertex_properties),
    ).text


def _digest_of_properties(properties: Sized) -> str:
    return hashlib.sha256(_canonical_json(properties)).hexdigest() if properties else ""


def _canonical_json(value: object) -> bytes:
    return json.dumps(value, sort_keys=True, check_circular=False).encode()
