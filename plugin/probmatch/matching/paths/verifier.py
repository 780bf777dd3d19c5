"""Settle the rows of one graph together. A search has one row for each graph, with no keys.

The same sampled worlds serve all rows. Whenever sampling still has far to go, the exact methods get a share of the
steps that it would need, row by row, for as long as they mostly succeed.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import cast

import numpy as np

from probmatch.matching.graphs.view import Packed
from probmatch.matching.paths.adjacency import is_large
from probmatch.matching.paths.glance import glance_at
from probmatch.matching.paths.planning.query import NONE, PathQuery
from probmatch.matching.paths.sampling.batches import GROWTH, Poll, sample_rows
from probmatch.matching.paths.sampling.judging import judge_for
from probmatch.matching.paths.sampling.rows import rows_in, table_of
from probmatch.matching.paths.sampling.search import FINISHED, PLACED
from probmatch.matching.paths.solving.attempts import (
    NO_ROW,
    Attempt,
    next_placement,
    pin_to,
    solve_rows,
    take_bounds,
    try_karp_luby,
)
from probmatch.matching.paths.solving.narrow import connect_terminals
from probmatch.matching.paths.witness import best_placement_of_row
from probmatch.matching.paths.workspace import Desk, Workspace, desk_for
from probmatch.matching.probabilities.intervals import ACCURACY
from probmatch.matching.probabilities.outcome import (
    EXACT,
    KARP_LUBY,
    MATCH,
    NO_MATCH,
    SAMPLING,
    UNDECIDED,
    unknown_outcomes,
)
from probmatch.matching.verifier import Goal, target_of
from probmatch.matching.witness import WitnessEffort
from probmatch.native.bits import LANES
from probmatch.native.meter import UNLIMITED
from probmatch.native.spans import Span

_PATIENCE = 20_000_000  # steps for a batch from one start, before a look at the worlds that it has so far
_SMALL = 0.05  # a probability for which Karp-Luby may do better than sampling
_FIRST_ATTEMPT = 200_000  # steps of a forced exact solver
_FEW_TERMS = 20_000  # steps for a row that has no path
_FAILURES = 2  # that an attempt on many rows puts up with
_UNEVEN = 8  # how many even shares of an attempt one row may take
_NARROW_POLISH = 30  # a narrow graph's sweep may take so many times the steps for making a match exact
_MOST_PLACEMENTS = 24  # on the same terminals


def verify_rows(
    graphs: Sequence[Packed], rows: Sequence[np.ndarray], query: PathQuery, goal: Goal, stop: np.ndarray
) -> list[np.ndarray]:
    """For each graph, an `Outcome` for each of its rows. Those are given as row, key -> vertex."""
    with desk_for(query, graphs, stop) as desk:
        outcomes_of = _answered_at_a_glance(desk, graphs, query, goal)
        for number, graph in enumerate(graphs):
            if number in outcomes_of:
                continue
            outcomes_of[number] = unknown_outcomes(len(rows[number]))
            if not stop[0]:
                work = desk.begin(graph, query, table_of(rows[number]), target_of(goal).seed)
                _Settling(work, goal, outcomes_of[number]).run()
    return [outcomes_of[number] for number in range(len(graphs))]


def _answered_at_a_glance(desk: Desk, graphs: Sequence[Packed], query: PathQuery, goal: Goal) -> dict[int, np.ndarray]:
    """By the graphs' places in the list. It serves a search in which sampling alone gives all that is asked."""
    is_sampling_enough = goal.method in ("auto", "sampling") and not (goal.polish or goal.resolve_small)
    small = [number for number, graph in enumerate(graphs) if not is_large(graph)]
    if len(query.keys) or len(query.operations) or not (is_sampling_enough and small):
        return {}
    outcomes = glance_at(desk, [graphs[number] for number in small], query, goal)
    return {number: outcome for number, outcome in zip(small, outcomes, strict=True) if outcome is not None}


