"""Sample a batch of worlds, one edge's mask at a time, and only when the search first asks for it."""

from __future__ import annotations

import numpy as np

from probmatch.matching.graphs.view import GraphView
from probmatch.native.bits import Bits, add_words, any_of, bits_array, first_of, only, repeated, shift_left, shift_right
from probmatch.native.hashing import GOLDEN, scramble
from probmatch.native.jit import inline, routine
from probmatch.native.meter import Meter
from probmatch.native.spans import Span, words_of
from probmatch.native.structs import Struct

Worlds = Bits  # bit i says something about world i of the batch


class Sampler(Struct):
    """Masks have a row for each edge, then for each junction-tree node; the rest are for arcs of parallel edges."""

    graph: GraphView
    meter: Meter
    batch: int  # never repeats in this sampler's life
    uncertain: int  # how many of the rows drawn for this graph could have come out otherwise
    counter: int  # the state of `uniform`
    random: Span[Worlds]  # the state of `coin_flips`
    masks: Span[Worlds]
    drawn: Span[int]  # row -> the batch in which it was last drawn


def make_sampler(graph: GraphView, meter: Meter, rows: int) -> Sampler:
    return Sampler(graph=graph, meter=meter, random=bits_array(4), masks=bits_array(rows), drawn=np.zeros(rows, int))


@routine
def reseed(sampler: Sampler, seed: int) -> None:
    words = words_of(sampler.random)
    for place in range(len(words)):
        words[place] = scramble(seed + place * GOLDEN)
    sampler.counter, sampler.uncertain = scramble(~seed), 0


@inline
def uniform(sampler: Sampler) -> float:
    """One number from [0, 1)."""
    sampler.counter += GOLDEN
    return (scramble(sampler.counter) & ((1 << 53) - 1)) * 2.0**-53


@inline
def _rotated(words: Worlds, bits: int) -> Worlds:
    return shift_left(words, bits) | shift_right(words, 64 - bits)


@inline
def coin_flips(random: Span[Worlds]) -> Worlds:
    """A fair bit for every world: one step of xoshiro256++ in each word."""
    a, b, c, d = random[0], random[1], random[2], random[3]
    flips = add_words(_rotated(add_words(a, d), 23), a)
    c, d = c ^ a, d ^ b
    random[0], random[1], random[2], random[3] = a ^ d, b ^ c, c ^ shift_left(b, 17), _rotated(d, 45)
    return flips


@inline
def bernoulli(random: Span[Worlds], chance: float, among: Worlds) -> Worlds:
    """Each of the given worlds with the given chance.

    Every world draws a uniform number one binary digit at a time, and is settled at the first digit that differs
    from the chance's. Half are settled at each step, so about ten steps serve all of them.
    """
    if chance >= 1:
        return among
    digits = np.int64(np.uint64(chance * 2.0**64))
    chosen = repeated(0)
    while digits != 0 and any_of(among):
        digit, differs = repeated(digits >> 63), coin_flips(random)
        chosen |= among & differs & digit
        among &= ~differs
        digits <<= 1
    return chosen


@inline
def new_batch(sampler: Sampler) -> None:
    sampler.batch += 1


@inline
def draw_row(sampler: Sampler, row: int) -> Worlds:
    """The worlds that have the edge with this mask row."""
    graph = sampler.graph
    if sampler.drawn[row] != sampler.batch:
        if row < len(graph.targets):
            sampler.masks[row] = bernoulli(sampler.random, graph.probabilities[row], repeated(-1))
            sampler.drawn[row] = sampler.batch
            sampler.uncertain += graph.probabilities[row] < 1
            sampler.meter.steps += 3
        else:
            _draw_nodes(sampler, row - len(graph.targets))
    return sampler.masks[row]


@routine
def _draw_nodes(sampler: Sampler, last: int) -> None:
    """Draw the nodes of a group in order up to `last`, each given its parents."""
    graph, first = sampler.graph, last
    base = len(graph.targets)
    while first > graph.groups[last] and sampler.drawn[base + first - 1] != sampler.batch:
        first -= 1
    for node in range(first, last + 1):
        present, left = repeated(0), repeated(-1)
        while any_of(left):  # once for each assignment of the parents that some world has
            sample, alike, row = only(first_of(left)), left, 0
            for place in range(graph.parent_starts[node], graph.parent_starts[node + 1]):
                parent = sampler.masks[base + graph.parents[place]]
                bit = int(any_of(parent & sample))
                alike &= parent ^ repeated(bit - 1)
                row = 2 * row + bit
            present |= bernoulli(sampler.random, graph.chances[graph.chance_starts[node] + row], alike)
            left &= ~alike
            sampler.meter.steps += 3
        sampler.masks[base + node] = present
        sampler.drawn[base + node] = sampler.batch
    sampler.uncertain += 1
