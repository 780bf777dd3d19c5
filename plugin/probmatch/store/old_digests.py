"""The digest of formats 1 and 2: SHA-256 of a graph in its order. A graph keeps it until it is derived again."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Sized

from probmatch.model.graphs.graph import Graph
from probmatch.store.hashes import Digest, hashes_of

_DIGITS = 64


def digest_like(stored: Digest, graph: Graph) -> Digest:
    """The graph's digest, of the same kind as a stored one."""
    return _old_digest(graph) if len(stored.structure) == _DIGITS else hashes_of(graph).digest


def _old_digest(graph: Graph) -> Digest:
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
    )


def _digest_of_properties(properties: Sized) -> str:
    return hashlib.sha256(_canonical_json(properties)).hexdigest() if properties else ""


def _canonical_json(value: object) -> bytes:
    return json.dumps(value, sort_keys=True, check_circular=False).encode()
