"""Choose features beyond single edges (the paper's Algorithm 4), from a sample of the graphs.

Features grow an edge at a time. One is kept if it is frequent, counting only graphs in which a share alpha of its
embeddings are disjoint, and discriminative. The paper's test dis(f) > gamma passes everything, since dis(f) >= 1;
here it is 1 - 1/dis(f) > gamma: of the graphs that its smaller features let through, it must stop more than gamma.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from probmatch.index.build import build_block
from probmatch.index.features import DIRECTED, EITHER, EdgeType, Feature, canonical
from probmatch.index.mined_entries import EntryEffort, mined_entries
from probmatch.index.options import MiningOptions
from probmatch.index.payoff import earn_their_cost
from probmatch.matching.graphs.opening import open_fresh
from probmatch.matching.graphs.view import Packed
from probmatch.model.graphs.graph import Graph
from probmatch.model.graphs.packed import pack
from probmatch.model.patterns.parts import PatternEdge
from probmatch.model.patterns.pattern import Pattern
from probmatch.native.pool import NEVER

# The most that a sample should have.
SAMPLE_GRAPHS = 200
SAMPLE_EDGES = 200_000

_MOST_FEATURES = 400
_MOST_GROWN = 150  # patterns of one size that get another edge
_MOST_TRIED = 1000  # patterns of one size that are sought in the graphs
_ONLY_COUNTING = EntryEffort(exact=0, cliques=0)

_GraphSet = int  # a bit for each graph of the sample


class _Support(NamedTuple):
    """Where a pattern stands among the graphs."""

    holders: _GraphSet  # the graphs that have it; before it is sought, those that might
    passed: _GraphSet  # the graphs that the kept features in it let through


_Level = dict[Pattern, _Support]  # patterns with the same number of edges


def choose_features(sample: Sequence[Graph], options: MiningOptions, stop: np.ndarray = NEVER) -> list[Feature]:
    """The mined features to index graphs like these with, which may be none."""
    if options.features == "edges" or not sample:
        return []
    graphs = open_fresh([pack(graph) for graph in sample])
    features = mine(graphs, options, stop)
    if options.features == "mined" or earn_their_cost(features, sample, graphs, stop):
        return features
    return []


def mine(graphs: Sequence[Packed], options: MiningOptions, stop: np.ndarray = NEVER) -> list[Feature]:
    """The frequent and discriminative features, the smaller first."""
    least_holders = max(options.beta * len(graphs), 1)
    edge_types = _frequent_edge_types(graphs, least_holders)
    level = {canonical(edge_type.pattern): _Support(holders, holders) for edge_type, holders in edge_types.items()}
    kept: list[Feature] = []
    while level and len(kept) < _MOST_FEATURES and not stop[0]:
        candidates = _grow(level, edge_types, least_holders, options.max_l)
        level, features = _try_candidates(candidates, graphs, least_holders, options, stop)
        kept += features
    return kept[:_MOST_FEATURES]


def _commonest(level: _Level, count: int) -> list[Pattern]:
    return sorted(level, key=lambda pattern: -level[pattern].holders.bit_count())[:count]


def _grow(level: _Level, edge_types: dict[EdgeType, _GraphSet], least_holders: float, most_vertices: int) -> _Level:
    """The patterns with one more edge that could be frequent."""
    candidates: _Level = {}
    for pattern in _commonest(level, _MOST_GROWN):
        pattern_holders, pattern_passed = level[pattern]
        for edge_type, type_holders in edge_types.items():
            holders = pattern_holders & type_holders
            if holders.bit_count() < least_holders:
                continue
            support = _Support(holders, pattern_passed & type_holders)
            for grown in map(canonical, _extensions(pattern, edge_type, most_vertices)):
                # A pattern can grow from several smaller ones, and each of them narrows its support.
                earlier = candidates.setdefault(grown, support)
                if earlier != support:
                    candidates[grown] = _Support(earlier.holders & support.holders, earlier.passed & support.passed)
    return candidates


def _try_candidates(
    candidates: _Level, graphs: Sequence[Packed], least_holders: float, options: MiningOptions, stop: np.ndarray
) -> tuple[_Level, list[Feature]]:
    """The candidates that enough graphs have, and those of them to keep, first the ones that stop the most graphs."""
    level: _Level = {}
    graphs_stopped: dict[Feature, int] = {}
    for pattern in _commonest(candidates, _MOST_TRIED):
        feature = Feature(pattern)
        possible_holders, passed = candidates[pattern]
        places = [place for place in range(len(graphs)) if (possible_holders >> place) & 1]
        entries = mined_entries([graphs[place] for place in places], feature.query, _ONLY_COUNTING, stop)
        has_feature = entries["count"] > 0
        holders = _as_graph_set(np.array(places, int)[has_feature])
        if holders.bit_count() < least_holders:
            continue
        has_enough_disjoint = entries["disjoint"] >= options.alpha * entries["count"]
        is_frequent = np.count_nonzero(has_feature & has_enough_disjoint) >= least_holders
        is_discriminative = 1 - holders.bit_count() / passed.bit_count() > options.gamma
        if is_frequent and is_discriminative:
            graphs_stopped[feature] = passed.bit_count() - holders.bit_count()
            passed = holders
        level[pattern] = _Support(holders, passed)
    return level, sorted(graphs_stopped, key=lambda feature: (-graphs_stopped[feature], feature.text))


def _as_graph_set(places: np.ndarray) -> _GraphSet:
    return sum(1 << place for place in places.tolist())


def _frequent_edge_types(graphs: Sequence[Packed], least_holders: float) -> dict[EdgeType, _GraphSet]:
    """The most specific types with both ends labelled: with their direction and edge label, where they have one."""
    rows = build_block(graphs, []).edge_types
    shape = DIRECTED if any(edge_type.shape == DIRECTED for edge_type in rows) else EITHER
    frequent = [
        edge_type
        for edge_type, row in rows.items()
        if edge_type.shape == shape and edge_type.target and len(row.entries) >= least_holders
    ]
    less_specific = {edge_type._replace(label=None) for edge_type in frequent if edge_type.label}
    specific = [edge_type for edge_type in frequent if edge_type not in less_specific]
    return {edge_type: _as_graph_set(rows[edge_type].entries["graph"]) for edge_type in specific}


def _extensions(pattern: Pattern, edge_type: EdgeType, most_vertices: int) -> Iterator[Pattern]:
    """The pattern with one more edge of this type, to a new vertex or between two that are not yet joined."""
    source_labels, target_labels = edge_type.pattern.labels
    sources = [vertex for vertex, labels in enumerate(pattern.labels) if labels == source_labels]
    targets = [vertex for vertex, labels in enumerate(pattern.labels) if labels == target_labels]
    new_vertex = len(pattern.labels)
    if new_vertex < most_vertices:
        sources.append(new_vertex)
        targets.append(new_vertex)
    joined = {frozenset((edge.source, edge.target)) for edge in pattern.edges}
    for source in sources:
        for target in targets:
            if source == target or frozenset((source, target)) in joined:
                continue
            labels = pattern.labels
            if source == new_vertex:
                labels += (source_labels,)
            elif target == new_vertex:
                labels += (target_labels,)
            edge = PatternEdge(source, target, edge_type.label, directed=edge_type.shape == DIRECTED)
            yield Pattern(variables=(), labels=labels, edges=(*pattern.edges, edge))
