"""Files of vertex properties: a header, and the ids in the column named id, or else in the first."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from typing import Any

from probmatch.errors import InputError, listed, shown
from probmatch.model.graphs.document import as_properties
from probmatch.readers.files.text import Text
from probmatch.readers.options import ReadOptions
from probmatch.readers.shared import names
from probmatch.readers.shared.found import Found
from probmatch.readers.shared.notes import Notes
from probmatch.readers.tables.delimited import read_cells, read_table
from probmatch.readers.tables.dialects import without_inner_quotes
from probmatch.readers.tables.scores import is_missing, is_number
from probmatch.readers.tables.table import Table
from probmatch.readers.vertices.ids import ID_NAMES, IdColumn, VertexTable
from probmatch.readers.vertices.tables import VertexTables

_HEADER = "a properties file needs a header, such as id,name,age"
_NAMES = ("name", "preferredname")
# A column takes the first type that all its values have. A leading zero marks a code, which is text.
_TYPES: dict[str, tuple[str, Callable[[str], Any]]] = {
    "whole numbers": (r"[-+]?(0|[1-9][0-9]{0,17})", int),
    "numbers": (r"[-+]?((0|[1-9][0-9]{0,17})(\.[0-9]*)?|\.[0-9]+)(e[-+]?[0-9]+)?", float),
    "numbers with a decimal comma": (
        r"[-+]?(0|[1-9][0-9]{0,17})(,[0-9]+)?(e[-+]?[0-9]+)?",
        lambda cell: float(cell.replace(",", ".")),
    ),
    "true or false": ("true|false", lambda cell: cell.lower() == "true"),
}


class Properties(VertexTables[dict[str, Any]]):
    """All the tables of properties of one reading."""

    noun = "properties"

    def __init__(self, options: ReadOptions) -> None:
        super().__init__(options.properties, options)

    def of(self, found: Found) -> dict[int, dict[str, Any]]:
        """By position. Of two tables, the later counts."""
        for table in self._tables:
            if not _is_header(header := table.table.header or [""]) and header[0] in found.graph.vertex_ids:
                raise InputError(
                    f"the first row of {table.source.name} is about the vertex {shown(header[0])}; {_HEADER}"
                )
        result: dict[int, dict[str, Any]] = {}
        for position, row in self.rows_for(found):
            result[position] = result.get(position, {}) | row
        return result

    def table_in(self, text: Text) -> Table | None:
        table = read_table(read_cells(text, None), None if text.file.in_folder else True, _is_header)
        return None if text.file.in_folder and not _is_header(table.header or [""]) else without_inner_quotes(table)

    def gathered(self, table: Table) -> VertexTable:
        _keys(table, 0)
        return VertexTable(table, self._options.id_column or ("id" if table.names.count("id") == 1 else None))

    def by_id(self, table: VertexTable, ids: IdColumn) -> dict[str, dict[str, Any]]:
        keys = _keys(table.table, ids.column)
        first: dict[str, int] = {}
        for position, vertex in table.rows(ids):
            earlier = first.setdefault(vertex, position)
            if any(table.columns[column][earlier] != table.columns[column][position] for column in keys):
                unit, lines = table.table.unit, table.lines
                raise InputError(
                    f"{unit} {lines[position]}: the id {shown(vertex)} has other values at {unit} {lines[earlier]}; "
                    "give it one row"
                )
        typed = {key: typed_column(key, table.columns[column], table.source.notes) for column, key in keys.items()}
        found = {
            vertex: {key: values[position] for key, (_, values) in typed.items() if values[position] is not None}
            for vertex, position in first.items()
        }
        if not any(found.values()):
            raise InputError("there is a header but no property below it")
        described = listed([f"{shown(key)} ({kind})" for key, (kind, _) in typed.items()], 20)
        table.source.notes.taken = f"properties for the ids in {table.table.title(ids.column)}: {described}"
        return found


def typed_column(key: str, cells: list[str], notes: Notes) -> tuple[str, list[Any]]:
    """The type that a column has, and its values, with None for those that are absent."""
    given = {cell for cell in cells if _is_given(cell, key)}
    kind, convert = ("text", str) if key == "name" else _type_of(given, shown(key), notes)
    return kind, [convert(cell) if cell in given else None for cell in cells]


def _is_header(cells: list[str]) -> bool:
    starts_with_id = len(cells) > 1 and names.plain(cells[0]) in ID_NAMES
    return (starts_with_id or bool({"id", "sharedname"} & {*map(names.plain, cells[1:])})) and not names.named_ends(
        cells
    )


def _keys(table: Table, ids: int) -> dict[int, str]:
    """The name of each column's property."""
    header = table.header or []
    if (
        not header
        or any(map(is_number, header[1:]))
        or any(header[c] in table.values(c).cells for c in range(1, len(header)) if header[c])
    ):
        raise InputError(f"the first row looks like data; {_HEADER}")
    keys = {column: name for column, name in enumerate(header) if column != ids and name}
    if unnamed := [
        column for column in range(1, len(header)) if not header[column] and any(table.values(column).cells)
    ]:
        raise InputError(f"{table.title(unnamed[0])} has values but no name in the header")
    if len(as_properties(dict.fromkeys(keys.values()))) < len(keys):
        raise InputError(f"the header has a name twice: {table.titles(list(keys))}")
    named = [column for name in _NAMES for column in keys if table.names[column] == name]
    return keys | {column: "name" for column in named[:1] if "name" not in keys.values()}


def _is_given(cell: str, key: str) -> bool:
    """There are genes called nan and Na."""
    return cell not in ("", "-", "NA", "#N/A") if key == "name" else not is_missing(cell) or cell in ("Na", "none")


def _type_of(cells: set[str], column: str, notes: Notes) -> tuple[str, Callable[[str], Any]]:
    for kind, (shape, convert) in _TYPES.items():
        if all(re.fullmatch(shape, cell, re.I) and math.isfinite(convert(cell)) for cell in cells):
            marked = sorted(cell for cell in cells if "," in cell or "." in cell)
            if marked and all(re.fullmatch(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", cell) for cell in marked):
                if "," in marked[0]:
                    notes.warn(
                        f"{column} is kept as text, as the comma in {shown(marked[0])} may mark decimals or thousands"
                    )
                    return "text", str
                if len(marked) < len(cells):
                    notes.warn(f"{column}: the point in {shown(marked[0])} was taken to mark decimals, not thousands")
            return kind, convert
    if len(others := sorted(cell for cell in cells if not is_number(cell))) and 2 * len(others) <= len(cells):
        notes.warn(
            f"{column} is kept as text, which compares with no number, because of values such as {shown(others[0])}"
        )
    return "text", str
