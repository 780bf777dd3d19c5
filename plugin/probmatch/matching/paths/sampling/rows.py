"""The rows that a search tells apart: a vertex for each key. A question with no keys has one row."""

from __future__ import annotations

import numpy as np

from probmatch.matching.graphs.sampler import Worlds
from probmatch.matching.paths.planning.query import NONE
from probmatch.native.bits import bits_array
from probmatch.native.hashing import scramble
from probmatch.native.jit import inline, kernel, routine
from probmatch.native.spans import Span
from probmatch.native.structs import Int32, Struct


class RowTable(Struct):
    width: int  # keys
    count: int
    may_grow: bool  # whether a search adds the rows that it meets, or passes over them
    vertices: Span[Int32]  # row * width + key
    worlds: Span[Worlds]  # row -> the worlds of the batch at hand that need not be searched for it any more
    hits: Span[int]  # row -> how many worlds or placements it has had
    buckets: Span[Int32]  # a hash table of row + 1; a power of two, and at least twice as many as rows


def empty_table(width: int, capacity: int) -> RowTable:
    return RowTable(
        width=width,
        may_grow=True,
        vertices=np.empty(capacity * width, np.int32),
        worlds=bits_array(capacity),
        hits=np.zeros(capacity, np.int64),
        buckets=np.zeros(2 << capacity.bit_length(), np.int32),
    )


def table_of(rows: np.ndarray) -> RowTable:
    """A table of just these rows, which are distinct. They are given as row, key -> vertex."""
    count, width = rows.shape
    table = empty_table(width, count)
    table.vertices[:][:] = rows.ravel()
    table.may_grow = False
    _enter_all(table, count)
    return table


def rows_in(table: RowTable) -> np.ndarray:
    """As row, key -> vertex."""
    return table.vertices[: table.count * table.width].reshape(table.count, table.width)


@kernel
def _enter_all(table: RowTable, count: int) -> None:
    for row in range(count):
        table.buckets[_bucket_for(table, table.vertices, row * table.width)] = row + 1
    table.count = count


@inline
def _bucket_for(table: RowTable, vertices: Span[int], first: int) -> int:
    """That of the row whose vertices stand from `first` on, or else the empty one that it would get."""
    digest = 0
    for key in range(table.width):
        digest = scramble(digest + vertices[first + key] + 1)
    bucket = digest & (len(table.buckets) - 1)
    while table.buckets[bucket] and not _has_vertices(table, table.buckets[bucket] - 1, vertices, first):
        bucket = (bucket + 1) & (len(table.buckets) - 1)
    return bucket


@inline
def _has_vertices(table: RowTable, row: int, vertices: Span[int], first: int) -> bool:
    is_equal = True
    for key in range(table.width):
        is_equal &= table.vertices[row * table.width + key] == vertices[first + key]
    return is_equal


@inline
def find_row(table: RowTable, vertices: Span[int]) -> int:
    """The row with these vertices, or NONE."""
    return table.buckets[_bucket_for(table, vertices, 0)] - 1


@routine
def add_row(table: RowTable, vertices: Span[int]) -> int:
    """Add a row that is not there, and return it; or NONE if the table is full."""
    row = table.count
    if row == len(table.hits):
        return NONE
    table.buckets[_bucket_for(table, vertices, 0)] = row + 1
    for key in range(table.width):
        table.vertices[row * table.width + key] = vertices[key]
    table.count += 1
    return row
