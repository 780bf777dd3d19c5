"""What `walk` knows of a partial placement, and how a variable is put on it and taken off."""

from __future__ import annotations

import numpy as np

from probmatch import limits
from probmatch.matching.occurrences.arcs import Arcs, make_arcs, run_of
from probmatch.matching.occurrences.plan import WalkPlan
from probmatch.matching.placements.selection import Selection, arc_between, domain_size
from probmatch.matching.probabilities.solver import Solver
from probmatch.native.jit import inline, routine
from probmatch.native.meter import Meter
from probmatch.native.spans import Span
from probmatch.native.structs import Byte, Int32, Struct

UNPLACED, BARE = -1, -2  # in place of a candidate
LACKING, OPEN = -1, -2  # in place of an arc


class Frame(Struct):
    """One decision, and what holds once it is made."""

    variable: Int32
    link: Int32  # by whose arcs it gets its candidates; -1 if it begins a piece
    cursor: Int32  # in `Arcs.ordered`, or among the candidates; at `end` it goes without
    end: Int32
    taken: Int32  # whether there is anything to take back
    missing: Int32  # pattern edges that the graph lacks
    plain: Int32  # whether all arcs so far are
    product: float  # of their chances
    unbroken: float  # the chance that no plain arc breaks a ban
    present: float  # bounds for whatever follows, if the link's edge is present
    absent: float  # and if it is not


class Decision(Struct):
    """About a link."""

    arc: Int32
    depth: Int32  # of the frame that made it


class Lookup(Struct):
    """For an incidence: which of the variable's candidates have an arc from that of the other end."""

    base: int  # plus a candidate, its place in `Walk.looked_up`
    origin: int  # the other end's candidate for which that was filled, or -1
    stamp: int


class Factor(Struct):
    group: int
    chance: float


class Walk(Struct):
    selection: Selection
    meter: Meter
    solver: Solver
    arcs: Arcs
    plan: WalkPlan
    depth: int  # frame 0 stands before any decision
    keys_left: int
    counting: bool  # whether the leaves that can be counted are left out
    cut: float  # placements that cannot be so probable are skipped
    clock: int  # the source of stamps
    frames: Span[Frame]
    lookups: Span[Lookup]
    looked_up: Span[int]  # stamp << 32 | arc
    decisions: Span[Decision]
    candidates: Span[Int32]  # by variable
    vertices: Span[Int32]  # likewise; -1 for none. They are the slots'
    places: Span[Int32]  # leaf -> where its arc is in `Arcs.ordered`
    used: Span[Byte]  # by vertex; all 0 between walks
    within: Span[float]  # a ladder of probabilities
    factors: Span[Factor]


def make_walk(selection: Selection, solver: Solver, vertices: int, pattern_edges: int) -> Walk:
    return Walk(
        selection=selection,
        meter=selection.meter,
        solver=solver,
        arcs=make_arcs(selection),
        frames=Frame.array(3 * pattern_edges + 2),
        lookups=Lookup.array(2 * pattern_edges),
        looked_up=np.zeros(len(selection.adjacencies), np.int64),
        decisions=Decision.array(pattern_edges),
        candidates=np.empty(2 * pattern_edges, np.int32),
        vertices=solver.terms.slots.vertices,
        places=np.empty(2 * pattern_edges, np.int32),
        used=np.zeros(vertices, np.uint8),
        within=np.empty(limits.DELTA + 1),
        factors=Factor.array(pattern_edges),
    )


@routine
def clear(walk: Walk) -> None:
    selection, count = walk.selection, 0
    for number in range(len(walk.plan.variables)):
        walk.candidates[number] = walk.vertices[number] = UNPLACED
        variable = selection.query.variables[number]
        for incidence in range(variable.first_link, variable.first_link + variable.links):
            walk.lookups[incidence].base, walk.lookups[incidence].origin = (
                count - selection.domain_starts[variable.domain],
                -1,
            )
            count += domain_size(selection, variable.domain)
    if walk.clock >> 30:  # before the stamps overflow
        for own in range(len(walk.looked_up)):
            walk.looked_up[own] = walk.clock = 0
    for link in range(len(walk.plan.links)):
        walk.decisions[link].arc = OPEN
    frame = walk.frames[0]
    frame.missing, frame.plain, frame.product, frame.unbroken = 0, 1, 1.0, 1.0
    walk.depth, walk.keys_left = 0, len(walk.plan.keys)


@inline
def _begin(walk: Walk, frame: Frame) -> None:
    before = walk.frames[walk.depth - 1]
    frame.missing, frame.plain, frame.product, frame.unbroken = (
        before.missing,
        before.plain,
        before.product,
        before.unbroken,
    )
    frame.taken = 1


@inline
def _find(walk: Walk, link_type: int, vertex: int, other: int) -> int:
    walk.meter.steps += 4
    arc = arc_between(walk.selection, link_type, vertex, other)
    return arc if arc >= 0 and walk.arcs.worths[arc].chance > 0 else LACKING


