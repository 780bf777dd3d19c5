"""How often one graph has a pattern with paths: for each row, the expected number of placements that it has.

The possible placements are listed first. Where each has an exact probability, the count is their sum. Otherwise they
are counted in sampled worlds, 512 at a time, in counters whose every binary digit is a set of worlds.
"""

from __future__ import annotations

import itertools
import math
from typing import NamedTuple

import numpy as np

from probmatch import limits
from probmatch.matching.counter import LOOKS, CountGoal, OccurrenceCount, bernstein_radius
from probmatch.matching.graphs.sampler import Worlds
from probmatch.matching.graphs.view import Packed
from probmatch.matching.paths.locator import is_monotone
from probmatch.matching.paths.planning.query import NONE, PathQuery
from probmatch.matching.paths.sampling.batches import begin_search, end_search
from probmatch.matching.paths.sampling.rows import empty_table, rows_in, table_of
from probmatch.matching.paths.sampling.search import (
    FINISHED,
    FULL,
    PLACED,
    PathSearch,
    advance,
    placed_worlds,
    restart,
)
from probmatch.matching.paths.scene import show_every_edge
from probmatch.matching.paths.solving.attempts import NO_ROW, pin_to
from probmatch.matching.paths.solving.listing import Lister, add_terms, solve_terms, write_all_clauses
from probmatch.matching.paths.solving.narrow import UNKNOWN, connect_terminals
from probmatch.matching.paths.workspace import Workspace, desk_for
from probmatch.matching.probabilities.terms import MOST_TERMS, empty_list
from probmatch.native.bits import LANES, any_of, bits_array, repeated, size_of
from probmatch.native.jit import inline, kernel
from probmatch.native.spans import Span
from probmatch.native.structs import Struct

_CAPACITIES = (1 << 12, 1 << 16, limits.LOCATED_ROWS)  # rows
_SHORT_SOLVING = 10_000_000  # steps
_SHORT_LISTING = 200_000  # steps for one placement
_UNEVEN = 8  # how many even shares of a short solving one placement may take


class CountedRows(NamedTuple):
    vertices: np.ndarray  # row, key -> vertex
    counts: list[OccurrenceCount]  # by row
    complete: bool  # False if the time or the budget ended before the placements were listed
    too_many: bool


class _Sum(Struct):
    """Of a row's placements that have been solved."""

    solved: int
    possible: int
    expected: float


class _Sums(Struct):
    each: Span[_Sum]  # by row


class _Tally(Struct):
    batches: int
    is_certain: bool  # whether a batch has met no edge but certain ones
    digit_starts: Span[int]  # row -> its counter in `digits`, the lowest digit first
    digits: Span[Worlds]  # of the last batch
    sums: Span[float]  # row -> the sum of its counts over all worlds
    squares: Span[float]


def count_rows(graph: Packed, query: PathQuery, symmetries: int, goal: CountGoal, stop: np.ndarray) -> CountedRows:
    """The query must meet each occurrence once. Each stands for so many symmetric mappings."""
    width = len(query.keys)
    with desk_for(query, [graph], stop) as desk:
        for capacity in _CAPACITIES:
            table = empty_table(width, capacity) if width else table_of(np.empty((1, 0), np.int32))
            work = desk.begin(graph, query, table, goal.seed)
            work.meter.limit = goal.budget
            outcome = _list_placements(work.search)
            if outcome != FULL:
                break
        if outcome != FINISHED:
            return CountedRows(np.empty((0, width), np.int32), [], complete=False, too_many=outcome == FULL)
        table.may_grow = False
        counts = _Counting(work, goal, is_monotone(graph, query)).run()
    for count in counts:
        count.take_symmetries(symmetries, goal.fold)
    return CountedRows(rows_in(table), counts, complete=True, too_many=False)


