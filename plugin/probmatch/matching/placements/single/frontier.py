"""The variables that the search of one world may place next, each with a *ladder* of the vertices left to it.

The frontier is the unplaced variables of the core, and the children of placed ones. A variable's cost at a vertex is
the edges that it would miss to placed variables, plus the bound for its pendant trees. Rung j of its ladder holds the
vertices that cost at most j over its cheapest. No edge is counted twice, so the cheapest costs add up to a lower bound,
and what that leaves of delta is the *slack*: the highest rung worth keeping. A vertex that would break a ban is on no
rung.
"""

from __future__ import annotations

import numpy as np

from probmatch import limits
from probmatch.matching.placements.query import Incidence, Query
from probmatch.matching.placements.single.roles import Costs, around, below
from probmatch.matching.placements.single.world import MOST_SETS, World, has, make_sets, neighbours
from probmatch.native.bits import LANES, Bits, only, repeated, size_of
from probmatch.native.jit import inline, routine
from probmatch.native.meter import Meter
from probmatch.native.spans import Span
from probmatch.native.structs import Int32, Struct

UNPLACED = -1
_TAKEN = 0  # the set of vertices in use comes before the ladders


class Entry(Struct):
    """A variable of the frontier."""

    variable: Int32
    cost: Int32  # at its cheapest vertices
    ladder: Int32  # where its lowest rung is
    size: Int32  # of that rung
    seat: Int32  # a vertex of that rung that no other variable has been given, or -1; see `seating`


class Node(Struct):
    """The frontier after some variables are placed."""

    first: Int32  # entry
    end: Int32
    free: Int32  # where its ladders end
    slack: Int32
    chosen: Int32  # the entry that it branches on


class Frontier(Struct):
    world: World
    costs: Costs
    meter: Meter
    nodes: Span[Node]  # by depth
    entries: Span[Entry]
    ladders: Span[Bits]
    images: Span[Int32]  # variable -> vertex of the world, or UNPLACED
    pulls: Span[Int32]  # variable -> the weight of its links and bans to unplaced ones
    places: Span[Int32]  # variable -> its entry, while a node is copied


def make_frontier(costs: Costs, vertices: int, variables: int) -> Frontier:
    entries = variables * (variables + 1) // 2
    return Frontier(
        world=costs.world,
        costs=costs,
        meter=costs.world.selection.meter,
        nodes=Node.array(variables + 1),
        entries=Entry.array(entries),
        ladders=make_sets(1 + entries * (limits.DELTA + 1), vertices),
        images=np.empty(variables, np.int32),
        pulls=np.empty(variables, np.int32),
        places=np.empty(variables, np.int32),
    )


@inline
def query_of(frontier: Frontier) -> Query:
    return frontier.world.selection.query


@inline
def has_room(frontier: Frontier, free: int) -> bool:
    """Whether the ladders of one more node are sure to fit."""
    query = query_of(frontier)
    return free + len(query.variables) * (query.delta + 1) * frontier.world.blocks <= MOST_SETS


@inline
def _pull(query: Query, variable: int, other: int) -> int:
    """A link that may close a cycle fails more often than one to a leaf, and as often as one to a tree of seven."""
    if other == variable:
        return 0
    return 2 + query.variables[other].subtree if query.variables[other].parent == variable else 9


@routine
def open_root(frontier: Frontier) -> None:
    """Make the node at which nothing is placed. It has yet to be tightened."""
    query, node, blocks = query_of(frontier), frontier.nodes[0], frontier.world.blocks
    node.first, node.end, node.free, node.slack = 0, 0, blocks, query.delta
    for block in range(blocks):
        frontier.ladders[_TAKEN + block] = repeated(0)
    for number in range(len(query.variables)):
        variable = query.variables[number]
        frontier.images[number], frontier.pulls[number] = UNPLACED, 0
        for place in range(variable.first_ban, variable.first_ban + variable.bans):
            frontier.pulls[number] += query.bans[place].other != number
        for place in range(variable.first_link, variable.first_link + variable.links):
            frontier.pulls[number] += _pull(query, number, query.incidences[place].other)
        if variable.parent < 0:
            node.slack -= frontier.costs.least[variable.role]
    for number in range(len(query.variables) if node.slack >= 0 else 0):
        if query.variables[number].parent < 0:
            _admit(frontier, node, number)
    frontier.meter.steps += len(query.incidences) + len(query.bans) // 4


