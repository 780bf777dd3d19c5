"""Delimited edge lists, STRING's among them, and the other things that a delimited file turns out to be."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

from probmatch.errors import InputError
from probmatch.readers.files.finding import File
from probmatch.readers.files.text import Text
from probmatch.readers.formats import apoc_csv, matrix_text, string_db
from probmatch.readers.formats.tabular import table_graphs
from probmatch.readers.options import ReadOptions
from probmatch.readers.shared import names
from probmatch.readers.shared.found import Found, LabelTableError
from probmatch.readers.tables.columns import Columns
from probmatch.readers.tables.delimited import read_cells, read_table
from probmatch.readers.tables.dialects import with_ends_from_names, without_inner_quotes
from probmatch.readers.tables.doubts import choose_columns
from probmatch.readers.tables.scores import is_number
from probmatch.readers.tables.table import Table

_ENTITY = re.compile(r"\(:\w.*\)|\[:\w.*\]|\{.*:.*\}")  # a node or a relationship, as Neo4j Browser saves one


def read_graphs(text: Text, options: ReadOptions) -> Iterator[Found]:
    cells = read_cells(text, options.delimiter)
    if not options.file_format and not (options.names_ends or options.learns) and matrix_text.is_matrix(cells):
        yield matrix_text.matrix_of_cells(cells, options)
        return
    table = read_table(cells, options.header, lambda row: _is_header(row, options))
    if not (options.names_ends or names.named_ends(table.header or [])):
        _refuse_labels(table, text.file)
    yield from edge_table_graphs(table, options, text)


def edge_table_graphs(table: Table, options: ReadOptions, text: Text | None = None) -> list[Found]:
    if apoc_csv.is_export(table, options):
        return [apoc_csv.exported_graph(table, options)]
    if string_db.is_bare_api_table(table):
        table = replace(table, header=string_db.API_HEADER)
    table = without_inner_quotes(table)
    if not (options.names_ends or names.named_ends(table.header or [])):
        table = with_ends_from_names(table)
    if not table.sample:
        raise InputError("there is a header but no edge below it")
    columns = choose_columns(table, options, string_db.bare_download_columns(table, options))
    table.doubts += _doubts(table, columns, options)
    found = table_graphs(table, columns, options)
    number, last = text.unfinished if text else (0, "")
    if columns.score and string_db.is_download(table, columns.score) and re.search(r"[\s,;]\d\d?$", last):
        table.source.notes.warn(f"line {number} has a short score and no line end; the file may be cut short")
    if table.header is None and options.header is None and len(found) == 1 and _starts_with_sizes(table, found[0]):
        table.source.notes.warn(
            f"line {table.first[0][0]} was taken for an edge; if it counts vertices and edges, give --header"
        )
    return found


def _is_header(cells: list[str], options: ReadOptions) -> bool:
    plain = {names.plain(cell) for cell in cells}
    given = (
        options.source_column,
        options.target_column,
        options.score_column,
        options.graph_column,
        options.world_column,
    )
    asked = {names.plain(column) for column in given if isinstance(column, str) and column != "none"}
    if (asked and asked <= plain) or names.named_ends(cells) or names.names_labels(cells) or "sharedname" in plain:
        return True
    return len(cells) > 2 and names.plain(cells[-1]) in names.SCORES


def _refuse_labels(table: Table, file: File) -> None:
    unscored = not any(is_number(cell) for cells in table.sample for cell in cells[2:])
    of_nodes = "sharedname" in table.names and not {"interaction", "sharedinteraction"} & set(table.names)
    if of_nodes and " (" in "".join(table.values(table.names.index("sharedname")).cells[:1]):
        return
    if of_nodes or names.names_labels(table.header or []) or (file.named_like_labels and unscored):
        raise LabelTableError(
            "this looks like a table of labels; give it with --labels beside the graph it describes, "
            "or give --source-column and --target-column if it does hold edges"
        )


def _doubts(table: Table, columns: Columns, options: ReadOptions) -> Iterator[str]:
    source, target = table.values(columns.source), table.values(columns.target)
    guessed = not (options.names_ends or names.named_ends(table.header or []))
    if guessed and columns.score is None and table.source.in_folder and not source.shared(target):
        yield "it was read as edges, but may be a table of labels; if so, give it with --labels"
    if source.given and all(_ENTITY.fullmatch(cell[:1000]) for cell in source.given):
        yield "its cells hold whole nodes; return their names, or ask Neo4j itself with probmatch project"


def _starts_with_sizes(table: Table, found: Found) -> bool:
    first, graph = table.sample[0], found.graph
    if not all(cell.isascii() and cell.isdecimal() and len(cell) < 12 for cell in first) or len(graph.sources) < 4:
        return False
    return int(first[-1]) == len(graph.sources) - 1 and int(first[0]) >= len(graph.vertex_ids) - 2
