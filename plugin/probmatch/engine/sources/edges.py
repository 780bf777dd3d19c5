"""The edges of one graph that meet a condition, with some of their properties.

Edges are known by their numbers in the packed copy. That has their labels, and their scores unless tables overrule
those. All else comes from the graph's `EdgeDetails`.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from probmatch.matching.graphs.view import Packed
from probmatch.model.graphs import packed
from probmatch.model.graphs.graph import Graph, are_all_none
from probmatch.model.graphs.json_types import PropertyValue
from probmatch.model.patterns.columnwise import (
    TRUE,
    Column,
    as_column,
    as_values,
    columns_read_by,
    testable_values,
    truths_of,
)
from probmatch.model.patterns.conditions import ID_KEY, SCORE_KEY, TYPE_KEY, Condition


class EdgeRequest(NamedTuple):
    test: Condition | None
    keys: tuple[str, ...]  # of the properties that are wanted of the edges that meet it

    @property
    def keys_read(self) -> list[str]:
        return list(dict.fromkeys([*self.keys, *([] if self.test is None else columns_read_by(self.test))]))


class FoundEdges(NamedTuple):
    numbers: np.ndarray  # ascending
    values: dict[str, Column]  # by key, for each of those edges. Only scores are arrays, so whole numbers stay whole


class EdgeDetails(NamedTuple):
    """What a packed copy lacks. Its lists are in an order of their own, and may have only what a request needs."""

    numbers: np.ndarray  # the edges that it knows, ascending
    places: np.ndarray  # where each of those is in the lists
    ids: Sequence[PropertyValue] | None
    scores: Sequence[PropertyValue] | None  # as they were given
    properties: Mapping[str, Sequence[PropertyValue]]


def details_of(graph: Graph, order: np.ndarray) -> EdgeDetails | None:
    """`order` has the position of each packed edge. There are no details where the packed copy says all."""
    has_ids = not are_all_none(graph.edge_ids)
    if not (has_ids or graph.tables or graph.edge_properties):
        return None
    return EdgeDetails(
        numbers=np.arange(len(order)),
        places=order,
        ids=graph.edge_ids if has_ids else None,
        scores=graph.probabilities if graph.tables else None,
        properties=graph.edge_properties,
    )


def needs_given_scores(graph: Packed, keys: Collection[str], score_names: Collection[str]) -> bool:
    return graph.count(packed.NODES) > 0 and any(key == SCORE_KEY or key in score_names for key in keys)


def find_edges(
    graph: Packed, details: EdgeDetails | None, request: EdgeRequest, score_names: Collection[str]
) -> FoundEdges:
    """Of those that the details know, or with none of all. `score_names` are the keys that mean the score too."""
    numbers = np.arange(graph.count(packed.EDGES)) if details is None else details.numbers
    reader = _Reader(graph, numbers, details, score_names)
    values = {key: reader.values(key) for key in request.keys_read}
    if request.test is None:
        return FoundEdges(numbers, values)
    column_of = cache(lambda key: column_from(values[key]))
    meeting = np.flatnonzero(truths_of(request.test, column_of, len(numbers)) == TRUE)
    return FoundEdges(numbers[meeting], {key: taken(values[key], meeting) for key in request.keys})


def column_from(values: Column) -> Column:
    return values if isinstance(values, np.ndarray) else as_column(values)


def taken(values: Sequence[PropertyValue] | np.ndarray, places: np.ndarray) -> Column:
    if isinstance(values, np.ndarray):
        return values[places]
    return list(map(values.__getitem__, places.tolist()))


class _Reader:
    def __init__(
        self, graph: Packed, numbers: np.ndarray, details: EdgeDetails | None, score_names: Collection[str]
    ) -> None:
        self._graph = graph
        self._numbers = numbers
        self._details = details
        self._score_names = score_names

    def values(self, key: str) -> Column:
        """A property comes before the id or the score whose name it has."""
        if key == TYPE_KEY:
            return self._labels()
        if key == SCORE_KEY:
            return self._scores()
        details = self._details
        own = self._detail(None if details is None else details.properties.get(key))
        if key == ID_KEY:
            return _filled(own, self._detail(None if details is None else details.ids))
        if key in self._score_names:
            return _filled(own, self._scores())
        return own

    def _detail(self, values: Sequence[PropertyValue] | None) -> list[PropertyValue]:
        if self._details is None or values is None:
            return [None] * len(self._numbers)
        return testable_values(list(taken(values, self._details.places)))

    def _labels(self) -> list[PropertyValue]:
        labels = np.array([None, *self._graph.labels()[0]], object)
        return labels[self._graph.edge_table().codes[self._numbers] >> 1].tolist()

    def _scores(self) -> Column:
        """An edge that was given none has its probability for one: 1, or what its tables make it."""
        probabilities = self._graph.edge_table().probabilities[self._numbers]
        if self._details is None or self._details.scores is None:
            return probabilities
        return _filled(self._detail(self._details.scores), probabilities)


def _filled(values: list[PropertyValue], others: Column) -> Column:
    """The values, with one of the others for each that is None."""
    if values.count(None) == len(values):
        return others
    return [other if value is None else value for value, other in zip(values, as_values(others), strict=True)]
