"""Habits of the programs that write tables, undone before the columns are chosen or the rows collected."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

from probmatch.errors import InputError, shown
from probmatch.readers.options import ReadOptions
from probmatch.readers.shared import names
from probmatch.readers.shared.found import VertexFacts
from probmatch.readers.tables.columns import Columns
from probmatch.readers.tables.scores import as_number, is_number, without_noise
from probmatch.readers.tables.table import RowTable, TableRow, cell_at
from probmatch.support.padding import padded

_Ways = tuple[bool, ...]  # the edges that a row gives, each as whether it is reversed
_FORWARD: _Ways = (False,)
_BACKWARD: _Ways = (True,)
_BOTH: _Ways = (False, True)
_UNKNOWN: _Ways = ()
_WAYS_BY_TYPE = {"directed": _FORWARD, "undirected": _BOTH, "mutual": _BOTH}  # Gephi's words
_TRUE = ("t", "true", "1")


def without_inner_quotes(table: RowTable) -> RowTable:
    """Neo4j Browser quotes its strings, and then quotes the cells."""
    quoted_columns = []
    for column in range(table.width):
        given = table.values(column).given
        if given and all(map(_is_quoted, given)):
            quoted_columns.append(column)
    if not quoted_columns:
        return table
    return replace(table, rows=_unquoted(table.rows, quoted_columns))


def _is_quoted(cell: str) -> bool:
    return len(cell) > 1 and cell[0] == cell[-1] == '"'


def _unquoted(rows: Iterator[TableRow], quoted_columns: list[int]) -> Iterator[TableRow]:
    for number, cells in rows:
        unquoted = list(cells)
        for column in quoted_columns:
            if column < len(cells) and _is_quoted(cells[column]):
                unquoted[column] = cells[column][1:-1]
        yield number, unquoted


def with_ends_from_names(table: RowTable) -> RowTable:
    """Cytoscape's edge table has an edge's ends only in its name, as in `a (binds) b`. They become two more columns."""
    kind_columns = [table.names.index(name) for name in ("interaction", "sharedinteraction") if name in table.names]
    kind_at = kind_columns[0] if kind_columns else None
    for column, name in enumerate(table.names):
        if name in ("name", "sharedname") and table.sample and _ends_in_name(table.sample[0], column, kind_at):
            table.source.notes.say(f"ends from {table.title(column)}")
            header = [*(table.header or []), "source", "target"]
            return replace(table, header=header, width=table.width + 2, rows=_with_ends(table, column, kind_at))
    return table


def _ends_in_name(cells: list[str], name_at: int, kind_at: int | None) -> list[str]:
    """Two ends, or none. The row's kind of interaction tells its brackets from any in the ends' names."""
    name = cell_at(cells, name_at)
    kind = "" if kind_at is None else cell_at(cells, kind_at)
    separator = f" ({kind}) "
    ends = name.split(separator) if separator in name else re.split(r" \([^()]*\) ", name)
    return ends if len(ends) == 2 else []


def _with_ends(table: RowTable, name_at: int, kind_at: int | None) -> Iterator[TableRow]:
    for number, cells in table.rows:
        ends = _ends_in_name(cells, name_at, kind_at)
        if not ends:
            name = shown(cell_at(cells, name_at))
            raise InputError(f"{table.unit} {number}: {name} is not of the form 'source (interaction) target'")
        yield number, padded(cells[: table.width], table.width) + ends


def with_arc_probabilities(table: RowTable, options: ReadOptions) -> RowTable:
    """The table of bnlearn's `boot.strength`, with a column of probabilities.

    Its strength is the probability that two vertices are joined at all. Its direction is the probability that the arc
    runs from the row's source to its target, given that they are joined.
    """
    if not {"strength", "direction"} <= set(table.names) or set(table.names) & set(names.SCORES):
        return table
    strength_at = table.names.index("strength")
    direction_at = table.names.index("direction")
    if not all(_holds_probabilities(table, column) for column in (strength_at, direction_at)):
        return table
    strength = table.title(strength_at)
    direction = table.title(direction_at)
    if options.score_column is not None:
        if options.directed and options.score_column != "none":
            table.doubts.append(
                f"in bnlearn's tables, an arc's probability is {strength} times {direction}; leave out --score-column "
                "to get that"
            )
        return table
    if options.directed:
        table.source.notes.say(f"probabilities are {strength} times {direction}")
        factors = [strength_at, direction_at]
    else:
        table.doubts.append(f"{direction} gives edges a direction, which is dropped; --directed keeps it")
        factors = [strength_at]
    header = [*(table.header or []), "probability"]
    return replace(table, header=header, width=table.width + 1, rows=_with_products(table, factors))


def _holds_probabilities(table: RowTable, column: int) -> bool:
    numbers = table.values(column).numbers
    return bool(numbers) and min(numbers) >= 0 and max(numbers) <= 1


def _with_products(table: RowTable, factors: list[int]) -> Iterator[TableRow]:
    """If a factor is no probability, it takes the product's place. It is then skipped or refused like any bad score."""
    for number, cells in table.rows:
        cells = padded(cells[: table.width], table.width)
        written = [cells[column] for column in factors]
        faulty = [cell for cell in written if not is_number(cell) or not 0 <= as_number(cell) <= 1]
        product = faulty[0] if faulty else str(without_noise(math.prod(map(as_number, written))))
        yield number, [*cells, product]


