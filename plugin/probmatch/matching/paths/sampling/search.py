"""Place the variables one after another, and carry along the worlds in which the placement so far holds.

A path keeps the sweep from one vertex only, that of its earlier variable. So the memory follows the number of vertices,
and never that of their pairs.
"""

from __future__ import annotations

from probmatch.matching.graphs.sampler import Worlds
from probmatch.matching.paths.joins.choosing import Chooser, worlds_with_a_choice
from probmatch.matching.paths.joins.deciding import is_met
from probmatch.matching.paths.planning.query import (
    HAS_CHOICE,
    HAS_EDGES,
    HAS_PATH,
    IS_ABOVE,
    IS_BELOW,
    LACKS_EXITS,
    MEETS_JOIN,
    NONE,
    Level,
)
from probmatch.matching.paths.sampling.joining import (
    Joiner,
    reach_of,
    worlds_with_edges,
    worlds_with_exit,
    worlds_with_path,
)
from probmatch.matching.paths.sampling.rows import RowTable, add_row, find_row
from probmatch.matching.paths.scene import CERTAIN, SAMPLED, Scene, candidate, fits, suits
from probmatch.native.bits import any_of, repeated
from probmatch.native.jit import inline, routine
from probmatch.native.meter import exhausted
from probmatch.native.spans import Span
from probmatch.native.structs import Int32, Struct

# How a search stops: at a placement, at its end, out of steps, or at a row for which the table has no room.
PLACED, FINISHED, EXHAUSTED, FULL = range(4)
# Where a level's vertices come from.
_PIN, _CANDIDATES, _EXITS, _REACH = range(4)


class Offer(Struct):
    """The vertices that a level has yet to try."""

    origin: int
    cursor: int
    end: int
    last: int  # the vertex that was offered last; parallel edges would offer it again


class PathSearch(Struct):
    scene: Scene
    joiner: Joiner
    chooser: Chooser
    table: RowTable
    plan: int  # the number of the one at hand
    depth: int  # the level at hand, or -1 between plans
    row: int  # of the keys, once they are placed
    offers: Span[Offer]  # by depth
    holding: Span[Worlds]  # depth -> the worlds in which the levels before it hold
    depths: Span[Int32]  # variable -> its level's depth
    vertices: Span[Int32]  # variable -> its vertex, or NONE if the plan leaves it bare
    key_vertices: Span[Int32]


@inline
def restart(search: PathSearch) -> None:
    search.plan = -1
    search.depth = -1
    search.row = 0


@inline
def placed_worlds(search: PathSearch) -> Worlds:
    """After PLACED: the worlds in which the placement holds, less those that its row has already."""
    return search.holding[search.depth + 1]


@routine
def advance(search: PathSearch) -> int:
    """Go on to the next placement that holds in some world which its row does not have yet."""
    scene, table = search.scene, search.table
    query = scene.query
    while search.depth >= 0 or _begin_next_plan(search):
        scene.meter.steps += 4
        if exhausted(scene.meter):
            return EXHAUSTED
        plan = query.plans[search.plan]
        depth = search.depth
        level = query.levels[plan.first_level + depth]
        worlds = search.holding[depth]
        if depth >= plan.row_depth:
            worlds &= ~table.worlds[search.row]
        vertex = _next_vertex(search, level) if any_of(worlds) else NONE
        if vertex == NONE:
            search.depth -= 1
            continue
        if _is_taken(search, plan.first_level, vertex) or not suits(scene, level.variable, vertex):
            continue
        search.vertices[level.variable] = vertex
        if depth + 1 == plan.row_depth:
            worlds &= _worlds_wanted_for_row(search)
        worlds = _checked(search, level, worlds)
        if not any_of(worlds):
            continue
        if exhausted(scene.meter):  # a sweep that was cut short may have missed a forbidden path
            return EXHAUSTED
        if search.row == NONE and depth + 1 == plan.row_depth:
            search.row = add_row(table, search.key_vertices)
            if search.row == NONE:
                return FULL
        search.holding[depth + 1] = worlds
        if depth + 1 == plan.depth:
            return PLACED
        search.depth += 1
        _open_offer(search, query.levels[plan.first_level + search.depth])
    return EXHAUSTED if exhausted(scene.meter) else FINISHED


@routine
def _begin_next_plan(search: PathSearch) -> bool:
    """Returns whether there is one. A plan is passed over if one of its variables has no candidate."""
    scene = search.scene
    query = scene.query
    while search.plan + 1 < len(query.plans):
        search.plan += 1
        plan = query.plans[search.plan]
        for variable in range(len(query.variables)):
            search.vertices[variable] = NONE
        has_candidates = True
        for depth in range(plan.depth):
            variable = query.levels[plan.first_level + depth].variable
            search.depths[variable] = depth
            has_candidates &= scene.candidates[variable].count > 0
        scene.meter.steps += plan.depth
        if has_candidates:
            search.depth = 0
            search.holding[0] = repeated(-1)
            _open_offer(search, query.levels[plan.first_level])
            return True
    return False


