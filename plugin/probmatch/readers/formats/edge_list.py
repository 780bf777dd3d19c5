"""Delimited edge lists, STRING's among them, and the other things that a delimited file turns out to be."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from probmatch.errors import InputError
from probmatch.model.graphs.graph import Graph
from probmatch.readers.files.finding import File
from probmatch.readers.files.text import Text
from probmatch.readers.formats import apoc_csv, matrix_text, string_db
from probmatch.readers.formats.property_columns import data_in_columns, find_property_columns
from probmatch.readers.formats.tabular import table_graphs
from probmatch.readers.options import ReadOptions, named_columns
from probmatch.readers.shared import names
from probmatch.readers.shared.found import Found, LabelTableError
from probmatch.readers.tables.cell_rows import read_cells
from probmatch.readers.tables.columns import Columns
from probmatch.readers.tables.delimited import read_table
from probmatch.readers.tables.dialects import (
    with_arc_probabilities,
    with_ends_from_names,
    with_sides_apart,
    without_inner_quotes,
)
from probmatch.readers.tables.doubts import choose_columns
from probmatch.readers.tables.scores import is_number
from probmatch.readers.tables.shapes import refuse_cut_brackets, refuse_lists_of_neighbours
from probmatch.readers.tables.table import RowTable

_ENTITY = re.compile(r"\(:\w.*\)|\[:\w.*\]|\{.*:.*\}")  # a node or a relationship, as Neo4j Browser saves one
_SHORT_SCORE = re.compile(r"[\s,;]\d\d?$")  # at the end of a line, where STRING's scores have three digits


def read_graphs(text: Text, options: ReadOptions) -> Iterator[Found]:
    cells = read_cells(text, options.delimiter)
    may_be_no_edge_list = not (options.file_format or options.names_ends or options.learns)
    if may_be_no_edge_list and matrix_text.is_matrix(cells):
        yield matrix_text.matrix_of_cells(cells, options)
        return
    is_header = partial(_is_header, options=options)
    if may_be_no_edge_list:
        refuse_lists_of_neighbours(cells.content(), is_header)
    table = read_table(cells, options.header, is_header)
    if options.file_format is None and not names.named_ends(table.header or []):
        refuse_cut_brackets(table)
    refuse_table_of_labels(table, text.file, options)
    yield from edge_table_graphs(table, options, text)


def edge_table_graphs(table: RowTable, options: ReadOptions, text: Text | None = None) -> list[Found]:
    """The graphs in a table whose columns are yet to be chosen. `text` is its file, if it is delimited text."""
    if apoc_csv.is_export(table, options):
        return [apoc_csv.exported_graph(table, options)]
    if string_db.is_bare_api_table(table):
        table = replace(table, header=string_db.API_HEADER)
    table = without_inner_quotes(table)
    if not _has_named_ends(table, options):
        table = with_ends_from_names(table)
    table = with_arc_probabilities(table, options)
    if not table.sample:
        raise InputError("there is a header but no edge below it; if that line is an edge, give --no-header")
    table, columns = _with_columns(table, options)
    table.doubts += _doubts(table, columns, options)
    if options.bipartite:
        table.change_rows(with_sides_apart(table, columns, options.missing_id))
    found = table_graphs(table, columns, options, data=data_in_columns(table, columns, options))
    if text is not None:
        _warn_of_cut_score(text, table, columns)
    if table.header is None and options.header is None and len(found) == 1:
        _warn_of_line_of_sizes(table, found[0].graph)
    return found


def _with_columns(table: RowTable, options: ReadOptions) -> tuple[RowTable, Columns]:
    """Names that were made out in a comment may have been prose, so what they alone speak against is only a doubt."""
    try:
        return table, _chosen_columns(table, options)
    except InputError as objection:
        if not table.has_commented_names:
            raise
        nameless = table.without_header()
        try:
            columns = _chosen_columns(nameless, options)
        except InputError:
            raise objection from None
        nameless.doubts.append(f"by the names in the comment above the table, {objection}")
        return nameless, columns


def _chosen_columns(table: RowTable, options: ReadOptions) -> Columns:
    table.property_columns = find_property_columns(table, options)
    return choose_columns(table, options, string_db.bare_download_columns(table, options))


def _has_named_ends(table: RowTable, options: ReadOptions) -> bool:
    return options.names_ends or names.named_ends(table.header or []) is not None


def _is_header(cells: list[str], options: ReadOptions) -> bool:
    plain_cells = {names.plain(cell) for cell in cells}
    given = (
        options.source_column,
        options.target_column,
        options.score_column,
        options.graph_column,
        options.world_column,
        *named_columns(options.edge_properties),
    )
    asked = {names.plain(column) for column in given if isinstance(column, str) and column != "none"}
    if asked and asked <= plain_cells:
        return True
    if names.named_ends(cells) or names.names_labels(cells) or "sharedname" in plain_cells:
        return True
    if apoc_csv.is_header(cells):
        return True
    return len(cells) > 2 and names.plain(cells[-1]) in names.SCORES


def refuse_table_of_labels(table: RowTable, file: File, options: ReadOptions) -> None:
    if not _has_named_ends(table, options) and _holds_labels(table, file):
        raise LabelTableError(
            "this looks like a table of labels; give it with --labels beside the graph it describes, "
            "or give --source-column and --target-column if it does hold edges"
        )


def _holds_labels(table: RowTable, file: File) -> bool:
    if apoc_csv.is_header(table.header or []):
        return False
    has_interactions = "interaction" in table.names or "sharedinteraction" in table.names
    if "sharedname" in table.names and not has_interactions:
        # Of Cytoscape's two tables, that of edges has names such as `a (binds) b`.
        shared_names = table.values(table.names.index("sharedname")).cells
        return not shared_names or " (" not in shared_names[0]
    has_scores = any(is_number(cell) for cells in table.sample for cell in cells[2:])
    return names.names_labels(table.header or []) or (file.named_like_labels and not has_scores)


def _doubts(table: RowTable, columns: Columns, options: ReadOptions) -> Iterator[str]:
    sources = table.values(columns.source)
    targets = table.values(columns.target)
    is_bare = columns.score is None and not _has_named_ends(table, options)
    if is_bare and table.source.in_folder and not sources.shared(targets):
        yield "it was read as edges, but may be a table of labels; if so, give it with --labels"
    if sources.given and all(_ENTITY.fullmatch(cell[:1000]) for cell in sources.given):
        yield "its cells hold whole nodes; return their names, or ask Neo4j itself with probmatch project"


def _warn_of_cut_score(text: Text, table: RowTable, columns: Columns) -> None:
    """A download from STRING that breaks off inside its last score would still be read."""
    last = text.unfinished
    if last and columns.score and string_db.is_download(table, columns.score) and _SHORT_SCORE.search(last.text):
        table.source.notes.warn(f"line {last.first_line} has a short score and no line end; the file may be cut short")


def _warn_of_line_of_sizes(table: RowTable, graph: Graph) -> None:
    """Some files start with their numbers of vertices and edges, which then add an edge and up to two vertices."""
    number, cells = table.first_rows[0]
    are_sizes = all(cell.isascii() and cell.isdecimal() and len(cell) < 12 for cell in cells)
    if not are_sizes or len(graph.sources) < 4:
        return
    if int(cells[-1]) == len(graph.sources) - 1 and int(cells[0]) >= len(graph.vertex_ids) - 2:
        table.source.notes.warn(f"line {number} was taken for an edge; if it counts vertices and edges, give --header")
