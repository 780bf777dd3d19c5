"""Tables learnt from observed worlds: the forest of Chow and Liu (1968), over pairs of edges that share a vertex.

Of the pairs whose dependence chance would not explain, the forest takes those with the most mutual information. A
tree's first table is the joint distribution of two edges, and each other is that of a new edge given an earlier one.
Their product therefore keeps every edge's frequency, and its junction tree has width two.

In the formulas, `one` and `other` count the worlds that have each edge of a pair, `both` those that have the two
together, and `total` all worlds.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.special import gammaln, xlogy

from probmatch import limits
from probmatch.model.correlations.sightings import Sightings
from probmatch.model.graphs.graph import Graph, Table

RISK = 0.05  # the share of the tables that may be due to chance; so also the risk that independent edges get any
_PRIOR_WORLDS = 1  # each table gets so many more worlds with independent edges, so that no combination is impossible
_CHUNK = 1 << 20  # the most words of bits, and the most candidate pairs, that are in memory at a time


class _EdgePairs(NamedTuple):
    """Pairs of edges, with an array for each thing that is known of them."""

    first: np.ndarray
    second: np.ndarray
    both: np.ndarray  # how many worlds have both edges
    information: np.ndarray
    log_chance: np.ndarray  # the logarithm of the chance that independent edges look so dependent

    def at(self, chosen: np.ndarray) -> _EdgePairs:
        return _EdgePairs._make(column[chosen] for column in self)


_NO_PAIRS = _EdgePairs(
    first=np.zeros(0, np.int64),
    second=np.zeros(0, np.int64),
    both=np.zeros(0),
    information=np.zeros(0),
    log_chance=np.zeros(0),
)


def with_learnt_tables(graph: Graph, seen: Sightings) -> Graph:
    edge_count = len(graph.sources)
    worlds_with_edge = np.bincount(seen.edges, minlength=edge_count).astype(float)
    forest = _forest(graph, seen, worlds_with_edge)
    tables = list(_tables(forest, worlds_with_edge, seen.world_count))
    tabled = {edge for table in tables for edge in table.edges}
    edge_ids = [f"e{edge + 1}" if edge in tabled else None for edge in range(edge_count)]
    return replace(graph, edge_ids=edge_ids, tables=tables)


def _forest(graph: Graph, seen: Sightings, worlds_with_edge: np.ndarray) -> _EdgePairs:
    edge_count = len(graph.sources)
    ends = np.array([graph.sources, graph.targets], np.int64)
    degrees = np.bincount(ends[:, worlds_with_edge < seen.world_count].ravel())  # counting only uncertain edges
    pair_count = int(degrees @ (degrees - 1)) // 2
    # A level is the logarithm of a chance that a pair must not exceed. It rises with the number of discoveries, and a
    # forest has no more of those than there are edges.
    strictest_level = np.log(RISK / max(pair_count, 1))
    loosest_level = min(strictest_level + np.log(max(edge_count, 1)), np.log(RISK))
    candidates = [_NO_PAIRS]
    new_candidates = 0
    for pairs in _dependent_pairs(ends, seen, worlds_with_edge, loosest_level):
        candidates.append(pairs)
        new_candidates += len(pairs.both)
        if new_candidates > _CHUNK + edge_count:
            # A pair that is the weakest of a cycle stays so, whatever pairs follow.
            candidates = [_strongest_forest(candidates, edge_count)]
            new_candidates = 0
    return _beyond_chance(_strongest_forest(candidates, edge_count), strictest_level)


def _dependent_pairs(
    ends: np.ndarray, seen: Sightings, worlds_with_edge: np.ndarray, level: float
) -> Iterator[_EdgePairs]:
    """The pairs of neighbouring edges that pass this level and are worth a table, a run at a time."""
    total = seen.world_count
    # An edge so rare or so common that even a copy of it could be chance needs no look.
    edges = np.flatnonzero(-_log_choose(total, worlds_with_edge) <= level)
    bits = _world_bits(seen, edges)
    run_size = max(_CHUNK // bits.shape[1], 1)
    for first, second in _neighbours(ends[:, edges], run_size):
        both = np.bitwise_count(bits[first] & bits[second]).sum(axis=1).astype(float)
        one = worlds_with_edge[edges[first]]
        other = worlds_with_edge[edges[second]]
        pairs = _EdgePairs(
            first=edges[first],
            second=edges[second],
            both=both,
            information=_information(both, one, other, total),
            log_chance=log_chance(both, one, other, total),
        )
        pays_for_its_parameter = 2 * total * pairs.information > np.log(total)  # the Bayesian information criterion
        yield pairs.at(pays_for_its_parameter & (pairs.log_chance <= level))


def _beyond_chance(forest: _EdgePairs, strictest_level: float) -> _EdgePairs:
    """The step-up of Benjamini and Hochberg, over all pairs, but with only the forest's counting as discoveries.

    Pairs that depend on each other through a third edge would otherwise lower the bar for all.
    """
    ranked = np.sort(forest.log_chance)
    levels = strictest_level + np.log(np.arange(1, len(ranked) + 1))
    last_to_pass = ranked[ranked <= levels].max(initial=-np.inf)
    return forest.at(forest.log_chance <= last_to_pass)


def _world_bits(seen: Sightings, edges: np.ndarray) -> np.ndarray:
    """A row for each of these edges, with a bit for each world."""
    rows, worlds, _ = seen.of_edges(edges)
    word_count = int(worlds.max(initial=0)) // 64 + 1
    bits = np.zeros((len(edges), word_count), np.uint64)
    np.bitwise_or.at(bits, (rows, worlds >> 6), np.uint64(1) << (worlds & 63).astype(np.uint64))
    return bits


def _neighbours(ends: np.ndarray, run_size: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The pairs of edges that share a vertex, in runs: those that are one apart around it, then two, and so on."""
    edge_count = max(ends.shape[1], 1)
    # Each edge is listed once for each of its ends, and the list is sorted by that vertex.
    incidences = np.unique(ends * edge_count + np.arange(ends.shape[1]))
    vertices, edges = np.divmod(incidences, edge_count)
    last_of_same_vertex = np.searchsorted(vertices, vertices, side="right") - 1
    places = np.arange(len(edges))
    distance = 0
    while places.size:
        distance += 1
        places = places[places + distance <= last_of_same_vertex[places]]
        for start in range(0, len(places), run_size):
            run = places[start : start + run_size]
            yield edges[run], edges[run + distance]