@routine
def _open_offer(search: PathSearch, level: Level) -> None:
    scene = search.scene
    offer = search.offers[search.depth]
    candidates = scene.candidates[level.variable]
    offer.cursor = 0
    offer.last = NONE
    if candidates.pin != NONE:
        offer.origin = _PIN
        offer.end = 1
        return
    if level.lead == NONE or candidates.count == 1:
        offer.origin = _CANDIDATES
        offer.end = candidates.count
        return
    lead = scene.query.checks[level.lead]
    part = scene.query.parts[lead.part]
    near_vertex = search.vertices[lead.near]
    if lead.kind == HAS_EDGES:
        offer.origin = _EXITS
        offer.cursor = scene.adjacency.starts[near_vertex]
        offer.end = scene.adjacency.starts[near_vertex + 1]
    else:
        later = search.holding[search.depths[lead.near] + 1]
        offer.origin = _REACH
        offer.end = reach_of(search.joiner, part, int(part.source != lead.near), near_vertex, later).count


@inline
def _next_vertex(search: PathSearch, level: Level) -> int:
    """The next that the level's offer has, or NONE."""
    scene = search.scene
    offer = search.offers[search.depth]
    while offer.cursor < offer.end:
        place = offer.cursor
        offer.cursor += 1
        if offer.origin == _PIN:
            return scene.candidates[level.variable].pin
        if offer.origin == _CANDIDATES:
            return candidate(scene.candidates[level.variable], place)
        lead = scene.query.checks[level.lead]
        part = scene.query.parts[lead.part]
        if offer.origin == _REACH:
            return search.joiner.reaches[2 * part.path].vertices[place]
        leaving = scene.adjacency.exits[place]
        scene.meter.steps += 1
        if leaving.end != offer.last and fits(scene, part, int(part.source != lead.near), leaving):
            offer.last = leaving.end
            return leaving.end
    return NONE


@inline
def _is_taken(search: PathSearch, first_level: int, vertex: int) -> bool:
    is_taken = False
    for depth in range(search.depth):
        is_taken |= search.vertices[search.scene.query.levels[first_level + depth].variable] == vertex
    search.scene.meter.steps += search.depth >> 2
    return is_taken


@inline
def _worlds_wanted_for_row(search: PathSearch) -> Worlds:
    """Look up the row of the keys, which have just been placed."""
    keys = search.scene.query.keys
    for key in range(len(keys)):
        search.key_vertices[key] = search.vertices[keys[key]]
    search.row = find_row(search.table, search.key_vertices)
    if search.row == NONE:
        return repeated(-int(search.table.may_grow))
    return ~search.table.worlds[search.row]


@inline
def _checked(search: PathSearch, level: Level, worlds: Worlds) -> Worlds:
    """Those of the worlds that pass the level's checks. Unless they are sampled, only certain edges break a ban."""
    scene = search.scene
    floor = scene.floor
    vertex = search.vertices[level.variable]
    number = level.first_check
    while number < level.end_check and any_of(worlds):
        check = scene.query.checks[number]
        if check.kind == IS_ABOVE or check.kind == IS_BELOW:
            is_above = vertex > search.vertices[check.near]
            worlds &= repeated(-int(is_above == (check.kind == IS_ABOVE)))
        elif check.kind == MEETS_JOIN:
            worlds &= repeated(-int(is_met(search.chooser.decider, check.part)))
        elif check.kind == HAS_CHOICE:
            worlds = worlds_with_a_choice(search.chooser, scene.query.edge_choices[check.part], worlds)
        elif check.kind == HAS_EDGES or check.kind == HAS_PATH:
            worlds &= _joined(search, number, vertex, worlds)
        else:
            scene.floor = SAMPLED if floor == SAMPLED else CERTAIN
            worlds &= ~_joined(search, number, vertex, worlds)
            scene.floor = floor
        number += check.together
    return worlds


@routine
def _joined(search: PathSearch, number: int, vertex: int, among: Worlds) -> Worlds:
    """The worlds in which the part of a check is there, between this vertex and that of its near variable."""
    query = search.scene.query
    check = query.checks[number]
    part = query.parts[check.part]
    near_vertex = search.vertices[check.near]
    if check.kind == LACKS_EXITS:
        return worlds_with_exit(search.joiner, part, vertex, among)
    if part.path == NONE:
        return worlds_with_edges(search.joiner, number, near_vertex, vertex)
    later = search.holding[search.depths[check.near] + 1]
    return worlds_with_path(search.joiner, part, int(part.source != check.near), near_vertex, vertex, among, later)
