"""Set and remove edges of one stored graph."""

from __future__ import annotations

import random
import time
from dataclasses import dataclass

from probmatch.errors import DatabaseError, shown, warn
from probmatch.model.graphs.editing import Edited, Edits, edited
from probmatch.store.changing.applying import apply_changes
from probmatch.store.changing.changes import Change, Head, Version, change_into, outline_of_subgraph, read_heads
from probmatch.store.changing.parts import change_of_a_part
from probmatch.store.database import Database
from probmatch.store.hashes import hashes_of
from probmatch.store.loading.loader import LoadReport, Manner, load_into
from probmatch.store.reading.graphs import read_subgraphs
from probmatch.store.state import State, no_such_graph
from probmatch.store.upkeep.reindex import compact
from probmatch.store.upkeep.upgrade import upgraded
from probmatch.store.writing.lease import Lease, leased
from probmatch.store.writing.sweep import sweep

_MOST_ATTEMPTS = 40  # each is lost only to another writer of the same graph


@dataclass(frozen=True)
class UpdateReport:
    """What `Collection.update` did: how many edges it added, changed and removed."""

    added: int
    changed: int
    removed: int


def update_graph(database: Database, state: State, graph_id: str, edits: Edits) -> UpdateReport:
    _head(database, state, graph_id)  # an unknown id should not cost an upgrade
    state = upgraded(database, state)
    with leased(database, state) as lease:
        result = _update_until_done(database, lease, graph_id, edits)
    compact(database, state)
    sweep(database, state)
    for doubt in result.doubts:
        warn(doubt)
    return UpdateReport(added=result.added, changed=result.changed, removed=result.removed)


def _update_until_done(database: Database, lease: Lease, graph_id: str, edits: Edits) -> Edited:
    for attempt in range(_MOST_ATTEMPTS):
        started = time.monotonic()
        head = _head(database, lease.state, graph_id)
        worked_out = change_of_a_part(database, lease.state, head, edits)
        result, change = worked_out or _change_of_the_whole(database, lease.state, head, edits)
        if not (result.added or result.changed or result.removed):
            return result
        if isinstance(change, Manner):
            load_into(database, lease.state, [result.graph], change, LoadReport(), lambda _edges: None)
            return result
        if apply_changes(database, lease, [change]):
            return result
        attempt_seconds = time.monotonic() - started
        time.sleep(random.uniform(0, min(attempt, 3)) * attempt_seconds)  # so that writers fall out of step
    raise DatabaseError(f"graph {shown(graph_id)} changes faster than it can be updated; try again")


def _head(database: Database, state: State, graph_id: str) -> Head:
    head = read_heads(database, state, [graph_id]).get(graph_id)
    if head is None:
        raise no_such_graph(state.name, graph_id)
    return head


def _change_of_the_whole(database: Database, state: State, head: Head, edits: Edits) -> tuple[Edited, Change | Manner]:
    """Where no change in place is possible, the manner in which to write the graph anew."""
    subgraph = read_subgraphs(database, state, {head.id: head.slot}).get(head.id)
    if subgraph is None:
        raise no_such_graph(state.name, head.id)
    result = edited(subgraph.valid_graph(), edits)
    outline = outline_of_subgraph(subgraph)
    version = Version(subgraph.slot, subgraph.node.get("stale"))
    change = None if outline is None else change_into(result.graph, hashes_of(result.graph), version, outline)
    return result, change or Manner(superseded_slots={head.id: subgraph.slot})
