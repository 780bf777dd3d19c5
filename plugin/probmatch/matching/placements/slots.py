"""A placement edge by edge: a *slot* for each pattern edge, which takes one of the graph's edges or is dropped.

With the slots go the *threats*: the arcs between the placement's vertices that would break a ban.
"""

from __future__ import annotations

import numpy as np

from probmatch import limits
from probmatch.matching.graphs.sampler import Worlds, miss
from probmatch.matching.placements.selection import (
    Selection,
    always_present,
    arc_between,
    arc_worlds,
    carries,
    is_descending,
)
from probmatch.native.bits import any_of, bits_array, repeated
from probmatch.native.jit import inline, routine
from probmatch.native.spans import Span
from probmatch.native.structs import Int32, Struct

UNTRIED, DROPPED = -1, -2  # in `Slot.edge`


class Slot(Struct):
    pattern_edge: Int32
    source: Int32  # variable
    target: Int32  # variable
    arc: Int32  # from the target's candidate to the source's, or -1
    strand: Int32
    rank: Int32  # among its link's strands
    essential: Int32  # whether `connected` forbids dropping it
    several: Int32  # whether its link has other strands
    edge: Int32  # the graph's edge that it has taken, or UNTRIED or DROPPED
    drops: Int32  # how many of the slots before it are dropped
    group: Int32  # for a witness: its edge's group of tables, or -1
    weight: float  # for a witness: the most that it can contribute to the probability


class Threat(Struct):
    source: Int32  # variable
    target: Int32
    arc: Int32


class Slots(Struct):
    selection: Selection
    count: int
    threat_count: int
    each: Span[Slot]
    threats: Span[Threat]
    keeping: Span[Int32]  # variable -> whether it keeps an edge
    vertices: Span[Int32]  # variable -> its vertex in the graph, or -1 where it is left bare
    roots: Span[Int32]  # a union-find forest over the variables
    reached: Span[Worlds]  # variable -> the worlds in which present edges lead to it; see `_spread`
    ladder: Span[Worlds]


def make_slots(selection: Selection, pattern_edges: int, bans: int) -> Slots:
    return Slots(
        selection=selection,
        each=Slot.array(pattern_edges + 1),
        threats=Threat.array(bans + 1),
        keeping=np.empty(2 * pattern_edges, np.int32),
        vertices=np.empty(2 * pattern_edges, np.int32),
        roots=np.empty(2 * pattern_edges, np.int32),
        reached=bits_array(2 * pattern_edges),
        ladder=bits_array(limits.DELTA + 1),
    )


@inline
def add_link(slots: Slots, source: int, place: int, arc: int) -> None:
    """Add the slots of the source variable's link at this place of `Query.incidences`."""
    query = slots.selection.query
    incidence = query.incidences[place]
    link_type = query.link_types[incidence.link_type]
    for rank in range(link_type.size):
        slot = slots.each[slots.count]
        slot.pattern_edge = query.pattern_edges[incidence.first_edge + rank]
        slot.source = source
        slot.target = incidence.other
        slot.arc = arc
        slot.strand = link_type.first_strand + rank
        slot.rank = rank
        slot.essential = incidence.essential
        slot.several = link_type.size > 1
        slots.count += 1


@routine
def link_vertices(slots: Slots) -> None:
    """Make the slots of the placement in `slots.vertices`."""
    selection = slots.selection
    query = selection.query
    slots.count = 0
    for source in range(len(query.variables)):
        variable = query.variables[source]
        for place in range(variable.first_link, variable.first_link + variable.links):
            incidence = query.incidences[place]
            if incidence.other <= source:
                link_type = query.link_types[incidence.link_type].reverse
                arc = arc_between(selection, link_type, slots.vertices[incidence.other], slots.vertices[source])
                add_link(slots, source, place, arc)
    selection.meter.steps += 8 * slots.count
    find_threats(slots)


@routine
def find_threats(slots: Slots) -> None:
    """List the threats to the placement in `slots.vertices`."""
    selection = slots.selection
    query = selection.query
    slots.threat_count = 0
    if len(query.bans) == 0:
        return
    for source in range(len(query.variables)):
        variable = query.variables[source]
        for place in range(variable.first_ban, variable.first_ban + variable.bans):
            ban = query.bans[place]
            if ban.other > source:
                continue
            arc = arc_between(selection, ban.link_type, slots.vertices[source], slots.vertices[ban.other])
            if arc >= 0:
                threat = slots.threats[slots.threat_count]
                threat.source = source
                threat.target = ban.other
                threat.arc = arc
                slots.threat_count += 1
    selection.meter.steps += 2 * len(query.bans)


@inline
def _slot_worlds(slots: Slots, slot: Slot) -> Worlds:
    """The worlds in which the slot has an edge."""
    if slot.arc < 0 or slot.rank >= slots.selection.arcs[slot.arc].size:
        return repeated(0)
    return arc_worlds(slots.selection, slots.selection.arcs[slot.arc], slot.rank)


