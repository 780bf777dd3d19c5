"""The first half of `locate`: a walk through each graph finds the rows that may be probable enough."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from probmatch.engine.running.compiling import Compiled
from probmatch.engine.running.screening import Screened
from probmatch.engine.running.top import kth_largest
from probmatch.matching import paths
from probmatch.matching.locator import LocatedRows, RowGoal, find_rows
from probmatch.matching.occurrences.planner import plan_walk
from probmatch.matching.occurrences.rows import TIE, RowBounds
from probmatch.matching.paths.planning.planner import plan_paths
from probmatch.matching.paths.planning.symmetry import precedence_of_keys
from probmatch.native.pool import once

_TOGETHER = 16  # graphs that are walked with one cut; a fixed number, so that threads do not change which ties win


class TooManyRows(Exception):
    """More rows may be wanted than the goal allows. The question knows what to advise."""


class FoundRows(NamedTuple):
    """Three columns, with an entry for each row."""

    graphs: np.ndarray  # its graph's position
    bounds: np.ndarray  # its `RowBounds`
    vertices: np.ndarray  # for each key, the position of its vertex

    def only(self, rows: np.ndarray) -> FoundRows:
        return FoundRows(self.graphs[rows], self.bounds[rows], self.vertices[rows])


class Walked(NamedTuple):
    rows: FoundRows  # by graph, and then by vertices
    graph_count: int  # of those that their bounds left to be walked
    unfinished: set[int]  # the graphs that may have more rows
    is_folded: bool  # whether each row stands for others that differ from it by a symmetry


def walk_graphs(screened: Screened, keys: list[int], goal: RowGoal, sieve: paths.Sieve | None = None) -> Walked:
    """`keys` are the variables that a row names. Only the matcher of paths uses the sieve."""
    runner = screened.runner
    walker = _walker(screened.compiled.holding(keys), keys, sieve, runner.pool.stop)
    gatherer = _Gatherer(goal, len(keys))

    upper = screened.screening.upper  # no row is more probable than its graph
    positions = np.flatnonzero((upper >= gatherer.goal.cut) & (upper > 0)).tolist()
    unfinished = set(positions)
    for chunk in runner.fetch(screened.supply, positions, runner.pool.stop):
        unfinished.difference_update(chunk.fetched.gone)
        for start in range(0, len(chunk.positions), _TOGETHER):
            group = slice(start, start + _TOGETHER)
            results = runner.map(partial(walker.walk, goal=gatherer.goal), chunk.fetched.graphs[group])
            pairs = zip(chunk.positions[group], results, strict=True)
            located_in = {position: located for position, located in pairs if located is not None}
            unfinished.difference_update(position for position, located in located_in.items() if located.complete)
            gatherer.add(located_in)
    rows = gatherer.sorted_rows()
    return Walked(rows, len(positions), unfinished, is_folded=len(rows.graphs) > 0 and walker.folds_rows())


class _Walker(NamedTuple):
    """The pattern's symmetries are found within these calls, as that can take long."""

    walk: Callable[..., LocatedRows]  # takes a graph and a goal
    folds_rows: Callable[[], bool]


def _walker(compiled: Compiled, keys: list[int], sieve: paths.Sieve | None, stop: np.ndarray) -> _Walker:
    if not compiled.takes_path_matcher:
        planned = once(partial(plan_walk, compiled.analysis, keys, stop))
        walk = partial(find_rows, query=compiled.query, planned=planned, stop=stop)
        return _Walker(walk, lambda: planned().folds_rows)

    precedence = once(partial(order_of_keys, compiled, keys, stop))
    query = once(lambda: plan_paths(compiled.pattern, compiled.semantics, precedence()))
    return _Walker(lambda graph, goal: paths.find_rows(graph, query(), goal, sieve, stop), lambda: bool(precedence()))


def order_of_keys(compiled: Compiled, keys: list[int], stop: np.ndarray) -> list[tuple[int, int]]:
    """For the matcher of paths: the pairs of keys whose order folds its symmetric rows."""
    return precedence_of_keys(compiled.pattern, keys, stop).pairs if compiled.semantics.fold else []


class _Gatherer:
    """The rows of all graphs so far. Where the most probable are asked for, it raises the cut as better rows come."""

    def __init__(self, goal: RowGoal, key_count: int) -> None:
        self.goal = goal
        no_rows = FoundRows(np.empty(0, np.int64), RowBounds.array(0), np.empty((0, key_count), np.int32))
        self._parts = [no_rows]
        self._row_count = 0

    def add(self, located_in: dict[int, LocatedRows]) -> None:
        """Take in the rows of some graphs, by the graphs' positions."""
        for position, located in located_in.items():
            if len(located.bounds) == 0:
                continue
            graphs = np.full(len(located.bounds), position)
            self._parts.append(FoundRows(graphs, located.bounds, located.vertices))
            self._row_count += len(graphs)
        if self.goal.top:
            self._keep_leading_rows()
        if self._row_count > self.goal.most or any(located.too_many for located in located_in.values()):
            raise TooManyRows

    def sorted_rows(self) -> FoundRows:
        rows = self._joined()
        least_significant_first = (*rows.vertices.T[::-1], rows.graphs)
        return rows.only(np.lexsort(least_significant_first))

    def _keep_leading_rows(self) -> None:
        rows = self._joined()
        floor = kth_largest(rows.bounds["lower"], self.goal.top)
        leading = rows.only(rows.bounds["upper"] >= floor)
        self._parts = [leading]
        self._row_count = len(leading.graphs)
        self.goal = self.goal._replace(cut=max(self.goal.cut, floor * TIE))

    def _joined(self) -> FoundRows:
        return FoundRows(
            graphs=np.concatenate([part.graphs for part in self._parts]),
            bounds=np.concatenate([part.bounds for part in self._parts]),
            vertices=np.concatenate([part.vertices for part in self._parts]),
        )
