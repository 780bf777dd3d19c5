"""The properties that RETURN names of a row's edges. A row is a choice of vertices, so its edges must be looked up."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from probmatch.engine.running.compiling import Compiled
from probmatch.engine.running.fitting import fitting_edges
from probmatch.engine.running.screening import Screened
from probmatch.engine.running.shaping import PropertyColumns
from probmatch.engine.running.verification import Verifying
from probmatch.engine.running.walking import FoundRows
from probmatch.engine.running.witnesses import fullest_placements
from probmatch.engine.sources.edges import FoundEdges
from probmatch.engine.sources.facts import edge_request, found_edges
from probmatch.errors import counted, warn
from probmatch.matching.graphs.view import Packed
from probmatch.model.graphs.json_types import PropertyValue
from probmatch.model.patterns.conditions import Property
from probmatch.native.pool import OutOfTime

_RowAndEdge = tuple[int, int]  # a row's position, and one of the pattern's edges


class RowEdges:
    def __init__(self, screened: Screened, found: FoundRows, keys: list[int]) -> None:
        self._screened = screened
        self._pattern = screened.pattern
        self._found = found
        self._keys = keys
        self._shown: dict[int, list[Property]] = defaultdict(list)  # by the pattern's edge
        for shown in self._pattern.output.properties:
            if shown.of is not None and shown.of.is_edge:
                self._shown[shown.of.number].append(shown)
        self._fitting: dict[_RowAndEdge, list[int]] = {}  # the graph's edges that could stand for it
        self._edges_in: dict[tuple[int, int], FoundEdges] = {}  # by the graph's position and the pattern's edge

    def columns(self, rows: list[int], verification: Verifying, pinned: Compiled, budget: int) -> PropertyColumns:
        """For the rows at these positions. An edge that a row lacks has nulls."""
        if not self._shown:
            return {}
        self._look_up(rows)
        chosen = self._chosen_edges(verification, pinned, budget)
        unknown = {row for row in rows for number in self._shown if (row, number) not in chosen}
        if unknown:
            warn(f"the edges of {counted(len(unknown), 'row')} have no values: the time ended, or the graph changed")
        return {
            shown: [self._value(row, number, chosen.get((row, number)), shown.key) for row in rows]
            for number, of_edge in self._shown.items()
            for shown in of_edge
        }

    def _look_up(self, rows: list[int]) -> None:
        runner = self._screened.runner
        rows_of = defaultdict(list)
        for row, graph in zip(rows, self._found.graphs[rows].tolist(), strict=True):
            rows_of[graph].append(row)
        for chunk in runner.fetch(self._screened.supply, sorted(rows_of), runner.overtime):
            present = zip(*chunk.present(), strict=True)
            graphs = {position: graph for position, graph in present if position not in chunk.fetched.changed}
            try:
                runner.in_time(self._look_up_in, graphs, rows_of)
            except OutOfTime:
                return

    def _look_up_in(self, graphs: Mapping[int, Packed], rows_of: Mapping[int, list[int]]) -> None:
        for number in self._shown:
            edge = self._pattern.edges[number]
            request = edge_request(self._pattern, edge.test)
            for position, found in found_edges(self._screened.source, request, graphs).items():
                rows = rows_of[position]
                ends = self._found.vertices[rows][:, [self._keys.index(end) for end in edge.ends]]
                self._edges_in[position, number] = found
                fitting = fitting_edges(graphs[position], found.numbers, edge, ends)
                self._fitting.update(zip([(row, number) for row in rows], fitting, strict=True))

    def _chosen_edges(self, verification: Verifying, pinned: Compiled, budget: int) -> dict[_RowAndEdge, int | None]:
        """Where several could stand for an edge, or delta may drop it, the row's fullest placement decides."""
        fitting = dict(self._fitting)  # a look-up that ran out of time may still be adding to it
        chosen: dict[_RowAndEdge, int | None] = {}
        doubtful = set()
        for (row, number), edges in fitting.items():
            if len(edges) == 1 and pinned.semantics.delta == 0:
                chosen[row, number] = edges[0]
            else:
                doubtful.add(row)
        for row, placement in fullest_placements(verification, sorted(doubtful), pinned, budget).items():
            for number in self._shown:
                chosen[row, number] = placement.edges[number] if placement.edges[number] >= 0 else None

        crowded = {row for (row, _number), edges in fitting.items() if len(edges) > 1}
        if crowded:
            warn(
                f"in {counted(len(crowded), 'row')}, parallel edges fit an edge that RETURN shows. A row is a choice "
                "of vertices, and has the values of its most probable edges; Cypher would give a row for each"
            )
        return {row_and_edge: edge for row_and_edge, edge in chosen.items() if row_and_edge in fitting}

    def _value(self, row: int, number: int, edge: int | None, key: str) -> PropertyValue:
        if edge is None:
            return None
        found = self._edges_in[int(self._found.graphs[row]), number]
        value = found.values[key][int(found.numbers.searchsorted(edge))]
        return value.item() if isinstance(value, np.generic) else value
