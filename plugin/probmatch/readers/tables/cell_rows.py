"""Delimited text as rows of cells, before it is known what kind of table they make."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import NamedTuple

from probmatch.readers.files.text import Line, Text
from probmatch.readers.shared.found import InputSource
from probmatch.readers.tables.cells import COMMENT_MARKS, find_delimiter, split_lines
from probmatch.readers.tables.header import is_comment
from probmatch.readers.tables.table import SAMPLE_ROWS, Lines, TableRow

_LINES_ABOVE = 10_000  # so many comments and titles are looked through for the header
_TOP_CHARACTERS = 1 << 22  # very long lines end the sample early


class CellRows(NamedTuple):
    """A file's rows, with the first ones at hand."""

    source: InputSource
    top: list[TableRow]
    rest: Iterator[TableRow]
    lines: Lines

    def content(self, start: int = 0) -> list[list[str]]:
        """The first rows from a position on, without comments."""
        return [cells for _, cells in self.top[start:] if not is_comment(cells)]

    def above(self, position: int) -> list[Line]:
        """The comments and titles above a position, as lines of text again."""
        return [(number, self.lines.delimiter.join(cells)) for number, cells in self.top[:position]]


def read_cells(text: Text, delimiter: str | None) -> CellRows:
    lines = text.lines()
    first_lines = _first_lines(lines)
    delimiter = delimiter or text.file.delimiter or find_delimiter([line for _, line in first_lines] or [""])
    rows = split_lines(itertools.chain(first_lines, lines), delimiter, text)
    top = list(itertools.islice(rows, len(first_lines)))
    return CellRows(source=text.file, top=top, rest=rows, lines=Lines(text, delimiter))


def _first_lines(lines: Iterator[Line]) -> list[Line]:
    """Take lines until they hold a sample of rows."""
    taken = []
    rows = 0
    characters = 0
    for number, line in lines:
        taken.append((number, line))
        if line.strip() and not line.startswith(COMMENT_MARKS):
            rows += 1
        characters += len(line)
        if rows == SAMPLE_ROWS or len(taken) == _LINES_ABOVE or characters > _TOP_CHARACTERS:
            break
    return taken
