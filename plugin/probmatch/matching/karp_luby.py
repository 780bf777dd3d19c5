"""The Karp-Luby estimator over plain terms (the paper's Algorithm 5), a batch of trials at a time.

A trial picks a term in proportion to its probability, samples a world in which it holds, and succeeds if no earlier
term holds. The probability of the disjunction is V, the sum of the terms' probabilities, times the success rate; the
paper leaves V out. That rate is at least one over the number of terms, however small the probability.
"""

from __future__ import annotations

from probmatch.matching.inference import all_equal, group_end, posterior, weigh
from probmatch.matching.sampler import draw_row, new_batch, uniform
from probmatch.matching.view import GraphView
from probmatch.matching.workspace import Workspace
from probmatch.native.jit import inline, routine
from probmatch.native.worlds import LANES, Worlds, any_world, count_worlds, only, repeated


@routine
def weigh_terms(graph: GraphView, work: Workspace) -> float:
    """Give each term the running sum of the probabilities; returns V."""
    terms, total = work.terms, 0.0
    for number in range(terms.state.count):
        term = terms.terms[number]
        total += all_equal(graph, work.inference, terms.rows, term.start, term.end, 1)
        term.total = total
    work.meter.state.steps += 4 * terms.state.count
    return total


@routine
def run_trials(graph: GraphView, work: Workspace) -> int:
    """How many of a batch of trials succeed."""
    terms, sampler, count = work.terms, work.sampler, work.terms.state.count
    new_batch(sampler)
    for place in range(terms.terms[count - 1].end):
        draw_row(graph, work, terms.rows[place])
    for number in range(count):
        terms.terms[number].trial = -1
    for lane in range(LANES):
        term = terms.terms[_pick(work)]
        terms.trials[lane], term.trial = term.trial, lane
        start = term.start
        while start < term.end:
            stop = group_end(graph, terms.rows, start, term.end)
            if terms.rows[start] < len(graph.targets):
                sampler.masks[terms.rows[start]] |= only(lane)
            else:
                _redraw_group(graph, work, start, stop, only(lane))
            start = stop
        work.meter.state.steps += 4 + (term.end - term.start) // 2
    earlier, successes = repeated(0), repeated(0)
    for number in range(count):
        term = terms.terms[number]
        lane = term.trial
        while lane >= 0:
            successes |= only(lane) & ~earlier
            lane = terms.trials[lane]
        holds = repeated(-1)
        for place in range(term.start, term.end):
            holds &= sampler.masks[terms.rows[place]]
        earlier |= holds
    work.meter.state.steps += terms.terms[count - 1].end // 4
    return count_worlds(successes)


@inline
def _pick(work: Workspace) -> int:
    terms = work.terms.terms
    low, high = 0, work.terms.state.count - 1
    target = uniform(work.sampler) * terms[high].total
    while low < high:
        middle = (low + high) >> 1
        if terms[middle].total > target:
            high = middle
        else:
            low = middle + 1
    return low


@routine
def _redraw_group(graph: GraphView, work: Workspace, start: int, stop: int, world: Worlds) -> None:
    """Sample a group of tables again in one world, given that the edges `rows[start:stop]` are present."""
    tree, rows, sampler, base = graph.tree, work.terms.rows, work.sampler, len(graph.targets)
    for place in range(start, stop):
        work.inference.evidence[rows[place] - base] = 1
    last = rows[stop - 1] - base
    weigh(tree, work.inference, last)
    node = group = tree.groups[last]
    while node < len(tree.groups) and tree.groups[node] == group and sampler.drawn[base + node] == sampler.state.batch:
        row = 0
        for place in range(tree.parent_starts[node], tree.parent_starts[node + 1]):
            row = 2 * row + any_world(sampler.masks[base + tree.parents[place]] & world)
        row += tree.chance_starts[node]
        touched = node <= last and work.inference.touched[node]
        chance = posterior(tree, work.inference, row) if touched else tree.chances[row]
        others = sampler.masks[base + node] & ~world
        sampler.masks[base + node] = others | world if uniform(sampler) < chance else others
        work.inference.evidence[node] = -1
        work.meter.state.steps += 2
        node += 1
