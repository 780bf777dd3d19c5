"""PMI entries, the cells of the matrix, and their compact form for clients."""

from __future__ import annotations

import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from probmatch.native.structs import Float32, Int32, Struct, UInt16

UNCOUNTED = 2**31 - 1  # the count of a feature whose embeddings were too many to list

MOST_GRAPHS = 1024  # indexed together, as one block

_ROW_HEADER_BYTES = 8  # a checksum of all that follows it, and the number of entries


class Entry(Struct):
    """Stored as it lies in memory, which is little-endian wherever Numba runs."""

    graph: UInt16  # its place among the graphs indexed together
    tail: UInt16  # how many upper bounds follow for at least 2, 3, ... embeddings; the last also serves for any more
    count: Int32
    lower: Float32  # bounds on the chance of at least one embedding
    upper: Float32


ENTRY = Entry.dtype


@dataclass(frozen=True)
class FeatureRow:
    """One feature's entries for those graphs of a block that contain it."""

    entries: np.ndarray
    tails: np.ndarray  # those of each entry in turn

    def to_bytes(self) -> bytes:
        body = len(self.entries).to_bytes(4, "little") + self.entries.tobytes() + self.tails.tobytes()
        return zlib.crc32(body).to_bytes(4, "little") + body

    def between(self, start: int, end: int) -> FeatureRow:
        """The entries from `start` up to `end`."""
        tail_sizes = self.entries["tail"]
        tails_start = int(tail_sizes[:start].sum())
        tails_end = tails_start + int(tail_sizes[start:end].sum())
        return FeatureRow(self.entries[start:end], self.tails[tails_start:tails_end])


def row_from_bytes(blob: object) -> FeatureRow | None:
    """None if the bytes are damaged. `gather` checks what the checksum cannot vouch for."""
    if not isinstance(blob, bytes) or len(blob) < _ROW_HEADER_BYTES or len(blob) % 4:
        return None
    checksum = int.from_bytes(blob[:4], "little")
    count = int.from_bytes(blob[4:8], "little")
    entries_end = _ROW_HEADER_BYTES + count * ENTRY.itemsize
    if entries_end > len(blob) or zlib.crc32(memoryview(blob)[4:]) != checksum:
        return None
    entries = np.frombuffer(blob, ENTRY, count=count, offset=_ROW_HEADER_BYTES)
    tails = np.frombuffer(blob, "<f4", offset=entries_end)
    return FeatureRow(entries, tails)


class PlacedRow(NamedTuple):
    """A row, and where it belongs in a `Matrix`."""

    column: int  # of its feature
    block: int
    row: FeatureRow


@dataclass(frozen=True)
class Matrix:
    """The entries of some features for some graphs, arranged for the bounds kernel."""

    cells: np.ndarray  # (graph, feature) -> entry, or -1 where the graph lacks the feature
    entries: np.ndarray
    tail_starts: np.ndarray  # entry -> its place in `tails`
    tails: np.ndarray

    def counts(self) -> np.ndarray:
        """(graph, feature) -> the number of embeddings."""
        counts_and_zero = np.append(self.entries["count"], 0)  # a cell of -1 picks the zero
        return counts_and_zero[self.cells]


def gather(rows: Sequence[tuple[int, int, FeatureRow]], slots: np.ndarray, features: int) -> Matrix | None:
    """The matrix for the graphs in `slots`, or None if the rows are inconsistent. Each row is as in `PlacedRow`.

    A graph's slot is MOST_GRAPHS times its block plus its place in the block.
    """
    entries = np.frombuffer(bytearray().join(row.entries.data for _, _, row in rows), ENTRY)
    tails = np.frombuffer(bytearray().join(row.tails.data for _, _, row in rows), np.float32)
    tail_starts = np.concatenate([[0], np.cumsum(entries["tail"], dtype=np.int64)])
    if tail_starts[-1] != len(tails) or entries["graph"].max(initial=0) >= MOST_GRAPHS:
        return None

    # `line_at` has a stretch for each block of the slots, and a spare one for all other blocks. It sends the entries of
    # the graphs that were not asked for to a spare last line of the matrix.
    blocks, stretch_of_slot = np.unique(slots // MOST_GRAPHS, return_inverse=True)
    stretch_of_block = {block: stretch for stretch, block in enumerate(blocks.tolist())}
    spare_stretch = len(blocks)
    spare_line = len(slots)
    line_at = np.full((len(blocks) + 1) * MOST_GRAPHS, spare_line)
    line_at[stretch_of_slot * MOST_GRAPHS + slots % MOST_GRAPHS] = np.arange(len(slots))

    row_sizes = [len(row.entries) for _, _, row in rows]
    row_stretches = np.array([stretch_of_block.get(block, spare_stretch) for _, block, _ in rows], np.int64)
    row_columns = np.array([column for column, _, _ in rows], np.int64)
    entry_lines = line_at[np.repeat(row_stretches * MOST_GRAPHS, row_sizes) + entries["graph"]]
    entry_columns = np.repeat(row_columns, row_sizes)
    cells = np.full((len(slots) + 1, features), -1, np.int32)
    cells[entry_lines, entry_columns] = np.arange(len(entries))
    return Matrix(cells[:spare_line], entries, tail_starts, tails)


def rounded_up(values: np.ndarray) -> np.ndarray:
    """Upper bounds as float32, widened for the rounding of the arithmetic behind them, and for underflow."""
    nearest = (values * (1 + 1e-9)).astype(np.float32)
    next_above = np.nextafter(nearest, np.float32(2))
    return np.minimum(next_above, np.float32(1))


def rounded_down(values: np.ndarray, certain: np.ndarray) -> np.ndarray:
    """Lower bounds as float32. Only what is certain by structure keeps the value 1."""
    nearest = (values * (1 - 1e-9)).astype(np.float32)
    next_below = np.nextafter(nearest, np.float32(0))
    return np.where(certain, np.float32(1), next_below)
