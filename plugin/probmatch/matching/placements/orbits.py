"""Which variables the pattern's swaps can still exchange, once some variables are placed."""

from __future__ import annotations

import numpy as np

from probmatch.matching.placements.query import Query
from probmatch.native.jit import inline, routine
from probmatch.native.spans import Span
from probmatch.native.structs import Int32, Struct

PLACING, WITHDRAWING = 1, -1  # as the `change` of `count_placed`


class Orbits(Struct):
    stamp: int
    placed: Span[Int32]  # swap -> how many of the variables that it moves are placed
    seen: Span[int]  # variable -> `stamp` if it is in the latest orbit
    members: Span[Int32]  # of the latest orbit


def make_orbits(variables: int) -> Orbits:
    return Orbits(
        placed=np.empty(2 * variables, np.int32), seen=np.zeros(variables, int), members=np.empty(variables, np.int32)
    )


@inline
def forget_placed(orbits: Orbits, query: Query) -> None:
    for swap in range(query.swaps):
        orbits.placed[swap] = 0


@inline
def count_placed(orbits: Orbits, query: Query, number: int, change: int) -> None:
    """Note that a variable is placed, or no longer is."""
    variable = query.variables[number]
    for place in range(variable.first_move, variable.first_move + variable.moves):
        orbits.placed[query.moves[place].swap] += change


@routine
def find_orbit(orbits: Orbits, query: Query, number: int) -> int:
    """List the variables that this one can become while every placed one stays; it comes first. Returns how many."""
    orbits.stamp += 1
    orbits.members[0] = number
    orbits.seen[number] = orbits.stamp
    size = 1
    done = 0
    while done < size:
        variable = query.variables[orbits.members[done]]
        for place in range(variable.first_move, variable.first_move + variable.moves):
            move = query.moves[place]
            if orbits.placed[move.swap] == 0 and orbits.seen[move.partner] != orbits.stamp:
                orbits.members[size] = move.partner
                orbits.seen[move.partner] = orbits.stamp
                size += 1
        done += 1
    return size
