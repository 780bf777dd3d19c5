"""Give rows or counts the values that RETURN names, and the order and the number that it asks for."""

from __future__ import annotations

import logging
from collections.abc import Callable, Sequence
from typing import TypeVar

from probmatch.engine.answers import Count, Row
from probmatch.engine.answers.answer import FOLDING_NOTE
from probmatch.errors import warn
from probmatch.model.graphs.json_types import PropertyValue
from probmatch.model.graphs.times import Moment, TimeOfDay
from probmatch.model.graphs.values import as_neo4j_orders, kind_of
from probmatch.model.patterns.conditions import ID_KEY, Property
from probmatch.model.patterns.operators import second_reading
from probmatch.model.patterns.output import Output, Shown

Record = TypeVar("Record", Row, Count)
PropertyColumns = dict[Property, list[PropertyValue]]  # each has a value for each record

# As ORDER BY has them. Ids that spell numbers come before the others.
_KINDS_IN_ORDER = (list, Moment, TimeOfDay, str, bool, float, None)
_BEFORE_ALL = -1


def note_folding() -> None:
    logging.getLogger("probmatch").info(FOLDING_NOTE)


def fill_values(records: Sequence[Record], properties: PropertyColumns, output: Output) -> None:
    for column in output.columns:
        for record, value in zip(records, _values_of(column.shown, records, properties), strict=True):
            record.values[column.name] = value


def wanted_places(records: Sequence[Record], properties: PropertyColumns, output: Output) -> list[int]:
    """The places of the records that are kept, in their new order. Ties stay in the order that they had."""
    places = list(range(len(records)))
    for shown, descending in reversed(output.order):
        sort_key = _sort_key_for(shown)
        keys = list(map(sort_key, _values_of(shown, records, properties)))
        places.sort(key=keys.__getitem__, reverse=descending)
    return places[: output.limit]


def warn_of_repeated_values(records: Sequence[Record], properties: PropertyColumns, output: Output) -> None:
    """Cypher would have merged them, for DISTINCT or for count(*)."""
    if not output.groups_by_values:
        return
    shown = [column.shown for column in output.columns if isinstance(column.shown, Property)]
    graphs = [record.graph for record in records]
    distinct = set(map(repr, zip(graphs, *(properties[leaf] for leaf in shown), strict=True)))
    if len(distinct) < len(records):
        warn(
            "rows of different vertices have the same values here, and Cypher would merge them; "
            "a row is always a choice of vertices, so group the rows yourself"
        )


def _values_of(shown: Shown, records: Sequence[Record], properties: PropertyColumns) -> list[PropertyValue]:
    if isinstance(shown, Property):
        return properties[shown]
    return [record.expected if isinstance(record, Count) else record.probability for record in records]


def _sort_key_for(shown: Shown) -> Callable[[PropertyValue], tuple[int, PropertyValue]]:
    is_id = isinstance(shown, Property) and shown.key == ID_KEY

    def sort_key(value: PropertyValue) -> tuple[int, PropertyValue]:
        second = second_reading(value, is_id)
        if type(second) is int:
            return _BEFORE_ALL, second
        return _plain_sort_key(value if second is None else second)

    return sort_key


def _plain_sort_key(value: PropertyValue) -> tuple[int, PropertyValue]:
    kind = kind_of(value)
    if kind is list:
        value = list(map(_plain_sort_key, value))
    elif kind is str:
        value = as_neo4j_orders(value)
    return _KINDS_IN_ORDER.index(kind), value
