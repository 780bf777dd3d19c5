"""A book of one graph's columns for joins. Kernels know no text and no time, so each value is numbered and ranked."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from probmatch.model.graphs.json_types import PropertyValue
from probmatch.model.graphs.times import Moment, TimeOfDay
from probmatch.model.graphs.values import as_neo4j_orders, kind_of
from probmatch.model.patterns.columnwise import Column, as_values
from probmatch.model.patterns.operators import second_reading
from probmatch.native.spans import Span
from probmatch.native.structs import Int32, Struct

NULL_KIND, BOOLEAN, NUMBER, TEXT, MOMENT, TIME_OF_DAY, LIST = range(7)
NO_VALUE = 0  # the number of null

_KIND_OF_TYPE = {bool: BOOLEAN, float: NUMBER, str: TEXT, Moment: MOMENT, TimeOfDay: TIME_OF_DAY, list: LIST}


class Value(Struct):
    kind: Int32
    rank: Int32  # among the values of its kind; equal ones have the same. A list has none
    second: Int32  # the value that is its second reading, or NO_VALUE
    first_item: Int32  # a list's items are the values of its members, and a text's its characters
    end_item: Int32


class JoinValues(Struct):
    column_starts: Span[int]
    entries: Span[Int32]  # column after column: for each edge or vertex, its value or its truth
    values: Span[Value]
    items: Span[Int32]


class GivenColumn(NamedTuple):
    length: int  # the graph's edges or vertices
    numbers: np.ndarray  # of those for which it is given
    content: Column
    holds_truths: bool = False
    holds_ids: bool = False


def join_values(columns: Sequence[GivenColumn], with_characters: bool) -> JoinValues:
    of_values = [column for column in columns if not column.holds_truths]
    if all(isinstance(column.content, np.ndarray) for column in of_values):
        numbering: _NumberRanks | _Numbering = _NumberRanks(of_values)
    else:
        numbering = _Numbering(with_characters)

    starts = np.cumsum([0, *(column.length for column in columns)])
    entries = np.zeros(starts[-1], np.int32)
    for start, column in zip(starts[:-1], columns, strict=True):
        entries[start + column.numbers] = column.content if column.holds_truths else numbering.numbers_of(column)
    values, items = numbering.records()
    return JoinValues(column_starts=starts, entries=entries, values=values, items=items)


class _NumberRanks:
    """For columns of numbers alone, which NumPy ranks."""

    def __init__(self, columns: Sequence[GivenColumn]) -> None:
        self._ascending = np.unique(np.concatenate([np.empty(0), *(column.content for column in columns)]))

    def numbers_of(self, column: GivenColumn) -> np.ndarray:
        return np.where(np.isnan(column.content), NO_VALUE, 1 + np.searchsorted(self._ascending, column.content))

    def records(self) -> tuple[np.ndarray, np.ndarray]:
        values = Value.array(1 + len(self._ascending))
        values["kind"][1:] = NUMBER
        values["rank"] = np.arange(len(values))
        return values, np.empty(0, np.int32)


class _Numbering:
    """For any values."""

    def __init__(self, with_characters: bool) -> None:
        self._with_characters = with_characters
        self._numbers: dict[Hashable, int] = {}
        self._records = [(NULL_KIND, 0, NO_VALUE, 0, 0)]  # as yet without ranks
        self._items: list[int] = []
        self._to_rank: dict[int, list[tuple[int, PropertyValue]]] = defaultdict(list)  # by kind

    def numbers_of(self, column: GivenColumn) -> list[int]:
        return [self._number(value, column.holds_ids) for value in as_values(column.content)]

    def _number(self, value: PropertyValue, is_id: bool) -> int:
        if value is None:
            return NO_VALUE
        kind = _KIND_OF_TYPE[kind_of(value) or list]
        members = tuple(self._number(member, is_id=False) for member in value) if kind == LIST else ()
        identity = kind, is_id, members if kind == LIST else value
        if identity not in self._numbers:
            self._numbers[identity] = self._add(kind, value, members, is_id)
        return self._numbers[identity]

    def _add(self, kind: int, value: PropertyValue, members: tuple[int, ...], is_id: bool) -> int:
        second = self._number(second_reading(value, is_id), is_id=False)
        first_item = len(self._items)
        self._items += map(ord, value) if kind == TEXT and self._with_characters else members
        number = len(self._records)
        self._records.append((kind, 0, second, first_item, len(self._items)))
        if kind == TEXT:
            self._to_rank[kind].append((number, as_neo4j_orders(value)))
        elif kind in (MOMENT, TIME_OF_DAY):
            self._to_rank[kind].append((number, value.nanoseconds))
        elif kind != LIST:
            self._to_rank[kind].append((number, value))
        return number

    def records(self) -> tuple[np.ndarray, np.ndarray]:
        values = np.array(self._records, Value.dtype)
        for of_kind in self._to_rank.values():
            rank_of = {key: rank for rank, key in enumerate(sorted({key for _, key in of_kind}))}
            values["rank"][[number for number, _ in of_kind]] = [rank_of[key] for _, key in of_kind]
        return values, np.array(self._items, np.int32)