@inline
def _look_up(walk: Walk, frame: Frame, number: int, candidate: int) -> int:
    """The arc for an incidence of the frame's variable. A table pays if the frame has enough candidates left to try."""
    selection, incidence, lookup = walk.selection, walk.selection.query.incidences[number], walk.lookups[number]
    origin = walk.candidates[incidence.other]
    if lookup.origin != origin:
        run = run_of(walk.arcs, selection.query.link_types[incidence.link_type].reverse, origin)
        if run.end - run.start > 16 * (frame.end - frame.cursor) or walk.clock >> 30:
            return _find(walk, incidence.link_type, walk.vertices[frame.variable], walk.vertices[incidence.other])
        lookup.origin, lookup.stamp, walk.clock = origin, (walk.clock + 1) << 32, walk.clock + 1
        for own in range(run.start, run.end):
            walk.looked_up[lookup.base + selection.arcs[walk.arcs.ordered[own]].target] = (
                lookup.stamp + walk.arcs.ordered[own]
            )
        walk.meter.steps += (run.end - run.start) // 4
    found = walk.looked_up[lookup.base + candidate]
    return found - lookup.stamp if found >> 32 == lookup.stamp >> 32 else LACKING


@routine
def place(walk: Walk, frame: Frame, candidate: int, by_arc: int) -> bool:
    """Put the deepest frame's variable on a candidate, whose vertex is free. False if no match can come of that."""
    query, number, vertex = walk.selection.query, frame.variable, walk.selection.candidates[candidate].vertex
    variable = query.variables[number]
    _begin(walk, frame)
    walk.candidates[number], walk.vertices[number], walk.used[vertex] = candidate, vertex, 1
    walk.meter.steps += 1 + variable.links // 2
    walk.keys_left -= walk.plan.variables[number].is_key
    for incidence in range(variable.first_link, variable.first_link + variable.links):
        other, link = walk.vertices[query.incidences[incidence].other], walk.plan.link_of[incidence]
        if other < 0:
            continue
        arc = by_arc if link == frame.link else _look_up(walk, frame, incidence, candidate)
        if walk.decisions[link].arc == LACKING:
            if arc >= 0:
                return False  # the walk meets this placement by that arc
        elif not _decide(walk, frame, link, arc):
            return False
    for ban in range(variable.first_ban, variable.first_ban + variable.bans):
        other = walk.vertices[query.bans[ban].other]
        arc = _find(walk, query.bans[ban].link_type, vertex, other) if other >= 0 else LACKING
        if arc >= 0:
            worth = walk.arcs.worths[arc]
            if worth.plain and worth.chance >= 1:
                return False
            frame.plain &= worth.plain
            frame.unbroken *= 1 - worth.chance * worth.plain
    return True


@inline
def _decide(walk: Walk, frame: Frame, number: int, arc: int) -> bool:
    link, decision = walk.plan.links[number], walk.decisions[number]
    decision.arc, decision.depth = arc, walk.depth
    frame.missing += link.size - (walk.selection.arcs[arc].size if arc >= 0 else 0)
    if frame.missing > walk.selection.query.delta:
        return False
    if arc < 0:
        return _may_lose(walk, link.a) and _may_lose(walk, link.b)
    frame.plain &= walk.arcs.worths[arc].plain
    frame.product *= walk.arcs.worths[arc].chance
    return True


@inline
def _may_lose(walk: Walk, variable: int) -> bool:
    """A key needs an edge; and any other variable without one is met as bare."""
    return (walk.candidates[variable] < 0 and not walk.plan.variables[variable].is_key) or can_keep_an_edge(
        walk, variable
    )


@routine
def can_keep_an_edge(walk: Walk, number: int) -> bool:
    variable = walk.selection.query.variables[number]
    incidence, end = variable.first_link, variable.first_link + variable.links
    while incidence < end and walk.decisions[walk.plan.link_of[incidence]].arc == LACKING:
        incidence += 1
    return incidence < end


@routine
def go_without(walk: Walk, frame: Frame) -> bool:
    """Decide that the graph lacks the frame's link; or, if it has none, that its variable is bare."""
    _begin(walk, frame)
    if frame.link >= 0:
        return _decide(walk, frame, frame.link, LACKING)
    variable, alive = walk.selection.query.variables[frame.variable], not walk.plan.variables[frame.variable].is_key
    walk.candidates[frame.variable] = BARE
    for incidence in range(variable.first_link, variable.first_link + variable.links):
        if alive and walk.decisions[walk.plan.link_of[incidence]].arc == OPEN:
            alive = _decide(walk, frame, walk.plan.link_of[incidence], LACKING)
    return alive


@inline
def take_back(walk: Walk, frame: Frame) -> None:
    """Undo the deepest frame's decision, if it has made one."""
    if frame.taken:
        number, variable, frame.taken = frame.variable, walk.selection.query.variables[frame.variable], 0
        if walk.vertices[number] >= 0:
            walk.used[walk.vertices[number]] = 0
            walk.keys_left += walk.plan.variables[number].is_key
        walk.candidates[number] = walk.vertices[number] = UNPLACED
        for incidence in range(variable.first_link, variable.first_link + variable.links):
            decision = walk.decisions[walk.plan.link_of[incidence]]
            decision.arc = OPEN if decision.depth == walk.depth else decision.arc


@routine
def retreat(walk: Walk, depth: int) -> None:
    while walk.depth > depth:
        take_back(walk, walk.frames[walk.depth])
        walk.depth -= 1
