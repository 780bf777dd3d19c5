"""Settle one graph: choose among the three verifiers by cost, and stop as soon as the goal is met.

Sampling worlds comes first, because one batch settles most graphs. Whenever it still has far to go, the exact solver
gets a share of the steps that sampling would need; and where the probability is small, Karp-Luby takes over.
"""

from __future__ import annotations

import numpy as np

from probmatch.matching.graphs.sampler import reseed
from probmatch.matching.graphs.view import (
    expect,
)
from probmatch.matching.placements.batch.plan import make_plan
from probmatch.matching.placements.batch.worlds import blank_aim, resolve_batch
from probmatch.matching.placements.selection import (
    lacking_edges,
)
from probmatch.matching.placements.selector import select
from probmatch.matching.probabilities.exact import solve
from probmatch.matching.probabilities.intervals import LOOKS, lower_limit, next_look, upper_limit
from probmatch.matching.probabilities.karp_luby import run_trials, weigh_terms
from probmatch.matching.probabilities.terms import COMPACT, PLAIN, list_terms
from probmatch.matching.workspace import Workspace
from probmatch.native.bits import LANES
from probmatch.native.hashing import scramble
from probmatch.native.jit import inline, kernel, routine
from probmatch.native.meter import allow, exhausted
from probmatch.native.spans import Span, claim, is_raised
from probmatch.native.structs import Struct

UNDECIDED, MATCH, NO_MATCH = range(3)
NOT_RUN, SAMPLING, EXACT, KARP_LUBY, AUTO = range(5)

RELATIVE_ERROR = 0.05  # of a match that Karp-Luby reports
ROUNDING = 1e-12  # relative; an exact value this close under the threshold has reached it
_SMALL = 0.05
_FIRST_SEARCH = 60  # steps for each pattern edge


class Target(Struct):
    """A `verifier.Goal`, as the kernels read it."""

    method: int
    budget: int
    polish: int  # steps for making a sampled match exact
    resolve_small: bool  # whether a match with a small probability should get a relative error
    seed: int
    enough: int  # the counts at which a first batch decides
    few: int
    threshold: float
    tolerance: float
    precision: float
    log_risk: float


class Outcome(Struct):
    status: int
    method: int
    samples: int
    steps: int
    probability: float
    lower: float
    upper: float


class Share(Struct):
    """Graphs that threads settle together, one at a time each, so that a hard graph holds up no others."""

    places: Span[int]
    outcomes: Span[Outcome]  # begun as UNDECIDED and NOT_RUN, from 0 to 1
    claimed: Span[int]


@kernel
def settle_all(share: Share, first: int, work: Workspace, goal: Target) -> int:
    """Settle graph `first`, unless it is -1, and then those that no other thread has claimed.

    Returns early with a graph that does not fit the workspace; see `run_in_workspace`.
    """
    places, delta = share.places, work.selection.query.delta
    while not is_raised(work.meter.stop):
        number, first = claim(share.claimed) if first < 0 else first, -1
        if number >= len(places):
            break
        if number + 2 < len(places):
            expect(places[number + 1], places[number + 2])
        outcome = share.outcomes[number]
        if not select(work.selection, places[number]):
            return number
        if lacking_edges(work.selection) > delta or make_plan(work.plan, 0, 0) > delta:
            _prove(goal, outcome, 0.0, 0.0)
        else:
            _settle(work, goal, outcome)
        outcome.steps = work.meter.steps
    return len(places)


