"""The worlds in which a part joins two vertices.

A shortest walk is a simple path, so a sweep settles any path whose lengths begin at 1. With a higher lower limit it
settles the worlds in which the shortest walk is long enough. The others need a *detour*, as a cycle does: each simple
way to begin with all but one of the least edges is tried, and a sweep that avoids that beginning does the rest.
"""

from __future__ import annotations

from probmatch.matching.graphs.sampler import Worlds
from probmatch.matching.paths.adjacency import exits_between
from probmatch.matching.paths.distances import Distances, is_within, measure_from
from probmatch.matching.paths.planning.query import ENDLESS, NONE, Part
from probmatch.matching.paths.sampling.sweep import Reach, Sweeper, clear, enter, sweep
from probmatch.matching.paths.scene import SAMPLED, Scene, breaks_open_ban, candidate, fits, worlds_with
from probmatch.native.bits import any_of, repeated
from probmatch.native.jit import inline, routine
from probmatch.native.meter import exhausted
from probmatch.native.spans import Span
from probmatch.native.structs import Struct


class Joiner(Struct):
    scene: Scene
    sweeper: Sweeper
    reaches: Span[Reach]  # 2 * path -> what is within its most edges; plus 1 -> what is within fewer than its least
    distances: Span[Distances]  # 2 * path -> from its source's vertex; plus 1 -> backwards from its target's
    filled: Span[Worlds]  # set of parallel pattern edges -> the worlds in which they can take distinct edges
    # Of a detour: what its sweep reaches, and for each vertex of its beginning its next exit and its worlds.
    rest: Reach
    vertices: Span[int]
    cursors: Span[int]
    worlds: Span[Worlds]


@routine
def worlds_with_edges(joiner: Joiner, first_check: int, near_vertex: int, far_vertex: int) -> Worlds:
    """The worlds in which the edges of a check, and of those that go together with it, are there."""
    scene = joiner.scene
    checks, filled = scene.query.checks, joiner.filled
    together = checks[first_check].together
    whole = (1 << together) - 1
    filled[0] = repeated(-1)
    for subset in range(1, whole + 1):
        filled[subset] = repeated(0)
    first, end = exits_between(scene.adjacency, near_vertex, far_vertex)
    for place in range(first, end):
        leaving = scene.adjacency.exits[place]
        for subset in range(whole, 0, -1):  # downwards, so that the edge is taken once
            for strand in range(together):
                check = checks[first_check + strand]
                part = scene.query.parts[check.part]
                if subset >> strand & 1 and fits(scene, part, int(part.source != check.near), leaving):
                    filled[subset] |= filled[subset ^ (1 << strand)] & worlds_with(scene, leaving.edge)
    scene.meter.steps += 4 + (end - first) * whole
    return filled[whole]


@routine
def worlds_with_exit(joiner: Joiner, ban: Part, vertex: int, among: Worlds) -> Worlds:
    """Those of `among` in which the vertex has an edge that the open ban forbids."""
    scene = joiner.scene
    found = repeated(0)
    place = scene.adjacency.starts[vertex]
    while place < scene.adjacency.starts[vertex + 1] and any_of(among & ~found):
        leaving = scene.adjacency.exits[place]
        if breaks_open_ban(scene, ban, vertex, leaving):
            found |= among & worlds_with(scene, leaving.edge)
        scene.meter.steps += 2
        place += 1
    return found


@inline
def reach_of(joiner: Joiner, part: Part, backwards: int, start: int, among: Worlds) -> Reach:
    """What lies within the path's most edges. It is right in these worlds at least."""
    return _swept(joiner, joiner.reaches[2 * part.path], part, backwards, start, among, part.most)


@inline
def worlds_with_path(
    joiner: Joiner, part: Part, backwards: int, start: int, end: int, among: Worlds, later: Worlds
) -> Worlds:
    """Those of `among` in which the path leads from start to end. `later` has all that may be asked of this start."""
    if start == end:
        return _worlds_with_cycle(joiner, part, start, among)
    worlds = among & reach_of(joiner, part, backwards, start, later).worlds[end]
    if part.least == 1 or not any_of(worlds):
        return worlds
    close = _swept(joiner, joiner.reaches[2 * part.path + 1], part, backwards, start, later, part.least - 1)
    too_close = worlds & close.worlds[end]
    return (worlds & ~too_close) | _worlds_with_detour(joiner, part, 1 - backwards, end, start, too_close)


