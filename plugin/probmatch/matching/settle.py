"""Settle one graph: choose among the three verifiers by cost, and stop as soon as the goal is met.

Sampling worlds comes first, because a few settle most graphs. Whenever it still has far to go, the exact solver gets a
share of the steps that sampling would need; and where the probability is small, Karp-Luby takes over.
"""

from __future__ import annotations

import math

import numpy as np

from probmatch.matching.graphs.sampler import reseed
from probmatch.matching.graphs.view import expect
from probmatch.matching.placements.batch.planner import make_plan
from probmatch.matching.placements.race import count_worlds, pay_for_plan, start_race
from probmatch.matching.placements.rounds import Round, do_tasks
from probmatch.matching.placements.selection import lacking_edges
from probmatch.matching.placements.selector import SELECTED, TOO_LARGE, select
from probmatch.matching.probabilities.exact import solve
from probmatch.matching.probabilities.intervals import ACCURACY, confidence_limits
from probmatch.matching.probabilities.karp_luby import run_trials, weigh_terms
from probmatch.matching.probabilities.outcome import (
    AUTO,
    EXACT,
    KARP_LUBY,
    MATCH,
    SAMPLING,
    UNDECIDED,
    Outcome,
    Target,
    decide,
    half_width,
    narrow,
    prove,
)
from probmatch.matching.probabilities.sampling import is_answered, sample_on, worlds_needed
from probmatch.matching.probabilities.terms import COMPACT, MOST_TERMS, PLAIN, list_terms
from probmatch.matching.workspace import Workspace
from probmatch.native.bits import LANES
from probmatch.native.jit import inline, kernel, routine
from probmatch.native.meter import allow, exhausted
from probmatch.native.spans import Span, claim, is_raised
from probmatch.native.structs import Int32, Struct

RELATIVE_ERROR = 0.05  # of a match that Karp-Luby reports
_SMALL = 0.05
_NARROW = 0.005  # sampling goes no further for a graph that is to be exact
_FIRST_ATTEMPT = 200_000  # steps of a forced verifier
# A match's estimate may take so many times the steps of its decision, and so many more.
_ESTIMATE_FACTOR, _ESTIMATE_STEPS = 40, 20_000_000


class Share(Struct):
    """Graphs that threads settle together, one at a time each, so that a hard graph holds up no others."""

    places: Span[int]
    allowed: Span[int]  # the address of each one's allowed vertices; empty if the query has no sets
    outcomes: Span[Outcome]  # begun as UNDECIDED and NOT_RUN, from 0 to 1
    vertices: Span[Int32]  # graph * variables + variable -> a placement, as in `Slots.vertices`; empty if not wanted
    claimed: Span[int]
    helping: bool  # whether the one graph is another thread's, and only its round is to be joined
    round: Round


@kernel
def settle_all(share: Share, first: int, work: Workspace, target: Target) -> int:
    """Settle graph `first`, unless it is -1, and then those that no other thread has claimed.

    Returns early with a graph that does not fit the workspace; see `run_in_workspace`.
    """
    places, variables = share.places, len(work.selection.query.variables)
    while not is_raised(work.meter.stop):
        number, first = claim(share.claimed) if first < 0 else first, -1
        if number >= len(places):
            break
        if number + 2 < len(places):
            expect(places[number + 1], places[number + 2])
        state = select(work.selection, places[number], share.allowed[number] if len(share.allowed) else 0)
        if state == TOO_LARGE:
            return number
        if state == SELECTED and share.helping:
            _help(work, share.round)
        elif state == SELECTED:
            _settle(work, places[number], target, share.outcomes[number])
            for variable in range(variables if share.outcomes[number].placed and len(share.vertices) else 0):
                share.vertices[number * variables + variable] = work.race.vertices[variable]
    return len(places)


@inline
def _help(work: Workspace, shared: Round) -> None:
    reseed(work.selection.sampler, shared.seed)
    do_tasks(shared, work.race.searches)


@inline
def _settle(work: Workspace, address: int, target: Target, outcome: Outcome) -> None:
    work.race.forced, work.race.proved = target.search, 0
    if lacking_edges(work.selection) <= work.selection.query.delta:
        start_race(work.race, address, target.seed, target.fewest)
    if work.race.proved == 0:
        prove(target, outcome, 0.0, 0.0)
    else:
        if target.method == EXACT or target.method == KARP_LUBY:
            _insist(work, target, outcome)
        else:
            _sample(work, target, outcome)
        outcome.placed = work.race.placed
    outcome.steps = work.meter.steps


@inline
def _may_go_on(work: Workspace, budget: int) -> bool:
    work.meter.limit = budget - 1
    return not exhausted(work.meter)


