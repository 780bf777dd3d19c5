"""Choose features beyond single edges (the paper's Algorithm 4), from a sample of the graphs.

Features grow an edge at a time. One is kept if it is frequent, counting only graphs in which a share alpha of its
embeddings are disjoint, and discriminative. The paper's test dis(f) > gamma passes everything, since dis(f) >= 1;
here it is 1 - 1/dis(f) > gamma: of the graphs that its smaller features let through, it must stop more than gamma.
"""

from __future__ import annotations

import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from probmatch.errors import OptionError, shown
from probmatch.index.bounds import upper_of
from probmatch.index.build import build_block
from probmatch.index.cliques import Effort, feature_entries
from probmatch.index.demand import make_demand
from probmatch.index.features import DIRECTED, EITHER, EdgeType, Feature, canonical
from probmatch.index.memory import MemoryIndex
from probmatch.matching.graphs.opening import open_own
from probmatch.matching.graphs.view import Packed
from probmatch.matching.placements.compiler import compile_query
from probmatch.model.graphs.graph import Graph
from probmatch.model.graphs.packed import pack
from probmatch.model.patterns.pattern import Pattern, PatternEdge
from probmatch.native.pool import NEVER
from probmatch.options.checks import check_number

SAMPLE_GRAPHS, SAMPLE_EDGES = 200, 200_000
FEATURE_CHOICES = ("auto", "mined", "edges")
_MOST_FEATURES, _MOST_TRIED, _MOST_GROWN = 400, 1000, 150
_COUNTING = Effort(exact=0, cliques=0)
_PROBES = 40


@dataclass(frozen=True)
class MiningOptions:
    features: str = "auto"  # auto keeps the mined features only if they earn their cost
    max_l: int = 3  # vertices
    alpha: float = 0.15
    beta: float = 0.15
    gamma: float = 0.15

    def __post_init__(self) -> None:
        if self.features not in FEATURE_CHOICES:
            raise OptionError(f"features must be one of {', '.join(FEATURE_CHOICES)}, not {shown(self.features)}")
        check_number("max_l", self.max_l, 2, 7, whole=True)
        for name in ("alpha", "beta", "gamma"):
            check_number(name, getattr(self, name), 0, 1)


def choose_features(sample: Sequence[Graph], options: MiningOptions, stop: np.ndarray = NEVER) -> list[Feature]:
    if options.features == "edges" or not sample:
        return []
    graphs = open_own([pack(graph) for graph in sample])
    features = mine(graphs, options, stop)
    return features if options.features == "mined" or _earn_their_cost(sample, graphs, features, stop) else []


def mine(graphs: Sequence[Packed], options: MiningOptions, stop: np.ndarray = NEVER) -> list[Feature]:
    least = max(options.beta * len(graphs), 1)
    support = _frequent_edge_types(graphs, least)
    # Each pattern of the current size -> the graphs that have it, and those that the kept features in it let through.
    level = {canonical(edge_type.pattern): (holders, holders) for edge_type, holders in support.items()}
    kept: list[Feature] = []
    while level and len(kept) < _MOST_FEATURES and not stop[0]:
        candidates: dict[Pattern, tuple[int, int]] = {}
        for pattern in sorted(level, key=lambda pattern: -level[pattern][0].bit_count())[:_MOST_GROWN]:
            holders, passed = level[pattern]
            for edge_type, others in support.items():
                if (holders & others).bit_count() >= least:
                    for grown in map(canonical, _extensions(pattern, edge_type, options.max_l)):
                        known = candidates.get(grown, (-1, -1))
                        candidates[grown] = known[0] & holders & others, known[1] & passed & others
        level, scored = {}, []
        for pattern in sorted(candidates, key=lambda pattern: -candidates[pattern][0].bit_count())[:_MOST_TRIED]:
            feature, (possible, passed) = Feature(pattern), candidates[pattern]
            places = [place for place in range(len(graphs)) if possible >> place & 1]
            found = feature_entries([graphs[place] for place in places], feature.query, _COUNTING, stop)
            holders = _as_bits(np.array(places, int)[found["count"] > 0])
            if holders.bit_count() < least:
                continue
            frequency = np.count_nonzero((found["count"] > 0) & (found["disjoint"] >= options.alpha * found["count"]))
            chosen = frequency >= least and 1 - holders.bit_count() / passed.bit_count() > options.gamma
            level[pattern] = holders, holders if chosen else passed
            if chosen:
                scored.append((holders.bit_count() - passed.bit_count(), feature.text, feature))
        kept += [feature for *_, feature in sorted(scored)]
    return kept[:_MOST_FEATURES]


