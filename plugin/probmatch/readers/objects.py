"""Graphs as Python objects: dicts, NetworkX graphs, data frames, Arrow's tables, matrices, and lists of edges."""

from __future__ import annotations

import itertools
import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from probmatch.errors import InputError, shown
from probmatch.model.graphs.convert import is_networkx
from probmatch.model.graphs.graph import Graph
from probmatch.readers.files.finding import is_path
from probmatch.readers.formats.documents import TABLE_OPTIONS, document_graph
from probmatch.readers.formats.edge_list import edge_table_graphs
from probmatch.readers.formats.json_graphs import is_edge_record, json_graph, record_table
from probmatch.readers.formats.matrix import counting_from, matrix_graph, sparse_entries
from probmatch.readers.formats.matrix_entries import Entries
from probmatch.readers.formats.networks import network_graph
from probmatch.readers.options import ReadOptions
from probmatch.readers.shared.found import Found, InputSource
from probmatch.readers.shared.spelling import cell_text
from probmatch.readers.tables.arrow_tables import arrow_matrix, arrow_table, is_arrow
from probmatch.readers.tables.frames import frame_table, is_frame, row_table

_TRANSPOSE = "if each column is an edge, transpose it, and give --source-column 1 and --target-column 2"


def is_sparse(value: object) -> bool:
    module = sys.modules.get("scipy.sparse")  # a caller who holds such a matrix has imported it
    return module is not None and module.issparse(value)


def _is_row(value: object) -> bool:
    """Whether a value is two ids, perhaps with a score or more after them."""
    if not isinstance(value, tuple | list) or len(value) < 2:
        return False
    return all(isinstance(end, str | int | float | np.generic) for end in value[:2])


def is_one_source(value: object) -> bool:
    """Whether a value is read as a whole, and is no collection of sources."""
    if is_sparse(value):  # one in the format DOK is a dict too
        return True
    if isinstance(value, np.ndarray):
        is_stack_of_matrices = value.ndim == 3
        is_list_of_objects = value.ndim == 1 and value.dtype == object
        return not (is_stack_of_matrices or is_list_of_objects)
    if isinstance(value, list | tuple):
        return bool(value) and (_is_row(value[0]) or is_edge_record(value[0]))
    if isinstance(value, Mapping):
        return not value or not all(map(_is_graph, value.values()))
    return not isinstance(value, Iterable) or is_path(value) or _is_graph(value) or isinstance(value, bytes)


def _is_graph(value: object) -> bool:
    if is_sparse(value) or (isinstance(value, np.ndarray) and value.ndim == 2):
        return True
    is_document = isinstance(value, Mapping) and "vertices" in value and "edges" in value
    return isinstance(value, Graph) or is_document or is_networkx(value) or is_frame(value) or is_arrow(value)


def object_graphs(value: Any, source: InputSource, options: ReadOptions) -> list[Found]:
    """The graphs in one source. Only a table with a column of graphs has several."""
    if isinstance(value, Graph):
        return [Found(_under_options(value, source, options))]
    if isinstance(value, np.ndarray) or is_sparse(value):
        return _array_graphs(value, source, options)
    if isinstance(value, Mapping):
        return [json_graph(value, source.graph_id, source, options)]
    if is_networkx(value):
        return [network_graph(value, source.graph_id, source, options)]
    if is_frame(value):
        return _frame_graphs(value, source, options)
    if is_arrow(value):
        return _arrow_graphs(value, source, options)
    if isinstance(value, list | tuple):
        return _list_graphs(value, source, options)
    raise InputError(f"{shown(value)} is not a graph; give a path, a NetworkX graph, a data frame, a matrix or a dict")


def _under_options(graph: Graph, source: InputSource, options: ReadOptions) -> Graph:
    """A graph that has been read before is read again only if an option is about its edges."""
    about_edges = ("min_score", "recombines", "duplicates", "edge_properties", *TABLE_OPTIONS)
    if not any(getattr(options, name) for name in about_edges):
        return graph
    read_again = document_graph(graph.to_dict(), source.graph_id, source, options)
    return replace(read_again, score_name=graph.score_name)


