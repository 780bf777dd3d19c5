"""Bounds on a graph's probability of matching, from its index entries alone (the paper's Section 3).

- `cover`: Theorem 3. Features that between them occur in every relaxed query, chosen by Algorithm 1.
- `sum`: of k events that need disjoint pattern edges, a match leaves at least k - delta standing, so by Markov's
  inequality it is at most as probable as their sum over k - delta. This holds under any correlation. The events are
  "at least j edges of this type" for each j up to the pattern's need, or whole mined features in place of their edges.
- `convolution`: where edge types are independent, the chance that they lack at most delta edges between them.
- `lower`: the best lower bound of a feature that contains a relaxed query. Theorem 4's sum is not sound.
"""

from __future__ import annotations

import numpy as np

from probmatch.index.demand import Arrays, Demand
from probmatch.index.entries import Entry, Matrix
from probmatch.native.bits import count_bits
from probmatch.native.jit import inline, kernel, routine
from probmatch.native.spans import Span
from probmatch.native.structs import Byte, Float32, Int32, Struct

UPPER_RULES = ("cover", "sum", "convolution")
_OUTWARDS = 1 + 1e-9


class Bounds(Struct):
    """A rule that does not apply gives 1, or 0 for `lower`."""

    cover: float
    sum: float
    convolution: float
    lower: float


class _Index(Struct):
    cells: Span[Int32]
    entries: Span[Entry]
    tail_starts: Span[int]
    tails: Span[Float32]
    independent: Span[Byte]
    current: Span[Byte]  # graph -> whether it was indexed with the present mined features
    bounds: Span[Bounds]  # graph -> the result


class _Scratch(Struct):
    uppers: Span[float]  # feature -> its upper bound in the graph at hand
    needs: Span[Int32]
    events: Span[float]
    taken: Span[Int32]
    words: Span[int]
    within: Span[float]


