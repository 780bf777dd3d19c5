"""One sampled world as adjacency matrices of bits.

Only vertices that could hold a variable are kept, numbered from the best connected down, which is the order in which
the search tries them. One more, `nowhere`, has no edge and is in every domain: a variable that goes there is left bare.

A set of vertices is `blocks` consecutive `Bits`, and is known by the place of its first.
"""

from __future__ import annotations

import numpy as np

from probmatch.matching.placements.selection import Selection, arc_worlds
from probmatch.native.bits import LANES, WORDS, Bits, bits_array, repeated
from probmatch.native.hashing import perturbation
from probmatch.native.jit import inline, routine
from probmatch.native.spans import Span, words_of
from probmatch.native.structs import Int32, Struct

MOST_SETS = 1 << 22  # `Bits` in any one array: 256 MB
_GRADES = 256  # of degree, in the order of the vertices


class Pair(Struct):
    """Two vertices that a layer may join. A vertex is known by its first candidate until the world numbers it."""

    origin: Int32
    target: Int32
    layer: Int32
    reverse: Int32  # the layer that then joins them the other way
    carrying: Int32  # 0 in the layer of a ban


class World(Struct):
    selection: Selection
    loaded: int  # the word of worlds that `presence` holds, counted over all batches; -1 for none
    loaded_for: int  # and the `Selection.serial` of its graph
    pair_count: int
    nowhere: int  # also the number of real vertices
    blocks: int
    whole: bool  # False if vertices had to be left out, so that finding nothing proves nothing
    pairs: Span[Pair]
    presence: Span[int]  # pair -> the worlds of the word that it suits: those that have it, or lack it if it is banned
    present: Span[Int32]  # the pairs of the world at hand
    degrees: Span[Int32]  # by candidate
    numbers: Span[Int32]  # candidate -> vertex of the world, or -1
    candidates: Span[Int32]  # and back
    grade_starts: Span[Int32]
    sets: Span[Bits]  # each domain's members, then each layer's rows


