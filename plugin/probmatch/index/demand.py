"""What a pattern asks of the index: the features in it, and the features that it is nearly in."""

from __future__ import annotations

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from probmatch.index.features import LOOP, EdgeType, Feature, edge_type_of
from probmatch.matching.embeddings import Host
from probmatch.matching.placements.query import Query
from probmatch.model.patterns.pattern import Pattern
from probmatch.native.spans import Span
from probmatch.native.structs import Int32, Struct

_FEW_RELAXED = 256
_MOST_OCCURRENCES = 256
_STEPS = 100_000


class Wanted(Struct):
    """A feature."""

    need: Int32  # how often the pattern has it
    mined: Int32
    apart: Int32  # whether it shares no graph edge with the other types so marked
    accepts: Int32  # whether it contains a relaxed query


class Occurrence(Struct):
    feature: Int32
    start: Int32  # its pattern edges, in `Arrays.occurrence_edges`
    end: Int32


class Filter(NamedTuple):
    """One Grafil filter: a graph must have `least` of the occurrences in `needs`, counting none beyond its need."""

    needs: dict[int, int]
    least: int
    mined: bool


class Arrays(Struct):
    """The demand as the bounds kernel reads it."""

    delta: int
    wanted: Span[Wanted]
    type_of_edge: Span[Int32]
    occurrences: Span[Occurrence]  # of mined features
    occurrence_edges: Span[Int32]
    relaxed: int  # how many relaxed queries there are; 0 if too many to list
    covers: Span[int]  # feature * words + word -> the relaxed queries that contain the feature, as bits


@dataclass(frozen=True)
class Demand:
    features: list[EdgeType | Feature]
    filters: list[Filter]
    arrays: Arrays

    def passes(self, counts: np.ndarray) -> np.ndarray:
        """Theorem 1 on a (graph, feature) matrix of counts, for graphs in memory; `candidates.cypher` for stored."""
        passed = np.ones(len(counts), bool)
        for needs, least, _ in self.filters:
            passed &= np.minimum(counts[:, list(needs)], list(needs.values())).sum(axis=1) >= least
        return passed

    def describe_filters(self, counts: list[int]) -> list[dict[str, Any]]:
        """Each filter's numbers for one graph: what it has, what it must have, and the features that it lacks."""
        return [
            {
                "has": sum(min(counts[column], need) for column, need in needs.items()),
                "least": least,
                "of": sum(needs.values()),
                "lacks": {self.features[c].text: need - counts[c] for c, need in needs.items() if counts[c] < need},
            }
            for needs, least, _ in self.filters
        ]


def make_demand(pattern: Pattern, query: Query, directed: bool, mined: Sequence[Feature]) -> Demand:
    size, delta = len(pattern.edges), query.delta
    types = [edge_type_of(pattern, edge, directed) for edge in pattern.edges]
    places: dict[EdgeType | Feature, list[tuple[int, ...]]] = defaultdict(list)
    for edge, edge_type in enumerate(types):
        places[edge_type].append((edge,))
    edge_types = list(dict.fromkeys(types))
    reachable = {_loosened(edge_type) for edge_type in types}
    related = [feature for feature in mined if not reachable.isdisjoint(map(_loosened, feature.edge_types))]
    inside = [feature for feature in related if reachable.issuperset(map(_loosened, feature.edge_types))]
    host = Host(pattern.as_graph(directed)) if inside else None
    for feature in inside:
        # Any subset of the occurrences gives sound bounds, so a list cut short will do.
        if host and (found := host.embeddings(feature.query, _STEPS)[0][:_MOST_OCCURRENCES]):
            places[feature] = found
    # The entries know nothing of properties, nor of the edges that are absent, so then they can only prune.
    containers: list[EdgeType | Feature] = [] if query.sets or len(query.bans) else [*edge_types, *related]
    accepting = [
        feature
        for feature in containers
        if size - delta <= (1 if isinstance(feature, EdgeType) else len(feature.pattern.edges))
        and _host_of(feature, directed).embeddings(query, _STEPS)[0]
    ]
    features = list(dict.fromkeys([*places, *accepting]))
    column = {feature: number for number, feature in enumerate(features)}
    apart = _disjoint_types(edge_types)
    wanted = [(len(places[f]), isinstance(f, Feature), f in apart, f in accepting) for f in features]
    listed = [(column[f], edges) for f in features if isinstance(f, Feature) for edges in places[f]][:_MOST_OCCURRENCES]
    ends = itertools.accumulate(len(edges) for _, edges in listed)
    relaxed, covers = _covers([places[feature] for feature in features], size, delta)
    occurrences = [(f, end - len(edges), end) for (f, edges), end in zip(listed, ends, strict=True)]
    arrays = Arrays(
        delta=delta,
        wanted=np.array(wanted, Wanted.dtype),
        type_of_edge=np.array([column[edge_type] for edge_type in types], np.int32),
        occurrences=np.array(occurrences, Occurrence.dtype),
        occurrence_edges=np.array([edge for _, edges in listed for edge in edges], np.int32),
        relaxed=relaxed,
        covers=covers,
    )
    return Demand(features, _filters([places[feature] for feature in features], delta), arrays)


@lru_cache(maxsize=4096)
def _host_of(feature: EdgeType | Feature, directed: bool) -> Host:
    return Host(feature.pattern.as_graph(directed))


def _loosened(edge_type: EdgeType) -> frozenset[str | None]:
    return frozenset((edge_type.source, edge_type.target))


def _filters(places: list[list[tuple[int, ...]]], delta: int) -> list[Filter]:
    """One filter for each size of feature. Deleting delta edges spoils at most what the busiest delta edges carry."""
    by_size: dict[int, dict[int, int]] = defaultdict(dict)
    for column, found in enumerate(places):
        if found:
            by_size[len(found[0])][column] = len(found)
    filters = []
    for size, needs in sorted(by_size.items()):
        load = Counter(edge for column in needs for edges in places[column] for edge in edges)
        least = sum(needs.values()) - sum(count for _, count in load.most_common(delta))
        if least > 0:
            filters.append(Filter(needs, least, size > 1))
    return filters


def _disjoint_types(edge_types: list[EdgeType]) -> set[EdgeType]:
    """Types of which no two can share a graph edge, where every vertex has one label."""
    taken: dict[object, list[EdgeType]] = defaultdict(list)
    for own in edge_types:
        if own.source is None or (own.target is None and own.shape != LOOP):
            continue
        rivals = taken[_loosened(own)]
        if all(_exclude(own, rival) for rival in rivals):
            rivals.append(own)
    return {edge_type for rivals in taken.values() for edge_type in rivals}


def _exclude(a: EdgeType, b: EdgeType) -> bool:
    """For two types between the same labels: whether their edge labels or their directions differ."""
    return (None not in (a.label, b.label) and a.label != b.label) or (a.shape == b.shape and a.source != b.source)


def _covers(places: list[list[tuple[int, ...]]], size: int, delta: int) -> tuple[int, np.ndarray]:
    relaxed = math.comb(size, delta)
    if relaxed > _FEW_RELAXED or size > 62:
        return 0, np.empty(0, np.int64)
    dropped = np.array([sum(1 << edge for edge in edges) for edges in itertools.combinations(range(size), delta)])
    covers = np.zeros((len(places), -(-relaxed // 64) * 64), bool)
    for column, found in enumerate(places):
        for edges in found:
            covers[column, :relaxed] |= dropped & sum(1 << edge for edge in edges) == 0
    return relaxed, np.packbits(covers, bitorder="little").view(np.int64)
