"""Tables of the properties of whole graphs: a header, and a row for each graph."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterable

from probmatch.errors import InputError, counted, listed, shown
from probmatch.model.graphs.graph import Graph
from probmatch.readers.options import ReadOptions
from probmatch.readers.shared import names
from probmatch.readers.shared.found import located
from probmatch.readers.shared.lookalikes import appearance
from probmatch.readers.tables.table import RowTable
from probmatch.readers.vertices.ids import IdColumn, VertexTable
from probmatch.readers.vertices.properties import PropertyTables

_ID_NAMES = ("graph", "graphid", "id")  # of two such columns, the earlier here has the ids
_USUAL_ID_NAMES = (*_ID_NAMES, "taxonid", "taxon", "taxid", "network", "file", "filename")
_STRING_NAME = "stringnamecompact"  # in STRING's species.txt, which lists all its organisms
_SUFFIXES = re.compile(r"\.[A-Za-z].*")  # as in 511145.protein.links.v12.0

_Rows = dict[str, dict[str, object]]  # the properties of each id


class GraphProperties(PropertyTables):
    """All the tables of graphs' properties of one reading."""

    noun = "graph properties"
    lone_column = "name"
    name_columns = ("name", "graphname", _STRING_NAME)

    def __init__(self, options: ReadOptions) -> None:
        super().__init__(options.graph_properties, options)
        self._rows_by_table: dict[VertexTable, _Rows] = {}  # once a graph has shown which column has the ids
        self._used_ids: set[str] = set()
        self._graphs_without_row: dict[str, None] = {}

    def has_ids(self, header: list[str]) -> bool:
        plain_names = list(map(names.plain, header))
        return len(header) > 1 and (plain_names[0] in _USUAL_ID_NAMES or not set(plain_names).isdisjoint(_ID_NAMES))

    def gathered(self, table: RowTable) -> VertexTable:
        self.check_header(table)
        return VertexTable(table, id_column=None)

    def of(self, graph: Graph, alias: str | None) -> dict[str, object]:
        """Of two tables, the later counts."""
        keys = _keys_of(graph.id, alias)
        found = [row for table in self._tables if (row := self._row_in(table, keys)) is not None]
        if self._tables and not found:
            self._graphs_without_row[graph.id] = None
        return {name: value for row in found for name, value in row.items()}

    def _row_in(self, table: VertexTable, keys: list[str]) -> dict[str, object] | None:
        with located(table.source.name):
            rows = self._rows_by_table.get(table) or self._rows_if_fitting(table, keys)
            key = next((key for key in keys if key in rows), None)
            if key is None:
                _refuse_data_for_header(table.table, keys)
                return None
        self._used_ids.add(key)
        return rows[key]

    def _rows_if_fitting(self, table: VertexTable, keys: list[str]) -> _Rows:
        for column in _id_columns(table):
            if table.overlap(IdColumn(column), {key: [0] for key in keys}):
                self._rows_by_table[table] = self.by_id(table, IdColumn(column))
                return self._rows_by_table[table]
        return {}

    def close(self) -> None:
        """Tell how the tables were read, and warn of rows that fit no graph and of graphs that have no row."""
        for table in self._tables:
            self._journal.add(table.source.notes)
            if spare_ids := self._spare_ids(table):
                rows = counted(len(spare_ids), "row fits", "rows fit")
                table.source.notes.warn(f"{rows} no graph: {_listed(spare_ids)}")
        if self._graphs_without_row:
            graphs = counted(len(self._graphs_without_row), "graph has", "graphs have")
            hint = self._hint_for(next(iter(self._graphs_without_row)))
            self._tables[0].source.notes.warn(f"{graphs} no row: {_listed(self._graphs_without_row)}; {hint}")
        self._journal.close()

    def _spare_ids(self, table: VertexTable) -> list[str]:
        if _STRING_NAME in table.table.names:
            return []
        ids = self._rows_by_table.get(table) or table.distinct[_id_columns(table)[0]]
        return [graph_id for graph_id in ids if graph_id and graph_id not in self._used_ids]

    def _hint_for(self, graph_id: str) -> str:
        keys = _keys_of(graph_id, alias=None)
        for table in self._tables:
            for column, cells in enumerate(table.distinct):
                if table not in self._rows_by_table and not cells.keys().isdisjoint(keys):
                    return f"if {table.table.title(column)} has the graphs' ids, put it first or call it graph"
        spare_ids = [spare for table in self._tables for spare in self._spare_ids(table)]
        with_ending = [spare for spare in spare_ids if graph_id in spare]
        if close := with_ending or difflib.get_close_matches(graph_id, spare_ids, 1):
            return f"if the row of {shown(close[0])} is meant for it, write {shown(graph_id)} there"
        return f"a row names its graph by the id, as in {' or '.join(map(shown, keys))}"


def _keys_of(graph_id: str, alias: str | None) -> list[str]:
    """What a table may call a graph, the surest first."""
    keys = [graph_id, alias, _SUFFIXES.sub("", graph_id)]
    return list(dict.fromkeys(appearance(key) for key in keys if key))


def _id_columns(table: VertexTable) -> list[int]:
    """Those that may have the ids. An index in front may be a data frame's own, or count graphs that have no id."""
    rows = table.table
    for name in _ID_NAMES:
        if name in rows.names:
            return [rows.names.index(name)]
    is_second_unique = rows.width > 2 and len(table.distinct[1]) == len(table.lines)
    in_front = [1, 0] if rows.is_index(0) and is_second_unique else [0]
    return in_front + [column for column, name in enumerate(rows.names) if name in _USUAL_ID_NAMES]


def _refuse_data_for_header(table: RowTable, keys: list[str]) -> None:
    first_cell, *_ = table.header or [""]
    if first_cell in keys and names.plain(first_cell) not in _USUAL_ID_NAMES:
        raise InputError(f"the first row is about the graph {shown(first_cell)}; it needs a header, such as graph,name")


def _listed(ids: Iterable[str]) -> str:
    return listed([shown(graph_id) for graph_id in ids])
