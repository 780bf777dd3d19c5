"""Rewire a world: how many moves of each kind are made, and in which order.

Without directions, switches reach every rewiring. With them they do not, as none turns a lone cycle round, but deals
do. Crossings only make the way shorter.
"""

from __future__ import annotations

import numpy as np

from probmatch.matching.census.null.moves import FEWEST_DEALT, Hand, cross, deal, make_hand, switch
from probmatch.matching.census.null.pair_set import PairSet, add_pair, has_pair, make_pair_set, remove_pair
from probmatch.matching.census.null.worlds import World
from probmatch.matching.census.pairs import Pairs
from probmatch.native.jit import routine
from probmatch.native.spans import Span
from probmatch.native.structs import Byte, Int32, Struct

# docs/census-methods.md gives the reasons for these.
SWITCHES_FOR_A_MOVED_PAIR = 5  # in the first half of a rewiring
_MOST_TRIES_FOR_A_PAIR = 150  # likewise
_EXTRA_PAIRS = 20  # a small world gets the work of one that has so many more
_SWITCHES_FOR_A_CROSSING = 2  # that are tried, of mutual pairs
_MOST_DEALS = 4096
_ROUNDS = 16  # in which the kinds of move take turns


class Rewiring(Struct):
    stop: Span[Byte]
    joined: PairSet
    hand: Hand
    # Of the last world.
    first_sources: Span[Int32]  # as it was drawn
    first_targets: Span[Int32]
    switches: int  # that were not refused
    moved: int  # of its pairs, those that are no longer joined


def make_rewiring(pairs: Pairs, stop: np.ndarray) -> Rewiring:
    return Rewiring(
        stop=stop,
        joined=make_pair_set(pairs.vertex_count, len(pairs)),
        hand=make_hand(len(pairs)),
        first_sources=np.empty(len(pairs), np.int32),
        first_targets=np.empty(len(pairs), np.int32),
    )


@routine
def rewire(rewiring: Rewiring, world: World) -> None:
    """The first half finds out how many tries it takes, and the second makes as many again.

    To stop after the first would favour the rewirings that allow many switches. A raised stop flag ends both.
    """
    pairs, joined = world.pairs, rewiring.joined
    for place in range(pairs.count):
        rewiring.first_sources[place], rewiring.first_targets[place] = pairs.sources[place], pairs.targets[place]
        rewiring.hand.places[place] = place
        add_pair(joined, pairs.sources[place], pairs.targets[place])

    rewiring.switches = 0
    mutual_tries = _switch_until_mixed(rewiring, world, 0, world.mutual_count)
    one_way_tries = _switch_until_mixed(rewiring, world, world.mutual_count, pairs.count)
    crossings = mutual_tries // _SWITCHES_FOR_A_CROSSING if one_way_tries else 0
    needs_deals = world.mutual_count < pairs.count and pairs.count >= FEWEST_DEALT
    deals = min(mutual_tries + one_way_tries, _MOST_DEALS) if needs_deals else 0
    for _ in range(_ROUNDS):
        _switch(rewiring, world, 0, world.mutual_count, mutual_tries // _ROUNDS)
        _switch(rewiring, world, world.mutual_count, pairs.count, one_way_tries // _ROUNDS)
        cross(joined, rewiring.stop, world, crossings // _ROUNDS)
        for _ in range(deals // _ROUNDS):
            deal(joined, rewiring.hand, world)

    rewiring.moved = _count_moved(rewiring, 0, pairs.count)
    for place in range(pairs.count):
        remove_pair(joined, pairs.sources[place], pairs.targets[place])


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
    successes = switch(rewiring.joined, rewiring.stop, world, start, end, tries)
    rewiring.switches += successes
    return successes
