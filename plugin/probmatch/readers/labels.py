"""Labels files: vertex ids in the first column, their labels in another."""

from __future__ import annotations

import re
from unicodedata import normalize

from probmatch import limits
from probmatch.errors import InputError, counted, shown
from probmatch.readers import names
from probmatch.readers.found import Found, log
from probmatch.readers.options import ReadOptions
from probmatch.readers.tables.collect import check_name
from probmatch.readers.tables.delimited import read_table
from probmatch.readers.tables.table import Table
from probmatch.readers.text import Text
from probmatch.readers.vertex_tables import VertexTables

_SEPARATORS = re.compile(r"[,;|]")
_PROSE = ("preferredname", "annotation", "description")  # a comma there is part of the name


class Labels(VertexTables[tuple[str, ...]]):
    """All the labels files of one load."""

    def __init__(self, options: ReadOptions) -> None:
        super().__init__("labels", options.label_paths, options.encoding, lambda text: _read(text, options))

    def of(self, found: Found) -> dict[str, tuple[str, ...]]:
        result: dict[str, tuple[str, ...]] = {}
        for position, labels in self.rows_for(found):
            vertex = found.graph.vertex_ids[position]
            result[vertex] = _joined(vertex, result[vertex], labels) if vertex in result else labels
        return result


def _joined(vertex: str, labels: tuple[str, ...], more: tuple[str, ...]) -> tuple[str, ...]:
    joined = tuple(dict.fromkeys(labels + more))
    if len(joined) > limits.VERTEX_LABELS:
        raise InputError(f"the vertex {shown(vertex)} has more than the limit of {limits.VERTEX_LABELS} labels")
    return joined


def _read(text: Text, options: ReadOptions) -> dict[str, tuple[str, ...]] | None:
    """Nothing for a file in a folder that is not a table of labels."""
    table, file = read_table(text, None, None, lambda cells: _is_header(cells, options), ragged=True), text.file
    is_labels = names.names_labels(table.header or []) or file.named_like_labels
    if file.in_folder and (not is_labels or names.named_ends(table.header or [])):
        return None
    column = table.find(options.label_column or 2, "--label-column")
    labels = _collect(table, column)
    log.info("%s: labels for %s from %s", file.name, counted(len(labels), "id"), table.title(column))
    return labels


def _is_header(cells: list[str], options: ReadOptions) -> bool:
    if isinstance(options.label_column, str) and names.plain(options.label_column) in map(names.plain, cells):
        return True
    return len(cells) > 1 and bool(names.names_labels(cells) or names.named_ends(cells) or _starts_with_id(cells))


def _starts_with_id(cells: list[str]) -> bool:
    return names.plain(cells[0]) in names.VERTEX_IDS


def _collect(table: Table, column: int) -> dict[str, tuple[str, ...]]:
    labels: dict[str, tuple[str, ...]] = {}
    for number, cells in table.rows:
        cell = cells[column] if column < len(cells) else ""
        parts = [cell] if table.names[column] in _PROSE else _SEPARATORS.split(cell)
        try:
            if own := tuple(check_name("a label", part.strip()) for part in parts if part.strip()):
                vertex = normalize("NFC", check_name("the id", cells[0]))  # systems differ in how they spell an accent
                labels[vertex] = _joined(vertex, labels.get(vertex, ()), own)
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
    if not labels:
        raise InputError(f"{table.title(column)} holds no label; choose another with --label-column")
    return labels
