"""Bounds on a graph's probability of matching, from its index entries alone (the paper's Section 3).

- `cover`: Theorem 3. Features that between them occur in every relaxed query, chosen by Algorithm 1.
- `sum`: of k events that need disjoint pattern edges, a match leaves at least k - delta standing, so by Markov's
  inequality it is at most as probable as their sum over k - delta. This holds under any correlation. The events are
  "at least j edges of this type" for each j up to the pattern's need, or whole mined features in place of their edges.
- `convolution`: where edge types are independent, the chance that they lack at most delta edges between them.
- `lower`: the best lower bound of a feature that contains a relaxed query. Theorem 4's sum is not sound.
"""

from __future__ import annotations

import functools

import numpy as np

from probmatch.index.entries import Entry, Matrix
from probmatch.index.pattern_features import FeatureArrays, PatternFeatures
from probmatch.matching.graphs.inference import times
from probmatch.native.bits import count_bits
from probmatch.native.jit import inline, kernel, routine
from probmatch.native.spans import Span
from probmatch.native.structs import Byte, Float32, Int32, Struct

UPPER_RULES = ("cover", "sum", "convolution")
_OUTWARDS = 1 + 1e-9  # the factor by which an upper bound makes up for rounding


class Bounds(Struct):
    """A rule that does not apply gives 1, or 0 for `lower`."""

    cover: float
    sum: float
    convolution: float
    lower: float


NO_BOUNDS = np.array([(1, 1, 1, 0)], Bounds.dtype)  # of one graph


class _IndexedGraphs(Struct):
    """The first four fields are those of `Matrix`, with the lines of `cells` laid end to end."""

    cells: Span[Int32]
    entries: Span[Entry]
    tail_starts: Span[int]
    tails: Span[Float32]
    independent: Span[Byte]  # graph -> whether its distinct edge types are independent
    current: Span[Byte]  # graph -> whether it was indexed with the present mined features
    bounds: Span[Bounds]  # graph -> the result


class _BoundsScratch(Struct):
    uppers: Span[float]  # feature -> its upper bound in the graph at hand
    needs: Span[Int32]  # feature -> how many pattern edges of that type are in no chosen occurrence
    events: Span[float]  # the chances of the sum bound's events, ascending
    taken: Span[Int32]  # pattern edge -> whether it is in a chosen occurrence
    covered: Span[int]  # a set of relaxed queries
    within: Span[float]  # j -> the chance that the types so far lack at most j edges


