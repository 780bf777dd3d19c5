"""Graphs from a query that returns nodes, relationships and paths, as in RETURN a, r, b."""

from __future__ import annotations

import json
import logging
import sqlite3
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from neo4j.graph import Node, Path, Relationship

from probmatch.errors import InputError, counted, listed, shown, warn
from probmatch.model.graphs.convert import as_graph
from probmatch.model.graphs.document import as_name, as_properties, usable_properties, warn_of_unusable
from probmatch.model.graphs.graph import Graph
from probmatch.model.graphs.values import kind_of
from probmatch.store.records import plain_value

_OURS = {
    "ProbCollection",
    "ProbGraph",
    "ProbVertex",
    "ProbAnswer",
    "ProbMatch",
    "ProbLoad",
    "ProbQuestion",
    "PMIFeature",
    "PMIBlock",
}
_COLUMNS = ("graph", "probability", "properties")
_log = logging.getLogger("probmatch")


class Naming(NamedTuple):
    graph: str  # the id, where the query gives none
    directed: bool
    probability: str | None  # the relationships' property, or "none"
    vertex_id: str | None  # the nodes'


def _entities(value: object) -> Iterator[Node | Relationship]:
    if isinstance(value, Node | Relationship):
        yield value
    elif isinstance(value, Path):
        yield from value.nodes
        yield from value.relationships
    elif isinstance(value, list):
        for item in value:
            yield from _entities(item)


def has_entities(record: Any, but_in: Collection[str]) -> bool:
    return any(any(True for _ in _entities(value)) for name, value in record.items() if name.lower() not in but_in)


def vertex_properties(given: Any, unusable: set[str]) -> dict[str, Any]:
    """From a node or a map. Dates and points become text."""
    if not isinstance(given, Mapping):
        raise InputError(f"a vertex's properties must be a map, such as properties(a), not {shown(given)}")
    as_given = bytes | dict | None
    return usable_properties(
        {key: own if isinstance(own, as_given) else plain_value(own) for key, own in given.items()}, unusable
    )


def graphs_of_entities(records: Iterable[Any], spool: sqlite3.Connection, naming: Naming) -> Iterator[Graph]:
    entities = _Spooled(spool, naming)
    for number, record in enumerate(records, 1):
        try:
            entities.add(record)
        except InputError as error:
            raise InputError(f"row {number} of the query: {error}") from None
    return entities.graphs()


