"""From format 1 to format 2, in which vertices have indexes and a position is a vertex's number in the packed copy.

Every step leaves a collection that is valid in format 1, and the last one only sets the number. So an upgrade that is
killed has harmed nothing, and the next one starts again.
"""

from __future__ import annotations

import logging

from probmatch.engine.sources.source import chunks
from probmatch.store.database import Database
from probmatch.store.reading.catalog import Catalog, read_catalog
from probmatch.store.state import FORMAT, State, create_schema, reread_state


def upgraded(database: Database, state: State) -> State:
    if state.format == FORMAT:
        return state
    logging.getLogger("probmatch").info(
        "Upgrading %r to format %d, which earlier releases cannot open.", state.name, FORMAT
    )
    create_schema(database)
    done: set[int] = set()
    while left := _without(read_catalog(database, state), done):  # a graph that moves meanwhile is met again
        renumber(database, left)
        done.update(left.graphs["slot"].tolist())
        state = reread_state(database, state)
    database.write("collection/set_format", **state.key, format=FORMAT)
    return reread_state(database, state)


def renumber(database: Database, catalog: Catalog) -> None:
    slots = catalog.graphs["slot"]
    for run in chunks(catalog.graphs["size"], range(len(slots))):
        database.write("index/renumber", collection=catalog.state.name, slots=slots[run].tolist())


def _without(catalog: Catalog, slots: set[int]) -> Catalog | None:
    ids = {graph for graph, slot in catalog.slots_by_id().items() if slot not in slots}
    return catalog.keeping(ids) if ids else None
