"""A placement edge by edge: a *slot* for each pattern edge, which takes one of the graph's edges or is dropped."""

from __future__ import annotations

import numpy as np

from probmatch.matching.placements.batch.stack import Stack, first_support
from probmatch.matching.placements.selection import (
    carries,
    is_descending,
)
from probmatch.native.jit import inline, routine
from probmatch.native.spans import Span
from probmatch.native.structs import Int32, Struct

UNTRIED, DROPPED = -1, -2  # in `Slot.edge`


class Slot(Struct):
    pattern_edge: Int32
    source: Int32  # level
    target: Int32  # level
    arc: Int32  # that could carry it, or -1
    strand: Int32
    essential: Int32
    several: Int32  # whether its link has other strands
    edge: Int32  # the one that it has taken
    drops: Int32  # among the slots before it
    group: Int32  # for a witness: its edge's group of tables, or -1
    weight: float  # and the most that it could be worth


class Slots(Struct):
    stack: Stack
    each: Span[Slot]
    roots: Span[Int32]  # a union-find forest over the levels


def make_slots(stack: Stack, pattern_edges: int) -> Slots:
    return Slots(stack=stack, each=Slot.array(pattern_edges + 1), roots=np.empty(2 * pattern_edges, np.int32))


@routine
def fill_slots(slots: Slots, depth: int) -> int:
    """One slot for each pattern edge among the first `depth` levels, with the arc that could carry it, or -1."""
    stack, plan, query = slots.stack, slots.stack.plan, slots.stack.query
    count = 0
    for position in range(depth):
        level = plan.levels[position]
        for number in range(level.first_link, level.first_link + level.links):
            link = plan.links[number]
            support = first_support(stack, position)
            while support >= 0 and stack.supports[support].link != number:
                support = stack.supports[support].next
            incidence = query.incidences[link.incidence]
            link_type = query.link_types[incidence.link_type]
            for strand in range(link_type.size):
                slot = slots.each[count]
                slot.arc, slot.strand = (
                    stack.supports[support].arc if support >= 0 else -1,
                    link_type.first_strand + strand,
                )
                slot.source, slot.target, slot.essential = position, link.level, link.essential
                slot.several, slot.pattern_edge = link_type.size > 1, query.pattern_edges[incidence.first_edge + strand]
                count += 1
    slots.stack.meter.steps += count
    return count


@inline
def next_edge(slots: Slots, number: int) -> int:
    """The next edge that slot `number` could take and no earlier slot has, or -1."""
    selection = slots.stack.selection
    slot = slots.each[number]
    if slot.arc < 0:
        return -1
    arc = selection.arcs[slot.arc]
    # The slot's strand is seen from the later level, which is the arc's far end.
    descending = slot.source != slot.target and not is_descending(selection, arc)
    for edge in range(max(arc.edge, slot.edge + 1), arc.edge + arc.edges):
        free = carries(selection, selection.query.strands[slot.strand], edge, descending)
        for earlier in range(number if slot.several else 0):
            free &= slots.each[earlier].edge != edge
        if free:
            return edge
    return -1


@routine
def kept_in_one_piece(slots: Slots, count: int) -> bool:
    roots = slots.roots
    for position in range(slots.stack.plan.depth):
        roots[position] = -1
    pieces = 0
    for number in range(count):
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
    slots.stack.meter.steps += count
    return pieces == 1
