"""The Karp-Luby estimator over plain terms (the paper's Algorithm 5), a batch of trials at a time.

A trial picks a term in proportion to its probability, samples a world in which it holds, and succeeds if no earlier
term holds. The probability of the disjunction is V, the sum of the terms' probabilities, times the success rate; the
paper leaves V out. That rate is at least one over the number of terms, however small the probability.
"""

from __future__ import annotations

import numpy as np

from probmatch.matching.graphs.inference import (
    UNKNOWN,
    Inference,
    all_equal,
    group_end,
    posterior,
    row_in,
    times,
    weigh,
)
from probmatch.matching.graphs.sampler import Sampler, Worlds, draw_row, forget_draws, turn_to
from probmatch.matching.probabilities.intervals import confidence_limits
from probmatch.matching.probabilities.outcome import KARP_LUBY, SAMPLING, Outcome, Target, decide, half_width, narrow
from probmatch.matching.probabilities.sampling import is_answered
from probmatch.matching.probabilities.terms import MOST_TERMS, Term, TermList, literals_end
from probmatch.native.bisecting import first_above
from probmatch.native.bits import LANES, any_of, only, repeated, size_of
from probmatch.native.hashing import GOLDEN, uniform
from probmatch.native.jit import inline, routine
from probmatch.native.meter import exhausted
from probmatch.native.spans import Span
from probmatch.native.structs import Int32, Struct

RELATIVE_ERROR = 0.05  # of a match that it reports
ROUNDING_MARGIN = 1e-9  # relative, on its bounds


class Trials(Struct):
    """Each trial of a batch has a lane, and with it one of the sampler's worlds."""

    terms: TermList
    sampler: Sampler
    inference: Inference
    counter: int  # the state of `_next_uniform`
    totals: Span[float]  # term -> the sum of the probabilities up to it
    latest_lane: Span[Int32]  # term -> the last trial of the batch that picked it, or -1
    previous_lane: Span[Int32]  # trial -> the one before it that picked the same term, or -1


def make_trials(terms: TermList, sampler: Sampler, inference: Inference) -> Trials:
    return Trials(
        terms=terms,
        sampler=sampler,
        inference=inference,
        totals=np.empty(MOST_TERMS),
        latest_lane=np.empty(MOST_TERMS, np.int32),
        previous_lane=np.empty(LANES, np.int32),
    )


@routine
def weigh_terms(trials: Trials) -> float:
    """Give each term the running sum of the probabilities; returns V, or -1 if the steps ran out."""
    terms = trials.terms
    total = 0.0
    for number in range(terms.count):
        if exhausted(terms.meter):
            return -1.0
        term = terms.each[number]
        total += all_equal(terms.graph, trials.inference, terms.rows, term.start, term.end, 1)
        trials.totals[number] = total
        terms.meter.steps += 4
    return total


@inline
def run_until_answered(trials: Trials, target: Target, outcome: Outcome, total: float, limit: int) -> None:
    """Run batches of trials until they answer, or the steps reach the limit. `total` is what `weigh_terms` returned."""
    trials.terms.meter.limit = limit
    batches = successes = 0
    while True:
        new_successes = run_trials(trials, batches)
        if new_successes < 0:
            return
        batches += 1
        successes += new_successes
        trial_count = batches * LANES
        lowest_rate, highest_rate = confidence_limits(trial_count, successes, 0, target.log_risk)
        lower = times(total, lowest_rate) * (1 - ROUNDING_MARGIN)
        upper = times(total, highest_rate) * (1 + ROUNDING_MARGIN)
        outcome.samples = trial_count
        narrow(outcome, total * successes / trial_count, lower, upper)
        decide(target, outcome, outcome.probability, outcome.probability)
        # Until it has its relative error, the outcome claims no more than any rough one from sampling.
        is_close = half_width(outcome) <= RELATIVE_ERROR * outcome.lower
        outcome.method = SAMPLING
        outcome.error = half_width(outcome) if is_close else 1.0
        if is_answered(outcome):
            outcome.method = KARP_LUBY
            return


