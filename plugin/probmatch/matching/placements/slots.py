"""A placement edge by edge: a *slot* for each pattern edge, which takes one of the graph's edges or is dropped.

With it go the arcs that would break a ban.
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
    essential: Int32
    several: Int32  # whether its link has other strands
    edge: Int32  # the one that it has taken
    drops: Int32  # among the slots before it
    group: Int32  # for a witness: its edge's group of tables, or -1
    weight: float  # and the most that it could be worth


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
    reach: Span[Worlds]  # variable -> the worlds in which it is joined to the anchor at hand
    ladder: Span[Worlds]


def make_slots(selection: Selection, pattern_edges: int, bans: int) -> Slots:
    return Slots(
        selection=selection,
        each=Slot.array(pattern_edges + 1),
        threats=Threat.array(bans + 1),
        keeping=np.empty(2 * pattern_edges, np.int32),
        vertices=np.empty(2 * pattern_edges, np.int32),
        roots=np.empty(2 * pattern_edges, np.int32),
        reach=bits_array(2 * pattern_edges),
        ladder=bits_array(limits.DELTA + 1),
    )


@inline
def add_link(slots: Slots, source: int, place: int, arc: int) -> None:
    """Add the slots of the link that is the source variable's incidence number `place`."""
    query = slots.selection.query
    incidence = query.incidences[place]
    link_type = query.link_types[incidence.link_type]
    for rank in range(link_type.size):
        slot = slots.each[slots.count]
        slot.source, slot.target, slot.arc, slot.essential = source, incidence.other, arc, incidence.essential
        slot.strand, slot.rank, slot.several = link_type.first_strand + rank, rank, link_type.size > 1
        slot.pattern_edge = query.pattern_edges[incidence.first_edge + rank]
        slots.count += 1


@routine
def link_vertices(slots: Slots) -> None:
    """Make the slots of the placement in `slots.vertices`."""
    selection, query = slots.selection, slots.selection.query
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
    selection, query = slots.selection, slots.selection.query
    slots.threat_count = 0
    for source in range(len(query.variables) if len(query.bans) else 0):
        variable = query.variables[source]
        for place in range(variable.first_ban, variable.first_ban + variable.bans):
            ban, threat = query.bans[place], slots.threats[slots.threat_count]
            if ban.other <= source:
                threat.source, threat.target = source, ban.other
                threat.arc = arc_between(selection, ban.link_type, slots.vertices[source], slots.vertices[ban.other])
                slots.threat_count += threat.arc >= 0
    selection.meter.steps += 2 * len(query.bans)


@inline
def _slot_worlds(slots: Slots, slot: Slot) -> Worlds:
    if slot.arc < 0 or slot.rank >= slots.selection.arcs[slot.arc].size:
        return repeated(0)
    return arc_worlds(slots.selection, slots.selection.arcs[slot.arc], slot.rank)


@routine
def matching_worlds(slots: Slots) -> Worlds:
    """The worlds in which the placement breaks no ban and keeps enough edges, as `keeps_enough` has it."""
    query, reach, safe = slots.selection.query, slots.reach, repeated(-1)
    for number in range(slots.threat_count):
        safe &= ~arc_worlds(slots.selection, slots.selection.arcs[slots.threats[number].arc], 0)
    for variable in range(len(query.variables)):
        reach[variable] = repeated(-1)
    if not query.connected:
        safe &= _spread(slots)
        if query.checks_kept_edges:
            _reach_by_any_edge(slots)
        return safe & _holding(slots)
    result = repeated(0)
    for anchor in range(query.delta + 1):  # the piece holds one of any delta + 1 edges
        for variable in range(len(query.variables)):
            reach[variable] = repeated(-int(variable == slots.each[anchor].source))
        result |= _spread(slots) & _holding(slots)
    return result & safe


