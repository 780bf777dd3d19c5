"""The properties of a graph's node that follow from its subgraph."""

from __future__ import annotations

from typing import TypedDict

import numpy as np

from probmatch.model.graphs.graph import Graph
from probmatch.model.graphs.packed import NO_POSITION, are_usable, pack
from probmatch.store.hashes import Digest, hashes_of
from probmatch.store.old_digests import digest_like


class Derived(TypedDict):
    packed: bytes
    digest: str
    vertices: int
    edges: int
    tables: int
    # For the next edge that is added. None stands for `edges`, and NO_POSITION for positions that are not usable.
    probmatch_next_position: int | None
    probmatch_outline: None  # whatever derives a graph again makes a stored outline void


def derive(graph: Graph, edge_positions: np.ndarray | None = None, digest: Digest | None = None) -> Derived:
    """`edge_positions` are those of a graph that is stored already. `digest` is for a caller that has it."""
    return Derived(
        packed=pack(graph, edge_positions),
        digest=(digest or hashes_of(graph).digest).text,
        vertices=len(graph.vertex_ids),
        edges=len(graph.sources),
        tables=len(graph.tables),
        probmatch_next_position=None if edge_positions is None else next_position(edge_positions),
        probmatch_outline=None,
    )


def next_position(edge_positions: np.ndarray) -> int:
    return int(edge_positions.max(initial=-1)) + 1 if are_usable(edge_positions) else NO_POSITION


def has_digest(graph: Graph, stored_digest: object) -> bool:
    """Apart from the properties of its vertices, which may be edited freely."""
    stored = Digest.from_text(stored_digest)
    fresh = digest_like(stored, graph)
    return stored.structure == fresh.structure and stored.on_edges == fresh.on_edges
