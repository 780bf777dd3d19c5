"""Estimate the sum of all mappings' probabilities by importance sampling.

A dynamic programme adds up the weights of all maps of a spanning forest of the pattern, one-to-one or not, where a map
weighs the product of its arcs' chances. Maps are drawn in proportion to that. A *trial* is the probability of the
pattern there, over the weight, or 0 if two variables meet. It lies from 0 to 1, and its mean times the total is
the sum. An arc in a table weighs 1, since correlated edges can be more probable than their product.
"""

from __future__ import annotations

import numpy as np

from probmatch.matching.graphs.inference import LEAST_NORMAL, times
from probmatch.matching.occurrences.arcs import FREE, run_of
from probmatch.matching.occurrences.probability import is_simple, probability_of
from probmatch.matching.occurrences.state import Walk, place_variable, retreat, start_walk
from probmatch.matching.placements.selection import domain_size
from probmatch.native.bisecting import first_above
from probmatch.native.hashing import GOLDEN, scramble, uniform
from probmatch.native.jit import inline, routine
from probmatch.native.meter import UNLIMITED, exhausted
from probmatch.native.spans import Span
from probmatch.native.structs import Int32, Struct

_LOST = -1.0  # in place of a trial whose value has underflowed


class Branch(Struct):
    """A variable of the forest."""

    parent: Int32  # -1 for a root
    link_type: Int32  # seen from the parent
    base: Int32  # plus a candidate, its place in `weights`


class Forest(Struct):
    total: float  # the weight of all maps
    counter: int  # the position in the random sequence
    trials: int
    sum: float  # of the trials
    squares: float  # the sum of their squares
    branches: Span[Branch]  # by variable
    weights: Span[float]  # of the maps of a variable's subtree that have it on a candidate; for a root, summed so far


def make_forest(pattern_edges: int, places: int) -> Forest:
    return Forest(branches=Branch.array(2 * pattern_edges), weights=np.empty(places))


@inline
def _weight(walk: Walk, arc: int) -> float:
    weighed = walk.arcs.weighed[arc]
    return weighed.chance if weighed.group == FREE else 1.0


@routine
def grow_forest(walk: Walk, forest: Forest, seed: int) -> None:
    """Weigh all maps, and begin the trials anew. The total is infinite if the steps run out."""
    selection = walk.selection
    variables = selection.query.variables
    forest.trials = 0
    forest.sum = forest.squares = 0.0
    forest.counter = scramble(scramble(seed) + selection.graph.checksum)
    count = 0
    for number in range(len(variables)):
        domain = variables[number].domain
        forest.branches[number].base = count - selection.domain_starts[domain]
        count += domain_size(selection, domain)
        _choose_parent(walk, forest.branches[number], number)
    for place in range(count):
        forest.weights[place] = 1.0
    forest.total = 1.0
    for rank in range(len(variables) - 1, -1, -1):
        variable = walk.plan.order[rank]
        branch = forest.branches[variable]
        if branch.parent < 0:
            forest.total = times(forest.total, _sum_up_root(walk, forest, variable))
        else:
            _pass_to_parent(walk, forest, branch)
    if exhausted(walk.meter):
        forest.total = np.inf


@inline
def _choose_parent(walk: Walk, branch: Branch, number: int) -> None:
    """A variable hangs from its earliest neighbour in the order, if that comes before it."""
    query = walk.selection.query
    variable = query.variables[number]
    earliest = walk.plan.variables[number].rank
    branch.parent = -1
    for place in range(variable.first_link, variable.first_link + variable.links):
        incidence = query.incidences[place]
        rank = walk.plan.variables[incidence.other].rank
        if rank < earliest:
            earliest = rank
            branch.parent = incidence.other
            branch.link_type = query.link_types[incidence.link_type].reverse


@inline
def _sum_up_root(walk: Walk, forest: Forest, variable: int) -> float:
    """Turn a root's weights into running sums, from which it can be drawn. Returns the last."""
    selection = walk.selection
    domain = selection.query.variables[variable].domain
    base = forest.branches[variable].base
    total = 0.0
    for candidate in range(selection.domain_starts[domain], selection.domain_starts[domain + 1]):
        total += forest.weights[base + candidate]
        forest.weights[base + candidate] = total
    return total