@routine
def matching_worlds(slots: Slots) -> Worlds:
    """The worlds in which the placement breaks no ban and keeps enough edges, as `keeps_enough` has it."""
    selection = slots.selection
    query = selection.query
    unbroken = repeated(-1)
    for number in range(slots.threat_count):
        unbroken &= ~arc_worlds(selection, selection.arcs[slots.threats[number].arc], 0)
    if not query.connected:
        _set_all_reached(slots, repeated(-1))
        matching = unbroken & _spread(slots)
        if query.checks_kept_edges:
            _reach_by_any_edge(slots)
            matching &= _with_held_reached(slots)
        return matching
    matching = repeated(0)
    for first in range(query.delta + 1):  # the kept piece has one of any delta + 1 edges
        _set_all_reached(slots, repeated(0))
        slots.reached[slots.each[first].source] = repeated(-1)
        within_delta = _spread(slots)
        matching |= within_delta & _with_held_reached(slots)
    return matching & unbroken


@inline
def _set_all_reached(slots: Slots, worlds: Worlds) -> None:
    for variable in range(len(slots.selection.query.variables)):
        slots.reached[variable] = worlds


@routine
def _reach_by_any_edge(slots: Slots) -> None:
    """Let each variable be reached in the worlds in which it has an edge."""
    _set_all_reached(slots, repeated(0))
    for number in range(slots.count):
        slot = slots.each[number]
        present = _slot_worlds(slots, slot)
        slots.reached[slot.source] |= present
        slots.reached[slot.target] |= present


@inline
def _with_held_reached(slots: Slots) -> Worlds:
    """The worlds in which every held variable is reached."""
    variables = slots.selection.query.variables
    worlds = repeated(-1)
    for number in range(len(variables)):
        if variables[number].held:
            worlds &= slots.reached[number]
    return worlds


@routine
def _spread(slots: Slots) -> Worlds:
    """Extend `reached` along present edges. Returns the worlds in which it takes in all but delta of the edges."""
    delta = slots.selection.query.delta
    reached = slots.reached
    ladder = slots.ladder
    grown = True
    forwards = True
    while grown:
        grown = False
        for rung in range(delta + 1):
            ladder[rung] = repeated(-1)
        for number in range(slots.count):
            slot = slots.each[number if forwards else slots.count - 1 - number]
            joined = (reached[slot.source] | reached[slot.target]) & _slot_worlds(slots, slot)
            grown |= any_of(joined & ~(reached[slot.source] & reached[slot.target]))
            reached[slot.source] |= joined
            reached[slot.target] |= joined
            miss(ladder, 0, delta, joined)
        forwards = not forwards
        slots.selection.meter.steps += slots.count
    return ladder[delta]


@inline
def is_certain(slots: Slots) -> bool:
    """Whether every world has all the edges that could serve the placement, and none against it."""
    selection = slots.selection
    for number in range(slots.count):
        arc = slots.each[number].arc
        if arc >= 0 and not always_present(selection, selection.arcs[arc]):
            return False
    return slots.threat_count == 0


@inline
def next_edge(slots: Slots, number: int) -> int:
    """The next edge that slot `number` could take and no earlier slot has, or -1."""
    selection = slots.selection
    slot = slots.each[number]
    if slot.arc < 0:
        return -1
    arc = selection.arcs[slot.arc]
    descending = slot.source != slot.target and not is_descending(selection, arc)  # the strand runs against the arc
    for edge in range(max(arc.edge, slot.edge + 1), arc.edge + arc.edges):
        usable = carries(selection, selection.query.strands[slot.strand], edge, descending)
        if slot.several:
            for earlier in range(number):
                usable &= slots.each[earlier].edge != edge
        if usable:
            return edge
    return -1


@inline
def note_keeping(slots: Slots, count: int) -> None:
    """Fill `keeping` from the first `count` slots."""
    for variable in range(len(slots.selection.query.variables)):
        slots.keeping[variable] = 0
    for number in range(count):
        slot = slots.each[number]
        if slot.edge >= 0:
            slots.keeping[slot.source] = slots.keeping[slot.target] = 1


@routine
def keeps_enough(slots: Slots) -> bool:
    """Whether each held variable keeps an edge, and the kept edges are connected if the query asks for that."""
    query = slots.selection.query
    if not query.checks_kept_edges:
        return True
    note_keeping(slots, slots.count)
    for number in range(len(query.variables)):
        if query.variables[number].held and not slots.keeping[number]:
            return False
    return not query.connected or _kept_in_one_piece(slots)


@inline
def _kept_in_one_piece(slots: Slots) -> bool:
    roots = slots.roots
    for variable in range(len(slots.selection.query.variables)):
        roots[variable] = -1
    pieces = 0
    for number in range(slots.count):
        slot = slots.each[number]
        if slot.edge < 0:
            continue
        a = slot.source
        b = slot.target
        for end in (a, b):
            if roots[end] < 0:
                roots[end] = end
                pieces += 1
        while roots[a] != a:
            a = roots[a]
        while roots[b] != b:
            b = roots[b]
        roots[max(a, b)] = min(a, b)
        if a != b:
            pieces -= 1
    slots.selection.meter.steps += slots.count
    return pieces == 1
