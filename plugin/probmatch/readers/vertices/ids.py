"""Which column of a table holds the vertices' ids. It shows in what the column has in common with them."""

from __future__ import annotations

import re
from array import array
from collections.abc import Iterator
from typing import NamedTuple

from probmatch.errors import InputError
from probmatch.readers.options import Column
from probmatch.readers.shared import names
from probmatch.readers.shared.found import Found
from probmatch.readers.shared.lookalikes import appearance
from probmatch.readers.shared.spelling import cell_text, list_items
from probmatch.readers.tables.table import RowTable
from probmatch.support.padding import padded

ID_NAMES = (*names.VERTEX_IDS, *names.STRING_INFO_IDS, "sharedname", "query", "queryname", "entry", "locustag")
_PROSE = re.compile("annotation|description|proteinnames?$|function")
NAME_SEPARATORS = re.compile(r"[\s,;|]+")

Keys = dict[str, list[int]]  # the positions of a graph's vertices, by whatever a table may call them


def lists_gene_names(column_name: str) -> bool:
    """UniProt's Gene Names has a gene's name and then its synonyms, parted by blanks."""
    return column_name.startswith("genenames")


def keys_of(found: Found) -> Keys:
    """The vertices' ids come first, and then their aliases."""
    keys: Keys = {}
    ids = found.graph.vertex_ids
    for position, vertex in enumerate(ids):
        keys.setdefault(appearance(vertex), []).append(position)
    if found.vertices:
        for position, vertex in enumerate(ids):
            if vertex in found.vertices:
                for alias in found.vertices[vertex].aliases:
                    keys.setdefault(appearance(alias), []).append(position)
    return keys


class IdColumn(NamedTuple):
    """A column, and a way to read its cells as ids."""

    column: int
    is_list: bool = False  # a cell names several vertices, as in a table of orthologues
    has_synonyms: bool = False  # in such a list, the first is a gene's own name

    def ids(self, cell: str) -> list[str]:
        items = list_items(cell) if self.is_list or cell.startswith("[") else None  # a tuple may be one id
        if self.is_list:
            written = NAME_SEPARATORS.split(cell) if items is None else list(map(cell_text, items))
        else:
            written = list(map(cell_text, items or ()))
        if cell not in written and (self.has_synonyms or not self.is_list):
            written.append(cell)
        return [appearance(vertex) for vertex in written if vertex]


_Overlaps = dict[IdColumn, int]  # how many of a graph's vertices each column names


