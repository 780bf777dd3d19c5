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

_NEVER = 1 << 20


class Rating(Struct):
    vertex: Int32
    below: Int32  # edges missed in the variable's loops and pendant trees
    around: Int32  # in those and its other links


class Costs(Struct):
    world: World
    least: Span[Int32]  # role -> the smallest `Rating.below`
    ratings: Span[Rating]
    sets: Span[Bits]  # a scratch set, then two ladders for each role


def make_costs(world: World, vertices: int, variables: int) -> Costs:
    least, sets = np.empty(variables, np.int32), make_sets(1 + 2 * variables * (limits.DELTA + 1), vertices)
    return Costs(world=world, least=least, ratings=Rating.array(vertices + 1), sets=sets)


@inline
def below(costs: Costs, role: int, excess: int) -> int:
    """The vertices whose `Rating.below` is at most so much over the role's least."""
    return (1 + 2 * role * (costs.world.selection.query.delta + 1) + excess) * costs.world.blocks


@inline
def around(costs: Costs, role: int, excess: int) -> int:
    """The same for `Rating.around`."""
    return below(costs, role, costs.world.selection.query.delta + 1 + excess)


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
    world, sets, query = costs.world, costs.sets, costs.world.selection.query
    role, delta = query.roles[number], query.delta
    count, least = 0, _NEVER
    for word in range(world.nowhere // 64 + 1):
        bits = words_of(world.sets)[members(world, role.domain) * WORDS + word]
        while bits:
            rating = costs.ratings[count]
            rating.vertex = 64 * word + first_bit(bits)
            _rate(costs, role, rating)
            count, least, bits = count + 1, min(least, rating.below), bits & (bits - 1)
    for place in range(below(costs, number, 0), below(costs, number + 1, 0)):
        sets[place] = repeated(0)
    for place in range(count):
        rating = costs.ratings[place]
        if rating.around - least <= delta:
            add(sets, below(costs, number, rating.below - least), rating.vertex)
            add(sets, around(costs, number, rating.around - least), rating.vertex)
    for first in (below(costs, number, 0), around(costs, number, 0)):
        for place in range(first, first + delta * world.blocks):
            sets[place + world.blocks] |= sets[place]
    for place in range(role.first_need, role.first_need + role.needs):
        need = query.needs[place]
        least += need.count * costs.least[need.child] if need.child >= 0 else 0
    costs.least[number] = least
    world.selection.meter.steps += 4 + count * (1 + role.needs * world.blocks) // 2


@inline
def _rate(costs: Costs, role: Role, rating: Rating) -> None:
    """Leaves out the children's least costs, which are the same at every vertex."""
    world, sets, query = costs.world, costs.sets, costs.world.selection.query
    own = others = 0
    if role.loop >= 0:
        loop = query.link_types[role.loop]
        for layer in range(loop.first_layer, loop.first_layer + loop.size):
            own += 1 - has(world.sets, neighbours(world, layer, rating.vertex), rating.vertex)
    if role.banned_loop >= 0:
        own += _NEVER * has(world.sets, neighbours(world, role.banned_loop, rating.vertex), rating.vertex)
    domain, seated = -1, 0  # so many neighbours of this domain have a place each in the scratch set
    for place in range(role.first_need, role.first_need + role.needs):
        need = query.needs[place]
        row, kept = neighbours(world, need.layer, rating.vertex), repeated(-int(need.domain == domain))
        suitable = world.sets if need.child < 0 else sets
        first = members(world, need.domain) if need.child < 0 else around(costs, need.child, 0)
        seated, domain, offered, in_all = seated * (need.domain == domain), need.domain, 0, 0
        for block in range(world.blocks):
            found = world.sets[row + block] & suitable[first + block]
            sets[block] = sets[block] & kept | found
            offered, in_all = offered + size_of(found), in_all + size_of(sets[block])
        served = min(need.count, offered, in_all - seated)
        seated += served
        if need.child >= 0:
            own += need.count - served
        else:
            others += need.count - served
    rating.below, rating.around = own, own + others
