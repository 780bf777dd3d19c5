"""A query's rows in batches of columns. A million rows leave no time for more than a few steps on each."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Generic, NamedTuple, TypeVar

import neo4j
import numpy as np

from probmatch.errors import InputError, shown
from probmatch.store.properties import stands_for_unreadable
from probmatch.support.progress import Progress

Value = TypeVar("Value")
Cells = Sequence[object]

_ROWS = 5000
_OWN_KEYS = {str, int, type(None)}  # a dict would take true or 1.0 for 1, and cannot hold a list


class Batch(NamedTuple):
    numbers: np.ndarray  # of its rows in the result, from 1
    columns: dict[str, Cells]

    def keeping(self, is_kept: np.ndarray) -> Batch:
        columns: dict[str, Cells]
        columns = {name: list(itertools.compress(cells, is_kept)) for name, cells in self.columns.items()}
        return Batch(self.numbers[is_kept], columns)

    def fault(self, row: int, cause: object) -> InputError:
        return row_fault(self.numbers[row], cause)


def row_fault(number: int, cause: object) -> InputError:
    return InputError(f"row {number} of the query: {cause}")


def in_batches(records: Iterable[neo4j.Record], progress: Progress) -> Iterator[Batch]:
    unread = iter(records)
    first_number = 1
    while rows := list(itertools.islice(unread, _ROWS)):
        columns = zip(*map(tuple.__iter__, rows), strict=True)  # a record's own iterator is eight times as slow
        batch = Batch(np.arange(len(rows)) + first_number, dict(zip(rows[0].keys(), columns, strict=True)))
        _refuse_unreadable(batch)
        yield batch
        first_number += len(rows)
        progress(len(rows))


def _refuse_unreadable(batch: Batch) -> None:
    for name, cells in batch.columns.items():
        kinds = set(map(type, cells))
        if any(map(stands_for_unreadable, kinds)):
            row = next(row for row, cell in enumerate(cells) if stands_for_unreadable(type(cell)))
            raise batch.fault(row, f"the driver cannot read its {shown(name)}; return it as text, with toString()")


class CodedColumn(Generic[Value]):
    """A column as its distinct values, each checked once, and for each row the place of its value among them."""

    def __init__(self, checked: Callable[[object], Value], if_absent: object = None) -> None:
        self.values: list[Value] = []
        self._checked = checked
        self._if_absent = if_absent
        self._code_of: dict[object, int] = {}
        self._codes: list[np.ndarray] = []

    def add(self, batch: Batch, name: str) -> np.ndarray:
        """Returns the codes of the batch's rows."""
        if name in batch.columns:
            codes = self._coded(batch, batch.columns[name])
        else:
            codes = self._coded(batch, [self._if_absent]).repeat(len(batch.numbers))
        self._codes.append(codes)
        return codes

    def codes(self) -> np.ndarray:
        return np.concatenate(self._codes)

    def _coded(self, batch: Batch, cells: Cells) -> np.ndarray:
        keys = cells if set(map(type, cells)) <= _OWN_KEYS else list(map(_key, cells))
        codes = np.fromiter(map(self._code_of.get, keys, itertools.repeat(-1)), np.int32, len(keys))
        for row in np.flatnonzero(codes < 0).tolist():
            if keys[row] not in self._code_of:
                try:
                    self.values.append(self._checked(cells[row]))
                except InputError as error:
                    raise batch.fault(row, error) from None
                self._code_of[keys[row]] = len(self.values) - 1
            codes[row] = self._code_of[keys[row]]
        return codes


def _key(cell: object) -> object:
    return cell if type(cell) in _OWN_KEYS else (repr(cell),)


def ranks_of(texts: Sequence[str]) -> np.ndarray:
    """The place of each among the distinct ones, in their order."""
    rank_of = {text: rank for rank, text in enumerate(sorted(set(texts)))}
    return np.fromiter(map(rank_of.__getitem__, texts), np.int64, len(texts))


def at(values: Sequence[Value], places: np.ndarray) -> list[Value]:
    return list(map(values.__getitem__, places.tolist()))


def rows_by_graph(graph_numbers: np.ndarray, graph_count: int) -> list[np.ndarray]:
    order = np.argsort(graph_numbers, kind="stable")
    return np.split(order, np.searchsorted(graph_numbers[order], np.arange(1, graph_count)))
