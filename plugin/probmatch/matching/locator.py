"""The rows of one graph that may be probable enough, each with bounds on its probability."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from probmatch.matching.graphs.view import Packed
from probmatch.matching.occurrences.arcs import ALL_WORLDS, weigh_arcs
from probmatch.matching.occurrences.plan import WalkPlan
from probmatch.matching.occurrences.rows import FULL, RowBounds, Rows, gather_keys, gather_placements
from probmatch.matching.occurrences.state import retreat, start_walk
from probmatch.matching.occurrences.walk import EXHAUSTED, FINISHED, descend
from probmatch.matching.placements.query import Query
from probmatch.matching.placements.selection import lacking_edges
from probmatch.matching.placements.selector import SELECTED, TOO_LARGE, allowed_address, select
from probmatch.matching.workspace import Workspace, run_on_graph
from probmatch.native.jit import kernel

_NO_ROOM = -1  # beside the outcomes of gathering rows: the selection does not fit the workspace
_FIRST_CAPACITY = 1 << 12  # rows
_GROWTH = 16  # of the capacity, each time that the rows do not fit


class RowGoal(NamedTuple):
    """Which rows are wanted, and at what cost."""

    cut: float  # the least probability
    top: int  # how many of the most probable rows; 0 for all
    most: int  # rows; beyond so many there are too many
    budget: int  # steps


class LocatedRows(NamedTuple):
    bounds: np.ndarray  # `RowBounds` for each
    vertices: np.ndarray  # row, key -> the vertex
    complete: bool  # False if the time or the budget ended first
    too_many: bool


def find_rows(graph: Packed, query: Query, plan: WalkPlan, goal: RowGoal, stop: np.ndarray) -> LocatedRows:
    """The query and the plan must come from one analysis, in which the plan's keys are held."""
    capacity = _FIRST_CAPACITY
    while True:
        rows = _make_rows(plan, goal, capacity)
        outcome = _walk_graph(graph, query, plan, rows, goal.budget, stop)
        if outcome != FULL or capacity > goal.most:
            break
        capacity *= _GROWTH
    width = len(plan.keys)
    bounds = rows.each[: rows.count]
    vertices = rows.vertices[: rows.count * width].reshape(-1, width)
    kept = (bounds["upper"] >= rows.floor) & (bounds["upper"] > 0)
    return LocatedRows(bounds[kept], vertices[kept], complete=outcome == FINISHED, too_many=outcome == FULL)


def _make_rows(plan: WalkPlan, goal: RowGoal, capacity: int) -> Rows:
    return Rows(
        floor=goal.cut,
        each=RowBounds.array(capacity),
        vertices=np.empty(capacity * len(plan.keys), np.int32),
        heap=np.zeros(goal.top if goal.top < capacity else 0),
        buckets=np.zeros(0 if plan.all_keys else 2 * capacity, np.int64),
    )


def _walk_graph(graph: Packed, query: Query, plan: WalkPlan, rows: Rows, budget: int, stop: np.ndarray) -> int:
    """Fill `rows`. Returns FINISHED, EXHAUSTED or FULL."""
    outcome = _NO_ROOM

    def walk_in(work: Workspace) -> bool:
        nonlocal outcome
        work.walk.plan = plan
        outcome = _locate(work, graph.address, allowed_address(graph, query), rows, budget)
        return outcome != _NO_ROOM

    run_on_graph(query, graph, stop, walk_in)
    return outcome


@kernel
def _locate(work: Workspace, address: int, allowed: int, rows: Rows, budget: int) -> int:
    selected = select(work.selection, address, allowed)
    if selected != SELECTED:
        return _NO_ROOM if selected == TOO_LARGE else EXHAUSTED
    if lacking_edges(work.selection) > work.selection.query.delta:
        return FINISHED
    walk = work.walk
    weigh_arcs(walk.arcs, ALL_WORLDS, walk.plan.overlapping, True)
    start_walk(walk)
    walk.cut = rows.floor
    walk.counting = False
    work.meter.limit = budget
    descend(walk)
    outcome = gather_placements(walk, rows) if walk.plan.all_keys else gather_keys(walk, rows)
    retreat(walk, 0)
    return outcome
