"""Graphs from a query that returns nodes, relationships and paths, as in RETURN a, r, b."""

from __future__ import annotations

import itertools
import json
import logging
import operator
import sqlite3
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple, TypedDict

import neo4j
from neo4j.graph import Node, Path, Relationship

from probmatch.errors import InputError, counted, listed, shown, warn
from probmatch.model.graphs.convert import as_graph
from probmatch.model.graphs.graph import Graph
from probmatch.model.graphs.properties import as_name, as_properties, warn_of_unusable
from probmatch.model.graphs.values import kind_of
from probmatch.readers.formats.attribute_properties import named_attributes
from probmatch.store.loading.edges import ProjectedEdges, edge_document, edge_key, plain_properties, without_score
from probmatch.store.loading.options import ProjectOptions
from probmatch.store.properties import Properties

_OUR_LABELS = {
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
_PLAIN_COLUMNS = ("graph", "probability", "properties")  # that may stand beside the entities

_log = logging.getLogger("probmatch")


class _Row(NamedTuple):
    nodes: list[Node]
    relationships: dict[str, Relationship]  # by element id
    plain_cells: dict[str, object]


class _VertexDocument(TypedDict):
    id: str
    label: list[str]
    properties: Properties


def has_entities(row: neo4j.Record, but_in: Collection[str]) -> bool:
    """Whether the row has a node or a relationship outside the columns `but_in`."""
    return any(_entities(value) for name, value in row.items() if name.lower() not in but_in)


def graphs_of_entities(
    rows: Iterable[neo4j.Record], spool: sqlite3.Connection, default_id: str, options: ProjectOptions
) -> Iterator[Graph]:
    entities = _SpooledEntities(spool, default_id, options)
    for number, row in enumerate(rows, 1):
        try:
            entities.add(_sorted_out(row))
        except InputError as error:
            raise InputError(f"row {number} of the query: {error}") from None
    return entities.graphs()


def _entities(value: object) -> list[Node | Relationship]:
    if isinstance(value, Node | Relationship):
        return [value]
    if isinstance(value, Path):
        return [*value.nodes, *value.relationships]
    if isinstance(value, list):
        return [entity for item in value for entity in _entities(item)]
    return []


def _sorted_out(record: neo4j.Record) -> _Row:
    row = _Row(nodes=[], relationships={}, plain_cells={})
    for name, value in record.items():
        entities = _entities(value)
        for entity in entities:
            if isinstance(entity, Node):
                row.nodes.append(entity)
            else:
                row.relationships[entity.element_id] = entity
        if entities:
            continue
        if name.lower() in _PLAIN_COLUMNS:
            row.plain_cells[name.lower()] = value
        elif value not in (None, []):  # an OPTIONAL MATCH that found nothing gives those
            raise InputError(
                f"beside nodes and relationships, a column is one of {listed(_PLAIN_COLUMNS)}, not {shown(name)}"
            )
    return row


class _SpooledEntities:
    """The distinct nodes and relationships of each graph, kept on disk until all the rows have come."""

    def __init__(self, spool: sqlite3.Connection, default_id: str, options: ProjectOptions) -> None:
        self._spool = spool
        self._default_id = default_id
        self._options = options
        self._edges = ProjectedEdges(options)
        self._score_name: str | None = None
        self._graph_properties: dict[str, Properties] = {}
        self._unusable: set[str] = set()
        self._numeric_keys: set[str] = set()  # the relationships' properties that could be a probability
        self._rows_left_out = 0
        spool.execute("CREATE TABLE nodes (graph, element, labels, properties, PRIMARY KEY (graph, element))")
        spool.execute(
            "CREATE TABLE edges (graph, element, source, target, type, probability, properties, "
            "PRIMARY KEY (graph, element))"
        )

    def add(self, row: _Row) -> None:
        if any(not _OUR_LABELS.isdisjoint(node.labels) for node in row.nodes):
            self._rows_left_out += 1
            return
        graph_id = as_name(row.plain_cells.get("graph", self._default_id), "the graph id")
        if not self._graph_properties.get(graph_id):
            self._graph_properties[graph_id] = as_properties(row.plain_cells.get("properties"))
        if "probability" in row.plain_cells and len(row.relationships) > 1:
            raise InputError("it has one probability for several relationships; name their property with --probability")
        for node in row.nodes:
            labels = json.dumps(sorted(node.labels))
            properties = json.dumps(plain_properties(node.items(), self._unusable))
            self._spool.execute(
                "INSERT OR IGNORE INTO nodes VALUES (?, ?, ?, ?)", (graph_id, node.element_id, labels, properties)
            )
        for element_id, relationship in row.relationships.items():
            source, target = (end.element_id for end in relationship.nodes if end is not None)
            probability = self._probability(relationship, row.plain_cells)
            properties = json.dumps(self._edge_properties(relationship, row.plain_cells), sort_keys=True)
            self._spool.execute(
                "INSERT OR IGNORE INTO edges VALUES (?, ?, ?, ?, ?, ?, ?)",
                (graph_id, element_id, source, target, relationship.type, probability, properties),
            )

    def _edge_properties(self, relationship: Relationship, plain_cells: Mapping[str, object]) -> Properties:
        """The property that gives the probability is left out, and names the scores instead."""
        properties = without_score(dict(relationship), plain_cells.get("probability"))
        key = self._options.probability or "probability"
        if key != "none" and "probability" not in plain_cells:
            properties.pop(key, None)
            self._score_name = None if key == "probability" else key
        return self._edges.chosen_properties(properties)

    def _probability(self, relationship: Relationship, plain_cells: Mapping[str, object]) -> float | None:
        """From the row's column, or else from the relationship's property. None means certain."""
        self._numeric_keys.update(key for key, value in relationship.items() if kind_of(value) is float)
        key = self._options.probability or "probability"
        given = None if key == "none" else plain_cells.get("probability", relationship.get(key))
        if given is None and "probability" not in plain_cells:
            return None
        if isinstance(given, int | float) and not isinstance(given, bool) and 0 <= given <= 1:
            return given
        raise InputError(
            f"a {shown(relationship.type)} relationship has the probability {shown(given)}, which is not "
            "between 0 and 1; return a scaled one beside it, as in r.score / 1000.0 AS probability"
        )

    def graphs(self) -> Iterator[Graph]:
        if self._rows_left_out:
            _log.info("Left out %s with probmatch's own nodes.", counted(self._rows_left_out, "row"))
        self._check_relationships()
        self._check_probabilities()
        if not self._options.directed:
            warn("the relationships' directions are dropped; --directed keeps them")
        id_key = self._choose_id_key()
        self._announce_ids(id_key)
        warn_of_unusable(self._unusable)
        for graph_id in sorted(self._graph_properties):
            yield self._graph(graph_id, id_key)
        if self._edges.merged_count and self._options.duplicates is None:
            way = "" if self._options.directed else ", either way"
            warn(
                f"merged {counted(self._edges.merged_count, 'relationship')} into another of the same type between the "
                f"same nodes{way}; the highest probability was kept. --duplicates keep leaves them apart, any takes "
                "them for independent links, and max confirms the merge"
            )
        self._edges.warn_of_lost_properties()

    def _count_edges(self, condition: str = "1") -> int:
        (count,) = self._spool.execute(f"SELECT count(*) FROM edges WHERE {condition}").fetchone()
        return count

    def _check_relationships(self) -> None:
        if not self._count_edges():
            raise InputError(
                "the query returns no relationship; name and return it, as in MATCH (a)-[r]->(b) RETURN a, r, b"
            )
        for end in ("source", "target"):
            node_at_end = f"SELECT 1 FROM nodes WHERE nodes.graph = edges.graph AND nodes.element = {end}"
            if self._count_edges(f"NOT EXISTS ({node_at_end})"):
                raise InputError(
                    "the query returns relationships without their nodes; return those too, as in RETURN a, r, b"
                )

    def _check_probabilities(self) -> None:
        """Relationships may lack a probability only if all do and no property was named, or if "none" was."""
        unscored = self._count_edges("probability IS NULL")
        if not unscored:
            return
        total = self._count_edges()
        key = self._options.probability
        candidates = ""
        named = named_attributes(self._numeric_keys, self._options.edge_properties)
        if numeric_keys := self._numeric_keys.difference(named):
            candidates = f"; their numeric properties are {listed(sorted(map(shown, numeric_keys)))}"
        if key != "none" and (key or unscored < total):
            raise InputError(
                f"{unscored:,} of {counted(total, 'relationship')} have no {shown(key or 'probability')}{candidates}. "
                "Filter them out, or return coalesce(r.score, 1) AS probability"
            )
        if key is None and candidates:
            warn(f"the relationships are taken as certain{candidates}. Name one with --probability, or give none")
        else:
            _log.info("The relationships have no probability: edges are certain.")

    def _choose_id_key(self) -> str | None:
        """The property that tells the nodes of each graph apart. Without one, the ids are the element ids."""
        named_key = self._options.vertex_id
        if not named_key:
            return next((key for key in ("id", "name") if self._fault_as_id(key) is None), None)
        fault = self._fault_as_id(named_key)
        if fault is not None:
            raise InputError(f"--vertex-id is {shown(named_key)}, but {fault}")
        return named_key

    def _fault_as_id(self, key: str) -> str | None:
        nodes = self._spool.execute("SELECT graph, properties FROM nodes ORDER BY graph")
        for graph_id, nodes_of_graph in itertools.groupby(nodes, key=operator.itemgetter(0)):
            seen_ids = set()
            for _, properties in nodes_of_graph:
                value = json.loads(properties).get(key)
                if type(value) not in (str, int) or value == "":
                    found = "none" if value is None else shown(value)
                    return f"a node has {found} there, and not text or a whole number"
                if str(value) in seen_ids:
                    return f"two nodes of graph {shown(graph_id)} have {shown(value)} there"
                seen_ids.add(str(value))
        return None

    def _announce_ids(self, id_key: str | None) -> None:
        ids = "their element ids, which Neo4j may reuse" if id_key is None else f"their property {shown(id_key)}"
        hint = "" if self._options.vertex_id else "; --vertex-id chooses another"
        _log.info("The vertices' ids are %s%s.", ids, hint)
        if id_key != "id" and self._some_node_has("id"):
            warn(f"in a pattern, a.id is not the nodes' property 'id', since the vertices' ids are {ids}")

    def _some_node_has(self, key: str) -> bool:
        nodes = self._spool.execute("SELECT properties FROM nodes")
        return any(key in json.loads(properties) for (properties,) in nodes)

    def _graph(self, graph_id: str, id_key: str | None) -> Graph:
        vertices = self._vertices(graph_id, id_key)
        graph = as_graph(
            {
                "id": graph_id,
                "directed": self._options.directed,
                "properties": self._graph_properties[graph_id],
                "vertices": sorted(vertices.values(), key=operator.itemgetter("id")),
                "edges": self._edge_documents(graph_id, vertices),
            }
        )
        return self._edges.kept_or_merged(replace(graph, score_name=self._score_name))

    def _vertices(self, graph_id: str, id_key: str | None) -> dict[str, _VertexDocument]:
        """By element id."""
        vertices = {}
        nodes = self._spool.execute("SELECT element, labels, properties FROM nodes WHERE graph = ?", [graph_id])
        for element_id, labels, properties_text in nodes:
            properties = json.loads(properties_text)
            vertex_id = element_id if id_key is None else str(properties[id_key])
            if id_key == "id":
                del properties["id"]  # a pattern's a.id means the vertex's id
            vertices[element_id] = _VertexDocument(id=vertex_id, label=json.loads(labels), properties=properties)
        return vertices

    def _edge_documents(self, graph_id: str, vertices: Mapping[str, _VertexDocument]) -> list[dict[str, object]]:
        """Their order depends only on their content, so that projecting the same data again gives the same graph."""
        rows = self._spool.execute(
            "SELECT source, target, type, probability, properties FROM edges WHERE graph = ?", [graph_id]
        )
        edges = [
            (edge_key(vertices[source]["id"], vertices[target]["id"], label, self._options.directed), chance, text)
            for source, target, label, chance, text in rows
        ]
        edges.sort()  # either all probabilities are None or none is, so no None is ordered against a number
        return [edge_document(key, chance, json.loads(text)) for key, chance, text in edges]
