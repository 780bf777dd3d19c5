"""How many edges each vertex is from one end of a path, if all edges are there. It rules out what lies too far."""

from __future__ import annotations

from probmatch.matching.paths.planning.query import NONE, Part
from probmatch.matching.paths.scene import Scene, fits
from probmatch.native.jit import inline, routine
from probmatch.native.meter import exhausted
from probmatch.native.spans import Span
from probmatch.native.structs import Int32, Struct


class Distances(Struct):
    origin: int  # NONE unless they are complete
    count: int
    vertices: Span[Int32]  # those that have a distance, the nearest first
    steps: Span[Int32]  # vertex -> its distance plus 1, or 0 if no route could have it inside


@routine
def measure_from(scene: Scene, distances: Distances, part: Part, backwards: int, origin: int) -> None:
    """A search by breadth, as far as the inner vertices of a route can lie. They stay if the origin is the last one."""
    if distances.origin == origin:
        return
    adjacency = scene.adjacency
    vertices, steps = distances.vertices, distances.steps
    for place in range(distances.count):
        steps[vertices[place]] = 0
    distances.origin = NONE
    distances.count = 1
    vertices[0] = origin
    steps[origin] = 1
    done = 0
    while done < distances.count and steps[vertices[done]] < part.most:
        vertex = vertices[done]
        done += 1
        for place in range(adjacency.starts[vertex], adjacency.starts[vertex + 1]):
            leaving = adjacency.exits[place]
            if steps[leaving.end] == 0 and fits(scene, part, backwards, leaving):
                steps[leaving.end] = steps[vertex] + 1
                vertices[distances.count] = leaving.end
                distances.count += 1
        scene.meter.steps += 2 + adjacency.starts[vertex + 1] - adjacency.starts[vertex]
        if exhausted(scene.meter):
            return
    distances.origin = origin


@inline
def is_within(distances: Distances, vertex: int, edges: int) -> bool:
    return 0 < distances.steps[vertex] <= edges + 1
