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
from probmatch.matching.placements.race import NONE_MATCH, count_worlds, pay_for_plan, start_race
from probmatch.matching.placements.rounds import Round, do_tasks
from probmatch.matching.placements.selection import lacking_edges
from probmatch.matching.placements.selector import SELECTED, TOO_LARGE, select_arcs, select_candidates
from probmatch.matching.probabilities.exact import solve
from probmatch.matching.probabilities.intervals import ACCURACY
from probmatch.matching.probabilities.karp_luby import ROUNDING_MARGIN, run_until_answered, weigh_terms
from probmatch.matching.probabilities.outcome import (
    AUTO,
    EXACT,
    KARP_LUBY,
    MATCH,
    SAMPLING,
    UNDECIDED,
    Outcome,
    Target,
    half_width,
    narrow,
    prove,
)
from probmatch.matching.probabilities.sampling import is_answered, sample_on, worlds_needed
from probmatch.matching.probabilities.terms import COMPACT, MOST_TERMS, PLAIN, list_terms
from probmatch.matching.strong_edges import is_settled_by_strong_edges
from probmatch.matching.workspace import Workspace
from probmatch.native.bits import LANES
from probmatch.native.jit import inline, kernel, routine
from probmatch.native.meter import allow, exhausted
from probmatch.native.spans import Span, claim, is_raised
from probmatch.native.structs import Int32, Struct

UNCLAIMED = -1  # in place of a graph: any that no thread has claimed

_SMALL = 0.05  # a probability for which Karp-Luby may do better than sampling
_NARROW = 0.005  # a half-interval at which sampling stops for a graph that is to be exact
_FIRST_ATTEMPT = 200_000  # steps of a forced verifier

# A match's estimate may take _ESTIMATE_FACTOR times the steps of its decision, and _ESTIMATE_STEPS more.
_ESTIMATE_FACTOR = 40
_ESTIMATE_STEPS = 20_000_000


class Share(Struct):
    """Graphs that threads settle together, one at a time each, so that a hard graph holds up no others."""

    addresses: Span[int]  # of the graphs
    allowed: Span[int]  # the address of each graph's allowed vertices; empty if the query has no sets
    outcomes: Span[Outcome]  # begun as UNDECIDED and NOT_RUN, from 0 to 1
    vertices: Span[Int32]  # graph * variables + variable -> a placement, as in `Slots.vertices`; empty if not wanted
    claimed: Span[int]  # one number: how many graphs the threads have taken
    helping: bool  # whether the one graph is another thread's, and only its round is to be joined
    round: Round


@kernel
def settle_all(share: Share, first: int, work: Workspace, target: Target) -> int:
    """Settle graph `first`, unless that is UNCLAIMED, and then those that no other thread has claimed.

    Returns early with a graph that does not fit the workspace; see `run_in_workspace`.
    """
    addresses = share.addresses
    while not is_raised(work.meter.stop):
        number = claim(share.claimed) if first == UNCLAIMED else first
        first = UNCLAIMED
        if number >= len(addresses):
            break
        if number + 2 < len(addresses):
            expect(addresses[number + 1], addresses[number + 2])
        if _work_on_graph(share, number, work, target) == TOO_LARGE:
            return number
    return len(addresses)


@inline
def _work_on_graph(share: Share, number: int, work: Workspace, target: Target) -> int:
    """Returns what became of selecting it."""
    address = share.addresses[number]
    allowed = share.allowed[number] if len(share.allowed) else 0
    selected = select_candidates(work.selection, address, allowed)
    if selected != SELECTED:
        return selected
    if share.helping or not is_settled_by_strong_edges(work.race, address, target, share.outcomes[number]):
        selected = select_arcs(work.selection, 0.0)
        if selected != SELECTED:
            return selected
        if share.helping:
            _help(work, share.round)
            return SELECTED
        _settle(work, address, target, share.outcomes[number])
    _note_placement(work, share, number)
    return SELECTED


@inline
def _note_placement(work: Workspace, share: Share, number: int) -> None:
    if share.outcomes[number].placed and len(share.vertices):
        variables = len(work.selection.query.variables)
        for variable in range(variables):
            share.vertices[number * variables + variable] = work.race.vertices[variable]


@inline
def _help(work: Workspace, shared: Round) -> None:
    reseed(work.selection.sampler, shared.seed)
    do_tasks(shared, work.race.searches)


@inline
def _settle(work: Workspace, address: int, target: Target, outcome: Outcome) -> None:
    race = work.race
    race.forced = target.search
    if lacking_edges(work.selection) > work.selection.query.delta:
        race.proved = NONE_MATCH
    else:
        start_race(race, address, target.seed, target.fewest)
    if race.proved == NONE_MATCH:
        prove(target, outcome, 0.0, 0.0)
    else:
        if _is_exact_or_karp_luby(target.method):
            _insist(work, target, outcome)
        else:
            _sample(work, target, outcome)
        outcome.placed = race.placed
    outcome.steps = work.meter.steps


@inline
def _is_exact_or_karp_luby(method: int) -> bool:
    return method == EXACT or method == KARP_LUBY  # Numba would compile `in` as a loop


@inline
def _may_go_on(work: Workspace, budget: int) -> bool:
    work.meter.limit = budget - 1
    return not exhausted(work.meter)