def make_sets(count: int, vertices: int) -> np.ndarray:
    """Room for so many sets of vertices, or for MOST_SETS `Bits` if that is less."""
    return bits_array(min(count * (vertices // LANES + 1), MOST_SETS))


def make_world(selection: Selection, vertices: int, variables: int, room: int) -> World:
    """There are at most as many layers, and as many domains, as `variables`."""
    pairs = room + len(selection.sampler.masks)
    return World(
        selection=selection,
        loaded=-1,
        pairs=Pair.array(pairs),
        presence=np.empty(pairs, np.int64),
        present=np.empty(pairs + 1, np.int32),
        degrees=np.empty(room, np.int32),
        numbers=np.empty(room, np.int32),
        candidates=np.empty(room, np.int32),
        grade_starts=np.empty(_GRADES + 1, np.int32),
        sets=make_sets(variables * (vertices + 2), vertices),
    )


@inline
def has(sets: Span[Bits], at: int, vertex: int) -> int:
    return words_of(sets)[at * WORDS + (vertex >> 6)] >> (vertex & 63) & 1


@inline
def add(sets: Span[Bits], at: int, vertex: int) -> None:
    words_of(sets)[at * WORDS + (vertex >> 6)] |= 1 << (vertex & 63)


@inline
def members(world: World, domain: int) -> int:
    return domain * world.blocks


@inline
def neighbours(world: World, layer: int, vertex: int) -> int:
    domains = len(world.selection.query.domains)
    return (domains + layer * (world.nowhere + 1) + vertex) * world.blocks


@inline
def building_steps(selection: Selection) -> int:
    """About what one world costs before its search begins."""
    query, vertices = selection.query, min(selection.candidate_count, selection.arc_count)
    return 100 + selection.arc_count // 4 + vertices * (2 + query.layers * (1 + vertices // LANES) // 4)


@routine
def load_word(world: World, word: int) -> None:
    """Draw every arc, and keep 64 worlds of each side by side. `word` must lie in the sampler's batch."""
    selection, link_types = world.selection, world.selection.query.link_types
    if world.loaded == word and world.loaded_for == selection.serial:
        return
    count, words = 0, words_of(selection.sampler.masks)
    for number in range(selection.arc_count):
        arc = selection.arcs[number]
        if arc.origin > arc.target:
            continue
        arc_worlds(selection, arc, 0)
        link_type = link_types[arc.link_type]
        for strand in range(arc.size):
            pair = world.pairs[count]
            pair.origin = selection.first_candidate[selection.candidates[arc.origin].vertex]
            pair.target = selection.first_candidate[selection.candidates[arc.target].vertex]
            pair.layer, pair.reverse = (
                link_type.first_layer + strand,
                link_types[link_type.reverse].first_layer + strand,
            )
            pair.carrying = link_type.ban_strands == 0
            world.presence[count] = words[(arc.row + strand) * WORDS + word % WORDS] ^ (pair.carrying - 1)
            count += 1
    world.pair_count, world.loaded, world.loaded_for = count, word, selection.serial


@routine
def build(world: World, lanes: int, variant: int) -> None:
    """Make the world of the edges that all these lanes of the loaded word have, and the banned ones that any has.

    Variants order the vertices anew.
    """
    selection, count, banning = world.selection, 0, len(world.selection.query.bans) > 0
    for number in range(world.pair_count):
        world.present[count] = number
        count += (world.presence[number] & lanes == lanes) != (banning and not world.pairs[number].carrying)
    selection.meter.steps += world.pair_count // 6
    least = max(1, selection.query.least_degree - selection.query.delta)
    count = _peel(world, count, least)
    _number_vertices(world, least, variant)
    _fill_sets(world, count)


@inline
def _peel(world: World, count: int, least: int) -> int:
    """Drop the pairs at vertices of too low a degree, until few go. Returns how many are left."""
    degrees, present = world.degrees, world.present
    while True:
        for candidate in range(world.selection.candidate_count):
            degrees[candidate] = 0
        for place in range(count):
            pair = world.pairs[present[place]]
            degrees[pair.origin] += pair.carrying
            degrees[pair.target] += pair.carrying
        world.selection.meter.steps += (count + world.selection.candidate_count) // 3
        if least == 1:
            return count
        before, count = count, 0
        for place in range(before):
            pair = world.pairs[present[place]]
            present[count] = present[place]
            count += (degrees[pair.origin] >= least) & (degrees[pair.target] >= least)
        if 8 * count >= 7 * before:
            return count


@inline
def _number_vertices(world: World, least: int, variant: int) -> None:
    """A counting sort by degree. Of more vertices than the matrices can hold, the best connected are kept."""
    selection, starts, highest = world.selection, world.grade_starts, 1
    for candidate in range(selection.candidate_count):
        highest = max(highest, world.degrees[candidate])
    grades = min(highest + 1, _GRADES)
    scale = (grades - 1) / highest
    for grade in range(grades + 1):
        starts[grade] = 0
    for candidate in range(selection.candidate_count):
        world.numbers[candidate] = -1
        if world.degrees[candidate] >= least:
            noise = 2 - perturbation(variant, candidate, 1.0)
            world.numbers[candidate] = grades - 1 - int(world.degrees[candidate] * noise * scale)
            starts[world.numbers[candidate] + 1] += 1
    for grade in range(grades):
        starts[grade + 1] += starts[grade]
    size = _most_vertices(world, starts[grades])
    world.nowhere, world.blocks, world.whole = size, size // LANES + 1, size == starts[grades]
    for candidate in range(selection.candidate_count):
        grade = world.numbers[candidate]
        if grade >= 0:
            world.candidates[starts[grade]] = candidate
            world.numbers[candidate] = starts[grade] if starts[grade] < size else -1
            starts[grade] += 1
    selection.meter.steps += 20 + selection.candidate_count // 2 + size


@inline
def _most_vertices(world: World, size: int) -> int:
    query = world.selection.query
    while (size // LANES + 1) * max(
        query.layers * (size + 1) + len(query.domains), len(query.roles) * (2 * query.delta + 3) + 1
    ) > MOST_SETS:
        size -= size // 8
    return size


@inline
def _fill_sets(world: World, count: int) -> None:
    selection, sets = world.selection, world.sets
    end = neighbours(world, selection.query.layers, 0)
    for place in range(end):
        sets[place] = repeated(0)
    for domain in range(len(selection.query.domains)):
        add(sets, members(world, domain), world.nowhere)
    for vertex in range(world.nowhere):
        candidate = world.candidates[vertex]
        while candidate >= 0:
            add(sets, members(world, selection.candidates[candidate].domain), vertex)
            candidate = selection.candidates[candidate].next
    for place in range(count):
        pair = world.pairs[world.present[place]]
        origin, target = world.numbers[pair.origin], world.numbers[pair.target]
        if origin >= 0 and target >= 0:
            add(sets, neighbours(world, pair.layer, origin), target)
            add(sets, neighbours(world, pair.reverse, target), origin)
    selection.meter.steps += end // 4 + count // 2
