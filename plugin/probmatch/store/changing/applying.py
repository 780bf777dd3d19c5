"""Write changes. The index entries go into a new block, and one transaction then changes a graph and moves it there."""

from __future__ import annotations

import contextlib
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from probmatch.matching.graphs.opening import open_fresh
from probmatch.native.pool import Pool
from probmatch.store.changing import changes as changing
from probmatch.store.changing.changes import Change, Version
from probmatch.store.database import Database, Transaction
from probmatch.store.outlines import keep_outline
from probmatch.store.properties import GRAPH_NAMES, IN_JSON
from probmatch.store.reading.elements import GraphElements, find_elements
from probmatch.store.state import State
from probmatch.store.writing.blocks import write_block
from probmatch.store.writing.lease import Lease
from probmatch.store.writing.links import outdate_answers
from probmatch.store.writing.sweep import with_deletion

_PACKED_BYTES_A_WEIGHT = 200


class _UnmarkedEditError(Exception):
    """A subgraph is not as its change supposed."""


class _Locked(NamedTuple):
    version: Version
    property_names: list[str]


class _Target(NamedTuple):
    change: Change
    elements: GraphElements


def apply_changes(database: Database, lease: Lease, changes: list[Change]) -> set[str]:
    """At most a block of them. Returns the ids of the graphs that were changed; the others are no longer as read."""
    if not changes:
        return set()
    packed = open_fresh([change.derived["packed"] for change in changes])
    with Pool(1) as pool:  # on another thread, so that this one stays free for Ctrl-C
        slots = pool.run(write_block, database, lease, packed, pool.stop)
    slot_of = {change.graph_id: slot for change, slot in zip(changes, slots, strict=True)}

    applied: set[str] = set()
    for together in _transactions(changes):
        with contextlib.suppress(_UnmarkedEditError):
            applied |= database.transact(partial(_apply, lease=lease, changes=together, slot_of=slot_of))
    for change in changes:
        if change.outline is not None and change.graph_id in applied:
            keep_outline(database, lease.state, slot_of[change.graph_id], change.outline)
    return applied


def _transactions(changes: list[Change]) -> Iterator[list[Change]]:
    """Only a change that is alone may be as heavy as a transaction can be."""
    together: list[Change] = []
    total = 0
    for change in changes:
        weight = change.weight + len(change.derived["packed"]) // _PACKED_BYTES_A_WEIGHT
        if together and total + weight > changing.MOST_WEIGHT // 4:
            yield together
            together = []
            total = 0
        together.append(change)
        total += weight
    yield together


def _apply(transaction: Transaction, lease: Lease, changes: list[Change], slot_of: dict[str, int]) -> set[str]:
    locked = _lock(transaction, lease, changes)
    # After a commit of unknown outcome, a graph may be in its new slot already.
    done_before = {graph_id for graph_id, graph in locked.items() if graph.version.slot == slot_of[graph_id]}
    due = [change for change in changes if change.graph_id in locked]
    due = [change for change in due if locked[change.graph_id].version == change.of_version]
    targets = _find(transaction, lease.state, due)
    _remove_tables(transaction, targets)
    _remove_edges_and_vertices(transaction, lease.state, targets)
    _write_vertices(transaction, targets)
    _add_edges_and_tables(transaction, targets)
    nodes = [
        [elements.graph, _node_properties(change, locked[change.graph_id], slot_of[change.graph_id])]
        for change, elements in targets
    ]
    transaction.run("change/finish", graphs=nodes)
    outdate_answers(transaction, lease.state, [change.for_answers for change in due if change.for_answers])
    return done_before | {change.graph_id for change in due}


def _lock(transaction: Transaction, lease: Lease, changes: list[Change]) -> dict[str, _Locked]:
    rows = transaction.run("change/lock", **lease.key, ids=[change.graph_id for change in changes])
    if not rows:
        raise lease.lost()
    return {graph_id: _Locked(Version(slot, mark), names) for graph_id, slot, mark, names in rows[0]["graphs"]}


def _find(transaction: Transaction, state: State, changes: list[Change]) -> list[_Target]:
    wanted = {change.graph_id: _stored_vertices_touched(change) for change in changes}
    elements_in = find_elements(transaction, state, wanted)
    if any(elements_in[graph_id].vertices.keys() != vertex_ids for graph_id, vertex_ids in wanted.items()):
        raise _UnmarkedEditError
    return [_Target(change, elements_in[change.graph_id]) for change in changes]


def _stored_vertices_touched(change: Change) -> set[str]:
    additions = change.additions
    ids = set(change.difference.removed_vertex_ids)
    ids.update(source for source, _position in change.difference.removed_edges)
    ids.update(str(vertex["id"]) for vertex in additions.changed_vertices)
    for source, target, _properties in additions.edges:
        ids.update((source, target))
    for anchors, _properties in additions.tables:
        ids.update(anchors)
    return ids - {vertex["id"] for vertex in additions.added_vertices}


def _remove_tables(transaction: Transaction, targets: list[_Target]) -> None:
    tables = [
        (elements.graph, change.difference.removed_tables)
        for change, elements in targets
        if change.difference.removed_tables
    ]
    if tables:
        (row,) = transaction.run_text(with_deletion("change/remove_tables"), {"tables": tables})
        if row["removed"] != sum(len(positions) for _, positions in tables):
            raise _UnmarkedEditError


def _remove_edges_and_vertices(transaction: Transaction, state: State, targets: list[_Target]) -> None:
    positions_by_source: dict[str, list[int]] = defaultdict(list)
    vertices = []
    for change, elements in targets:
        for source, position in change.difference.removed_edges:
            positions_by_source[elements.vertices[source]].append(position)
        vertices += [elements.vertices[vertex] for vertex in change.difference.removed_vertex_ids]
    edges = list(positions_by_source.items())
    (row,) = transaction.run("change/remove", collection=state.name, edges=edges, vertices=vertices)
    if row["vertices_with_edges"] or row["removed_edges"] != sum(map(len, positions_by_source.values())):
        raise _UnmarkedEditError


def _write_vertices(transaction: Transaction, targets: list[_Target]) -> None:
    """The new vertices are entered among the targets' elements."""
    changed = []
    added = []
    for change, elements in targets:
        changed += [(elements.vertices[str(vertex["id"])], vertex) for vertex in change.additions.changed_vertices]
        added += [(elements.graph, vertex) for vertex in change.additions.added_vertices]
    vertices_of = {elements.graph: elements.vertices for _, elements in targets}
    if changed or added:
        for graph, vertex_id, element_id in transaction.run("change/write_vertices", changed=changed, added=added):
            vertices_of[graph][vertex_id] = element_id


def _add_edges_and_tables(transaction: Transaction, targets: list[_Target]) -> None:
    edges = []
    tables = []
    for change, elements in targets:
        for source, target, properties in change.additions.edges:
            edges.append((elements.vertices[source], elements.vertices[target], properties))
        for anchors, properties in change.additions.tables:
            tables.append(([elements.vertices[anchor] for anchor in anchors], properties))
    transaction.run("change/add", edges=edges, tables=tables)


def _node_properties(change: Change, locked: _Locked, slot: int) -> dict[str, object]:
    """A property that is set to null is removed."""
    properties: dict[str, object] = {}
    if change.properties is not None:
        properties = dict.fromkeys([*GRAPH_NAMES.given_names(locked.property_names), IN_JSON])
        properties.update(change.properties)
    return {**properties, **change.derived, "slot": slot}
