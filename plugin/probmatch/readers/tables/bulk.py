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
from probmatch.readers.tables.table import RowTable

_ARROW_BYTES = 4 << 20  # what each of Arrow's threads parses at a time
_QUOTE_AND_COMMENT = '"#'
_OTHER_BLANKS = "\t\v\f\x1c\x1d\x1e\x1f"  # besides the space, the ASCII characters that `str.split` parts cells at
_UNKNOWN = -1  # the number of a name that has none yet


class _Column(NamedTuple):
    cells: list[str]  # the different ones
    of_rows: np.ndarray  # for each row, the position of its cell among those


def collect_plain(
    table: RowTable, columns: Columns, scores: Scores, edges: EdgeSet, first_line: int, lines: str
) -> bool:
    """Add the lines to `edges` and return True, or leave `edges` as it is and return False."""
    assert table.lines is not None
    delimiter = table.lines.delimiter
    used = list(columns.roles().values())
    if not _splits_plainly(lines, delimiter, has_unused_columns=len(used) < table.width):
        return False
    parsed = _parsed(lines, delimiter, table.width, used)
    if parsed is None:
        return False
    sources = parsed[columns.source]
    repeats_header = table.header is not None and table.header[columns.source] in sources.cells
    if repeats_header:
        return False
    ends = _Names([sources, parsed[columns.target]], edges.vertices)
    labels = None if columns.edge_label is None else _Names([parsed[columns.edge_label]], edges.label_numbers)
    if not ends.are_plain(delimiter) or (labels is not None and not labels.are_plain(delimiter)):
        return False
    if columns.score is not None:
        score_column = parsed[columns.score]
        probabilities = _probabilities(score_column.cells, scores)
        if probabilities is None:
            return False
        edges.scores.frombytes(probabilities[score_column.of_rows].tobytes())
    edges.ends.frombytes(ends.numbered().tobytes())
    if labels is not None:
        edges.labels.frombytes(labels.numbered().tobytes())
    line_numbers = np.arange(first_line, first_line + len(sources.of_rows), dtype=np.uint32)
    edges.places.frombytes(line_numbers.tobytes())
    return True


def _splits_plainly(lines: str, delimiter: str, has_unused_columns: bool) -> bool:
    """Whether cutting at each delimiter, as Arrow does, gives the cells that `split_lines` would."""
    if not delimiter.isascii() or lines.endswith("\n") or any(mark in lines for mark in _QUOTE_AND_COMMENT):
        return False
    if delimiter != " ":
        return True
    if any(blank in lines for blank in _OTHER_BLANKS):
        return False
    # Arrow takes a stray blank for an empty cell. That shows in the used columns, unless others are there to hide it.
    return not has_unused_columns or not _may_have_stray_blanks(lines)


def _may_have_stray_blanks(lines: str) -> bool:
    if lines.startswith(" ") or lines.endswith(" ") or not lines.isascii():
        return True
    return "  " in lines or " \n" in lines or "\n " in lines


def _parsed(lines: str, delimiter: str, width: int, used: list[int]) -> dict[int, _Column] | None:
    """The used columns by position, or None unless every line has the table's width."""
    try:
        import pyarrow
        from pyarrow import csv
    except ImportError:  # it has no wheel for some platforms
        return None
    content = lines.encode(errors="surrogatepass")
    all_names = [str(column) for column in range(width)]
    used_names = [str(column) for column in used]
    as_dictionary = pyarrow.dictionary(pyarrow.int32(), pyarrow.string())
    try:
        arrow_table = csv.read_csv(
            pyarrow.py_buffer(content),
            csv.ReadOptions(column_names=all_names, block_size=_ARROW_BYTES),
            csv.ParseOptions(delimiter=delimiter, quote_char=False, ignore_empty_lines=False),
            csv.ConvertOptions(column_types=dict.fromkeys(used_names, as_dictionary), include_columns=used_names),
            pyarrow.system_memory_pool(),
        )
    except (pyarrow.ArrowException, ValueError):
        return None
    parsed = {}
    for column, chunks in zip(used, arrow_table.unify_dictionaries().columns, strict=True):
        whole = chunks.combine_chunks()
        parsed[column] = _Column(whole.dictionary.to_pylist(), _as_numpy(whole.indices))
    return parsed


def _as_numpy(indices: Any) -> np.ndarray:
    """Arrow's conversion would import pandas."""
    _validity, data = indices.buffers()
    return np.frombuffer(data, np.int32, count=len(indices), offset=4 * indices.offset)


def _is_plain(cell: str, delimiter: str) -> bool:
    is_one_word = delimiter != " " or len(cell.split()) == 1
    return 0 < len(cell) <= limits.ID_CHARACTERS and cell == cell.strip() and is_one_word


def _probabilities(cells: list[str], scores: Scores) -> np.ndarray | None:
    """None if a score is missing or faulty, since such rows are counted or reported one by one."""
    if any(map(is_missing, cells)):
        return None
    try:
        return np.array([scores[cell] for cell in cells])
    except InputError:
        return None


class _Names:
    """Columns that share a numbering, as an edge's two ends do. The numbering is not changed before `numbered`."""

    def __init__(self, columns: list[_Column], known: Numbering) -> None:
        self._columns = columns
        self._known = known
        self._numbers = [  # for each column, the number of each of its different cells
            np.fromiter(map(known.get, column.cells, itertools.repeat(_UNKNOWN)), np.int32) for column in columns
        ]
        self._new = self._new_names()

    def _new_names(self) -> list[str]:
        """The names that have no number yet, in the order in which the rows bring them."""
        arrivals = []
        for side, (column, numbers) in enumerate(zip(self._columns, self._numbers, strict=True)):
            is_new = numbers == _UNKNOWN
            if not is_new.any():
                continue
            rows_with_new = np.flatnonzero(is_new[column.of_rows])
            positions, firsts = np.unique(column.of_rows[rows_with_new], return_index=True)
            first_rows = zip(rows_with_new[firsts].tolist(), positions.tolist(), strict=True)
            arrivals += [(row, side, column.cells[position]) for row, position in first_rows]
        return [name for _row, _side, name in sorted(arrivals)]

    def are_plain(self, delimiter: str) -> bool:
        """Whether the new names need no trimming and pass the checks. The known ones have passed before."""
        return all(_is_plain(name, delimiter) for name in self._new)

    def numbered(self) -> np.ndarray:
        """Number the new names, and return each row's numbers, a column for a column."""
        for name in self._new:
            self._known.setdefault(name, len(self._known))
        numbered_columns = []
        for column, numbers in zip(self._columns, self._numbers, strict=True):
            new = np.flatnonzero(numbers == _UNKNOWN)
            numbers[new] = [self._known[column.cells[position]] for position in new]
            numbered_columns.append(numbers[column.of_rows])
        return np.column_stack(numbered_columns)
