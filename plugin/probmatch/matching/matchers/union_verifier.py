"""Decide graphs by a union of remainders, under the guarantee of `verifier`.

Most remainders are refuted at a glance. A graph that keeps only one goes to the ordinary verifiers. For the others, the
worlds of all remainders are counted together, and whenever that still has far to go, their terms are solved together.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from probmatch.matching.graphs.view import Packed
from probmatch.matching.matchers.face import Window, count_worlds_in
from probmatch.matching.matchers.union import RemainderQuery, Union
from probmatch.matching.probabilities.intervals import ACCURACY
from probmatch.matching.probabilities.listed import NO_ROW, estimate_listed, solve_listed, term_desk_for
from probmatch.matching.probabilities.outcome import (
    EXACT,
    KARP_LUBY,
    MATCH,
    NO_MATCH,
    SAMPLING,
    UNDECIDED,
    Outcome,
    Target,
    prove,
    unknown_outcomes,
)
from probmatch.matching.probabilities.sampling import take_count, worlds_to_answer
from probmatch.matching.verifier import Findings, Goal, target_of, verify
from probmatch.native.bits import LANES
from probmatch.native.jit import kernel
from probmatch.native.pool import Pool

_SMALL = 0.05  # a probability for which Karp-Luby may do better than sampling
_QUICK_STEPS = 500_000  # in which a whole first batch must be settled, or else sampling begins with fewer worlds
_GROWTH = 4  # of the count of worlds between looks, at most
_WINDOW_SHARE = 4  # a window may take one of so many parts of the steps that are left


def verify_union(graphs: Sequence[Packed], union: Union, goal: Goal, pool: Pool) -> Findings:
    outcomes = unknown_outcomes(len(graphs))
    findings = Findings(outcomes, placements=np.empty(0))
    unrefuted: list[list[RemainderQuery]] = [[] for _ in graphs]
    glance = replace(goal, method="auto", budget=1, placements=False)
    for remainder in union.remainders:
        if pool.stopped:
            return findings
        glanced = verify([remainder.view_of(graph) for graph in graphs], remainder.query, glance, pool).outcomes
        for number in np.flatnonzero(glanced["upper"] > 0).tolist():
            unrefuted[number].append(remainder)

    alone_in: dict[RemainderQuery, list[int]] = defaultdict(list)
    for number, remainders in enumerate(unrefuted):
        if len(remainders) == 1:
            alone_in[remainders[0]].append(number)
        elif not pool.stopped:
            outcomes[number] = _Settling(graphs[number], Union(remainders), goal, pool.stop).run()
    for remainder, numbers in alone_in.items():
        views = [remainder.view_of(graphs[number]) for number in numbers]
        outcomes[numbers] = verify(views, remainder.query, replace(goal, placements=False), pool).outcomes
    return findings


class _Settling:
    def __init__(self, graph: Packed, union: Union, goal: Goal, stop: np.ndarray) -> None:
        self._graph = graph
        self._union = union
        self._goal = goal
        self._stop = stop
        self._target = target_of(goal)
        self._outcome = Outcome(upper=1.0, error=1.0)
        self._worlds = self._matches = self._unknown = 0

    def run(self) -> tuple[object, ...]:
        """The fields of its outcome."""
        goal, outcome = self._goal, self._outcome
        if not self._union.remainders:
            _take_bounds(self._target, outcome, 0.0, 0.0)
        elif goal.method in ("exact", "karp-luby"):
            self._insist()
        else:
            self._sample()
            if goal.method == "auto" and outcome.status == MATCH and outcome.method == SAMPLING:
                self._refine()
        return tuple(getattr(outcome, field) for field in Outcome.fields)

    @property
    def _steps_left(self) -> int:
        return 0 if self._stop[0] else self._goal.budget - self._outcome.steps

    @property
    def _is_answered(self) -> bool:
        outcome = self._outcome
        return outcome.status == NO_MATCH or (outcome.status == MATCH and outcome.error <= ACCURACY)

    def _sample(self) -> None:
        outcome = self._outcome
        wanted = LANES if self._counts_a_batch_quickly() else self._target.fewest
        sampling_steps = outcome.steps
        last_attempt = 0
        while not self._is_answered and self._steps_left > 0:
            sampling_steps += self._count_up_to(wanted)
            needed = _take_count(self._target, outcome, self._worlds, self._matches, self._unknown)
            wanted = int(min(max(needed, 1.1 * self._worlds + 1), _GROWTH * self._worlds))
            if outcome.status != UNDECIDED or self._goal.method != "auto" or self._worlds < LANES:
                continue
            steps_to_go = min((needed - self._worlds) * sampling_steps / self._worlds, self._steps_left / 2)
            attempt = int(steps_to_go / 3)
            if attempt > 3 * last_attempt:
                last_attempt = attempt
                self._try_exact(attempt)
                if outcome.status == UNDECIDED and outcome.upper < 2 * _SMALL:
                    self._try_karp_luby(attempt)

    def _counts_a_batch_quickly(self) -> bool:
        """Each window costs some time in Python, so a small one pays only where worlds are hard to settle."""
        window = Window.of(self._target.seed, 0, LANES)
        settled = self._union.settle(self._graph, window, min(_QUICK_STEPS, self._steps_left // 2), self._stop)
        self._outcome.steps += settled.steps
        if settled.open.any():
            return False
        self._worlds = LANES
        self._matches = count_worlds_in(settled.matched)
        return True

    def _count_up_to(self, worlds: int) -> int:
        """Returns the steps taken."""
        steps_before = self._outcome.steps
        while self._worlds < worlds:
            window = Window.of(self._target.seed, self._worlds, worlds)
            settled = self._union.settle(self._graph, window, self._steps_left // _WINDOW_SHARE + 1, self._stop)
            self._worlds += count_worlds_in(window.wanted)
            self._matches += count_worlds_in(settled.matched)
            self._unknown += count_worlds_in(settled.open)
            self._outcome.steps += settled.steps
            if self._steps_left <= 0:
                break
        return self._outcome.steps - steps_before

    def _refine(self) -> None:
        """Improve on a sampled match's estimate, where that is cheap or asked for."""
        goal, outcome = self._goal, self._outcome
        if goal.polish:
            self._try_exact(goal.polish)
        if goal.resolve_small and outcome.method == SAMPLING and outcome.probability < _SMALL:
            self._try_karp_luby(goal.budget // 50)

    def _insist(self) -> None:
        """A first batch of worlds leaves an interval, wherever the time ends. It decides nothing."""
        outcome = self._outcome
        self._count_up_to(LANES)
        _take_count(self._target, outcome, self._worlds, self._matches, self._unknown)
        outcome.status = UNDECIDED
        if self._goal.method == "exact":
            self._try_exact(self._steps_left)
        else:
            self._try_karp_luby(self._steps_left)
        if outcome.method not in (EXACT, KARP_LUBY):
            outcome.status = UNDECIDED

    def _try_exact(self, steps: int) -> None:
        listing = self._union.list_terms(self._graph, steps // 2, self._stop)
        self._outcome.steps += listing.steps
        if listing.terms is not None:
            with term_desk_for(self._graph, self._target.seed, self._stop) as desk:
                lower, upper = solve_listed(desk, listing.terms, NO_ROW, steps - listing.steps)
                self._outcome.steps += desk.meter.steps
            _take_bounds(self._target, self._outcome, lower, upper)

    def _try_karp_luby(self, steps: int) -> None:
        listing = self._union.list_terms(self._graph, steps // 2, self._stop, plain=True)
        self._outcome.steps += listing.steps
        if listing.terms is not None:
            with term_desk_for(self._graph, self._target.seed, self._stop) as desk:
                estimate_listed(desk, listing.terms, self._target, self._outcome, steps - listing.steps)
                self._outcome.steps += desk.meter.steps


@kernel
def _take_count(target: Target, outcome: Outcome, worlds: int, matches: int, unknown: int) -> float:
    """Returns how many worlds would answer."""
    take_count(target, outcome, worlds, matches, unknown)
    return worlds_to_answer(target, outcome, worlds, matches, unknown)


@kernel
def _take_bounds(target: Target, outcome: Outcome, lower: float, upper: float) -> None:
    prove(target, outcome, lower, upper)
