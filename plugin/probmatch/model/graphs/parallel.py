"""Which edges have the same ends and label. They may be the rows of a file, which are not yet a graph."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

_RUN_ROWS = 1 << 16


class Groups(NamedTuple):
    """Edges with the same ends and label form a group."""

    first_rows: np.ndarray  # of each group
    of_rows: np.ndarray  # the group of each row

    @property
    def repeat_count(self) -> int:
        """How many rows are not the first of their group."""
        return len(self.of_rows) - len(self.first_rows)

    def sizes(self) -> np.ndarray:
        return np.bincount(self.of_rows, minlength=len(self.first_rows))

    def parallel_rows(self) -> np.ndarray:
        """The rows that are not alone in their group."""
        return np.flatnonzero(self.sizes()[self.of_rows] > 1)


def edge_groups(ends: np.ndarray, labels: np.ndarray | None, directed: bool) -> Groups:
    """`ends` has a row for each edge, with the numbers of its source and target. `labels` has a number for each."""
    vertex_count = int(ends.max(initial=0)) + 1
    keys = np.empty(len(ends), np.int64)
    for run in runs(len(ends)):
        first, second = ends[run].T
        if not directed:
            first, second = np.minimum(first, second), np.maximum(first, second)
        keys[run] = first.astype(np.int64) * vertex_count + second
    if labels is not None:
        label_count = int(labels.max(initial=0)) + 1
        keys = _ranks(keys) * label_count + labels
    return _grouped(keys)


def runs(row_count: int) -> list[slice]:
    """Temporary arrays as long as a large file cost more to get from the system than to fill, so work goes by runs."""
    return [slice(start, start + _RUN_ROWS) for start in range(0, row_count, _RUN_ROWS)]


def _ranks(keys: np.ndarray) -> np.ndarray:
    """Keys in the same order, but as small as can be, which makes room for more digits."""
    _, ranks = np.unique(keys, return_inverse=True)
    return ranks


def _grouped(keys: np.ndarray) -> Groups:
    """Group the rows by their keys, which are overwritten. `np.unique` takes thrice the time and memory for this."""
    row_bits = len(keys).bit_length()
    if int(keys.max(initial=0)).bit_length() + row_bits > 63:
        keys = _ranks(keys)
    # With its row in the low bits of each key, one sort in place also gives the order of the rows.
    keys <<= row_bits
    for run in runs(len(keys)):
        keys[run] |= np.arange(*run.indices(len(keys)))
    keys.sort()
    order = np.bitwise_and(keys, (1 << row_bits) - 1, out=np.empty(len(keys), np.int32), casting="unsafe")
    keys >>= row_bits
    starts_group = np.ones(len(keys), bool)
    starts_group[1:] = keys[1:] != keys[:-1]
    del keys
    of_rows = np.empty_like(order)
    last_group = -1
    for run in runs(len(order)):
        groups = np.cumsum(starts_group[run], dtype=np.int32) + last_group
        of_rows.put(order[run], groups)
        last_group = int(groups[-1])
    return Groups(first_rows=order[starts_group], of_rows=of_rows)
