"""The columns of an edge list that --edge-properties asks for, and their values."""

from __future__ import annotations

from array import array
from collections.abc import Iterator
from functools import partial

import numpy as np

from probmatch.errors import InputError, listed, shown
from probmatch.model.graphs.edge_properties import check_column_count, usable_columns
from probmatch.model.graphs.properties import left_out, property_name
from probmatch.readers.options import ReadOptions, named_columns
from probmatch.readers.shared.names import named_ends
from probmatch.readers.shared.notes import Notes
from probmatch.readers.tables.columns import Columns
from probmatch.readers.tables.edge_data import EdgeData, Placed
from probmatch.readers.tables.table import RowTable, TableRow, ValuesOf, cell_at
from probmatch.readers.vertices.types import typed_column


def find_property_columns(table: RowTable, options: ReadOptions) -> list[int]:
    """Those that are named one by one. Without the column that is called an end, any other might be taken for it."""
    found = [table.find(column, "--edge-properties") for column in named_columns(options.edge_properties)]
    if found and None in (options.source_column, options.target_column):
        ends = [end for end in named_ends(table.header or []) or () if end in found]
        if ends:
            raise InputError(
                f"--edge-properties names {table.title(ends[0])}, which seems to be an end of the edges; leave it "
                "out, or give --source-column and --target-column"
            )
    return list(dict.fromkeys(found))


def score_name_in(table: RowTable, columns: Columns) -> str | None:
    if columns.score is None or columns.world is not None or table.header is None:
        return None
    name = table.header[columns.score]
    return None if name in ("", "probability") else name


def data_in_columns(table: RowTable, columns: Columns, options: ReadOptions) -> EdgeData:
    """The rows must not have been gone through yet."""
    notes = table.source.notes
    notes.has_edge_properties = True
    score_name = score_name_in(table, columns)
    chosen = table.property_columns
    if options.edge_properties == "all":
        chosen = [column for column in range(table.width) if column not in columns and not table.is_index(column)]
    if not chosen:
        return EdgeData(score_name)
    positions = _positions_by_name(table, chosen)
    if table.typed_values is not None:
        return EdgeData(score_name, partial(_with_own_types, table.typed_values, positions, notes))
    cells = _Cells(positions, notes)
    table.change_rows(cells.noted_from(table.rows))
    return EdgeData(score_name, cells.typed)


def _positions_by_name(table: RowTable, chosen: list[int]) -> dict[str, int]:
    check_column_count(len(chosen))
    positions = {}
    for column in chosen:
        title = table.header[column] if table.header else ""
        name = property_name(title or f"column_{column + 1}")
        if name in positions:
            raise InputError(f"two columns are named {shown(name)}; rename one, or give --edge-properties with numbers")
        positions[name] = column
    return positions


def _with_own_types(values_of: ValuesOf, positions: dict[str, int], notes: Notes) -> Placed:
    unusable: set[str] = set()
    columns = usable_columns({name: list(values_of(column)) for name, column in positions.items()}, unusable)
    if unusable:
        notes.warn(left_out(unusable, "edge"))
    notes.say(f"edge properties {listed(list(map(shown, positions)), 20)}")
    return Placed.in_order(columns)


class _Cells:
    """The text of some columns, gathered while the rows go by."""

    def __init__(self, positions: dict[str, int], notes: Notes) -> None:
        self._positions = positions
        self._notes = notes
        self._cells: dict[str, list[str]] = {name: [] for name in positions}
        self._places = array("I")

    def noted_from(self, rows: Iterator[TableRow]) -> Iterator[TableRow]:
        gathering = [(column, self._cells[name]) for name, column in self._positions.items()]
        for row in rows:
            place, cells = row
            self._places.append(place)
            for column, gathered in gathering:
                gathered.append(cell_at(cells, column))
            yield row

    def typed(self) -> Placed:
        """The text is given up a column at a time, to make room."""
        columns = {}
        described = []
        for name in self._positions:
            type_name, columns[name] = typed_column(name, self._cells.pop(name), self._notes)
            described.append(f"{shown(name)} ({type_name})")
        self._notes.say(f"edge properties {listed(described, 20)}")
        return Placed(columns, np.asarray(self._places))
