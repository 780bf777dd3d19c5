"""Sample a batch of worlds, one edge's mask at a time, and only when the search first asks for it."""

from __future__ import annotations

import numpy as np

from probmatch.matching.fit import extend_matchings, fitting_strands, is_descending, row_of
from probmatch.matching.query import Query
from probmatch.matching.view import GraphView, Tree
from probmatch.matching.workspace import Sampler, Workspace
from probmatch.native.jit import inline, routine
from probmatch.native.spans import Record, Span, words_of
from probmatch.native.worlds import (
    Worlds,
    add_words,
    any_world,
    count_bits,
    first_world,
    only,
    repeated,
    shift_left,
    shift_right,
)

_GOLDEN = np.uint64(0x9E3779B97F4A7C15).astype(np.int64)


@inline
def scramble(value: int) -> int:
    """The SplitMix64 finaliser: a bijection in which every input bit reaches every output bit."""
    bits = np.uint64(value + _GOLDEN)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(bits ^ (bits >> np.uint64(31)))  # type: ignore[return-value]


@routine
def reseed(sampler: Sampler, seed: int) -> None:
    words = words_of(sampler.random)
    for place in range(len(words)):
        words[place] = scramble(seed + place * _GOLDEN)
    sampler.state.counter, sampler.state.uncertain = scramble(~seed), 0


@inline
def uniform(sampler: Sampler) -> float:
    """One number from [0, 1)."""
    sampler.state.counter += _GOLDEN
    return (scramble(sampler.state.counter) & ((1 << 53) - 1)) * 2.0**-53


@inline
def _rotated(words: Worlds, bits: int) -> Worlds:
    return shift_left(words, bits) | shift_right(words, 64 - bits)


@inline
def coin_flips(random: Span) -> Worlds:
    """A fair bit for every world: one step of xoshiro256++ in each word."""
    a, b, c, d = random[0], random[1], random[2], random[3]
    flips = add_words(_rotated(add_words(a, d), 23), a)
    c, d = c ^ a, d ^ b
    random[0], random[1], random[2], random[3] = a ^ d, b ^ c, c ^ shift_left(b, 17), _rotated(d, 45)
    return flips


@inline
def bernoulli(random: Span, chance: float, among: Worlds) -> Worlds:
    """Each of the given worlds with the given chance.

    Every world draws a uniform number one binary digit at a time, and is settled at the first digit that differs
    from the chance's. Half are settled at each step, so about ten steps serve all of them.
    """
    if chance >= 1:
        return among
    digits = np.int64(np.uint64(chance * 2.0**64))
    chosen = repeated(0)
    while digits != 0 and any_world(among):
        digit, differs = repeated(digits >> 63), coin_flips(random)
        chosen |= among & differs & digit
        among &= ~differs
        digits <<= 1
    return chosen


@inline
def new_batch(sampler: Sampler) -> None:
    sampler.state.batch += 1


@inline
def arc_mask(graph: GraphView, query: Query, work: Workspace, arc: Record, strand: int) -> Worlds:
    """The worlds in which the arc carries more than `strand` strands."""
    sampler = work.sampler
    if sampler.drawn[arc.row] != sampler.state.batch:
        if arc.row < len(graph.targets) + len(graph.tree.groups):
            draw_row(graph, work, arc.row)
        else:
            _draw_parallel(graph, query, work, arc)
    return sampler.masks[arc.row + strand]


@inline
def draw_row(graph: GraphView, work: Workspace, row: int) -> Worlds:
    """The worlds that have the edge with this mask row."""
    sampler = work.sampler
    if sampler.drawn[row] != sampler.state.batch:
        if row < len(graph.targets):
            sampler.masks[row] = bernoulli(sampler.random, graph.probabilities[row], repeated(-1))
            sampler.drawn[row] = sampler.state.batch
            sampler.state.uncertain += graph.probabilities[row] < 1
            work.meter.state.steps += 3
        else:
            work.meter.state.steps += _draw_nodes(graph.tree, sampler, len(graph.targets), row - len(graph.targets))
    return sampler.masks[row]


@routine
def _draw_nodes(tree: Tree, sampler: Sampler, base: int, last: int) -> int:
    """Draw the nodes of a group in order up to `last`, each given its parents. Returns the steps taken."""
    first = last
    while first > tree.groups[last] and sampler.drawn[base + first - 1] != sampler.state.batch:
        first -= 1
    steps = 0
    for node in range(first, last + 1):
        present, left = repeated(0), repeated(-1)
        while any_world(left):  # once for each assignment of the parents that some world has
            sample, alike, row = only(first_world(left)), left, 0
            for place in range(tree.parent_starts[node], tree.parent_starts[node + 1]):
                parent = sampler.masks[base + tree.parents[place]]
                bit = int(any_world(parent & sample))
                alike &= parent ^ repeated(bit - 1)
                row = 2 * row + bit
            present |= bernoulli(sampler.random, tree.chances[tree.chance_starts[node] + row], alike)
            left &= ~alike
            steps += 3
        sampler.masks[base + node] = present
        sampler.drawn[base + node] = sampler.state.batch
    sampler.state.uncertain += 1
    return steps


@routine
def _draw_parallel(graph: GraphView, query: Query, work: Workspace, arc: Record) -> None:
    sampler, link_type = work.sampler, query.link_types[arc.link_type]
    reached = sampler.scratch
    for subset in range(1 << link_type.size):
        reached[subset] = repeated(-int(subset == 0))
    for edge in range(arc.edge, arc.edge + arc.run):
        fitting = fitting_strands(graph, query, work.fit, link_type, edge, is_descending(work.fit, arc))
        if fitting:
            extend_matchings(reached, link_type.size, fitting, draw_row(graph, work, row_of(graph, edge)))
    for strand in range(arc.size):
        sampler.masks[arc.row + strand] = repeated(0)
    for subset in range(1, 1 << link_type.size):
        if count_bits(subset) <= arc.size:
            sampler.masks[arc.row + count_bits(subset) - 1] |= reached[subset]
    sampler.drawn[arc.row] = sampler.state.batch
    work.meter.state.steps += arc.run << link_type.size
