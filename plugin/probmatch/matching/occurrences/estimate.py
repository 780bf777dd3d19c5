"""Estimate the sum of all mappings' probabilities by importance sampling.

A dynamic programme adds up the weights of all maps of a spanning forest of the pattern, one-to-one or not, where a map
weighs the product of its arcs' chances. Maps are drawn in proportion to that. A *trial* is the probability of the
pattern there, over the weight, or 0 if two variables meet. It lies from 0 to 1, and its mean times the total is
the sum. An arc in a table weighs 1, since correlated edges can be more probable than their product.
"""

from __future__ import annotations

import numpy as np

from probmatch.matching.occurrences.arcs import FREE, run_of
from probmatch.matching.occurrences.probability import probability_of
from probmatch.matching.occurrences.state import Walk, clear, place, retreat
from probmatch.matching.placements.selection import domain_size
from probmatch.native.hashing import GOLDEN, scramble, uniform
from probmatch.native.jit import inline, routine
from probmatch.native.meter import UNLIMITED, exhausted
from probmatch.native.spans import Span
from probmatch.native.structs import Int32, Struct


class Branch(Struct):
    """A variable of the forest."""

    parent: Int32  # -1 for a root
    link_type: Int32  # seen from the parent
    base: Int32  # plus a candidate, its place in `weights`


class Forest(Struct):
    total: float
    counter: int
    trials: int
    sum: float
    squares: float
    branches: Span[Branch]
    weights: Span[float]  # of the maps of a variable's subtree that have it on a candidate; for a root, summed so far


def make_forest(pattern_edges: int, room: int) -> Forest:
    return Forest(branches=Branch.array(2 * pattern_edges), weights=np.empty(room))


@inline
def _weight(walk: Walk, arc: int) -> float:
    return walk.arcs.worths[arc].chance if walk.arcs.worths[arc].group == FREE else 1.0


@routine
def grow_forest(walk: Walk, forest: Forest, seed: int) -> None:
    selection, query, count = walk.selection, walk.selection.query, 0
    forest.total, forest.trials, forest.sum, forest.squares = 1.0, 0, 0.0, 0.0
    forest.counter = scramble(scramble(seed) + selection.graph.checksum)
    for number in range(len(query.variables)):
        variable, branch, rank = query.variables[number], forest.branches[number], walk.plan.variables[number].rank
        branch.parent, branch.base = -1, count - selection.domain_starts[variable.domain]
        count += domain_size(selection, variable.domain)
        for incidence in range(variable.first_link, variable.first_link + variable.links):
            other = query.incidences[incidence].other
            if walk.plan.variables[other].rank < rank:
                branch.parent, rank = other, walk.plan.variables[other].rank
                branch.link_type = query.link_types[query.incidences[incidence].link_type].reverse
    for own in range(count):
        forest.weights[own] = 1.0
    for rank in range(len(query.variables) - 1, -1, -1):
        branch, total = forest.branches[walk.plan.order[rank]], 0.0
        domain = query.variables[walk.plan.order[rank] if branch.parent < 0 else branch.parent].domain
        for candidate in range(selection.domain_starts[domain], selection.domain_starts[domain + 1]):
            if branch.parent < 0:
                forest.weights[branch.base + candidate] = total = total + forest.weights[branch.base + candidate]
            elif not exhausted(walk.meter):
                forest.weights[forest.branches[branch.parent].base + candidate] *= _scan(
                    walk, forest, branch, candidate, np.inf
                )[0]
        forest.total *= total if branch.parent < 0 else 1.0
    if exhausted(walk.meter):
        forest.total = np.inf


@inline
def _scan(walk: Walk, forest: Forest, branch: Branch, origin: int, target: float) -> tuple[float, int]:
    """Add up the weights of a branch by the arcs of its parent's candidate, until the sum passes a target there."""
    run, total, arc = run_of(walk.arcs, branch.link_type, origin), 0.0, -1
    for own in range(run.start, run.end):
        arc = walk.arcs.ordered[own]
        total += _weight(walk, arc) * forest.weights[branch.base + walk.selection.arcs[arc].target]
        if total > target:
            break
    walk.meter.steps += 1 + (run.end - run.start) // 4
    return total, arc


@routine
def run_trials(walk: Walk, forest: Forest, trials: int) -> bool:
    """Go on until there are so many. False if the steps ran out. The total must be above 0."""
    clear(walk)
    while forest.trials < trials:
        value = _trial(walk, forest)
        retreat(walk, 0)
        if exhausted(walk.meter):
            return False
        forest.trials, forest.sum, forest.squares = (
            forest.trials + 1,
            forest.sum + value,
            forest.squares + value * value,
        )
    return True


@inline
def _trial(walk: Walk, forest: Forest) -> float:
    weight = 1.0
    for rank in range(len(walk.plan.order)):
        variable = walk.plan.order[rank]
        branch, forest.counter = forest.branches[variable], forest.counter + GOLDEN
        if branch.parent < 0:
            candidate = _draw_root(walk, forest, variable)
        else:
            origin = walk.candidates[branch.parent]
            target = uniform(forest.counter) * _scan(walk, forest, branch, origin, np.inf)[0]
            arc = _scan(walk, forest, branch, origin, target)[1]
            candidate, weight = walk.selection.arcs[arc].target, weight * _weight(walk, arc)
        walk.depth += 1
        frame = walk.frames[walk.depth]
        frame.variable, frame.link, frame.taken, frame.cursor, frame.end = variable, -1, 0, 0, 0
        if walk.used[walk.selection.candidates[candidate].vertex] or not place(walk, frame, candidate, -1):
            return 0.0
    return min(probability_of(walk, UNLIMITED // 2)[0] / weight, 1.0)


@inline
def _draw_root(walk: Walk, forest: Forest, variable: int) -> int:
    domain, base = walk.selection.query.variables[variable].domain, forest.branches[variable].base
    low, high = walk.selection.domain_starts[domain], walk.selection.domain_starts[domain + 1] - 1
    target = uniform(forest.counter) * forest.weights[base + high]
    while low < high:
        middle = (low + high) >> 1
        if forest.weights[base + middle] > target:
            high = middle
        else:
            low = middle + 1
    walk.meter.steps += 4
    return low
