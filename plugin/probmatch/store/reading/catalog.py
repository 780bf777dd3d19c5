"""Which graphs a collection has at one moment, and what the index knows of each.

Neo4j reads committed data, not a snapshot, so a scan that overlaps a replacement can miss the graph. A scan counts
only if the revision stood still around it and the graphs add up. Entries are written before a graph gets its slot and
are removed only with their whole block, so the slots in a catalog can always be matched with the right entries.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from probmatch.engine.sources.source import TRAIT_KEYS, GraphTraits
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
_NO_REVISION = -1  # no later state has it, so a catalog with it is never used again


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


@dataclass
class KnownWords:
    """What has been asked about the words that a collection uses. It is true for as long as its catalog holds."""

    labels: tuple[set[str], set[str]] | None = None  # on vertices, and on edges
    meanings: dict[str, set[str]] = field(default_factory=dict)
    properties: set[tuple[str, str]] = field(default_factory=set)  # those in use, each with the statement that found it
    pins: dict[tuple[int, Condition], list[int]] = field(default_factory=dict)  # by slot: the vertices with some ids
    traits: dict[int, GraphTraits | None] = field(default_factory=dict)  # by slot


@dataclass(frozen=True)
class Catalog:
    """Some or all of a collection's graphs, in the order of their slots."""

    state: State
    ids: list[str]
    graphs: np.ndarray  # of the type GRAPH
    has_traits: bool  # False only if none of its graphs has any
    words: KnownWords = field(default_factory=KnownWords)

    @property
    def slots(self) -> list[int]:
        return self.graphs["slot"].tolist()

    @property
    def block_numbers(self) -> np.ndarray:
        return self.graphs["slot"] // MOST_GRAPHS

    def still_holds(self, state: State) -> bool:
        """Whether it lists all the graphs of this later state. Stale marks change nothing that a catalog has."""
        return replace(self.state, stale=state.stale) == state and len(self.ids) == state.graphs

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
    ever_seen: dict[str, int] = {}
    previous_scan = None
    for _ in range(_MOST_SCANS):
        scan = scan_graphs(reading, state.name, conditions)
        blocks, revision = read_blocks(reading, state.name)
        adds_up = len(scan.slots_by_id) == state.graphs or scan == previous_scan
        if revision == state.revision and adds_up:
            return _catalog(state, scan, blocks)
        ever_seen |= scan.slots_by_id
        previous_scan = scan
        state = reread_state(database, state)
    # Under constant writing, every graph that any scan has seen counts.
    return _catalog(replace(state, revision=_NO_REVISION), Scan(ever_seen, has_traits=True), blocks)


def scan_graphs(reading: Reading, collection: str, conditions: Sequence[Condition] = ()) -> Scan:
    """The graphs that meet all the conditions. A graph that is being replaced may be missed."""
    test = graph_test(conditions)
    parameters = {"collection": collection, "traits": list(TRAIT_KEYS), **test.parameters}
    (row,) = reading.read_with_part("search/graphs", test.text, **parameters)
    return Scan(dict(zip(row["ids"], row["slots"], strict=True)), row["has_traits"])


def read_blocks(reading: Reading, collection: str) -> Blocks:
    (row,) = reading.read("search/blocks", collection=collection)
    # A block that was retired while the statement ran has no number.
    blocks = [StoredBlock(**block) for block in row["blocks"] if block["number"] is not None]
    return Blocks(blocks, row["revision"])


def _catalog(state: State, scan: Scan, blocks: list[StoredBlock]) -> Catalog:
    ids = list(scan.slots_by_id)
    slots = np.array(list(scan.slots_by_id.values()), np.int64)
    order = np.argsort(slots)
    sorted_ids = [ids[index] for index in order.tolist()]
    return Catalog(state, sorted_ids, _described(slots[order], blocks, state), scan.has_traits)


def _described(slots: np.ndarray, blocks: list[StoredBlock], state: State) -> np.ndarray:
    """What the blocks say of the graphs in these ascending slots."""
    graphs = np.zeros(len(slots), GRAPH)
    graphs["slot"] = slots
    graphs["size"] = _ASSUMED_SIZE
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
    return graphs