@routine
def run_trials(trials: Trials, batch: int) -> int:
    """How many of a batch of trials succeed, or -1 if the steps ran out."""
    terms = trials.terms
    sampler = trials.sampler
    turn_to(sampler, ~batch)  # the complement keeps these batches apart from those of plain worlds
    forget_draws(sampler)
    trials.counter = ~sampler.key
    for place in range(literals_end(terms)):
        draw_row(sampler, row_in(terms.rows[place]))
    terms.meter.steps += sampler.steps
    for number in range(terms.count):
        trials.latest_lane[number] = -1
    for lane in range(LANES):
        if exhausted(terms.meter):
            return -1
        number = _pick_term(trials)
        trials.previous_lane[lane] = trials.latest_lane[number]
        trials.latest_lane[number] = lane
        _impose(trials, terms.each[number], only(lane))
    return _count_successes(trials)


@inline
def _impose(trials: Trials, term: Term, world: Worlds) -> None:
    """Turn one of the drawn worlds into a sample of the worlds in which the term holds."""
    terms = trials.terms
    graph = terms.graph
    sampler = trials.sampler
    start = term.start
    while start < term.end:
        stop = group_end(graph, terms.rows, start, term.end)
        row = row_in(terms.rows[start])
        if row < len(graph.targets):
            sampler.masks[row] ^= world & ~_holding(sampler, terms.rows[start])
        else:
            _redraw_group(trials, start, stop, world)
        start = stop
    terms.meter.steps += 4 + (term.end - term.start) // 2


@inline
def _count_successes(trials: Trials) -> int:
    """In how many of the worlds no term holds that is earlier than the one picked."""
    terms = trials.terms
    sampler = trials.sampler
    earlier_holds = repeated(0)
    successes = repeated(0)
    for number in range(terms.count):
        lane = trials.latest_lane[number]
        while lane >= 0:
            successes |= only(lane) & ~earlier_holds
            lane = trials.previous_lane[lane]
        term = terms.each[number]
        holds = repeated(-1)
        for place in range(term.start, term.end):
            holds &= _holding(sampler, terms.rows[place])
        earlier_holds |= holds
    terms.meter.steps += literals_end(terms) // 4
    return size_of(successes)


@inline
def _holding(sampler: Sampler, literal: int) -> Worlds:
    """The worlds in which a literal holds. The sign of an absence complements the mask, without a branch."""
    return sampler.masks[row_in(literal)] ^ repeated(literal >> 63)


@inline
def _next_uniform(trials: Trials) -> float:
    trials.counter += GOLDEN
    return uniform(trials.counter)


@inline
def _pick_term(trials: Trials) -> int:
    """The number of a term, drawn in proportion to its probability."""
    last = trials.terms.count - 1
    drawn = _next_uniform(trials) * trials.totals[last]
    return first_above(trials.totals, 0, last, drawn)


@routine
def _redraw_group(trials: Trials, start: int, stop: int, world: Worlds) -> None:
    """Sample a group of tables again in one world, given the literals `rows[start:stop]`."""
    graph = trials.terms.graph
    rows = trials.terms.rows
    sampler = trials.sampler
    inference = trials.inference
    edges = len(graph.targets)
    for place in range(start, stop):
        inference.evidence[row_in(rows[place]) - edges] = rows[place] >= 0
    last = row_in(rows[stop - 1]) - edges
    weigh(graph, inference, last)
    group = graph.groups[last]
    node = group  # a group has the number of its first node
    while node < len(graph.groups) and graph.groups[node] == group and sampler.drawn[edges + node] == sampler.epoch:
        assignment = 0  # the states of the node's parents in this world, as binary digits
        for place in range(graph.parent_starts[node], graph.parent_starts[node + 1]):
            has_parent = any_of(sampler.masks[edges + graph.parents[place]] & world)
            assignment = 2 * assignment + int(has_parent)
        row = graph.chance_starts[node] + assignment
        has_evidence_below = node <= last and inference.touched[node]
        chance = posterior(graph, inference, row) if has_evidence_below else graph.chances[row]
        in_other_worlds = sampler.masks[edges + node] & ~world
        is_present = _next_uniform(trials) < chance
        sampler.masks[edges + node] = (in_other_worlds | world) if is_present else in_other_worlds
        inference.evidence[node] = UNKNOWN
        trials.terms.meter.steps += 2
        node += 1
