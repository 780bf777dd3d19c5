"""Add up the walk's placements at delta 0. The leaves of a placed core are counted, not listed.

They go to different vertices, each of which is worth the chance of its arc. So the sum is a coefficient in the product,
over those vertices, of 1 plus each one's chance times a symbol for each class that it could join. The number of ways
is the same with all chances 1. It soon passes 64 bits, so it is kept both roughly and modulo a given number.
"""

from __future__ import annotations

import numpy as np

from probmatch.matching.occurrences.arcs import run_of
from probmatch.matching.occurrences.plan import MOST_STATES
from probmatch.matching.occurrences.probability import probability_of
from probmatch.matching.occurrences.state import Walk, clear, retreat
from probmatch.matching.occurrences.walk import EXHAUSTED, FINISHED, PLACED, advance, descend
from probmatch.native.jit import inline, routine
from probmatch.native.meter import UNLIMITED, exhausted
from probmatch.native.spans import Span
from probmatch.native.structs import Int32, Struct


class Sum(Struct):
    expected: float
    possible: float
    residue: int  # of `possible`


class Offer(Struct):
    """A vertex's arc from the parent of a class."""

    vertex: Int32
    kind: Int32  # the class
    next: Int32  # of the same vertex, or -1
    chance: float


class Tally(Struct):
    modulus: int  # under 2^62
    total: Sum
    states: Span[Sum]  # by how many leaves of each class have a vertex, as digits
    offers: Span[Offer]
    latest: Span[Int32]  # vertex -> its last offer; all -1 between placements


def make_tally(vertices: int, room: int) -> Tally:
    return Tally(
        total=Sum(), states=Sum.array(MOST_STATES), offers=Offer.array(room), latest=np.full(vertices, -1, np.int32)
    )


@routine
def add_up(walk: Walk, tally: Tally) -> bool:
    """Of the arcs as they were last weighed. False if the steps ran out, and then the total is of a part."""
    total = tally.total
    total.expected, total.possible, total.residue = 0.0, 0.0, 0
    clear(walk)
    walk.cut, walk.counting = 0.0, walk.arcs.plain and len(walk.plan.classes) > 0
    state = advance(walk, 1, False) if descend(walk) else FINISHED
    while state == PLACED:
        lower, upper = probability_of(walk, UNLIMITED // 2)
        if lower < upper or (walk.counting and not _count_leaves(walk, tally)):
            state = EXHAUSTED
            break
        if walk.counting:
            _add(total, tally.states[walk.plan.states - 1], lower, tally.modulus)
        elif lower > 0:
            total.expected, total.possible, total.residue = (
                total.expected + lower,
                total.possible + 1,
                total.residue + 1,
            )
        state = advance(walk, 1, False)
    retreat(walk, 0)
    return state == FINISHED


@inline
def _add(total: Sum, part: Sum, chance: float, modulus: int) -> None:
    total.expected += chance * part.expected
    total.possible += part.possible
    total.residue += part.residue - modulus * (total.residue + part.residue >= modulus)


@routine
def _count_leaves(walk: Walk, tally: Tally) -> bool:
    """Leave the result in the last state. False if the steps ran out."""
    plan, states, count = walk.plan, tally.states, 0
    for kind in range(len(plan.classes)):
        run = run_of(walk.arcs, plan.classes[kind].link_type, walk.candidates[plan.classes[kind].parent])
        for place in range(run.start, run.end):
            arc, offer = walk.arcs.ordered[place], tally.offers[count]
            vertex = walk.selection.candidates[walk.selection.arcs[arc].target].vertex
            if not walk.used[vertex]:
                offer.vertex, offer.kind, offer.next, offer.chance = (
                    vertex,
                    kind,
                    tally.latest[vertex],
                    walk.arcs.worths[arc].chance,
                )
                tally.latest[vertex], count = count, count + 1
    for state in range(plan.states):
        states[state].expected = states[state].possible = states[state].residue = state == 0
    walk.meter.steps += count + plan.states
    for number in range(count - 1, -1, -1):
        vertex = tally.offers[number].vertex
        if tally.latest[vertex] == number and not exhausted(walk.meter):
            _multiply(walk, tally, number)
        tally.latest[vertex] = -1
    return not exhausted(walk.meter)


@inline
def _multiply(walk: Walk, tally: Tally, last: int) -> None:
    """By the factor of one vertex, given its last offer."""
    for state in range(walk.plan.states - 1, 0, -1):
        number = last
        while number >= 0:
            offer = tally.offers[number]
            kind = walk.plan.classes[offer.kind]
            if len(walk.plan.classes) == 1 or np.uint32(state) // np.uint32(kind.stride) % np.uint32(kind.size + 1):
                _add(tally.states[state], tally.states[state - kind.stride], offer.chance, tally.modulus)
            number = offer.next
    walk.meter.steps += 1 + walk.plan.states // 2
