"""What both kinds of result do with their edges: choose the properties, sort, and keep or merge parallel edges."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from probmatch.errors import warn
from probmatch.model.graphs.edge_properties import check_column_count, usable_columns
from probmatch.model.graphs.graph import Graph
from probmatch.model.graphs.json_types import PropertyColumns, PropertyValue
from probmatch.model.graphs.properties import usable_properties, warn_of_unusable
from probmatch.readers.formats.attribute_properties import doubts_of_choice, named_attributes
from probmatch.readers.tables.merging import doubts_of_disputes, merge_edges
from probmatch.store.projecting.batches import ranks_of
from probmatch.store.projecting.options import ProjectOptions
from probmatch.store.properties import plain_value

_PLAIN_TYPES = {str, int, float, bool, type(None)}


class Sorted(NamedTuple):
    rows: np.ndarray
    is_repeat: np.ndarray  # for each of those, whether it equals the one before in everything


def sorted_by_content(keys: list[np.ndarray], properties: PropertyColumns) -> Sorted:
    """Rows by their keys, the first foremost, and then by their properties. So the same data gives the same graph."""
    keys = [keys[0], *(key for key in keys[1:] if np.any(key != key[:1]))]
    by_keys = _sorted_by(keys)
    if not properties or not by_keys.is_repeat.any():
        return by_keys
    tied = by_keys.rows[by_keys.is_repeat | np.roll(by_keys.is_repeat, -1)]
    columns = [properties[name] for name in sorted(properties)]
    ranks = np.zeros(len(keys[0]), np.int64)
    ranks[tied] = ranks_of([repr([column[row] for column in columns]) for row in tied.tolist()])
    place_by_keys = np.empty_like(ranks)
    place_by_keys[by_keys.rows] = np.cumsum(~by_keys.is_repeat)
    return _sorted_by([place_by_keys * len(ranks) + ranks])


def _sorted_by(keys: list[np.ndarray]) -> Sorted:
    rows = np.lexsort(keys[::-1])
    is_repeat = np.ones(len(rows), bool)
    is_repeat[:1] = False
    for key in keys:
        is_repeat[1:] &= np.diff(key[rows]) == 0
    return Sorted(rows, is_repeat)


def plain_properties(given: Iterable[tuple[str, object]], unusable: set[str]) -> dict[str, PropertyValue]:
    """Properties as Neo4j sends them. Dates and points become text, and the names of bytes go into `unusable`."""
    return usable_properties({key: _plain(value) for key, value in given}, unusable)


def _plain(value: object) -> object:
    """What has no plain value stays as it is, so that it is named as unusable."""
    if isinstance(value, str | int | float | bytes | dict | None):
        return value
    plain = plain_value(value)
    return value if plain is None else plain


class ProjectedEdges:
    """It serves all the graphs of one query, so that each of its warnings is given once."""

    def __init__(self, options: ProjectOptions) -> None:
        self.merged_count = 0  # the edges that went into another
        self._options = options
        self._keys: set[str] = set()  # of all properties that there were to choose from
        self._unusable: set[str] = set()
        self._disputed: set[str] = set()

    def chosen_properties(
        self, records: Sequence[Mapping[str, object]], scores: Sequence[float | None], score_key: str | None = None
    ) -> PropertyColumns:
        """From a record for each edge. The property that gave the scores, `score_key`, is left out."""
        keys = [key for key in dict.fromkeys(itertools.chain.from_iterable(records)) if key != score_key]
        self._keys.update(keys)
        if self._options.edge_properties not in (None, "all"):
            keys = list(named_attributes(keys, self._options.edge_properties))
        check_column_count(len(keys))
        columns = {key: _plain_column([record.get(key) for record in records]) for key in keys}
        if "probability" in columns:  # a query that returns r.probability AS probability has it here too
            values = zip(columns["probability"], scores, strict=True)
            columns["probability"] = [None if value == score else value for value, score in values]
        return usable_columns(columns, self._unusable)

    def kept_or_merged(self, graph: Graph) -> Graph:
        """Unless --duplicates says otherwise, parallel edges become one with their highest probability."""
        if self._options.duplicates == "keep":
            return graph
        merged, disputed = merge_edges(graph, self._options.duplicates or "max")
        self.merged_count += len(graph.sources) - len(merged.sources)
        self._disputed.update(disputed)
        return merged

    def warn_of_lost_properties(self) -> None:
        warn_of_unusable(self._unusable, "edge")
        for doubt in doubts_of_choice(self._keys, self._options.edge_properties):
            warn(doubt)
        for doubt in doubts_of_disputes(self._disputed):
            warn(doubt)


def _plain_column(column: list[object]) -> list[object]:
    return column if set(map(type, column)) <= _PLAIN_TYPES else list(map(_plain, column))
