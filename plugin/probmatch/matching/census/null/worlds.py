"""One sampled world at a time, as a list of the pairs that are joined in it."""

from __future__ import annotations

import numpy as np

from probmatch.matching.census.formulas.ties import PairList
from probmatch.matching.census.pairs import Pairs
from probmatch.matching.graphs.sampler import Sampler, draw_row, make_sampler, reseed, turn_to
from probmatch.matching.graphs.view import GraphView, look_at
from probmatch.model.graphs import packed
from probmatch.model.patterns.motifs import INWARD, MUTUAL
from probmatch.native.bits import LANES, WORDS
from probmatch.native.hashing import scramble
from probmatch.native.jit import inline, routine
from probmatch.native.spans import Span, words_of
from probmatch.native.structs import Int8, Int32, Struct


class World(Struct):
    """Its mutual pairs come first. The others are sorted by source, and have their edge from there to the target."""

    pairs: PairList
    mutual_count: int
    one_way_starts: Span[Int32]  # vertex -> the places of its one-way edges
    counter: int  # from which its rewiring takes random numbers


class WorldSource(Struct):
    sampler: Sampler
    address: int  # of the packed graph
    seed: int
    # Columns of `Pairs.edges`, and of `Pairs` itself.
    edge_pairs: Span[Int32]
    edge_states: Span[Int8]
    edge_rows: Span[Int32]
    sources: Span[Int32]
    targets: Span[Int32]
    states: Span[Int8]  # by pair, in the world that is being drawn


def make_world(pairs: Pairs) -> World:
    pair_list = PairList(
        directed=pairs.directed,
        sources=np.empty(len(pairs), np.int32),
        targets=np.empty(len(pairs), np.int32),
        outward=np.ones(len(pairs)),
        inward=np.empty(len(pairs)),
    )
    return World(pairs=pair_list, one_way_starts=np.empty(pairs.vertex_count + 1, np.int32))


def make_world_source(pairs: Pairs, seed: int) -> WorldSource:
    """`pairs` must outlive it."""
    graph = pairs.graph
    return WorldSource(
        sampler=make_sampler(GraphView(), graph.count(packed.EDGES) + graph.count(packed.NODES)),
        address=graph.address,
        seed=seed,
        edge_pairs=pairs.edges.pairs.astype(np.int32),
        edge_states=pairs.edges.states.astype(np.int8),
        edge_rows=pairs.edges.rows.astype(np.int32),
        sources=pairs.sources,
        targets=pairs.targets,
        states=np.zeros(len(pairs), np.int8),
    )


@routine
def draw_world(source: WorldSource, number: int, world: World) -> None:
    """What it draws depends only on the graph, the seed and the number."""
    sampler = source.sampler
    if sampler.epoch == 0:
        look_at(sampler.graph, source.address)
        reseed(sampler, source.seed)
    turn_to(sampler, number // LANES)
    word, bit = divmod(number % LANES, 64)
    mask_words = words_of(sampler.masks)
    for edge in range(len(source.edge_rows)):
        row = source.edge_rows[edge]
        draw_row(sampler, row)
        is_present = (mask_words[row * WORDS + word] >> bit) & 1
        source.states[source.edge_pairs[edge]] |= is_present * source.edge_states[edge]

    _lay_out(world, source)
    world.counter = scramble(scramble(sampler.key) + number)


@inline
def _lay_out(world: World, source: WorldSource) -> None:
    """Move the pairs out of `source.states`. Each vertex's run is filled from its end."""
    pairs, starts = world.pairs, world.one_way_starts
    for vertex in range(len(starts)):
        starts[vertex] = 0
    world.mutual_count = 0
    for pair in range(len(source.states)):
        if source.states[pair] == MUTUAL:
            _put(pairs, world.mutual_count, source, pair)
            world.mutual_count += 1
        elif source.states[pair] != 0:
            starts[_ends_of(source, pair)[0]] += 1

    pairs.count = world.mutual_count
    for vertex in range(len(starts)):
        pairs.count += starts[vertex]
        starts[vertex] = pairs.count
    for pair in range(len(source.states)):
        if source.states[pair] != 0:
            start, _ = _ends_of(source, pair)
            starts[start] -= 1
            _put(pairs, starts[start], source, pair)


@inline
def _put(pairs: PairList, place: int, source: WorldSource, pair: int) -> None:
    pairs.sources[place], pairs.targets[place] = _ends_of(source, pair)
    pairs.inward[place] = 1.0 if source.states[pair] == MUTUAL else 0.0
    source.states[pair] = 0


@inline
def _ends_of(source: WorldSource, pair: int) -> tuple[int, int]:
    """In the direction of its edge."""
    if source.states[pair] == INWARD:
        return source.targets[pair], source.sources[pair]
    return source.sources[pair], source.targets[pair]
