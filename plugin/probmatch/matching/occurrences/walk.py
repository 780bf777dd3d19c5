"""A search that meets each placement once, the strong edges first, and leaves a branch that cannot be probable enough.

It decides one link at a time, from a placed variable to one that is not: either that takes one of the arcs, or the
graph lacks the link wherever that variable goes later. So a placement that lacks edges is reached along those that it
has. Only when no link is left to follow does a variable try all its candidates, or stay bare.
"""

from __future__ import annotations

from probmatch.matching.occurrences.arcs import run_of
from probmatch.matching.occurrences.probability import bound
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
    if frame.link >= 0:
        arc, walk.places[frame.variable] = walk.arcs.ordered[candidate], candidate
        candidate, chance = walk.selection.arcs[arc].target, walk.arcs.worths[arc].chance
        if chance * frame.present + (1 - chance) * frame.absent < walk.cut:
            frame.cursor = frame.end  # the rest are weaker
            return False
    vertex, step = walk.selection.candidates[candidate].vertex, walk.plan.variables[frame.variable]
    higher = walk.selection.graph.edge_starts[vertex + 1] - walk.selection.graph.edge_starts[vertex]
    if higher + walk.selection.query.delta < step.higher_neighbours:
        return False
    for number in range(step.first_ordering, step.first_ordering + step.orderings):
        other = walk.vertices[walk.plan.orderings[number].other]
        if other >= 0 and (vertex - other) * walk.plan.orderings[number].sign < 0:
            return False
    return not walk.used[vertex] and place(walk, frame, candidate, arc)


@inline
def _is_promising(walk: Walk, frame: Frame) -> bool:
    """A row of some variables gathers many placements, however weak each is: only its own edges bound it."""
    if walk.cut == 0 or not (walk.plan.all_keys or walk.plan.variables[frame.variable].is_key):
        return True
    return bound(walk, True, -1) * (frame.unbroken if walk.plan.all_keys else 1.0) >= walk.cut


@routine
def descend(walk: Walk) -> bool:
    """Open a frame for the next decision. False if none is left."""
    plan, frame, lowest = walk.plan, walk.frames[walk.depth + 1], 1 << 62
    frame.link, frame.taken, frame.present, frame.absent = -1, 0, 1.0, 1.0
    for number in range(len(plan.links)):
        link = plan.links[number]
        a, b = walk.candidates[link.a], walk.candidates[link.b]
        if walk.decisions[number].arc != OPEN or max(a, b) < 0 or (walk.counting and plan.variables[link.b].countable):
            continue
        variable = link.b if a >= 0 else link.a
        run = run_of(walk.arcs, link.from_a, a) if a >= 0 else run_of(walk.arcs, link.from_b, b)
        urgency = (plan.variables[variable].rank << 32) + run.end - run.start
        if urgency < lowest:
            frame.variable, frame.link, frame.cursor, frame.end, lowest = variable, number, run.start, run.end, urgency
    walk.meter.steps += len(plan.links) // 4
    if frame.link >= 0:
        _follow_link(walk, frame)
    elif not _begin_piece(walk, frame):
        return False
    walk.depth += 1
    return True


@inline
def _follow_link(walk: Walk, frame: Frame) -> None:
    delta, previous_sibling = walk.selection.query.delta, walk.plan.variables[frame.variable].previous_sibling
    if previous_sibling >= 0:
        frame.cursor = walk.places[previous_sibling] + 1
    if walk.cut > 0 and walk.plan.links[frame.link].keyed:
        frame.absent = 1.0 * (delta > 0)
        if walk.arcs.independent:
            frame.present = bound(walk, True, frame.link)
            frame.absent = walk.within[delta - 1] if delta else 0.0


@inline
def _begin_piece(walk: Walk, frame: Frame) -> bool:
    selection = walk.selection
    for rank in range(len(walk.plan.order)):
        variable = walk.plan.order[rank]
        if walk.candidates[variable] == UNPLACED and not (walk.counting and walk.plan.variables[variable].countable):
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
