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
from probmatch.matching.analysis.shape import IN_CORE
from probmatch.matching.placements.orbits import PLACING, WITHDRAWING
from probmatch.matching.placements.query import Incidence, Query
from probmatch.matching.placements.single.roles import Costs, around, below
from probmatch.matching.placements.single.world import MOST_SETS, World, has, make_sets, neighbours
from probmatch.native.bits import LANES, Bits, only, repeated, size_of
from probmatch.native.jit import inline, routine
from probmatch.native.meter import Meter
from probmatch.native.spans import Span
from probmatch.native.structs import Int32, Struct

UNPLACED = -1  # in place of a vertex
_CARRIED_OVER = -1  # in `Frontier.places`: the entry is in the next node already
_TAKEN = 0  # the set of vertices in use comes before the ladders


class FrontierEntry(Struct):
    """A variable of the frontier."""

    variable: Int32
    cost: Int32  # at its cheapest vertices
    ladder: Int32  # where its lowest rung is
    size: Int32  # of that rung
    seat: Int32  # a vertex of that rung that no other variable has been given, or -1; see `seating`


class FrontierNode(Struct):
    """The frontier after some variables are placed."""

    first: Int32  # of its entries
    end: Int32
    free: Int32  # where its ladders end
    slack: Int32
    chosen: Int32  # the entry that it branches on


class Frontier(Struct):
    world: World
    costs: Costs
    meter: Meter
    nodes: Span[FrontierNode]  # by depth
    entries: Span[FrontierEntry]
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
        nodes=FrontierNode.array(variables + 1),
        entries=FrontierEntry.array(entries),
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
    ladder_length = (query.delta + 1) * frontier.world.blocks
    return free + len(query.variables) * ladder_length <= MOST_SETS


@inline
def _pull(query: Query, variable: int, other: int) -> int:
    """How much a variable's link to an unplaced one counts for placing that variable soon.

    A link that may close a cycle fails more often than one to a leaf, and as often as one to a tree of seven.
    """
    if other == variable:
        return 0
    if query.variables[other].parent == variable:
        return 2 + query.variables[other].subtree
    return 2 + 7


@routine
def open_root(frontier: Frontier) -> None:
    """Make the node at which nothing is placed. It has yet to be tightened."""
    query = query_of(frontier)
    node = frontier.nodes[0]
    node.first = node.end = 0
    node.free = frontier.world.blocks
    node.slack = query.delta
    for block in range(frontier.world.blocks):
        frontier.ladders[_TAKEN + block] = repeated(0)
    for number in range(len(query.variables)):
        variable = query.variables[number]
        pull = 0
        for place in range(variable.first_ban, variable.first_ban + variable.bans):
            if query.bans[place].other != number:
                pull += 1
        for place in range(variable.first_link, variable.first_link + variable.links):
            pull += _pull(query, number, query.incidences[place].other)
        frontier.pulls[number] = pull
        frontier.images[number] = UNPLACED
        if variable.parent == IN_CORE:
            node.slack -= frontier.costs.least[variable.role]
    if node.slack >= 0:
        for number in range(len(query.variables)):
            if query.variables[number].parent == IN_CORE:
                _admit(frontier, node, number)
    frontier.meter.steps += len(query.incidences) + len(query.bans) // 4


@inline
def _new_entry(frontier: Frontier, node: FrontierNode, variable: int, cost: int, seat: int) -> FrontierEntry:
    """Append an entry to the node, with room for a ladder."""
    entry = frontier.entries[node.end]
    entry.variable = variable
    entry.cost = cost
    entry.ladder = node.free
    entry.seat = seat
    node.end += 1
    node.free += (node.slack + 1) * frontier.world.blocks
    return entry


@inline
def _admit(frontier: Frontier, node: FrontierNode, variable: int) -> FrontierEntry:
    """Enter a variable with the ladder of its role."""
    costs = frontier.costs
    role = query_of(frontier).variables[variable].role
    entry = _new_entry(frontier, node, variable, costs.least[role], -1)
    ladder_of_role = below(costs, role, 0)
    for offset in range(node.free - entry.ladder):
        frontier.ladders[entry.ladder + offset] = costs.sets[ladder_of_role + offset]
    return entry