@inline
def _settle(work: Workspace, goal: Target, outcome: Outcome) -> None:
    # The stream depends on the seed and the graph alone, not on the thread, the batch or the index.
    reseed(work.sampler, scramble(scramble(goal.seed) + work.graph.checksum))
    if goal.method == KARP_LUBY:
        _try_karp_luby(work, goal, outcome, goal.budget // 2, np.inf)
    elif goal.method == EXACT:
        _try_exact(work, goal, outcome, goal.budget - goal.budget // 10)
    if outcome.status == UNDECIDED:
        _sample(work, goal, outcome)
    if outcome.method != SAMPLING or goal.method == SAMPLING:
        return
    if goal.method != AUTO:
        outcome.status = UNDECIDED  # the forced verifier did not finish; sampling only narrowed the interval
    elif outcome.status == MATCH:
        if goal.polish > 0:
            _try_exact(work, goal, outcome, goal.polish)
        if goal.resolve_small and outcome.method == SAMPLING and outcome.probability < _SMALL:
            _try_karp_luby(work, goal, outcome, goal.budget // 50, np.inf)


@routine
def _prove(goal: Target, outcome: Outcome, lower: float, upper: float) -> None:
    """Take in bounds that are certain."""
    if lower == upper:
        outcome.method, outcome.probability, outcome.lower, outcome.upper = EXACT, lower, lower, upper
        outcome.status = MATCH if lower >= goal.threshold * (1 - ROUNDING) else NO_MATCH
        return
    _narrow(outcome, outcome.probability, lower * (1 - ROUNDING), upper * (1 + ROUNDING))
    if upper < goal.threshold * (1 - 2 * ROUNDING):
        outcome.status, outcome.method = NO_MATCH, EXACT


@inline
def _narrow(outcome: Outcome, estimate: float, lower: float, upper: float) -> None:
    if lower > outcome.upper or upper < outcome.lower:  # an earlier look was one of the rare wrong ones
        outcome.lower, outcome.upper = lower, min(upper, 1.0)
    outcome.lower, outcome.upper = max(outcome.lower, lower), min(outcome.upper, upper)
    outcome.probability = min(max(estimate, outcome.lower), outcome.upper)


@inline
def _verdict(goal: Target, outcome: Outcome, hope: float) -> int:
    """`hope` is the estimate if every unknown world matched, so that no graph is refused for lack of time."""
    if outcome.upper < goal.threshold or (hope < goal.threshold and outcome.upper < goal.threshold + goal.tolerance):
        return NO_MATCH
    reached = outcome.lower >= goal.threshold or (
        hope >= goal.threshold and outcome.lower >= goal.threshold - goal.tolerance and outcome.probability > 0
    )
    return MATCH if reached and _half_width(outcome) <= goal.precision else UNDECIDED


@inline
def _half_width(outcome: Outcome) -> float:
    return max(outcome.upper - outcome.probability, outcome.probability - outcome.lower)


@routine
def _try_exact(work: Workspace, goal: Target, outcome: Outcome, steps: int) -> None:
    allow(work.meter, steps // 2, goal.budget)
    end = work.meter.steps + steps
    if list_terms(work.terms, COMPACT):
        work.meter.limit = min(end, goal.budget)
        lower, upper = solve(work.solver)
        _prove(goal, outcome, lower, upper)


@routine
def _try_karp_luby(work: Workspace, goal: Target, outcome: Outcome, steps: int, batch_steps: float) -> None:
    """Run it if the terms can be listed in `steps`, and if it beats batches of worlds that take `batch_steps`."""
    allow(work.meter, steps, goal.budget)
    if not list_terms(work.terms, PLAIN):
        return
    count = work.terms.count
    total = weigh_terms(work.trials)
    if (count == 1 and goal.method == AUTO) or total == 0 or work.terms.sure:
        _prove(goal, outcome, min(total, 1.0), min(total, 1.0))
        return
    _narrow(outcome, outcome.probability, 0.0, total * (1 + 1e-9))
    # For the same absolute error it needs V times as many trials as there would be worlds.
    if total * (LANES * (4 + work.selection.query.edges) + count * work.selection.query.edges // 4) > batch_steps:
        return
    work.meter.limit = goal.budget
    batches = successes = 0
    for _ in range(LOOKS):
        for _ in range(next_look(batches) - batches):
            if exhausted(work.meter):
                return
            successes += run_trials(work.trials)
        batches = next_look(batches)
        trials = outcome.samples = batches * LANES
        lower = total * lower_limit(successes, trials, goal.log_risk) * (1 - 1e-9)
        upper = total * upper_limit(successes, trials, goal.log_risk) * (1 + 1e-9)
        _narrow(outcome, total * successes / trials, lower, upper)
        outcome.method, outcome.status = KARP_LUBY, _verdict(goal, outcome, outcome.probability)
        if outcome.status == NO_MATCH or (
            outcome.status == MATCH and _half_width(outcome) <= RELATIVE_ERROR * outcome.lower
        ):
            return


@routine
def _sample(work: Workspace, goal: Target, outcome: Outcome) -> None:
    aim, meter = blank_aim(), work.meter
    aim.steps, aim.budget = _FIRST_SEARCH * work.selection.query.edges, goal.budget
    aim.enough, aim.few, aim.unknown = goal.enough, goal.few, 0
    batches = matches = unknown = spent = tried = 0
    for _ in range(LOOKS):
        before = meter.steps
        for _ in range(next_look(batches) - batches):
            meter.limit = goal.budget
            if batches > 0 and exhausted(meter):
                return
            found, left = resolve_batch(work.stack, aim)
            matches, unknown = matches + found, unknown + left
        batches, spent = next_look(batches), spent + meter.steps - before
        worlds = outcome.samples = batches * LANES
        if work.sampler.uncertain == 0 and unknown == 0:  # every edge that mattered is certain
            _prove(goal, outcome, matches / worlds, matches / worlds)
            return
        lower, upper = (
            lower_limit(matches, worlds, goal.log_risk),
            upper_limit(matches + unknown, worlds, goal.log_risk),
        )
        _narrow(outcome, matches / worlds, lower, upper)
        outcome.method, outcome.status = SAMPLING, _verdict(goal, outcome, (matches + unknown) / worlds)
        if outcome.status != UNDECIDED:
            return

        gap = abs(outcome.probability - goal.threshold) + goal.tolerance
        if outcome.probability >= goal.threshold:
            gap = min(gap, goal.precision)
        aim.enough, aim.few, aim.unknown = LANES + 1, -1, int(LANES * gap / 4)
        variance = max(outcome.probability * (1 - outcome.probability), gap)
        to_go = min(
            max(2 * goal.log_risk * variance / gap**2 / LANES - batches, 1.0) * spent / batches, goal.budget / 2
        )
        if goal.method == AUTO and to_go > 8 * tried:
            tried = int(to_go / 3)
            _try_exact(work, goal, outcome, tried)
            if outcome.status == UNDECIDED and outcome.upper < 2 * _SMALL:
                _try_karp_luby(work, goal, outcome, tried, spent / batches)
            if outcome.status != UNDECIDED or outcome.method == KARP_LUBY:
                return
