"""The vertices whose properties a pattern's joins may look at. Reading all of a large graph's would take seconds."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from probmatch.engine.sources.source import Allowed, Source
from probmatch.matching.graphs.view import Packed
from probmatch.model.graphs import packed
from probmatch.model.graphs.graph import Vertex
from probmatch.model.patterns.conditions import HasLabel, properties_in, subjects_of
from probmatch.model.patterns.pattern import Pattern

_MOST_OF_THEM = 0.25  # of a graph's vertices; from so many on, it is quicker to read all


class JoinedVertices(NamedTuple):
    numbers: np.ndarray
    vertices: list[Vertex]


def joined_vertices(
    source: Source, pattern: Pattern, graphs: Mapping[int, Packed], allowed: Mapping[int, Allowed], delta: int
) -> dict[int, JoinedVertices]:
    """By position. A graph that has changed since it was fetched is left out."""
    variables = {subject.number for join in pattern.joins for subject in subjects_of(join) if not subject.is_edge}
    leaves = [leaf for join in pattern.joins for leaf in properties_in(join)]
    keys = sorted({leaf.key for leaf in leaves if leaf.of is not None and not leaf.of.is_edge})

    narrowed = {position: _narrowed(pattern, graph, allowed[position], delta) for position, graph in graphs.items()}
    loose = variables.difference(*narrowed.values())
    labelled: dict[int, Allowed] = {position: [] for position in graphs}
    needs_all = any(not pattern.labels[variable] for variable in loose)
    if loose and not needs_all:
        labels = sorted({pattern.labels[variable][0] for variable in loose})
        labelled = source.allowed([HasLabel(label) for label in labels], list(graphs))

    wanted: dict[int, list[int] | None] = {}
    for position, with_labels in labelled.items():
        is_wanted = np.full(graphs[position].count(packed.VERTICES), needs_all)
        for variable in variables - loose:
            is_wanted |= narrowed[position][variable]
        for with_one_label in with_labels:
            is_wanted |= _marked(with_one_label, len(is_wanted))
        are_most_wanted = is_wanted.sum() > _MOST_OF_THEM * len(is_wanted)
        wanted[position] = None if are_most_wanted else np.flatnonzero(is_wanted).tolist()

    joined = {}
    for position, vertices in source.vertices(wanted, keys).items():
        numbers = wanted[position]
        if numbers is not None:
            joined[position] = JoinedVertices(np.array(numbers, np.int64), vertices)
        elif len(vertices) == graphs[position].count(packed.VERTICES):
            joined[position] = JoinedVertices(np.arange(len(vertices)), vertices)
    return joined


def _narrowed(pattern: Pattern, graph: Packed, allowed: Allowed, delta: int) -> dict[int, np.ndarray]:
    """Whether each vertex may be a variable's: for those with tests, and those that must lie beside such a variable."""
    vertex_count = graph.count(packed.VERTICES)
    set_of = dict(zip(pattern.distinct_tests, allowed, strict=True))
    may_take = {variable: _marked(set_of[test], vertex_count) for variable, test in pattern.tests.items()}
    if delta > 0 or not may_take:
        return may_take

    lower_ends, higher_ends, _codes, _probabilities = graph.edge_table()
    steps = [ends for edge in pattern.edges if not edge.is_path for ends in (edge.ends, edge.ends[::-1])]
    waiting = list(may_take)
    for near in waiting:
        for far in [far for start, far in steps if start == near and far not in may_take]:
            may_take[far] = np.zeros(vertex_count, bool)
            may_take[far][higher_ends[may_take[near].take(lower_ends)]] = True
            may_take[far][lower_ends[may_take[near].take(higher_ends)]] = True
            waiting.append(far)
    return may_take


def _marked(numbers: list[int], vertex_count: int) -> np.ndarray:
    """The graph may have been edited since the numbers were listed."""
    return np.isin(np.arange(vertex_count), numbers, kind="table") if numbers else np.zeros(vertex_count, bool)
