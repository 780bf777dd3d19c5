"""From any older format to the current one.

Format 2 gave vertices indexes, and made a position the vertex's number in the packed copy. Format 3 only allows more:
properties on edges, and parallel edges with one label. So what is stored in format 2 is valid in format 3 as it is.

Every step leaves a collection that is valid in its old format, and the last one only sets the number. So an upgrade
that is killed has harmed nothing, and the next one starts again.
"""

from __future__ import annotations

import logging

from probmatch.engine.sources.source import chunks
from probmatch.store.database import Database
from probmatch.store.formats import CURRENT_FORMAT
from probmatch.store.reading.catalog import Catalog, read_catalog
from probmatch.store.schema import create_schema
from probmatch.store.state import State, reread_state

_log = logging.getLogger("probmatch")


def upgraded(database: Database, state: State) -> State:
    """The state of the collection once it is in the current format."""
    if state.format == CURRENT_FORMAT:
        return state
    _log.info("Upgrading %r to format %d, which earlier releases cannot open.", state.name, CURRENT_FORMAT.number)
    create_schema(database)
    if not state.format.has_gapless_positions:
        _renumber_all(database, state)
    database.write("collection/set_format", **state.key, format=CURRENT_FORMAT.number)
    return reread_state(database, state)


def renumber(database: Database, catalog: Catalog) -> None:
    """Close the gaps among the positions of these graphs' vertices."""
    for positions in chunks(catalog.graphs["size"], range(len(catalog.ids))):
        database.write("index/renumber", collection=catalog.state.name, slots=catalog.at(positions).slots)


def _renumber_all(database: Database, state: State) -> None:
    """A graph that moves meanwhile has a new slot, and so is met again."""
    done_slots: set[int] = set()
    while True:
        catalog = read_catalog(database, state)
        remaining = catalog.at(position for position, slot in enumerate(catalog.slots) if slot not in done_slots)
        if not remaining.ids:
            return
        renumber(database, remaining)
        done_slots.update(remaining.slots)
        state = reread_state(database, state)
