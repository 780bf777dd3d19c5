"""Delimited text to a table: what stands above the data, and which lines are comments."""

from __future__ import annotations

import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterator
from typing import NamedTuple

from probmatch.errors import InputError
from probmatch.readers.files.text import Line, Text
from probmatch.readers.shared.found import InputSource
from probmatch.readers.tables import header as headers
from probmatch.readers.tables.cells import COMMENT_MARKS, find_delimiter, split_lines
from probmatch.readers.tables.header import Start, filled_width, is_comment
from probmatch.readers.tables.table import SAMPLE_ROWS, Lines, RowTable, TableRow

_LINES_ABOVE = 10_000  # so many comments and titles are looked through for the header
_TOP_CHARACTERS = 1 << 22  # very long lines end the sample early


class CellRows(NamedTuple):
    """A file's rows, with the first ones at hand."""

    source: InputSource
    top: list[TableRow]
    rest: Iterator[TableRow]
    lines: Lines


def read_cells(text: Text, delimiter: str | None) -> CellRows:
    lines = text.lines()
    first_lines = _first_lines(lines)
    delimiter = delimiter or text.file.delimiter or find_delimiter([line for _, line in first_lines] or [""])
    rows = split_lines(itertools.chain(first_lines, lines), delimiter)
    top = list(itertools.islice(rows, len(first_lines)))
    return CellRows(source=text.file, top=top, rest=rows, lines=Lines(text, delimiter))


def read_table(
    cells: CellRows, has_header: bool | None, is_header: Callable[[list[str]], bool], ragged: bool = False
) -> RowTable:
    """`is_header` says whether a row has the names of a header; `has_header` is what the user said, if anything.

    In a `ragged` table, rows may be of any width, so only its names can show that a row is not data.
    """
    top = cells.top
    content = [row_cells for _, row_cells in top if not is_comment(row_cells)]
    body = content[len(content) // 2 :]  # titles stand at the top
    greatest_width = max(map(len, content), default=0)
    width = min(greatest_width, 2) if ragged else _commonest_width(body)
    header_at = None if has_header is False else headers.by_names(top, width, is_header)
    doubts: list[str] = []
    if header_at is not None:
        start = Start.below(header_at)
    elif width < 2:
        first_line = top[0][0] if top else 1
        raise InputError(
            f"line {first_line}: no rows of two or more columns were found; the file is in no known format, or "
            "needs --delimiter"
        )
    elif ragged:
        data_at = next(position for position, (_, row_cells) in enumerate(top) if not is_comment(row_cells))
        start = Start(None, data_at)
        width = greatest_width
    else:
        start = _start_without_usual_names(top, body, width, has_header, doubts)
    _note_titles(cells, start, doubts)
    return _table_from(cells, start, width, doubts)


def _commonest_width(rows: list[list[str]]) -> int:
    """Of widths that are equally common, the greatest."""
    counts = Counter(map(filled_width, rows))
    return max(counts, key=lambda width: (counts[width], width), default=0)


def _start_without_usual_names(
    top: list[TableRow], body: list[list[str]], width: int, has_header: bool | None, doubts: list[str]
) -> Start:
    start = headers.by_shape(top, body, width, has_header)
    if has_header is not None:
        return start
    if start.header_at is not None:
        if width == 2:
            header_line, _ = top[start.header_at]
            doubts.append(f"line {header_line} was taken for a header; if it is data, give --no-header")
        return start
    number, first = top[start.data_at]
    below = [cells for _, cells in top[start.data_at + 1 :] if not is_comment(cells)]
    if headers.has_header_words(first, below):
        return Start.below(start.data_at)
    if headers.stands_out(first, below):
        doubts.append(f"line {number} was taken for data, but is unlike the rest; give --header or --no-header")
    return start


def _note_titles(cells: CellRows, start: Start, doubts: list[str]) -> None:
    """Count the lines above the table. Without a header below it, a title of several cells may have been data."""
    table_at = start.data_at if start.header_at is None else start.header_at
    titles = [(number, title) for number, title in cells.top[:table_at] if not is_comment(title)]
    wide_titles = [number for number, title in titles if filled_width(title) > 1]
    if start.header_at is None and wide_titles:
        doubts.append(f"line {wide_titles[0]} does not fit the rows below it and was skipped as a title")
    cells.source.notes.count(len(titles), "title line", "skipped")


def _table_from(cells: CellRows, start: Start, width: int, doubts: list[str]) -> RowTable:
    first_rows = cells.top[start.data_at :]
    written_header = None
    header = None
    if start.header_at is not None:
        _, written_header = cells.top[start.header_at]
        header = headers.header_names(written_header)
    if header:
        if _has_row_numbers(header, first_rows):
            header.insert(0, "")
        width = len(header)
    else:
        _, first_cells = first_rows[0]
        width = max(width, len(first_cells))
    rows = _data_rows(itertools.chain(first_rows, cells.rest), written_header, width, cells.source)
    table = RowTable(cells.source, header, width, rows, doubts=doubts)
    table.lines = cells.lines
    return table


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


def _has_row_numbers(header: list[str], rows: list[TableRow]) -> bool:
    """R writes a number before each row, and no name for that column."""
    one_wider = [cells for _, cells in rows if len(cells) == len(header) + 1 and cells[-1]]
    numbers = {cells[0] for cells in one_wider if cells[0].isdecimal()}
    return len(numbers) == len(rows) and "1" in numbers


def _data_rows(
    rows: Iterator[TableRow], header: list[str] | None, width: int, source: InputSource
) -> Iterator[TableRow]:
    """The rows without comments and repeated headers. A comment that could be a row draws a warning."""
    warned = False
    for row in rows:
        number, cells = row
        if cells[0][:1] == "#":
            if not warned and len(cells) == width and cells != header and re.match(r"#[^#\s]", cells[0]):
                source.notes.warn(f"line {number}, like any other that starts with #, was skipped as a comment")
                warned = True
        elif len(cells) > width and any(cells[width:]):
            raise InputError(
                f"line {number} has {len(cells)} cells, but the table has {width} columns; "
                "quote any cell that holds the delimiter, or give --delimiter"
            )
        elif cells != header:  # files joined with cat repeat it
            yield row
