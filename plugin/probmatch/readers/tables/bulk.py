"""Megabytes of plain rows at once.

It takes only lines that `collect` would read in the same way, and leaves all others, and every fault, to that.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from probmatch import limits
from probmatch.errors import InputError
from probmatch.readers.tables.bulk_cells import BulkColumn, bulk_columns
from probmatch.readers.tables.columns import Columns
from probmatch.readers.tables.edge_set import EdgeSet, Numbering, extend
from probmatch.readers.tables.graph_column import GraphColumn
from probmatch.readers.tables.scores import Scores, is_missing
from probmatch.readers.tables.table import RowTable, TableRow

_UNKNOWN = -1  # the number of a name that has none yet


class BulkScores(NamedTuple):
    kept_rows: np.ndarray
    probabilities: np.ndarray  # of those
    note_taken: Callable[[], None]  # to be called if the rows are taken


class Rescoring(Protocol):
    """Something that makes a row's score of several of its cells, row by row or in bulk."""

    @property
    def columns(self) -> list[int]: ...

    def rows(self, rows: Iterator[TableRow]) -> Iterator[TableRow]: ...

    def in_bulk(self, parsed: Mapping[int, BulkColumn]) -> BulkScores | None:
        """None if a cell has to be looked at row by row."""


@dataclass(frozen=True, kw_only=True)
class BulkReader:
    """It adds to the same `edges` and `graphs` as the loop over rows does."""

    table: RowTable
    delimiter: str
    columns: Columns
    scores: Scores
    rescoring: Rescoring | None
    missing_id: str | None
    edges: EdgeSet
    graphs: GraphColumn

    def read(self, first_line: int, texts: list[str]) -> bool:
        """Add the lines of these texts and return True, or change nothing and return False."""
        columns = self.columns
        used = {*columns.roles().values(), *(self.rescoring.columns if self.rescoring else ())}
        parsed = bulk_columns(texts, self.delimiter, self.table.width, used, uses_every_row=self.rescoring is None)
        if parsed is None or self._has_odd_rows(parsed):
            return False
        line_numbers = np.arange(first_line, first_line + len(parsed[columns.source].of_rows))
        if columns.score is None:
            return self._add(parsed, line_numbers, None)
        if self.rescoring is None:
            probabilities = probabilities_of(parsed[columns.score], self.scores)
            return probabilities is not None and self._add(parsed, line_numbers, probabilities)

        rescored = self.rescoring.in_bulk(parsed)
        if rescored is None:
            return False
        kept = {column: parsed[column].at(rescored.kept_rows) for column in columns.roles().values()}
        is_added = self._add(kept, line_numbers[rescored.kept_rows], rescored.probabilities)
        if is_added:
            rescored.note_taken()
        return is_added

    def _has_odd_rows(self, parsed: Mapping[int, BulkColumn]) -> bool:
        """Whether some row may repeat the header, or lacks an end."""
        header = self.table.header
        sources, targets = (parsed[end].cells for end in self.columns.ends)
        if header is not None and header[self.columns.source] in sources:
            return True
        return self.missing_id is not None and (self.missing_id in sources or self.missing_id in targets)

    def _add(self, parsed: Mapping[int, BulkColumn], line_numbers: np.ndarray, scores: np.ndarray | None) -> bool:
        """Unless a name is not plain."""
        columns = self.columns
        ends = _Names([parsed[columns.source], parsed[columns.target]], self.edges.vertices)
        labels = None if columns.edge_label is None else _Names([parsed[columns.edge_label]], self.edges.label_numbers)
        graphs = None if columns.graph is None else _Names([parsed[columns.graph]], self.graphs.numbers)
        if not all(names.are_plain(self.delimiter) for names in (ends, labels, graphs) if names is not None):
            return False
        self.edges.add_rows(ends.numbered(), line_numbers, None if labels is None else labels.numbered(), scores)
        if graphs is not None:
            extend(self.graphs.of_rows, graphs.numbered())
        return True


def probabilities_of(column: BulkColumn, scores: Scores) -> np.ndarray | None:
    """For each row. None if one is missing or faulty, since such rows are counted or reported one by one."""
    if any(map(is_missing, column.cells)):
        return None
    try:
        return np.array([scores[cell] for cell in column.cells]).take(column.of_rows)
    except InputError:
        return None


def _is_plain(cell: str, delimiter: str) -> bool:
    is_one_word = delimiter != " " or len(cell.split()) == 1
    return 0 < len(cell) <= limits.ID_CHARACTERS and cell == cell.strip() and is_one_word


class _Names:
    """Columns that share a numbering, as an edge's two ends do. The numbering is not changed before `numbered`."""

    def __init__(self, columns: list[BulkColumn], known: Numbering) -> None:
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
            rows_with_new = np.flatnonzero(is_new.take(column.of_rows))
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
            numbered_columns.append(numbers.take(column.of_rows))
        return np.column_stack(numbered_columns)
