"""Which graphs a collection has at one moment, and what the index knows of each.

Neo4j reads committed data, not a snapshot, so a scan that overlaps a replacement can miss the graph. A scan counts
only if the revision stood still around it and the graphs add up. Entries are written before a graph gets its slot and
are removed only with their whole block, so the slots in a catalog can always be matched with the right entries.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from probmatch.engine.sources.source import TRAIT_KEYS
from probmatch.index.entries import MOST_GRAPHS
from probmatch.model.patterns.conditions import Condition
from probmatch.store.conditions import graph_test
from probmatch.store.database import Database, Reading
from probmatch.store.state import State, reread_state

GRAPH = np.dtype(
    [
        ("slot", "i8"),
        ("size", "i8"),  # bytes, once opened
        ("indexed", "?"),  # whether it has entries
        ("independent", "?"),  # whether its distinct edge types are independent of each other
        ("current", "?"),  # whether it was indexed with the state's mined features
    ]
)
_MOST_SCANS = 12
_ASSUMED_SIZE = 1 << 16  # of a graph whose block is missing
NO_REVISION = -1  # no later state has it, so a catalog with it is never used again


class StoredBlock(NamedTuple):
    """A block of the index. Its lists know a graph by its place in the block."""

    number: int
    generation: int  # of the mined features that it was made with
    sizes: list[int]
    independent: list[bool]
    unindexed: list[int]  # the places of the graphs that have no entries

    @property
    def first_slot(self) -> int:
        return self.number * MOST_GRAPHS


class Blocks(NamedTuple):
    blocks: list[StoredBlock]
    revision: int | None  # the collection's, read after the blocks; None if it is gone


class Scan(NamedTuple):
    slots_by_id: dict[str, int]
    has_traits: bool  # whether any of these graphs has
    adds_up: bool  # whether it found every graph that it could expect


class Described(NamedTuple):
    graphs: np.ndarray  # of the type GRAPH
    revision: int | None  # as in `Blocks`


@dataclass(frozen=True)
class Catalog:
    """Some or all of a collection's graphs, in the order of their slots."""

    state: State
    ids: list[str]
    graphs: np.ndarray  # of the type GRAPH
    has_traits: bool  # False only if none of its graphs has any

    @property
    def slots(self) -> list[int]:
        return self.graphs["slot"].tolist()

    @property
    def block_numbers(self) -> np.ndarray:
        return self.graphs["slot"] // MOST_GRAPHS

    def keeping(self, ids: set[str]) -> Catalog:
        return self.at(position for position, graph_id in enumerate(self.ids) if graph_id in ids)

    def at(self, positions: Iterable[int]) -> Catalog:
        """The graphs at these ascending positions."""
        kept = list(positions)
        return replace(self, ids=[self.ids[position] for position in kept], graphs=self.graphs[kept])

    def slots_by_id(self) -> dict[str, int]:
        return dict(zip(self.ids, self.slots, strict=True))


def read_catalog(
    database: Database, state: State, conditions: Sequence[Condition] = (), reading: Reading | None = None
) -> Catalog:
    """The graphs that meet all the conditions. The scans go through `reading`, if one is given."""
    reading = reading or database
    scan = partial(scan_graphs, reading, conditions=conditions)
    return settled_catalog(database, state, scan, partial(_describe_from_all_blocks, reading))


def settled_catalog(
    database: Database,
    state: State,
    scan: Callable[[State], Scan],
    describe: Callable[[State, np.ndarray], Described],
) -> Catalog:
    """Scan until a scan counts. `describe` takes ascending slots."""
    ever_seen: dict[str, int] = {}
    previous = None
    for _ in range(_MOST_SCANS):
        found = scan(state)
        ids, slots = _in_order_of_slots(found.slots_by_id)
        graphs, revision = describe(state, slots)
        if revision == state.revision and (found.adds_up or found == previous):
            return Catalog(state, ids, graphs, found.has_traits)
        ever_seen |= found.slots_by_id
        previous = found
        state = reread_state(database, state)
    # Under constant writing, every graph that any scan has seen counts.
    ids, slots = _in_order_of_slots(ever_seen)
    return Catalog(replace(state, revision=NO_REVISION), ids, describe(state, slots).graphs, has_traits=True)


def scan_graphs(reading: Reading, state: State, conditions: Sequence[Condition] = ()) -> Scan:
    """The graphs that meet all the conditions. A graph that is being replaced may be missed."""
    test = graph_test(conditions)
    parameters = {"collection": state.name, "traits": list(TRAIT_KEYS), **test.parameters}
    (row,) = reading.read_with_part("search/graphs", test.text, **parameters)
    slots_by_id = dict(zip(row["ids"], row["slots"], strict=True))
    return Scan(slots_by_id, row["has_traits"], adds_up=len(slots_by_id) == state.graphs)


def read_blocks(reading: Reading, collection: str) -> Blocks:
    (row,) = reading.read("search/blocks", collection=collection)
    # A block that was retired while the statement ran has no number.
    blocks = [StoredBlock(**block) for block in row["blocks"] if block["number"] is not None]
    return Blocks(blocks, row["revision"])


def undescribed(slots: np.ndarray) -> np.ndarray:
    """The graphs in these slots, as if their blocks were missing."""
    graphs = np.zeros(len(slots), GRAPH)
    graphs["slot"] = slots
    graphs["size"] = _ASSUMED_SIZE
    return graphs


def _in_order_of_slots(slots_by_id: dict[str, int]) -> tuple[list[str], np.ndarray]:
    ids = list(slots_by_id)
    slots = np.array(list(slots_by_id.values()), np.int64)
    order = np.argsort(slots)
    return [ids[index] for index in order.tolist()], slots[order]


def _describe_from_all_blocks(reading: Reading, state: State, slots: np.ndarray) -> Described:
    blocks, revision = read_blocks(reading, state.name)
    graphs = undescribed(slots)
    for block in blocks:
        start, end = np.searchsorted(slots, [block.first_slot, block.first_slot + len(block.sizes)])
        if start == end:
            continue
        in_block = graphs[start:end]
        places = in_block["slot"] - block.first_slot
        in_block["size"] = np.array(block.sizes)[places]
        in_block["independent"] = np.array(block.independent)[places]
        in_block["indexed"] = ~np.isin(places, block.unindexed) if block.unindexed else True
        in_block["current"] = block.generation == state.generation
    return Described(graphs, revision)