@inline
def _new_entry(frontier: Frontier, node: Node, variable: int, cost: int, seat: int) -> Entry:
    entry = frontier.entries[node.end]
    entry.variable, entry.cost, entry.ladder, entry.seat = variable, cost, node.free, seat
    node.end, node.free = node.end + 1, node.free + (node.slack + 1) * frontier.world.blocks
    return entry


@inline
def _admit(frontier: Frontier, node: Node, variable: int) -> Entry:
    """Enter a variable with the ladder of its role."""
    costs, role = frontier.costs, query_of(frontier).variables[variable].role
    entry, source = _new_entry(frontier, node, variable, costs.least[role], -1), below(costs, role, 0)
    for place in range(node.free - entry.ladder):
        frontier.ladders[entry.ladder + place] = costs.sets[source + place]
    return entry


@inline
def _inherit(frontier: Frontier, node: Node, old: Entry, old_slack: int) -> Entry:
    """Copy an entry from the node before. What lay above its highest rung there has been ruled out."""
    entry, ladders = _new_entry(frontier, node, old.variable, old.cost, old.seat), frontier.ladders
    blocks = frontier.world.blocks
    shared = (min(old_slack, node.slack) + 1) * blocks
    for place in range(shared):
        ladders[entry.ladder + place] = ladders[old.ladder + place]
    for place in range(entry.ladder + shared, node.free):
        ladders[place] = ladders[place - blocks]
    return entry


@inline
def _follow_link(frontier: Frontier, node: Node, entry: Entry, incidence: Incidence, vertex: int) -> None:
    """Move up a rung, for each edge of the link, the vertices that lack it to the newly placed `vertex`."""
    world, ladders, blocks = frontier.world, frontier.ladders, frontier.world.blocks
    link_type = query_of(frontier).link_types[incidence.link_type]
    optional = repeated(incidence.essential - 1)
    for layer in range(link_type.first_layer, link_type.first_layer + link_type.size):
        row = neighbours(world, layer, vertex)
        for block in range(blocks):
            adjacent, cheaper, place = world.sets[row + block], repeated(0), entry.ladder + block
            for _ in range(node.slack + 1):
                rung = ladders[place]
                ladders[place], cheaper = rung & adjacent | cheaper, rung & optional
                place += blocks


@inline
def tighten(frontier: Frontier, node: Node, entry: Entry) -> bool:
    """Strike from the lowest rung what is taken or too poorly connected, and climb while it is empty.

    False if the slack runs out.
    """
    costs, ladders, blocks = frontier.costs, frontier.ladders, frontier.world.blocks
    query = query_of(frontier)
    role = query.variables[entry.variable].role
    suitable = around(costs, role, min(entry.cost - costs.least[role] + node.slack, query.delta))
    while node.slack >= 0:
        size = 0
        for block in range(blocks):
            rung = ladders[entry.ladder + block] & costs.sets[suitable + block] & ~ladders[_TAKEN + block]
            ladders[entry.ladder + block] = rung
            size += size_of(rung)
        if size:
            entry.size = size
            return True
        entry.cost, entry.ladder, node.slack = entry.cost + 1, entry.ladder + blocks, node.slack - 1
    return False


@routine
def tighten_all(frontier: Frontier, node: Node) -> bool:
    before = node.slack + 1
    while 0 <= node.slack < before:  # less slack asks more of every vertex
        before = node.slack
        for place in range(node.first, node.end):
            tighten(frontier, node, frontier.entries[place])
        frontier.meter.steps += 1 + (node.end - node.first) * frontier.world.blocks // 2
    return node.slack >= 0


@inline
def carried_edges(frontier: Frontier, incidence: Incidence, vertex: int, other: int) -> int:
    """How many of the link's edges the world has, if its ends are at these vertices."""
    world, link_type, count = frontier.world, query_of(frontier).link_types[incidence.link_type], 0
    for layer in range(link_type.first_layer, link_type.first_layer + link_type.size):
        count += has(world.sets, neighbours(world, layer, vertex), other)
    return count