@inline
def _pass_to_parent(walk: Walk, forest: Forest, branch: Branch) -> None:
    selection = walk.selection
    domain = selection.query.variables[branch.parent].domain
    base = forest.branches[branch.parent].base
    for candidate in range(selection.domain_starts[domain], selection.domain_starts[domain + 1]):
        if not exhausted(walk.meter):
            weight, _ = _scan(walk, forest, branch, candidate, np.inf)
            forest.weights[base + candidate] = times(forest.weights[base + candidate], weight)


@inline
def _scan(walk: Walk, forest: Forest, branch: Branch, origin: int, target: float) -> tuple[float, int]:
    """Add up a branch's weights over the arcs of its parent's candidate, until the sum passes a target.

    Returns the sum and the last arc.
    """
    run = run_of(walk.arcs, branch.link_type, origin)
    total = 0.0
    arc = -1
    for place in range(run.start, run.end):
        arc = walk.arcs.ordered[place]
        total += times(_weight(walk, arc), forest.weights[branch.base + walk.selection.arcs[arc].target])
        if total > target:
            break
    walk.meter.steps += 1 + (run.end - run.start) // 4
    return total, arc


@routine
def run_trials(walk: Walk, forest: Forest, trials: int) -> bool:
    """Go on until there are so many trials. The total must be above 0.

    Returns False if the steps ran out, or if a trial could not be computed.
    """
    start_walk(walk)
    while forest.trials < trials:
        value = _trial(walk, forest)
        retreat(walk, 0)
        if value == _LOST or exhausted(walk.meter):
            return False
        forest.trials += 1
        forest.sum += value
        forest.squares += value * value
    return True


@inline
def _trial(walk: Walk, forest: Forest) -> float:
    weight = 1.0
    for rank in range(len(walk.plan.order)):
        variable = walk.plan.order[rank]
        branch = forest.branches[variable]
        forest.counter += GOLDEN
        if branch.parent < 0:
            candidate = _draw_root(walk, forest, variable)
        else:
            origin = walk.candidates[branch.parent]
            total, _ = _scan(walk, forest, branch, origin, np.inf)
            if total == 0:  # among weights that have lost digits, a draw can lead nowhere
                return _LOST
            _, arc = _scan(walk, forest, branch, origin, uniform(forest.counter) * total)
            candidate = walk.selection.arcs[arc].target
            weight *= _weight(walk, arc)
        walk.depth += 1
        decision = walk.decisions[walk.depth]
        decision.variable = variable
        decision.link = -1
        decision.taken = decision.cursor = decision.end = 0
        vertex = walk.selection.candidates[candidate].vertex
        if walk.used[vertex] or not place_variable(walk, decision, candidate, -1):
            return 0.0
    probability, _ = probability_of(walk, UNLIMITED // 2)
    if probability == 0:
        return 0.0
    if probability < LEAST_NORMAL:
        return _chance_off_the_forest(walk, forest) if is_simple(walk) else _LOST
    return min(probability / weight, 1.0)


@routine
def _chance_off_the_forest(walk: Walk, forest: Forest) -> float:
    """The value of a trial on plain arcs, from those that are not in its weight."""
    chance = walk.decisions[walk.depth].unbroken
    for number in range(len(walk.plan.links)):
        link = walk.plan.links[number]
        if forest.branches[link.b].parent != link.a:
            chance *= walk.arcs.weighed[walk.link_states[number].arc].chance
    return chance


@inline
def _draw_root(walk: Walk, forest: Forest, variable: int) -> int:
    """Draw a candidate in proportion to its weight, by bisecting the running sums."""
    domain = walk.selection.query.variables[variable].domain
    base = forest.branches[variable].base
    low = walk.selection.domain_starts[domain]
    high = walk.selection.domain_starts[domain + 1] - 1
    target = uniform(forest.counter) * forest.weights[base + high]
    walk.meter.steps += 4
    return first_above(forest.weights, base + low, base + high, target) - base
