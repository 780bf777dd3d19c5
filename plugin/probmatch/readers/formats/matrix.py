"""Adjacency matrices. A zero is no edge, and a row is the source of its entries."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from probmatch import limits
from probmatch.errors import InputError, shown
from probmatch.readers.formats.matrix_entries import Entries, merged_values
from probmatch.readers.formats.tabular import table_graphs
from probmatch.readers.options import ReadOptions
from probmatch.readers.shared.found import Found, InputSource
from probmatch.readers.shared.spelling import cell_text
from probmatch.readers.tables.collect import check_name
from probmatch.readers.tables.columns import Columns
from probmatch.readers.tables.edge_set import EdgeSet
from probmatch.readers.tables.table import RowTable, TableRow

_CLOSE = 1e-6  # the relative difference up to which two triangles agree


def counting_from(first: int, size: int, source: InputSource) -> list[str]:
    """The ids of the vertices of a matrix that has no names."""
    if size > limits.MATRIX_VERTICES:
        raise InputError(f"the matrix has more than the limit of {limits.MATRIX_VERTICES:,} rows")
    source.notes.say(f"vertices numbered from {first}")
    return list(map(str, range(first, first + size)))


def sparse_entries(matrix: Any, source: InputSource, options: ReadOptions) -> Entries:
    """Unless --duplicates says otherwise, the entries for one cell add up, as SciPy means them."""
    stored = Entries.of(matrix)
    earlier, later = stored.repeats()
    if not later.size:
        return Entries.of(matrix.tocsr())
    if options.duplicates:
        return stored.with_repeats_merged(options)
    if options.score_column != "none" and matrix.dtype != bool:
        source.notes.warn(
            f"row {stored.rows[later[0]]}, column {stored.columns[later[0]]} has repeated entries, such as "
            f"{stored.values[earlier[0]]:g} and {stored.values[later[0]]:g}, which were added up as in SciPy; give "
            "--duplicates max, min, mean or any to merge them otherwise, --duplicates keep for parallel edges, or call "
            "sum_duplicates() to confirm it"
        )
    summed = matrix.tocoo(copy=True)  # the caller's matrix must stay as it is
    summed.sum_duplicates()
    return Entries.of(summed.tocsr())


def matrix_graph(
    entries: Entries, row_ids: Sequence[str], column_ids: Sequence[str], source: InputSource, options: ReadOptions
) -> Found:
    """There must be one entry at most for each cell, unless --duplicates keeps them."""
    edges = EdgeSet(source.graph_id, "row", options.directed)
    _declare(row_ids, "row", edges)
    _declare(column_ids, "column", edges)
    ids = list(edges.vertices)
    # From here on, a row or a column is the position of its vertex. For the rows that is so already.
    vertex_of_column = np.array([edges.vertices[vertex] for vertex in column_ids], np.int64)
    entries = entries._replace(columns=vertex_of_column[entries.columns])
    entries = _without_diagonal(entries, len(ids), source)
    if not options.directed and len(row_ids) == len(column_ids) == len(ids):
        entries = _one_triangle(entries, ids, source, options)
    source.notes.taken = f"a matrix, scale {options.scale or 1:g}"
    is_scored = options.score_column != "none"
    if not is_scored:
        entries = entries.where(~np.isnan(entries.values))
    table = RowTable(source, ["row", "column", "entry"], 3, _edge_rows(entries, ids), unit="row")
    columns = Columns(source=0, target=1, score=2 if is_scored else None)
    return table_graphs(table, columns, options, edges)[0]


def _declare(ids: Sequence[str], axis: str, edges: EdgeSet) -> None:
    if len(set(ids)) < len(ids):
        repeated = next(vertex for vertex, following in itertools.pairwise(sorted(ids)) if vertex == following)
        raise InputError(f"two {axis}s are named {shown(repeated)}")
    for vertex in ids:
        edges.declare(check_name(f"the name of a {axis}", vertex))


def _edge_rows(entries: Entries, ids: list[str]) -> Iterator[TableRow]:
    for row, column, value in entries.triples():
        yield row + 1, [ids[row], ids[column], cell_text(value)]


def _without_diagonal(entries: Entries, size: int, source: InputSource) -> Entries:
    """Similarities have their highest value all along the diagonal, which does not mean a loop on every vertex."""
    is_loop = entries.rows == entries.columns
    is_empty = np.isnan(entries.values)
    diagonal = entries.values[is_loop & ~is_empty]
    if size > 1 and len(diagonal) == size and diagonal.min() == np.nanmax(entries.values):
        source.notes.warn(f"the diagonal is {diagonal[0]:g} throughout and was left out; loops need an edge list")
        return entries.where(~is_loop)
    return entries.where(~(is_loop & is_empty))


def _one_triangle(entries: Entries, ids: list[str], source: InputSource, options: ReadOptions) -> Entries:
    """For an undirected graph: the triangle that is filled, or else what both say."""
    rows, columns, values = entries
    for name, is_outside in (("upper", rows > columns), ("lower", rows < columns)):
        if np.isnan(values[is_outside]).all():
            source.notes.say(f"its {name} triangle, as undirected edges")
            return entries.where(~is_outside)
    if options.duplicates == "keep":
        return _kept_triangles(entries, source, options)
    return _merged_triangles(entries, ids, options)


def _kept_triangles(entries: Entries, source: InputSource, options: ReadOptions) -> Entries:
    """Every entry is an edge, except that a symmetric matrix states each edge twice."""
    upper = entries.where(entries.rows < entries.columns).in_order()
    mirrored = Entries(entries.columns, entries.rows, entries.values).where(entries.rows > entries.columns).in_order()
    is_symmetric = np.array_equal(upper.rows, mirrored.rows) and np.array_equal(upper.columns, mirrored.columns)
    if is_symmetric and options.score_column != "none":
        is_symmetric = np.allclose(upper.values, mirrored.values, rtol=_CLOSE, atol=0, equal_nan=True)
    if is_symmetric:
        return entries.where(entries.rows <= entries.columns)
    source.notes.warn(
        "the matrix is not symmetric, so --duplicates keep made an undirected edge of each entry in both triangles; "
        "--directed keeps their directions"
    )
    return entries


def _merged_triangles(entries: Entries, ids: list[str], options: ReadOptions) -> Entries:
    upper, lower = _both_triangles(entries, len(ids))
    if options.score_column == "none":  # only whether there is an entry counts
        forward, backward = np.abs(np.sign(upper.values)), np.abs(np.sign(lower))
    else:
        forward, backward = upper.values, lower
    low = np.fmin(forward, backward)
    high = np.fmax(forward, backward)
    differing = np.flatnonzero(~np.isclose(low, high, rtol=_CLOSE, atol=0, equal_nan=True))
    if differing.size and options.duplicates is None:
        pair = differing[0]
        raise InputError(
            f"the matrix is not symmetric: {shown(ids[upper.rows[pair]])} to {shown(ids[upper.columns[pair]])} is "
            f"{upper.values[pair]:g}, and the reverse {lower[pair]:g}; "
            "give --directed, or --duplicates max, min, mean or any, or --duplicates keep for an edge each way"
        )
    if options.duplicates == "any" and not differing.size:  # a symmetric matrix states each link twice
        merged = high
    else:
        is_loop = upper.rows == upper.columns  # it has no reverse
        both = np.concatenate([forward, np.where(is_loop, np.nan, backward)])
        merged = merged_values(both, np.tile(np.arange(len(forward)), 2), options)
    return upper._replace(values=merged).where(merged != 0)


def _both_triangles(entries: Entries, size: int) -> tuple[Entries, np.ndarray]:
    """Each pair that has an entry, with its value in the upper triangle; and the same pairs' values in the lower."""
    rows, columns, values = entries
    keys = np.minimum(rows, columns) * size + np.maximum(rows, columns)
    pairs, pair_of_entry = np.unique(keys, return_inverse=True)

    def values_where(is_inside: np.ndarray) -> np.ndarray:
        of_pairs = np.zeros(len(pairs))
        of_pairs[pair_of_entry[is_inside]] = values[is_inside]
        return of_pairs

    upper = Entries(pairs // size, pairs % size, values_where(rows <= columns))
    return upper, values_where(rows >= columns)
