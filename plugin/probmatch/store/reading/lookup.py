"""A catalog of a few graphs, which are looked up by their slots or ids. Its cost does not grow with the collection."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection
from functools import partial
from typing import NamedTuple

import numpy as np

from probmatch.engine.sources.source import TRAIT_KEYS
from probmatch.index.entries import MOST_GRAPHS
from probmatch.store.database import Database, Reading
from probmatch.store.reading.catalog import Catalog, Described, Scan, settled_catalog, undescribed
from probmatch.store.state import State


class Sought(NamedTuple):
    """The graphs to look up. One that does not exist is left out."""

    slots: Collection[int] = ()
    ids: Collection[str] = ()


def look_up(
    database: Database, state: State, sought_in: Callable[[State], Sought], reading: Reading | None = None
) -> Catalog:
    """`sought_in` is asked again whenever the collection has changed meanwhile."""
    reading = reading or database

    def scan(current: State) -> Scan:
        return _scan(reading, current, sought_in(current))

    return settled_catalog(database, state, scan, partial(_describe, reading))


def look_up_ids(database: Database, state: State, ids: Collection[str], reading: Reading | None = None) -> Catalog:
    return look_up(database, state, lambda _state: Sought(ids=ids), reading)


def _scan(reading: Reading, state: State, sought: Sought) -> Scan:
    (row,) = reading.read(
        "search/some_graphs",
        collection=state.name,
        slots=sorted(sought.slots),
        ids=sorted(sought.ids),
        traits=list(TRAIT_KEYS),
    )
    slots_by_id = dict(zip(row["ids"], row["slots"], strict=True))
    adds_up = set(row["slots"]).issuperset(sought.slots) and set(row["ids"]).issuperset(sought.ids)
    return Scan(slots_by_id, row["has_traits"], adds_up)


def _describe(reading: Reading, state: State, slots: np.ndarray) -> Described:
    places_in = defaultdict(list)
    for slot in slots.tolist():
        number, place = divmod(slot, MOST_GRAPHS)
        places_in[str(number)].append(place)
    (row,) = reading.read("search/some_blocks", collection=state.name, places=dict(places_in))

    graphs = undescribed(slots)
    for number, generation, sizes, independent, indexed in row["blocks"]:
        if None in sizes:
            continue  # the block is being removed
        start = slots.searchsorted(number * MOST_GRAPHS)
        in_block = graphs[start : start + len(sizes)]
        in_block["size"] = sizes
        in_block["independent"] = independent
        in_block["indexed"] = indexed
        in_block["current"] = generation == state.generation
    return Described(graphs, row["revision"])
