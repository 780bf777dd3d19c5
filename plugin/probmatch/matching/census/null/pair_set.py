"""Which pairs of vertices are joined: a bit for each pair if the vertices are few, and else a hash table."""

from __future__ import annotations

import numpy as np

from probmatch.native.hashing import scramble
from probmatch.native.jit import inline, routine
from probmatch.native.spans import Span
from probmatch.native.structs import Struct

MOST_VERTICES_WITH_BITS = 8192  # which take 8 MB
_SLOTS_FOR_A_PAIR = 4
_EMPTY = 0  # no pair has this key, since its vertices differ


class PairSet(Struct):
    vertex_count: int
    is_hashed: bool
    words: Span[int]  # a bit for each key; or slots that hold keys, as many as a power of two


def make_pair_set(vertex_count: int, most_pairs: int) -> PairSet:
    is_hashed = vertex_count > MOST_VERTICES_WITH_BITS
    word_count = 1 << (_SLOTS_FOR_A_PAIR * most_pairs).bit_length() if is_hashed else vertex_count**2 // 64 + 1
    return PairSet(vertex_count=vertex_count, is_hashed=is_hashed, words=np.zeros(word_count, np.int64))


@inline
def can_join(joined: PairSet, one: int, other: int) -> bool:
    """Whether that would make neither a loop nor a second edge."""
    return (one != other) & (not has_pair(joined, one, other))


@inline
def has_pair(joined: PairSet, one: int, other: int) -> bool:
    key = _key_of(joined, one, other)
    if joined.is_hashed:
        return joined.words[_slot_for(joined, key)] != _EMPTY
    return (joined.words[key >> 6] >> (key & 63)) & 1 != 0


@inline
def add_pair(joined: PairSet, one: int, other: int) -> None:
    key = _key_of(joined, one, other)
    if joined.is_hashed:
        joined.words[_slot_for(joined, key)] = key
    else:
        joined.words[key >> 6] |= 1 << (key & 63)


@inline
def remove_pair(joined: PairSet, one: int, other: int) -> None:
    """It must be in the set."""
    key = _key_of(joined, one, other)
    if joined.is_hashed:
        _close_gap(joined, _slot_for(joined, key))
    else:
        joined.words[key >> 6] &= ~(1 << (key & 63))


@inline
def _key_of(joined: PairSet, one: int, other: int) -> int:
    return min(one, other) * joined.vertex_count + max(one, other)


@routine
def _slot_for(joined: PairSet, key: int) -> int:
    """The one that holds the key, or else the empty one at which the search for it ends."""
    last = len(joined.words) - 1
    slot = scramble(key) & last
    while joined.words[slot] != key and joined.words[slot] != _EMPTY:
        slot = (slot + 1) & last
    return slot


@routine
def _close_gap(joined: PairSet, gap: int) -> None:
    """Empty this slot. A later key moves into it if the search for that key passes here."""
    last = len(joined.words) - 1
    slot = (gap + 1) & last
    while joined.words[slot] != _EMPTY:
        searched_slots = (slot - scramble(joined.words[slot])) & last
        if searched_slots >= (slot - gap) & last:
            joined.words[gap] = joined.words[slot]
            gap = slot
        slot = (slot + 1) & last
    joined.words[gap] = _EMPTY
