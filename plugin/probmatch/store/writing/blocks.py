"""Write a block of the index, before its graphs are given their slots."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from probmatch.index.build import Block, build_block
from probmatch.index.entries import MOST_GRAPHS, Row
from probmatch.index.features import feature_from_text, key_of
from probmatch.matching.graphs.view import Packed
from probmatch.native.pool import NEVER
from probmatch.store.database import Database
from probmatch.store.writing.lease import Lease

BLOCK_BYTES = 48 << 20  # of packed graphs
_PART_ENTRIES, _ROW_COST = 150_000, 30  # in one transaction; a list of its own costs as much as so many entries


def write_block(database: Database, lease: Lease, graphs: Sequence[Packed], stop: np.ndarray = NEVER) -> list[int]:
    """Index the graphs with the lease's features; returns the slots that their entries wait at."""
    block = build_block(graphs, list(map(feature_from_text, lease.state.mined)), stop)
    if stop[0]:
        raise InterruptedError  # the entries are incomplete, and nobody is waiting for them
    properties = {
        "generation": lease.state.generation,
        "sizes": [graph.size for graph in graphs],
        **{name: getattr(block, name) for name in ("independent", "unindexed", "vertex_labels", "edge_labels")},
    }
    opened = database.write("index/open_block", **lease.key, properties=properties)
    if not opened:
        raise lease.lost()
    number = opened[0][0]
    for part, rows in enumerate(_parts(block, number * MOST_GRAPHS)):
        database.write("index/add_entries", **lease.key, block=number, part=part, rows=rows)
    return list(range(number * MOST_GRAPHS, number * MOST_GRAPHS + len(graphs)))


def entry_lists(row: Row, first_slot: int) -> list[Any]:
    """slots, counts, lower, upper, at_least_sizes and at_least, as Cypher sees them."""
    graphs, sizes, counts, lower, upper = zip(*row.entries.tolist(), strict=True)
    tails = (sizes, row.tails.tolist()) if len(row.tails) else (None, None)
    return [[first_slot + graph for graph in graphs], counts, lower, upper, *tails]


def _parts(block: Block, first_slot: int) -> Iterator[list[list[Any]]]:
    part, size = [], 0
    for text, row in block.rows().items():
        key = key_of(text)
        part.append([key, None if key == text else text, *entry_lists(row, first_slot), row.to_bytes()])
        size += _ROW_COST + len(row.entries) + len(row.tails) // 4
        if size >= _PART_ENTRIES:
            yield part
            part, size = [], 0
    if part:
        yield part
