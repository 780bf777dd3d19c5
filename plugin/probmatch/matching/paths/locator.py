"""The rows of one graph that may be probable enough.

In a connected graph a path can join any two vertices, so the possible rows are mostly too many. A few batches of worlds
*sift* them: a row that comes up too seldom is dropped, at a risk that is part of the answer's. Where the threshold is
too small for that, or no sampling is allowed, every possible row is listed.
"""

from __future__ import annotations

import bisect
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from probmatch.matching.graphs.inference import SMALLEST
from probmatch.matching.graphs.view import Packed
from probmatch.matching.locator import LocatedRows, RowGoal
from probmatch.matching.occurrences.rows import RowBounds
from probmatch.matching.paths.planning.query import NONE, PathQuery
from probmatch.matching.paths.sampling.batches import begin_search, fill_rows
from probmatch.matching.paths.sampling.rows import RowTable, empty_table, rows_in
from probmatch.matching.paths.sampling.search import FINISHED, FULL, PathSearch
from probmatch.matching.paths.scene import candidate, show_every_edge
from probmatch.matching.paths.workspace import Desk, desk_for
from probmatch.matching.probabilities.intervals import lower_limit, upper_limit
from probmatch.model.graphs import packed
from probmatch.native.bits import LANES, repeated, size_of
from probmatch.native.jit import kernel

_FIRST_CAPACITY = 1 << 8  # rows
_GROWTH = 16  # of the capacity, each time that the rows of one start do not fit
_MOST_BATCHES = 32


class Sieve(NamedTuple):
    seed: int  # it must differ from the verifiers', whose worlds must not depend on which rows were kept
    risk: float  # of dropping any row of the graph that is wanted


class _Harvest(NamedTuple):
    """Some rows, and how the search for them stopped."""

    vertices: np.ndarray  # row, key -> vertex
    hits: np.ndarray
    outcome: int


def find_rows(graph: Packed, query: PathQuery, goal: RowGoal, sieve: Sieve | None, stop: np.ndarray) -> LocatedRows:
    with desk_for(query, [graph], stop) as desk:
        finder = _Finder(desk, graph, query, goal)
        sifted = None if sieve is None else finder.sifted_rows(sieve)
        return sifted or finder.possible_rows()


def is_monotone(graph: Packed, query: PathQuery) -> bool:
    """Whether each placement among the graph's edges is in some world: nothing is forbidden, and there is no table."""
    return len(query.parts) == query.edges and graph.count(packed.NODES) == 0


class _Finder:
    def __init__(self, desk: Desk, graph: Packed, query: PathQuery, goal: RowGoal) -> None:
        self._desk = desk
        self._graph = graph
        self._query = query
        self._goal = goal
        self._vertex_count = max(graph.count(packed.VERTICES), 1)

    def possible_rows(self) -> LocatedRows:
        kept = self._no_rows()
        for harvest in self._harvests(batches=0, seed=0):
            kept = _joined(kept, harvest)
            if len(kept.hits) > self._goal.most:
                break
        return self._located(kept)

    def sifted_rows(self, sieve: Sieve) -> LocatedRows | None:
        """None if too many worlds would be needed to rule out the rows that none of them has."""
        goal = self._goal
        level = len(self._query.keys) * math.log(self._vertex_count) + math.log(2 / sieve.risk)
        if not goal.top and goal.cut * LANES * _MOST_BATCHES <= level:
            return None
        batches = 1 if goal.top else math.ceil(level / goal.cut / LANES)
        worlds = batches * LANES
        cut = goal.cut
        kept = self._no_rows()
        for harvest in self._harvests(batches, sieve.seed):
            kept = _joined(kept, harvest)
            if 0 < goal.top <= len(kept.hits):
                leading_hits = int(np.partition(kept.hits, -goal.top)[-goal.top])
                cut = max(cut, _limits(leading_hits, worlds, level)[0])
            least_hits = _least_hits(cut, worlds, level)
            is_kept = kept.hits >= least_hits
            kept = _Harvest(kept.vertices[is_kept], kept.hits[is_kept], kept.outcome)
            if len(kept.hits) > goal.most:
                break
        if kept.outcome == FINISHED and _least_hits(cut, worlds, level) == 0:
            return None
        return self._located(kept)

    def _harvests(self, batches: int, seed: int) -> Iterator[_Harvest]:
        """The rows that so many batches have, or with none the possible ones. A start's rows come in one harvest."""
        capacity = max(_FIRST_CAPACITY, min(self._vertex_count, _GROWTH * _FIRST_CAPACITY))
        first_start = 0
        while True:
            table = empty_table(len(self._query.keys), capacity)
            search = self._desk.begin(self._graph, self._query, table, seed).search
            outcome, next_start = _gather(search, first_start, batches, self._goal.budget)
            is_stuck = outcome == FULL and next_start == first_start
            yield _harvest_of(table, outcome)
            if outcome != FULL or (is_stuck and capacity > self._goal.most):
                return
            if is_stuck:
                capacity = min(capacity * _GROWTH, self._goal.most + 1)
            first_start = next_start

    def _no_rows(self) -> _Harvest:
        return _Harvest(np.empty((0, len(self._query.keys)), np.int32), np.empty(0, np.int64), FINISHED)

    def _located(self, kept: _Harvest) -> LocatedRows:
        bounds = RowBounds.array(len(kept.hits))
        bounds["upper"] = 1
        bounds["lower"] = SMALLEST if is_monotone(self._graph, self._query) else 0
        return LocatedRows(bounds, kept.vertices, complete=kept.outcome == FINISHED, too_many=kept.outcome == FULL)


def _harvest_of(table: RowTable, outcome: int) -> _Harvest:
    """A row enters the table as soon as its keys are placed, so it may have had no placement."""
    hits = table.hits[: table.count]
    return _Harvest(rows_in(table)[hits > 0], hits[hits > 0], outcome)


def _joined(earlier: _Harvest, later: _Harvest) -> _Harvest:
    vertices = np.concatenate([earlier.vertices, later.vertices])
    return _Harvest(vertices, np.concatenate([earlier.hits, later.hits]), later.outcome)


def _least_hits(cut: float, worlds: int, level: float) -> int:
    """The fewest with which a row may still reach the cut."""
    return bisect.bisect_left(range(worlds + 1), cut, key=lambda hits: _limits(hits, worlds, level)[1])


@kernel
def _limits(hits: int, worlds: int, level: float) -> tuple[float, float]:
    return lower_limit(hits, worlds, level), upper_limit(hits, worlds, level)


@kernel
def _gather(search: PathSearch, first_start: int, batches: int, budget: int) -> tuple[int, int]:
    """Add the rows of one candidate of the starter after another, or all at once if there is no starter.

    Returns how the search stopped, and at which start. If the table is FULL, that start's rows are not in it.
    """
    scene, table = search.scene, search.table
    starter = scene.query.starter
    start_count = 1 if starter == NONE else scene.candidates[starter].count
    for number in range(first_start, start_count):
        start = NONE if starter == NONE else candidate(scene.candidates[starter], number)
        first_row = table.count
        scene.meter.limit = scene.meter.steps + budget
        for batch in range(max(batches, 1)):
            begin_search(search, batch, start)
            if batches == 0:
                show_every_edge(scene)
                search.joiner.sweeper.is_alone = False
            outcome = fill_rows(search)
            for row in range(first_row, table.count):
                table.hits[row] += size_of(table.worlds[row])
                table.worlds[row] = repeated(0)
            if outcome == FULL:
                table.count = first_row
            if outcome != FINISHED:
                return outcome, number
    return FINISHED, start_count