def bound_graphs(wanted: PatternFeatures, matrix: Matrix, independent: np.ndarray, current: np.ndarray) -> np.ndarray:
    """The `Bounds` of each graph of the matrix. The last two arguments are as in `_IndexedGraphs`."""
    pattern = wanted.arrays
    bounds = Bounds.array(len(matrix.cells))
    index = _IndexedGraphs(
        cells=matrix.cells.ravel(),
        entries=matrix.entries,
        tail_starts=matrix.tail_starts,
        tails=matrix.tails,
        independent=independent.astype(np.uint8),
        current=current.astype(np.uint8),
        bounds=bounds,
    )
    features = len(pattern.uses)
    edges = len(pattern.type_of_edge)
    scratch = _BoundsScratch(
        uppers=np.empty(features),
        needs=np.empty(features, np.int32),
        events=np.empty(edges),
        taken=np.empty(edges, np.int32),
        covered=np.empty(pattern.relaxed // 64 + 1, np.int64),
        within=np.empty(pattern.delta + 1),
    )
    _bound_all(pattern, index, scratch)
    return bounds


def upper_of(bounds: np.ndarray) -> np.ndarray:
    """The best upper bound of each graph."""
    return functools.reduce(np.minimum, [bounds[rule] for rule in UPPER_RULES])


@kernel
def _bound_all(pattern: FeatureArrays, index: _IndexedGraphs, scratch: _BoundsScratch) -> None:
    features = len(pattern.uses)
    for graph in range(len(index.bounds)):
        bounds = index.bounds[graph]
        first_cell = graph * features
        bounds.lower = 0.0
        for feature in range(features):
            use = pattern.uses[feature]
            cell = index.cells[first_cell + feature]
            is_indexed = index.current[graph] or not use.mined
            scratch.uppers[feature] = _at_least(index, cell, 1) if is_indexed else 1.0
            scratch.needs[feature] = 0 if use.mined else use.need
            if use.accepts and cell >= 0:
                bounds.lower = max(bounds.lower, index.entries[cell].lower)
        bounds.cover = 1.0
        if pattern.relaxed:
            cover = greedy_cover(pattern.covers, scratch.uppers, pattern.relaxed, scratch.covered)
            bounds.cover = min(1.0, cover * _OUTWARDS)
        bounds.convolution = 1.0
        if index.independent[graph]:
            bounds.convolution = min(1.0, _convolve(pattern, index, first_cell, scratch) * _OUTWARDS)
        bounds.sum = _sum_bound(pattern, index, first_cell, scratch, 0)
        if len(pattern.occurrences) and index.current[graph]:
            mined_events = _take_occurrences(pattern, index, first_cell, scratch)
            bounds.sum = min(bounds.sum, _sum_bound(pattern, index, first_cell, scratch, mined_events))


@inline
def _at_least(index: _IndexedGraphs, cell: int, count: int) -> float:
    """An upper bound on the chance of at least so many embeddings of a cell's feature in its graph."""
    if count <= 0:
        return 1.0
    if cell < 0 or count > index.entries[cell].count:
        return 0.0
    place = min(count - 1, index.entries[cell].tail)
    if place == 0:
        return index.entries[cell].upper
    return index.tails[index.tail_starts[cell] + place - 1]


@inline
def _insert_chance(events: Span[float], count: int, chance: float) -> None:
    """Put a chance among the first `count`, which ascend."""
    place = count
    while place > 0 and events[place - 1] > chance:
        events[place] = events[place - 1]
        place -= 1
    events[place] = chance


@routine
def _sum_bound(
    pattern: FeatureArrays, index: _IndexedGraphs, first_cell: int, scratch: _BoundsScratch, count: int
) -> float:
    """The sum bound over the first `count` events and those of `scratch.needs`. The k least probable are best."""
    for feature in range(len(pattern.uses)):
        for copies in range(scratch.needs[feature], 0, -1):
            chance = _at_least(index, index.cells[first_cell + feature], copies)
            if chance >= 1:
                break
            _insert_chance(scratch.events, count, chance)
            count += 1
    best = 1.0
    total = 0.0
    for taken in range(1, count + 1):
        total += scratch.events[taken - 1]
        if taken > pattern.delta:
            best = min(best, total / (taken - pattern.delta) * _OUTWARDS)
    return best


@routine
def _take_occurrences(pattern: FeatureArrays, index: _IndexedGraphs, first_cell: int, scratch: _BoundsScratch) -> int:
    """Make events of edge-disjoint occurrences of mined features, least probable first; returns how many.

    An occurrence is taken only if it is less probable than each of the edges that it replaces.
    """
    for edge in range(len(scratch.taken)):
        scratch.taken[edge] = 0
    count = 0
    while True:
        best = -1
        least_chance = 1.0
        for number in range(len(pattern.occurrences)):
            occurrence = pattern.occurrences[number]
            chance = scratch.uppers[occurrence.feature]
            if chance >= least_chance:
                continue
            is_useful = True
            for place in range(occurrence.start, occurrence.end):
                edge = pattern.occurrence_edges[place]
                edge_cell = index.cells[first_cell + pattern.type_of_edge[edge]]
                is_useful &= not scratch.taken[edge] and chance < _at_least(index, edge_cell, 1)
            if is_useful:
                best = number
                least_chance = chance
        if best < 0:
            return count
        _insert_chance(scratch.events, count, least_chance)
        count += 1
        for place in range(pattern.occurrences[best].start, pattern.occurrences[best].end):
            edge = pattern.occurrence_edges[place]
            scratch.taken[edge] = 1
            scratch.needs[pattern.type_of_edge[edge]] -= 1


@routine
def _convolve(pattern: FeatureArrays, index: _IndexedGraphs, first_cell: int, scratch: _BoundsScratch) -> float:
    """The convolution bound.

    Upper bounds on each type's tail describe a count that is stochastically larger, so the result is a bound too.
    """
    within = scratch.within
    for lacking in range(pattern.delta + 1):
        within[lacking] = 1.0
    for feature in range(len(pattern.uses)):
        if not pattern.uses[feature].apart:
            continue
        need = pattern.uses[feature].need
        cell = index.cells[first_cell + feature]
        for lacking in range(pattern.delta, -1, -1):
            total = 0.0
            lacks_fewer = 0.0
            for lacking_here in range(min(lacking, need) + 1):
                lacks_at_most = max(lacks_fewer, _at_least(index, cell, need - lacking_here))
                total += times(lacks_at_most - lacks_fewer, within[lacking - lacking_here])
                lacks_fewer = lacks_at_most
            within[lacking] = total
    return within[pattern.delta]


@routine
def greedy_cover(covers: Span[int], weights: Span[float], elements: int, covered: Span[int]) -> float:
    """Algorithm 1: the weight of a cover that always takes the set with the least weight for each new element.

    `covers` holds each set's elements as words of bits, and `covered` is room for one more set. The search gives up at
    a weight of 1, which bounds nothing.
    """
    words = (elements + 63) >> 6
    for word in range(words):
        covered[word] = 0
    uncovered = elements
    total = 0.0
    while uncovered > 0 and total < 1:
        best = -1
        best_gain = 0
        for number in range(len(weights)):
            gain = 0
            for word in range(words):
                gain += count_bits(covers[number * words + word] & ~covered[word])
            if gain and (best < 0 or weights[number] * best_gain < weights[best] * gain):
                best = number
                best_gain = gain
        if best < 0:
            return 1.0
        for word in range(words):
            covered[word] |= covers[best * words + word]
        total += weights[best]
        uncovered -= best_gain
    return total
