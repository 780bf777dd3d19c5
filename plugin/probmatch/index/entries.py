"""PMI entries, the cells of the matrix, and their compact form for clients."""

from __future__ import annotations

import zlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from probmatch.native.structs import Float32, Int32, Struct, UInt16

UNCOUNTED = 2**31 - 1  # the count of a feature whose embeddings were too many to list

MOST_GRAPHS = 1024  # indexed together


class Entry(Struct):
    """Stored as it lies in memory, which is little-endian wherever Numba runs."""

    graph: UInt16  # its place among the graphs indexed together
    tail: UInt16  # how many upper bounds follow for at least 2, 3, ... embeddings; the last also serves for any more
    count: Int32
    lower: Float32  # bounds on the chance of at least one embedding
    upper: Float32


ENTRY = Entry.dtype


@dataclass(frozen=True)
class Row:
    """One feature's entries for the graphs, indexed together, that contain it."""

    entries: np.ndarray
    tails: np.ndarray

    def to_bytes(self) -> bytes:
        body = len(self.entries).to_bytes(4, "little") + self.entries.tobytes() + self.tails.tobytes()
        return zlib.crc32(body).to_bytes(4, "little") + body


def row_from_bytes(blob: object) -> Row | None:
    """None if the bytes are damaged. `gather` checks what the checksum cannot vouch for."""
    if not isinstance(blob, bytes) or len(blob) < 8 or len(blob) % 4:
        return None
    count = int.from_bytes(blob[4:8], "little")
    end = 8 + count * ENTRY.itemsize
    if end > len(blob) or zlib.crc32(memoryview(blob)[4:]) != int.from_bytes(blob[:4], "little"):
        return None
    return Row(np.frombuffer(blob, ENTRY, count, 8), np.frombuffer(blob, "<f4", -1, end))


@dataclass(frozen=True)
class Matrix:
    """The entries of some features for some graphs, arranged for the bounds kernel."""

    cells: np.ndarray  # (graph, feature) -> entry, or -1 where the graph lacks the feature
    entries: np.ndarray
    tail_starts: np.ndarray
    tails: np.ndarray

    def counts(self) -> np.ndarray:
        return np.append(self.entries["count"], 0)[self.cells]


def gather(rows: Sequence[tuple[int, int, Row]], slots: np.ndarray, features: int) -> Matrix | None:
    """The matrix for the graphs in `slots`, from (feature, block, row) triples; None if the rows are inconsistent.

    A graph's slot is MOST_GRAPHS times its block plus its place in the block.
    """
    entries = np.frombuffer(bytearray().join(row.entries.data for *_, row in rows), ENTRY)
    tails = np.frombuffer(bytearray().join(row.tails.data for *_, row in rows), np.float32)
    tail_starts = np.concatenate([[0], np.cumsum(entries["tail"], dtype=np.int64)])
    if tail_starts[-1] != len(tails) or entries["graph"].max(initial=0) >= MOST_GRAPHS:
        return None
    blocks, block_of = np.unique(slots // MOST_GRAPHS, return_inverse=True)
    graph_at = np.full((len(blocks) + 1) * MOST_GRAPHS, len(slots))  # other graphs go to a spare last line
    graph_at[block_of * MOST_GRAPHS + slots % MOST_GRAPHS] = np.arange(len(slots))
    position = {block: number * MOST_GRAPHS for number, block in enumerate(blocks.tolist())}
    sizes = [len(row.entries) for *_, row in rows]
    bases = np.array([position.get(block, len(blocks) * MOST_GRAPHS) for _, block, _ in rows], np.int64)
    columns = np.array([feature for feature, *_ in rows], np.int64)
    cells = np.full((len(slots) + 1, features), -1, np.int32)
    cells[graph_at[np.repeat(bases, sizes) + entries["graph"]], np.repeat(columns, sizes)] = np.arange(len(entries))
    return Matrix(cells[:-1], entries, tail_starts, tails)


def rounded_up(values: np.ndarray) -> np.ndarray:
    """Upper bounds as float32, widened for the rounding of the arithmetic behind them, and for underflow."""
    return np.minimum(np.nextafter((values * (1 + 1e-9)).astype(np.float32), np.float32(2)), np.float32(1))


def rounded_down(values: np.ndarray, certain: np.ndarray) -> np.ndarray:
    """Lower bounds as float32. Only what is certain by structure keeps the value 1."""
    return np.where(certain, np.float32(1), np.nextafter((values * (1 - 1e-9)).astype(np.float32), np.float32(0)))