def _as_bits(places: np.ndarray) -> int:
    return sum(1 << place for place in places.tolist())


def _frequent_edge_types(graphs: Sequence[Packed], least: float) -> dict[EdgeType, int]:
    """The most specific types with both ends labelled: with their direction and edge label, where they have one."""
    rows = build_block(graphs, []).edge_types
    shape = DIRECTED if any(edge_type.shape == DIRECTED for edge_type in rows) else EITHER
    frequent = [t for t, row in rows.items() if t.shape == shape and t.target and len(row.entries) >= least]
    refined = {edge_type._replace(label=None) for edge_type in frequent if edge_type.label}
    return {t: _as_bits(rows[t].entries["graph"]) for t in frequent if t not in refined}


def _extensions(pattern: Pattern, edge_type: EdgeType, most_vertices: int) -> Iterator[Pattern]:
    """The pattern with one more edge of this type, to a new vertex or between two that are not yet joined."""
    new = len(pattern.labels)
    source_labels, target_labels = edge_type.pattern.labels
    joined = {frozenset(edge[:2]) for edge in pattern.edges}
    spare = [new] if new < most_vertices else []
    sources = [vertex for vertex, labels in enumerate(pattern.labels) if labels == source_labels]
    targets = [vertex for vertex, labels in enumerate(pattern.labels) if labels == target_labels]
    for source in sources + spare:
        for target in targets + spare:
            if source != target and frozenset((source, target)) not in joined:
                added = [source_labels] * (source == new) + [target_labels] * (target == new)
                edge = PatternEdge(source, target, edge_type.label, edge_type.shape == DIRECTED)
                yield Pattern((), (*pattern.labels, *added), (*pattern.edges, edge))


def _earn_their_cost(sample: Sequence[Graph], graphs: list[Packed], features: list[Feature], stop: np.ndarray) -> bool:
    """Whether, on patterns cut from the sample, they halve the graphs to verify and spare a tenth of all graphs.

    Less does not repay reading their entries: refuting a fetched graph takes only microseconds.
    """
    if not features:
        return False
    index = MemoryIndex([build_block(graphs, features, stop)])
    rng, directed = random.Random(0), sample[0].directed
    verified = np.zeros(2)
    for probe in range(_PROBES):
        pattern = _cut_pattern(rng.choice([graph for graph in sample if graph.sources]), 4 + probe % 9, rng)
        query = compile_query(pattern, min(probe % 3, len(pattern.edges) - 1))
        for column, mined in enumerate(([], features)):
            passed, bounds = index.screen(make_demand(pattern, query, directed, mined))
            verified[column] += np.mean(passed & (upper_of(bounds) >= 0.5) & (bounds["lower"] < 0.5)) / _PROBES
    return bool(verified[1] <= min(verified[0] / 2, verified[0] - 0.1))


def _cut_pattern(graph: Graph, size: int, rng: random.Random) -> Pattern:
    ends = list(zip(graph.sources, graph.targets, strict=True))
    inside = dict.fromkeys(rng.choice(ends)[:1])
    chosen: dict[frozenset[int], int] = {}
    for _ in range(size):
        touching = [
            e for e, (a, b) in enumerate(ends) if (a in inside or b in inside) and frozenset((a, b)) not in chosen
        ]
        if touching:
            edge = rng.choice(touching)
            chosen[frozenset(ends[edge])] = edge
            inside.update(dict.fromkeys(ends[edge]))
    number = {vertex: position for position, vertex in enumerate(inside)}
    return Pattern(
        tuple(map(str, inside)),
        tuple(graph.vertex_labels[vertex][:1] for vertex in inside),
        tuple(
            PatternEdge(number[ends[edge][0]], number[ends[edge][1]], graph.edge_labels[edge], graph.directed)
            for edge in chosen.values()
        ),
    )