class _Counting:
    def __init__(self, work: Workspace, goal: CountGoal, are_all_possible: bool) -> None:
        table = work.search.table
        self._work = work
        self._goal = goal
        self._are_all_possible = are_all_possible
        self._listed = table.hits[: table.count]  # placements, by row
        self._closed = table.worlds[: table.count]  # a row that has all worlds here is not searched
        self._sums = _Sum.array(table.count)
        self._expected = np.zeros(table.count)
        self._lower = np.zeros(table.count)
        self._upper = self._listed.astype(float)
        self._was_sampled = False
        self._in_worlds = np.empty((table.count, 0))

    def run(self) -> list[OccurrenceCount]:
        """The estimate comes before a long attempt at exact values, so that a timeout leaves an interval."""
        goal, meter = self._goal, self._work.meter
        if goal.method != "sampling":
            steps = min(goal.budget // 2, _SHORT_SOLVING)
            steps_each = steps * _UNEVEN // max(int(self._listed.sum()), _UNEVEN)
            self._solve(steps, listing_steps=steps_each, sweeping_steps=steps_each)
        if goal.distribution or not self._is_solved().all():
            self._estimate(goal.budget if goal.method == "sampling" else goal.budget // 2)
        if goal.method == "exact" and self._work.scene.query.is_connection:
            self._solve(goal.budget - meter.steps, listing_steps=_SHORT_LISTING, sweeping_steps=goal.budget)
        if goal.method == "exact":
            self._solve(goal.budget - meter.steps, listing_steps=goal.budget, sweeping_steps=0)
        return [self._count_of(row) for row in range(len(self._listed))]

    def _is_solved(self) -> np.ndarray:
        is_solved: np.ndarray = self._sums["solved"] == self._listed
        return is_solved

    def _close(self, rows: np.ndarray) -> None:
        self._closed[:] = 0
        self._closed[rows] = ~np.uint64(0)

    def _solve(self, steps: int, listing_steps: int, sweeping_steps: int) -> None:
        """Go through the placements of the unsolved rows. A row is given up with its first placement that resists.

        Each may take `listing_steps` for its routes, and then `sweeping_steps` for the frontier of a narrow graph.
        """
        if self._is_solved().all():
            return
        work = self._work
        search, meter = work.search, work.meter
        self._close(self._is_solved())
        self._sums[~self._is_solved()] = 0
        sums = _Sums(each=self._sums)
        end = meter.steps + steps
        pin_to(search, NO_ROW)
        while _solve_on(work.lister, sums, listing_steps, end) == PLACED:
            lower, upper = UNKNOWN
            if sweeping_steps and search.scene.query.is_connection:
                meter.limit = min(meter.steps + sweeping_steps, end)
                terminals = set(search.vertices[: len(search.scene.query.variables)].tolist())
                lower, upper = connect_terminals(search, terminals, sweeping_steps)
            if lower == upper:
                solved, possible, expected = self._sums[search.row].tolist()
                self._sums[search.row] = solved + 1, possible + 1, expected + lower
            else:
                self._closed[search.row] = ~np.uint64(0)

    def _estimate(self, steps: int) -> None:
        """Double the worlds until every row's interval is narrow enough."""
        goal, work, listed = self._goal, self._work, self._listed
        digit_starts = np.array([0, *itertools.accumulate(count.bit_length() for count in listed.tolist())])
        tally = _Tally(
            digit_starts=digit_starts,
            digits=bits_array(digit_starts[-1]),
            sums=np.zeros(len(listed)),
            squares=np.zeros(len(listed)),
        )
        work.meter.limit = work.meter.steps + steps
        level = math.log(4 * LOOKS * max(len(listed), 1) / goal.risk)
        is_open = ~self._is_solved()
        self._close(~is_open & (not goal.distribution))
        for look in range(LOOKS):
            if not _count_in_worlds(work.search, tally, 1 << look):
                return
            if look == 0 and goal.distribution:
                self._in_worlds = _counts_in_last_batch(tally)
            worlds = tally.batches * LANES
            mean = tally.sums[:] / worlds
            if tally.is_certain:
                self._take_certain_counts(is_open, mean)
                return
            variance = np.maximum(tally.squares[:] - worlds * mean**2, 0) / (worlds - 1)
            radius = bernstein_radius(variance, worlds, level, spread=listed)
            self._was_sampled = True
            self._expected[is_open] = mean[is_open]
            self._lower[is_open] = np.maximum(self._lower, mean - radius)[is_open]
            self._upper[is_open] = np.minimum(self._upper, mean + radius)[is_open]
            is_open &= radius > goal.precision * mean
            if not is_open.any():
                return
            self._close(~is_open)

    def _take_certain_counts(self, rows: np.ndarray, counts: np.ndarray) -> None:
        self._sums["solved"][rows] = self._listed[rows]
        self._sums["possible"][rows] = counts[rows]
        self._sums["expected"][rows] = counts[rows]

    def _count_of(self, row: int) -> OccurrenceCount:
        solved, possible, solved_sum = self._sums[row].tolist()
        listed = int(self._listed[row])
        if solved == listed:
            return OccurrenceCount(possible, None, solved_sum, solved_sum, solved_sum, False, self._in_worlds[row])
        lower = max(float(self._lower[row]), solved_sum)
        upper = max(float(self._upper[row]), lower)
        return OccurrenceCount(
            possible=listed if self._are_all_possible and self._was_sampled else None,
            expected=min(max(float(self._expected[row]), lower), upper),
            lower=lower,
            upper=upper,
            estimated=self._was_sampled,
            in_worlds=self._in_worlds[row],
        )


def _counts_in_last_batch(tally: _Tally) -> np.ndarray:
    """As row, world -> count."""
    digit_starts = tally.digit_starts[:].tolist()
    counts = np.zeros((len(digit_starts) - 1, LANES))
    for row, (first, end) in enumerate(itertools.pairwise(digit_starts)):
        digits = np.unpackbits(tally.digits[first:end].view(np.uint8), axis=1)
        counts[row] = 2.0 ** np.arange(end - first) @ digits
    return counts


@kernel
def _list_placements(search: PathSearch) -> int:
    """Leave each row's number of possible placements in its hits. Returns how the search stopped."""
    show_every_edge(search.scene)
    restart(search)
    outcome = advance(search)
    while outcome == PLACED:
        search.table.hits[search.row] += 1
        outcome = advance(search)
    return outcome


@kernel
def _solve_on(lister: Lister, sums: _Sums, steps_each: int, end: int) -> int:
    """Solve one placement after another. Returns how the search stopped: PLACED, at one that resists."""
    search, meter = lister.search, lister.clauses.meter
    while True:
        meter.limit = end
        outcome = advance(search)
        if outcome != PLACED:
            return outcome
        meter.limit = min(meter.steps + steps_each, meter.steps + (end - meter.steps) // 2)
        empty_list(lister.solver.terms, MOST_TERMS)
        write_all_clauses(lister)
        lower, upper = solve_terms(lister.solver) if add_terms(lister) else (0.0, 1.0)
        if lower < upper:
            return PLACED
        total = sums.each[search.row]
        total.solved += 1
        total.possible += lower > 0
        total.expected += lower


@kernel
def _count_in_worlds(search: PathSearch, tally: _Tally, batches: int) -> bool:
    """Count on, up to so many batches. Returns whether the steps sufficed."""
    while tally.batches < batches:
        for digit in range(len(tally.digits)):
            tally.digits[digit] = repeated(0)
        begin_search(search, tally.batches, NONE)
        outcome = advance(search)
        while outcome == PLACED:
            _count_one_more(tally, search.row, placed_worlds(search))
            outcome = advance(search)
        end_search(search)
        if outcome != FINISHED:
            return False
        for row in range(len(tally.sums)):
            _add_batch(tally, row)
        search.scene.meter.steps += 4 * len(tally.digits)
        tally.batches += 1
        tally.is_certain = search.scene.sampler.uncertain == 0
    return True


@inline
def _count_one_more(tally: _Tally, row: int, worlds: Worlds) -> None:
    digit = tally.digit_starts[row]
    while any_of(worlds):
        carried = tally.digits[digit] & worlds
        tally.digits[digit] ^= worlds
        worlds = carried
        digit += 1


@inline
def _add_batch(tally: _Tally, row: int) -> None:
    """A count is the sum of its digits' values, and its square the sum of their products in pairs."""
    first, end = tally.digit_starts[row], tally.digit_starts[row + 1]
    for digit in range(first, end):
        value = float(1 << (digit - first))
        tally.sums[row] += value * size_of(tally.digits[digit])
        for other in range(first, end):
            tally.squares[row] += value * (1 << (other - first)) * size_of(tally.digits[digit] & tally.digits[other])