def _cells(both: np.ndarray, one: np.ndarray, other: np.ndarray, total: float) -> np.ndarray:
    """How many worlds have neither edge, only the other, only the one, and both: the order of a table's rows."""
    return np.array([total - one - other + both, other - both, one - both, both])


def _information(both: np.ndarray, one: np.ndarray, other: np.ndarray, total: int) -> np.ndarray:
    observed = _cells(both, one, other, total)
    if_independent = _cells(one * other / total, one, other, total)
    return xlogy(observed, observed / if_independent).sum(axis=0) / total


def _log_choose(whole: np.ndarray | int, part: np.ndarray) -> np.ndarray:
    return gammaln(whole + 1) - gammaln(part + 1) - gammaln(whole - part + 1)


def log_chance(both: np.ndarray, one: np.ndarray, other: np.ndarray, total: int) -> np.ndarray:
    """The logarithm of an upper bound on the two-sided p of Fisher's exact test.

    The test's tail falls faster than the geometric series that starts with its first two terms.
    """
    # Where the edges avoid each other, the one goes with the other's absence, so only the upper tail is needed.
    avoiding = both * total < one * other
    both = np.where(avoiding, one - both, both)
    other = np.where(avoiding, total - other, other)
    log_first_term = _log_choose(one, both) + _log_choose(total - one, other - both) - _log_choose(total, other)
    ratio = (one - both) * (other - both) / ((both + 1) * (total - one - other + both + 1))
    return np.log(2) + log_first_term - np.log1p(-ratio)


def _strongest_forest(candidates: list[_EdgePairs], edge_count: int) -> _EdgePairs:
    """The maximum spanning forest, strongest pair first."""
    pairs = _EdgePairs._make(np.concatenate(columns) for columns in zip(*candidates, strict=True))
    # Two parallel edges share both their ends, so they are met twice.
    _, distinct = np.unique(pairs.first * edge_count + pairs.second, return_index=True)
    pairs = pairs.at(distinct)
    pairs = pairs.at(np.argsort(-pairs.information, kind="stable"))
    # With ranks for weights there are no ties, and the weights of the forest say which pairs it has.
    ranks = np.arange(1.0, len(pairs.both) + 1)
    coordinates = pairs.first.astype(np.int32), pairs.second.astype(np.int32)
    forest = minimum_spanning_tree(coo_array((ranks, coordinates), shape=(edge_count, edge_count)))
    kept = np.sort(forest.data).astype(np.int64) - 1
    most_tables = limits.JUNCTION_ROWS // 3  # each table adds two rows to the junction tree, and each tree one more
    return pairs.at(kept[:most_tables])


def _tables(forest: _EdgePairs, worlds_with_edge: np.ndarray, total: int) -> Iterator[Table]:
    """The tables of each tree in breadth-first order, so that each but the first adds one edge to those before it."""
    # For each edge not yet visited: its partners in the forest, and how many worlds it shares with each.
    partners: dict[int, list[tuple[int, float]]] = defaultdict(list)
    for first, second, both in zip(forest.first.tolist(), forest.second.tolist(), forest.both.tolist(), strict=True):
        partners[first].append((second, both))
        partners[second].append((first, both))
    while partners:
        root = next(iter(partners))
        reached = [root]
        for parent in reached:
            for child, both in partners.pop(parent):
                if child not in partners:
                    continue
                parent_share = worlds_with_edge[parent] / total
                child_share = worlds_with_edge[child] / total
                joint_share = (both + _PRIOR_WORLDS * parent_share * child_share) / (total + _PRIOR_WORLDS)
                rows = _cells(joint_share, parent_share, child_share, total=1)
                if len(reached) > 1:  # an earlier table has the parent, so this one is conditional on it
                    rows /= np.array([1 - parent_share, 1 - parent_share, parent_share, parent_share])
                yield Table((parent, child), tuple(rows.tolist()))
                reached.append(child)
