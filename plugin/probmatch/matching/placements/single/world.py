"""One sampled world as adjacency matrices of bits.

Only vertices that could hold a variable are kept, numbered from the best connected down, which is the order in which
the search tries them. One more, `nowhere`, has no edge and is in every domain: a variable that goes there is left bare.

A set of vertices is `blocks` consecutive `Bits`, and is known by the place of its first.
"""

from __future__ import annotations

import numpy as np

from probmatch.matching.graphs.sampler import first_word_of
from probmatch.matching.placements.selection import Arc, Selection, always_present, arc_worlds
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
    carrying: Int32  # 1 in the layer of a link, and 0 in that of a ban


class World(Struct):
    selection: Selection
    loaded: int  # the word of worlds that `presence` holds, counted over all batches; -1 for none
    loaded_for: int  # the `Selection.serial` of the graph for which it was loaded
    pair_count: int
    nowhere: int  # also the number of real vertices
    blocks: int  # `Bits` in a set of vertices
    whole: bool  # False if vertices had to be left out, so that finding nothing proves nothing
    pairs: Span[Pair]
    presence: Span[int]  # pair -> the worlds of the word that it suits: those that have it, or lack it if it is banned
    present: Span[Int32]  # the pairs of the world at hand
    degrees: Span[Int32]  # by candidate
    numbers: Span[Int32]  # candidate -> vertex of the world, or -1
    candidates: Span[Int32]  # vertex of the world -> its first candidate
    grade_starts: Span[Int32]
    sets: Span[Bits]  # each domain's members, then each layer's rows