@inline
def _inherit(frontier: Frontier, node: FrontierNode, old: FrontierEntry, old_slack: int) -> FrontierEntry:
    """Copy an entry from the node before. What lay above its highest rung there has been ruled out."""
    entry = _new_entry(frontier, node, old.variable, old.cost, old.seat)
    ladders = frontier.ladders
    blocks = frontier.world.blocks
    copied = (min(old_slack, node.slack) + 1) * blocks
    for offset in range(copied):
        ladders[entry.ladder + offset] = ladders[old.ladder + offset]
    for place in range(entry.ladder + copied, node.free):
        ladders[place] = ladders[place - blocks]
    return entry


@inline
def _follow_link(
    frontier: Frontier, node: FrontierNode, entry: FrontierEntry, incidence: Incidence, vertex: int
) -> None:
    """Move up a rung, for each edge of the link, the vertices that lack it to the newly placed `vertex`."""
    world = frontier.world
    ladders = frontier.ladders
    blocks = world.blocks
    link_type = query_of(frontier).link_types[incidence.link_type]
    may_miss = repeated(incidence.essential - 1)  # no vertex if the link is essential, and else all
    for layer in range(link_type.first_layer, link_type.first_layer + link_type.size):
        row = neighbours(world, layer, vertex)
        for block in range(blocks):
            adjacent = world.sets[row + block]
            from_rung_below = repeated(0)
            place = entry.ladder + block
            for _ in range(node.slack + 1):
                rung = ladders[place]
                ladders[place] = (rung & adjacent) | from_rung_below
                from_rung_below = rung & may_miss
                place += blocks


@inline
def tighten(frontier: Frontier, node: FrontierNode, entry: FrontierEntry) -> bool:
    """Strike from the lowest rung what is taken or too poorly connected, and climb while it is empty.

    Returns False if the slack runs out.
    """
    costs = frontier.costs
    ladders = frontier.ladders
    blocks = frontier.world.blocks
    query = query_of(frontier)
    role = query.variables[entry.variable].role
    highest_excess = min(entry.cost - costs.least[role] + node.slack, query.delta)
    suitable = around(costs, role, highest_excess)
    while node.slack >= 0:
        size = 0
        for block in range(blocks):
            rung = ladders[entry.ladder + block] & costs.sets[suitable + block] & ~ladders[_TAKEN + block]
            ladders[entry.ladder + block] = rung
            size += size_of(rung)
        if size:
            entry.size = size
            return True
        entry.cost += 1
        entry.ladder += blocks
        node.slack -= 1
    return False


@routine
def tighten_all(frontier: Frontier, node: FrontierNode) -> bool:
    """Tighten every entry until the slack stays as it is. Returns False if it runs out."""
    slack_before = node.slack + 1
    while 0 <= node.slack < slack_before:  # less slack asks more of every vertex
        slack_before = node.slack
        for place in range(node.first, node.end):
            tighten(frontier, node, frontier.entries[place])
        frontier.meter.steps += 1 + (node.end - node.first) * frontier.world.blocks // 2
    return node.slack >= 0


@inline
def carried_edges(frontier: Frontier, incidence: Incidence, vertex: int, other: int) -> int:
    """How many of the link's edges the world has, if its ends are at these vertices."""
    world = frontier.world
    link_type = query_of(frontier).link_types[incidence.link_type]
    count = 0
    for layer in range(link_type.first_layer, link_type.first_layer + link_type.size):
        count += has(world.sets, neighbours(world, layer, vertex), other)
    return count


