"""Index stored graphs anew, a block at a time, while searches go on.

A graph moves to a new slot once its new entries are in place, and an old block goes only when it is empty. So at every
moment each graph has one complete set of entries, made with the features that its block names.
"""

from __future__ import annotations

import itertools
import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from probmatch.engine.sources.source import chunks
from probmatch.index.entries import MOST_GRAPHS
from probmatch.index.features import Feature
from probmatch.index.mining import SAMPLE_EDGES, SAMPLE_GRAPHS, choose_features
from probmatch.index.options import MiningOptions
from probmatch.matching.graphs.view import Packed
from probmatch.model.graphs.graph import Graph
from probmatch.native.pool import NEVER, Pool
from probmatch.store.database import Address, Database, Transaction
from probmatch.store.derived import Derived
from probmatch.store.reading.catalog import Catalog, StoredBlock, read_blocks, read_catalog
from probmatch.store.reading.graphs import all_subgraphs, read_packed, worker_database
from probmatch.store.state import State, require_state
from probmatch.store.upkeep.upgrade import upgraded
from probmatch.store.writing.blocks import BLOCK_BYTES, write_block
from probmatch.store.writing.lease import Lease, leased
from probmatch.store.writing.links import ChangedGraph, outdate_answers
from probmatch.store.writing.sweep import sweep
from probmatch.support.cluster import run_on_cluster
from probmatch.support.progress import Progress

if TYPE_CHECKING:
    from distributed import Client

# A block is small if it is under both of these.
_SMALL_GRAPHS = 100
_SMALL_BYTES = 2 << 20
_MOST_SMALL_BLOCKS = 24

_LARGEST_SAMPLED = 60 * SAMPLE_EDGES  # bytes, of which an edge takes 12
_THREADS = 2


@dataclass(frozen=True)
class IndexReport:
    """What `Collection.index` did: how many graphs it indexed, and with how many mined features."""

    graphs: int
    mined_features: int


class Relocation(NamedTuple):
    """A graph on its way to a new block. It stays where it is if its slot or its stale mark has changed."""

    graph: Packed
    old_slot: int
    stale_mark: object = None
    derived: Derived | None = None  # to store, if it was derived again
    change: ChangedGraph | None = None  # if it was edited


def reindex(
    database: Database, state: State, mining: MiningOptions, client: Client | None, progress: Progress
) -> IndexReport:
    state = upgraded(database, state)
    sweep(database, state)
    with Pool() as pool:
        sample = [] if mining.features == "edges" else _sample(database, read_catalog(database, state))
        features = pool.run(choose_features, sample, mining, pool.stop)
        state = set_features(database, state, features)
    moved = _move_all(database, read_catalog(database, state), client, progress)
    sweep(database, state)
    return IndexReport(graphs=moved, mined_features=len(state.mined))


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
    small_blocks = [block.number for block in read_blocks(database, state.name).blocks if _is_small(block)]
    if len(small_blocks) > _MOST_SMALL_BLOCKS:
        catalog = read_catalog(database, require_state(database, state.name))
        in_small_blocks = catalog.at(np.flatnonzero(np.isin(catalog.block_numbers, small_blocks)).tolist())
        _move_all(database, in_small_blocks, client=None, progress=lambda _count: None)


def block_shares(catalog: Catalog) -> Iterator[Catalog]:
    """The catalog in runs of graphs that each fill a block."""
    return map(catalog.at, chunks(catalog.graphs["size"], range(len(catalog.ids)), MOST_GRAPHS, BLOCK_BYTES))


def move_graphs(database: Database, lease: Lease, moves: list[Relocation], stop: np.ndarray) -> int:
    """Index the graphs in a new block and move them there. Returns how many have moved."""
    if not moves:
        return 0
    slots = write_block(database, lease, [move.graph for move in moves], stop)
    graphs = [
        {"old": move.old_slot, "slot": slot, "stale": move.stale_mark, "derived": move.derived or {}}
        for move, slot in zip(moves, slots, strict=True)
    ]

    def move_all(transaction: Transaction) -> int:
        rows = transaction.run("index/move_graphs", **lease.key, graphs=graphs)
        if not rows:
            raise lease.lost()
        outdate_answers(transaction, lease.state, [move.change for move in moves if move.change])
        return rows[0]["moved"]

    return database.transact(move_all)


def _is_small(block: StoredBlock) -> bool:
    return len(block.sizes) < _SMALL_GRAPHS and sum(block.sizes) < _SMALL_BYTES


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


def _move_all(database: Database, catalog: Catalog, client: Client | None, progress: Progress) -> int:
    shares = [share.slots for share in block_shares(catalog)]
    total = 0
    with leased(database, catalog.state) as lease, Pool(_THREADS) as pool:
        counts: Iterator[int]
        if client is None:
            futures = [pool.submit(_move_share, database, lease, slots, pool.stop) for slots in shares]
            counts = (future.result() for future in futures)
        else:
            address = database.address_for_workers()
            counts = run_on_cluster(client, _move_share_on_worker, [(address, lease, slots) for slots in shares])
        for count in counts:
            total += count
            progress(count)
    return total


def _move_share(database: Database, lease: Lease, slots: list[int], stop: np.ndarray) -> int:
    """Graphs that are stale or damaged stay where they are, for `refresh`."""
    if stop[0]:
        return 0
    copies = read_packed(database, lease.state.name, slots)
    moves = [Relocation(graph, old_slot=slot) for slot, graph in copies.items() if graph]
    return move_graphs(database, lease, moves, stop)


def _move_share_on_worker(address: Address, lease: Lease, slots: list[int]) -> int:
    return _move_share(worker_database(address), lease, slots, NEVER)
