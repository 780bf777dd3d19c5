"""The Karp-Luby estimator over plain terms (the paper's Algorithm 5), a batch of trials at a time.

A trial picks a term in proportion to its probability, samples a world in which it holds, and succeeds if no earlier
term holds. The probability of the disjunction is V, the sum of the terms' probabilities, times the success rate; the
paper leaves V out. That rate is at least one over the number of terms, however small the probability.
"""

from __future__ import annotations

import numpy as np

from probmatch.matching.graphs.inference import Inference, all_equal, group_end, posterior, row_in, weigh
from probmatch.matching.graphs.sampler import Sampler, Worlds, draw_row, forget_draws, turn_to
from probmatch.matching.probabilities.terms import MOST_TERMS, Terms
from probmatch.native.bits import LANES, any_of, only, repeated, size_of
from probmatch.native.hashing import GOLDEN, uniform
from probmatch.native.jit import inline, routine
from probmatch.native.meter import exhausted
from probmatch.native.spans import Span
from probmatch.native.structs import Int32, Struct


class Trials(Struct):
    terms: Terms
    sampler: Sampler
    inference: Inference
    counter: int  # the state of `_uniform`
    totals: Span[float]  # term -> the sum of the probabilities up to it
    latest: Span[Int32]  # term -> the last trial of the batch that picked it, or -1
    before: Span[Int32]  # trial -> the one before it that picked the same term, or -1


def make_trials(terms: Terms, sampler: Sampler, inference: Inference) -> Trials:
    totals, latest, before = np.empty(MOST_TERMS), np.empty(MOST_TERMS, np.int32), np.empty(LANES, np.int32)
    return Trials(terms=terms, sampler=sampler, inference=inference, totals=totals, latest=latest, before=before)


@routine
def weigh_terms(trials: Trials) -> float:
    """Give each term the running sum of the probabilities; returns V, or -1 if the steps ran out."""
    terms, graph, total = trials.terms, trials.terms.graph, 0.0
    for number in range(terms.count):
        if exhausted(terms.meter):
            return -1.0
        term = terms.each[number]
        total += all_equal(graph, trials.inference, terms.rows, term.start, term.end, 1)
        trials.totals[number] = total
        terms.meter.steps += 4
    return total


@routine
def run_trials(trials: Trials, batch: int) -> int:
    """How many of a batch of trials succeed, or -1 if the steps ran out."""
    terms, sampler, count = trials.terms, trials.sampler, trials.terms.count
    graph = terms.graph
    turn_to(sampler, ~batch)  # apart from the batches of plain worlds
    forget_draws(sampler)
    trials.counter = ~sampler.key
    for place in range(terms.each[count - 1].end):
        draw_row(sampler, row_in(terms.rows[place]))
    for number in range(count):
        trials.latest[number] = -1
    terms.meter.steps += sampler.steps
    for lane in range(LANES):
        if exhausted(terms.meter):
            return -1
        number = _pick(trials)
        term = terms.each[number]
        trials.before[lane], trials.latest[number] = trials.latest[number], lane
        start = term.start
        while start < term.end:
            stop, row = group_end(graph, terms.rows, start, term.end), row_in(terms.rows[start])
            if row < len(graph.targets):
                sampler.masks[row] ^= only(lane) & ~_holding(sampler, terms.rows[start])
            else:
                _redraw_group(trials, start, stop, only(lane))
            start = stop
        terms.meter.steps += 4 + (term.end - term.start) // 2
    earlier, successes = repeated(0), repeated(0)
    for number in range(count):
        term = terms.each[number]
        lane = trials.latest[number]
        while lane >= 0:
            successes |= only(lane) & ~earlier
            lane = trials.before[lane]
        holds = repeated(-1)
        for place in range(term.start, term.end):
            holds &= _holding(sampler, terms.rows[place])
        earlier |= holds
    terms.meter.steps += terms.each[count - 1].end // 4
    return size_of(successes)


@inline
def _holding(sampler: Sampler, literal: int) -> Worlds:
    return sampler.masks[row_in(literal)] ^ repeated(literal >> 63)


@inline
def _uniform(trials: Trials) -> float:
    trials.counter += GOLDEN
    return uniform(trials.counter)


@inline
def _pick(trials: Trials) -> int:
    low, high = 0, trials.terms.count - 1
    target = _uniform(trials) * trials.totals[high]
    while low < high:
        middle = (low + high) >> 1
        if trials.totals[middle] > target:
            high = middle
        else:
            low = middle + 1
    return low


@routine
def _redraw_group(trials: Trials, start: int, stop: int, world: Worlds) -> None:
    """Sample a group of tables again in one world, given the literals `rows[start:stop]`."""
    graph, rows, sampler = trials.terms.graph, trials.terms.rows, trials.sampler
    base = len(graph.targets)
    for place in range(start, stop):
        trials.inference.evidence[row_in(rows[place]) - base] = rows[place] >= 0
    last = row_in(rows[stop - 1]) - base
    weigh(graph, trials.inference, last)
    node = group = graph.groups[last]
    while node < len(graph.groups) and graph.groups[node] == group and sampler.drawn[base + node] == sampler.epoch:
        row = 0
        for place in range(graph.parent_starts[node], graph.parent_starts[node + 1]):
            row = 2 * row + any_of(sampler.masks[base + graph.parents[place]] & world)
        row += graph.chance_starts[node]
        touched = node <= last and trials.inference.touched[node]
        chance = posterior(graph, trials.inference, row) if touched else graph.chances[row]
        others = sampler.masks[base + node] & ~world
        sampler.masks[base + node] = others | world if _uniform(trials) < chance else others
        trials.inference.evidence[node] = -1
        trials.terms.meter.steps += 2
        node += 1
