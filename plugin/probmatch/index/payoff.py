"""Try mined features out on patterns cut from a sample of the graphs, to see whether they are worth storing."""

from __future__ import annotations

import random
from collections.abc import Sequence

import numpy as np

from probmatch.index.bounds import upper_of
from probmatch.index.build import build_block
from probmatch.index.features import Feature
from probmatch.index.memory import MemoryIndex
from probmatch.index.pattern_features import PatternFeatures, find_pattern_features
from probmatch.matching.analysis.meaning import Semantics
from probmatch.matching.graphs.view import Packed
from probmatch.matching.placements.compiler import compile_query
from probmatch.model.graphs.graph import Graph
from probmatch.model.patterns.parts import PatternEdge
from probmatch.model.patterns.pattern import Pattern

_PROBES = 40  # patterns, which take turns through these sizes and deltas
_SIZES = range(4, 13)
_DELTAS = range(3)
_THRESHOLD = 0.5


def earn_their_cost(features: list[Feature], sample: Sequence[Graph], opened: list[Packed], stop: np.ndarray) -> bool:
    """Whether the features halve the graphs to verify, and spare a tenth of all graphs. `opened` is the sample again.

    Less does not repay reading their entries: refuting a fetched graph takes only microseconds.
    """
    if not features:
        return False
    index = MemoryIndex([build_block(opened, features, stop)])
    rng = random.Random(0)
    directed = sample[0].directed
    graphs_with_edges = [graph for graph in sample if graph.sources]
    share_without = 0.0
    share_with = 0.0
    for probe in range(_PROBES):
        pattern = _cut_pattern(rng.choice(graphs_with_edges), _SIZES[probe % len(_SIZES)], rng)
        delta = min(_DELTAS[probe % len(_DELTAS)], len(pattern.edges) - 1)
        query = compile_query(pattern, Semantics(delta))
        share_without += _share_to_verify(index, find_pattern_features(pattern, query, directed, [])) / _PROBES
        share_with += _share_to_verify(index, find_pattern_features(pattern, query, directed, features)) / _PROBES
    return share_with <= min(share_without / 2, share_without - 0.1)


def _share_to_verify(index: MemoryIndex, wanted: PatternFeatures) -> float:
    passed, bounds = index.screen(wanted)
    left_open = passed & (upper_of(bounds) >= _THRESHOLD) & (bounds["lower"] < _THRESHOLD)
    return float(left_open.mean())


def _cut_pattern(graph: Graph, size: int, rng: random.Random) -> Pattern:
    """A random connected part of the graph, with up to so many edges and none of them parallel."""
    ends = list(zip(graph.sources, graph.targets, strict=True))
    first_vertex, _ = rng.choice(ends)
    variable_of = {first_vertex: 0}
    joined: set[frozenset[int]] = set()
    edges = []
    for _ in range(size):
        touching = [
            edge
            for edge, (source, target) in enumerate(ends)
            if (source in variable_of or target in variable_of) and frozenset((source, target)) not in joined
        ]
        if not touching:
            break
        edge = rng.choice(touching)
        source, target = ends[edge]
        joined.add(frozenset((source, target)))
        for vertex in (source, target):
            variable_of.setdefault(vertex, len(variable_of))
        edges.append(PatternEdge(variable_of[source], variable_of[target], graph.edge_labels[edge], graph.directed))
    return Pattern(
        variables=tuple(map(str, variable_of)),
        labels=tuple(graph.vertex_labels[vertex][:1] for vertex in variable_of),
        edges=tuple(edges),
    )
