"""Read graphs by their slots: the packed copies, or the subgraphs themselves."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from probmatch.engine.sources.source import chunks
from probmatch.errors import DatabaseError, InputError, shown, warn
from probmatch.matching.graphs.opening import open_packed
from probmatch.matching.graphs.view import Packed
from probmatch.model.graphs.graph import Graph
from probmatch.model.graphs.overruled import doubt_of_overruled
from probmatch.store import records
from probmatch.store.database import Address, Database, Reading
from probmatch.store.properties import ON_A_BARE_EDGE, Properties
from probmatch.store.reading.assembly import Assembly, assembled, neighbourhood
from probmatch.store.reading.catalog import Catalog
from probmatch.store.reading.lookup import look_up_ids
from probmatch.store.state import State, reread_state

SUBGRAPHS_TOGETHER = 40  # in one statement
_SUBGRAPH_GROWTH = 8  # about how many times larger a subgraph is than its packed copy
_MOST_REREADS = 50
_FEW_VERTICES = 2000


@dataclass(frozen=True)
class Subgraph:
    id: str
    slot: int
    graph: Graph | InputError  # the error, where an edit in Cypher has left it invalid
    node: Properties  # those of the graph's node, but for the long ones
    has_gapless_positions: bool  # whether its vertices' positions count from 0 with no gap
    edge_positions: np.ndarray  # the stored `position` of each of the graph's edges, as floats; inf where it has none
    table_positions: np.ndarray  # likewise

    def valid_graph(self) -> Graph:
        if isinstance(self.graph, InputError):
            raise InputError(f"as stored, {self.graph}; correct it in Cypher, or load it again with --replace")
        return self.graph


class Present(NamedTuple):
    """The slots that are still in use. Whatever was read from them earlier was whole."""

    slots: list[int]
    stale_marks: dict[int, object]


def read_present(reading: Reading, collection: str, slots: list[int]) -> Present:
    (row,) = reading.read("read/present", collection=collection, slots=slots)
    return Present(row["slots"], dict(row["marks"]))


def read_packed(reading: Reading, collection: str, slots: list[int]) -> dict[int, Packed | None]:
    """The packed copies by slot. A slot that is no longer in use is left out; damaged bytes give None."""
    (row,) = reading.read("search/packed", collection=collection, slots=slots)
    return dict(zip(row["slots"], open_packed(row["packed"]), strict=True))


@cache
def worker_database(address: Address) -> Database:
    """One connection for all the tasks that a Dask worker runs."""
    return Database(address)


def read_packed_on_worker(address: Address, collection: str, slots: list[int]) -> list[Packed | None]:
    copies = read_packed(worker_database(address), collection, slots)
    return [copies.get(slot) for slot in slots]


def read_subgraphs(database: Database, state: State, slots_by_id: dict[str, int]) -> dict[str, Subgraph]:
    """Each of these graphs, whole: as it was at its slot, or else as it is now. One that is gone is left out."""
    subgraphs: dict[str, Subgraph] = {}
    unread = slots_by_id
    for _ in range(_MOST_REREADS):
        assemblies = _read_unchanged(database, state, list(unread.values()))
        for graph_id, slot in unread.items():
            if slot in assemblies:
                subgraphs[graph_id] = _subgraph(graph_id, slot, assemblies[slot], state.directed)
        unread = current_slots(database, state, unread.keys() - subgraphs.keys())
        if not unread:
            return subgraphs
    raise DatabaseError(f"graph {shown(next(iter(unread)))} changes faster than it can be read; try again")


def _read_unchanged(database: Database, state: State, slots: list[int]) -> dict[int, Assembly]:
    """The graphs in these slots that were neither moved nor edited while they were being read."""
    assemblies = database.stream(
        "read/subgraphs",
        assembled,
        collection=state.name,
        slots=slots,
        piece=records.PIECE_ELEMENTS,
        on_bare_edge=sorted(ON_A_BARE_EDGE),
    )
    present = read_present(database, state.name, slots)
    return {
        slot: assemblies[slot]
        for slot in present.slots
        if slot in assemblies and assemblies[slot].node.get("stale") == present.stale_marks.get(slot)
    }


def _subgraph(graph_id: str, slot: int, assembly: Assembly, directed: bool) -> Subgraph:
    graph: Graph | InputError
    try:
        graph = assembly.graph(directed)
    except InputError as error:
        graph = error
    else:
        if doubt := doubt_of_overruled(graph):
            warn(f"as stored, graph {shown(graph_id)}: {doubt}")
    is_gapless = all(vertex.get("position") == number for number, vertex in enumerate(assembly.vertices))
    return Subgraph(
        id=graph_id,
        slot=slot,
        graph=graph,
        node=assembly.node,
        has_gapless_positions=is_gapless,
        edge_positions=assembly.edge_positions(),
        table_positions=assembly.table_positions(),
    )


def read_around(database: Database, state: State, graph_id: str, ids: list[str], most: int) -> Graph:
    """These vertices, their `most` strongest neighbours, and the edges from the ones to the others."""
    few = scanned_vertices(state)
    rows = database.read("read/around", collection=state.name, graph=graph_id, ids=ids, most=most, few=few)
    return neighbourhood(graph_id, rows[0])


def scanned_vertices(state: State) -> float:
    """To find some ids in a graph of up to so many vertices, a scan is quicker than the index."""
    return _FEW_VERTICES if state.format.has_vertex_indexes else math.inf


def current_slots(database: Database, state: State, ids: set[str]) -> dict[str, int]:
    """Where these graphs are now. One that is gone is left out."""
    if not ids:
        return {}
    return look_up_ids(database, reread_state(database, state), ids).slots_by_id()


def all_subgraphs(database: Database, catalog: Catalog) -> Iterator[list[Subgraph]]:
    """Every graph of the catalog, a few at a time."""
    sizes = catalog.graphs["size"] * _SUBGRAPH_GROWTH
    for positions in chunks(sizes, range(len(catalog.ids)), SUBGRAPHS_TOGETHER):
        wanted = catalog.at(positions).slots_by_id()
        subgraphs = read_subgraphs(database, catalog.state, wanted)
        yield [subgraphs[graph_id] for graph_id in wanted if graph_id in subgraphs]


def valid_graphs(database: Database, catalog: Catalog) -> Iterator[Graph]:
    """Every graph of the catalog. One that an edit has left invalid is an error."""
    for subgraphs in all_subgraphs(database, catalog):
        yield from map(Subgraph.valid_graph, subgraphs)
