"""Adjacency matrices. A zero is no edge, and a row is the source of its entries."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from probmatch import limits
from probmatch.errors import InputError, shown
from probmatch.readers.formats.tabular import table_graphs
from probmatch.readers.options import ReadOptions
from probmatch.readers.shared.found import Found, Source
from probmatch.readers.shared.spelling import cell_text
from probmatch.readers.tables.collect import check_name
from probmatch.readers.tables.columns import Columns
from probmatch.readers.tables.edge_set import EdgeSet
from probmatch.readers.tables.table import Table


class Entries(NamedTuple):
    """Those that are not zero. NaN is an empty cell."""

    rows: np.ndarray
    columns: np.ndarray
    values: np.ndarray

    @classmethod
    def of(cls, matrix: Any) -> Entries:
        """From a NumPy array or a sparse matrix."""
        if matrix.dtype.kind not in "biuf":
            raise InputError(f"a matrix must hold real numbers, not {matrix.dtype}")
        if isinstance(matrix, np.ndarray):
            dense = (
                np.ma.filled(matrix.astype(float), np.nan)
                if isinstance(matrix, np.ma.MaskedArray)
                else np.asarray(matrix)
            )
            rows, columns = np.nonzero(dense)
            values = dense[rows, columns]
        else:
            sparse = matrix.tocoo()
            rows, columns, values = (own[sparse.data != 0] for own in (sparse.row, sparse.col, sparse.data))
        # By way of text, the 0.9 of a float32 stays 0.9.
        exact = values.astype(str) if values.dtype in (np.float16, np.float32) else values
        return cls(rows.astype(np.int64), columns.astype(np.int64), exact.astype(float))

    def where(self, kept: np.ndarray) -> Entries:
        return Entries(*(own[kept] for own in self))


def counting_from(first: int, size: int, source: Source) -> list[str]:
    if size > limits.MATRIX_VERTICES:
        raise InputError(f"the matrix has more than the limit of {limits.MATRIX_VERTICES:,} rows")
    source.notes.say(f"vertices numbered from {first}")
    return list(map(str, range(first, first + size)))


def matrix_graph(
    entries: Entries, row_ids: Sequence[str], column_ids: Sequence[str], source: Source, options: ReadOptions
) -> Found:
    edges = EdgeSet(source.graph_id, "row", options.directed)
    for what, ids in (("row", row_ids), ("column", column_ids)):
        if len(set(ids)) < len(ids):
            raise InputError(
                f"two {what}s are named {shown(next(a for a, b in itertools.pairwise(sorted(ids)) if a == b))}"
            )
        for vertex in ids:
            edges.declare(check_name(f"the name of a {what}", vertex))
    ids = list(edges.vertices)
    entries = entries._replace(columns=np.array([edges.vertices[own] for own in column_ids], np.int64)[entries.columns])
    entries = _without_diagonal(entries, len(ids), source)
    if not options.directed and len(row_ids) == len(column_ids) == len(ids):
        entries = _one_triangle(entries, ids, source, options)
    rows = (
        (row + 1, [ids[row], ids[column], cell_text(value)])
        for row, column, value in zip(*(own.tolist() for own in entries), strict=True)
    )
    source.notes.taken = f"a matrix, scale {options.scale or 1:g}"
    table = Table(source, ["row", "column", "entry"], 3, rows, "row")
    if options.score_column == "none":
        table = replace(table, rows=(row for row in table.rows if row[1][2]))
    return table_graphs(table, Columns(0, 1, None if options.score_column == "none" else 2), options, edges)[0]


def _without_diagonal(entries: Entries, size: int, source: Source) -> Entries:
    """Similarities have their highest value all along the diagonal, which does not mean a loop on every vertex."""
    loops, empty = entries.rows == entries.columns, np.isnan(entries.values)
    given = entries.values[loops & ~empty]
    if 1 < len(given) == size and given.min() == np.nanmax(entries.values):
        source.notes.warn(f"the diagonal is {given[0]:g} throughout and was left out; loops need an edge list")
        return entries.where(~loops)
    return entries.where(~(loops & empty))


def _one_triangle(entries: Entries, ids: list[str], source: Source, options: ReadOptions) -> Entries:
    """For an undirected graph: the triangle that is filled, or else what both say."""
    rows, columns, values = entries
    for name, other in (("upper", rows > columns), ("lower", rows < columns)):
        if np.isnan(values[other]).all():
            source.notes.say(f"its {name} triangle, as undirected edges")
            return entries.where(~other)
    keys, group = np.unique(np.minimum(rows, columns) * len(ids) + np.maximum(rows, columns), return_inverse=True)
    pairs = np.zeros((2, len(keys)))
    pairs[0, group[rows <= columns]], pairs[1, group[rows >= columns]] = (
        values[rows <= columns],
        values[rows >= columns],
    )
    low, high = np.fmin(*pairs), np.fmax(*pairs)
    if options.score_column == "none":
        low, high = (np.abs(np.sign(own)).astype(float) for own in (np.fmin(*np.abs(pairs)), np.fmax(*np.abs(pairs))))
    differing = np.flatnonzero(~np.isclose(low, high, rtol=1e-6, atol=0, equal_nan=True))
    if differing.size and options.duplicates is None:
        (first, second), (one, other) = divmod(int(keys[differing[0]]), len(ids)), pairs[:, differing[0]]
        raise InputError(
            f"the matrix is not symmetric: {shown(ids[first])} to {shown(ids[second])} is {one:g}, and the reverse "
            f"{other:g}; give --directed, or --duplicates max, min or mean"
        )
    merged = (
        low if options.duplicates == "min" else ((low + high) / 2).round(15) if options.duplicates == "mean" else high
    )
    return Entries(*np.divmod(keys, len(ids)), merged).where(merged != 0)
