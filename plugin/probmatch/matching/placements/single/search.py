"""Branch and bound in one world.

A node takes the variable with the fewest cheapest vertices for the links that it would test, and tries those vertices.
Each that fails is struck off, also for the variables that a symmetry could put in its place. When none is left the
variable's cost has risen, and the node chooses again: so an edge is given up without deciding yet where its end goes.
"""

from __future__ import annotations

import numpy as np

from probmatch.matching.placements.orbits import Orbits, find_orbit, make_orbits, pin, unpin_all
from probmatch.matching.placements.selection import Selection
from probmatch.matching.placements.single.frontier import (
    UNPLACED,
    Frontier,
    Node,
    assign,
    carried_edges,
    has_room,
    make_frontier,
    open_root,
    query_of,
    strike,
    tighten_all,
    withdraw,
)
from probmatch.matching.placements.single.roles import make_costs, rate_role
from probmatch.matching.placements.single.seating import Seating, make_seating, seats_suffice
from probmatch.matching.placements.single.world import World, has, make_world
from probmatch.native.bits import LANES, any_of, first_of
from probmatch.native.hashing import perturbation
from probmatch.native.jit import inline, routine
from probmatch.native.meter import exhausted
from probmatch.native.spans import Span
from probmatch.native.structs import Byte, Int32, Struct

FOUND, REFUTED, OPEN = range(3)


class Search(Struct):
    world: World
    frontier: Frontier
    seating: Seating
    orbits: Orbits
    preferences: Span[float]  # role -> a factor on its urgency, which a variant draws at random
    reached: Span[Byte]  # variable -> whether the test of connection has come to it
    queue: Span[Int32]


def make_search(selection: Selection, vertices: int, variables: int, room: int) -> Search:
    world = make_world(selection, vertices, variables, room)
    frontier = make_frontier(make_costs(world, vertices, variables), vertices, variables)
    return Search(
        world=world,
        frontier=frontier,
        seating=make_seating(frontier, vertices, variables),
        orbits=make_orbits(variables),
        preferences=np.empty(variables),
        reached=np.empty(variables, np.uint8),
        queue=np.empty(variables, np.int32),
    )


@routine
def search_world(search: Search, variant: int) -> int:
    """Search the world that was built last. If the pattern is FOUND, its placement is in `frontier.images`."""
    frontier, query = search.frontier, query_of(search.frontier)
    for role in range(len(query.roles)):
        if exhausted(frontier.meter):
            return OPEN
        rate_role(frontier.costs, role)
        search.preferences[role] = perturbation(variant, role, 2.0)
    if not has_room(frontier, search.world.blocks):
        return OPEN
    unpin_all(search.orbits, query)
    open_root(frontier)
    depth, state = 0, _reconsider(search, frontier.nodes[0])
    while state != FOUND:
        if state == REFUTED and depth == 0:
            return REFUTED if search.world.whole else OPEN
        if state == REFUTED:
            depth -= 1
            state = _take_back(search, frontier.nodes[depth])
            continue
        node = frontier.nodes[depth]
        if exhausted(frontier.meter) or not has_room(frontier, node.free):
            return OPEN
        pin(search.orbits, query, frontier.entries[node.chosen].variable, 1)
        alive = assign(frontier, depth, _first_vertex(frontier, node)) and _can_suit(search)
        depth += 1
        state = _choose(search, frontier.nodes[depth]) if alive else REFUTED
    return FOUND


@inline
def _first_vertex(frontier: Frontier, node: Node) -> int:
    ladder, block = frontier.entries[node.chosen].ladder, 0
    while not any_of(frontier.ladders[ladder + block]):
        block += 1
    return block * LANES + first_of(frontier.ladders[ladder + block])


@inline
def _take_back(search: Search, node: Node) -> int:
    """The node's variable has failed where it is."""
    frontier, query, orbits = search.frontier, query_of(search.frontier), search.orbits
    chosen = frontier.entries[node.chosen]
    vertex = withdraw(frontier, chosen.variable)
    pin(orbits, query, chosen.variable, -1)
    strike(frontier, node, chosen, vertex)
    chosen.size -= 1
    alike = find_orbit(orbits, query, chosen.variable) if query.variables[chosen.variable].moves else 1
    for place in range(node.first, node.end if alike > 1 else node.first):
        if orbits.seen[frontier.entries[place].variable] == orbits.stamp:
            strike(frontier, node, frontier.entries[place], vertex)
    frontier.meter.steps += alike
    crowded = alike > 1 and chosen.size < node.end - node.first
    return _reconsider(search, node) if chosen.size == 0 or crowded else OPEN


