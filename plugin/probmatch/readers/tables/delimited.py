"""Delimited text to a table: what stands above the data, and which lines are comments."""

from __future__ import annotations

import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterator
from typing import NamedTuple

from probmatch.errors import InputError
from probmatch.readers.files.text import Text
from probmatch.readers.shared.found import Source
from probmatch.readers.tables import header as headers
from probmatch.readers.tables.cells import COMMENT_MARKS, find_delimiter, split_lines
from probmatch.readers.tables.header import filled_width, is_comment
from probmatch.readers.tables.table import SAMPLE_ROWS, Lines, Row, Table

_LINES_ABOVE = 10_000  # comments and titles that are looked through for the header


class Cells(NamedTuple):
    """A file's rows, with the first ones at hand."""

    source: Source
    top: list[Row]
    rest: Iterator[Row]
    lines: Lines


def read_cells(text: Text, delimiter: str | None) -> Cells:
    lines = text.lines()
    first = _first_lines(lines)
    delimiter = delimiter or text.file.delimiter or find_delimiter([line for _, line in first] or [""])
    rows = split_lines(itertools.chain(first, lines), delimiter)
    return Cells(text.file, list(itertools.islice(rows, len(first))), rows, Lines(text, delimiter))


def read_table(cells: Cells, header: bool | None, knows: Callable[[list[str]], bool], ragged: bool = False) -> Table:
    """`knows` says whether a row has the names of a header; `header` says whether there is one, if the user did.

    In a `ragged` table, rows may be of any width, so only its names can show that a row is not data.
    """
    source, top, rest, lines = cells
    content = [own for _, own in top if not is_comment(own)]
    body = content[len(content) // 2 :]
    widths = Counter(map(filled_width, body))
    width = max(widths, key=lambda width: (widths[width], width), default=0)
    if ragged:
        width = min(max(map(len, content), default=0), 2)
    header_at = None if header is False else headers.by_names(top, width, knows)
    if width < 2 and header_at is None:
        raise InputError(
            f"line {top[0][0] if top else 1}: no rows of two or more columns were found; the file is in no known "
            "format, or needs --delimiter"
        )
    doubts: list[str] = []
    if header_at is not None:
        start = header_at + 1
    elif ragged:
        start = next(position for position, (_, own) in enumerate(top) if not is_comment(own))
        width = max(map(len, content))
    else:
        header_at, start = _unnamed_header(cells, body, width, header, doubts)
    titles = [row for row in top[: start if header_at is None else header_at] if not is_comment(row[1])]
    if header_at is None and (doubtful := [number for number, own in titles if filled_width(own) > 1]):
        doubts.append(f"line {doubtful[0]} does not fit the rows below it and was skipped as a title")
    source.notes.count(len(titles), "title line", "skipped")
    written = None if header_at is None else top[header_at][1]
    names = None if written is None else headers.header_names(written)
    if names and _has_row_numbers(names, [own for _, own in top[start:]]):
        names.insert(0, "")
    width = len(names) if names else max(width, len(top[start][1]))
    data = _data_rows(itertools.chain(top[start:], rest), written, width, source)
    table = Table(source, names, width, data, doubts=doubts)
    table.lines = lines
    return table


def _unnamed_header(
    cells: Cells, body: list[list[str]], width: int, header: bool | None, doubts: list[str]
) -> tuple[int | None, int]:
    """The header's position and the first data row's, where none of the usual names is there."""
    top = cells.top
    header_at, start = headers.by_shape(top, body, width, header)
    if header is not None:
        return header_at, start
    (number, first), below = top[start], [own for _, own in top[start + 1 :] if not is_comment(own)]
    if header_at is not None:
        if width == 2:
            doubts.append(f"line {top[header_at][0]} was taken for a header; if it is data, give --no-header")
    elif headers.has_header_words(first, below):
        return start, start + 1
    elif headers.stands_out(first, below):
        doubts.append(f"line {number} was taken for data, but is unlike the rest; give --header or --no-header")
    return header_at, start


def _first_lines(lines: Iterator[tuple[int, str]]) -> list[tuple[int, str]]:
    first, content, length = [], 0, 0
    for number, line in lines:
        first.append((number, line))
        content += bool(line.strip()) and not line.startswith(COMMENT_MARKS)
        length += len(line)
        if content == SAMPLE_ROWS or len(first) == _LINES_ABOVE or length > 1 << 22:
            break
    return first


def _has_row_numbers(names: list[str], rows: list[list[str]]) -> bool:
    """R writes a number before each row, and no name for that column."""
    numbers = {cells[0] for cells in rows if len(cells) == len(names) + 1 and cells[-1] and cells[0].isdecimal()}
    return bool(rows) and len(numbers) == len(rows) and "1" in numbers


def _data_rows(rows: Iterator[Row], header: list[str] | None, width: int, source: Source) -> Iterator[Row]:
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
