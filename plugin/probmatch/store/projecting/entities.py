"""Graphs from a query that returns nodes, relationships and paths, as in RETURN a, r, b.

A graph's vertices are in the order of their ids, and its edges in that of their ends and types. Digests of the older
formats depend on that.
"""

from __future__ import annotations

import functools
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from neo4j.graph import Node, Relationship

from probmatch.errors import InputError, counted, listed, shown, warn
from probmatch.model.graphs.edge_properties import of_edges
from probmatch.model.graphs.graph import Graph, with_labels
from probmatch.model.graphs.json_types import PropertyValue
from probmatch.model.graphs.properties import warn_of_unusable
from probmatch.model.graphs.rules import validated
from probmatch.model.graphs.values import kind_of
from probmatch.readers.formats.attribute_properties import named_attributes
from probmatch.store.projecting.batches import Batch, at, ranks_of, row_fault, rows_by_graph
from probmatch.store.projecting.edges import ProjectedEdges, plain_properties, sorted_by_content
from probmatch.store.projecting.entity_rows import EntityRows, element_id_of
from probmatch.store.projecting.options import ProjectOptions
from probmatch.store.projecting.result import Projection
from probmatch.store.properties import plain_value

_NO_RELATIONSHIP = "the query returns no relationship; name and return it, as in MATCH (a)-[r]->(b) RETURN a, r, b"


class _Members(NamedTuple):
    """What one graph is made of."""

    id: str
    nodes: np.ndarray  # their numbers, ascending
    relationships: np.ndarray  # their places in `EntityRows.relationships`, each relationship once


def projection_of_entities(batches: Iterable[Batch], default_id: str, options: ProjectOptions) -> Projection:
    rows = EntityRows(default_id)
    for batch in batches:
        rows.add(batch)
    maker = _GraphMaker(rows, options)
    return Projection(
        ids=[members.id for members in maker.members],
        graphs=maker.graphs(),
        notes=maker.notes,
        id_key=maker.id_key,
        lack=None if rows.relationships else _NO_RELATIONSHIP,
    )


