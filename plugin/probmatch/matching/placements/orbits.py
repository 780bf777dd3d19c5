"""Which variables the pattern's symmetries can still exchange, once some are placed."""

from __future__ import annotations

import numpy as np

from probmatch.matching.placements.query import Query
from probmatch.native.jit import inline, routine
from probmatch.native.spans import Span
from probmatch.native.structs import Int32, Struct


class Orbits(Struct):
    stamp: int
    pinned: Span[Int32]  # swap -> how many of the variables that it moves are placed
    seen: Span[int]  # variable -> `stamp` if it is in the latest orbit
    members: Span[Int32]  # of that orbit


def make_orbits(variables: int) -> Orbits:
    return Orbits(
        pinned=np.empty(2 * variables, np.int32), seen=np.zeros(variables, int), members=np.empty(variables, np.int32)
    )


@inline
def unpin_all(orbits: Orbits, query: Query) -> None:
    for swap in range(query.swaps):
        orbits.pinned[swap] = 0


@inline
def pin(orbits: Orbits, query: Query, number: int, change: int) -> None:
    """Note that a variable is placed (1), or no longer is (-1)."""
    variable = query.variables[number]
    for place in range(variable.first_move, variable.first_move + variable.moves):
        orbits.pinned[query.moves[place].swap] += change


@routine
def find_orbit(orbits: Orbits, query: Query, number: int) -> int:
    """List the variables that this one can become while every placed one stays; it comes first. Returns how many."""
    orbits.stamp += 1
    orbits.members[0], orbits.seen[number] = number, orbits.stamp
    size, done = 1, 0
    while done < size:
        variable = query.variables[orbits.members[done]]
        for place in range(variable.first_move, variable.first_move + variable.moves):
            move = query.moves[place]
            if orbits.pinned[move.swap] == 0 and orbits.seen[move.partner] != orbits.stamp:
                orbits.members[size], orbits.seen[move.partner] = move.partner, orbits.stamp
                size += 1
        done += 1
    return size
