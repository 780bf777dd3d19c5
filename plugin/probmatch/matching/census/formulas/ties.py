"""Independent pairs, laid out for the formulas. A *tie* is a pair as one of its vertices sees it.

A tie has a *weight* for each state in which it is joined: the chance of that state. In a world it has one state, of
weight 1.
"""

from __future__ import annotations

import numpy as np

from probmatch.model.patterns.motifs import INWARD, MUTUAL, OUTWARD
from probmatch.native.jit import inline, routine
from probmatch.native.spans import Span
from probmatch.native.structs import Int8, Int32, Struct

STATES = MUTUAL + 1  # the places that an array by state has


class PairList(Struct):
    """The spans may be longer than `count`."""

    directed: int
    count: int
    sources: Span[Int32]
    targets: Span[Int32]
    outward: Span[float]  # the chance of an edge from the source to the target, or of an undirected one
    inward: Span[float]  # that of an edge the other way


class Tie(Struct):
    target: Int32
    back: Int32  # the same pair, as the target sees it
    base: Int32  # plus a state, its place in `weights`
    first_state: Int8  # no state outside these two has any weight
    last_state: Int8


class Ties(Struct):
    first_state: int  # that any tie can have
    starts: Span[Int32]  # vertex -> its ties, of which those to lower vertices come first
    middles: Span[Int32]  # vertex -> its first tie to a higher vertex
    next_higher: Span[Int32]  # vertex -> where its last such tie was put, while they are laid out
    all: Span[Tie]
    weights: Span[float]
    strengths: Span[float]  # vertex * STATES + state -> the weight of all its ties


def make_ties(vertices: int, pairs: int, directed: bool) -> Ties:
    first_state = OUTWARD if directed else MUTUAL
    return Ties(
        first_state=first_state,
        starts=np.empty(vertices + 1, np.int32),
        middles=np.empty(vertices, np.int32),
        next_higher=np.empty(vertices, np.int32),
        all=Tie.array(2 * pairs),
        weights=np.empty(2 * pairs * (STATES - first_state)),
        strengths=np.empty(vertices * STATES),
    )


@inline
def all_states(ties: Ties) -> range:
    return range(ties.first_state, STATES)


@inline
def states_of(tie: Tie) -> range:
    return range(tie.first_state, tie.last_state + 1)


@inline
def weight_of(ties: Ties, tie: Tie, state: int) -> float:
    """The state must be one of the tie's."""
    return ties.weights[tie.base + state]


@inline
def weight_or_zero(ties: Ties, tie: Tie, state: int) -> float:
    return weight_of(ties, tie, state) if tie.first_state <= state <= tie.last_state else 0.0


@inline
def strength_besides(ties: Ties, vertex: int, tie: Tie, state: int) -> float:
    """The weight of all the vertex's ties but this one."""
    return ties.strengths[vertex * STATES + state] - weight_or_zero(ties, tie, state)


@routine
def lay_out(ties: Ties, pairs: PairList) -> None:
    _make_room(ties, pairs)
    used_weights = 0
    for pair in range(pairs.count):
        lower, higher = pairs.sources[pair], pairs.targets[pair]
        upward, downward = pairs.outward[pair], pairs.inward[pair]
        if lower > higher:
            lower, higher = higher, lower
            if pairs.directed:
                upward, downward = downward, upward
        ties.next_higher[lower] -= 1
        up = ties.next_higher[lower]
        down = ties.middles[higher]
        ties.middles[higher] += 1
        ties.all[up].target, ties.all[up].back = higher, down
        ties.all[down].target, ties.all[down].back = lower, up
        if pairs.directed:
            used_weights = _weigh_directed(ties, lower, ties.all[up], upward, downward, used_weights)
            used_weights = _weigh_directed(ties, higher, ties.all[down], downward, upward, used_weights)
        else:
            used_weights = _weigh_as(ties, lower, ties.all[up], MUTUAL, upward, used_weights)
            used_weights = _weigh_as(ties, higher, ties.all[down], MUTUAL, upward, used_weights)


@inline
def _make_room(ties: Ties, pairs: PairList) -> None:
    """Each vertex's run will be filled from both its ends."""
    vertices = len(ties.middles)
    for vertex in range(vertices + 1):
        ties.starts[vertex] = 0
    for pair in range(pairs.count):
        ties.starts[pairs.sources[pair] + 1] += 1
        ties.starts[pairs.targets[pair] + 1] += 1
    for vertex in range(vertices):
        ties.starts[vertex + 1] += ties.starts[vertex]
        ties.middles[vertex] = ties.starts[vertex]
        ties.next_higher[vertex] = ties.starts[vertex + 1]
    for place in range(len(ties.strengths)):
        ties.strengths[place] = 0.0


@routine
def _weigh_directed(ties: Ties, vertex: int, tie: Tie, outward: float, inward: float, used_weights: int) -> int:
    """Returns how many weights are in use afterwards."""
    if inward == 0:
        return _weigh_as(ties, vertex, tie, OUTWARD, outward, used_weights)
    if outward == 0:
        return _weigh_as(ties, vertex, tie, INWARD, inward, used_weights)
    if outward == inward == 1:
        return _weigh_as(ties, vertex, tie, MUTUAL, 1.0, used_weights)
    tie.first_state, tie.last_state = OUTWARD, MUTUAL
    tie.base = used_weights - OUTWARD
    _set_weight(ties, vertex, tie, OUTWARD, outward * (1 - inward))
    _set_weight(ties, vertex, tie, INWARD, inward * (1 - outward))
    _set_weight(ties, vertex, tie, MUTUAL, outward * inward)
    return used_weights + 3


@inline
def _weigh_as(ties: Ties, vertex: int, tie: Tie, only_state: int, weight: float, used_weights: int) -> int:
    tie.first_state = tie.last_state = only_state
    tie.base = used_weights - only_state
    _set_weight(ties, vertex, tie, only_state, weight)
    return used_weights + 1


@inline
def _set_weight(ties: Ties, vertex: int, tie: Tie, state: int, weight: float) -> None:
    ties.weights[tie.base + state] = weight
    ties.strengths[vertex * STATES + state] += weight