class _GraphMaker:
    """All that concerns the whole result is checked before the first graph is made."""

    def __init__(self, rows: EntityRows, options: ProjectOptions) -> None:
        self.notes: list[str] = []
        self._rows = rows
        self._options = options
        self._edges = ProjectedEdges(options)
        self._unusable: set[str] = set()
        self._ends = rows.ends_of(rows.relationships)
        self._score_key = _score_key(rows, options)
        self._probabilities = self._checked_probabilities()
        self.members = _members_of_graphs(rows)
        if rows.rows_left_out:
            self.notes.append(f"Left out {counted(rows.rows_left_out, 'row')} with probmatch's own nodes.")
        self._check_ends()
        self._check_that_none_lacks_a_score()
        self.id_key = self._choose_id_key()
        self.notes.append(self._note_on_ids())

    def graphs(self) -> Iterator[Graph]:
        if not self._options.directed:
            warn("the relationships' directions are dropped; --directed keeps them")
        if self.id_key != "id" and any("id" in node for node in self._nodes_in_graphs()):
            warn(f"in a pattern, a.id is not the nodes' property 'id', since the vertices' ids are {self._ids_are()}")
        for members in self.members:
            graph = with_labels(validated(self._graph(members), has_checked_scores=True))
            yield self._edges.kept_or_merged(graph)
        warn_of_unusable(self._unusable)
        if self._edges.merged_count and self._options.duplicates is None:
            way = "" if self._options.directed else ", either way"
            warn(
                f"merged {counted(self._edges.merged_count, 'relationship')} into another of the same type between the "
                f"same nodes{way}; the highest probability was kept. --duplicates keep leaves them apart, any takes "
                "them for independent links, and max confirms the merge"
            )
        self._edges.warn_of_lost_properties()

    def _checked_probabilities(self) -> np.ndarray:
        """From the rows' column, or else from the relationships' property. NaN stands for none."""
        rows = self._rows
        if self._options.probability == "none" and rows.given_probabilities:
            raise InputError("--probability none makes the edges certain, but the query returns a probability")
        if self._score_key is not None:
            given = [relationship.get(self._score_key) for relationship in rows.relationships]
        elif rows.given_probabilities:
            given = rows.given_probabilities
        else:
            return np.full(len(rows.relationships), np.nan)
        for place, value in enumerate(given):
            is_probability = (type(value) is float or type(value) is int) and 0 <= value <= 1
            if not is_probability and (value is not None or self._score_key is None):
                raise row_fault(
                    np.concatenate(rows.relationship_rows)[place],
                    f"a {shown(rows.relationships[place].type)} relationship has the probability {shown(value)}, which "
                    "is not between 0 and 1; return a scaled one beside it, as in r.score / 1000.0 AS probability",
                )
        return np.array(given, float)

    def _check_ends(self) -> None:
        for members in self.members:
            ends = self._ends[:, members.relationships]
            if not np.isin(ends, members.nodes).all():
                raise InputError(
                    "the query returns relationships without their nodes; return those too, as in RETURN a, r, b"
                )

    def _check_that_none_lacks_a_score(self) -> None:
        """Relationships may lack a probability only if all do and no property was named, or if "none" was."""
        unscored = sum(int(np.isnan(self._probabilities[members.relationships]).sum()) for members in self.members)
        if not unscored:
            return
        total = sum(len(members.relationships) for members in self.members)
        key = self._options.probability
        candidates = "" if key == "none" else self._candidates_for_scores()
        if key != "none" and (key or unscored < total):
            raise InputError(
                f"{unscored:,} of {counted(total, 'relationship')} have no {shown(key or 'probability')}{candidates}. "
                "Filter them out, or return coalesce(r.score, 1) AS probability"
            )
        if candidates:
            warn(f"the relationships are taken as certain{candidates}. Name one with --probability, or give none")
        else:
            self.notes.append("The relationships have no probability: edges are certain.")

    def _candidates_for_scores(self) -> str:
        """A part of a message."""
        relationships = self._rows.relationships
        keys = {key for relationship in relationships for key, value in relationship.items() if kind_of(value) is float}
        keys.difference_update(named_attributes(keys, self._options.edge_properties))
        return f"; their numeric properties are {listed(sorted(map(shown, keys)))}" if keys else ""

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
        for members in self.members:
            seen_ids = set()
            for node in at(self._rows.nodes, members.nodes):
                value = None if node.get(key) is None else plain_value(node.get(key))
                if type(value) not in (str, int) or value == "" or isinstance(node.get(key), bytes):
                    found = "none" if value is None else shown(value)
                    return f"a node has {found} there, and not text or a whole number"
                if str(value) in seen_ids:
                    return f"two nodes of graph {shown(members.id)} have {shown(value)} there"
                seen_ids.add(str(value))
        return None

    def _ids_are(self) -> str:
        if self.id_key is None:
            return "their element ids, which Neo4j may reuse"
        return f"their property {shown(self.id_key)}"

    def _note_on_ids(self) -> str:
        hint = "" if self._options.vertex_id else "; --vertex-id chooses another"
        return f"The vertices' ids are {self._ids_are()}{hint}."

    def _nodes_in_graphs(self) -> Iterator[Node]:
        for members in self.members:
            yield from at(self._rows.nodes, members.nodes)

    def _graph(self, members: _Members) -> Graph:
        nodes = at(self._rows.nodes, members.nodes)
        ids = [node.element_id if self.id_key is None else str(node[self.id_key]) for node in nodes]
        vertex_positions = ranks_of(ids)
        vertex_order = np.argsort(vertex_positions)
        nodes = at(nodes, vertex_order)

        relationships = at(self._rows.relationships, members.relationships)
        ends = vertex_positions[np.searchsorted(members.nodes, self._ends[:, members.relationships])]
        sources, targets = ends if self._options.directed else np.sort(ends, axis=0)
        types = [relationship.type for relationship in relationships]
        scores = self._probabilities[members.relationships]
        probabilities = [None] * len(scores) if np.isnan(scores).any() else scores.tolist()
        properties = self._edges.chosen_properties(relationships, probabilities, self._score_key)
        order, _ = sorted_by_content([sources << 32 | targets, ranks_of(types), np.nan_to_num(scores)], properties)
        return Graph(
            id=members.id,
            vertex_ids=at(ids, vertex_order),
            vertex_labels=[_in_order(node.labels) for node in nodes],
            sources=sources[order].tolist(),
            targets=targets[order].tolist(),
            edge_ids=[None] * len(order),
            edge_labels=list(at(types, order)),
            probabilities=at(probabilities, order),
            directed=self._options.directed,
            properties=self._rows.graph_properties.get(members.id, {}),
            vertex_properties=self._vertex_properties(nodes),
            edge_properties=of_edges(properties, order.tolist()),
            score_name=None if self._score_key == "probability" else self._score_key,
        )

    def _vertex_properties(self, nodes: list[Node]) -> dict[int, dict[str, PropertyValue]]:
        """A pattern's a.id means the vertex's id, so that is not kept as a property too."""
        left_out = "id" if self.id_key == "id" else None
        by_position = {}
        for position, node in enumerate(nodes):
            given = [(key, value) for key, value in node.items() if key != left_out]
            if given and (properties := plain_properties(given, self._unusable)):
                by_position[position] = properties
        return by_position


def _score_key(rows: EntityRows, options: ProjectOptions) -> str | None:
    """The relationships' property that gives the probabilities, if one does."""
    if rows.given_probabilities or options.probability == "none":
        return None
    return options.probability or "probability"


@functools.lru_cache(4096)
def _in_order(labels: frozenset[str]) -> tuple[str, ...]:
    return tuple(sorted(labels))


def _members_of_graphs(rows: EntityRows) -> list[_Members]:
    """In the order of the graphs' ids."""
    ids = sorted(set(rows.graphs.values))
    if not ids:
        return []
    graph_numbers = ranks_of(rows.graphs.values)
    graphs_of_nodes, nodes = np.concatenate(rows.memberships, axis=1)
    node_places = rows_by_graph(graph_numbers[graphs_of_nodes], len(ids))
    relationship_places = rows_by_graph(graph_numbers[np.concatenate(rows.relationship_graphs)], len(ids))
    return [
        _Members(graph_id, np.unique(nodes[of_nodes]), _each_once(rows.relationships, of_relationships))
        for graph_id, of_nodes, of_relationships in zip(ids, node_places, relationship_places, strict=True)
    ]


def _each_once(relationships: list[Relationship], places: np.ndarray) -> np.ndarray:
    """Of those that have the same element id, the first."""
    backwards = places[::-1]
    first_places = dict(zip(map(element_id_of, at(relationships, backwards)), backwards.tolist(), strict=True))
    return np.sort(np.fromiter(first_places.values(), np.int64, len(first_places)))