@inline
def _reconsider(search: Search, node: Node) -> int:
    return _choose(search, node) if tighten_all(search.frontier, node) else REFUTED


@routine
def _choose(search: Search, node: Node) -> int:
    """Pick the entry to branch on, unless the seats decide the node."""
    frontier, variables = search.frontier, query_of(search.frontier).variables
    node.chosen, best, lowest = -1, 0.0, 0
    for place in range(node.first, node.end):
        entry = frontier.entries[place]
        urgency = frontier.pulls[entry.variable] * search.preferences[variables[entry.variable].role] / entry.size
        if urgency > best or (urgency == best and entry.variable < lowest):
            node.chosen, best, lowest = place, urgency, entry.variable
    if not seats_suffice(search.seating, node, node.chosen < 0):
        return REFUTED
    return OPEN if node.chosen >= 0 else _finish(search, node)


@inline
def _finish(search: Search, node: Node) -> int:
    """No link or ban joins two unplaced variables, so all take their seats, and those without one are left bare.

    If that costs one of them more than the edge that the seating charged, or does not suit a picky query, it goes on.
    """
    frontier, nowhere = search.frontier, search.world.nowhere
    variables, most = query_of(frontier).variables, 0
    for place in range(node.first, node.end):
        entry = frontier.entries[place]
        if entry.seat < 0 and not has(frontier.ladders, entry.ladder + search.world.blocks, nowhere):
            node.chosen = place
            return OPEN
        if variables[entry.variable].links > most:
            node.chosen, most = place, variables[entry.variable].links
    for place in range(node.first, node.end):
        entry = frontier.entries[place]
        frontier.images[entry.variable] = entry.seat if entry.seat >= 0 else nowhere
    if _can_suit(search):
        return FOUND
    for place in range(node.first, node.end):
        frontier.images[frontier.entries[place].variable] = UNPLACED
    return OPEN


@inline
def _can_suit(search: Search) -> bool:
    query = query_of(search.frontier)
    return not query.checks_kept_edges or (_can_hold(search.frontier) and (not query.connected or _are_joined(search)))


@routine
def _can_hold(frontier: Frontier) -> bool:
    """Whether each held variable that is placed has an edge, or may yet get one."""
    query, images = query_of(frontier), frontier.images
    for number in range(len(query.variables)):
        variable, here = query.variables[number], images[number]
        safe = not variable.held or here == UNPLACED
        for place in range(variable.first_link, variable.first_link + variable.links * (not safe)):
            there = images[query.incidences[place].other]
            safe |= there == UNPLACED or carried_edges(frontier, query.incidences[place], here, there) > 0
        if not safe or (variable.held and here == frontier.world.nowhere):
            return False
    frontier.meter.steps += len(query.variables) // 4
    return True


@routine
def _are_joined(search: Search) -> bool:
    """Whether the variables on real vertices may yet form one piece. A match can leave all others bare."""
    frontier, query, nowhere = search.frontier, query_of(search.frontier), search.world.nowhere
    images, apart, count, done = frontier.images, 0, 0, 0
    for number in range(len(query.variables)):
        real = UNPLACED < images[number] < nowhere
        apart, search.reached[number] = apart + real, real and count == 0
        if search.reached[number]:
            search.queue[0], count = number, 1
    while done < count:
        number, variable = search.queue[done], query.variables[search.queue[done]]
        apart, done = apart - (images[number] != UNPLACED), done + 1
        for place in range(variable.first_link, variable.first_link + variable.links):
            incidence = query.incidences[place]
            here, there = images[number], images[incidence.other]
            if search.reached[incidence.other] or there == nowhere:
                continue
            if here == UNPLACED or there == UNPLACED or carried_edges(frontier, incidence, here, there):
                search.queue[count], search.reached[incidence.other] = incidence.other, 1
                count += 1
    frontier.meter.steps += len(query.incidences) // 2
    return apart == 0
