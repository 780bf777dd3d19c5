"""Tables learnt from observed worlds: the forest of Chow and Liu (1968), over pairs of edges that share a vertex.

Of the pairs whose dependence chance would not explain, the forest takes those with the most mutual information. A
tree's first table is the joint distribution of two edges, and each other is that of a new edge given an earlier one.
Their product therefore keeps every edge's frequency, and its junction tree has width two.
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
_PRIOR_WORLDS = 1  # of independent edges, added to each table so that no combination is impossible
_CHUNK = 1 << 20  # words of bits, and candidate pairs, that are held at a time


class _Pairs(NamedTuple):
    first: np.ndarray
    second: np.ndarray
    both: np.ndarray  # the worlds that have both
    information: np.ndarray
    log_chance: np.ndarray  # that independent edges look so dependent

    def at(self, chosen: np.ndarray) -> _Pairs:
        return _Pairs(*(own[chosen] for own in self))


def with_learnt_tables(graph: Graph, seen: Sightings) -> Graph:
    total = seen.world_count
    counts = np.bincount(seen.edges, minlength=len(graph.sources)).astype(float)
    tables = list(_tables(_forest(graph, seen, counts), counts, total))
    tabled = {edge for table in tables for edge in table.edges}
    edge_ids = [f"e{edge + 1}" if edge in tabled else None for edge in range(len(counts))]
    return replace(graph, edge_ids=edge_ids, tables=tables)


def _forest(graph: Graph, seen: Sightings, counts: np.ndarray) -> _Pairs:
    total = seen.world_count
    ends = np.array([graph.sources, graph.targets], np.int64)
    degrees = np.bincount(ends[:, counts < total].ravel())
    for_one = np.log(RISK / max(int(degrees @ (degrees - 1)) // 2, 1))
    level = min(for_one + np.log(max(len(counts), 1)), np.log(RISK))  # for as many tables as a forest can have
    # An edge so rare or so common that even a copy of it could be chance needs no look.
    edges = np.flatnonzero(-_log_choose(total, counts) <= level)
    bits = _bits(seen, edges)
    found = [_Pairs(*(np.zeros(0, np.int64),) * 2, *(np.zeros(0),) * 3)]
    held = 0
    for first, second in _neighbours(ends[:, edges], max(_CHUNK // bits.shape[1], 1)):
        both = np.bitwise_count(bits[first] & bits[second]).sum(axis=1).astype(float)
        one, other = counts[edges[first]], counts[edges[second]]
        measures = (measure(both, one, other, total) for measure in (_information, _log_chance))
        pairs = _Pairs(edges[first], edges[second], both, *measures)
        pays = 2 * total * pairs.information > np.log(total)  # for its parameter, by the Bayesian information criterion
        found.append(pairs.at(pays & (pairs.log_chance <= level)))
        if (held := held + len(found[-1].both)) > _CHUNK + len(counts):
            found, held = [_strongest(found, len(counts))], 0  # a pair that closes a cycle now always will
    return _beyond_chance(_strongest(found, len(counts)), for_one)


def _beyond_chance(forest: _Pairs, for_one: float) -> _Pairs:
    """The step-up of Benjamini and Hochberg, over all pairs, but with only the forest's counting as discoveries.

    Pairs that depend on each other through a third edge would otherwise lower the bar for all.
    """
    ranked = np.sort(forest.log_chance)
    passing = ranked[ranked <= for_one + np.log(np.arange(1, len(ranked) + 1))]
    return forest.at(forest.log_chance <= passing.max(initial=-np.inf))


def _bits(seen: Sightings, edges: np.ndarray) -> np.ndarray:
    """A row for each of these edges, with a bit for each world."""
    rows, worlds, _ = seen.of_edges(edges)
    bits = np.zeros((len(edges), int(worlds.max(initial=0)) // 64 + 1), np.uint64)
    np.bitwise_or.at(bits, (rows, worlds >> 6), np.uint64(1) << (worlds & 63).astype(np.uint64))
    return bits


def _neighbours(ends: np.ndarray, size: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The pairs of edges that share a vertex, in runs: those that are one apart around it, then two, and so on."""
    count = max(ends.shape[1], 1)
    vertices, edges = np.divmod(np.unique(ends * count + np.arange(ends.shape[1])), count)
    last = np.searchsorted(vertices, vertices, side="right") - 1
    places, step = np.arange(len(edges)), 1
    while (places := places[places + step <= last[places]]).size:
        for start in range(0, len(places), size):
            yield edges[places[start : start + size]], edges[places[start : start + size] + step]
        step += 1


def _cells(both: np.ndarray, one: np.ndarray, other: np.ndarray, total: float) -> np.ndarray:
    """In the order of a table's rows."""
    return np.array([total - one - other + both, other - both, one - both, both])


def _information(both: np.ndarray, one: np.ndarray, other: np.ndarray, total: int) -> np.ndarray:
    cells = _cells(both, one, other, total)
    return xlogy(cells, cells / _cells(one * other / total, one, other, total)).sum(axis=0) / total


def _log_choose(whole: np.ndarray | int, part: np.ndarray) -> np.ndarray:
    return gammaln(whole + 1) - gammaln(part + 1) - gammaln(whole - part + 1)


def _log_chance(both: np.ndarray, one: np.ndarray, other: np.ndarray, total: int) -> np.ndarray:
    """At least the two-sided p of Fisher's exact test, whose tail falls faster than a geometric series."""
    avoid = both * total < one * other
    both, other = np.where(avoid, one - both, both), np.where(avoid, total - other, other)
    first = _log_choose(one, both) + _log_choose(total - one, other - both) - _log_choose(total, other)
    ratio = (one - both) * (other - both) / ((both + 1) * (total - one - other + both + 1))
    return np.log(2) + first - np.log1p(-ratio)


def _strongest(found: list[_Pairs], edge_count: int) -> _Pairs:
    """The maximum spanning forest, strongest first. Ranks for weights settle ties, and lead back to the pairs."""
    pairs = _Pairs(*map(np.concatenate, zip(*found, strict=True)))
    pairs = pairs.at(
        np.unique(pairs.first * edge_count + pairs.second, return_index=True)[1]
    )  # parallel edges meet twice
    pairs = pairs.at(np.argsort(-pairs.information, kind="stable"))
    places = pairs.first.astype(np.int32), pairs.second.astype(np.int32)
    ranks = coo_array((np.arange(1.0, len(pairs.both) + 1), places), (edge_count, edge_count))
    kept = np.sort(minimum_spanning_tree(ranks).data).astype(np.int64) - 1
    return pairs.at(kept[: limits.JUNCTION_ROWS // 3])  # a table adds two rows, and a tree one


def _tables(forest: _Pairs, counts: np.ndarray, total: int) -> Iterator[Table]:
    around: dict[int, list[tuple[int, float]]] = defaultdict(list)
    for first, second, both, *_ in zip(*(own.tolist() for own in forest), strict=True):
        around[first].append((second, both))
        around[second].append((first, both))
    while around:
        reached, is_first = [next(iter(around))], True
        for parent in reached:
            for child, both in (pair for pair in around.pop(parent) if pair[0] in around):
                one, other = counts[parent] / total, counts[child] / total
                shared = (both + _PRIOR_WORLDS * one * other) / (total + _PRIOR_WORLDS)
                rows = _cells(shared, one, other, 1) / (1 if is_first else np.array([1 - one, 1 - one, one, one]))
                yield Table((parent, child), tuple(rows.tolist()))
                reached.append(child)
                is_first = False
