"""Cytoscape's simple interaction format: a source, a relation and any number of targets, or a vertex alone."""

from __future__ import annotations

from collections.abc import Iterator

from probmatch.errors import InputError
from probmatch.readers.files.text import Text
from probmatch.readers.formats.tabular import table_graphs
from probmatch.readers.options import ReadOptions
from probmatch.readers.shared.found import Found
from probmatch.readers.tables.collect import check_name
from probmatch.readers.tables.columns import Columns
from probmatch.readers.tables.delimited import read_cells
from probmatch.readers.tables.edge_set import EdgeSet
from probmatch.readers.tables.header import filled_width
from probmatch.readers.tables.table import Row, Table


def read_graphs(text: Text, options: ReadOptions) -> Iterator[Found]:
    # In a file with any tab, a space is part of a name.
    file, top, rest, _ = read_cells(text, options.delimiter or ("\t" if "\t" in text.start else " "))
    edges = EdgeSet(file.graph_id, "line", options.directed)

    def rows() -> Iterator[Row]:
        for number, cells in (row for part in (top, rest) for row in part if not row[1][0].startswith("#")):
            width = filled_width(cells)
            if width == 2:
                raise InputError(f"line {number}: SIF has a source, a relation and targets; the file may be cut short")
            if width == 1:
                edges.declare(check_name(f"line {number}: the id", cells[0]))
            yield from ((number, [cells[0], cells[1], target]) for target in cells[2:] if target)

    file.notes.taken = "SIF"
    labelled = options.edge_label_column not in (None, "none") or not (options.edge_label_column or options.names_ends)
    yield from table_graphs(
        Table(file, ["source", "relation", "target"], 3, rows()),
        Columns(0, 2, edge_label=1 if labelled else None),
        options,
        edges,
    )
