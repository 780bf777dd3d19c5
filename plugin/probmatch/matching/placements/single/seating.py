"""Different variables need different vertices: a maximum matching of a frontier into its lowest rungs.

Each variable that it leaves without a seat must climb a rung, so it adds an edge to the lower bound. That is how like
variables are counted before they are placed, and how the leaves of a pattern are placed without any search.
"""

from __future__ import annotations

import numpy as np

from probmatch.matching.placements.single.frontier import Entry, Frontier, Node
from probmatch.matching.placements.single.world import add, has, make_sets
from probmatch.native.bits import LANES, Bits, any_of, first_of, only, repeated
from probmatch.native.jit import inline, routine
from probmatch.native.spans import Span
from probmatch.native.structs import Int32, Struct


class Visit(Struct):
    """A step of the breadth-first search for an augmenting path."""

    entry: Int32
    before: Int32  # the visit whose entry wants this one's seat


class Seating(Struct):
    frontier: Frontier
    holders: Span[Int32]  # vertex -> the entry that has it, if it is occupied
    visits: Span[Visit]
    occupied: Span[Bits]
    reached: Span[Bits]


def make_seating(frontier: Frontier, vertices: int, variables: int) -> Seating:
    return Seating(
        frontier=frontier,
        holders=np.empty(vertices + 1, np.int32),
        visits=Visit.array(variables + 1),
        occupied=make_sets(1, vertices),
        reached=make_sets(1, vertices),
    )


@routine
def seats_suffice(seating: Seating, node: Node, everyone: bool) -> bool:
    """Whether the slack covers those left without a seat.

    Unless `everyone` is to be seated, a variable with a vertex for each of the frontier is known to find one.
    """
    frontier, nowhere = seating.frontier, seating.frontier.world.nowhere
    crowd, unseated = nowhere + 2 if everyone else node.end - node.first, 0
    for block in range(frontier.world.blocks):
        seating.occupied[block] = repeated(0)
    for place in range(node.first, node.end):
        entry = frontier.entries[place]
        if entry.size >= crowd or has(frontier.ladders, entry.ladder, nowhere):
            entry.seat = nowhere
        elif 0 <= entry.seat < nowhere and _is_open(seating, entry):
            seating.holders[entry.seat] = place
            add(seating.occupied, 0, entry.seat)
        else:
            entry.seat = -1
    frontier.meter.steps += (node.end - node.first) // 2
    seated = True
    for place in range(node.first, node.end):
        if frontier.entries[place].seat < 0:
            for block in range(frontier.world.blocks * seated):  # what a failed search reached stays a dead end
                seating.reached[block] = repeated(0)
            seated = _find_seat(seating, place)
            unseated += not seated
            if unseated > node.slack:
                return False
    return True


@inline
def _is_open(seating: Seating, entry: Entry) -> bool:
    """Whether the seat that the entry had at the node before will still do."""
    return has(seating.frontier.ladders, entry.ladder, entry.seat) > has(seating.occupied, 0, entry.seat)


@inline
def _find_seat(seating: Seating, place: int) -> bool:
    frontier, visits, blocks = seating.frontier, seating.visits, seating.frontier.world.blocks
    visits[0].entry, visits[0].before = place, -1
    done, count = 0, 1
    while done < count:
        ladder = frontier.entries[visits[done].entry].ladder
        frontier.meter.steps += 1 + blocks
        for block in range(blocks):
            free = frontier.ladders[ladder + block] & ~seating.occupied[block]
            if any_of(free):
                seating.occupied[block] |= only(first_of(free))
                _move_along(seating, done, block * LANES + first_of(free))
                return True
        for block in range(blocks):
            fresh = frontier.ladders[ladder + block] & ~seating.reached[block]
            seating.reached[block] |= fresh
            while any_of(fresh):
                visits[count].entry, visits[count].before = seating.holders[block * LANES + first_of(fresh)], done
                fresh ^= only(first_of(fresh))
                count += 1
        done += 1
    return False


@inline
def _move_along(seating: Seating, visit: int, seat: int) -> None:
    while visit >= 0:
        place = seating.visits[visit].entry
        entry = seating.frontier.entries[place]
        seating.holders[seat] = place
        entry.seat, seat, visit = seat, entry.seat, seating.visits[visit].before
