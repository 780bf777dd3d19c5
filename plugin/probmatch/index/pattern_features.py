"""What a pattern asks of the index: the features in it, and the features that it is nearly in.

An *occurrence* of a feature is a set of the pattern's edges that forms it. A feature's *need* is how many it has. A
feature is known to the filters and to the kernel by its *column*, which is its position in `PatternFeatures.features`.
"""

from __future__ import annotations

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, TypedDict

import numpy as np

from probmatch.index.features import LOOP, AnyFeature, EdgeType, Feature, edge_type_of
from probmatch.matching.embeddings import Host
from probmatch.matching.placements.query import Query
from probmatch.model.patterns.pattern import Pattern
from probmatch.native.spans import Span
from probmatch.native.structs import Int32, Struct

_MOST_RELAXED = 256  # relaxed queries that are listed for the cover bound
_MOST_COVERED_EDGES = 62  # so that a set of pattern edges fits a word
_MOST_OCCURRENCES = 256
_LISTING_STEPS = 100_000

Occurrences = list[tuple[int, ...]]  # of one feature


class FeatureUse(Struct):
    """What the bounds may do with one feature."""

    need: Int32
    mined: Int32
    apart: Int32  # whether it shares no graph edge with the other types so marked
    accepts: Int32  # whether it contains a relaxed query


class MinedOccurrence(Struct):
    feature: Int32  # its column
    start: Int32  # its pattern edges, in `FeatureArrays.occurrence_edges`
    end: Int32


class FeatureArrays(Struct):
    """A pattern's features as the bounds kernel reads them."""

    delta: int
    uses: Span[FeatureUse]  # by column
    type_of_edge: Span[Int32]  # pattern edge -> the column of its edge type
    occurrences: Span[MinedOccurrence]
    occurrence_edges: Span[Int32]
    relaxed: int  # how many relaxed queries there are; 0 if too many to list
    covers: Span[int]  # column * words + word -> the relaxed queries that contain the feature, as bits


class StructuralFilter(NamedTuple):
    """One Grafil filter: a graph must have `least` of the occurrences in `needs`, counting none beyond its need."""

    needs: dict[int, int]  # by column
    least: int
    mined: bool  # whether its features are mined ones


class FilterCounts(TypedDict):
    """How one graph fares in one structural filter. The keys are those of an explanation."""

    has: int  # how many of the pattern's occurrences the graph has
    least: int  # how many it must have to pass
    of: int  # how many the pattern has
    lacks: dict[str, int]  # a feature's text -> how many more of it the pattern has than the graph


@dataclass(frozen=True)
class PatternFeatures:
    features: list[AnyFeature]
    filters: list[StructuralFilter]
    arrays: FeatureArrays

    def passes(self, counts: np.ndarray, current: np.ndarray) -> np.ndarray:
        """Theorem 1 on a (graph, column) matrix of counts. `candidates.cypher` does the same for stored graphs.

        `current` says which graphs were indexed with the present mined features, and so have counts of them.
        """
        passed = np.ones(len(counts), bool)
        for needs, least, is_mined in self.filters:
            useful_counts = np.minimum(counts[:, list(needs)], list(needs.values()))
            has_enough = useful_counts.sum(axis=1) >= least
            passed &= has_enough | ~current if is_mined else has_enough
        return passed

    def describe_filters(self, counts: list[int]) -> list[FilterCounts]:
        """Each filter's numbers for a graph that has these counts, by column."""
        described = []
        for needs, least, _ in self.filters:
            lacking = {column: need - counts[column] for column, need in needs.items() if counts[column] < need}
            in_pattern = sum(needs.values())
            in_graph = in_pattern - sum(lacking.values())
            lacks = {self.features[column].text: count for column, count in lacking.items()}
            described.append(FilterCounts(has=in_graph, least=least, of=in_pattern, lacks=lacks))
        return described


def find_pattern_features(pattern: Pattern, query: Query, directed: bool, mined: Sequence[Feature]) -> PatternFeatures:
    """Find which edge types and which of the `mined` features bear on a pattern, whose compiled form is `query`."""
    type_of_edge = [edge_type_of(pattern, edge, directed) for edge in pattern.edges]
    edge_types = list(dict.fromkeys(type_of_edge))
    pattern_ends = _end_labels_of(edge_types)
    related = [feature for feature in mined if not pattern_ends.isdisjoint(_end_labels_of(feature.edge_types))]
    maybe_inside = [feature for feature in related if pattern_ends >= _end_labels_of(feature.edge_types)]

    occurrences: dict[AnyFeature, Occurrences] = defaultdict(list)
    for edge, edge_type in enumerate(type_of_edge):
        occurrences[edge_type].append((edge,))
    mined_occurrences = _find_occurrences(pattern, directed, maybe_inside)
    occurrences.update(mined_occurrences.items())
    accepting = _containing_a_relaxed_query([*edge_types, *related], query, directed)

    features = list(dict.fromkeys([*occurrences, *accepting]))
    column_of = {feature: column for column, feature in enumerate(features)}
    by_column = [occurrences[feature] for feature in features]
    apart = _disjoint_types(edge_types)
    uses = [
        (len(occurrences[feature]), isinstance(feature, Feature), feature in apart, feature in accepting)
        for feature in features
    ]
    records, record_edges = _occurrence_records(mined_occurrences, column_of)
    relaxed, covers = _covers(by_column, len(pattern.edges), query.delta)
    arrays = FeatureArrays(
        delta=query.delta,
        uses=np.array(uses, FeatureUse.dtype),
        type_of_edge=np.array([column_of[edge_type] for edge_type in type_of_edge], np.int32),
        occurrences=records,
        occurrence_edges=record_edges,
        relaxed=relaxed,
        covers=covers,
    )
    return PatternFeatures(features, _filters(by_column, query.delta), arrays)