class VertexTable:
    """A table that is held by columns, with equal cells shared, until the vertices are known."""

    def __init__(self, table: RowTable, id_column: Column | None, label_column: int | None = None) -> None:
        """The two columns are those that the user named, if any."""
        self.table = table
        self.source = table.source
        self.label_column = label_column
        self.lines = array("q")  # the number of each row
        self.columns: list[list[str]] = [[] for _ in range(table.width)]
        self.distinct: list[dict[str, str]] = [{} for _ in range(table.width)]  # each column's different cells
        self._read_rows()
        self._given = None if id_column is None else table.find(id_column, "--id-column")
        self._first = self._as_ids(0)
        self._candidates = self._possible_id_columns()
        self._ids: dict[IdColumn, set[str]] = {}  # of the columns that have been compared with a graph
        self._chosen: list[IdColumn] = []

    def _read_rows(self) -> None:
        width = self.table.width
        for number, cells in self.table.rows:
            self.lines.append(number)
            for column, distinct, cell in zip(self.columns, self.distinct, padded(cells, width), strict=False):
                column.append(distinct.setdefault(cell, cell))
        if not self.lines:
            raise InputError("there is a header but nothing below it")

    @property
    def example(self) -> str:
        """One of the table's ids, for a message."""
        return self.columns[self._candidates[0]][-1]

    def _as_ids(self, column: int) -> IdColumn:
        has_synonyms = lists_gene_names(self.table.names[column])
        return IdColumn(column, is_list=has_synonyms, has_synonyms=has_synonyms)

    def _possible_id_columns(self) -> list[int]:
        if self._given is not None:
            return [self._given]
        others = [column for column in range(self.table.width) if column != self.label_column]
        return [column for column in others if self._may_hold_ids(column)] or [0]

    def _may_hold_ids(self, column: int) -> bool:
        """Degrees and classes are numbers too, but repeat."""
        if column == 0 or self._is_named_like_ids(column):
            return True
        values = self.table.values(column)
        repeats = values.numbers and len(self.distinct[column]) < len(self.lines) and not self.table.is_index(0)
        return not (repeats or values.fractions or _PROSE.search(self.table.names[column]))

    def _is_named_like_ids(self, column: int) -> bool:
        return self.table.names[column] in ID_NAMES

    def overlap(self, ids: IdColumn, keys: Keys) -> int:
        """How many vertices a column names."""
        if ids not in self._ids:
            self._ids[ids] = {vertex for cell in self.distinct[ids.column] for vertex in ids.ids(cell)}
        common = self._ids[ids] & keys.keys()
        return len({position for key in common for position in keys[key]})

    def fits_by_first_column(self, keys: Keys) -> bool:
        return self._given in (None, 0) and self.overlap(self._first, keys) > 0

    def id_column(self, keys: Keys) -> IdColumn | None:
        """The column that names these vertices, if one does.

        A choice stands for later graphs. Only a table with a column for each organism needs several.
        """
        for ids in self._chosen:
            if self.overlap(ids, keys):
                return ids
        if self._chosen and (self._chosen[0] == self._first or self.table.values(self._chosen[0].column).numbers):
            return None
        choice = self._choose(keys)
        if choice is not None:
            self._warn_of_shift(choice, keys)
            self._chosen.append(choice)
        return choice

    def _warn_of_shift(self, ids: IdColumn, keys: Keys) -> None:
        """A matrix's rows have no names, and are counted from 0 by some programs and from 1 by others."""

        def counting_from(first: int) -> set[str]:
            return set(map(str, range(first, first + len(keys))))

        table_ids = self._ids[ids]
        for table_start, graph_start in ((0, 1), (1, 0)):
            if table_ids == counting_from(table_start) and keys.keys() == counting_from(graph_start):
                self.source.notes.warn(f"its ids count from {table_start}, but the vertices count from {graph_start}")

    def _choose(self, keys: Keys) -> IdColumn | None:
        overlaps = {ids: self.overlap(ids, keys) for ids in map(self._as_ids, self._candidates)}

        def merit(ids: IdColumn) -> tuple[int, bool, bool]:
            return overlaps[ids], self._is_named_like_ids(ids.column), not self.table.is_index(ids.column)

        best = max(overlaps, key=merit)
        if overlaps.get(self._first) and self._given is None:
            best = self._first_or_better(best, overlaps)
            self._warn_of_rival(best, overlaps, keys)
            if best == self._first:
                return best
        texts = [column for column in self._candidates if not self.table.values(column).numbers]
        as_lists = [self._as_ids(column)._replace(is_list=True) for column in texts]
        best_list = max(as_lists, key=lambda ids: self.overlap(ids, keys), default=None)
        if best_list is not None and self.overlap(best_list, keys) > overlaps[best]:
            return best_list
        return best if overlaps[best] else None

    def _first_or_better(self, best: IdColumn, overlaps: _Overlaps) -> IdColumn:
        """The first column wins if it names half as many vertices as the `best`, unless it may fit by chance.

        An index does that, and so does a column of measures before one that is named like ids.
        """
        better_named = []
        if not self._is_named_like_ids(0):
            better_named = [ids for ids in overlaps if overlaps[ids] and self._is_named_like_ids(ids.column)]
        if self.table.is_index(0):
            return max(better_named, key=overlaps.__getitem__, default=best)
        if best in better_named or 2 * overlaps[self._first] < overlaps[best]:
            return best
        return self._first

    def _warn_of_rival(self, best: IdColumn, overlaps: _Overlaps, keys: Keys) -> None:
        for rival in overlaps:
            if rival != best and self._is_rival(rival, best, overlaps, keys):
                self.source.notes.warn(
                    f"the ids were taken from {self.table.title(best.column)}, but {self.table.title(rival.column)} "
                    "has vertices' ids too; --id-column settles it"
                )
                return

    def _is_rival(self, rival: IdColumn, best: IdColumn, overlaps: _Overlaps, keys: Keys) -> bool:
        """Whether another column fits as well, and gives some row to another vertex."""
        if self._is_named_like_ids(best.column) and not self._is_named_like_ids(rival.column):
            return False
        # The first column has a lead of one vertex, and one that only counts the rows is one behind.
        best_is_counter = self.table.values(best.column).running and self.table.width > 2
        needed = overlaps[best]
        if best_is_counter or rival.column == 0:
            needed -= 1
        elif best.column == 0:
            needed += 1
        if overlaps[rival] < needed:
            return False
        rows = zip(self.columns[rival.column], self.columns[best.column], strict=True)
        return any(rival_id in keys and keys[rival_id] != keys.get(best_id) for rival_id, best_id in rows)

    def rows(self, ids: IdColumn) -> Iterator[tuple[int, str]]:
        """Each row's position, once with each of its ids. A gene's synonym yields to another gene's own name."""
        primary_names = set()
        if ids.has_synonyms:
            primary_names = {name for cell in self.distinct[ids.column] for name in ids.ids(cell)[:1]}
        for position, cell in enumerate(self.columns[ids.column]):
            for place, vertex in enumerate(ids.ids(cell)):
                if place == 0 or vertex not in primary_names:
                    yield position, vertex