class _Settling:
    def __init__(self, work: Workspace, goal: Goal, outcomes: np.ndarray) -> None:
        self._work = work
        self._meter = work.meter
        self._goal = goal
        self._outcomes = outcomes
        self._start_of_row = _start_of_each_row(work)
        self._is_open = np.ones(len(outcomes), np.uint8)
        self._poll = Poll(
            search=work.search,
            judge=judge_for(goal),
            outcomes=outcomes,
            is_open=self._is_open,
            early_hits=np.zeros(len(outcomes), np.int64),
            starts=np.unique(self._start_of_row),
        )
        self._attempt = Attempt(lister=work.lister, trials=work.trials, target=target_of(goal), outcomes=outcomes)
        self._budget = min(goal.budget * len(self._poll.starts), UNLIMITED)  # rows that share a sweep share a budget

    def run(self) -> None:
        if self._goal.method in ("exact", "karp-luby"):
            self._insist()
        elif not self._solves_all_without_paths():
            self._sample(self._budget)
        if self._goal.method == "auto":
            self._refine()
        self._outcomes["steps"] = self._meter.steps

    def _solves_all_without_paths(self) -> bool:
        """A row without a path has few terms, so the exact solver comes first. Returns whether nothing is left."""
        query = self._work.scene.query
        if self._goal.method != "auto" or query.paths or len(query.keys) == 0:
            return False
        self._solve(np.arange(len(self._outcomes)), _FEW_TERMS, self._budget // 2, _FAILURES)
        return not self._close_what_is_answered()

    def _sample(self, limit: int) -> None:
        """Until every row is answered, or the count of steps reaches the limit."""
        poll, meter = self._poll, self._meter
        patience = _PATIENCE * len(poll.starts)
        batches = 1
        sampling_steps = last_attempt = 0
        while meter.steps < limit and not meter.stop[0]:
            steps_before = meter.steps
            meter.limit = min(meter.steps + patience * (batches - poll.batches), limit)
            worlds_needed = sample_rows(poll, batches)
            sampling_steps += meter.steps - steps_before
            if worlds_needed == 0:
                return
            if poll.is_cut_short:
                patience *= 8
            batch_steps = sampling_steps / max(poll.batches, 1)
            batches_needed = max(math.ceil(worlds_needed / LANES), poll.batches + 1 + poll.batches // 16)
            attempt = int(min((batches_needed - poll.batches) * batch_steps, (limit - meter.steps) / 2) / 3)
            if self._goal.method == "auto" and attempt > 3 * last_attempt:
                last_attempt = attempt
                self._try_other_verifiers(attempt, batch_steps)
            if not self._close_what_is_answered():
                return
            batches = min(batches_needed, max(GROWTH * poll.batches, 1))
        sample_rows(poll, poll.batches)  # a last look, without the batch that was cut short

    def _unanswered(self) -> np.ndarray:
        outcomes = self._outcomes
        is_rough_match = (outcomes["status"] == MATCH) & (outcomes["error"] > ACCURACY)
        return np.flatnonzero((outcomes["status"] == UNDECIDED) | is_rough_match)

    def _close_what_is_answered(self) -> bool:
        """Sampling goes on only from the starts that have a row to answer. Returns whether any has."""
        outcomes = self._outcomes
        self._is_open[(outcomes["method"] == EXACT) | (outcomes["method"] == KARP_LUBY)] = False
        unanswered = self._unanswered()
        unanswered = unanswered[self._is_open[unanswered] != 0]
        if len(self._poll.starts) > 1:
            self._poll.starts = cast("Span[int]", np.unique(self._start_of_row[unanswered]))
            self._is_open &= np.isin(self._start_of_row, self._poll.starts[:])
        return len(unanswered) > 0

    def _try_other_verifiers(self, steps: int, batch_steps: float) -> None:
        """The most probable rows come first, as they have the most routes and so end a hopeless attempt soonest."""
        outcomes = self._outcomes
        rows = self._unanswered()
        rows = rows[np.argsort(-outcomes["probability"][rows], kind="stable")]
        steps_each = steps * min(_UNEVEN, len(rows)) // len(rows)
        self._solve(rows, steps_each, steps, _FAILURES)

        def try_slower_ones(row: int) -> None:
            self._connect(row, steps_each, steps_each)
            if outcomes["status"][row] == UNDECIDED and outcomes["upper"][row] < 2 * _SMALL:
                self._estimate_small(row, steps_each, batch_steps)

        self._try_each(rows[outcomes["method"][rows] != EXACT], try_slower_ones, _FAILURES)

    def _refine(self) -> None:
        """Improve on the estimates of sampled matches, where that is cheap or asked for."""
        goal, outcomes = self._goal, self._outcomes
        if goal.polish:
            self._solve(self._sampled_matches(), goal.polish, UNLIMITED, _FAILURES)
            steps = _NARROW_POLISH * goal.polish
            self._try_each(self._sampled_matches(), lambda row: self._connect(row, goal.polish, steps), _FAILURES)
        if goal.resolve_small:
            rows = self._sampled_matches()
            for row in rows[outcomes["probability"][rows] < _SMALL].tolist():
                self._estimate_small(row, goal.budget // 50, math.inf)

    def _sampled_matches(self) -> np.ndarray:
        return np.flatnonzero((self._outcomes["status"] == MATCH) & (self._outcomes["method"] == SAMPLING))

    def _insist(self) -> None:
        """Give each row's forced verifier the whole budget. Sampling leaves an interval, wherever the time ends."""
        budget, outcomes = self._goal.budget, self._outcomes
        is_exact = self._goal.method == "exact"
        if is_exact:
            self._solve(np.arange(len(outcomes)), min(_FIRST_ATTEMPT, budget), UNLIMITED, failures=len(outcomes))
        if self._close_what_is_answered():
            self._sample(self._meter.steps + self._budget // 8)
        outcomes["status"][outcomes["method"] == SAMPLING] = UNDECIDED
        for row in np.flatnonzero(outcomes["method"] != EXACT).tolist():
            if self._meter.stop[0]:
                break
            if is_exact:
                self._connect(row, budget, budget)
            else:
                self._try_karp_luby(row, budget, math.inf)
            if is_exact and outcomes["method"][row] != EXACT:
                self._solve(np.array([row]), budget, UNLIMITED, failures=0)
        outcomes["status"][outcomes["method"] == SAMPLING] = UNDECIDED

    def _try_each(self, rows: np.ndarray, settle: Callable[[int], None], failures: int) -> None:
        """One row after another, until more than so many have been left to sampling."""
        for row in rows.tolist():
            if failures < 0 or self._meter.stop[0]:
                return
            settle(row)
            if self._is_left_to_sampling(row):
                failures -= 1

    def _is_left_to_sampling(self, row: int) -> bool:
        """Where the threshold is too small for sampling, a bound on either side of it is success enough."""
        outcome, threshold = self._outcomes[row], self._goal.threshold
        if outcome["method"] in (EXACT, KARP_LUBY):
            return False
        is_on_one_side = outcome["status"] == NO_MATCH or outcome["lower"] >= threshold
        return not (is_on_one_side and 0 < threshold < 1 / LANES)

    def _solve(self, rows: np.ndarray, steps_each: int, steps: int, failures: int) -> None:
        if len(rows) == 0:
            return
        attempt = self._attempt
        attempt.rows = cast("Span[int]", rows.astype(np.int32))
        attempt.steps = steps_each
        attempt.limit = min(self._meter.steps + steps, UNLIMITED)
        attempt.failures = failures
        solve_rows(attempt)

    def _connect(self, row: int, ordering_steps: int, steps: int) -> None:
        """Sweep a narrow graph, if the row asks only that certain vertices be connected."""
        if not self._work.scene.query.is_connection:
            return
        self._meter.limit = self._meter.steps + steps
        terminals = self._terminals_of(row)
        if terminals:
            take_bounds(self._attempt, row, *connect_terminals(self._work.search, terminals, ordering_steps))

    def _terminals_of(self, row: int) -> set[int]:
        """The vertices that every placement of the row has; or none, if its placements differ."""
        search = self._work.search
        variable_count = len(search.scene.query.variables)
        terminals: set[int] = set()
        pin_to(search, row)
        for _ in range(_MOST_PLACEMENTS + 1):
            outcome = next_placement(search)
            if outcome != PLACED or len(terminals) > variable_count:
                break
            terminals.update(search.vertices[:variable_count].tolist())
        pin_to(search, NO_ROW)
        return terminals if outcome == FINISHED and len(terminals) == variable_count else set()

    def _estimate_small(self, row: int, steps: int, batch_steps: float) -> None:
        """By Karp-Luby. Failing that, one placement proves a lower bound where no sampled world has any."""
        self._try_karp_luby(row, steps, batch_steps)
        outcome = self._outcomes[row]
        if outcome["lower"] == 0 and outcome["upper"] > 0 and self._goal.threshold < 1 / LANES:
            stop = self._meter.stop[:]
            effort = WitnessEffort(steps=steps, budget=self._goal.budget // 50, stop=stop, overtime=stop)
            take_bounds(self._attempt, row, best_placement_of_row(self._work, row, effort).probability, 1.0)

    def _try_karp_luby(self, row: int, steps: int, batch_steps: float) -> None:
        self._attempt.steps = steps
        self._attempt.limit = self._meter.steps + self._goal.budget
        try_karp_luby(self._attempt, row, batch_steps)


def _start_of_each_row(work: Workspace) -> np.ndarray:
    """The vertex of the query's starter, or NONE if it has none."""
    query, table = work.scene.query, work.search.table
    if query.starter == NONE:
        return np.full(table.count, NONE, np.int32)
    return rows_in(table)[:, query.keys[:].tolist().index(query.starter)]
