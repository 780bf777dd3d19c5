"""What each vertex of one world would cost a variable, judged by its neighbourhood alone.

A dynamic programme from the leaves of the pendant trees inwards. A child costs its least if it gets a neighbour of its
own among the vertices that suit it best, and at least one edge more if not. Hall's condition counts the children that
cannot, and then the variable's other neighbours that find no vertex left.
"""

from __future__ import annotations

import numpy as np

from probmatch import limits
from probmatch.matching.placements.query import Role
from probmatch.matching.placements.selection import Selection, domain_size
from probmatch.matching.placements.single.world import World, add, has, make_sets, members, neighbours
from probmatch.native.bits import WORDS, Bits, first_bit, repeated, size_of
from probmatch.native.jit import inline, routine
from probmatch.native.spans import Span, words_of
from probmatch.native.structs import Int32, Struct

_NEVER = 1 << 20  # more edges than any pattern can miss


class Rating(Struct):
    vertex: Int32
    below: Int32  # edges missed in the variable's loops and pendant trees
    around: Int32  # edges missed in those and in its other links


class Costs(Struct):
    world: World
    least: Span[Int32]  # role -> the smallest `Rating.below`
    ratings: Span[Rating]
    sets: Span[Bits]  # a scratch set, then two ladders for each role


def make_costs(world: World, vertices: int, variables: int) -> Costs:
    return Costs(
        world=world,
        least=np.empty(variables, np.int32),
        ratings=Rating.array(vertices + 1),
        sets=make_sets(1 + 2 * variables * (limits.DELTA + 1), vertices),
    )


@inline
def below(costs: Costs, role: int, excess: int) -> int:
    """The place in `Costs.sets` of the vertices whose `Rating.below` is at most so much over the role's least."""
    rungs = costs.world.selection.query.delta + 1
    return (1 + 2 * role * rungs + excess) * costs.world.blocks


@inline
def around(costs: Costs, role: int, excess: int) -> int:
    """The place in `Costs.sets` of the vertices whose `Rating.around` is at most so much over the role's least."""
    rungs = costs.world.selection.query.delta + 1
    return below(costs, role, rungs + excess)


@inline
def rating_steps(selection: Selection) -> int:
    """About what all roles cost in one world."""
    steps = 0
    for number in range(len(selection.query.roles)):
        role = selection.query.roles[number]
        steps += 4 + domain_size(selection, role.domain) * (1 + role.needs) // 2
    return steps


@routine
def rate_role(costs: Costs, number: int) -> None:
    """Fill the role's least cost and its ladders. Those of its children must be there."""
    world = costs.world
    query = world.selection.query
    role = query.roles[number]
    count = 0
    least = _NEVER
    for word in range(world.nowhere // 64 + 1):
        unrated = words_of(world.sets)[members(world, role.domain) * WORDS + word]
        while unrated:
            rating = costs.ratings[count]
            rating.vertex = 64 * word + first_bit(unrated)
            _rate(costs, role, rating)
            count += 1
            least = min(least, rating.below)
            unrated &= unrated - 1
    _fill_ladders(costs, number, count, least)
    for place in range(role.first_need, role.first_need + role.needs):
        need = query.needs[place]
        if need.child >= 0:
            least += need.count * costs.least[need.child]
    costs.least[number] = least
    world.selection.meter.steps += 4 + count * (1 + role.needs * world.blocks) // 2


@inline
def _fill_ladders(costs: Costs, role: int, count: int, least: int) -> None:
    """Put the first `count` ratings on the role's two ladders, by their excess over the least."""
    sets = costs.sets
    blocks = costs.world.blocks
    delta = costs.world.selection.query.delta
    for place in range(below(costs, role, 0), below(costs, role + 1, 0)):
        sets[place] = repeated(0)
    for place in range(count):
        rating = costs.ratings[place]
        if rating.around - least <= delta:
            add(sets, below(costs, role, rating.below - least), rating.vertex)
            add(sets, around(costs, role, rating.around - least), rating.vertex)
    for lowest_rung in (below(costs, role, 0), around(costs, role, 0)):
        for place in range(lowest_rung, lowest_rung + delta * blocks):
            sets[place + blocks] |= sets[place]


@inline
def _rate(costs: Costs, role: Role, rating: Rating) -> None:
    """Rate a vertex for a role. This leaves out the children's least costs, which are the same at every vertex."""
    world = costs.world
    sets = costs.sets
    query = world.selection.query
    missed_below = _missed_in_loops(world, role, rating.vertex)
    missed_elsewhere = 0
    domain = -1
    seated = 0  # so many neighbours of that domain have a vertex each in the scratch set
    for place in range(role.first_need, role.first_need + role.needs):
        need = query.needs[place]
        same_domain = need.domain == domain
        if not same_domain:
            seated = 0
        domain = need.domain
        kept = repeated(-1 if same_domain else 0)  # of the scratch set, which begins anew with each domain
        row = neighbours(world, need.layer, rating.vertex)
        suitable = world.sets if need.child < 0 else sets
        first = members(world, need.domain) if need.child < 0 else around(costs, need.child, 0)
        offered = 0  # vertices for this need
        offered_in_all = 0  # vertices for all the needs of the domain so far
        for block in range(world.blocks):
            found = world.sets[row + block] & suitable[first + block]
            sets[block] = (sets[block] & kept) | found
            offered += size_of(found)
            offered_in_all += size_of(sets[block])
        served = min(need.count, offered, offered_in_all - seated)
        seated += served
        if need.child >= 0:
            missed_below += need.count - served
        else:
            missed_elsewhere += need.count - served
    rating.below = missed_below
    rating.around = missed_below + missed_elsewhere


@inline
def _missed_in_loops(world: World, role: Role, vertex: int) -> int:
    """How many of the role's loops the vertex lacks, and _NEVER more if it has a banned one."""
    missed = 0
    if role.loop >= 0:
        loop = world.selection.query.link_types[role.loop]
        for layer in range(loop.first_layer, loop.first_layer + loop.size):
            missed += 1 - has(world.sets, neighbours(world, layer, vertex), vertex)
    if role.banned_loop >= 0 and has(world.sets, neighbours(world, role.banned_loop, vertex), vertex):
        missed += _NEVER
    return missed
