"""A graph as the parameters that write it, and back from the rows that read it."""

from __future__ import annotations

import hashlib
import json
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from probmatch.errors import InputError, shown
from probmatch.model.graphs.document import usable_properties
from probmatch.model.graphs.graph import Graph, label_value
from probmatch.model.graphs.rules import table_anchors
from probmatch.model.graphs.values import is_storable, testable

PIECE_ELEMENTS = 25_000  # vertices, edges and table rows in one transaction
_LONG_RUN = 4  # times so many edges of one graph, since each transaction locks and updates most of its vertices


class Names(NamedTuple):
    """Keeps users' properties apart from ours on one kind of node. A name changes only where it could be mistaken."""

    ours: frozenset[str]
    prefix: str

    def stored(self, name: str) -> str:
        bare = name
        while bare.startswith(self.prefix):
            bare = bare.removeprefix(self.prefix)
        return self.prefix + name if bare in self.ours else name

    def given(self, names: Iterable[str]) -> dict[str, str]:
        """The users' among these stored names, each with the name that it was given."""
        theirs = sorted(set(names) - self.ours)
        return {name: name.removeprefix(self.prefix) if self.stored(name) != name else name for name in theirs}

    def write(self, properties: Mapping[str, Any], fits: Callable[[str], bool]) -> dict[str, Any]:
        stored = {self.stored(name): value for name, value in properties.items() if fits(name)}
        if others := {name: value for name, value in properties.items() if not fits(name)}:
            stored["json_properties"] = json.dumps(others)
        return stored

    def read(self, stored: Mapping[str, Any]) -> dict[str, Any]:
        try:
            properties = {**json.loads(stored.get("json_properties", "{}"))}
        except (ValueError, TypeError, RecursionError):
            raise InputError(f"the json_properties of {shown(stored.get('id'))} are not a JSON object") from None
        return properties | {own: plain_value(stored[name]) for name, own in self.given(stored).items()}


_KEPT = ("collection", "id", "slot", "packed", "digest", "vertices", "edges", "tables", "json_properties")
GRAPH_NAMES = Names(frozenset({*_KEPT, "stale", "staged", "load", "parts"}), "user_")
_ON_VERTEX = frozenset({"id", "label", "position", "probmatch_key"})
VERTEX_NAMES = Names(_ON_VERTEX | {"json_properties"}, "own_")  # user_id is a common name


def digest(graph: Graph) -> str:
    """Equal for two graphs exactly when their content is. The vertices' properties, if any, follow a colon."""
    parts = [graph.vertex_ids, graph.vertex_labels, graph.sources, graph.targets, graph.edge_ids, graph.edge_labels]
    parts += [graph.probabilities, graph.tables, [graph.directed, graph.properties]]
    whole = hashlib.sha256()
    for number, part in enumerate(parts):  # the JSON of their list, without holding all of it
        whole.update(b", " if number else b"[")
        whole.update(_canonical(part))
    whole.update(b"]")
    on_vertices = [hashlib.sha256(_canonical(graph.vertex_properties))] if graph.vertex_properties else []
    return ":".join(own.hexdigest() for own in (whole, *on_vertices))


def _canonical(value: object) -> bytes:
    return json.dumps(value, sort_keys=True, check_circular=False).encode()


def without_vertex_properties(whole: object) -> str:
    """The part of a digest that covers the rest of the graph."""
    return str(whole).partition(":")[0]


def derived(graph: Graph, packed: bytes) -> dict[str, Any]:
    """The properties of the graph's node that follow from its subgraph."""
    sizes = {"vertices": len(graph.vertex_ids), "edges": len(graph.sources), "tables": len(graph.tables)}
    return {"packed": packed, "digest": digest(graph), **sizes}


def weight(graph: Graph) -> int:
    on_vertices = len(graph.vertex_ids) + sum(map(_properties_weight, graph.vertex_properties.values()))
    return on_vertices + len(graph.sources) + sum(map(_table_weight, graph.tables))


def _properties_weight(properties: Mapping[str, Any]) -> int:
    return len(str(properties)) // 100


def _table_weight(table: Any) -> int:
    return 2 + len(table.probabilities) // 16


def first_key(graph_id: str) -> int:
    """A large graph's vertices are indexed by this plus their position. Other graphs may have the same keys."""
    return zlib.crc32(graph_id.encode()) << 31


def pieces(graph: Graph, key: str, own: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """The elements of `$pieces` in `load/stage.cypher`. `own` holds the derived properties."""
    everything, nothing = slice(0, None), slice(0, 0)
    cuts = [(everything, everything, everything)]
    if weight(graph) > PIECE_ELEMENTS:
        heaviest = 1 + max(map(_properties_weight, graph.vertex_properties.values()), default=0)
        cuts = [(run, nothing, nothing) for run in _runs(len(graph.vertex_ids), max(PIECE_ELEMENTS // heaviest, 1))]
        cuts += [(nothing, run, nothing) for run in _runs(len(graph.sources), _LONG_RUN * PIECE_ELEMENTS)]
        heaviest = max(map(_table_weight, graph.tables), default=1)
        cuts += [(nothing, nothing, run) for run in _runs(len(graph.tables), PIECE_ELEMENTS // heaviest)]
    for part, (vertices, edges, tables) in enumerate(cuts):
        yield {
            "key": key,
            "part": part,
            "properties": {} if part else _on_graph(graph.properties) | dict(own),
            "first_vertex": vertices.start,
            "first_key": first_key(graph.id) if len(cuts) > 1 else None,
            "vertex_ids": graph.vertex_ids[vertices],
            "vertex_labels": list(map(label_value, graph.vertex_labels[vertices])),
            "vertex_properties": [
                [place, _on_vertex(graph.vertex_properties[position])]
                for place, position in enumerate(
                    range(len(graph.vertex_ids))[vertices] if graph.vertex_properties else ()
                )
                if position in graph.vertex_properties
            ],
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


def _on_graph(properties: Mapping[str, Any]) -> dict[str, Any]:
    return GRAPH_NAMES.write(properties, lambda name: is_storable(properties[name]))


def _on_vertex(properties: Mapping[str, Any]) -> dict[str, Any]:
    return VERTEX_NAMES.write(properties, lambda name: testable(properties, name) is not None)


def vertex_record(stored: Mapping[str, Any]) -> dict[str, Any]:
    vertex = {"id": stored.get("id"), "label": stored.get("label")}
    if stored.keys() <= _ON_VERTEX:
        return vertex
    return vertex | {"properties": usable_properties(VERTEX_NAMES.read(stored), set())}


def plain_value(value: object) -> object:
    """A date or a point that was set in Cypher is read as text."""
    if type(value) is list:
        return list(map(plain_value, value))
    return value if isinstance(value, str | int | float) else str(value)
