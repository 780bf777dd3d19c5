"""The vertices near to the anchor's, found at a cost that follows their edges and not the graph's size.

A packed graph lists an edge only at its lower end. So each vertex's lower neighbours are listed here, once for as long
as the graph stays the same: `locate` and `count` turn to one graph anew for each of its rows.
"""

from __future__ import annotations

import numpy as np

from probmatch.matching.analysis.domains import ANYWHERE
from probmatch.matching.graphs.view import GraphView
from probmatch.native.jit import inline, routine
from probmatch.native.spans import Span
from probmatch.native.structs import Int32, Struct


class Nearby(Struct):
    count: int
    vertices: Span[Int32]  # the nearest first
    distances: Span[Int32]  # vertex -> edges from the anchor's set; ANYWHERE if it is not among those `vertices`
    # The graph whose lower neighbours are listed. Another may come to lie at its address, so its checksum counts too.
    address: int
    checksum: int
    lower_starts: Span[Int32]  # vertex -> its lower neighbours
    lower_neighbours: Span[Int32]


def make_nearby(vertices: int, edges: int) -> Nearby:
    return Nearby(
        vertices=np.empty(vertices, np.int32),
        distances=np.full(vertices, ANYWHERE, np.int32),
        lower_starts=np.empty(vertices + 2, np.int32),
        lower_neighbours=np.empty(edges, np.int32),
    )


@routine
def find_nearby(nearby: Nearby, graph: GraphView, address: int, anchors: Span[int], radius: int) -> None:
    """Breadth first from the anchors, in the graph that lies at this address."""
    if nearby.address != address or nearby.checksum != graph.checksum:
        _list_lower_neighbours(nearby, graph)
        nearby.address = address
        nearby.checksum = graph.checksum
    for place in range(nearby.count):
        nearby.distances[nearby.vertices[place]] = ANYWHERE
    nearby.count = 0

    vertex_count = len(graph.edge_starts) - 1
    for place in range(len(anchors)):
        if 0 <= anchors[place] < vertex_count:  # the graph may have been edited since the set was listed
            _reach(nearby, anchors[place], 0)
    done = 0
    while done < nearby.count < vertex_count and nearby.distances[nearby.vertices[done]] < radius:
        vertex = nearby.vertices[done]
        distance = nearby.distances[vertex] + 1
        for place in range(nearby.lower_starts[vertex], nearby.lower_starts[vertex + 1]):
            _reach(nearby, nearby.lower_neighbours[place], distance)
        for edge in range(graph.edge_starts[vertex], graph.edge_starts[vertex + 1]):
            _reach(nearby, graph.targets[edge], distance)
        done += 1


@inline
def _reach(nearby: Nearby, vertex: int, distance: int) -> None:
    if nearby.distances[vertex] == ANYWHERE:
        nearby.distances[vertex] = distance
        nearby.vertices[nearby.count] = vertex
        nearby.count += 1


@inline
def _list_lower_neighbours(nearby: Nearby, graph: GraphView) -> None:
    """A counting sort. While it runs, `starts[vertex + 1]` is where the vertex's next neighbour goes."""
    starts = nearby.lower_starts
    vertex_count = len(graph.edge_starts) - 1
    for place in range(vertex_count + 2):
        starts[place] = 0
    for edge in range(len(graph.targets)):
        starts[graph.targets[edge] + 2] += 1
    for place in range(2, vertex_count + 2):
        starts[place] += starts[place - 1]
    for vertex in range(vertex_count):
        for edge in range(graph.edge_starts[vertex], graph.edge_starts[vertex + 1]):
            higher_end = graph.targets[edge]
            nearby.lower_neighbours[starts[higher_end + 1]] = vertex
            starts[higher_end + 1] += 1
