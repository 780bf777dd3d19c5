"""One search by breadth for 512 worlds and for every target: reached[v] |= frontier[u] & worlds[edge], level by level.

An edge's worlds are drawn only if some world could gain by it. Where few worlds stand at a vertex and its edges are
faint, nearly all of those draws would come out absent. If nothing else looks at these worlds, the sweep then jumps from
one present edge to the next by geometric gaps. That is sound because a sweep heeds each edge once in each world.
"""

from __future__ import annotations

import math

from probmatch.matching.graphs.sampler import Worlds
from probmatch.matching.paths.distances import Distances, is_within
from probmatch.matching.paths.planning.query import ENDLESS, NONE, Part
from probmatch.matching.paths.scene import Scene, fits, worlds_with
from probmatch.native.bits import any_of, first_of, only, repeated, size_of
from probmatch.native.hashing import GOLDEN, uniform
from probmatch.native.jit import inline, routine
from probmatch.native.meter import exhausted
from probmatch.native.spans import Span
from probmatch.native.structs import Float32, Int32, Struct

# So many jumps take about as long as looking at an edge whose worlds are drawn, and as drawing them.
_JUMPS_FOR_A_LOOK = 0.25
_JUMPS_FOR_A_DRAW = 2.0
_JUMP_STEPS = 6


class Reach(Struct):
    """The vertices that a sweep has come to, each with the worlds in which it did."""

    start: int  # NONE unless it is complete; this and the next three say what it was swept for
    backwards: int
    epoch: int
    floor: float
    count: int
    vertices: Span[Int32]
    worlds: Span[Worlds]  # by vertex; empty for those that are not listed


class Sweeper(Struct):
    scene: Scene
    is_alone: bool  # whether nothing but one sweep looks at the worlds
    counter: int  # the state of the random numbers for jumps
    # The next four are set by the caller.
    goal: int  # the only vertex that matters, or NONE; a world is left as soon as it has come there
    is_guided: bool  # whether to pass over the vertices that are too far from the goal
    to_goal: Distances
    barred_edge: int  # or NONE
    # The rest is in two halves, for the level at hand and the next. Without a limit on levels, `fresh` uses only one.
    half: int  # their length
    next_queue: int  # where the next level's half of `queue` ends
    next_fresh: int  # where its half of `fresh` begins, or NONE if there is no such level
    queue: Span[Int32]
    fresh: Span[Worlds]  # vertex -> the worlds that have come to it and not gone on yet
    jumped: Span[Float32]  # vertex -> what its jumps have cost beyond looks, for each of its edges
    lanes: Span[Int32]


@routine
def clear(reach: Reach) -> None:
    for place in range(reach.count):
        reach.worlds[reach.vertices[place]] = repeated(0)
    reach.count = 0
    reach.start = NONE


@inline
def enter(reach: Reach, vertex: int, worlds: Worlds) -> None:
    """Add a vertex that is not listed. A sweep does not pass through it in these worlds."""
    reach.vertices[reach.count] = vertex
    reach.count += 1
    reach.worlds[vertex] = worlds


@routine
def sweep(sweeper: Sweeper, reach: Reach, part: Part, backwards: int, start: int, among: Worlds, levels: int) -> None:
    """Add to the reach what lies within so many edges of the start, in these worlds. The steps may end it early."""
    meter = sweeper.scene.meter
    half = sweeper.half
    enter(reach, start, among)
    sweeper.jumped[start] = 0
    sweeper.queue[0] = start
    sweeper.fresh[start] = among
    queue_start, queue_end, fresh_start = 0, 1, 0
    edges_left = levels
    while queue_start < queue_end:
        edges_left -= 1
        next_start = half - queue_start
        sweeper.next_queue = next_start
        sweeper.next_fresh = 0 if levels > ENDLESS // 2 else half - fresh_start
        if edges_left == 0:
            sweeper.next_fresh = NONE
        for place in range(queue_start, queue_end):
            vertex = sweeper.queue[place]
            worlds = sweeper.fresh[fresh_start + vertex]
            sweeper.fresh[fresh_start + vertex] = repeated(0)
            if sweeper.goal != NONE:
                worlds &= ~reach.worlds[sweeper.goal]
            if not any_of(worlds) or exhausted(meter):
                continue
            if sweeper.is_alone and _is_worth_jumping(sweeper, vertex, worlds):
                _jump_on(sweeper, reach, part, backwards, vertex, worlds, edges_left)
            else:
                _go_on(sweeper, reach, part, backwards, vertex, worlds, edges_left)
        queue_start, queue_end, fresh_start = next_start, sweeper.next_queue, sweeper.next_fresh


