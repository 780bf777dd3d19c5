"""What a table says of its edges besides their ends, scores and labels."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from probmatch.model.graphs.edge_properties import of_edges
from probmatch.model.graphs.json_types import PropertyColumns


class Placed(NamedTuple):
    """The properties in all rows of a table, whatever graph a row belongs to, and whether or not it gives an edge."""

    columns: PropertyColumns
    places: np.ndarray  # of the rows in their source, ascending

    @classmethod
    def in_order(cls, columns: PropertyColumns) -> Placed:
        """For rows that count from 1."""
        row_count = max(map(len, columns.values()), default=0)
        return cls(columns, np.arange(1, row_count + 1, dtype=np.uint32))


class EdgeData:
    """`read_properties` is called once, after the last row: only all its values show the type of a column."""

    def __init__(self, score_name: str | None, read_properties: Callable[[], Placed] | None = None) -> None:
        self.score_name = score_name
        self._read_properties = read_properties

    @cached_property
    def _properties(self) -> Placed:
        return self._read_properties() if self._read_properties else Placed.in_order({})

    def properties_at(self, places: np.ndarray) -> PropertyColumns:
        """Those in the rows at these places."""
        columns, all_places = self._properties
        if not columns or np.array_equal(places, all_places):
            return columns
        return of_edges(columns, np.searchsorted(all_places, places).tolist())


NO_DATA = EdgeData(score_name=None)
