"""Delimited edge lists, STRING's among them."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

from probmatch.errors import InputError, warn
from probmatch.readers import names
from probmatch.readers.files import File
from probmatch.readers.formats import string_db
from probmatch.readers.found import Found, LabelTableError
from probmatch.readers.options import ReadOptions
from probmatch.readers.tables.collect import collect, report
from probmatch.readers.tables.columns import Columns, choose_columns
from probmatch.readers.tables.delimited import read_table
from probmatch.readers.tables.edge_set import EdgeSet
from probmatch.readers.tables.scores import Scores, is_number
from probmatch.readers.tables.table import Table
from probmatch.readers.text import Text


def read_graphs(text: Text, options: ReadOptions) -> Iterator[Found]:
    table = read_table(text, options.delimiter, options.header, lambda cells: _is_header(cells, options))
    if string_db.is_bare_api_table(table):
        table = replace(table, header=string_db.API_HEADER)
    ends_known = options.source_column or options.target_column or names.named_ends(table.header or [])
    if not ends_known:
        _refuse_labels(table, text.file)
    if not table.sample:
        raise InputError("there is a header but no edge below it")
    columns = choose_columns(table, options)
    if not ends_known and columns.score is None and text.file.in_folder and _maps_one_way(table, columns):
        warn(f"{text.file.name} was read as edges, but may be a table of labels; if so, give it with --labels")
    found = table_graphs(table, columns, text.file, options)
    number, last = text.unfinished
    if columns.score and string_db.is_download(table, columns.score) and re.search(r"[\s,;]\d\d?$", last):
        warn(f"{text.file.name}: line {number} has a short score and no line end; the file may be cut short")
    yield from found


def table_graphs(table: Table, columns: Columns, file: File, options: ReadOptions) -> list[Found]:
    edge_sets = table_edges(table, columns, file, options, EdgeSet(file.graph_id, table.unit, options.directed))
    return [Found(edges.graph(table.vertices, options), table.vertices) for edges in edge_sets]


def table_edges(
    table: Table, columns: Columns, file: File, options: ReadOptions, default: EdgeSet, quiet: bool = False
) -> list[EdgeSet]:
    scale = options.scale or _evident_scale(table, columns.score)
    table.rows = string_db.with_aliases(table.rows, table, columns, file)
    if options.recombines:
        table.rows = string_db.recombined(table.rows, table, columns.score, scale, options, file)
    scores = Scores(1 if options.recombines else scale, options.empty_score)
    edge_sets = collect(table, columns, scores, default)
    if not quiet:
        report(file, table, columns, scale, scores, options)
    return edge_sets


def _evident_scale(table: Table, score: int | None) -> float:
    if score is None or table.header is None:
        return 1
    if "%" in table.header[score] or "percent" in table.names[score]:
        return 100
    return 1000 if string_db.is_download(table, score) else 1


def _is_header(cells: list[str], options: ReadOptions) -> bool:
    plain = {names.plain(cell) for cell in cells}
    given = (options.source_column, options.target_column, options.score_column, options.graph_column)
    asked = {names.plain(column) for column in given if isinstance(column, str) and column != "none"}
    if (asked and asked <= plain) or names.named_ends(cells) or names.names_labels(cells):
        return True
    return len(cells) > 2 and names.plain(cells[-1]) in names.SCORES


def _refuse_labels(table: Table, file: File) -> None:
    unscored = not any(is_number(cell) for cells in table.sample for cell in cells[2:])
    if names.names_labels(table.header or []) or (file.named_like_labels and unscored):
        raise LabelTableError(
            "this looks like a table of labels; give it with --labels beside the graph it describes, "
            "or give --source-column and --target-column if it does hold edges"
        )


def _maps_one_way(table: Table, columns: Columns) -> bool:
    return set(table.values(columns.source)).isdisjoint(table.values(columns.target))
