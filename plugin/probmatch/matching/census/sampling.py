"""Estimate a census from sets of vertices that are drawn by their spanning trees.

Each pair has a *weight*, such that the product of a tree's weights is at least the chance that all its pairs are
joined. A trial draws a tree in proportion to that product, and is worth 0 if the tree meets a vertex twice. Otherwise
its worth for a motif is the motif's chance on the tree's vertices, over the weight of all their spanning trees. That is
at most 1 over the motif's number of spanning trees, and its mean times the weight of all trees is the expected number.
"""

from __future__ import annotations

import numpy as np

from probmatch.matching.census.pairs import NO_NODE, Pairs
from probmatch.matching.census.weighing import NO_PAIR, Scales, add_chances, pair_at, put, weigh_set
from probmatch.native.bisecting import first_above
from probmatch.native.hashing import GOLDEN, scramble, uniform
from probmatch.native.jit import inline, routine
from probmatch.native.meter import exhausted
from probmatch.native.spans import Span
from probmatch.native.structs import Int32, Struct

_LEAST_WEIGHT = 1e-30  # so that no product of weights underflows
_DRAWING_STEPS = 30


class Trials(Struct):
    """A tree is a star round a vertex, or else a path of four round its middle pair."""

    seed: int
    count: int
    listing_steps: float  # times the weight of all trees, over `count`: about what listing all sets would take
    squares: Span[float]  # motif -> the sum of the squares of its trials
    weights: Span[float]  # by pair
    targets: Span[Int32]  # by pair
    # Running sums that start with 0: of the stars at each vertex and then the paths at each pair; and of the
    # weights of the pairs, in the order of `Pairs.neighbours`.
    tree_sums: Span[float]
    neighbour_sums: Span[float]


def make_trials(pairs: Pairs, size: int, motif_count: int, seed: int) -> Trials:
    weights = _weights_of(pairs, size)
    vertices = pairs.vertex_count
    strengths = np.bincount(pairs.sources, weights, vertices) + np.bincount(pairs.targets, weights, vertices)
    if size == 3:
        trees = strengths**2 / 2
    else:
        trees = np.concatenate([strengths**3 / 6, weights * strengths[pairs.sources] * strengths[pairs.targets]])
    return Trials(
        seed=seed,
        squares=np.zeros(motif_count),
        weights=weights,
        targets=pairs.targets,
        tree_sums=_running_sums(trees),
        neighbour_sums=_running_sums(weights[pairs.neighbours.pairs]),
    )


def _weights_of(pairs: Pairs, size: int) -> np.ndarray:
    """Edges in tables are all present at most as often as the rarest, and so as their geometric mean."""
    strands = pairs.strands
    chances = np.clip(np.bincount(strands.pairs, strands.present), _LEAST_WEIGHT, 1)
    is_dependent = np.bincount(strands.pairs, strands.nodes != NO_NODE) > 0
    return np.where(is_dependent, chances ** (1 / (size - 1)), chances)


def _running_sums(values: np.ndarray) -> np.ndarray:
    return np.concatenate([[0.0], np.cumsum(values)])


@routine
def run_trials(scales: Scales, trials: Trials, count: int) -> bool:
    """Go on until there are so many. Returns False if the steps ran out, and the sums then mean nothing."""
    seed = scramble(scramble(trials.seed) + scales.graph.checksum)
    while trials.count < count:
        steps_before = scales.meter.steps
        if _draw_tree(scales, trials, scramble(seed + trials.count * GOLDEN)):
            factor = 1 / _weight_of_spanning_trees(scales, trials)
            weigh_set(scales, factor)
            for number in range(scales.motif_count):
                motif = scales.motifs[number]
                trials.squares[motif] += scales.chances[motif] ** 2
            add_chances(scales)
            trials.listing_steps += factor * (scales.meter.steps - steps_before)
        trials.count += 1
        scales.meter.steps += _DRAWING_STEPS
        if exhausted(scales.meter):
            return False
    return True


@inline
def _draw_tree(scales: Scales, trials: Trials, counter: int) -> bool:
    """Put its vertices on the scales. Returns False if two are the same."""
    vertex_count = len(scales.neighbour_starts) - 1
    tree = _draw(trials.tree_sums, 0, len(trials.tree_sums) - 1, counter)
    is_star = tree < vertex_count
    if is_star:
        put(scales, 0, tree)
    else:
        put(scales, 0, scales.sources[tree - vertex_count])
        put(scales, 1, trials.targets[tree - vertex_count])
    for place in range(1 if is_star else 2, scales.tally.size):
        parent = scales.vertices[0 if is_star else place - 2]
        start, end = scales.neighbour_starts[parent], scales.neighbour_starts[parent + 1]
        leaf = scales.neighbours[_draw(trials.neighbour_sums, start, end, counter + place * GOLDEN)]
        for earlier in range(place):
            if scales.vertices[earlier] == leaf:
                return False
        put(scales, place, leaf)
    return True


@routine
def _draw(running_sums: Span[float], start: int, end: int, counter: int) -> int:
    """One of these items, in proportion to its weight."""
    target = running_sums[start] + uniform(counter) * (running_sums[end] - running_sums[start])
    return first_above(running_sums, start + 1, end, target) - 1


@routine
def _weight_of_spanning_trees(scales: Scales, trials: Trials) -> float:
    ab, ac, bc = _weight(scales, trials, 0, 1), _weight(scales, trials, 0, 2), _weight(scales, trials, 1, 2)
    trees_of_three = ab * ac + ab * bc + ac * bc
    if scales.tally.size == 3:
        return trees_of_three
    ad, bd, cd = _weight(scales, trials, 0, 3), _weight(scales, trials, 1, 3), _weight(scales, trials, 2, 3)
    # By the number of pairs that the fourth vertex is in.
    with_one = (ad + bd + cd) * trees_of_three
    with_two = ad * bd * (ac + bc) + ad * cd * (ab + bc) + bd * cd * (ab + ac)
    with_three = ad * bd * cd
    return with_one + with_two + with_three


@inline
def _weight(scales: Scales, trials: Trials, first: int, second: int) -> float:
    pair = pair_at(scales, first, second)
    return 0.0 if pair == NO_PAIR else trials.weights[pair]