def _end_labels(edge_type: EdgeType) -> frozenset[str | None]:
    return frozenset((edge_type.source, edge_type.target))


def _end_labels_of(edge_types: Iterable[EdgeType]) -> set[frozenset[str | None]]:
    return set(map(_end_labels, edge_types))


def _find_occurrences(pattern: Pattern, directed: bool, features: list[Feature]) -> dict[Feature, Occurrences]:
    """Any subset of a feature's occurrences gives sound bounds, so a list that was cut short will do."""
    if not features:
        return {}
    host = Host(pattern.as_graph(directed))
    occurrences = {}
    for feature in features:
        found, _complete = host.embeddings(feature.query, _LISTING_STEPS)
        if found:
            occurrences[feature] = found[:_MOST_OCCURRENCES]
    return occurrences


def _containing_a_relaxed_query(features: list[AnyFeature], query: Query, directed: bool) -> list[AnyFeature]:
    """The features whose presence in a world proves a match."""
    if query.is_restricted or len(query.bans):
        return []  # the entries know nothing of properties, nor of the edges that are absent
    kept_edges = query.edges - query.delta
    containing = []
    for feature in features:
        size = 1 if isinstance(feature, EdgeType) else len(feature.pattern.edges)
        if size >= kept_edges:
            found, _complete = _host_of(feature, directed).embeddings(query, _LISTING_STEPS)
            if found:
                containing.append(feature)
    return containing


@lru_cache(maxsize=4096)
def _host_of(feature: AnyFeature, directed: bool) -> Host:
    return Host(feature.pattern.as_graph(directed))


def _occurrence_records(
    occurrences: dict[Feature, Occurrences], column_of: dict[AnyFeature, int]
) -> tuple[np.ndarray, np.ndarray]:
    """A `MinedOccurrence` for each of the first occurrences, and the pattern edges that these records point into."""
    records: list[tuple[int, int, int]] = []
    all_edges: list[int] = []
    for feature, found in occurrences.items():
        room = _MOST_OCCURRENCES - len(records)
        for edges in found[:room]:
            start = len(all_edges)
            all_edges += edges
            records.append((column_of[feature], start, len(all_edges)))
    return np.array(records, MinedOccurrence.dtype), np.array(all_edges, np.int32)


def _filters(by_column: list[Occurrences], delta: int) -> list[StructuralFilter]:
    """One filter for each size of feature. Deleting delta edges spoils at most what the busiest delta edges carry."""
    needs_by_size: dict[int, dict[int, int]] = defaultdict(dict)
    for column, occurrences in enumerate(by_column):
        if occurrences:
            size = len(occurrences[0])
            needs_by_size[size][column] = len(occurrences)
    filters = []
    for size, needs in sorted(needs_by_size.items()):
        carried = Counter(edge for column in needs for edges in by_column[column] for edge in edges)
        most_spoilt = sum(count for _, count in carried.most_common(delta))
        least = sum(needs.values()) - most_spoilt
        if least > 0:
            filters.append(StructuralFilter(needs, least, mined=size > 1))
    return filters


def _disjoint_types(edge_types: list[EdgeType]) -> set[EdgeType]:
    """Types of which no two can share a graph edge, where every vertex has one label."""
    chosen_by_ends: dict[frozenset[str | None], list[EdgeType]] = defaultdict(list)
    for edge_type in edge_types:
        has_open_end = edge_type.source is None or (edge_type.target is None and edge_type.shape != LOOP)
        if has_open_end:
            continue
        rivals = chosen_by_ends[_end_labels(edge_type)]
        if all(_exclude_each_other(edge_type, rival) for rival in rivals):
            rivals.append(edge_type)
    return set(itertools.chain(*chosen_by_ends.values()))


def _exclude_each_other(first: EdgeType, second: EdgeType) -> bool:
    """For two types between the same labels: whether no graph edge can have both."""
    labels_differ = None not in (first.label, second.label) and first.label != second.label
    directions_differ = first.shape == second.shape and first.source != second.source
    return labels_differ or directions_differ


def _covers(by_column: list[Occurrences], pattern_edges: int, delta: int) -> tuple[int, np.ndarray]:
    """The fields `relaxed` and `covers` of `FeatureArrays`."""
    relaxed = math.comb(pattern_edges, delta)
    if relaxed > _MOST_RELAXED or pattern_edges > _MOST_COVERED_EDGES:
        return 0, np.empty(0, np.int64)
    dropped = np.array([_as_bits(edges) for edges in itertools.combinations(range(pattern_edges), delta)])
    words = math.ceil(relaxed / 64)
    covers = np.zeros((len(by_column), 64 * words), bool)
    for column, occurrences in enumerate(by_column):
        for edges in occurrences:
            covers[column, :relaxed] |= (dropped & _as_bits(edges)) == 0
    return relaxed, np.packbits(covers, bitorder="little").view(np.int64)


def _as_bits(edges: Iterable[int]) -> int:
    return sum(1 << edge for edge in edges)