@inline
def _sample(work: Workspace, target: Target, outcome: Outcome) -> None:
    """Sample worlds until they answer. If the method is AUTO, give the other verifiers their turns."""
    race = work.race
    budget = target.budget
    sampling_steps = 0
    last_attempt = 0.0  # the steps that the other verifiers last got
    while not is_answered(outcome) and _may_go_on(work, budget):
        steps_before = work.meter.steps
        sample_on(race, target, outcome, budget)
        sampling_steps += work.meter.steps - steps_before
        if outcome.status == MATCH:
            budget = min(budget, _ESTIMATE_FACTOR * work.meter.steps + _ESTIMATE_STEPS)
        worlds = count_worlds(race, race.reach).worlds
        if outcome.status != UNDECIDED or target.method != AUTO or worlds < LANES:
            continue
        pace = sampling_steps / worlds
        worlds_to_go = max(worlds_needed(race, target, outcome) - worlds, LANES)
        steps_to_go = min(worlds_to_go * pace, budget / 2)
        # Listing placements is harder than the batch search, so it is a long shot where that does not finish.
        attempt = steps_to_go / (3 if race.standing.leads else 24)
        if attempt > 3 * last_attempt + race.standing.failed:
            last_attempt = attempt
            _try_exact(work, target, outcome, int(attempt), MOST_TERMS)
            if outcome.status == UNDECIDED and outcome.upper < 2 * _SMALL:
                _try_karp_luby(work, target, outcome, int(attempt), LANES * pace)
    if outcome.status == MATCH and outcome.method == SAMPLING and target.method == AUTO:
        _refine(work, target, outcome)


@inline
def _refine(work: Workspace, target: Target, outcome: Outcome) -> None:
    """Improve on a sampled match's estimate, where that is cheap or asked for."""
    if work.race.standing.leads and target.polish > 0:
        most_terms = int(math.sqrt(target.polish))  # solving mostly takes more steps than the terms' number squared
        _try_exact(work, target, outcome, target.polish, most_terms)
    if target.resolve_small and outcome.method == SAMPLING and outcome.probability < _SMALL:
        _try_karp_luby(work, target, outcome, target.budget // 50, np.inf)


@inline
def _insist(work: Workspace, target: Target, outcome: Outcome) -> None:
    """Give the forced verifier ever more steps. Sampling in between leaves an interval, wherever the time ends."""
    steps = _FIRST_ATTEMPT
    while _may_go_on(work, target.budget):
        steps_left = target.budget - work.meter.steps
        is_last = steps > steps_left // 8
        if is_last:
            steps = steps_left - steps_left // 8
        if target.method == EXACT:
            _try_exact(work, target, outcome, steps, MOST_TERMS)
        else:
            _try_karp_luby(work, target, outcome, steps, np.inf)
        too_many_terms = work.terms.count == MOST_TERMS  # then more steps cannot help
        _sample_meanwhile(work, target, outcome, steps // 7)
        if is_last or too_many_terms or _is_exact_or_karp_luby(outcome.method):
            break
        steps *= 8
    if outcome.method == SAMPLING:
        outcome.status = UNDECIDED


@inline
def _sample_meanwhile(work: Workspace, target: Target, outcome: Outcome, steps: int) -> None:
    """Narrow the interval for so many steps, or for longer while the estimate is rough, but decide nothing by it."""
    start = work.meter.steps
    while not _is_exact_or_karp_luby(outcome.method) and half_width(outcome) > _NARROW:
        allowance = max(steps, _ESTIMATE_STEPS) if outcome.error > ACCURACY else steps
        limit = min(start + allowance, target.budget)
        if not _may_go_on(work, limit):
            break
        sample_on(work.race, target, outcome, limit)
        if outcome.method != EXACT:
            outcome.status = UNDECIDED


@inline
def _plan_and_list(work: Workspace, target: Target, form: int, steps: int, most_terms: int) -> bool:
    """List the terms within so many steps. Returns whether the list is complete."""
    pay_for_plan(work.race)
    make_plan(work.plan, work.race.standing.order)
    allow(work.meter, steps, target.budget)
    return list_terms(work.terms, form, most_terms)


@routine
def _try_exact(work: Workspace, target: Target, outcome: Outcome, steps: int, most_terms: int) -> None:
    """Run the exact solver, if the terms can be listed in half of the steps."""
    end = work.meter.steps + steps
    if _plan_and_list(work, target, COMPACT, steps // 2, most_terms):
        work.meter.limit = min(end, target.budget)
        lower, upper = solve(work.solver)
        prove(target, outcome, lower, upper)


@routine
def _try_karp_luby(work: Workspace, target: Target, outcome: Outcome, steps: int, batch_steps: float) -> None:
    """Run Karp-Luby if the terms can be listed and weighed in `steps`, and if it beats sampling.

    `batch_steps` is what sampling takes for a batch of worlds.
    """
    if not _plan_and_list(work, target, PLAIN, steps, MOST_TERMS):
        return
    total = weigh_terms(work.trials)  # the sum of the terms' probabilities
    if total < 0:
        return
    terms = work.terms.count
    if (terms == 1 and target.method == AUTO) or total == 0 or work.terms.sure:
        probability = min(total, 1.0)
        prove(target, outcome, probability, probability)
        return
    narrow(outcome, outcome.probability, 0.0, total * (1 + ROUNDING_MARGIN))
    edges = work.selection.query.edges
    steps_for_a_batch_of_trials = LANES * (4 + edges) + terms * edges // 4
    # For the same absolute error, Karp-Luby needs `total` times as many trials as sampling needs worlds.
    if total * steps_for_a_batch_of_trials > batch_steps:
        return
    run_until_answered(work.trials, target, outcome, total, target.budget)
