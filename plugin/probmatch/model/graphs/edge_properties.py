"""The properties of a graph's edges, made into columns and checked. A graph may have millions of edges.

A column whose values are all plain is taken as it is. Only otherwise are they looked at one by one.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

from probmatch import limits
from probmatch.errors import InputError, shown
from probmatch.model.graphs.json_types import PropertyColumns, PropertyValue
from probmatch.model.graphs.properties import plain_property, property_name, usable_value

UncheckedColumns = Mapping[Any, list[Any]]  # by a name as it was given, the values of all edges

_PLAIN_TYPES = {str, int, float, bool, type(None)}


def as_columns(records: Sequence[Mapping[Any, object]]) -> dict[Any, list[Any]]:
    """From a record for each edge, a column for each key."""
    keys = dict.fromkeys(key for record in records for key in record)
    check_column_count(len(keys))
    return {key: [record.get(key) for record in records] for key in keys}


def check_column_count(count: int) -> None:
    if count > limits.EDGE_ATTRIBUTES:
        raise InputError(f"the edges have more than the limit of {limits.EDGE_ATTRIBUTES} different attributes")


def checked_columns(given: UncheckedColumns) -> PropertyColumns:
    """The properties of edges in the JSON format, in which whatever is no JSON value is refused."""
    columns = {}
    for key, column in given.items():
        name = property_name(key)
        if _is_plain(column):
            columns[name] = column
        else:
            columns[name] = [_checked(name, value, number) for number, value in enumerate(column, 1)]
    return _without_empty(columns)


def _checked(name: str, value: object, edge_number: int) -> PropertyValue:
    try:
        return plain_property(name, value)
    except InputError as error:
        raise InputError(f"edge {edge_number}: {error}") from None


def usable_columns(given: UncheckedColumns, unusable: set[str]) -> PropertyColumns:
    """Those values of another program's attributes that can be properties. The others' names go into `unusable`."""
    check_column_count(len(given))
    columns = {}
    for key, column in given.items():
        try:
            name = property_name(key)
        except InputError:
            unusable.add(shown(key))
            continue
        if _is_plain(column):
            columns[name] = column
        else:
            columns[name] = [usable_value(name, value, unusable) for value in column]
    return _without_empty(columns)


def _is_plain(column: list[Any]) -> bool:
    types = set(map(type, column))
    if not types <= _PLAIN_TYPES:
        return False
    if float in types and not all(math.isfinite(value) for value in column if type(value) is float):
        return False
    return str not in types or all(value.isascii() for value in column if type(value) is str)


def of_edges(columns: PropertyColumns, edges: Sequence[int]) -> PropertyColumns:
    """The columns of only these edges, in this order."""
    return _without_empty({name: [column[edge] for edge in edges] for name, column in columns.items()})


def _without_empty(columns: PropertyColumns) -> PropertyColumns:
    return {name: column for name, column in columns.items() if any(value is not None for value in column)}
