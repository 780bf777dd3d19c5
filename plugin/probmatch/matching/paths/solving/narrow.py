"""Exact values for patterns that only ask for some terminals to be connected, however many routes there are."""

from __future__ import annotations

import contextlib
from collections.abc import Collection

from probmatch.matching.graphs.view import node_of
from probmatch.matching.paths.distances import measure_from
from probmatch.matching.paths.sampling.search import PathSearch
from probmatch.matching.paths.scene import fits
from probmatch.matching.paths.solving.frontier import OUT_OF_ROOM, SOLVED, make_frontier, sweep_frontier
from probmatch.matching.paths.solving.reduction import moves_through, reduced
from probmatch.native.jit import kernel
from probmatch.native.pool import OutOfTime

UNKNOWN = (0.0, 1.0)  # as bounds

_STEPS_FOR_AN_EDGE = 1500  # of putting the edges in order, which is done in Python
_MOST_EDGES = 200_000
_CAPACITIES = (1 << 15, 1 << 19, 1 << 23)  # states


def connect_terminals(search: PathSearch, terminals: Collection[int], ordering_steps: int) -> tuple[float, float]:
    """Bounds on the probability that the query's paths join these vertices, which some world does.

    The query must be one that `is_connection`. `ordering_steps` limits the graph's size, and the meter the sweep.
    """
    meter = search.scene.meter
    most_edges = min(ordering_steps // _STEPS_FOR_AN_EDGE, _MOST_EDGES)
    edges = _independent_edges_around(search, min(terminals), most_edges)
    meter.steps += _STEPS_FOR_AN_EDGE * len(edges)
    moves = None
    if edges:
        with contextlib.suppress(OutOfTime):
            moves = moves_through(reduced(edges, terminals), terminals, meter.stop[:])
    if moves is None:
        return UNKNOWN
    for capacity in _CAPACITIES:
        frontier = make_frontier(meter, moves, capacity)
        outcome = sweep_frontier(frontier)
        if outcome != OUT_OF_ROOM:
            break
    connected = min(frontier.connected, 1.0)
    return connected, connected if outcome == SOLVED else 1.0


@kernel
def _independent_edges_around(search: PathSearch, terminal: int, most_edges: int) -> list[tuple[int, int, float]]:
    """The ends and probability of each edge that a route from the terminal can take.

    There are none if they are too many, if any is in a table, or if a path's limit on its length could matter.
    """
    scene = search.scene
    adjacency, parts = scene.adjacency, scene.query.parts
    edges = [(0, 0, 0.0) for _ in range(0)]
    distances = search.joiner.distances[0]
    measure_from(scene, distances, parts[0], 0, terminal)
    is_suitable = distances.origin == terminal and distances.count <= most_edges + 1
    for number in range(len(parts)):
        is_suitable &= distances.count < parts[number].most
    for place in range(distances.count if is_suitable else 0):
        vertex = distances.vertices[place]
        for exit_number in range(adjacency.starts[vertex], adjacency.starts[vertex + 1]):
            leaving = adjacency.exits[exit_number]
            if leaving.end <= vertex or not fits(scene, parts[0], 0, leaving):
                continue
            if len(edges) == most_edges or node_of(scene.graph, leaving.edge) >= 0:
                return edges[:0]
            edges.append((vertex, leaving.end, scene.graph.probabilities[leaving.edge]))
    return edges
