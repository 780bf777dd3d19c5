"""The rows of one graph that may be probable enough."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from probmatch.matching.graphs.view import Packed, addresses
from probmatch.matching.occurrences.arcs import ALL_WORLDS, weigh_arcs
from probmatch.matching.occurrences.course import Course
from probmatch.matching.occurrences.rows import FULL, Row, Rows, gather_keys, gather_placements
from probmatch.matching.occurrences.state import clear, retreat
from probmatch.matching.occurrences.walk import EXHAUSTED, FINISHED, descend
from probmatch.matching.placements.query import Query
from probmatch.matching.placements.selection import lacking_edges
from probmatch.matching.placements.selector import SELECTED, TOO_LARGE, select
from probmatch.matching.workspace import Workspace, run_in_workspace
from probmatch.native.jit import kernel

_NO_ROOM = -1


class Wish(NamedTuple):
    cut: float  # the least probability
    top: int  # 0 for all rows
    most: int  # rows
    budget: int


class Located(NamedTuple):
    bounds: np.ndarray  # a `Row` for each
    vertices: np.ndarray  # row, key -> the vertex
    complete: bool  # False if the time or the budget ended first
    too_many: bool


def locate_rows(graph: Packed, query: Query, course: Course, wish: Wish, stop: np.ndarray) -> Located:
    width, allowed, capacity = len(course.keys), graph.allowed_at if query.sets else 0, 1 << 12
    while True:
        rows = Rows(
            floor=wish.cut,
            each=Row.array(capacity),
            vertices=np.empty(capacity * width, np.int32),
            heap=np.zeros(wish.top if wish.top < capacity else 0),
            buckets=np.zeros(2 * capacity * (not course.whole), np.int64),
        )
        states: list[int] = []

        def run(work: Workspace, _first: int, rows: Rows = rows, states: list[int] = states) -> int:
            work.walk.course = course
            states.append(_locate(work, graph.address, allowed, rows, wish.budget))
            return states[-1] != _NO_ROOM

        run_in_workspace(query, addresses([graph]), stop, run)
        if states[-1] != FULL or capacity > wish.most:
            break
        capacity *= 16
    bounds, vertices = rows.each[: rows.count], rows.vertices[: rows.count * width].reshape(-1, width)
    kept = (bounds["upper"] >= rows.floor) & (bounds["upper"] > 0)
    return Located(bounds[kept], vertices[kept], states[-1] == FINISHED, states[-1] == FULL)


@kernel
def _locate(work: Workspace, address: int, allowed: int, rows: Rows, budget: int) -> int:
    state, walk = select(work.selection, address, allowed), work.walk
    if state != SELECTED:
        return _NO_ROOM if state == TOO_LARGE else EXHAUSTED
    if lacking_edges(work.selection) > work.selection.query.delta:
        return FINISHED
    weigh_arcs(walk.arcs, ALL_WORLDS, walk.course.overlapping, True)
    clear(walk)
    walk.cut, walk.counting, work.meter.limit = rows.floor, False, budget
    descend(walk)
    state = gather_placements(walk, rows) if walk.course.whole else gather_keys(walk, rows)
    retreat(walk, 0)
    return state
