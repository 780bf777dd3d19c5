"""Delimited text to a table: what stands above the data, which line is the header, and which lines are comments."""

from __future__ import annotations

import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterator

from probmatch.errors import InputError, counted, warn
from probmatch.readers.names import SCORES, plain
from probmatch.readers.tables.cells import COMMENT_MARKS, find_delimiter, split_lines
from probmatch.readers.tables.scores import is_missing, is_number, is_numeric
from probmatch.readers.tables.table import SAMPLE_ROWS, Row, Table
from probmatch.readers.text import Text

_LINES_ABOVE = 10_000  # comments and titles that are looked through for the header


def read_table(
    text: Text, delimiter: str | None, header: bool | None, knows: Callable[[list[str]], bool], ragged: bool = False
) -> Table:
    """`knows` says whether a row has the names of a header; `header` says whether there is one, if the user did.

    In a `ragged` table, rows may be of any width, so only its names can show that a row is not data.
    """
    lines = text.lines()
    first = _first_lines(lines)
    delimiter = delimiter or find_delimiter([line for _, line in first])
    rows = split_lines(itertools.chain(first, lines), delimiter)
    top = list(itertools.islice(rows, len(first)))
    content = [cells for _, cells in top if not _is_comment(cells)]
    body = content[len(content) // 2 :]
    widths = Counter(map(_filled_width, body))
    width = max(widths, key=lambda width: (widths[width], width), default=0)
    if ragged:
        width = min(max(map(len, content), default=0), 2)
    header_at = None if header is False else _named_header(top, width, knows)
    if width < 2 and header_at is None:
        raise InputError(
            f"line {top[0][0] if top else 1}: no rows of two or more columns were found; the file is in no known "
            "format, or needs --delimiter"
        )
    if header_at is None and ragged:
        start = next(position for position, (_, cells) in enumerate(top) if not _is_comment(cells))
        width = max(map(len, content))
    elif header_at is None:
        header_at, start = _by_shape(top, body, width, header)
        if header_at is not None and header is None and width == 2:
            warn(f"{text.file.name}: line {top[header_at][0]} was taken for a header; if it is data, give --no-header")
    else:
        start = header_at + 1
    titles = [row for row in top[: start if header_at is None else header_at] if not _is_comment(row[1])]
    if header_at is None and (doubtful := [number for number, cells in titles if _filled_width(cells) > 1]):
        warn(f"{text.file.name}: line {doubtful[0]} does not fit the rows below it and was skipped as a title")
    written = None if header_at is None else top[header_at][1]
    names = None if written is None else _names(written)
    if names and _has_row_numbers(names, [cells for _, cells in top[start:]]):
        names.insert(0, "")
    width = len(names) if names else max(width, len(top[start][1]))
    data = _data_rows(itertools.chain(top[start:], rows), written, width, text)
    return Table(names, width, data, notes=[f"skipped {counted(len(titles), 'title line')}"] if titles else [])


def _first_lines(lines: Iterator[tuple[int, str]]) -> list[tuple[int, str]]:
    first, content, length = [], 0, 0
    for number, line in lines:
        first.append((number, line))
        content += bool(line.strip()) and not line.startswith(COMMENT_MARKS)
        length += len(line)
        if content == SAMPLE_ROWS or len(first) == _LINES_ABOVE or length > 1 << 22:
            break
    return first


def _is_comment(cells: list[str]) -> bool:
    return cells[0].startswith(COMMENT_MARKS)


def _filled_width(cells: list[str]) -> int:
    return max(position for position, cell in enumerate(cells, 1) if cell)


def _names(cells: list[str]) -> list[str]:
    """A header's names. It may be written as a comment."""
    first = cells[0].lstrip("#%/ ")
    return [first, *cells[1:]] if first or not cells[0] else cells[1:]


def _recurs(position: int, top: list[Row]) -> bool:
    """Whether a row starts with ids that the rows below use too, which makes it data whatever it looks like."""
    cells = top[position][1]
    below = {cell for _, other in top[position + 1 :] if other != cells for cell in other[:2]}
    return any(cell in below for cell in cells[:2] if cell and not is_number(cell))


def _named_header(top: list[Row], width: int, knows: Callable[[list[str]], bool]) -> int | None:
    found = None
    passed = 0
    for position, (_, cells) in enumerate(top):
        names = _names(cells)
        if len(names) >= width - 1 and not any(map(is_number, names[:3])) and knows(names):
            if not _is_comment(cells):
                if any(plain(name) in SCORES for name in names[2:]) or not _recurs(position, top):
                    return position
            # A comment that merely mentions such names has another number of words than the table has columns.
            elif re.match(r"#\w+$", cells[0]) or (len(names) == width and not passed):
                found = position
        passed += not _is_comment(cells) and _filled_width(cells) > 1
        if passed > 20 or (passed and _filled_width(cells) == width and is_number(cells[width - 1]) and width > 2):
            break
    return found


def _by_shape(top: list[Row], body: list[list[str]], width: int, header: bool | None) -> tuple[int | None, int]:
    """The header's position and the first data row's, where the names tell nothing: numbers start below a header."""
    numeric = [column for column in range(width) if is_numeric([row[column] for row in body if column < len(row)])]
    header_at = None
    for position, (_, cells) in enumerate(top):
        if _is_comment(cells) or _filled_width(cells) < 2:
            continue
        fits = len(cells) >= width >= _filled_width(cells)
        if fits and header:
            return position, position + 1
        values = [cells[column] for column in numeric if column < len(cells)]
        if fits and (header is False or any(map(is_number, values)) or all(map(is_missing, values))):
            return header_at, position
        if not header and _recurs(position, top):
            return header_at, position
        header_at = position if fits else None
    raise InputError(f"line {top[0][0]}: no table starts here or below; the file needs --delimiter or --file-format")


def _has_row_numbers(names: list[str], rows: list[list[str]]) -> bool:
    """R writes a number before each row, and no name for that column."""
    numbers = {cells[0] for cells in rows if len(cells) == len(names) + 1 and cells[-1] and cells[0].isdecimal()}
    return bool(rows) and len(numbers) == len(rows) and "1" in numbers


def _data_rows(rows: Iterator[Row], header: list[str] | None, width: int, text: Text) -> Iterator[Row]:
    warned = False
    for row in rows:
        number, cells = row
        if cells[0][:1] == "#":
            if not warned and len(cells) == width and cells != header and re.match(r"#[^#\s]", cells[0]):
                warn(f"{text.file.name}: line {number}, like any other that starts with #, was skipped as a comment")
                warned = True
        elif len(cells) > width and any(cells[width:]):
            raise InputError(
                f"line {number} has {len(cells)} cells, but the table has {width} columns; "
                "quote any cell that holds the delimiter, or give --delimiter"
            )
        elif cells != header:  # files joined with cat repeat it
            yield row
