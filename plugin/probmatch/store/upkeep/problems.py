"""Compare what is derived, the packed copies and the index, with the subgraphs. Nothing is changed."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from probmatch.errors import InputError
from probmatch.index.entries import MOST_GRAPHS
from probmatch.matching.graphs.opening import open_fresh
from probmatch.matching.graphs.view import Packed
from probmatch.model.graphs import packed as layout
from probmatch.model.graphs.graph import Graph, with_edge_properties
from probmatch.native.pool import Pool
from probmatch.store.database import Database
from probmatch.store.derived import has_digest
from probmatch.store.properties import Properties
from probmatch.store.reading.catalog import Catalog, StoredBlock, read_blocks, read_catalog
from probmatch.store.reading.graphs import Subgraph, all_subgraphs, read_packed, read_present
from probmatch.store.state import State
from probmatch.store.upkeep.entries import slots_with_wrong_entries
from probmatch.support.progress import Progress

_AFTER_CHECKSUM = 8  # the offset in a packed graph


@dataclass(frozen=True)
class Problem:
    """A stored graph's id, and what is wrong with the graph."""

    graph: str
    cause: str


def check(database: Database, state: State, progress: Progress) -> list[Problem]:
    """The problems, in the order of the graphs' slots."""
    catalog = read_catalog(database, state)
    blocks = {block.number: block for block in read_blocks(database, state.name).blocks}
    block_numbers = catalog.block_numbers
    problems: dict[int, Problem] = {}
    with Pool(1) as pool:
        for number in np.unique(block_numbers).tolist():
            in_block = catalog.at(np.flatnonzero(block_numbers == number).tolist())
            problems |= _check_block(database, in_block, number, blocks.get(number), pool, progress)
    return [problems[slot] for slot in sorted(problems)]


def invalidity(error: InputError) -> str:
    """The cause of the problem with a graph that an edit has left invalid."""
    return f"it is not valid: {error}"


def _check_block(
    database: Database, catalog: Catalog, number: int, block: StoredBlock | None, pool: Pool, progress: Progress
) -> dict[int, Problem]:
    """The problems by slot, for a catalog of the graphs in one block. The block itself may be missing."""
    state = catalog.state
    problems = {}
    sound: dict[int, Packed] = {}
    for subgraphs in all_subgraphs(database, catalog):
        copies = read_packed(database, state.name, [subgraph.slot for subgraph in subgraphs])
        for subgraph in subgraphs:
            if subgraph.slot not in copies or subgraph.slot // MOST_GRAPHS != number:
                continue  # it was replaced while we looked
            copy = copies[subgraph.slot]
            cause = _fault(subgraph, copy, state)
            if cause is not None:
                problems[subgraph.slot] = Problem(subgraph.id, cause)
            elif copy is not None:
                sound[subgraph.slot] = copy
        progress(len(subgraphs))

    id_at = dict(zip(catalog.slots, catalog.ids, strict=True))
    for slot in pool.run(slots_with_wrong_entries, database, state, block, sound, pool.stop):
        problems[slot] = Problem(id_at[slot], "its index entries are missing or wrong")
    # A graph that has lost its slot meanwhile may have been half taken apart when it was read.
    return {slot: problems[slot] for slot in read_present(database, state.name, list(problems)).slots}


def _fault(subgraph: Subgraph, copy: Packed | None, state: State) -> str | None:
    """What is wrong with a graph, apart from its index entries."""
    if isinstance(subgraph.graph, InputError):
        return invalidity(subgraph.graph)
    if "stale" in subgraph.node:
        return "it was edited and is marked stale; searches read its subgraph"
    graph = subgraph.graph
    if not state.format.has_edge_properties:  # what users have set on the edges is then no part of the graph
        graph = with_edge_properties(graph, {})
    is_misnumbered = state.format.has_gapless_positions and not subgraph.has_gapless_positions
    if is_misnumbered or not _describes(subgraph.node, graph):
        return "it was edited without being marked stale"
    (fresh_copy,) = open_fresh([layout.pack(graph, subgraph.edge_positions)])
    if copy is None or not _same_graph(copy, fresh_copy):
        return "its packed copy is damaged"
    return None


def _describes(node: Properties, graph: Graph) -> bool:
    """Whether the graph's node has its digest and its sizes."""
    return (
        node.get("vertices") == len(graph.vertex_ids)
        and node.get("edges") == len(graph.sources)
        and node.get("tables") == len(graph.tables)
        and has_digest(graph, node.get("digest"))
    )


def _same_graph(stored: Packed, fresh: Packed) -> bool:
    """Another machine may have rounded the junction tree's numbers differently, so floats need only be close."""
    floats_start = 4 * layout.HEADER_WORDS
    floats_end = floats_start + 8 * (fresh.count(layout.EDGES) + fresh.count(layout.CHANCES))
    header = slice(_AFTER_CHECKSUM, floats_start)
    floats = slice(floats_start, floats_end)
    rest = slice(floats_end, None)
    return (
        np.array_equal(stored.array[header], fresh.array[header])
        and np.array_equal(stored.array[rest], fresh.array[rest])
        and np.allclose(stored.array[floats].view("<f8"), fresh.array[floats].view("<f8"), rtol=1e-12, atol=1e-300)
    )
