"""All that one transaction must write to turn a stored graph into another."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from probmatch.model.graphs.graph import Graph, label_value
from probmatch.model.graphs.packed import are_usable
from probmatch.model.graphs.rules import table_anchors
from probmatch.model.graphs.subgraphs import in_order
from probmatch.store import records
from probmatch.store.changing.difference import Difference, difference
from probmatch.store.database import Database
from probmatch.store.derived import Derived, derive, next_position
from probmatch.store.hashes import Hashes, hashes_of
from probmatch.store.outlines import Outline, outline_of
from probmatch.store.properties import EDGE_NAMES, GRAPH_NAMES, VERTEX_NAMES, Properties
from probmatch.store.reading.graphs import Subgraph
from probmatch.store.state import State
from probmatch.store.writing.links import ChangedGraph

MOST_WEIGHT = 100_000  # of one transaction, where a bare vertex or edge weighs 1
_CHARACTERS_A_WEIGHT = 200


class Head(NamedTuple):
    """A row of `change/heads.cypher`. An edit in Cypher may have left anything in all but the first two."""

    id: str
    slot: int
    stale_mark: object
    digest: object
    vertices: Any
    edges: Any
    tables: Any
    next_position: Any


class Version(NamedTuple):
    """A change is made only to the version of a graph that it was worked out from."""

    slot: int
    stale_mark: object


class Additions(NamedTuple):
    """The properties of nodes and relationships to write. A vertex is known by its id."""

    changed_vertices: list[Properties]
    added_vertices: list[Properties]
    edges: list[tuple[str, str, Properties]]  # each with its source and target
    tables: list[tuple[list[str], Properties]]  # each with the vertices that it is at


class Change(NamedTuple):
    graph_id: str
    of_version: Version
    difference: Difference
    additions: Additions
    weight: int
    derived: Derived
    properties: Properties | None  # the user's, as the graph's node holds them; None leaves them as they are
    for_answers: ChangedGraph | None  # None if only what is derived changes
    outline: Outline | None = None  # to keep


def read_heads(database: Database, state: State, ids: Collection[str]) -> dict[str, Head]:
    rows = database.read("change/heads", collection=state.name, ids=list(ids))
    return {head.id: head for head in map(Head._make, rows)}


def outline_of_subgraph(subgraph: Subgraph) -> Outline | None:
    """None if edits in Cypher have left it invalid, or without positions by which to find its elements."""
    graph = subgraph.graph
    if not isinstance(graph, Graph) or not subgraph.has_gapless_positions or not are_usable(subgraph.edge_positions):
        return None
    if not np.array_equal(subgraph.table_positions, np.arange(len(graph.tables))):
        return None
    return outline_of(graph, hashes_of(graph), np.arange(len(graph.vertex_ids)), subgraph.edge_positions)


def change_into(graph: Graph, hashes: Hashes, version: Version, old: Outline) -> Change | None:
    """From a whole graph's outline. None if the change is too large for one transaction."""
    differing = difference(old, graph, hashes, len(old.vertex_ids), next_position(old.edge_positions))
    if differing.size > MOST_WEIGHT:
        return None
    additions = additions_of(graph, differing, len(graph.vertex_ids) + len(graph.sources))
    weight = weight_of(differing, additions)
    if weight > MOST_WEIGHT:
        return None
    as_stored = in_order(graph, differing.vertex_positions, differing.edge_positions)
    return Change(
        graph_id=graph.id,
        of_version=version,
        difference=differing,
        additions=additions,
        weight=weight,
        derived=derive(as_stored, np.sort(differing.edge_positions), hashes.digest),
        properties=GRAPH_NAMES.to_node(graph.properties),
        for_answers=ChangedGraph(graph.id),
    )


def weight_of(differing: Difference, additions: Additions) -> int:
    return differing.size + len(str(additions)) // _CHARACTERS_A_WEIGHT


def additions_of(graph: Graph, differing: Difference, element_count: int) -> Additions:
    """The graph may be a part. `element_count` is how many vertices and edges the whole will have."""
    first_key = records.first_key(graph.id) if element_count > records.PIECE_ELEMENTS else None
    ids = graph.vertex_ids

    def vertex_node(vertex: int) -> Properties:
        position = int(differing.vertex_positions[vertex])
        return {
            **VERTEX_NAMES.to_node(graph.vertex_properties.get(vertex, {})),
            "id": ids[vertex],
            "label": label_value(graph.vertex_labels[vertex]),
            "position": position,
            "probmatch_key": None if first_key is None else first_key + position,
        }

    def edge_record(edge: int) -> tuple[str, str, Properties]:
        relationship = {
            **EDGE_NAMES.to_node(graph.properties_of_edge(edge)),
            "id": graph.edge_ids[edge],
            "label": graph.edge_labels[edge],
            "probability": graph.probabilities[edge],
            "position": int(differing.edge_positions[edge]),
        }
        return ids[graph.sources[edge]], ids[graph.targets[edge]], relationship

    def table_record(position: int) -> tuple[list[str], Properties]:
        table = graph.tables[position]
        edge_ids = [graph.edge_ids[edge] for edge in table.edges]
        node = {"position": position, "edges": edge_ids, "probabilities": table.probabilities}
        return [ids[vertex] for vertex in table_anchors(graph, table)], node

    return Additions(
        changed_vertices=list(map(vertex_node, differing.changed_vertices)),
        added_vertices=list(map(vertex_node, differing.added_vertices)),
        edges=list(map(edge_record, differing.added_edges)),
        tables=list(map(table_record, differing.added_tables)),
    )