@routine
def _reach_by_any_edge(slots: Slots) -> None:
    for variable in range(len(slots.selection.query.variables)):
        slots.reach[variable] = repeated(0)
    for number in range(slots.count):
        slot = slots.each[number]
        slots.reach[slot.source] |= _slot_worlds(slots, slot)
        slots.reach[slot.target] |= _slot_worlds(slots, slot)


@inline
def _holding(slots: Slots) -> Worlds:
    """The worlds in which `reach` has every held variable."""
    worlds, variables = repeated(-1), slots.selection.query.variables
    for number in range(len(variables) if slots.selection.query.checks_kept_edges else 0):
        worlds &= slots.reach[number] | repeated(variables[number].held - 1)
    return worlds


@routine
def _spread(slots: Slots) -> Worlds:
    """Extend `reach` along present edges; returns the worlds in which it takes in all but delta of them."""
    delta, reach, ladder = slots.selection.query.delta, slots.reach, slots.ladder
    grown, forwards = True, True
    while grown:
        grown = False
        for rung in range(delta + 1):
            ladder[rung] = repeated(-1)
        for number in range(slots.count):
            slot = slots.each[number if forwards else slots.count - 1 - number]
            joined = (reach[slot.source] | reach[slot.target]) & _slot_worlds(slots, slot)
            grown |= any_of(joined & ~(reach[slot.source] & reach[slot.target]))
            reach[slot.source] |= joined
            reach[slot.target] |= joined
            miss(ladder, 0, delta, joined)
        forwards = not forwards
        slots.selection.meter.steps += slots.count
    return ladder[delta]


@inline
def is_certain(slots: Slots) -> bool:
    """Whether every world has all the edges that could serve the placement, and none against it."""
    for number in range(slots.count):
        if slots.each[number].arc >= 0 and not always_present(
            slots.selection, slots.selection.arcs[slots.each[number].arc]
        ):
            return False
    return slots.threat_count == 0


@inline
def next_edge(slots: Slots, number: int) -> int:
    """The next edge that slot `number` could take and no earlier slot has, or -1."""
    selection, slot = slots.selection, slots.each[number]
    if slot.arc < 0:
        return -1
    arc = selection.arcs[slot.arc]
    descending = slot.source != slot.target and not is_descending(selection, arc)  # as the strand sees it
    for edge in range(max(arc.edge, slot.edge + 1), arc.edge + arc.edges):
        free = carries(selection, selection.query.strands[slot.strand], edge, descending)
        for earlier in range(number if slot.several else 0):
            free &= slots.each[earlier].edge != edge
        if free:
            return edge
    return -1


@inline
def note_keeping(slots: Slots, count: int) -> None:
    for variable in range(len(slots.selection.query.variables)):
        slots.keeping[variable] = 0
    for number in range(count):
        if slots.each[number].edge >= 0:
            slots.keeping[slots.each[number].source] = slots.keeping[slots.each[number].target] = 1


@routine
def keeps_enough(slots: Slots) -> bool:
    """Whether the kept edges suit a picky query: each held variable has one, and they are connected if asked."""
    query = slots.selection.query
    if not query.checks_kept_edges:
        return True
    note_keeping(slots, slots.count)
    for number in range(len(query.variables)):
        if query.variables[number].held > slots.keeping[number]:
            return False
    return not query.connected or _kept_in_one_piece(slots)


@inline
def _kept_in_one_piece(slots: Slots) -> bool:
    roots = slots.roots
    for variable in range(len(slots.selection.query.variables)):
        roots[variable] = -1
    pieces = 0
    for number in range(slots.count):
        if slots.each[number].edge < 0:
            continue
        a, b = slots.each[number].source, slots.each[number].target
        for end in (a, b):
            if roots[end] < 0:
                roots[end] = end
                pieces += 1
        while roots[a] != a:
            a = roots[a]
        while roots[b] != b:
            b = roots[b]
        roots[max(a, b)] = min(a, b)
        pieces -= a != b
    slots.selection.meter.steps += slots.count
    return pieces == 1
