"""Rewire a world so that each vertex keeps its numbers of mutual pairs, of one-way edges in, and of those out.

A *switch* exchanges the ends of two pairs of one kind. It is refused if it would make a loop or join a pair twice.
Every move is as probable as its reverse, and a refused one counts, so in the end all rewirings are equally probable.

With directions, switches cannot reach them all: none turns a lone cycle round. So there are also *deals*, which take
any number of pairs apart and put their ends together at random.
"""

from __future__ import annotations

import numpy as np

from probmatch.matching.census.formulas.ties import PairList
from probmatch.matching.census.null.pair_set import PairSet, add_pair, can_join, has_pair, make_pair_set, remove_pair
from probmatch.matching.census.null.worlds import World
from probmatch.matching.census.pairs import Pairs
from probmatch.native.hashing import GOLDEN, scramble
from probmatch.native.jit import inline, kernel, routine
from probmatch.native.spans import Span, is_raised
from probmatch.native.structs import Byte, Int32, Struct

# docs/census-methods.md gives the reasons for these.
SWITCHES_FOR_A_MOVED_PAIR = 5  # in the first half of a rewiring
_MOST_TRIES_FOR_A_PAIR = 150  # likewise
_EXTRA_PAIRS = 20  # a small world gets the work of one that has so many more
_MOST_DEALS = 4096
_ROUNDS = 16  # in which the kinds of move take turns

_FEWEST_DEALT = 3
_TRIES_BETWEEN_LOOKS = 4096  # at the stop flag


class Rewiring(Struct):
    stop: Span[Byte]
    joined: PairSet
    # Copies of pairs as they were: of the whole world, and of those that are being dealt.
    first_sources: Span[Int32]
    first_targets: Span[Int32]
    dealt_sources: Span[Int32]
    dealt_targets: Span[Int32]
    places: Span[Int32]  # of the world's pairs, in some order; those that are being dealt come first
    # Of the last world.
    switches: int  # that were not refused
    moved: int  # of its pairs, those that are no longer joined


def make_rewiring(pairs: Pairs, stop: np.ndarray) -> Rewiring:
    return Rewiring(
        stop=stop,
        joined=make_pair_set(pairs.vertex_count, len(pairs)),
        first_sources=np.empty(len(pairs), np.int32),
        first_targets=np.empty(len(pairs), np.int32),
        dealt_sources=np.empty(len(pairs), np.int32),
        dealt_targets=np.empty(len(pairs), np.int32),
        places=np.empty(len(pairs), np.int32),
    )


@kernel
def rewire(rewiring: Rewiring, world: World) -> None:
    """The first half finds out how many tries it takes, and the second makes as many again.

    To stop after the first would favour the rewirings that allow many switches. A raised stop flag ends both.
    """
    pairs = world.pairs
    for place in range(pairs.count):
        rewiring.first_sources[place], rewiring.first_targets[place] = pairs.sources[place], pairs.targets[place]
        rewiring.places[place] = place
        add_pair(rewiring.joined, pairs.sources[place], pairs.targets[place])

    rewiring.switches = 0
    mutual_tries = _switch_until_mixed(rewiring, world, 0, world.mutual_count)
    one_way_tries = _switch_until_mixed(rewiring, world, world.mutual_count, pairs.count)
    needs_deals = world.mutual_count < pairs.count and pairs.count >= _FEWEST_DEALT
    deals = min(mutual_tries + one_way_tries, _MOST_DEALS) if needs_deals else 0
    for _ in range(_ROUNDS):
        _switch(rewiring, world, 0, world.mutual_count, mutual_tries // _ROUNDS)
        _switch(rewiring, world, world.mutual_count, pairs.count, one_way_tries // _ROUNDS)
        for _ in range(deals // _ROUNDS):
            _deal(rewiring, world)

    rewiring.moved = _count_moved(rewiring, 0, pairs.count)
    for place in range(pairs.count):
        remove_pair(rewiring.joined, pairs.sources[place], pairs.targets[place])


@routine
def _switch_until_mixed(rewiring: Rewiring, world: World, start: int, end: int) -> int:
    """Among the pairs at these places, until more switches would move no more of them. Returns the tries it took."""
    if end - start < 2:
        return 0
    size = end - start + _EXTRA_PAIRS
    tries = switches = 0
    while tries < _MOST_TRIES_FOR_A_PAIR * size:
        further_tries = size + tries // 8
        switches += _switch(rewiring, world, start, end, further_tries)
        tries += further_tries
        if switches >= SWITCHES_FOR_A_MOVED_PAIR * (_count_moved(rewiring, start, end) + _EXTRA_PAIRS):
            break
    return tries


@routine
def _count_moved(rewiring: Rewiring, start: int, end: int) -> int:
    moved = 0
    for place in range(start, end):
        moved += int(not has_pair(rewiring.joined, rewiring.first_sources[place], rewiring.first_targets[place]))
    return moved


@routine
def _switch(rewiring: Rewiring, world: World, start: int, end: int, tries: int) -> int:
    """Among the pairs at these places, which are of one kind. Returns how many tries succeeded."""
    sources, targets, joined = world.pairs.sources, world.pairs.targets, rewiring.joined
    may_turn = int(start < world.mutual_count)
    counter = world.counter
    successes = 0
    for number in range(tries):
        if number % _TRIES_BETWEEN_LOOKS == 0 and is_raised(rewiring.stop):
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
    rewiring.switches += successes
    return successes


@routine
def _deal(rewiring: Rewiring, world: World) -> None:
    """Each further pair is taken with the chance 1/2."""
    pairs, places = world.pairs, rewiring.places
    count = _FEWEST_DEALT
    while count < pairs.count and _draw_below(world, 2):
        count += 1
    for number in range(count):
        _exchange(places, number, places, number + _draw_below(world, pairs.count - number))
        source, target = pairs.sources[places[number]], pairs.targets[places[number]]
        rewiring.dealt_sources[number], rewiring.dealt_targets[number] = source, target
        remove_pair(rewiring.joined, source, target)

    _mix_ends(world, places, count)
    if not _join_all(rewiring.joined, pairs, places, count):
        for number in range(count):
            pairs.sources[places[number]] = rewiring.dealt_sources[number]
            pairs.targets[places[number]] = rewiring.dealt_targets[number]
        _join_all(rewiring.joined, pairs, places, count)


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