@inline
def _sample(work: Workspace, target: Target, outcome: Outcome) -> None:
    race, budget, tried, sampling = work.race, target.budget, 0.0, 0
    while not is_answered(outcome) and _may_go_on(work, budget):
        before = work.meter.steps
        sample_on(race, target, outcome, budget)
        sampling += work.meter.steps - before
        if outcome.status == MATCH:
            budget = min(budget, _ESTIMATE_FACTOR * work.meter.steps + _ESTIMATE_STEPS)
        worlds = count_worlds(race, race.reach)[0]
        if outcome.status == UNDECIDED and target.method == AUTO and worlds >= LANES:
            pace = sampling / worlds
            to_go = min(max(worlds_needed(race, target, outcome) - worlds, LANES) * pace, budget / 2)
            # Listing placements is harder than the batch search, so it is a long shot where that does not finish.
            steps = to_go / (3 if race.standing.leads else 24)
            if steps > 3 * tried + race.standing.failed:
                tried = steps
                _try_exact(work, target, outcome, int(steps), MOST_TERMS)
                if outcome.status == UNDECIDED and outcome.upper < 2 * _SMALL:
                    _try_karp_luby(work, target, outcome, int(steps), LANES * pace)
    if outcome.status == MATCH and outcome.method == SAMPLING and target.method == AUTO:
        _refine(work, target, outcome)


@inline
def _refine(work: Workspace, target: Target, outcome: Outcome) -> None:
    """Improve on a sampled match's estimate, where that is cheap or asked for."""
    if work.race.standing.leads and target.polish > 0:  # solving mostly takes over the square of the number of terms
        _try_exact(work, target, outcome, target.polish, int(math.sqrt(target.polish)))
    if target.resolve_small and outcome.method == SAMPLING and outcome.probability < _SMALL:
        _try_karp_luby(work, target, outcome, target.budget // 50, np.inf)


@inline
def _insist(work: Workspace, target: Target, outcome: Outcome) -> None:
    """Give the forced verifier ever more steps. Sampling in between leaves an interval, wherever the time ends."""
    steps = _FIRST_ATTEMPT
    while _may_go_on(work, target.budget):
        left = target.budget - work.meter.steps
        last = steps > left // 8
        steps = left - left // 8 if last else steps
        if target.method == EXACT:
            _try_exact(work, target, outcome, steps, MOST_TERMS)
        else:
            _try_karp_luby(work, target, outcome, steps, np.inf)
        # More steps cannot help a list that is too long.
        last |= work.terms.count == MOST_TERMS
        start = work.meter.steps
        while outcome.method != EXACT and outcome.method != KARP_LUBY and half_width(outcome) > _NARROW:
            until = min(start + max(steps // 7, _ESTIMATE_STEPS * (outcome.error > ACCURACY)), target.budget)
            if not _may_go_on(work, until):
                break
            sample_on(work.race, target, outcome, until)
            outcome.status = outcome.status if outcome.method == EXACT else UNDECIDED
        if last or outcome.method == EXACT or outcome.method == KARP_LUBY:
            break
        steps *= 8
    if outcome.method == SAMPLING:
        outcome.status = UNDECIDED


@inline
def _list(work: Workspace, target: Target, form: int, steps: int, most: int) -> bool:
    pay_for_plan(work.race)
    make_plan(work.plan, work.race.standing.order)
    allow(work.meter, steps, target.budget)
    return list_terms(work.terms, form, most)


@routine
def _try_exact(work: Workspace, target: Target, outcome: Outcome, steps: int, most_terms: int) -> None:
    end = work.meter.steps + steps
    if _list(work, target, COMPACT, steps // 2, most_terms):
        work.meter.limit = min(end, target.budget)
        lower, upper = solve(work.solver)
        prove(target, outcome, lower, upper)


@routine
def _try_karp_luby(work: Workspace, target: Target, outcome: Outcome, steps: int, batch_steps: float) -> None:
    """Run it if the terms can be listed and weighed in `steps`, and it beats batches of worlds that take so many."""
    total = weigh_terms(work.trials) if _list(work, target, PLAIN, steps, MOST_TERMS) else -1.0
    count, edges = work.terms.count, work.selection.query.edges
    if total < 0:
        return
    if (count == 1 and target.method == AUTO) or total == 0 or work.terms.sure:
        prove(target, outcome, min(total, 1.0), min(total, 1.0))
        return
    narrow(outcome, outcome.probability, 0.0, total * (1 + 1e-9))
    # For the same absolute error it needs V times as many trials as there would be worlds.
    if total * (LANES * (4 + edges) + count * edges // 4) > batch_steps:
        return
    work.meter.limit = target.budget
    batches = successes = 0
    while True:
        found = run_trials(work.trials, batches)
        if found < 0:
            return
        batches, successes = batches + 1, successes + found
        trials = outcome.samples = batches * LANES
        lower, upper = confidence_limits(trials, successes, 0, target.log_risk)
        narrow(outcome, total * successes / trials, total * lower * (1 - 1e-9), total * upper * (1 + 1e-9))
        decide(target, outcome, outcome.probability, outcome.probability)
        # Until it has its relative error, the outcome claims no more than any rough one from sampling.
        close = half_width(outcome) <= RELATIVE_ERROR * outcome.lower
        outcome.method, outcome.error = SAMPLING, half_width(outcome) if close else 1.0
        if is_answered(outcome):
            outcome.method = KARP_LUBY
            return
