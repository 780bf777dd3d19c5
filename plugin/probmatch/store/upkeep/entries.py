"""Compare the stored entries of one block of the index with those that its graphs give now."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable

import numpy as np

from probmatch.index.build import build_block
from probmatch.index.bundles import holders_of
from probmatch.index.entries import UNCOUNTED, row_from_bytes
from probmatch.index.features import feature_from_text, key_of
from probmatch.matching.graphs.view import Packed
from probmatch.store.database import Database
from probmatch.store.properties import Properties
from probmatch.store.reading.catalog import StoredBlock
from probmatch.store.state import State
from probmatch.store.writing.blocks import EntryLists, entry_lists

# The count, the lower and the upper bound, and any further upper bounds. A block has too many for a class.
_Entry = tuple[float, ...]
_ABSENT: _Entry = (0, 0.0, 0.0)  # of a feature that a graph does not have


def slots_with_wrong_entries(
    database: Database, state: State, block: StoredBlock | None, graphs: dict[int, Packed], stop: np.ndarray
) -> set[int]:
    """Of these graphs of the block, by slot, those whose entries are missing or wrong."""
    if block is None or not graphs:
        return set(graphs)
    # Earlier releases indexed larger graphs, and what has entries must have the right ones, whatever its size.
    indexed = {slot: graph for slot, graph in graphs.items() if slot - block.first_slot not in block.unindexed}
    slots = list(indexed)
    is_current = block.generation == state.generation
    mined = list(map(feature_from_text, state.mined)) if is_current else []
    mined_keys = {key_of(feature.text) for feature in mined}
    fresh = build_block(list(indexed.values()), mined, stop, most_types=math.inf)
    fresh_rows = {key_of(text): row for text, row in fresh.rows().items()}
    stored = _read_entries(database, state, block)
    if stored is None:
        return set(slots)

    wrong = {
        slot
        for slot, is_independent in zip(slots, fresh.independent, strict=True)
        if block.independent[slot - block.first_slot] and not is_independent
    }
    keys = set(fresh_rows)
    if is_current:  # an older block also has mined features that are no longer known
        keys.update(stored)
    for key in keys:
        stored_entries = {slot: entry for slot, entry in stored.get(key, {}).items() if slot in indexed}
        fresh_entries = {}
        if key in fresh_rows:
            by_place = _slots_and_entries(entry_lists(fresh_rows[key], first_slot=0))
            fresh_entries = {slots[place]: entry for place, entry in by_place}
        wrong |= _differing(stored_entries, fresh_entries, _overlap if key in mined_keys else _agree)
    return wrong


def _read_entries(database: Database, state: State, block: StoredBlock) -> dict[str, dict[int, _Entry]] | None:
    """The block's entries that a search finds, by their feature's key and by slot. None if a list is damaged."""
    entries: dict[str, dict[int, _Entry]] = defaultdict(dict)
    for holder, relationship in database.read("index/block_entries", collection=state.name, block=block.number):
        lists = _intact_lists(relationship, block.first_slot)
        if lists is None:
            return None
        keys = relationship.get("keys", [holder] * len(lists.slots))
        if not isinstance(keys, list) or len(keys) != len(lists.slots):
            return None
        for key, (slot, entry) in zip(keys, _slots_and_entries(lists), strict=True):
            if holder in holders_of(str(key), state.bundles):
                entries[key][slot] = entry
    return entries


def _intact_lists(relationship: Properties, first_slot: int) -> EntryLists | None:
    """The relationship's lists, or None unless its packed form is sound and says the same."""
    row = row_from_bytes(relationship.get("packed"))
    if row is None or not len(row.entries):
        return None
    lists = entry_lists(row, first_slot)
    for name, values in zip(EntryLists._fields, lists, strict=True):
        expected = None if values is None else list(values)
        if relationship.get(name) != expected:
            return None
    return lists


def _slots_and_entries(lists: EntryLists) -> list[tuple[int, _Entry]]:
    further_bounds = lists.at_least or []
    sizes = lists.at_least_sizes or [0] * len(lists.slots)
    entries = []
    start = 0
    for slot, count, lower, upper, size in zip(lists.slots, lists.counts, lists.lower, lists.upper, sizes, strict=True):
        entries.append((slot, (count, lower, upper, *further_bounds[start : start + size])))
        start += size
    return entries


def _differing(
    stored: dict[int, _Entry], fresh: dict[int, _Entry], agree: Callable[[_Entry, _Entry], bool]
) -> set[int]:
    slots = stored.keys() | fresh.keys()
    return {slot for slot in slots if not agree(stored.get(slot, _ABSENT), fresh.get(slot, _ABSENT))}


def _agree(stored: _Entry, fresh: _Entry) -> bool:
    """An edge type's entry follows from the graph alone, up to rounding."""
    if stored == fresh:
        return True
    stored_count, *stored_bounds = stored
    fresh_count, *fresh_bounds = fresh
    if stored_count != fresh_count or len(stored_bounds) != len(fresh_bounds):
        return False
    return np.allclose(stored_bounds, fresh_bounds, rtol=1e-6, atol=1e-40)


def _overlap(stored: _Entry, fresh: _Entry) -> bool:
    """A mined feature's bounds depend on the effort spent, so another release may find other sound ones."""
    stored_count, stored_lower, stored_upper, *_ = stored
    fresh_count, fresh_lower, fresh_upper, *_ = fresh
    if stored_count != fresh_count and UNCOUNTED not in (stored_count, fresh_count):
        return False
    return max(stored_lower, fresh_lower) <= min(stored_upper, fresh_upper)
