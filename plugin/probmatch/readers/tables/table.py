"""Rows of text cells with what is known about them."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from probmatch.errors import InputError, shown
from probmatch.readers.files.text import Line, Text
from probmatch.readers.options import Column
from probmatch.readers.shared.found import InputSource, VertexFacts
from probmatch.readers.shared.names import plain
from probmatch.readers.tables.values import Values

SAMPLE_ROWS = 200  # the first rows, by which a table is judged
TableRow = tuple[int, list[str]]  # its number in the file and its cells; a plain tuple, because a file has millions
ValuesOf = Callable[[int], Iterable[object]]  # gives the values of a column, from its position


def cell_at(cells: list[str], column: int) -> str:
    """A row that is too short counts as empty there."""
    return cells[column] if column < len(cells) else ""


class Lines(NamedTuple):
    """The file behind a table, for reading it in bulk."""

    text: Text
    delimiter: str


@dataclass
class RowTable:
    """`rows` can be gone through once. The first of them are also kept in `first_rows`, and their cells in `sample`."""

    source: InputSource
    header: list[str] | None
    width: int
    rows: Iterator[TableRow]
    unit: str = "line"  # what a row's number counts
    vertices: dict[str, VertexFacts] = field(default_factory=dict)  # complete once the rows are read
    doubts: list[str] = field(default_factory=list)  # warned of if the table is read, and listed if it is refused
    preamble: list[Line] = field(default_factory=list)  # the comments and titles above the table
    has_commented_names: bool = False  # whether the header was made out in a comment, which may have been prose
    lists_links: bool = False  # whether each row is a link by itself, even if another joins the same vertices
    # Where the cells were made from Python's values, those values. The rows then count from 1.
    typed_values: ValuesOf | None = None

    def __post_init__(self) -> None:
        self.first_rows = list(itertools.islice(self.rows, SAMPLE_ROWS))
        self.sample = [cells for _, cells in self.first_rows]
        self.rows = itertools.chain(self.first_rows, self.rows)
        self.names = [plain(name) for name in self.header or [""] * self.width]
        self.lines: Lines | None = None  # set only while the rows are just the cells of a file's lines
        self.property_columns: list[int] = []  # those that --edge-properties names, which get no role
        self._values: dict[int, Values] = {}

    def without_header(self) -> RowTable:
        """The same rows, of which none may have been gone through yet."""
        table = replace(self, header=None, has_commented_names=False, doubts=[])
        table.lines = self.lines
        return table

    def change_rows(self, rows: Iterator[TableRow]) -> None:
        """Rows that were changed can no longer be read in bulk."""
        if rows is not self.rows:
            self.rows = rows
            self.lines = None

    def values(self, column: int) -> Values:
        """The start of a column."""
        if column not in self._values:
            self._values[column] = Values([cells[column] for cells in self.sample if column < len(cells)])
        return self._values[column]

    def is_index(self, column: int) -> bool:
        """Whether a column is the unnamed first one that pandas and R write."""
        return column == 0 and self.header is not None and self.width > 2 and self.names[0] in ("", "unnamed0")

    def argument(self, column: int) -> str:
        """How an option names a column."""
        name = self.header[column] if self.header else ""
        is_unambiguous = self.names.count(self.names[column]) == 1 and not name.isdecimal() and name.lower() != "none"
        is_easy_to_type = 0 < len(name) < 60 and "'" not in name
        return shown(name) if is_unambiguous and is_easy_to_type else str(column + 1)

    def title(self, column: int) -> str:
        """How a message refers to a column."""
        return shown(self.header[column]) if self.header and self.header[column] else f"column {column + 1}"

    def titles(self, columns: list[int]) -> str:
        titles = [self.title(column) for column in columns[:20]]
        if len(columns) > len(titles):
            titles.append("...")
        return ", ".join(titles)

    def find(self, column: Column, option: str) -> int:
        """The position of the column that an option names."""
        if isinstance(column, int):
            if column > self.width:
                raise InputError(f"{option} is {shown(column)}, but there are only {self.width} columns")
            return column - 1
        if self.header is None:
            raise InputError(f"{option} is {shown(column)}, but no header has that name; give the column's number")
        # The exact spelling is tried first, so that it can tell apart names that differ only in case.
        for names, wanted in ((self.header, column), (self.names, plain(column) or column)):
            if names.count(wanted) > 1:
                raise InputError(f"{option} is {shown(column)}, which names several columns; give the number of one")
            if wanted in names:
                return names.index(wanted)
        raise InputError(f"{option} is {shown(column)}, but the columns are {self.titles(list(range(self.width)))}")
