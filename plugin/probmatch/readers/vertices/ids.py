"""Which column of a table holds the vertices' ids. It shows in what the column has in common with them."""

from __future__ import annotations

import re
from array import array
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple
from unicodedata import normalize

from probmatch.errors import InputError
from probmatch.readers.options import Column
from probmatch.readers.shared import names
from probmatch.readers.shared.found import Found
from probmatch.readers.tables.table import Table

ID_NAMES = (*names.VERTEX_IDS, *names.STRING_INFO_IDS, "sharedname", "query", "queryname", "entry", "locustag")
PROSE = re.compile("annotation|description|proteinnames?$|function")
_SEPARATORS = re.compile(r"[\s,;|]+")
_normal = partial(normalize, "NFC")  # systems differ in how they spell an accent

Keys = dict[str, list[int]]


def keys_of(found: Found) -> Keys:
    """The positions of the vertices by their ids, and after those by their aliases."""
    keys: Keys = {}
    ids = found.graph.vertex_ids
    for position, vertex in enumerate(ids):
        keys.setdefault(_normal(vertex), []).append(position)
    for position, vertex in enumerate(ids if found.vertices else ()):
        for alias in found.vertices[vertex].aliases if vertex in found.vertices else ():
            keys.setdefault(_normal(alias), []).append(position)
    return keys


class IdColumn(NamedTuple):
    column: int
    is_list: bool = False  # a cell names several vertices, as in a table of orthologues

    def ids(self, cell: str) -> list[str]:
        return list(map(_normal, filter(None, _SEPARATORS.split(cell) if self.is_list else [cell])))


class VertexTable:
    """Held by columns, with equal cells shared, until the vertices are known."""

    def __init__(self, table: Table, given: Column | None, content: int | None = None) -> None:
        """`given` names the id column, and `content` is one that it cannot be."""
        self.table, self.source, self.content = table, table.source, content
        self.lines = array("q")
        self.columns: list[list[str]] = [[] for _ in range(table.width)]
        self.distinct: list[dict[str, str]] = [{} for _ in range(table.width)]
        for number, cells in table.rows:
            self.lines.append(number)
            cells = cells + [""] * (table.width - len(cells))
            for column, distinct, cell in zip(self.columns, self.distinct, cells, strict=False):
                column.append(distinct.setdefault(cell, cell))
        if not self.lines:
            raise InputError("there is a header but nothing below it")
        self._given = None if given is None else table.find(given, "--id-column")
        others = [own for own in range(table.width) if own != content and self._may_hold_ids(own)]
        self._candidates = (others or [0]) if self._given is None else [self._given]
        self._ids: dict[IdColumn, set[str]] = {}
        self._chosen: list[IdColumn] = []

    @property
    def example(self) -> str:
        return self.columns[self._candidates[0]][-1]

    def _may_hold_ids(self, column: int) -> bool:
        """Degrees and classes are numbers too, but repeat."""
        if column == 0 or self._is_named(column):
            return True
        values = self.table.values(column)
        repeats = values.numbers and len(self.distinct[column]) < len(self.lines) and not self.table.is_index(0)
        return not (repeats or values.fractions or PROSE.search(self.table.names[column]))

    def _is_named(self, column: int) -> bool:
        return self.table.names[column] in ID_NAMES

    def _overlap(self, ids: IdColumn, keys: Keys) -> int:
        if ids not in self._ids:
            self._ids[ids] = {own for cell in self.distinct[ids.column] for own in ids.ids(cell)}
        return len({position for key in self._ids[ids] & keys.keys() for position in keys[key]})

    def starts_with(self, keys: Keys) -> bool:
        return self._given in (None, 0) and self._overlap(IdColumn(0), keys) > 0

    def id_column(self, keys: Keys) -> IdColumn | None:
        """A choice stands for later graphs. Only a table with a column for each organism needs several."""
        if fitting := [own for own in self._chosen if self._overlap(own, keys)]:
            return fitting[0]
        if self._chosen and (self._chosen[0] == IdColumn(0) or self.table.values(self._chosen[0].column).numbers):
            return None
        whole = {IdColumn(column): self._overlap(IdColumn(column), keys) for column in self._candidates}
        choice = self._choose(whole, keys)
        if choice is not None:
            self._warn_of_shift(choice, keys)
            self._chosen.append(choice)
        return choice

    def _warn_of_shift(self, ids: IdColumn, keys: Keys) -> None:
        """A matrix's rows have no names, and are counted from 0 by some programs and from 1 by others."""
        for mine, theirs in ((0, 1), (1, 0)):
            counted = [set(map(str, range(first, first + len(keys)))) for first in (mine, theirs)]
            if str(mine) in self._ids[ids] and counted == [self._ids[ids], keys.keys()]:
                self.source.notes.warn(f"its ids count from {mine}, but the vertices count from {theirs}")

    def _choose(self, overlaps: dict[IdColumn, int], keys: Keys) -> IdColumn | None:
        first, table = IdColumn(0), self.table
        best = max(
            overlaps, key=lambda own: (overlaps[own], self._is_named(own.column), not table.is_index(own.column))
        )
        if overlaps.get(first) and self._given is None:
            # An index, or a column of measures before one that is named like ids, fits only by chance.
            rivals = [own for own in overlaps if own != first and overlaps[own]]
            named = [own for own in rivals if self._is_named(own.column) and not self._is_named(0)]
            if table.is_index(0) and named:
                best = max(named, key=overlaps.__getitem__)
            elif (
                not (table.is_index(0) and best != first)
                and 2 * overlaps[first] >= overlaps[best]
                and best not in named
            ):
                best = first
            for rival in (own for own in overlaps if own != best and self._rivals(own, best, overlaps, keys)):
                self.source.notes.warn(
                    f"the ids were taken from {table.title(best.column)}, but {table.title(rival.column)} has "
                    "vertices' ids too; --id-column settles it"
                )
                break
            if best == first:
                return first
        lists = {own._replace(is_list=True): 0 for own in overlaps if not table.values(own.column).numbers}
        longest = max(lists, key=lambda own: self._overlap(own, keys), default=None)
        if longest and self._overlap(longest, keys) > overlaps[best]:
            return longest
        return best if overlaps[best] else None

    def _rivals(self, rival: IdColumn, best: IdColumn, overlaps: dict[IdColumn, int], keys: Keys) -> bool:
        """Whether another column fits as well, and gives some row to another vertex."""
        if self._is_named(best.column) and not self._is_named(rival.column):
            return False
        is_counter = self.table.values(best.column).running and self.table.width > 2
        if overlaps[rival] < overlaps[best] + (best.column == 0 and not is_counter) - (rival.column == 0 or is_counter):
            return False
        pairs = zip(self.columns[rival.column], self.columns[best.column], strict=True)
        return any(one in keys and keys[one] != keys.get(other) for one, other in pairs)

    def rows(self, ids: IdColumn) -> Iterator[tuple[int, str]]:
        """Each row's position, once for each of its ids."""
        for position, cell in enumerate(self.columns[ids.column]):
            yield from ((position, vertex) for vertex in ids.ids(cell))