@inline
def _go_on(
    sweeper: Sweeper, reach: Reach, part: Part, backwards: int, vertex: int, worlds: Worlds, edges_left: int
) -> None:
    scene = sweeper.scene
    exits, reached = scene.adjacency.exits, reach.worlds
    first, end = scene.adjacency.starts[vertex], scene.adjacency.starts[vertex + 1]
    for place in range(first, end):
        leaving = exits[place]
        gaining = worlds & ~reached[leaving.end]
        if any_of(gaining) and _may_take(sweeper, part, backwards, place, edges_left):
            _arrive(sweeper, reach, leaving.end, gaining & worlds_with(scene, leaving.edge))
    scene.meter.steps += 4 + end - first


@inline
def _may_take(sweeper: Sweeper, part: Part, backwards: int, place: int, edges_left: int) -> bool:
    leaving = sweeper.scene.adjacency.exits[place]
    if sweeper.is_guided and not is_within(sweeper.to_goal, leaving.end, edges_left):
        return False
    return leaving.edge != sweeper.barred_edge and fits(sweeper.scene, part, backwards, leaving)


@inline
def _arrive(sweeper: Sweeper, reach: Reach, vertex: int, worlds: Worlds) -> None:
    """These worlds, if any, have not been at the vertex before."""
    if not any_of(worlds):
        return
    if any_of(reach.worlds[vertex]):
        reach.worlds[vertex] |= worlds
    else:
        enter(reach, vertex, worlds)
        sweeper.jumped[vertex] = 0
    if sweeper.next_fresh == NONE:
        return
    waiting = sweeper.fresh[sweeper.next_fresh + vertex]
    sweeper.fresh[sweeper.next_fresh + vertex] = waiting | worlds
    if not any_of(waiting):
        sweeper.queue[sweeper.next_queue] = vertex
        sweeper.next_queue += 1


@inline
def _is_worth_jumping(sweeper: Sweeper, vertex: int, worlds: Worlds) -> bool:
    """Draws serve all later visits too, so they are made once the jumps have cost as much."""
    peak = sweeper.scene.adjacency.peaks[vertex]
    if peak > _JUMPS_FOR_A_LOOK:
        return False
    excess = peak * size_of(worlds) - _JUMPS_FOR_A_LOOK
    if excess <= 0:
        return True
    sweeper.jumped[vertex] += excess
    return sweeper.jumped[vertex] < _JUMPS_FOR_A_DRAW


@routine
def _jump_on(
    sweeper: Sweeper, reach: Reach, part: Part, backwards: int, vertex: int, worlds: Worlds, edges_left: int
) -> None:
    """Land on each pair of an exit and a world with the vertex's peak chance, and then thin that to the edge's own."""
    scene = sweeper.scene
    adjacency = scene.adjacency
    lane_count = 0
    while any_of(worlds):
        sweeper.lanes[lane_count] = first_of(worlds)
        worlds ^= only(sweeper.lanes[lane_count])
        lane_count += 1
    peak = adjacency.peaks[vertex]
    log_of_missing = math.log1p(-peak)
    pairs = lane_count * (adjacency.starts[vertex + 1] - adjacency.starts[vertex])
    scene.sampler.uncertain += 1
    scene.meter.steps += _JUMP_STEPS + lane_count
    pair = -1
    while True:
        gap = math.log(1 - _next_uniform(sweeper)) / log_of_missing
        if not gap < pairs - 1 - pair:  # at a vertex with no edges the gap is no number
            return
        pair += 1 + int(gap)
        scene.meter.steps += _JUMP_STEPS
        place = adjacency.starts[vertex] + pair // lane_count
        leaving = adjacency.exits[place]
        is_present = _next_uniform(sweeper) * peak < scene.graph.probabilities[leaving.edge]
        if is_present and _may_take(sweeper, part, backwards, place, edges_left):
            world = only(sweeper.lanes[pair % lane_count])
            _arrive(sweeper, reach, leaving.end, world & ~reach.worlds[leaving.end])


@inline
def _next_uniform(sweeper: Sweeper) -> float:
    sweeper.counter += GOLDEN
    return uniform(sweeper.counter)
