"""Files of vertex properties: a header, and the ids in the column named id, or else in the first."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from typing import Any
from unicodedata import normalize

from probmatch.errors import InputError, counted, listed, shown, warn
from probmatch.model.document import as_properties
from probmatch.readers import names
from probmatch.readers.found import Found, located, log
from probmatch.readers.options import ReadOptions
from probmatch.readers.tables.collect import check_name
from probmatch.readers.tables.delimited import read_table
from probmatch.readers.tables.scores import is_missing, is_number
from probmatch.readers.tables.table import Table
from probmatch.readers.text import Text
from probmatch.readers.vertex_tables import VertexTables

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
    """All the properties files of one load."""

    def __init__(self, options: ReadOptions) -> None:
        self._doubtful: dict[str, str] = {}  # the first word of a header, if it is not a usual one -> the file
        super().__init__("properties", options.property_paths, options.encoding, self._rows)

    def _rows(self, text: Text) -> dict[str, dict[str, Any]] | None:
        """Nothing for a file in a folder whose header has no word for a vertex's id."""
        table = read_table(text, None, None if text.file.in_folder else True, _is_header)
        if not _is_header(header := table.header or [""]):
            if text.file.in_folder:
                return None
            self._doubtful[header[0]] = text.file.name
        return _collect(table, text.file.name)

    def of(self, found: Found) -> dict[int, dict[str, Any]]:
        """By position. Of two files, the later counts."""
        for word in self._doubtful.keys() & found.graph.vertex_ids if self._doubtful else ():
            raise InputError(f"the first row of {self._doubtful[word]} is about the vertex {shown(word)}; {_HEADER}")
        result: dict[int, dict[str, Any]] = {}
        for position, row in self.rows_for(found):
            result[position] = result.get(position, {}) | row
        return result


def _collect(table: Table, file: str) -> dict[str, dict[str, Any]]:
    ids = table.names.index("id") if "id" in table.names else 0
    keys = _keys(table, ids)
    rows: dict[str, tuple[int, list[str]]] = {}
    for number, cells in table.rows:
        with located(f"line {number}"):
            cells = cells + [""] * (table.width - len(cells))
            vertex = normalize("NFC", check_name("the id", cells[ids]))
            if rows.setdefault(vertex, (number, cells))[1] != cells:
                raise InputError(f"the id {shown(vertex)} has other values at line {rows[vertex][0]}; give it one row")
    found: dict[str, dict[str, Any]] = {vertex: {} for vertex in rows}
    described = []
    for column, key in keys.items():
        cells_of = {vertex: cells[column] for vertex, (_, cells) in rows.items() if _is_given(cells[column], key)}
        kind, convert = ("text", str) if key == "name" else _type_of(set(cells_of.values()), f"{file}: {shown(key)}")
        described.append(f"{shown(key)} ({kind})")
        for vertex, cell in cells_of.items():
            found[vertex][key] = convert(cell)
    if not any(found.values()):
        raise InputError("there is a header but no property below it")
    log.info("%s: properties for %s: %s", file, counted(len(found), "id"), listed(described, 20))
    return found


def _is_header(cells: list[str]) -> bool:
    starts_with_id = len(cells) > 1 and names.plain(cells[0]) in (*names.VERTEX_IDS, *names.STRING_INFO_IDS)
    return (starts_with_id or "id" in map(names.plain, cells[1:])) and not names.named_ends(cells)


def _keys(table: Table, ids: int) -> dict[int, str]:
    """The name of each column's property."""
    header = table.header or []
    if (
        not header
        or any(map(is_number, header[1:]))
        or any(header[c] in table.values(c) for c in range(1, len(header)) if header[c])
    ):
        raise InputError(f"the first row looks like data; {_HEADER}")
    keys = {column: name for column, name in enumerate(header) if column != ids and name}
    if unnamed := [column for column in range(1, len(header)) if not header[column] and any(table.values(column))]:
        raise InputError(f"{table.title(unnamed[0])} has values but no name in the header")
    if len(as_properties(dict.fromkeys(keys.values()))) < len(keys):
        raise InputError(f"the header has a name twice: {table.titles(list(keys))}")
    named = [column for name in _NAMES for column in keys if table.names[column] == name]
    return keys | {column: "name" for column in named[:1] if "name" not in keys.values()}


def _is_given(cell: str, key: str) -> bool:
    """There are genes called nan and Na."""
    return cell not in ("", "-", "NA", "#N/A") if key == "name" else not is_missing(cell) or cell in ("Na", "none")


def _type_of(cells: set[str], column: str) -> tuple[str, Callable[[str], Any]]:
    for kind, (shape, convert) in _TYPES.items():
        if all(re.fullmatch(shape, cell, re.I) and math.isfinite(convert(cell)) for cell in cells):
            marked = sorted(cell for cell in cells if "," in cell or "." in cell)
            if marked and all(re.fullmatch(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", cell) for cell in marked):
                if "," in marked[0]:
                    warn(f"{column} is kept as text, as the comma in {shown(marked[0])} may mark decimals or thousands")
                    return "text", str
                if len(marked) < len(cells):
                    warn(f"{column}: the point in {shown(marked[0])} was taken to mark decimals, not thousands")
            return kind, convert
    if len(others := sorted(cell for cell in cells if not is_number(cell))) and 2 * len(others) <= len(cells):
        warn(f"{column} is kept as text, which compares with no number, because of values such as {shown(others[0])}")
    return "text", str
