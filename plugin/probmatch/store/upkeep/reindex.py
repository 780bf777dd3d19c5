"""Index stored graphs anew, a block at a time, while searches go on.

A graph moves to a new slot once its new entries are in place, and an old block goes only when it is empty. So at every
moment each graph has one complete set of entries, made with the features that its block names.
"""

from __future__ import annotations

import itertools
import random
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from probmatch.engine.sources.source import chunks
from probmatch.index.entries import MOST_GRAPHS
from probmatch.index.features import Feature
from probmatch.index.mining import SAMPLE_EDGES, SAMPLE_GRAPHS, MiningOptions, choose_features
from probmatch.matching.graphs.view import Packed
from probmatch.model.graphs.graph import Graph
from probmatch.native.pool import NEVER, Pool
from probmatch.store.database import Address, Database
from probmatch.store.reading.catalog import Catalog, read_catalog
from probmatch.store.reading.graphs import all_subgraphs, read_packed, worker_database
from probmatch.store.state import State, require_state
from probmatch.store.upkeep.upgrade import upgraded
from probmatch.store.writing.blocks import BLOCK_BYTES, write_block
from probmatch.store.writing.lease import Lease, leased
from probmatch.store.writing.sweep import Progress, sweep
from probmatch.support.cluster import run_on_cluster

_MOST_SMALL_BLOCKS, _SMALL_GRAPHS, _SMALL_BYTES = 24, 100, 2 << 20
_LARGEST_SAMPLED = 60 * SAMPLE_EDGES  # bytes, of which an edge takes 12


@dataclass(frozen=True)
class IndexReport:
    graphs: int
    mined_features: int


def reindex(database: Database, state: State, mining: MiningOptions, client: Any, progress: Progress) -> IndexReport:
    state = upgraded(database, state)
    sweep(database, state)
    with Pool() as pool:
        sample = [] if mining.features == "edges" else _sample(database, read_catalog(database, state))
        state = set_features(database, state, pool.run(choose_features, sample, mining, pool.stop))
    moved = _move_all(database, read_catalog(database, state), client, progress)
    sweep(database, state)
    return IndexReport(moved, len(state.mined))


def set_features(database: Database, state: State, features: Sequence[Feature], stop: np.ndarray = NEVER) -> State:
    """Returns the state with these features, or with those of whoever was quicker."""
    if stop[0]:
        raise InterruptedError
    mined = [feature.text for feature in features]
    database.write("index/set_features", **state.key, generation=state.generation, mined=mined)
    later = require_state(database, state.name)
    return later if later.uid == state.uid else state


def compact(database: Database, state: State) -> None:
    """Many small loads leave many small blocks, each a list to read in every search. Merge them."""
    blocks = database.read("search/blocks", collection=state.name)[0][0]
    small = [b["number"] for b in blocks if len(b["sizes"]) < _SMALL_GRAPHS and sum(b["sizes"]) < _SMALL_BYTES]
    if len(small) > _MOST_SMALL_BLOCKS:
        catalog = read_catalog(database, require_state(database, state.name))
        inside = np.flatnonzero(np.isin(catalog.graphs["slot"] // MOST_GRAPHS, small))
        _move_all(database, catalog.keeping({catalog.ids[position] for position in inside}), None, lambda _: None)


def move_graphs(
    database: Database, lease: Lease, graphs: Sequence[Packed], moves: list[dict[str, Any]], stop: np.ndarray
) -> int:
    """Index the graphs in a new block and move them there. Each move has `old`, `stale` and `derived`."""
    slots = write_block(database, lease, graphs, stop)
    moves = [{**move, "slot": slot} for move, slot in zip(moves, slots, strict=True)]
    if not (rows := database.write("index/move_graphs", **lease.key, graphs=moves)):
        raise lease.lost()
    return rows[0][0]


def _sample(database: Database, catalog: Catalog) -> list[Graph]:
    """A graph that alone is many times the sample's size is left out: reading and mining it would take minutes."""
    ids = sorted(itertools.compress(catalog.ids, catalog.graphs["size"] <= _LARGEST_SAMPLED))
    chosen = random.Random(0).sample(ids, min(SAMPLE_GRAPHS, len(ids)))
    sample: list[Graph] = []
    for subgraphs in all_subgraphs(database, catalog.keeping(set(chosen))):
        sample += [subgraph.graph for subgraph in subgraphs if isinstance(subgraph.graph, Graph)]
        if sum(len(graph.sources) for graph in sample) > SAMPLE_EDGES:
            break
    return sample


def _move_all(database: Database, catalog: Catalog, client: Any, progress: Progress) -> int:
    slots, total = catalog.graphs["slot"], 0
    runs = chunks(catalog.graphs["size"], range(len(slots)), MOST_GRAPHS, BLOCK_BYTES)
    shares = [slots[run].tolist() for run in runs]
    with leased(database, catalog.state) as lease, Pool(2) as pool:
        if client is None:
            tasks = [pool.submit(_move_share, database, lease, share, pool.stop) for share in shares]
            counts = (task.result() for task in tasks)
        else:
            address = database.address_for_workers()
            counts = (n for n in run_on_cluster(client, _move_share, [(address, lease, share) for share in shares]))
        for count in counts:
            total += count
            progress(count)
    return total


def _move_share(database: Database | Address, lease: Lease, slots: list[int], stop: np.ndarray = NEVER) -> int:
    """Graphs that are stale or damaged stay where they are, for `refresh`."""
    if stop[0]:
        return 0
    database = worker_database(database) if isinstance(database, Address) else database
    found = {slot: graph for slot, graph in read_packed(database.read, lease.state.name, slots).items() if graph}
    moves: list[dict[str, Any]] = [{"old": slot, "stale": None, "derived": {}} for slot in found]
    return move_graphs(database, lease, list(found.values()), moves, stop) if found else 0