@routine
def _swept(joiner: Joiner, reach: Reach, part: Part, backwards: int, start: int, among: Worlds, levels: int) -> Reach:
    """The reach, which is swept anew unless it still serves."""
    scene = joiner.scene
    is_of_these_worlds = reach.epoch == scene.epoch and reach.floor <= scene.floor
    is_from_here = reach.start == start and reach.backwards == backwards
    if is_of_these_worlds and is_from_here and not any_of(among & ~reach.worlds[start]):
        return reach
    far_candidates = scene.candidates[part.source if backwards else part.target]
    has_goal = far_candidates.count == 1 and scene.floor == SAMPLED
    _aim(joiner, part, backwards, candidate(far_candidates, 0) if has_goal else NONE)
    clear(reach)
    sweep(joiner.sweeper, reach, part, backwards, start, among, levels)
    reach.start = NONE if exhausted(scene.meter) else start
    reach.backwards = backwards
    reach.epoch = scene.epoch
    reach.floor = scene.floor
    return reach


@routine
def _aim(joiner: Joiner, part: Part, backwards: int, goal: int) -> None:
    sweeper = joiner.sweeper
    sweeper.goal = goal
    sweeper.barred_edge = NONE
    sweeper.is_guided = goal != NONE and part.most < ENDLESS
    if sweeper.is_guided:
        sweeper.to_goal = joiner.distances[2 * part.path + 1 - backwards]
        measure_from(joiner.scene, sweeper.to_goal, part, 1 - backwards, goal)


@routine
def _worlds_with_cycle(joiner: Joiner, part: Part, vertex: int, among: Worlds) -> Worlds:
    scene = joiner.scene
    looped = repeated(0)
    if part.least == 1 and scene.query.loops:
        first, end = exits_between(scene.adjacency, vertex, vertex)
        for place in range(first, end):
            leaving = scene.adjacency.exits[place]
            if fits(scene, part, 0, leaving):
                looped |= among & worlds_with(scene, leaving.edge)
    if part.most == 1:
        return looped
    return looped | _worlds_with_detour(joiner, part, 0, vertex, vertex, among & ~looped)


@routine
def _worlds_with_detour(joiner: Joiner, part: Part, backwards: int, start: int, goal: int, among: Worlds) -> Worlds:
    """Those in which a simple path of at least two edges, and of fitting length, leads from the start to the goal."""
    scene, sweeper = joiner.scene, joiner.sweeper
    adjacency = scene.adjacency
    found = repeated(0)
    if not any_of(among):
        return found
    _aim(joiner, part, backwards, goal)
    beginning = max(part.least - 1, 1)  # edges
    depth = 0
    joiner.vertices[0] = start
    joiner.cursors[0] = adjacency.starts[start]
    joiner.worlds[0] = among
    while depth >= 0 and not exhausted(scene.meter):
        scene.meter.steps += 2
        worlds = joiner.worlds[depth] & ~found
        if joiner.cursors[depth] == adjacency.starts[joiner.vertices[depth] + 1] or not any_of(worlds):
            depth -= 1
            continue
        leaving = adjacency.exits[joiner.cursors[depth]]
        joiner.cursors[depth] += 1
        if sweeper.is_guided and not is_within(sweeper.to_goal, leaving.end, part.most - depth - 1):
            continue
        if leaving.end == goal or _is_passed(joiner, depth, leaving.end) or not fits(scene, part, backwards, leaving):
            continue
        worlds &= worlds_with(scene, leaving.edge)
        if depth + 1 < beginning:
            depth += 1
            joiner.vertices[depth] = leaving.end
            joiner.cursors[depth] = adjacency.starts[leaving.end]
            joiner.worlds[depth] = worlds
        elif any_of(worlds):
            _bar_beginning(joiner, depth, goal)
            sweeper.barred_edge = leaving.edge  # a cycle must not come back by the edge on which it left
            sweep(sweeper, joiner.rest, part, backwards, leaving.end, worlds, part.most - beginning)
            found |= joiner.rest.worlds[goal]
    return found


@inline
def _is_passed(joiner: Joiner, depth: int, vertex: int) -> bool:
    is_passed = False
    for earlier in range(depth + 1):
        is_passed |= joiner.vertices[earlier] == vertex
    return is_passed


@inline
def _bar_beginning(joiner: Joiner, depth: int, goal: int) -> None:
    clear(joiner.rest)
    for earlier in range(depth + 1):
        if joiner.vertices[earlier] != goal:
            enter(joiner.rest, joiner.vertices[earlier], repeated(-1))
