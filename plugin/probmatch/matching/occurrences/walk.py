"""A search that meets each placement once, the strong edges first, and leaves a branch that cannot be probable enough.

It decides one leg at a time, from a placed variable to one that is not: either that takes one of the arcs, or the graph
lacks the leg wherever that variable goes later. So a placement that lacks edges is reached along those that it has.
Only when no leg is left to follow does a variable try all its candidates, or stay bare.
"""

from __future__ import annotations

from probmatch.matching.occurrences.arcs import run_of
from probmatch.matching.occurrences.state import (
    OPEN,
    UNPLACED,
    Frame,
    Walk,
    can_keep_an_edge,
    go_without,
    place,
    take_back,
)
from probmatch.matching.occurrences.worth import bound
from probmatch.native.jit import inline, routine
from probmatch.native.meter import exhausted

PLACED, FINISHED, EXHAUSTED = range(3)


@routine
def advance(walk: Walk, floor: int, until_keys: bool) -> int:
    """Go on to the next complete placement, or the next of the keys, without changing the frames before `floor`."""
    while walk.depth >= floor:
        frame = walk.frames[walk.depth]
        take_back(walk, frame)
        walk.meter.steps += 1
        if exhausted(walk.meter):
            return EXHAUSTED
        if frame.cursor > frame.end:
            walk.depth -= 1
        elif _try_next(walk, frame) and _is_promising(walk, frame):
            done = (until_keys and walk.keys_left == 0) or not descend(walk)
            if done:
                return PLACED
    return FINISHED


@inline
def _try_next(walk: Walk, frame: Frame) -> bool:
    candidate, arc = frame.cursor, -1
    frame.cursor += 1
    if candidate == frame.end:
        return walk.selection.query.delta > 0 and go_without(walk, frame)
    if frame.leg >= 0:
        arc, walk.places[frame.variable] = walk.arcs.ordered[candidate], candidate
        candidate, chance = walk.selection.arcs[arc].target, walk.arcs.worths[arc].chance
        if chance * frame.present + (1 - chance) * frame.absent < walk.cut:
            frame.cursor = frame.end  # the rest are weaker
            return False
    vertex, step = walk.selection.candidates[candidate].vertex, walk.course.steps[frame.variable]
    higher = walk.selection.graph.edge_starts[vertex + 1] - walk.selection.graph.edge_starts[vertex]
    if higher + walk.selection.query.delta < step.above:
        return False
    for number in range(step.first_rule, step.first_rule + step.rules):
        other = walk.vertices[walk.course.rules[number].other]
        if other >= 0 and (vertex - other) * walk.course.rules[number].sign < 0:
            return False
    return not walk.used[vertex] and place(walk, frame, candidate, arc)


@inline
def _is_promising(walk: Walk, frame: Frame) -> bool:
    """A row of some variables gathers many placements, however weak each is: only its own edges bound it."""
    if walk.cut == 0 or not (walk.course.whole or walk.course.steps[frame.variable].key):
        return True
    return bound(walk, True, -1) * (frame.unbroken if walk.course.whole else 1.0) >= walk.cut


@routine
def descend(walk: Walk) -> bool:
    """Open a frame for the next decision. False if none is left."""
    course, frame, lowest = walk.course, walk.frames[walk.depth + 1], 1 << 62
    frame.leg, frame.taken, frame.present, frame.absent = -1, 0, 1.0, 1.0
    for number in range(len(course.legs)):
        leg = course.legs[number]
        a, b = walk.candidates[leg.a], walk.candidates[leg.b]
        if walk.decisions[number].arc != OPEN or max(a, b) < 0 or (walk.counting and course.steps[leg.b].counted):
            continue
        variable = leg.b if a >= 0 else leg.a
        run = run_of(walk.arcs, leg.from_a, a) if a >= 0 else run_of(walk.arcs, leg.from_b, b)
        urgency = (course.steps[variable].rank << 32) + run.end - run.start
        if urgency < lowest:
            frame.variable, frame.leg, frame.cursor, frame.end, lowest = variable, number, run.start, run.end, urgency
    walk.meter.steps += len(course.legs) // 4
    if frame.leg >= 0:
        _follow_leg(walk, frame)
    elif not _begin_piece(walk, frame):
        return False
    walk.depth += 1
    return True


@inline
def _follow_leg(walk: Walk, frame: Frame) -> None:
    delta, elder = walk.selection.query.delta, walk.course.steps[frame.variable].elder
    if elder >= 0:
        frame.cursor = walk.places[elder] + 1
    if walk.cut > 0 and walk.course.legs[frame.leg].keyed:
        frame.absent = 1.0 * (delta > 0)
        if walk.arcs.independent:
            frame.present = bound(walk, True, frame.leg)
            frame.absent = walk.within[delta - 1] if delta else 0.0


@inline
def _begin_piece(walk: Walk, frame: Frame) -> bool:
    selection = walk.selection
    for rank in range(len(walk.course.order)):
        variable = walk.course.order[rank]
        if walk.candidates[variable] == UNPLACED and not (walk.counting and walk.course.steps[variable].counted):
            domain = selection.query.variables[variable].domain
            frame.variable, frame.cursor, frame.end = (
                variable,
                selection.domain_starts[domain],
                selection.domain_starts[domain + 1],
            )
            if (selection.query.connected and walk.depth > 0) or not can_keep_an_edge(walk, variable):
                frame.cursor = frame.end
            return True
    return False
