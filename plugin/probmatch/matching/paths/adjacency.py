"""Each vertex's edges, from both their ends. A packed graph lists an edge at its lower end alone."""

from __future__ import annotations

import numpy as np

from probmatch.matching.graphs.view import Packed, blank_view, code_of, look_at
from probmatch.model.graphs import packed
from probmatch.native.jit import inline, kernel, routine
from probmatch.native.spans import Span
from probmatch.native.structs import Int32, Struct

_LARGE = 20_000  # edges; from so many on, an adjacency is kept instead of being made for each question


class Exit(Struct):
    """An edge as seen from one of its ends. A loop has one exit, and any other edge two."""

    end: Int32  # the vertex that it leads to
    edge: Int32
    code: Int32  # 2 * (label + 1), plus 1 if it leads against the edge's direction


class Adjacency(Struct):
    starts: Span[int]  # vertex -> its exits, ascending by their ends
    exits: Span[Exit]
    peaks: Span[float]  # vertex -> the highest probability among its edges


def adjacency_of(graph: Packed) -> Adjacency:
    """That of a large graph stays with it, so that a later search costs only what it looks at."""
    adjacency = graph.opened.adjacency
    if isinstance(adjacency, Adjacency):
        return adjacency
    adjacency = empty_adjacency(graph.count(packed.VERTICES), graph.count(packed.EDGES))
    _fill(adjacency, graph.address)
    if is_large(graph):
        graph.opened.adjacency = adjacency
    return adjacency


def is_large(graph: Packed) -> bool:
    return graph.count(packed.EDGES) >= _LARGE


def empty_adjacency(vertex_count: int, edge_count: int) -> Adjacency:
    return Adjacency(
        starts=np.empty(vertex_count + 2, np.int64),
        exits=np.empty(2 * edge_count, Exit.dtype),
        peaks=np.empty(vertex_count),
    )


@kernel
def _fill(adjacency: Adjacency, address: int) -> None:
    fill_adjacency(adjacency, address)


@routine
def fill_adjacency(adjacency: Adjacency, address: int) -> None:
    """A counting sort. While it runs, `starts[vertex + 1]` is where the vertex's next exit goes."""
    graph = blank_view()
    look_at(graph, address)
    starts, exits, peaks = adjacency.starts, adjacency.exits, adjacency.peaks
    edge_starts, targets = graph.edge_starts, graph.targets
    vertex_count = len(edge_starts) - 1
    starts[0] = starts[1] = 0
    for vertex in range(vertex_count):
        peaks[vertex] = 0.0
        starts[vertex + 2] = edge_starts[vertex + 1] - edge_starts[vertex]
    for vertex in range(vertex_count):
        for edge in range(edge_starts[vertex], edge_starts[vertex + 1]):
            if targets[edge] != vertex:
                starts[targets[edge] + 2] += 1
    for place in range(2, vertex_count + 2):
        starts[place] += starts[place - 1]
    for vertex in range(vertex_count):
        for edge in range(edge_starts[vertex], edge_starts[vertex + 1]):
            target = targets[edge]
            code = code_of(graph, edge)
            _add_exit(starts, exits, vertex, target, edge, code)
            if target != vertex:
                _add_exit(starts, exits, target, vertex, edge, code ^ 1)
            peaks[vertex] = max(peaks[vertex], graph.probabilities[edge])
            peaks[target] = max(peaks[target], graph.probabilities[edge])


@inline
def _add_exit(starts: Span[int], exits: Span[Exit], vertex: int, end: int, edge: int, code: int) -> None:
    added = exits[starts[vertex + 1]]
    added.end = end
    added.edge = edge
    added.code = code
    starts[vertex + 1] += 1


@inline
def exits_between(adjacency: Adjacency, vertex: int, end: int) -> tuple[int, int]:
    """Where the vertex's exits to that end begin, and where they stop."""
    first = adjacency.starts[vertex]
    last = adjacency.starts[vertex + 1]
    high = last
    while first < high:
        middle = (first + high) >> 1
        if adjacency.exits[middle].end < end:
            first = middle + 1
        else:
            high = middle
    stop = first
    while stop < last and adjacency.exits[stop].end == end:
        stop += 1
    return first, stop