def make_sets(count: int, vertices: int) -> np.ndarray:
    """Room for so many sets of vertices, or for MOST_SETS `Bits` if that is less."""
    return bits_array(min(count * (vertices // LANES + 1), MOST_SETS))


def make_world(selection: Selection, vertices: int, variables: int) -> World:
    """There are at most as many layers, and as many domains, as `variables`."""
    pairs = len(selection.arcs) + len(selection.sampler.masks)
    candidates = len(selection.candidates)
    return World(
        selection=selection,
        loaded=-1,
        pairs=Pair.array(pairs),
        presence=np.empty(pairs, np.int64),
        present=np.empty(pairs + 1, np.int32),
        degrees=np.empty(candidates, np.int32),
        numbers=np.empty(candidates, np.int32),
        candidates=np.empty(candidates, np.int32),
        grade_starts=np.empty(_GRADES + 1, np.int32),
        sets=make_sets(variables * (vertices + 2), vertices),
    )


@inline
def has(sets: Span[Bits], at: int, vertex: int) -> int:
    """1 if the set at this place has the vertex, and else 0."""
    return (words_of(sets)[at * WORDS + (vertex >> 6)] >> (vertex & 63)) & 1


@inline
def add(sets: Span[Bits], at: int, vertex: int) -> None:
    words_of(sets)[at * WORDS + (vertex >> 6)] |= 1 << (vertex & 63)


@inline
def members(world: World, domain: int) -> int:
    """The place in `World.sets` of a domain's vertices."""
    return domain * world.blocks


@inline
def neighbours(world: World, layer: int, vertex: int) -> int:
    """The place in `World.sets` of a vertex's row of a layer."""
    domains = len(world.selection.query.domains)
    return (domains + layer * (world.nowhere + 1) + vertex) * world.blocks


@inline
def building_steps(selection: Selection) -> int:
    """About what one world costs before its search begins."""
    vertices = min(selection.candidate_count, selection.arc_count)
    blocks = 1 + vertices // LANES
    steps_per_vertex = 2 + selection.query.layers * blocks // 4
    return 100 + selection.arc_count // 4 + vertices * steps_per_vertex


@routine
def load_word(world: World, word: int) -> None:
    """Draw every arc, and keep 64 worlds of each side by side. `word` must lie in the sampler's batch."""
    selection = world.selection
    if world.loaded == word and world.loaded_for == selection.serial:
        return
    drawn_words = words_of(selection.sampler.masks)
    world.pair_count = 0
    for number in range(selection.arc_count):
        arc = selection.arcs[number]
        if arc.origin > arc.target:
            continue
        if word == 0 and arc.row < len(selection.graph.targets):  # most graphs need no other word
            _add_pair(world, arc, 0, first_word_of(selection.sampler, arc.row))
            continue
        arc_worlds(selection, arc, 0)  # this draws the masks of all its strands
        for strand in range(arc.size):
            _add_pair(world, arc, strand, drawn_words[(arc.row + strand) * WORDS + word % WORDS])
    world.loaded = word
    world.loaded_for = selection.serial


@routine
def load_best_case(world: World) -> None:
    """In place of a word of worlds: every edge that could carry a link, and of the banned ones only the certain."""
    selection = world.selection
    world.pair_count = 0
    for number in range(selection.arc_count):
        arc = selection.arcs[number]
        if arc.origin > arc.target:
            continue
        is_ban = selection.query.link_types[arc.link_type].ban_strands > 0
        if not is_ban or always_present(selection, arc):
            for strand in range(arc.size):
                _add_pair(world, arc, strand, -1)
    world.loaded = -1


@inline
def _add_pair(world: World, arc: Arc, strand: int, having: int) -> None:
    """`having` is the word of the worlds in which the arc carries more than `strand` strands."""
    selection = world.selection
    link_types = selection.query.link_types
    link_type = link_types[arc.link_type]
    pair = world.pairs[world.pair_count]
    pair.origin = selection.first_candidate[selection.candidates[arc.origin].vertex]
    pair.target = selection.first_candidate[selection.candidates[arc.target].vertex]
    pair.layer = link_type.first_layer + strand
    pair.reverse = link_types[link_type.reverse].first_layer + strand
    pair.carrying = link_type.ban_strands == 0
    world.presence[world.pair_count] = having if pair.carrying else ~having
    world.pair_count += 1


@routine
def build(world: World, lanes: int, variant: int) -> None:
    """Make the world of the edges that all these lanes of the loaded word have, and the banned ones that any has.

    Variants order the vertices anew.
    """
    selection = world.selection
    has_bans = len(selection.query.bans) > 0
    count = 0
    for number in range(world.pair_count):
        suits_all = (world.presence[number] & lanes) == lanes
        is_banned = has_bans and not world.pairs[number].carrying
        world.present[count] = number
        count += int(suits_all != is_banned)  # presence is random, so a branch would often be mispredicted
    selection.meter.steps += world.pair_count // 6
    least_degree = max(1, selection.query.least_degree - selection.query.delta)
    count = _peel(world, count, least_degree)
    _number_vertices(world, least_degree, variant)
    _fill_sets(world, count)


@inline
def _peel(world: World, count: int, least_degree: int) -> int:
    """Drop the pairs at vertices of too low a degree, until few go. Returns how many are left."""
    degrees = world.degrees
    present = world.present
    while True:
        for candidate in range(world.selection.candidate_count):
            degrees[candidate] = 0
        for place in range(count):
            pair = world.pairs[present[place]]
            degrees[pair.origin] += pair.carrying
            degrees[pair.target] += pair.carrying
        world.selection.meter.steps += (count + world.selection.candidate_count) // 3
        if least_degree == 1:
            return count
        before = count
        count = 0
        for place in range(before):
            pair = world.pairs[present[place]]
            present[count] = present[place]
            stays = (degrees[pair.origin] >= least_degree) & (degrees[pair.target] >= least_degree)
            count += int(stays)  # without a branch, as in `build`
        if 8 * count >= 7 * before:
            return count


@inline
def _number_vertices(world: World, least_degree: int, variant: int) -> None:
    """Number the vertices by a counting sort. Of more than the matrices can hold, the best connected are kept."""
    selection = world.selection
    starts = world.grade_starts
    usable = _grade_vertices(world, least_degree, variant)
    size = _most_vertices(world, usable)
    world.nowhere = size
    world.blocks = size // LANES + 1
    world.whole = size == usable
    for candidate in range(selection.candidate_count):
        grade = world.numbers[candidate]
        if grade >= 0:
            number = starts[grade]
            starts[grade] = number + 1
            world.candidates[number] = candidate
            world.numbers[candidate] = number if number < size else -1
    selection.meter.steps += 20 + selection.candidate_count // 2 + size


@inline
def _grade_vertices(world: World, least_degree: int, variant: int) -> int:
    """Put each vertex's grade in `numbers`, and fill `grade_starts`. Returns how many vertices have a grade.

    Grade 0 is for the highest degrees, and a vertex of too low a degree gets -1.
    """
    selection = world.selection
    starts = world.grade_starts
    highest_degree = 1
    for candidate in range(selection.candidate_count):
        highest_degree = max(highest_degree, world.degrees[candidate])
    grades = min(highest_degree + 1, _GRADES)
    scale = (grades - 1) / highest_degree
    for grade in range(grades + 1):
        starts[grade] = 0
    for candidate in range(selection.candidate_count):
        world.numbers[candidate] = -1
        if world.degrees[candidate] >= least_degree:
            noise = 2 - perturbation(variant, candidate, 1.0)
            grade = grades - 1 - int(world.degrees[candidate] * noise * scale)
            world.numbers[candidate] = grade
            starts[grade + 1] += 1
    for grade in range(grades):
        starts[grade + 1] += starts[grade]
    return starts[grades]


@inline
def _most_vertices(world: World, size: int) -> int:
    """Lower a number of vertices until the world's sets fit their array, and so do the ladders of the roles."""
    query = world.selection.query
    sets_of_roles = len(query.roles) * (2 * query.delta + 3) + 1
    while True:
        sets_of_world = query.layers * (size + 1) + len(query.domains)
        blocks = size // LANES + 1
        if blocks * max(sets_of_world, sets_of_roles) <= MOST_SETS:
            return size
        size -= size // 8


@inline
def _fill_sets(world: World, count: int) -> None:
    """Fill the domains' members, and the layers from the first `count` pairs that are present."""
    selection = world.selection
    sets = world.sets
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
        origin = world.numbers[pair.origin]
        target = world.numbers[pair.target]
        if origin >= 0 and target >= 0:
            add(sets, neighbours(world, pair.layer, origin), target)
            add(sets, neighbours(world, pair.reverse, target), origin)
    selection.meter.steps += end // 4 + count // 2
