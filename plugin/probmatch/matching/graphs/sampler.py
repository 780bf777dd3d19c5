"""Sample worlds in batches of 512, one edge's mask at a time, and only when a search first asks for it.

A mask is a function of the seed, the batch and the edge, so the worlds are the same whichever search looks at them,
in whatever order and on whatever thread.
"""

from __future__ import annotations

import numpy as np

from probmatch.matching.graphs.view import GraphView
from probmatch.native.bits import WORDS, Bits, add_to_words, any_of, bits_array, first_of, only, repeated
from probmatch.native.hashing import GOLDEN, STATES_STEP, random_bits, random_word, scramble, states_from
from probmatch.native.jit import inline, routine
from probmatch.native.spans import Span
from probmatch.native.structs import Struct

Worlds = Bits  # bit i says something about world i of the batch


class Sampler(Struct):
    """Masks have a row for each edge, then for each junction-tree node; the rest are for arcs of parallel edges."""

    graph: GraphView
    seed: int
    key: int  # a hash of the seed and the batch
    epoch: int  # rises whenever the masks lose their meaning
    steps: int  # taken for the draws of this epoch
    uncertain: int  # how many of those draws could have come out otherwise
    masks: Span[Worlds]
    drawn: Span[int]  # row -> the epoch in which it was last drawn


def make_sampler(graph: GraphView, rows: int) -> Sampler:
    return Sampler(graph=graph, masks=bits_array(rows), drawn=np.zeros(rows, int))


@inline
def reseed(sampler: Sampler, seed: int) -> None:
    """Begin on the graph in view. Its worlds depend on the seed and its own content alone."""
    sampler.seed = scramble(scramble(seed) + sampler.graph.checksum)
    forget_draws(sampler)


@inline
def forget_draws(sampler: Sampler) -> None:
    sampler.epoch += 1
    sampler.steps = 0
    sampler.uncertain = 0


@inline
def turn_to(sampler: Sampler, batch: int) -> None:
    """Draw from this batch from here on. The masks stay if it is the batch at hand."""
    key = scramble(sampler.seed + batch * GOLDEN)
    if key != sampler.key:
        sampler.key = key
        forget_draws(sampler)


@inline
def _bernoulli(sampler: Sampler, row: int, chance: float, among: Worlds) -> Worlds:
    """Each of the given worlds with the given chance.

    Every world draws a uniform number one binary digit at a time, and is settled at the first digit that differs
    from the chance's. Half are settled at each step, so about ten steps serve all of them.
    """
    if chance >= 1:
        return among
    digits = _digits_of(chance)
    states = states_from(_first_position(sampler, row))
    chosen = repeated(0)
    while digits != 0 and any_of(among):
        for _ in range(4):  # four digits between tests, so that the multiplications overlap
            differs = random_bits(states)
            chosen |= among & differs & repeated(digits >> 63)
            among &= ~differs
            digits <<= 1
            states = add_to_words(states, STATES_STEP)
    return chosen


@inline
def first_word_of(sampler: Sampler, edge: int) -> int:
    """The first word of the mask of an edge that is in no table, in a fifth of the time that the whole mask takes."""
    chance = sampler.graph.probabilities[edge]
    if chance >= 1:
        return -1
    digits = _digits_of(chance)
    position = _first_position(sampler, edge)
    chosen = 0
    among = -1
    while digits != 0 and among != 0:
        for _ in range(8):  # mostly enough for 64 worlds, so that the test is seldom mispredicted
            differs = random_word(position)
            chosen |= among & differs & (digits >> 63)
            among &= ~differs
            digits <<= 1
            position += WORDS
    return chosen


@inline
def _digits_of(chance: float) -> int:
    """Its binary digits, of which the next is always the sign bit."""
    return int(np.int64(np.uint64(chance * 2.0**64)))


@inline
def _first_position(sampler: Sampler, row: int) -> int:
    """Where in the random sequence the digits of a row's worlds begin."""
    return scramble(sampler.key + row * GOLDEN)


@inline
def draw_row(sampler: Sampler, row: int) -> Worlds:
    """The worlds that have the edge with this mask row."""
    if sampler.drawn[row] != sampler.epoch:
        _draw(sampler, row)
    return sampler.masks[row]


@routine
def _draw(sampler: Sampler, row: int) -> None:
    graph = sampler.graph
    if row >= len(graph.targets):
        _draw_nodes(sampler, row - len(graph.targets))
        return
    sampler.masks[row] = _bernoulli(sampler, row, graph.probabilities[row], repeated(-1))
    sampler.drawn[row] = sampler.epoch
    sampler.uncertain += int(graph.probabilities[row] < 1)
    sampler.steps += 3


@routine
def _draw_nodes(sampler: Sampler, last: int) -> None:
    """Draw the nodes of a group in order up to `last`, each given its parents."""
    graph = sampler.graph
    edges = len(graph.targets)
    first = last
    while first > graph.groups[last] and sampler.drawn[edges + first - 1] != sampler.epoch:
        first -= 1
    for node in range(first, last + 1):
        present = repeated(0)
        undrawn = repeated(-1)
        while any_of(undrawn):  # once for each assignment of the parents that some world has
            example = only(first_of(undrawn))
            alike = undrawn  # narrows to the worlds whose parents are as in the example
            assignment = 0
            for place in range(graph.parent_starts[node], graph.parent_starts[node + 1]):
                with_parent = sampler.masks[edges + graph.parents[place]]
                state = int(any_of(with_parent & example))
                alike &= with_parent ^ repeated(state - 1)  # state 0 takes the complement
                assignment = 2 * assignment + state
            chance = graph.chances[graph.chance_starts[node] + assignment]
            present |= _bernoulli(sampler, edges + node, chance, alike)
            undrawn &= ~alike
            sampler.steps += 3
        sampler.masks[edges + node] = present
        sampler.drawn[edges + node] = sampler.epoch
    sampler.uncertain += 1


@inline
def miss(ladder: Span[Worlds], base: int, top: int, present: Worlds) -> None:
    """Count one edge in a *ladder*, whose rung `base + j` holds the worlds that have missed at most j, up to `top`."""
    for rung in range(base + top, base, -1):
        ladder[rung] = (ladder[rung] & present) | ladder[rung - 1]
    ladder[base] &= present