class _Spooled:
    def __init__(self, spool: sqlite3.Connection, naming: Naming) -> None:
        self._spool, self._naming = spool, naming
        self._properties: dict[str, Any] = {}  # by graph
        self._unusable: set[str] = set()
        self._numeric: set[str] = set()  # the relationships' properties that could be a probability
        self._own_rows = self._merged = 0
        spool.execute("CREATE TABLE nodes (graph, element, labels, properties, PRIMARY KEY (graph, element))")
        spool.execute("CREATE TABLE edges (graph, element, source, target, type, chance, PRIMARY KEY (graph, element))")

    def add(self, record: Any) -> None:
        found, plain = [], {}
        for name, value in record.items():
            if entities := list(_entities(value)):
                found += entities
            elif name.lower() in _COLUMNS:
                plain[name.lower()] = value
            elif value not in (None, []):
                raise InputError(
                    f"beside nodes and relationships, a column is one of {listed(_COLUMNS)}, not {shown(name)}"
                )
        if any(isinstance(own, Node) and not _OURS.isdisjoint(own.labels) for own in found):
            self._own_rows += 1
            return
        graph = as_name(plain.get("graph", self._naming.graph), "the graph id")
        self._properties[graph] = self._properties.get(graph) or as_properties(plain.get("properties"))
        relationships = {own.element_id: own for own in found if isinstance(own, Relationship)}
        if "probability" in plain and len(relationships) > 1:
            raise InputError("it has one probability for several relationships; name their property with --probability")
        for node in (own for own in found if isinstance(own, Node)):
            texts = json.dumps(sorted(node.labels)), json.dumps(vertex_properties(node, self._unusable))
            self._spool.execute("INSERT OR IGNORE INTO nodes VALUES (?, ?, ?, ?)", (graph, node.element_id, *texts))
        for element, own in relationships.items():
            ends = (end.element_id for end in own.nodes if end is not None)
            row = graph, element, *ends, own.type, self._chance(own, plain)
            self._spool.execute("INSERT OR IGNORE INTO edges VALUES (?, ?, ?, ?, ?, ?)", row)

    def _chance(self, relationship: Relationship, plain: dict[str, Any]) -> float | None:
        self._numeric.update(key for key, value in relationship.items() if kind_of(value) is float)
        key = self._naming.probability or "probability"
        chance: Any = None if key == "none" else plain.get("probability", relationship.get(key))
        if (chance is not None or "probability" in plain) and not (kind_of(chance) is float and 0 <= chance <= 1):
            raise InputError(
                f"a {shown(relationship.type)} relationship has the probability {shown(chance)}, which is not "
                "between 0 and 1; return a scaled one beside it, as in r.score / 1000.0 AS probability"
            )
        return chance

    def graphs(self) -> Iterator[Graph]:
        self._check_edges()
        key = self._id_property()
        warn_of_unusable(self._unusable)
        for graph in sorted(self._properties):
            yield self._graph(graph, key)
        if self._merged:
            warn(
                f"merged {counted(self._merged, 'relationship')} into another of the same type between the same nodes"
                f"{'' if self._naming.directed else ', either way'}; the highest probability was kept"
            )

    def _count(self, text: str) -> int:
        return self._spool.execute(f"SELECT count(*) FROM {text}").fetchone()[0]

    def _check_edges(self) -> None:
        if self._own_rows:
            _log.info("Left out %s with probmatch's own nodes.", counted(self._own_rows, "row"))
        total, unscored, key = self._count("edges"), self._count("edges WHERE chance IS NULL"), self._naming.probability
        if not total:
            raise InputError(
                "the query returns no relationship; name and return it, as in MATCH (a)-[r]->(b) RETURN a, r, b"
            )
        lacking = "NOT EXISTS (SELECT 1 FROM nodes WHERE nodes.graph = edges.graph AND nodes.element = {})"
        if any(self._count("edges WHERE " + lacking.format(end)) for end in ("source", "target")):
            raise InputError(
                "the query returns relationships without their nodes; return those too, as in RETURN a, r, b"
            )
        numeric = f"; their numeric properties are {listed(sorted(map(shown, self._numeric)))}" * bool(self._numeric)
        if unscored and key != "none" and (key or unscored < total):
            raise InputError(
                f"{unscored:,} of {counted(total, 'relationship')} have no {shown(key or 'probability')}{numeric}. "
                "Filter them out, or return coalesce(r.score, 1) AS probability"
            )
        if unscored and key is None and numeric:
            warn(f"the relationships are taken as certain{numeric}. Name one with --probability, or give none")
        elif unscored:
            _log.info("The relationships have no probability: edges are certain.")
        if not self._naming.directed:
            warn("the relationships' directions are dropped; --directed keeps them")

    def _id_property(self) -> str | None:
        """The first that tells the nodes of each graph apart. Without one, the ids are the element ids."""
        given, faults = self._naming.vertex_id, {}
        for key in [given] if given else ["id", "name"]:
            faults[key] = self._fault_as_id(key)
            if not faults[key]:
                break
        else:
            if given:
                raise InputError(f"--vertex-id is {shown(given)}, but {faults[given]}")
            key = None
        taken = "their element ids, which Neo4j may reuse" if key is None else f"their property {shown(key)}"
        _log.info("The vertices' ids are %s%s.", taken, "" if given else "; --vertex-id chooses another")
        if key != "id" and any(
            "id" in json.loads(text) for (text,) in self._spool.execute("SELECT properties FROM nodes")
        ):
            warn(f"in a pattern, a.id is not the nodes' property 'id', since the vertices' ids are {taken}")
        return key

    def _fault_as_id(self, key: str) -> str | None:
        seen: set[str] = set()
        last = None
        for graph, text in self._spool.execute("SELECT graph, properties FROM nodes ORDER BY graph"):
            value, seen, last = json.loads(text).get(key), seen if graph == last else set(), graph
            if type(value) not in (str, int) or value == "":
                return f"a node has {'none' if value is None else shown(value)} there, and not text or a whole number"
            if str(value) in seen:
                return f"two nodes of graph {shown(graph)} have {shown(value)} there"
            seen.add(str(value))
        return None

    def _graph(self, graph: str, key: str | None) -> Graph:
        vertices = {}
        for element, labels, text in self._spool.execute(
            "SELECT element, labels, properties FROM nodes WHERE graph = ?", [graph]
        ):
            own = json.loads(text)
            vertex_id = element if key is None else str(own.pop(key) if key == "id" else own[key])
            vertices[element] = {"id": vertex_id, "label": json.loads(labels), "properties": own}
        chances: dict[tuple[str, str, str], float | None] = {}
        for *ends, label, chance in self._spool.execute(
            "SELECT source, target, type, chance FROM edges WHERE graph = ?", [graph]
        ):
            source, target = (vertices[end]["id"] for end in ends)
            edge = (source, target, label) if self._naming.directed or source <= target else (target, source, label)
            self._merged += edge in chances
            chances[edge] = None if chance is None else max(chance, chances.get(edge) or 0)
        return as_graph(
            {
                "id": graph,
                "directed": self._naming.directed,
                "properties": self._properties[graph],
                "vertices": sorted(vertices.values(), key=lambda vertex: vertex["id"]),
                "edges": [
                    {"source": a, "target": b, "label": c, "probability": chances[a, b, c]}
                    for a, b, c in sorted(chances)
                ],
            }
        )
