"""The entries of a matrix, and how several values for one edge become one."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from probmatch.errors import InputError
from probmatch.readers.options import ReadOptions
from probmatch.readers.tables.scores import chances_of_any, without_noise


class Entries(NamedTuple):
    """The entries of a matrix that are not zero. NaN is an empty cell."""

    rows: np.ndarray
    columns: np.ndarray
    values: np.ndarray

    @classmethod
    def of(cls, matrix: Any) -> Entries:
        """From a NumPy array or a sparse matrix, which may store several entries for one cell."""
        if matrix.dtype.kind not in "biuf":
            raise InputError(f"a matrix must hold real numbers, not {matrix.dtype}")
        if isinstance(matrix, np.ma.MaskedArray):
            matrix = np.ma.filled(matrix.astype(float), np.nan)
        if isinstance(matrix, np.ndarray):
            dense = np.asarray(matrix)
            rows, columns = np.nonzero(dense)
            entries = cls(rows, columns, dense[rows, columns])
        else:
            sparse = matrix.tocoo()
            entries = cls(sparse.row, sparse.col, sparse.data).where(sparse.data != 0)
        values = entries.values
        if values.dtype.kind == "f" and values.dtype.itemsize < 8:
            values = values.astype(str)  # by way of text, the 0.9 of a float32 stays 0.9
        return cls(entries.rows.astype(np.int64), entries.columns.astype(np.int64), values.astype(float))

    def where(self, is_kept: np.ndarray) -> Entries:
        return Entries(self.rows[is_kept], self.columns[is_kept], self.values[is_kept])

    def in_order(self) -> Entries:
        """By row, then by column, then by value."""
        return self.where(np.lexsort((self.values, self.columns, self.rows)))

    def triples(self) -> Iterator[tuple[int, int, float]]:
        return zip(self.rows.tolist(), self.columns.tolist(), self.values.tolist(), strict=True)

    def cells(self) -> np.ndarray:
        """A number for each entry, equal where entries are for the same cell."""
        return self.rows * (self.columns.max(initial=0) + 1) + self.columns

    def repeats(self) -> tuple[np.ndarray, np.ndarray]:
        """The positions of two entries for one cell, earlier and later, for every entry that repeats a cell."""
        cells = self.cells()
        order = np.argsort(cells, kind="stable")
        is_repeat = cells[order[1:]] == cells[order[:-1]]
        return order[:-1][is_repeat], order[1:][is_repeat]

    def with_repeats_merged(self, options: ReadOptions) -> Entries:
        """One entry for each cell, where its first one stood; or all of them, if --duplicates keeps them."""
        if options.duplicates == "keep":
            return self
        _, first_entries, cell_of_entry = np.unique(self.cells(), return_index=True, return_inverse=True)
        values = merged_values(self.values, cell_of_entry, options)[cell_of_entry]
        return self._replace(values=values).where(np.sort(first_entries))


def merged_values(values: np.ndarray, groups: np.ndarray, options: ReadOptions) -> np.ndarray:
    """A value for each group, as --duplicates says, and else its highest. `groups` has a number for each value.

    Empty values do not count. A value that is no score prevails under "any", so that it is refused later.
    """
    count = groups.max(initial=-1) + 1
    low = np.full(count, np.nan)
    high = np.full(count, np.nan)
    np.fmin.at(low, groups, values)
    np.fmax.at(high, groups, values)
    if options.duplicates == "min":
        return low
    is_given = ~np.isnan(values)
    values = values[is_given]
    groups = groups[is_given]
    sizes = np.bincount(groups, minlength=count)
    if options.duplicates == "mean":
        with np.errstate(invalid="ignore"):  # a group of empty values stays empty
            return (np.bincount(groups, values, count) / sizes).round(15)
    if options.duplicates != "any" or options.score_column == "none":
        return high
    scale = options.scale or 1
    merged = np.where(low < 0, low, high)
    are_parallel = (sizes > 1) & (low >= 0) & (high <= scale)
    chances = chances_of_any(np.clip(values / scale, 0, 1), groups, count)[are_parallel]
    merged[are_parallel] = [without_noise(chance * scale) for chance in chances.tolist()]
    return merged
