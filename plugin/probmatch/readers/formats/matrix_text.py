"""A matrix as delimited text, with or without names for its rows and columns."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator

import numpy as np

from probmatch.errors import InputError, counted, shown
from probmatch.readers.files.text import Text
from probmatch.readers.formats.matrix import Entries, counting_from, matrix_graph
from probmatch.readers.options import ReadOptions
from probmatch.readers.shared import names
from probmatch.readers.shared.found import Found
from probmatch.readers.tables.delimited import Cells, read_cells
from probmatch.readers.tables.header import filled_width, is_comment
from probmatch.readers.tables.scores import as_number, is_missing, is_number
from probmatch.readers.tables.table import SAMPLE_ROWS, Row


def read_graphs(text: Text, options: ReadOptions) -> Iterator[Found]:
    yield matrix_of_cells(read_cells(text, options.delimiter), options)


def _content(rows: Iterable[Row]) -> Iterator[Row]:
    """Without comments, and without titles above."""
    return itertools.dropwhile(lambda row: filled_width(row[1]) < 2, (row for row in rows if not is_comment(row[1])))


def _top(cells: Cells) -> tuple[list[list[str]], int]:
    """The first rows, and the width: a delimiter at the end of every line makes no column."""
    top = [row for _, row in _content(cells.top)]
    width = max(map(len, top), default=0)
    filled = max(map(filled_width, top), default=0)
    width = filled if len(top) != width else width
    return [row[:width] for row in top], width


def _is_entry(cell: str) -> bool:
    return is_number(cell) or is_missing(cell)


def _margins(top: list[list[str]], header: bool | None) -> tuple[bool, bool]:
    """Whether the columns have names, and whether the rows do."""
    first, width = top[0], max(map(len, top))
    counts = first == list(map(str, range(width))) and width > 2 and len(top) != width  # pandas, without its index
    is_unnamed = not first[0] and len(set(first)) == width and [cells[0] for cells in top[1:]] == first[1 : len(top)]
    has_words = not all(map(_is_entry, first[1:]))
    if header is None:
        header = counts or is_unnamed or has_words or len(first) < width
    return header, not all(_is_entry(cells[0]) for cells in top[header:]) or (
        header and (is_unnamed or len(first) < width)
    )


def is_matrix(cells: Cells) -> bool:
    """A few rows of numbers can be a square edge list by chance, so they must look the part."""
    top, _ = _top(cells)
    if len(top) < 2 or names.named_ends(top[0]):
        return False
    entries = [_is_entry(cell) for row in top[1:20] for cell in row[1:200]]
    has_header, has_names = _margins(top, None)
    body = [row[has_names:] for row in top[has_header:]]
    size = len(body[0])
    if has_header and has_names:  # a damaged one too, so that its fault is named
        titles = set(map(names.plain, top[0][-size:]))
        known = {names.plain(row[0]) for row in top[1:]} & titles
        return 2 * len(known) > max(len(body), 2) and 4 * sum(entries) >= 3 * len(entries)
    is_cut = len(body) < size and (len(cells.top) >= SAMPLE_ROWS or size > SAMPLE_ROWS)
    if not all(entries):
        return False
    if size < 2 or {len(row) for row in body} != {size} or not (len(body) == size or is_cut):
        return False
    square = np.array([[as_number(own) if is_number(own) else 0 for own in row[: len(body)]] for row in body])
    is_level, has_fractions = len(set(square.diagonal())) == 1, bool((square[:, :2] != square[:, :2].round()).any())
    is_symmetric, is_binary = bool((square == square.T).all()), set(square.flat) <= {0, 1}
    if size >= 5:
        return is_level or is_symmetric or (has_fractions and np.abs(square).max() <= 1)
    return is_level and (has_fractions or (size > 2 and (is_symmetric or is_binary)))


def matrix_of_cells(cells: Cells, options: ReadOptions) -> Found:
    top, width = _top(cells)
    if len(top) < 2:
        raise InputError("a matrix needs two rows of two columns; the file may need --delimiter")
    has_header, has_names = _margins(top, options.header)
    size = len(top[has_header]) - has_names
    row_ids, values = [], []
    for number, row in itertools.islice(_content(itertools.chain(cells.top, cells.rest)), has_header, None):
        row = row if any(row[width:]) else row[:width]
        if len(row) != size + has_names:
            raise InputError(
                f"line {number} has {counted(len(row), 'cell')}, and not {size + has_names} as the first row has"
            )
        if faults := [cell for cell in set(row[has_names:]) if not _is_entry(cell)]:
            raise InputError(f"line {number}: {shown(min(faults))} is not a number")
        numbers = {cell: as_number(cell) if is_number(cell) else np.nan for cell in set(row[has_names:])}
        values.append(np.array([numbers[cell] for cell in row[has_names:]]))
        row_ids.append(row[0])
    column_ids = top[0][-size:] if has_header else row_ids if has_names else counting_from(0, size, cells.source)
    row_ids = row_ids if has_names else column_ids
    if (len(values), size) != (len(row_ids), len(column_ids)) or (
        len(values) < size and set(row_ids) < set(column_ids)
    ):
        raise InputError(
            f"the matrix has {counted(len(values), 'row')} and {counted(size, 'column')}; it may be cut short. "
            "One that is not square needs other names for its rows than for its columns"
        )
    if (unmatched := set(row_ids) - set(column_ids)) and options.file_format is None:
        raise InputError(
            f"the matrix has a row {shown(min(unmatched))} but no such column; correct the name, or give "
            "--file-format matrix if rows and columns are different vertices"
        )
    return matrix_graph(Entries.of(np.array(values)), row_ids, column_ids, cells.source, options)
