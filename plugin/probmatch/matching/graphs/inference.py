"""Exact probabilities of sets of edges, by passing messages up the junction tree.

A *literal* says that an edge is present, and is its mask row; or that it is absent, and is the row's complement, ~row.
"""

from __future__ import annotations

import numpy as np

from probmatch.matching.graphs.view import GraphView
from probmatch.native.jit import inline, routine
from probmatch.native.meter import Meter
from probmatch.native.spans import Span
from probmatch.native.structs import Int8, Struct

SMALLEST = 5e-324  # in place of a probability that is too small for a float, but not 0


class Inference(Struct):
    meter: Meter
    evidence: Span[Int8]  # node -> 1 if present, 0 if absent, -1 if unknown, as all are between calls
    touched: Span[Int8]  # node -> whether the last `weigh` passed through it
    support: Span[float]  # 2 * junction-tree row + the node's state


def make_inference(meter: Meter, nodes: int, rows: int) -> Inference:
    evidence, touched = np.full(nodes, -1, np.int8), np.zeros(nodes, np.int8)
    return Inference(meter=meter, evidence=evidence, touched=touched, support=np.empty(2 * rows))


@routine
def weigh(graph: GraphView, inference: Inference, last: int) -> float:
    """The probability of the evidence on a group's nodes up to `last`.

    Afterwards, for each touched node, `support` holds the likelihood of the evidence at and below it for each
    row of its clique; for the others that is 1.
    """
    first = graph.groups[last]
    for node in range(first, last + 1):
        inference.touched[node] = 0
    total = 1.0
    for node in range(last, first - 1, -1):
        if inference.evidence[node] < 0 and not inference.touched[node]:
            continue
        _touch(graph, inference, node)
        start, rows = graph.chance_starts[node], graph.chance_starts[node + 1] - graph.chance_starts[node]
        if inference.evidence[node] >= 0:
            for row in range(start, start + rows):
                inference.support[2 * row + 1 - inference.evidence[node]] = 0.0
        if node == first:
            total = _message(graph, inference, start)
            continue
        own = graph.parent_starts[node]
        above = graph.parents[graph.parent_starts[node + 1] - 1]
        _touch(graph, inference, above)
        shared = 0  # which bits of the clique above are this node's parents
        for place in range(graph.parent_starts[above], graph.parent_starts[above + 1]):
            same = int(graph.parents[place] == graph.parents[own])
            shared, own = 2 * shared + same, own + same
        shared = 2 * shared + 1
        base = 2 * graph.chance_starts[above]
        others = (2 * graph.chance_starts[above + 1] - base - 1) & ~shared
        bits = 0
        for row in range(start, start + rows):  # `bits` and `free` count through the subsets of their masks
            message, free = _message(graph, inference, row), others
            while True:
                inference.support[base + bits + free] *= message
                if free == 0:
                    break
                free = (free - 1) & others
            bits = (bits - shared) & shared
        inference.meter.steps += 1 + (rows + graph.chance_starts[above + 1] - graph.chance_starts[above]) // 4
    inference.meter.steps += 1 + (last - first) // 8
    return total


@inline
def _touch(graph: GraphView, inference: Inference, node: int) -> None:
    if not inference.touched[node]:
        inference.touched[node] = 1
        for place in range(2 * graph.chance_starts[node], 2 * graph.chance_starts[node + 1]):
            inference.support[place] = 1.0


@inline
def _message(graph: GraphView, inference: Inference, row: int) -> float:
    chance = graph.chances[row]
    return (1 - chance) * inference.support[2 * row] + chance * inference.support[2 * row + 1]


@inline
def posterior(graph: GraphView, inference: Inference, row: int) -> float:
    """After `weigh`: the chance of a touched node, given the evidence and that row of its parents."""
    message = _message(graph, inference, row)
    return graph.chances[row] * inference.support[2 * row + 1] / message if message > 0 else 0.0


@inline
def row_in(literal: int) -> int:
    return literal ^ (literal >> 63)


@inline
def group_end(graph: GraphView, rows: Span[int], start: int, end: int) -> int:
    """Where the run of literals, ascending by row, that depend on `rows[start]` ends."""
    base, stop, first = len(graph.targets), start + 1, row_in(rows[start])
    if first >= base:
        while stop < end and graph.groups[row_in(rows[stop]) - base] == graph.groups[first - base]:
            stop += 1
    return stop


@routine
def all_equal(graph: GraphView, inference: Inference, rows: Span[int], start: int, end: int, value: int) -> float:
    """The probability that these literals, ascending by row, are all true (1), or all false (0)."""
    base, chance, possible = len(graph.targets), 1.0, True
    while start < end:
        stop, row = group_end(graph, rows, start, end), row_in(rows[start])
        if row < base:
            factor = graph.probabilities[row] if value == (rows[start] >= 0) else 1 - graph.probabilities[row]
        else:
            for place in range(start, stop):
                inference.evidence[row_in(rows[place]) - base] = value == (rows[place] >= 0)
            factor = weigh(graph, inference, row_in(rows[stop - 1]) - base)
            for place in range(start, stop):
                inference.evidence[row_in(rows[place]) - base] = -1
        start, chance, possible = stop, chance * factor, possible and factor > 0
    return max(chance, SMALLEST) if possible else 0.0


@inline
def insert_sorted(rows: Span[int], start: int, end: int, literal: int) -> None:
    """Put a literal among `rows[start:end]`, which ascend by row and grow by one."""
    while end > start and row_in(rows[end - 1]) > row_in(literal):
        rows[end] = rows[end - 1]
        end -= 1
    rows[end] = literal
