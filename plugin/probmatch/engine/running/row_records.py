"""Make the rows of an answer from the ledger: with ids and names for their vertices, and the values of RETURN."""

from __future__ import annotations

import itertools
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from probmatch.engine.answers import Row
from probmatch.engine.running.naming import name_rows
from probmatch.engine.running.row_edges import RowEdges
from probmatch.engine.running.screening import Screened
from probmatch.engine.running.shaping import PropertyColumns, fill_values, wanted_places, warn_of_repeated_values
from probmatch.engine.running.verification import Verifying
from probmatch.engine.running.walking import FoundRows
from probmatch.engine.sources.pinning import PinnedRows
from probmatch.matching.probabilities.outcome import MATCH, UNDECIDED

_NAMED_TOGETHER = 10_000  # rows, between looks at the clock


class _Named(NamedTuple):
    positions: list[int]  # in the ledger
    rows: list[Row]
    properties: PropertyColumns


class RowMaker:
    def __init__(
        self,
        screened: Screened,
        verification: Verifying,
        supply: PinnedRows,
        found: FoundRows,
        keys: list[int],
        budget: int,
    ) -> None:
        self.unnamed_graphs: set[int] = set()  # they changed, or the time was up, before their vertices were read
        self._screened = screened
        self._output = screened.pattern.output
        self._verification = verification
        self._supply = supply
        self._found = found
        self._keys = keys
        self._budget = budget

    def matches(self) -> dict[int, Row]:
        """By their positions: the most probable first, or as RETURN orders and limits them."""
        ranked = self._verification.ledger.ranked(MATCH)
        if self._output.keeps_most_probable:
            ranked = ranked[: self._output.limit]
        named = self._with_values(ranked)
        if not self._output.shapes_rows:
            return dict(zip(named.positions, named.rows, strict=True))
        warn_of_repeated_values(named.rows, named.properties, self._output)
        places = wanted_places(named.rows, named.properties, self._output)
        return {named.positions[place]: named.rows[place] for place in places}

    def undecided(self) -> list[Row]:
        """All of them, whatever the limit."""
        return self._with_values(self._verification.ledger.ranked(UNDECIDED)).rows

    def _with_values(self, ranked: np.ndarray) -> _Named:
        named = self._named(ranked)
        edges = RowEdges(self._screened, self._found, self._keys)
        pinned = self._screened.compiled.pinning(self._keys)
        named.properties.update(edges.columns(named.positions, self._verification, pinned, self._budget))
        fill_values(named.rows, named.properties, self._output)
        return named

    def _named(self, ranked: np.ndarray) -> _Named:
        """Those that the time does not allow are left out."""
        runner = self._screened.runner
        batch_size = max(len(ranked), 1) if runner.deadline is None else _NAMED_TOGETHER
        named = _Named([], [], defaultdict(list))
        for start in range(0, len(ranked), batch_size):
            if start > 0 and runner.overtime[0]:
                self.unnamed_graphs.update(np.unique(self._found.graphs[ranked[start:]]).tolist())
                break
            self._add_batch(named, ranked[start : start + batch_size])
        return named

    def _add_batch(self, named: _Named, positions: np.ndarray) -> None:
        rows = self._verification.ledger.records(positions, Row)
        properties = name_rows(self._screened.runner, self._supply, positions, rows, self._screened.pattern, self._keys)
        is_named = np.array([bool(row.vertices) for row in rows])
        self.unnamed_graphs.update(self._found.graphs[positions[~is_named]].tolist())
        named.positions.extend(positions[is_named].tolist())
        named.rows.extend(itertools.compress(rows, is_named.tolist()))
        for shown, values in properties.items():
            named.properties[shown].extend(itertools.compress(values, is_named.tolist()))
