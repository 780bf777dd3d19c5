"""Files of vertex properties: a header, and the ids in the column named id, or else in the first."""

from __future__ import annotations

import itertools
from dataclasses import replace

from probmatch.errors import InputError, listed, shown
from probmatch.model.graphs.graph import Graph
from probmatch.model.graphs.properties import as_properties
from probmatch.readers.files.finding import File
from probmatch.readers.files.text import Text
from probmatch.readers.options import ReadOptions
from probmatch.readers.shared import names
from probmatch.readers.shared.found import Found, located
from probmatch.readers.tables.cell_rows import read_cells
from probmatch.readers.tables.comments import column_names
from probmatch.readers.tables.delimited import read_table
from probmatch.readers.tables.dialects import without_inner_quotes
from probmatch.readers.tables.scores import is_number
from probmatch.readers.tables.table import RowTable
from probmatch.readers.vertices.ids import ID_NAMES, IdColumn, VertexTable
from probmatch.readers.vertices.tables import VertexTables
from probmatch.readers.vertices.types import typed_column

_NEEDS_HEADER = "a properties file needs a header, such as id,name,age"


class PropertyTables(VertexTables[dict[str, object]]):
    """Tables in which each column but that of the ids is a property."""

    name_columns: tuple[str, ...]  # the first of these that a table has becomes the property `name`

    def has_ids(self, header: list[str]) -> bool:
        """Whether a row shows by its names that it is the header."""
        raise NotImplementedError

    def table_in(self, text: Text) -> RowTable | None:
        """A file that the user named has a header. One in a folder must show it by its names."""
        in_folder = text.file.in_folder
        table = read_table(read_cells(text, None), has_header=None if in_folder else True, is_header=self.has_ids)
        has_commented_index = table.has_commented_names and table.names[0] == "index"  # as Netzschleuder's nodes.csv
        if in_folder and not (self.is_meant(table.header or [""], text.file) or has_commented_index):
            return None
        return without_inner_quotes(table)

    def is_meant(self, header: list[str], file: File) -> bool:
        return self.has_ids(header)

    def check_header(self, table: RowTable) -> None:
        """A faulty header is refused before any graph is read."""
        _keys(table, id_column=0, name_columns=self.name_columns)

    def by_id(self, table: VertexTable, ids: IdColumn) -> dict[str, dict[str, object]]:
        notes = table.source.notes
        keys = _keys(table.table, ids.column, self.name_columns)
        rows = _row_of_each_id(table, ids, list(keys))
        typed = {key: typed_column(key, table.columns[column], notes) for column, key in keys.items()}
        properties = {
            vertex: {key: values[row] for key, (_, values) in typed.items() if values[row] is not None}
            for vertex, row in rows.items()
        }
        if not any(properties.values()):
            raise InputError("there is a header but no property below it")
        described = listed([f"{shown(key)} ({column.type_name})" for key, column in typed.items()], 20)
        notes.taken = f"properties for the ids in {table.table.title(ids.column)}: {described}"
        return properties


class Properties(PropertyTables):
    """All the tables of vertices' properties of one reading."""

    noun = "properties"
    name_columns = ("name", "preferredname")

    def __init__(self, options: ReadOptions) -> None:
        super().__init__(options.properties, options)

    def of(self, found: Found) -> dict[int, dict[str, object]]:
        """The properties of a graph's vertices, by position. Of two tables, the later counts."""
        self._tables = [self._with_true_header(table, found.graph) for table in self._tables]
        properties: dict[int, dict[str, object]] = {}
        for position, row in self.rows_for(found):
            properties[position] = properties.get(position, {}) | row
        return properties

    def _with_true_header(self, table: VertexTable, graph: Graph) -> VertexTable:
        """In a table of texts, only the graph shows that the first row is no header. A comment may then be one."""
        rows = table.table
        first = rows.header or [""]
        if _is_header(first) or rows.has_commented_names:
            return table
        commented = column_names([text for _, text in rows.preamble], [first], rows.width, _is_header)
        if first[0] not in graph.vertex_ids:
            if commented and not any(rows.values(column).numeric for column in range(rows.width)):
                table.source.notes.warn(
                    f"the row of {shown(first[0])} was taken for the header; if the comment above it is the header, "
                    "remove its mark, and else the comment"
                )
            return table
        if commented is None:
            vertex = shown(first[0])
            raise InputError(f"the first row of {table.source.name} is about the vertex {vertex}; {_NEEDS_HEADER}")
        below = zip(table.lines, map(list, zip(*table.columns, strict=True)), strict=True)
        all_rows = itertools.chain([(table.lines[0] - 1, first)], below)
        with located(table.source.name):
            return self.gathered(replace(rows, header=commented, rows=all_rows, has_commented_names=True))

    def is_meant(self, header: list[str], file: File) -> bool:
        return _is_header(header)

    def has_ids(self, header: list[str]) -> bool:
        asked = self._options.id_column
        return _is_header(header) or (isinstance(asked, str) and names.plain(asked) in map(names.plain, header))

    def gathered(self, table: RowTable) -> VertexTable:
        self.check_header(table)
        named_id = "id" if table.names.count("id") == 1 else None
        return VertexTable(table, self._options.id_column or named_id)


def _row_of_each_id(table: VertexTable, ids: IdColumn, value_columns: list[int]) -> dict[str, int]:
    """An id may have several rows only if they agree. Genes often share a name, which then names none of them."""
    first_rows: dict[str, int] = {}
    shared_names = set()
    for row, vertex in table.rows(ids):
        earlier = first_rows.setdefault(vertex, row)
        if any(table.columns[column][earlier] != table.columns[column][row] for column in value_columns):
            unit = table.table.unit
            fault = (
                f"{unit} {table.lines[row]}: the id {shown(vertex)} has other values at {unit} {table.lines[earlier]}"
            )
            if not ids.has_synonyms:
                raise InputError(f"{fault}; give it one row")
            table.source.notes.warn(f"{fault}, so it gets no properties, like any other such name; give it one row")
            shared_names.add(vertex)
    return {vertex: row for vertex, row in first_rows.items() if vertex not in shared_names}


def _is_header(cells: list[str]) -> bool:
    starts_with_id = len(cells) > 1 and names.plain(cells[0]) in ID_NAMES
    has_id_later = any(names.plain(cell) in ("id", "sharedname") for cell in cells[1:])
    return (starts_with_id or has_id_later) and not names.named_ends(cells)


def _keys(table: RowTable, id_column: int, name_columns: tuple[str, ...]) -> dict[int, str]:
    """The name of each column's property."""
    header = table.header or []
    _check_header(table, header)
    keys = {column: name for column, name in enumerate(header) if column != id_column and name}
    checked_names = as_properties(dict.fromkeys(keys.values()))
    if len(checked_names) < len(keys):
        raise InputError(f"the header has a name twice: {table.titles(list(keys))}")
    with_names = [column for name in name_columns for column in keys if table.names[column] == name]
    if with_names and "name" not in keys.values():
        keys[with_names[0]] = "name"
    return keys


def _check_header(table: RowTable, header: list[str]) -> None:
    after_first = range(1, len(header))
    recurs_below = any(header[column] and header[column] in table.values(column).cells for column in after_first)
    if not header or any(map(is_number, header[1:])) or recurs_below:
        raise InputError(f"the first row looks like data; {_NEEDS_HEADER}")
    for column in after_first:
        if not header[column] and any(table.values(column).cells):
            raise InputError(f"{table.title(column)} has values but no name in the header")