def with_sides_apart(table: RowTable, columns: Columns, missing_id: str | None) -> Iterator[TableRow]:
    """The rows with `left:` before each source and `right:` before each target. The side is the vertex's label."""
    table.source.notes.has_sides = True
    sides = {columns.source: "left", columns.target: "right"}
    return _with_sides(table.rows, sides, table.vertices, missing_id)


def _with_sides(
    rows: Iterator[TableRow], sides: dict[int, str], vertices: dict[str, VertexFacts], missing_id: str | None
) -> Iterator[TableRow]:
    facts = {side: VertexFacts(labels=(side,)) for side in sides.values()}
    for number, cells in rows:
        cells = list(cells)
        for column, side in sides.items():
            if cell_at(cells, column) not in ("", missing_id):
                cells[column] = f"{side}:{cells[column]}"
                vertices[cells[column]] = facts[side]
        yield number, cells


class _Directions(NamedTuple):
    column: int  # the one that messages name
    ways_of: Callable[[list[str]], _Ways]  # it takes a row of the table's full width


def oriented(table: RowTable, columns: Columns, options: ReadOptions) -> Iterator[TableRow]:
    """The rows as edges from source to target, where a column says which way each one goes."""
    directions = _directions_by_actor(table, columns) or _directions_by_type(table)
    if directions is None:
        return table.rows
    title = table.title(directions.column)
    if options.directed:
        table.source.notes.say(f"directions from {title}")
        return _turned(table.rows, table, columns, directions)
    full_rows = [cells for cells in table.sample if len(cells) >= table.width]
    if any(directions.ways_of(cells) in (_FORWARD, _BACKWARD) for cells in full_rows):
        table.doubts.append(f"{title} gives edges a direction, which is dropped; --directed keeps it")
    return table.rows


def _positions(table: RowTable) -> dict[str, int]:
    return {name: column for column, name in enumerate(table.names)}


def _directions_by_actor(table: RowTable, columns: Columns) -> _Directions | None:
    """STRING's actions list each pair both ways. Before version 10.5, "not acting" also stood for "not known"."""
    position = _positions(table)
    if not {"aisacting", "itemidb", "mode"} <= position.keys():
        return None
    if columns.source == position["itemidb"]:
        from_a, from_b = _BACKWARD, _FORWARD
    else:
        from_a, from_b = _FORWARD, _BACKWARD

    def ways_of(cells: list[str]) -> _Ways:
        if cells[position["aisacting"]].lower() in _TRUE:
            return from_a
        if "isdirectional" in position:
            return from_b if cells[position["isdirectional"]].lower() in _TRUE else _BOTH
        return _BOTH if cells[position["mode"]] == "binding" else _UNKNOWN

    return _Directions(position["aisacting"], ways_of)


def _directions_by_type(table: RowTable) -> _Directions | None:
    position = _positions(table)
    column = position.get("type", position.get("direction"))
    if column is None:
        return None
    words = {cell.lower() for cell in table.values(column).given}
    if not words or not words <= _WAYS_BY_TYPE.keys():
        return None
    return _Directions(column, lambda cells: _WAYS_BY_TYPE.get(cells[column].lower(), _FORWARD))


def _turned(rows: Iterator[TableRow], table: RowTable, columns: Columns, directions: _Directions) -> Iterator[TableRow]:
    notes = table.source.notes
    last_end = max(columns.ends)
    for number, cells in rows:
        if len(cells) <= last_end:  # `collect` will refuse it
            yield number, cells
            continue
        ways = directions.ways_of(padded(cells, table.width))
        if ways == _BOTH and cells[columns.source] == cells[columns.target]:
            ways = _FORWARD  # a loop has only one way
        if ways == _BOTH:
            notes.count(1, "row", "with no direction taken both ways")
        elif ways == _UNKNOWN:
            notes.count(1, "row", "with no direction left out")
        for is_reversed in ways:
            turned = list(cells)
            if is_reversed:
                turned[columns.source], turned[columns.target] = cells[columns.target], cells[columns.source]
            yield number, turned