@inline
def _note_placed(frontier: Frontier, number: int, vertex: int, change: int) -> None:
    """Bring the pulls and the taken vertices up to date, on PLACING a variable or WITHDRAWING it."""
    query = query_of(frontier)
    variable = query.variables[number]
    for place in range(variable.first_link, variable.first_link + variable.links):
        other = query.incidences[place].other
        frontier.pulls[other] -= change * _pull(query, other, number)
    for place in range(variable.first_ban, variable.first_ban + variable.bans):
        other = query.bans[place].other
        if other != number:
            frontier.pulls[other] -= change
    if vertex != frontier.world.nowhere:
        frontier.ladders[_TAKEN + vertex // LANES] ^= only(vertex % LANES)


@inline
def withdraw(frontier: Frontier, variable: int) -> int:
    """Undo `assign`. Returns the vertex that the variable had."""
    vertex = frontier.images[variable]
    frontier.images[variable] = UNPLACED
    _note_placed(frontier, variable, vertex, WITHDRAWING)
    return vertex


@routine
def assign(frontier: Frontier, depth: int, vertex: int) -> bool:
    """Put the node's chosen variable on a vertex, and make the next node. Returns whether that keeps within delta."""
    query = query_of(frontier)
    old = frontier.nodes[depth]
    node = frontier.nodes[depth + 1]
    chosen = frontier.entries[old.chosen]
    number = chosen.variable
    variable = query.variables[number]
    frontier.images[number] = vertex
    _note_placed(frontier, number, vertex, PLACING)
    missed = 0  # in the links to placed variables
    promised = 0  # the least that the children will cost
    for place in range(variable.first_link, variable.first_link + variable.links):
        incidence = query.incidences[place]
        image = frontier.images[incidence.other]
        other = query.variables[incidence.other]
        if image != UNPLACED:
            missed += query.link_types[incidence.link_type].size - carried_edges(frontier, incidence, vertex, image)
        elif other.parent == number:
            promised += frontier.costs.least[other.role]
    slack = old.slack + chosen.cost - missed - promised
    node.first = node.end = old.end
    node.free = old.free
    node.slack = slack
    alive = slack >= 0 and _carry_over(frontier, depth, vertex)
    if alive and variable.bans:
        alive = _follow_bans(frontier, node, number, vertex)
    frontier.meter.steps += 3 + variable.links + (node.free - old.free) // 3 + (node.end - node.first)
    if alive and node.slack != slack:
        return tighten_all(frontier, node)
    return alive


@inline
def _note_places(frontier: Frontier, node: FrontierNode) -> None:
    for place in range(node.first, node.end):
        frontier.places[frontier.entries[place].variable] = place


@inline
def _carry_over(frontier: Frontier, depth: int, vertex: int) -> bool:
    """Fill the next node's entries. The placed variable's neighbours go first, as they are likeliest to fail."""
    query = query_of(frontier)
    old = frontier.nodes[depth]
    node = frontier.nodes[depth + 1]
    number = frontier.entries[old.chosen].variable
    variable = query.variables[number]
    _note_places(frontier, old)
    for place in range(variable.first_link, variable.first_link + variable.links):
        incidence = query.incidences[place]
        other = incidence.other
        if frontier.images[other] != UNPLACED:
            continue
        if query.variables[other].parent == number:
            entry = _admit(frontier, node, other)
            _follow_link(frontier, node, entry, incidence, vertex)
            # With its one link to a placed variable counted, a child costs at least `Rating.around`.
            suitable = around(frontier.costs, query.variables[other].role, 0)
            for offset in range(node.free - entry.ladder):
                frontier.ladders[entry.ladder + offset] &= frontier.costs.sets[suitable + offset]
        else:
            entry = _inherit(frontier, node, frontier.entries[frontier.places[other]], old.slack)
            _follow_link(frontier, node, entry, incidence, vertex)
            frontier.places[other] = _CARRIED_OVER
        if not tighten(frontier, node, entry):
            return False
    for place in range(old.first, old.end):
        old_entry = frontier.entries[place]
        if place == old.chosen or frontier.places[old_entry.variable] == _CARRIED_OVER:
            continue
        entry = _inherit(frontier, node, old_entry, old.slack)
        if not tighten(frontier, node, entry):
            return False
    return True


@routine
def _follow_bans(frontier: Frontier, node: FrontierNode, number: int, vertex: int) -> bool:
    """Strike off what would break a ban of the newly placed variable. The bans' other ends are in the frontier."""
    world = frontier.world
    query = query_of(frontier)
    variable = query.variables[number]
    _note_places(frontier, node)
    for place in range(variable.first_ban, variable.first_ban + variable.bans):
        ban = query.bans[place]
        if frontier.images[ban.other] != UNPLACED:
            continue
        entry = frontier.entries[frontier.places[ban.other]]
        row = neighbours(world, query.link_types[ban.link_type].first_layer, vertex)
        ladder_length = (node.slack + 1) * world.blocks
        for rung in range(entry.ladder, entry.ladder + ladder_length, world.blocks):
            for block in range(world.blocks):
                frontier.ladders[rung + block] &= ~world.sets[row + block]
        frontier.meter.steps += 1 + ladder_length // 2
        if not tighten(frontier, node, entry):
            return False
    return True


@inline
def strike(frontier: Frontier, node: FrontierNode, entry: FrontierEntry, vertex: int) -> None:
    """Take a vertex off every rung of an entry's ladder."""
    others = ~only(vertex % LANES)
    place = entry.ladder + vertex // LANES
    for rung in range(node.slack + 1):
        frontier.ladders[place + rung * frontier.world.blocks] &= others
