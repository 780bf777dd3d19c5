"""A graph as the parameters that write it, and back from the rows that read it."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from probmatch.errors import InputError, shown
from probmatch.model.document import from_document
from probmatch.model.graph import Graph, label_value, with_labels
from probmatch.model.rules import table_anchors

PIECE_ELEMENTS = 25_000  # vertices, edges and table rows in one transaction

_KEPT = ("collection", "id", "slot", "packed", "digest", "vertices", "edges", "tables", "json_properties")
_OURS = frozenset({*_KEPT, "stale", "staged", "load", "parts"})
_ESCAPE = "user_"


def stored_name(name: str) -> str:
    """The name of a user's property on the graph's node. It changes only where it could be taken for one of ours."""
    bare = name
    while bare.startswith(_ESCAPE):
        bare = bare.removeprefix(_ESCAPE)
    return _ESCAPE + name if bare in _OURS else name


def digest(graph: Graph) -> str:
    """Equal for two graphs exactly when their content is."""
    parts = [graph.vertex_ids, graph.vertex_labels, graph.sources, graph.targets, graph.edge_ids, graph.edge_labels]
    parts += [graph.probabilities, graph.tables, [graph.directed, graph.properties]]
    return hashlib.sha256(json.dumps(parts, sort_keys=True, check_circular=False).encode()).hexdigest()


def derived(graph: Graph, packed: bytes) -> dict[str, Any]:
    """The properties of the graph's node that follow from its subgraph."""
    sizes = {"vertices": len(graph.vertex_ids), "edges": len(graph.sources), "tables": len(graph.tables)}
    return {"packed": packed, "digest": digest(graph), **sizes}


def weight(graph: Graph) -> int:
    return len(graph.vertex_ids) + len(graph.sources) + sum(map(_table_weight, graph.tables))


def _table_weight(table: Any) -> int:
    return 2 + len(table.probabilities) // 16


def pieces(graph: Graph, key: str, own: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """The elements of `$pieces` in `load/stage.cypher`. `own` holds the derived properties."""
    everything, nothing = slice(0, None), slice(0, 0)
    cuts = [(everything, everything, everything)]
    if weight(graph) > PIECE_ELEMENTS:
        cuts = [(run, nothing, nothing) for run in _runs(len(graph.vertex_ids), PIECE_ELEMENTS)]
        cuts += [(nothing, run, nothing) for run in _runs(len(graph.sources), PIECE_ELEMENTS)]
        heaviest = max(map(_table_weight, graph.tables), default=1)
        cuts += [(nothing, nothing, run) for run in _runs(len(graph.tables), PIECE_ELEMENTS // heaviest)]
    for part, (vertices, edges, tables) in enumerate(cuts):
        yield {
            "key": key,
            "part": part,
            "properties": {} if part else {**_stored_properties(graph.properties), **own},
            "first_vertex": vertices.start,
            "vertex_ids": graph.vertex_ids[vertices],
            "vertex_labels": list(map(label_value, graph.vertex_labels[vertices])),
            "first_edge": edges.start,
            "sources": graph.sources[edges],
            "targets": graph.targets[edges],
            "edge_ids": graph.edge_ids[edges],
            "edge_labels": graph.edge_labels[edges],
            "probabilities": graph.probabilities[edges],
            "tables": [
                [position, [graph.edge_ids[edge] for edge in table.edges], table[1], table_anchors(graph, table)]
                for position, table in enumerate(graph.tables[tables], tables.start)
            ],
        }


def _runs(count: int, size: int) -> list[slice]:
    return [slice(start, start + size) for start in range(0, count, size)]


def _fits(value: object) -> bool:
    """Whether Neo4j can hold the value as it is."""
    if isinstance(value, list):
        return len(set(map(type, value))) <= 1 and all(not isinstance(item, list) and _fits(item) for item in value)
    return -(2**63) <= value < 2**63 if isinstance(value, int) else isinstance(value, str | float)


def _stored_properties(properties: Mapping[str, Any]) -> dict[str, Any]:
    stored = {stored_name(name): value for name, value in properties.items() if _fits(value)}
    if others := {name: value for name, value in properties.items() if not _fits(value)}:
        stored["json_properties"] = json.dumps(others)
    return stored


def graph_from_row(row: Sequence[Any], directed: bool) -> Graph:
    """From a row of `read/subgraphs.cypher`. Edits in Cypher may have left it invalid."""
    _, pairs, vertices, edges, tables = row
    stored = dict(pairs)
    try:
        properties = {**json.loads(stored.get("json_properties", "{}"))}
    except (ValueError, TypeError, RecursionError):
        raise InputError(f"graph {shown(stored.get('id'))}: json_properties is not a JSON object") from None
    for name in sorted(stored.keys() - _OURS):
        own = name.removeprefix(_ESCAPE) if stored_name(name) != name else name
        properties[own] = _plain(stored[name])
    document = {
        "id": stored.get("id"),
        "directed": directed,
        "properties": properties,
        "vertices": [{"id": name, "label": label} for name, label in vertices],
        "edges": [
            {"source": source, "target": target, "id": name, "label": label, "probability": chance}
            for source, target, name, label, chance in edges
        ],
        "tables": [{"edges": names, "probabilities": rows} for names, rows in tables],
    }
    return with_labels(from_document(document))


def _plain(value: object) -> object:
    """A date or a point that was set in Cypher is read as text."""
    if type(value) is list:
        return list(map(_plain, value))
    return value if isinstance(value, str | int | float) else str(value)
