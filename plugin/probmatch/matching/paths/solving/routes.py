"""List the *routes* of a path between two vertices: the simple paths of the graph that fit it.

It is a search by depth that keeps within the path's length of its goal. As in Johnson's algorithm for circuits (SIAM J.
Comput. 1975), a vertex from which nothing led to the goal stays blocked until the vertex in its way has been left. So a
dense corner with one way out costs its size, and not the number of its paths.
"""

from __future__ import annotations

from probmatch.matching.graphs.inference import times
from probmatch.matching.graphs.view import node_of
from probmatch.matching.paths.distances import Distances, is_within, measure_from
from probmatch.matching.paths.planning.query import Part
from probmatch.matching.paths.scene import Scene, fits
from probmatch.native.jit import inline, routine
from probmatch.native.meter import exhausted
from probmatch.native.spans import Span
from probmatch.native.structs import Byte, Int32, Struct

NO_MORE, OUT_OF_STEPS = 0, -1  # in place of a route's length


class Stop(Struct):
    """A vertex of the route at hand."""

    vertex: Int32
    edge: Int32  # by which the route goes on
    cursor: int  # its next exit
    first_blocked: Int32  # its place in `Trail.blocked`
    is_fruitful: Int32  # whether anything but blocked vertices has ended a way on from here
    product: float  # of the probabilities of the independent edges up to here
    weakest: float  # the least probability among those in tables


class Trail(Struct):
    """Routes run from the far vertex to the near one, so that the distances serve every far vertex."""

    scene: Scene
    distances: Span[Distances]  # as in `Joiner`
    demands: Span[Int32]  # as in `Clauses`; an edge that must be absent is not taken
    floor: float  # routes that cannot be more probable are passed over
    part: Part
    backwards: int
    goal: int
    to_goal: Distances
    depth: int
    stops: Span[Stop]
    blocked_count: int
    blocked: Span[Int32]  # the vertices on the route, and those that lead nowhere
    is_blocked: Span[Byte]


@routine
def begin_routes(trail: Trail, part: Part, backwards: int, near_vertex: int, far_vertex: int) -> None:
    """`backwards` says how the part is walked from the near vertex."""
    if near_vertex == far_vertex:  # a loop fits only forwards
        backwards = 1
    trail.part = part
    trail.backwards = 1 - backwards
    trail.goal = near_vertex
    trail.floor = 0.0
    trail.to_goal = trail.distances[2 * part.path + backwards]
    measure_from(trail.scene, trail.to_goal, part, backwards, near_vertex)
    _unblock_from(trail, 0)
    trail.depth = -1
    _step_to(trail, far_vertex, 1.0, 1.0)


@routine
def next_route(trail: Trail) -> int:
    """The length of the next route, whose edges are those of the first stops; or NO_MORE, or OUT_OF_STEPS."""
    scene = trail.scene
    graph, adjacency = scene.graph, scene.adjacency
    while not exhausted(scene.meter):
        if trail.depth < 0:
            return NO_MORE
        scene.meter.steps += 2
        stop = trail.stops[trail.depth]
        if stop.cursor == adjacency.starts[stop.vertex + 1]:
            _step_back(trail)
            continue
        leaving = adjacency.exits[stop.cursor]
        stop.cursor += 1
        is_open = leaving.end == trail.goal or not trail.is_blocked[leaving.end]
        if not is_open or trail.to_goal.steps[leaving.end] == 0 or trail.demands[leaving.edge] < 0:
            continue
        if not fits(scene, trail.part, trail.backwards, leaving):
            continue
        stop.edge = leaving.edge
        length = trail.depth + 1
        product, weakest = stop.product, stop.weakest
        if node_of(graph, leaving.edge) < 0:
            product = times(product, graph.probabilities[leaving.edge])
        else:
            weakest = min(weakest, graph.probabilities[leaving.edge])
        is_promising = times(product, weakest) > trail.floor
        if (
            leaving.end != trail.goal
            and is_promising
            and is_within(trail.to_goal, leaving.end, trail.part.most - length)
        ):
            _step_to(trail, leaving.end, product, weakest)
            continue
        stop.is_fruitful = True
        if leaving.end == trail.goal and is_promising and _is_route(trail, length):
            return length
    return OUT_OF_STEPS


@inline
def _is_route(trail: Trail, length: int) -> bool:
    """For a trail that has come to its goal. A cycle with no direction is taken one way round."""
    if length < trail.part.least:
        return False
    if trail.stops[0].vertex != trail.goal:
        return True
    if length == 1:
        return trail.scene.query.loops
    return trail.part.directed != 0 or trail.stops[0].edge < trail.stops[length - 1].edge


@inline
def _step_to(trail: Trail, vertex: int, product: float, weakest: float) -> None:
    trail.depth += 1
    stop = trail.stops[trail.depth]
    stop.vertex = vertex
    stop.cursor = trail.scene.adjacency.starts[vertex]
    stop.first_blocked = trail.blocked_count
    stop.is_fruitful = False
    stop.product = product
    stop.weakest = weakest
    trail.blocked[trail.blocked_count] = vertex
    trail.blocked_count += 1
    trail.is_blocked[vertex] = True


@inline
def _step_back(trail: Trail) -> None:
    stop = trail.stops[trail.depth]
    trail.depth -= 1
    if stop.is_fruitful and trail.depth >= 0:
        _unblock_from(trail, stop.first_blocked)
        trail.stops[trail.depth].is_fruitful = True


@inline
def _unblock_from(trail: Trail, first: int) -> None:
    for place in range(first, trail.blocked_count):
        trail.is_blocked[trail.blocked[place]] = False
    trail.blocked_count = first
