"""Gather the walk's placements into rows, each with bounds on its probability.

A row of all variables is one placement, and mostly gets its exact probability. A row of some is at least as probable as
its best placement, and at most as all of them together; where those are many, its own edges are all that bound it.
"""

from __future__ import annotations

from probmatch.matching.occurrences.probability import bound, is_simple, probability_of
from probmatch.matching.occurrences.state import Walk, retreat
from probmatch.matching.occurrences.walk import EXHAUSTED, FINISHED, PLACED, advance, descend
from probmatch.native.hashing import scramble
from probmatch.native.jit import inline, routine
from probmatch.native.meter import allow
from probmatch.native.spans import Span
from probmatch.native.structs import Int32, Struct

FULL = 3  # beside the outcomes of `advance`
TIE = 1 + 1e-12

_EXACT_STEPS, _GATHERING_STEPS = 100_000, 2000  # for one row
_OUTWARDS = 1 + 1e-9


class RowBounds(Struct):
    lower: float
    upper: float


Row = RowBounds  # TEMPORARY


class Rows(Struct):
    count: int
    floor: float  # rows that cannot reach it are not wanted
    epoch: int  # of `buckets`; it rises with the first variable's vertex
    each: Span[RowBounds]
    vertices: Span[Int32]  # row * keys + key
    heap: Span[float]  # the highest lower bounds, the least first; empty unless only so many rows are wanted
    buckets: Span[int]  # epoch << 32 | row; twice as many as rows, and a power of two


@routine
def gather_placements(walk: Walk, rows: Rows) -> int:
    while True:
        state = advance(walk, 1, False)
        if state != PLACED:
            return state
        lower, upper = probability_of(walk, _EXACT_STEPS)
        if upper > 0 and upper >= walk.cut:
            if rows.count == len(rows.each):
                _drop_weak(walk, rows, 0)
                if 2 * rows.count > len(rows.each):
                    return FULL
            _add(walk, rows, lower, upper)
            _rank(walk, rows, lower)


@inline
def _add(walk: Walk, rows: Rows, lower: float, upper: float) -> None:
    keys, row = walk.plan.keys, rows.each[rows.count]
    for key in range(len(keys)):
        rows.vertices[rows.count * len(keys) + key] = walk.vertices[keys[key]]
    row.lower, row.upper = lower, upper
    rows.count += 1


@routine
def _drop_weak(walk: Walk, rows: Rows, first: int) -> None:
    width, end, rows.count = len(walk.plan.keys), rows.count, first
    for number in range(first, end):
        if rows.each[number].upper >= rows.floor and rows.each[number].upper > 0:
            rows.each[rows.count] = rows.each[number]
            for key in range(width):
                rows.vertices[rows.count * width + key] = rows.vertices[number * width + key]
            rows.count += 1


@routine
def _rank(walk: Walk, rows: Rows, lower: float) -> None:
    """Once there are enough leaders, a row must beat the least of them. The heap begins as zeros."""
    heap, place = rows.heap, 0
    if len(heap) == 0 or lower <= heap[0]:
        return
    while 2 * place + 1 < len(heap):
        child = 2 * place + 1
        child += child + 1 < len(heap) and heap[child + 1] < heap[child]
        if heap[child] >= lower:
            break
        heap[place], place = heap[child], child
    heap[place] = lower
    rows.floor, walk.cut = max(rows.floor, heap[0]), max(walk.cut, heap[0] * TIE)


@routine
def gather_keys(walk: Walk, rows: Rows) -> int:
    """The first variable is a key, so a row is complete once that has moved on."""
    first, root = 0, -1
    while True:
        state = advance(walk, 1, True)
        if state == EXHAUSTED:
            for number in range(first, rows.count):
                rows.each[number].upper = 1.0
            return state
        if state == FINISHED or walk.vertices[walk.plan.order[0]] != root:
            _drop_weak(walk, rows, first)
            for number in range(first, rows.count):
                _rank(walk, rows, rows.each[number].lower)
            first, root = rows.count, walk.vertices[walk.plan.order[0]]
            rows.epoch += 1
        if state == FINISHED or rows.count == len(rows.each):
            return FINISHED if state == FINISHED else FULL
        _complete(walk, rows.each[_row_of(walk, rows)])


@inline
def _row_of(walk: Walk, rows: Rows) -> int:
    keys, digest = walk.plan.keys, 0
    for key in range(len(keys)):
        digest = scramble(digest + walk.vertices[keys[key]])
    walk.meter.steps += 2 * len(keys)
    while True:
        digest = (digest + 1) & (len(rows.buckets) - 1)
        number, same = rows.buckets[digest] - (rows.epoch << 32), True
        if number < 0:
            rows.buckets[digest] = (rows.epoch << 32) + rows.count
            _add(walk, rows, 0.0, 0.0)
            return rows.count - 1
        for key in range(len(keys)):
            same &= rows.vertices[number * len(keys) + key] == walk.vertices[keys[key]]
        if same:
            return number


@routine
def _complete(walk: Walk, row: RowBounds) -> None:
    """Take in the placements that extend the keys, as they are now reached."""
    depth, limit, most = walk.depth, walk.meter.limit, min(bound(walk, True, -1) * _OUTWARDS + 1e-300, 1.0)
    if row.upper >= most:
        return
    allow(walk.meter, _GATHERING_STEPS, limit)
    state = advance(walk, depth + 1, False) if descend(walk) else PLACED
    while state == PLACED and row.upper < most:
        chance = bound(walk, False, -1) * walk.frames[walk.depth].unbroken
        row.upper += chance * _OUTWARDS + 1e-300
        if is_simple(walk):
            row.lower = max(row.lower, chance / _OUTWARDS)
        state = advance(walk, depth + 1, False)
    row.upper = most if state == EXHAUSTED else min(row.upper, most)
    retreat(walk, depth)
    walk.meter.limit = limit
