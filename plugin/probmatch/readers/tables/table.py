"""Rows of text cells with what is known about them."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field

from probmatch.errors import InputError, shown
from probmatch.readers.found import Vertex
from probmatch.readers.names import plain
from probmatch.readers.options import Column

SAMPLE_ROWS = 200
Row = tuple[int, list[str]]  # where it stands in the file, and its cells


@dataclass
class Table:
    header: list[str] | None
    width: int
    rows: Iterator[Row]
    unit: str = "line"  # what a row's number counts
    vertices: dict[str, Vertex] = field(default_factory=dict)  # complete once the rows are read
    notes: list[str] = field(default_factory=list)  # likewise; for the file's line in the log

    def __post_init__(self) -> None:
        first = list(itertools.islice(self.rows, SAMPLE_ROWS))
        self.sample = [cells for _, cells in first]
        self.rows = itertools.chain(first, self.rows)
        self.names = [plain(name) for name in self.header or [""] * self.width]

    def values(self, column: int) -> list[str]:
        """The start of a column."""
        return [cells[column] for cells in self.sample if column < len(cells)]

    def title(self, column: int) -> str:
        """How a message refers to a column."""
        return shown(self.header[column]) if self.header and self.header[column] else f"column {column + 1}"

    def titles(self, columns: list[int]) -> str:
        return ", ".join(map(self.title, columns[:20])) + (", ..." if len(columns) > 20 else "")

    def find(self, column: Column, option: str) -> int:
        """The position of the column that an option names."""
        if isinstance(column, int):
            if column > self.width:
                raise InputError(f"{option} is {shown(column)}, but there are only {self.width} columns")
            return column - 1
        if self.header is None:
            raise InputError(f"{option} is {shown(column)}, but no header has that name; give the column's number")
        for names, wanted in ((self.header, column), (self.names, plain(column) or column)):
            if names.count(wanted) > 1:
                raise InputError(f"{option} is {shown(column)}, which names several columns; give the number of one")
            if wanted in names:
                return names.index(wanted)
        raise InputError(f"{option} is {shown(column)}, but the columns are {self.titles(list(range(self.width)))}")