def bound_graphs(demand: Demand, matrix: Matrix, independent: np.ndarray, current: np.ndarray) -> np.ndarray:
    """The `Bounds` of each graph of the matrix."""
    arrays, bounds = demand.arrays, Bounds.array(len(matrix.cells))
    features, edges = len(arrays.wanted), len(arrays.type_of_edge)
    index = _Index(
        cells=matrix.cells.ravel(),
        entries=matrix.entries,
        tail_starts=matrix.tail_starts,
        tails=matrix.tails,
        independent=independent.astype(np.uint8),
        current=current.astype(np.uint8),
        bounds=bounds,
    )
    scratch = _Scratch(
        uppers=np.empty(features),
        needs=np.empty(features, np.int32),
        events=np.empty(edges),
        taken=np.empty(edges, np.int32),
        words=np.empty(arrays.relaxed // 64 + 1, np.int64),
        within=np.empty(arrays.delta + 1),
    )
    _bound_all(arrays, index, scratch)
    return bounds


def upper_of(bounds: np.ndarray) -> np.ndarray:
    return np.minimum.reduce([bounds[rule] for rule in UPPER_RULES])


@kernel
def _bound_all(demand: Arrays, index: _Index, scratch: _Scratch) -> None:
    features = len(demand.wanted)
    for graph in range(len(index.bounds)):
        own, base = index.bounds[graph], graph * features
        own.lower = 0.0
        for feature in range(features):
            wanted, cell = demand.wanted[feature], index.cells[base + feature]
            scratch.needs[feature] = 0 if wanted.mined else wanted.need
            scratch.uppers[feature] = _at_least(index, cell, 1) if index.current[graph] or not wanted.mined else 1.0
            if wanted.accepts and cell >= 0:
                own.lower = max(own.lower, index.entries[cell].lower)
        own.cover = min(1.0, _cover(demand, scratch) * _OUTWARDS) if demand.relaxed else 1.0
        own.convolution = (
            min(1.0, _convolve(demand, index, base, scratch) * _OUTWARDS) if index.independent[graph] else 1.0
        )
        own.sum = _sum(demand, index, base, scratch, 0)
        if len(demand.occurrences) and index.current[graph]:
            own.sum = min(own.sum, _sum(demand, index, base, scratch, _take_occurrences(demand, index, base, scratch)))


@inline
def _at_least(index: _Index, cell: int, count: int) -> float:
    if count <= 0:
        return 1.0
    if cell < 0 or count > index.entries[cell].count:
        return 0.0
    place = min(count - 1, index.entries[cell].tail)
    return index.tails[index.tail_starts[cell] + place - 1] if place else index.entries[cell].upper


@inline
def _insert(events: Span[float], count: int, chance: float) -> int:
    place = count
    while place > 0 and events[place - 1] > chance:
        events[place] = events[place - 1]
        place -= 1
    events[place] = chance
    return count + 1


@routine
def _sum(demand: Arrays, index: _Index, base: int, scratch: _Scratch, count: int) -> float:
    """The sum bound over the first `count` events and those of `scratch.needs`. The k least probable are best."""
    for feature in range(len(demand.wanted)):
        for copies in range(scratch.needs[feature], 0, -1):
            chance = _at_least(index, index.cells[base + feature], copies)
            if chance >= 1:
                break
            count = _insert(scratch.events, count, chance)
    best, total = 1.0, 0.0
    for taken in range(1, count + 1):
        total += scratch.events[taken - 1]
        if taken > demand.delta:
            best = min(best, total / (taken - demand.delta) * _OUTWARDS)
    return best


@routine
def _take_occurrences(demand: Arrays, index: _Index, base: int, scratch: _Scratch) -> int:
    """Make events of edge-disjoint mined features, least probable first, where they beat the edges they replace."""
    for edge in range(len(scratch.taken)):
        scratch.taken[edge] = 0
    count = 0
    while True:
        best, least = -1, 1.0
        for number in range(len(demand.occurrences)):
            occurrence = demand.occurrences[number]
            chance = scratch.uppers[occurrence.feature]
            useful = chance < least
            for place in range(occurrence.start, occurrence.end if useful else occurrence.start):
                edge = demand.occurrence_edges[place]
                feature = demand.type_of_edge[edge]
                useful &= not scratch.taken[edge] and chance < _at_least(index, index.cells[base + feature], 1)
            if useful:
                best, least = number, chance
        if best < 0:
            return count
        count = _insert(scratch.events, count, least)
        for place in range(demand.occurrences[best].start, demand.occurrences[best].end):
            scratch.taken[demand.occurrence_edges[place]] = 1
            scratch.needs[demand.type_of_edge[demand.occurrence_edges[place]]] -= 1


@routine
def _convolve(demand: Arrays, index: _Index, base: int, scratch: _Scratch) -> float:
    """Upper bounds on each type's tail describe a count that is stochastically larger, so the result is one too."""
    within = scratch.within  # within[j]: the types so far lack at most j edges
    for lacking in range(demand.delta + 1):
        within[lacking] = 1.0
    for feature in range(len(demand.wanted)):
        need, cell = demand.wanted[feature].need, index.cells[base + feature]
        for lacking in range(demand.delta if demand.wanted[feature].apart else -1, -1, -1):
            total = before = 0.0
            for own in range(min(lacking, need) + 1):
                chance = max(before, _at_least(index, cell, need - own))
                total, before = total + (chance - before) * within[lacking - own], chance
            within[lacking] = total
    return within[demand.delta]


@inline
def _cover(demand: Arrays, scratch: _Scratch) -> float:
    return greedy_cover(demand.covers, scratch.uppers, demand.relaxed, scratch.words)


@routine
def greedy_cover(covers: Span[int], weights: Span[float], elements: int, covered: Span[int]) -> float:
    """Algorithm 1: the weight of a cover that always takes the set with the least weight for each new element.

    It gives up at 1, which bounds nothing.
    """
    words, total = (elements + 63) >> 6, 0.0
    for word in range(words):
        covered[word] = 0
    while elements > 0 and total < 1:
        best, best_gain = -1, 0
        for number in range(len(weights)):
            gain = 0
            for word in range(words):
                gain += count_bits(covers[number * words + word] & ~covered[word])
            if gain and (best < 0 or weights[number] * best_gain < weights[best] * gain):
                best, best_gain = number, gain
        if best < 0:
            return 1.0
        for word in range(words):
            covered[word] |= covers[best * words + word]
        total, elements = total + weights[best], elements - best_gain
    return total