@inline
def _note_placed(frontier: Frontier, number: int, vertex: int, change: int) -> None:
    query = query_of(frontier)
    variable = query.variables[number]
    for place in range(variable.first_link, variable.first_link + variable.links):
        other = query.incidences[place].other
        frontier.pulls[other] -= change * _pull(query, other, number)
    for place in range(variable.first_ban, variable.first_ban + variable.bans):
        frontier.pulls[query.bans[place].other] -= change * (query.bans[place].other != number)
    if vertex != frontier.world.nowhere:
        frontier.ladders[_TAKEN + vertex // LANES] ^= only(vertex % LANES)


@inline
def withdraw(frontier: Frontier, variable: int) -> int:
    """Undo `assign`; returns the vertex."""
    vertex, frontier.images[variable] = frontier.images[variable], UNPLACED
    _note_placed(frontier, variable, vertex, -1)
    return vertex


@routine
def assign(frontier: Frontier, depth: int, vertex: int) -> bool:
    """Put the node's chosen variable on a vertex, and make the next node. False if that cannot keep within delta."""
    query, old, node = query_of(frontier), frontier.nodes[depth], frontier.nodes[depth + 1]
    chosen = frontier.entries[old.chosen]
    number, variable = chosen.variable, query.variables[chosen.variable]
    frontier.images[number] = vertex
    _note_placed(frontier, number, vertex, 1)
    missed = promised = 0
    for link in range(variable.first_link, variable.first_link + variable.links):
        incidence = query.incidences[link]
        image, other = frontier.images[incidence.other], query.variables[incidence.other]
        if image != UNPLACED:
            missed += query.link_types[incidence.link_type].size - carried_edges(frontier, incidence, vertex, image)
        elif other.parent == number:
            promised += frontier.costs.least[other.role]
    node.first, node.end, node.free = old.end, old.end, old.free
    node.slack = old.slack + chosen.cost - missed - promised
    slack = node.slack
    alive = slack >= 0 and _carry_over(frontier, depth, vertex)
    alive = alive and (variable.bans == 0 or _follow_bans(frontier, node, number, vertex))
    frontier.meter.steps += 3 + variable.links + (node.free - old.free) // 3 + (node.end - node.first)
    return alive and (node.slack == slack or tighten_all(frontier, node))


@inline
def _carry_over(frontier: Frontier, depth: int, vertex: int) -> bool:
    """Fill the next node's entries. The placed variable's neighbours go first, as they are likeliest to fail."""
    query, old, node = query_of(frontier), frontier.nodes[depth], frontier.nodes[depth + 1]
    number = frontier.entries[old.chosen].variable
    for place in range(old.first, old.end):
        frontier.places[frontier.entries[place].variable] = place
    variable = query.variables[number]
    for link in range(variable.first_link, variable.first_link + variable.links):
        incidence = query.incidences[link]
        other = incidence.other
        if frontier.images[other] != UNPLACED:
            continue
        if query.variables[other].parent == number:
            entry = _admit(frontier, node, other)
            _follow_link(frontier, node, entry, incidence, vertex)
            # With its one link to a placed variable counted, a child costs at least `Rating.around`.
            suitable = around(frontier.costs, query.variables[other].role, 0)
            for place in range(node.free - entry.ladder):
                frontier.ladders[entry.ladder + place] &= frontier.costs.sets[suitable + place]
        else:
            entry = _inherit(frontier, node, frontier.entries[frontier.places[other]], old.slack)
            _follow_link(frontier, node, entry, incidence, vertex)
            frontier.places[other] = -1
        if not tighten(frontier, node, entry):
            return False
    for place in range(old.first, old.end):
        entry = frontier.entries[place]
        waiting = place != old.chosen and frontier.places[entry.variable] >= 0
        if waiting and not tighten(frontier, node, _inherit(frontier, node, entry, old.slack)):
            return False
    return True


@routine
def _follow_bans(frontier: Frontier, node: Node, number: int, vertex: int) -> bool:
    """Strike off what would break a ban of the newly placed variable. Its other ends are in the frontier."""
    world, query = frontier.world, query_of(frontier)
    for place in range(node.first, node.end):
        frontier.places[frontier.entries[place].variable] = place
    variable = query.variables[number]
    for place in range(variable.first_ban, variable.first_ban + variable.bans):
        ban = query.bans[place]
        if frontier.images[ban.other] == UNPLACED:
            entry = frontier.entries[frontier.places[ban.other]]
            row = neighbours(world, query.link_types[ban.link_type].first_layer, vertex)
            for rung in range(entry.ladder, entry.ladder + (node.slack + 1) * world.blocks, world.blocks):
                for block in range(world.blocks):
                    frontier.ladders[rung + block] &= ~world.sets[row + block]
            frontier.meter.steps += 1 + (node.slack + 1) * world.blocks // 2
            if not tighten(frontier, node, entry):
                return False
    return True


@inline
def strike(frontier: Frontier, node: Node, entry: Entry, vertex: int) -> None:
    """Take a vertex off every rung."""
    others, place = ~only(vertex % LANES), entry.ladder + vertex // LANES
    for rung in range(node.slack + 1):
        frontier.ladders[place + rung * frontier.world.blocks] &= others
