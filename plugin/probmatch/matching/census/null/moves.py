"""Three ways to change a world that keep each vertex's numbers of mutual pairs, one-way edges in, and those out.

- A *switch* takes two pairs of one kind, a to b and c to d, and makes them a to d and c to b.
- A *crossing* is the switch of two mutual pairs that have one-way edges in their way. Those switch too.
- A *deal* takes any number of pairs apart, and puts their ends together at random.

A move is refused if it would make a loop or join a pair twice. Each is as probable as its reverse, and a refused one
counts, so in the end all rewirings are equally probable. No move changes the source of a one-way edge.
"""

from __future__ import annotations

import numpy as np

from probmatch.matching.census.formulas.ties import PairList
from probmatch.matching.census.null.pair_set import PairSet, add_pair, can_join, has_pair, remove_pair
from probmatch.matching.census.null.worlds import World
from probmatch.native.hashing import GOLDEN, scramble
from probmatch.native.jit import inline, routine
from probmatch.native.spans import Span, is_raised
from probmatch.native.structs import Int32, Struct

FEWEST_DEALT = 3

_NO_PLACE = -1
_TRIES_BETWEEN_LOOKS = 4096  # at the stop flag


class Hand(Struct):
    """The pairs of a deal."""

    places: Span[Int32]  # of all the world's pairs, in any order; those that are dealt come first
    sources: Span[Int32]  # that those had before
    targets: Span[Int32]


def make_hand(most_pairs: int) -> Hand:
    places, sources, targets = np.empty((3, most_pairs), np.int32)
    return Hand(places=places, sources=sources, targets=targets)


@routine
def switch(joined: PairSet, stop: Span[int], world: World, start: int, end: int, tries: int) -> int:
    """Among the pairs at these places, which are of one kind. Returns how many tries succeeded."""
    sources, targets = world.pairs.sources, world.pairs.targets
    may_turn = int(start < world.mutual_count)
    counter = world.counter
    successes = 0
    for number in range(tries):
        if number % _TRIES_BETWEEN_LOOKS == 0 and is_raised(stop):
            break
        counter += GOLDEN
        random = scramble(counter)
        one = start + _below(end - start, random >> 1)
        other = start + _below(end - start, random >> 32)
        a, b, c, d = sources[one], targets[one], sources[other], targets[other]
        exchange = (c ^ d) * (random & may_turn)  # as a branch, it would be mispredicted every other time
        c, d = c ^ exchange, d ^ exchange
        if can_join(joined, a, d) & can_join(joined, c, b):
            remove_pair(joined, a, b)
            remove_pair(joined, c, d)
            add_pair(joined, a, d)
            add_pair(joined, c, b)
            targets[one], sources[other], targets[other] = d, c, b
            successes += 1
    world.counter = counter
    return successes


@routine
def cross(joined: PairSet, stop: Span[int], world: World, tries: int) -> None:
    """The world must have a mutual pair."""
    pairs = world.pairs
    for _ in range(tries):
        if is_raised(stop):
            break
        one, other = _draw_mutual_pair(world), _draw_mutual_pair(world)
        a, b, c, d = pairs.sources[one], pairs.targets[one], pairs.sources[other], pairs.targets[other]
        if has_pair(joined, a, d) and has_pair(joined, c, b):
            from_a, from_c = _place_of_edge(world, a, d), _place_of_edge(world, c, b)
            if from_a != _NO_PLACE and from_c != _NO_PLACE:
                _exchange(pairs.targets, one, pairs.targets, other)
                _exchange(pairs.targets, from_a, pairs.targets, from_c)


@inline
def _draw_mutual_pair(world: World) -> int:
    """Its place. Either of its ends is then its source."""
    place = _draw_below(world, world.mutual_count)
    if _draw_below(world, 2):
        _exchange(world.pairs.sources, place, world.pairs.targets, place)
    return place


@inline
def _place_of_edge(world: World, source: int, target: int) -> int:
    """Of a one-way edge."""
    for place in range(world.one_way_starts[source], world.one_way_starts[source + 1]):
        if world.pairs.targets[place] == target:
            return place
    return _NO_PLACE


@routine
def deal(joined: PairSet, hand: Hand, world: World) -> None:
    """Each further pair is taken with the chance 1/2."""
    pairs, places = world.pairs, hand.places
    count = FEWEST_DEALT
    while count < pairs.count and _draw_below(world, 2):
        count += 1
    for number in range(count):
        _exchange(places, number, places, number + _draw_below(world, pairs.count - number))
        source, target = pairs.sources[places[number]], pairs.targets[places[number]]
        hand.sources[number], hand.targets[number] = source, target
        remove_pair(joined, source, target)

    _mix_ends(world, places, count)
    if not _join_all(joined, pairs, places, count):
        for number in range(count):
            pairs.sources[places[number]] = hand.sources[number]
            pairs.targets[places[number]] = hand.targets[number]
        _join_all(joined, pairs, places, count)


@inline
def _mix_ends(world: World, places: Span[int], count: int) -> None:
    """Each pair in turn takes for its target any end that is still free and of the right kind, its own included."""
    pairs = world.pairs
    for number in range(count):
        place = places[number]
        is_mutual = place < world.mutual_count
        while True:
            other = places[number + _draw_below(world, count - number)]
            takes_source = is_mutual and _draw_below(world, 2) == 1
            if (other < world.mutual_count) == is_mutual and not (takes_source and other == place):
                break
        _exchange(pairs.targets, place, pairs.sources if takes_source else pairs.targets, other)


@routine
def _join_all(joined: PairSet, pairs: PairList, places: Span[int], count: int) -> bool:
    """Add all the pairs at the first so many places, or else none."""
    for number in range(count):
        source, target = pairs.sources[places[number]], pairs.targets[places[number]]
        if not can_join(joined, source, target):
            for added in range(number):
                remove_pair(joined, pairs.sources[places[added]], pairs.targets[places[added]])
            return False
        add_pair(joined, source, target)
    return True


@inline
def _exchange(values: Span[int], place: int, other_values: Span[int], other_place: int) -> None:
    values[place], other_values[other_place] = other_values[other_place], values[place]


@inline
def _draw_below(world: World, count: int) -> int:
    world.counter += GOLDEN
    return _below(count, scramble(world.counter))


@inline
def _below(count: int, random: int) -> int:
    """A number under `count`, from the lowest 31 random bits."""
    return (count * (random & 0x7FFFFFFF)) >> 31