def _list_graphs(edges: Sequence[Any], source: InputSource, options: ReadOptions) -> list[Found]:
    if is_edge_record(edges[0]):
        records = ((f"record {number}", edge) for number, edge in enumerate(edges, 1))
        return edge_table_graphs(record_table(records, source, options), options)
    for number, row in enumerate(edges, 1):
        if not _is_row(row):
            raise InputError(f"row {number}: {shown(row)} is not an edge")
    if not options.names_ends and _is_square_of_numbers(edges):
        raise InputError("a square of numbers may be a matrix or edges; give a NumPy array, or --source-column 1")
    width = max(map(len, edges))
    return edge_table_graphs(row_table(None, width, edges, source), options)


def _is_square_of_numbers(rows: Sequence[Sequence[object]]) -> bool:
    is_square = all(len(row) == len(rows) for row in rows)
    return is_square and not any(isinstance(cell, str) for cell in itertools.chain.from_iterable(rows))


def _array_graphs(array: Any, source: InputSource, options: ReadOptions) -> list[Found]:
    if array.dtype.names and array.ndim == 1:  # its records have named fields
        return edge_table_graphs(row_table(list(array.dtype.names), len(array.dtype.names), array, source), options)
    if len(array.shape) != 2:
        raise InputError(
            f"an array of shape {array.shape} is no matrix; build a matrix or a data frame from it in Python, and give "
            "that to probmatch.read"
        )
    if options.names_ends and isinstance(array, np.ndarray):
        if _has_a_column_an_edge(array):
            source.notes.warn(f"each of its {len(array)} rows was taken for an edge; {_TRANSPOSE}")
        return edge_table_graphs(row_table(None, array.shape[1], np.asarray(array), source), options)
    if _has_a_column_an_edge(array):
        raise InputError(f"a matrix must be square, and not of shape {array.shape}; {_TRANSPOSE}")
    if array.shape[0] != array.shape[1] or options.names_ends:
        raise InputError(
            f"a matrix must be square, and not of shape {array.shape}; for a row an edge, give --source-column 1 and "
            "--target-column 2, and for two kinds of vertex, a data frame with names and --file-format matrix"
        )
    ids = counting_from(0, array.shape[0], source)
    entries = sparse_entries(array, source, options) if is_sparse(array) else Entries.of(array)
    return [matrix_graph(entries, ids, ids, source, options)]


def _has_a_column_an_edge(array: Any) -> bool:
    """Whether it has the shape of PyTorch Geometric's edge_index."""
    height, width = array.shape
    return isinstance(array, np.ndarray) and height == 2 and width > 3 and array.dtype.kind in "iu"


def _arrow_graphs(table: Any, source: InputSource, options: ReadOptions) -> list[Found]:
    may_be_matrix = not (options.names_ends or options.file_format == "edges")
    matrix = arrow_matrix(table, is_asked=options.file_format == "matrix") if may_be_matrix else None
    if matrix is None:
        return edge_table_graphs(arrow_table(table, source), options)
    return [matrix_graph(Entries.of(matrix.values), matrix.row_names, matrix.column_names, source, options)]


def _frame_graphs(frame: Any, source: InputSource, options: ReadOptions) -> list[Found]:
    if not _is_matrix_frame(frame, options):
        return edge_table_graphs(frame_table(frame, source), options)
    if not _is_numeric(frame):
        raise InputError("a matrix holds only numbers; move the names of its rows into the index")
    is_narrow = all(dtype == np.float32 for dtype in frame.dtypes)
    values = frame.to_numpy(np.float32 if is_narrow else float, na_value=np.nan)
    return [matrix_graph(Entries.of(values), _texts(frame.index), _texts(frame.columns), source, options)]


def _is_matrix_frame(frame: Any, options: ReadOptions) -> bool:
    """Unless the options say, a frame is a matrix if it holds numbers and its rows are named like its columns."""
    if frame.ndim != 2 or options.names_ends or options.file_format == "edges":
        return False
    if options.file_format == "matrix":
        return True
    height, width = frame.shape
    if height == 0 or (height != width and not options.file_format):
        return False
    return set(_texts(frame.index)) == set(_texts(frame.columns)) and _is_numeric(frame)


def _texts(axis: Iterable[object]) -> list[str]:
    return [cell_text(name) for name in axis]


def _is_numeric(frame: Any) -> bool:
    return all(dtype.kind in "biuf" for dtype in frame.dtypes)
