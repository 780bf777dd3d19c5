"""Habits of the programs that write tables, undone before the columns are chosen or the rows collected."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import replace

from probmatch.errors import InputError, shown
from probmatch.readers.options import ReadOptions
from probmatch.readers.tables.columns import Columns
from probmatch.readers.tables.table import Row, Table

_FORWARD, _BACKWARD, _BOTH, _UNKNOWN = (False,), (True,), (False, True), ()  # whether each edge of a row is reversed
_TYPES = {"directed": _FORWARD, "undirected": _BOTH, "mutual": _BOTH}
_TRUE = ("t", "true", "1")


def without_inner_quotes(table: Table) -> Table:
    """Neo4j Browser quotes its strings, and then quotes the cells."""

    def is_quoted(cell: str) -> bool:
        return len(cell) > 1 and cell[0] == cell[-1] == '"'

    columns = [own for own in range(table.width) if (given := table.values(own).given) and all(map(is_quoted, given))]

    def rows() -> Iterator[Row]:
        for number, cells in table.rows:
            yield number, [cell[1:-1] if at in columns and is_quoted(cell) else cell for at, cell in enumerate(cells)]

    return replace(table, rows=rows()) if columns else table


def with_ends_from_names(table: Table) -> Table:
    """Cytoscape's edge table has an edge's ends only in its name, as in `a (binds) b`."""
    kind_at = next((table.names.index(own) for own in ("interaction", "sharedinteraction") if own in table.names), None)

    def ends(cells: list[str], column: int) -> list[str]:
        name, kind = ("".join(cells[at : at + 1]) if at is not None else "" for at in (column, kind_at))
        found = name.split(f" ({kind}) ") if f" ({kind}) " in name else re.split(r" \([^()]*\) ", name)
        return found if len(found) == 2 else []

    def rows(column: int) -> Iterator[Row]:
        for number, cells in table.rows:
            if not (own := ends(cells, column)):
                name = shown("".join(cells[column : column + 1]))
                raise InputError(f"{table.unit} {number}: {name} is not of the form 'source (interaction) target'")
            yield number, cells[: table.width] + [""] * (table.width - len(cells)) + own

    for column, name in enumerate(table.names):
        if name in ("name", "sharedname") and table.sample and ends(table.sample[0], column):
            table.source.notes.say(f"ends from {table.title(column)}")
            header = [*(table.header or []), "source", "target"]
            return replace(table, header=header, width=table.width + 2, rows=rows(column))
    return table


def oriented(table: Table, columns: Columns, options: ReadOptions) -> Iterator[Row]:
    """The rows as edges from source to target, where a column says which way each one goes."""
    at, ways = _directions(table, columns)
    if at is None:
        return table.rows
    if not options.directed:
        if any(len(cells) >= table.width and ways(cells) in (_FORWARD, _BACKWARD) for cells in table.sample):
            table.doubts.append(f"{table.title(at)} gives edges a direction, which is dropped; --directed keeps it")
        return table.rows
    table.source.notes.say(f"directions from {table.title(at)}")
    return _turned(table.rows, table, columns, ways)


def _directions(table: Table, columns: Columns) -> tuple[int | None, Callable[[list[str]], tuple[bool, ...]]]:
    place = {name: column for column, name in enumerate(table.names)}

    def by_actor(cells: list[str]) -> tuple[bool, ...]:
        """STRING lists each pair both ways. Before version 10.5, "not acting" also stood for "not known"."""
        forward, backward = (_BACKWARD, _FORWARD) if columns.source == place["itemidb"] else (_FORWARD, _BACKWARD)
        if cells[place["aisacting"]].lower() in _TRUE:
            return forward
        if "isdirectional" in place:
            return backward if cells[place["isdirectional"]].lower() in _TRUE else _BOTH
        return _BOTH if cells[place["mode"]] == "binding" else _UNKNOWN

    if {"aisacting", "itemidb", "mode"} <= place.keys():
        return place["aisacting"], by_actor
    at = place.get("type", place.get("direction"))
    if (
        at is None
        or not table.values(at).given
        or not {cell.lower() for cell in table.values(at).given} <= _TYPES.keys()
    ):
        at = None
    return at, lambda cells: _TYPES.get(cells[at or 0].lower(), _FORWARD)


def _turned(
    rows: Iterator[Row], table: Table, columns: Columns, ways: Callable[[list[str]], tuple[bool, ...]]
) -> Iterator[Row]:
    notes = table.source.notes
    for number, cells in rows:
        own = ways(cells + [""] * (table.width - len(cells))) if len(cells) > max(columns[:2]) else _FORWARD
        if own != _FORWARD:
            notes.count(own != _BACKWARD, "row", "with no direction " + ("taken both ways" if own else "left out"))
        for is_reversed in own:
            turned = list(cells)
            if is_reversed:
                turned[columns.source], turned[columns.target] = cells[columns.target], cells[columns.source]
            yield number, turned
