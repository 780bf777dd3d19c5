"""Which graphs a collection has at one moment, and what the index knows of each.

Neo4j reads committed data, not a snapshot, so a scan that overlaps a replacement can miss the graph. A scan counts
only if the revision stood still around it and the graphs add up. Entries are written before a graph gets its slot and
are removed only with their whole block, so the slots in a catalog can always be matched with the right entries.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from probmatch.engine.sources.selection import Condition
from probmatch.index.entries import MOST_GRAPHS
from probmatch.store.database import Database
from probmatch.store.records import GRAPH_NAMES
from probmatch.store.state import State, reread_state

Read = Callable[..., list[Any]]  # `Database.read`, or something that also keeps a record of it

GRAPH = np.dtype([("slot", "i8"), ("size", "i8"), ("indexed", "?"), ("independent", "?"), ("current", "?")])
_SCANS = 12


@dataclass(frozen=True)
class Catalog:
    """In the order of the slots. `current` says that a graph was indexed with the state's mined features."""

    state: State
    ids: list[str]
    graphs: np.ndarray
    words: dict[Any, Any] = field(default_factory=dict)  # what `vocabulary` has asked so far, and was told

    def still_holds(self, state: State) -> bool:
        return replace(self.state, stale=state.stale) == state and len(self.ids) == state.graphs

    def keeping(self, ids: set[str]) -> Catalog:
        kept = [position for position, graph in enumerate(self.ids) if graph in ids]
        return replace(self, ids=[self.ids[position] for position in kept], graphs=self.graphs[kept])

    def slots_by_id(self) -> dict[str, int]:
        return dict(zip(self.ids, self.graphs["slot"].tolist(), strict=True))


def read_catalog(
    database: Database, state: State, conditions: Sequence[Condition] = (), read: Read | None = None
) -> Catalog:
    read = read or database.read
    wanted = [[GRAPH_NAMES.stored(name), comparison, values] for name, comparison, values in conditions]
    seen: dict[str, int] = {}
    previous = None
    for _ in range(_SCANS):
        slots, ids = read("search/graphs", collection=state.name, conditions=wanted)[0]
        blocks, revision = read("search/blocks", collection=state.name)[0]
        found = dict(zip(ids, slots, strict=True))
        if revision == state.revision and (len(found) == state.graphs or found == previous):
            seen = found
            break
        seen, previous = seen | found, found
        state = reread_state(database, state)
    else:
        # Under constant writing every graph seen in any scan counts, and the catalog is not kept for another search.
        state = replace(state, revision=-1)
    slots = np.array(list(seen.values()), np.int64)
    order, names = np.argsort(slots), list(seen)
    return Catalog(state, [names[position] for position in order.tolist()], _described(slots[order], blocks, state))


def _described(slots: np.ndarray, blocks: list[dict[str, Any]], state: State) -> np.ndarray:
    graphs = np.zeros(len(slots), GRAPH)
    graphs["slot"], graphs["size"] = slots, 1 << 16
    for block in blocks:
        if block["number"] is None:  # retired while the statement ran
            continue
        first = block["number"] * MOST_GRAPHS
        own = graphs[slice(*np.searchsorted(slots, [first, first + len(block["sizes"])]))]
        if len(own):
            places = own["slot"] - first
            own["size"], own["independent"] = np.array(block["sizes"])[places], np.array(block["independent"])[places]
            own["indexed"] = ~np.isin(places, block["unindexed"]) if block["unindexed"] else True
            own["current"] = block["generation"] == state.generation
    return graphs
