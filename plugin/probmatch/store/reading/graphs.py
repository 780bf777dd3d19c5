"""Read graphs by their slots: the packed copies, or the subgraphs themselves."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

from probmatch.engine.sources.source import chunks
from probmatch.errors import DatabaseError, InputError, shown
from probmatch.matching.graphs.opening import open_packed
from probmatch.matching.graphs.view import Packed
from probmatch.model.graphs.graph import Graph
from probmatch.store import records
from probmatch.store.database import Address, Database
from probmatch.store.reading.assembly import Assembly, assembled, neighbourhood
from probmatch.store.reading.catalog import Catalog, Read, read_catalog
from probmatch.store.state import State, reread_state

_SUBGRAPHS = 40  # in one statement
_MOST_MOVES = 50
_FEW_VERTICES = 2000


@dataclass(frozen=True)
class Subgraph:
    id: str
    slot: int
    graph: Graph | InputError  # the error, where an edit in Cypher has left it invalid
    stored: dict[str, Any]  # the properties of its node, but for `packed`
    numbered: bool  # whether its vertices' positions count from 0 with no gap


def read_packed(read: Read, collection: str, slots: list[int]) -> dict[int, Packed | None]:
    """A slot that is no longer in use is left out; damaged bytes give None."""
    found, blobs = read("search/packed", collection=collection, slots=slots)[0]
    return dict(zip(found, open_packed(blobs), strict=True))


@cache
def worker_database(address: Address) -> Database:
    """One connection for all the tasks that a Dask worker runs."""
    return Database(address)


def read_packed_on_worker(address: Address, collection: str, slots: list[int]) -> list[Packed | None]:
    return list(map(read_packed(worker_database(address).read, collection, slots).get, slots))


def read_subgraphs(database: Database, state: State, slots: dict[str, int]) -> dict[str, Subgraph]:
    """Each of these graphs, whole: as it was at its slot, or else as it is now. One that is gone is left out."""
    found: dict[str, Subgraph] = {}
    for _ in range(_MOST_MOVES):
        asked = {"collection": state.name, "slots": list(slots.values())}
        parts = database.stream("read/subgraphs", assembled, piece=records.PIECE_ELEMENTS, **asked)
        present, marks = database.read("read/present", **asked)[0]
        mark_of = dict(marks).get
        whole = {own: parts[own] for own in parts.keys() & present if parts[own].stored.get("stale") == mark_of(own)}
        found |= {name: _subgraph(name, slot, whole[slot], state) for name, slot in slots.items() if slot in whole}
        if not (slots := current_slots(database, state, slots.keys() - found.keys())):
            return found
    raise DatabaseError(f"graph {shown(next(iter(slots)))} changes faster than it can be read; try again")


def read_around(database: Database, state: State, graph_id: str, ids: list[str], most: int) -> Graph:
    """These vertices, their strongest neighbours, and the edges from the ones to the others."""
    few = scanned_vertices(state)
    rows = database.read("read/around", collection=state.name, graph=graph_id, ids=ids, most=most, few=few)
    return neighbourhood(graph_id, rows[0])


def scanned_vertices(state: State) -> float:
    """A graph of up to so many is scanned for some ids. Past that the index is quicker, but format 1 has none."""
    return _FEW_VERTICES if state.format > 1 else math.inf


def current_slots(database: Database, state: State, ids: set[str]) -> dict[str, int]:
    if not ids:
        return {}
    return read_catalog(database, reread_state(database, state)).keeping(ids).slots_by_id()


def all_subgraphs(database: Database, catalog: Catalog) -> Iterator[list[Subgraph]]:
    """Every graph of the catalog, a few at a time."""
    slots = catalog.graphs["slot"].tolist()
    for chunk in chunks(catalog.graphs["size"] * 8, range(len(slots)), _SUBGRAPHS):
        wanted = {catalog.ids[position]: slots[position] for position in chunk}
        found = read_subgraphs(database, catalog.state, wanted)
        yield [found[name] for name in wanted if name in found]


def valid_graphs(database: Database, catalog: Catalog) -> Iterator[Graph]:
    for subgraphs in all_subgraphs(database, catalog):
        for subgraph in subgraphs:
            if isinstance(subgraph.graph, InputError):
                raise InputError(f"as stored, {subgraph.graph}; correct it in Cypher, or load it again with --replace")
            yield subgraph.graph


def _subgraph(name: str, slot: int, parts: Assembly, state: State) -> Subgraph:
    try:
        graph: Graph | InputError = parts.graph(state.directed)
    except InputError as error:
        graph = error
    numbered = all(vertex.get("position") == number for number, vertex in enumerate(parts.vertices))
    return Subgraph(name, slot, graph, parts.stored, numbered)
