"""A few edits of a graph, worked out from the edges that they touch and from the packed copy alone."""

from __future__ import annotations

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from probmatch.errors import InputError
from probmatch.model.graphs.document import from_document
from probmatch.model.graphs.editing import Edited, Edits, edited
from probmatch.model.graphs.graph import with_labels
from probmatch.model.graphs.packed import are_usable
from probmatch.model.graphs.properties import usable_properties
from probmatch.model.graphs.repacking import Part, repacked
from probmatch.store.changing import changes as changing
from probmatch.store.changing.changes import Change, Head, Version, additions_of, weight_of
from probmatch.store.changing.difference import difference
from probmatch.store.database import Database, Transaction
from probmatch.store.derived import Derived, next_position
from probmatch.store.hashes import Digest, hashes_of
from probmatch.store.outlines import outline_of
from probmatch.store.properties import EDGE_NAMES
from probmatch.store.reading.elements import find_elements
from probmatch.store.state import State
from probmatch.store.writing.links import ChangedGraph

_Pairs = set[tuple[str, str]]  # of vertex ids


class _Found(NamedTuple):
    vertex_positions: dict[str, Any]  # by id
    edges: list[tuple[str, str, dict[str, Any]]]  # the ids of the ends, and the relationship's properties


def change_of_a_part(database: Database, state: State, head: Head, edits: Edits) -> tuple[Edited, Change] | None:
    """None if the whole graph must be read: it has tables, was edited in Cypher, or has a digest of an older format."""
    digest = Digest.from_text(head.digest)
    has_sizes = all(type(size) is int and size >= 0 for size in (head.vertices, head.edges, head.next_position))
    if head.stale_mark is not None or not digest.is_sum or not has_sizes or head.tables:
        return None
    before = _as_part(head, state, database.transact(partial(_read_part, state=state, graph_id=head.id, edits=edits)))
    if before is None:
        return None
    result = edited(before.graph, edits)

    old_hashes = hashes_of(before.graph)
    new_hashes = hashes_of(result.graph)
    outline = outline_of(before.graph, old_hashes, before.vertex_positions, before.edge_positions)
    differing = difference(outline, result.graph, new_hashes, head.vertices, head.next_position)
    vertex_count = head.vertices + len(differing.added_vertices)
    edge_count = head.edges + result.added - result.removed
    additions = additions_of(result.graph, differing, vertex_count + edge_count)
    weight = weight_of(differing, additions)
    if weight > changing.MOST_WEIGHT or not are_usable(differing.edge_positions):
        return None

    new_digest = digest.with_part_changed(old_hashes.digest, new_hashes.digest)
    after = Part(result.graph, differing.vertex_positions, differing.edge_positions)
    (copies,) = database.read("search/packed", collection=state.name, slots=[head.slot])
    packed = repacked(next(iter(copies["packed"]), None), before, after, has_edge_properties=bool(new_digest.on_edges))
    if packed is None:
        return None
    derived = Derived(
        packed=packed,
        digest=new_digest.text,
        vertices=vertex_count,
        edges=edge_count,
        tables=0,
        probmatch_next_position=max(head.next_position, next_position(differing.edge_positions)),
        probmatch_outline=None,
    )
    change = Change(
        graph_id=head.id,
        of_version=Version(head.slot, head.stale_mark),
        difference=differing,
        additions=additions,
        weight=weight,
        derived=derived,
        properties=None,
        for_answers=ChangedGraph(head.id),
    )
    return result, change


def _read_part(transaction: Transaction, state: State, graph_id: str, edits: Edits) -> _Found:
    """The vertices that the edits name, and all the edges between the ends of each edge that an edit could mean."""
    pairs = {edit.ends for edit in edits.all if edit.ends}
    found = _read_pairs(transaction, state, graph_id, pairs)
    met_ids = [properties.get("id") for _, _, properties in found.edges]
    if unmet_ids := {edit.id for edit in edits.all if edit.id is not None}.difference(map(str, met_ids)):
        rows = transaction.run("change/ends_of_edges", collection=state.name, graph=graph_id, ids=list(unmet_ids))
        return _read_pairs(
            transaction, state, graph_id, pairs | {(str(source), str(target)) for source, target in rows}
        )
    return found


def _read_pairs(transaction: Transaction, state: State, graph_id: str, pairs: _Pairs) -> _Found:
    vertex_ids = {vertex_id for pair in pairs for vertex_id in pair}
    elements = find_elements(transaction, state, {graph_id: vertex_ids}).get(graph_id)
    if elements is None:
        return _Found({}, [])
    vertices = elements.vertices
    stored_pairs = [(vertices[one], vertices[other]) for one, other in pairs if one in vertices and other in vertices]
    rows = transaction.run("change/edges_between", pairs=stored_pairs)
    return _Found(elements.positions, [(source, target, properties) for source, target, properties in rows])


def _as_part(head: Head, state: State, found: _Found) -> Part | None:
    """None if an edit that was not marked has spoilt it. The vertices are bare, since none of them will change."""
    vertex_positions = list(found.vertex_positions.values())
    edge_positions = [properties.get("position") for _, _, properties in found.edges]
    if not _are_under(vertex_positions, head.vertices) or not _are_under(edge_positions, head.next_position):
        return None
    edges = sorted(found.edges, key=lambda edge: edge[2]["position"])
    try:
        document = {
            "id": head.id,
            "directed": state.directed,
            "vertices": [{"id": vertex_id} for vertex_id in found.vertex_positions],
            "edges": [_edge_document(*edge) for edge in edges],
        }
        graph = with_labels(from_document(document))
    except InputError:
        return None
    return Part(graph, np.array(vertex_positions, np.int64), np.sort(np.array(edge_positions, np.int64)))


def _are_under(positions: list[Any], end: int) -> bool:
    are_in_range = all(type(position) is int and 0 <= position < end for position in positions)
    return are_in_range and len(set(positions)) == len(positions)


def _edge_document(source: str, target: str, relationship: dict[str, Any]) -> dict[str, object]:
    return {
        "source": source,
        "target": target,
        "id": relationship.get("id"),
        "label": relationship.get("label"),
        "probability": relationship.get("probability"),
        "properties": usable_properties(EDGE_NAMES.from_node(relationship), set()),
    }
