"""Megabytes of plain rows at once, by Arrow's CSV reader.

It takes only lines that `collect` would read in the same way, and leaves all others, and every fault, to that.
"""

from __future__ import annotations

import itertools
from typing import Any, NamedTuple

import numpy as np

from probmatch import limits
from probmatch.errors import InputError
from probmatch.readers.tables.columns import Columns
from probmatch.readers.tables.edge_set import EdgeSet, Numbering
from probmatch.readers.tables.scores import Scores, is_missing
from probmatch.readers.tables.table import Table

_ARROW_BYTES = 4 << 20  # for each of its threads


class _Column(NamedTuple):
    cells: list[str]  # the different ones
    of_rows: np.ndarray


def collect_plain(table: Table, columns: Columns, scores: Scores, edges: EdgeSet, first_line: int, lines: str) -> bool:
    assert table.lines is not None
    delimiter, used = table.lines.delimiter, list(columns.roles().values())
    odd = '"#' + "\t\v\f\x1c\x1d\x1e\x1f" * (delimiter == " ")
    if any(own in lines for own in odd) or not delimiter.isascii() or lines.endswith("\n"):
        return False
    # Blanks that Arrow takes for empty cells show in those that are used, unless others are there to hide them.
    if (
        delimiter == " "
        and len(used) < table.width
        and ("  " in lines or " \n" in lines or "\n " in lines or not lines.isascii() or " " in lines[0] + lines[-1])
    ):
        return False
    parsed = _parsed(lines, delimiter, table.width, used)
    if parsed is None:
        return False
    source, target = parsed[columns.source], parsed[columns.target]
    named = [(_Names([source, target], edges.vertices), edges.ends)]
    if columns.edge_label is not None:
        named.append((_Names([parsed[columns.edge_label]], edges.label_numbers), edges.labels))
    is_header = table.header is not None and table.header[columns.source] in source.cells
    if is_header or not all(_is_plain(cell, delimiter) for names, _ in named for cell in names.new):
        return False
    if columns.score is not None:
        if (values := _scores(parsed[columns.score].cells, scores)) is None:
            return False
        edges.scores.frombytes(values[parsed[columns.score].of_rows].tobytes())
    for names, numbers in named:
        numbers.frombytes(names.numbered().tobytes())
    edges.places.frombytes(np.arange(first_line, first_line + len(source.of_rows), dtype=np.uint32).tobytes())
    return True


def _parsed(lines: str, delimiter: str, width: int, used: list[int]) -> dict[int, _Column] | None:
    """Nothing unless every line has the table's width."""
    try:
        import pyarrow
        from pyarrow import csv
    except ImportError:  # it has no wheel for some platforms
        return None
    content, kind = lines.encode(errors="surrogatepass"), pyarrow.dictionary(pyarrow.int32(), pyarrow.string())
    try:
        read: Any = csv.read_csv(
            pyarrow.py_buffer(content),
            csv.ReadOptions(column_names=list(map(str, range(width))), block_size=_ARROW_BYTES),
            csv.ParseOptions(delimiter=delimiter, quote_char=False, ignore_empty_lines=False),
            csv.ConvertOptions(column_types={str(own): kind for own in used}, include_columns=list(map(str, used))),
            pyarrow.system_memory_pool(),
        )
    except (pyarrow.ArrowException, ValueError):
        return None
    chunks = (column.combine_chunks() for column in read.unify_dictionaries().columns)
    return {
        at: _Column(own.dictionary.to_pylist(), _numbers(own.indices)) for at, own in zip(used, chunks, strict=True)
    }


def _numbers(indices: Any) -> np.ndarray:
    """Arrow's own conversion would import pandas."""
    return np.frombuffer(indices.buffers()[1], np.int32, len(indices), 4 * indices.offset)


def _is_plain(cell: str, delimiter: str) -> bool:
    is_one_word = delimiter != " " or len(cell.split()) == 1
    return 0 < len(cell) <= limits.ID_CHARACTERS and cell == cell.strip() and is_one_word


def _scores(cells: list[str], scores: Scores) -> np.ndarray | None:
    try:
        return None if any(map(is_missing, cells)) else np.array([scores[cell] for cell in cells])
    except InputError:
        return None


class _Names:
    """Columns that share a numbering, as an edge's two ends do."""

    def __init__(self, columns: list[_Column], known: Numbering) -> None:
        self._columns, self._known = columns, known
        self._numbers = [np.fromiter(map(known.get, cells, itertools.repeat(-1)), np.int32) for cells, _ in columns]
        arrivals = []
        for side, ((cells, of_rows), numbers) in enumerate(zip(columns, self._numbers, strict=True)):
            if (numbers < 0).any():
                rows = np.flatnonzero((numbers < 0)[of_rows])
                new, first = np.unique(of_rows[rows], return_index=True)
                arrivals += [(row, side, cells[at]) for row, at in zip(rows[first].tolist(), new.tolist(), strict=True)]
        self.new = [cell for *_, cell in sorted(arrivals)]  # in the order in which the rows bring them

    def numbered(self) -> np.ndarray:
        for cell in self.new:
            self._known.setdefault(cell, len(self._known))
        for (cells, _), numbers in zip(self._columns, self._numbers, strict=True):
            numbers[numbers < 0] = [self._known[cells[at]] for at in np.flatnonzero(numbers < 0)]
        return np.column_stack(
            [numbers[own.of_rows] for own, numbers in zip(self._columns, self._numbers, strict=True)]
        )
