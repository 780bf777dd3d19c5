"""Write a block of the index, before its graphs are given their slots."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from probmatch.index.build import Block, build_block
from probmatch.index.bundles import are_labelled_by_id
from probmatch.index.entries import MOST_GRAPHS, FeatureRow
from probmatch.index.features import feature_from_text, key_of
from probmatch.matching.graphs.view import Packed
from probmatch.native.pool import NEVER
from probmatch.store.database import Database
from probmatch.store.state import State
from probmatch.store.writing.lease import Lease

BLOCK_BYTES = 48 << 20  # of packed graphs
_PART_ENTRIES = 150_000  # in one transaction
_FEATURE_COST = 30  # a feature's relationship takes as long to write as so many entries
_ENTRY_FIELDS = ("graph", "tail", "count", "lower", "upper")
_MANY_TYPES = 10_000  # to write so many takes seconds
_SLOW_INDEX = "Indexing %s edge types one by one. A collection that is loaded with --bundle does that much faster."

_log = logging.getLogger("probmatch")

# An element of `$features` in `index/add_entries.cypher`, which names its fields. A block can have a hundred thousand,
# and as maps they take a fifth more of the client's time.
_FeatureRecord = tuple[object, ...]


class EntryLists(NamedTuple):
    """One feature's entries in one block, as the lists on its `PMI` relationship. See docs/reference/schema.md."""

    slots: Sequence[int]
    counts: Sequence[int]
    lower: Sequence[float]
    upper: Sequence[float]
    at_least_sizes: Sequence[int] | None  # None, like `at_least`, if no graph has further bounds
    at_least: Sequence[float] | None


def allowing_bundles(database: Database, state: State) -> State:
    database.write("index/allow_bundles", **state.key)
    return replace(state, bundling=True)


def write_block(database: Database, lease: Lease, graphs: Sequence[Packed], stop: np.ndarray = NEVER) -> list[int]:
    """Index the graphs with the lease's features. Returns the slots that their entries wait at."""
    mined = list(map(feature_from_text, lease.state.mined))
    block = build_block(graphs, mined, stop, may_bundle=lease.state.bundling)
    if stop[0]:
        raise InterruptedError  # the entries are incomplete, and nobody is waiting for them
    if len(block.edge_types) >= _MANY_TYPES and not lease.state.bundling and are_labelled_by_id(graphs):
        _log.info(_SLOW_INDEX, f"{len(block.edge_types):,}")
    properties = {
        "generation": lease.state.generation,
        "sizes": [graph.size for graph in graphs],
        "independent": block.independent,
        "unindexed": block.unindexed,
        "vertex_labels": block.vertex_labels,
        "edge_labels": block.edge_labels,
    }
    opened = database.write("index/open_block", **lease.key, properties=properties, bundles=len(block.bundles))
    if not opened:
        raise lease.lost()
    number = opened[0]["number"]
    first_slot = number * MOST_GRAPHS
    for part, features in enumerate(_parts(block, first_slot)):
        database.write("index/add_entries", **lease.key, block=number, part=part, features=features)
    return list(range(first_slot, first_slot + len(graphs)))


def entry_lists(row: FeatureRow, first_slot: int) -> EntryLists:
    places, tail_sizes, counts, lower, upper = (row.entries[field].tolist() for field in _ENTRY_FIELDS)
    has_tails = len(row.tails) > 0
    return EntryLists(
        slots=[first_slot + place for place in places],
        counts=counts,
        lower=lower,
        upper=upper,
        at_least_sizes=tail_sizes if has_tails else None,
        at_least=row.tails.tolist() if has_tails else None,
    )


def _relationships_of(block: Block) -> Iterator[tuple[str, str | None, FeatureRow, list[str] | None]]:
    """For each: its feature's key, that feature's text unless it is the key, its row, and a bundle's keys."""
    for text, row in block.rows().items():
        key = key_of(text)
        yield key, None if key == text else text, row, None
    for bundle in block.bundles:
        if bundle.entry_keys:
            yield bundle.key, None, bundle.row, bundle.entry_keys


def _parts(block: Block, first_slot: int) -> Iterator[list[_FeatureRecord]]:
    """The block's features, in runs that each fill a transaction."""
    part: list[_FeatureRecord] = []
    cost = 0
    for key, pattern, row, entry_keys in _relationships_of(block):
        part.append((key, pattern, row.to_bytes(), *entry_lists(row, first_slot), entry_keys))
        cost += _FEATURE_COST + len(row.entries) + len(row.tails) // 4
        if cost >= _PART_ENTRIES:
            yield part
            part = []
            cost = 0
    if part:
        yield part
