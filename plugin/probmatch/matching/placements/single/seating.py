"""Different variables need different vertices: a maximum matching of a frontier into its lowest rungs.

Each variable that it leaves without a seat must climb a rung, so it adds an edge to the lower bound. That is how like
variables are counted before they are placed, and how the leaves of a pattern are placed without any search.
"""

from __future__ import annotations

import numpy as np

from probmatch.matching.placements.single.frontier import Frontier, FrontierEntry, FrontierNode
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
def seats_suffice(seating: Seating, node: FrontierNode, everyone: bool) -> bool:
    """Whether the slack covers the variables that are left without a seat.

    Unless `everyone` is to be seated, a variable with as many vertices as the frontier has variables is passed over,
    since it is sure to find one.
    """
    frontier = seating.frontier
    nowhere = frontier.world.nowhere
    ample_size = nowhere + 2 if everyone else node.end - node.first
    for block in range(frontier.world.blocks):
        seating.occupied[block] = repeated(0)
    for place in range(node.first, node.end):
        entry = frontier.entries[place]
        if entry.size >= ample_size or has(frontier.ladders, entry.ladder, nowhere):
            entry.seat = nowhere
        elif 0 <= entry.seat < nowhere and _may_keep_seat(seating, entry):
            seating.holders[entry.seat] = place
            add(seating.occupied, 0, entry.seat)
        else:
            entry.seat = -1
    frontier.meter.steps += (node.end - node.first) // 2

    unseated = 0
    found_seat = True
    for place in range(node.first, node.end):
        if frontier.entries[place].seat >= 0:
            continue
        if found_seat:  # what a failed search has reached stays a dead end
            for block in range(frontier.world.blocks):
                seating.reached[block] = repeated(0)
        found_seat = _find_seat(seating, place)
        if not found_seat:
            unseated += 1
        if unseated > node.slack:
            return False
    return True


@inline
def _may_keep_seat(seating: Seating, entry: FrontierEntry) -> bool:
    """Whether the seat that the entry had at the node before will still do."""
    on_lowest_rung = has(seating.frontier.ladders, entry.ladder, entry.seat)
    occupied = has(seating.occupied, 0, entry.seat)
    return on_lowest_rung > occupied  # that is, 1 and 0; one comparison saves a branch


@inline
def _find_seat(seating: Seating, place: int) -> bool:
    """Seat an entry by an augmenting path, if there is one."""
    frontier = seating.frontier
    visits = seating.visits
    blocks = frontier.world.blocks
    visits[0].entry = place
    visits[0].before = -1
    count = 1
    done = 0
    while done < count:
        ladder = frontier.entries[visits[done].entry].ladder
        frontier.meter.steps += 1 + blocks
        for block in range(blocks):
            free = frontier.ladders[ladder + block] & ~seating.occupied[block]
            if any_of(free):
                lane = first_of(free)
                seating.occupied[block] |= only(lane)
                _move_along(seating, done, block * LANES + lane)
                return True
        for block in range(blocks):
            fresh = frontier.ladders[ladder + block] & ~seating.reached[block]
            seating.reached[block] |= fresh
            while any_of(fresh):
                lane = first_of(fresh)
                visits[count].entry = seating.holders[block * LANES + lane]
                visits[count].before = done
                fresh ^= only(lane)
                count += 1
        done += 1
    return False


@inline
def _move_along(seating: Seating, visit: int, seat: int) -> None:
    """Give the visit's entry this seat. The seat that it leaves goes to the visit before, and so on."""
    while visit >= 0:
        place = seating.visits[visit].entry
        entry = seating.frontier.entries[place]
        vacated = entry.seat
        entry.seat = seat
        seating.holders[seat] = place
        seat = vacated
        visit = seating.visits[visit].before
