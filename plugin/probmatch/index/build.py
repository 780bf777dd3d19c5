"""Index a block of graphs: one row of entries for each feature that any of them has."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from probmatch.index.cliques import Effort, feature_entries
from probmatch.index.edge_entries import LABEL_BITS, TypeEntries, edge_entries
from probmatch.index.entries import ENTRY, MOST_GRAPHS, Row, rounded_down, rounded_up
from probmatch.index.features import EdgeType, Feature
from probmatch.matching.graphs.view import Packed, labels_in
from probmatch.model.graphs import packed
from probmatch.native.pool import NEVER

_DEFAULT_EFFORT = Effort()
# Of one graph. Past this, writing its entries takes several times as long as its edges, and spares only one fetch.
_MOST_TYPES = 1 << 17


@dataclass(frozen=True)
class Block:
    """Graphs are known by their place in the block."""

    edge_types: dict[EdgeType, Row]
    mined: dict[Feature, Row]
    independent: list[bool]  # no table, and one label a vertex: distinct edge types are then independent
    unindexed: list[int]
    vertex_labels: list[str]
    edge_labels: list[str]

    def rows(self) -> dict[str, Row]:
        """By the feature's text."""
        return {feature.text: row for part in (self.edge_types, self.mined) for feature, row in part.items()}


def build_block(
    graphs: Sequence[Packed],
    mined: Sequence[Feature],
    stop: np.ndarray = NEVER,
    effort: Effort = _DEFAULT_EFFORT,
    most_types: float = _MOST_TYPES,
) -> Block:
    assert len(graphs) <= MOST_GRAPHS
    made = (edge_entries(graph, most_types) for graph in graphs if not stop[0])
    found = {place: entries for place, entries in enumerate(made) if entries}
    rows = {feature: _mined_row(graphs, feature, effort, stop) for feature in mined if not stop[0]}
    on_vertices, on_edges = labels_in(graphs)
    return Block(
        _edge_rows(graphs, found, sorted(on_vertices | on_edges)) if found else {},
        {feature: row for feature, row in rows.items() if len(row.entries)},
        [_is_independent(graph) for graph in graphs],
        [place for place in range(len(graphs)) if place not in found],
        sorted(on_vertices),
        sorted(on_edges),
    )


def _is_independent(graph: Packed) -> bool:
    """Every stored vertex has a label, so as many memberships as vertices means one each."""
    return graph.count(packed.NODES) == 0 and graph.count(packed.MEMBERS) == graph.count(packed.VERTICES)


def _edge_rows(graphs: Sequence[Packed], found: dict[int, TypeEntries], labels: list[str]) -> dict[EdgeType, Row]:
    names: list[str | None] = [None, *labels]
    number = {label: position for position, label in enumerate(names)}
    columns = []
    for place, own in found.items():
        renumbered = np.array([0, *map(number.__getitem__, graphs[place].labels()[0])], np.int32)
        ends = [renumbered[own.codes >> shift * LABEL_BITS & (1 << LABEL_BITS) - 1] for shift in (2, 1, 0)]
        entries = np.empty(len(own.codes), ENTRY)
        tails, firsts = rounded_up(own.tails), np.cumsum(own.tail_sizes) - own.tail_sizes
        entries["graph"], entries["tail"], entries["count"] = place, own.tail_sizes - 1, own.counts
        entries["lower"], entries["upper"] = rounded_down(own.lower, own.certain), tails[firsts]
        types = np.column_stack([*ends, (own.codes >> 3 * LABEL_BITS).astype(np.int32)])
        columns.append((types, entries.view("V16"), np.delete(tails, firsts)))
    types, joined, tails = map(np.concatenate, zip(*columns, strict=True))
    order = np.lexsort(types.T)
    sizes = joined.view(ENTRY)["tail"].astype(np.int64)
    old_starts, new_starts = (np.cumsum(sizes) - sizes)[order], np.concatenate([[0], np.cumsum(sizes[order])])
    tails = tails[np.repeat(old_starts - new_starts[:-1], sizes[order]) + np.arange(len(tails))]
    types, entries = types[order], joined[order].view(ENTRY)
    cuts = np.append(np.flatnonzero(np.diff(types, axis=0, prepend=-1).any(axis=1)), len(types))
    ranges = zip(itertools.pairwise(cuts.tolist()), itertools.pairwise(new_starts[cuts].tolist()), strict=True)
    return {
        EdgeType(names[source], names[label], names[target], shape): Row(entries[start:end], tails[first:last])
        for (source, label, target, shape), ((start, end), (first, last)) in zip(
            types[cuts[:-1]].tolist(), ranges, strict=True
        )
    }


def _mined_row(graphs: Sequence[Packed], feature: Feature, effort: Effort, stop: np.ndarray) -> Row:
    found = feature_entries(graphs, feature.query, effort, stop)
    places = np.flatnonzero(found["count"])
    found, entries = found[places], np.zeros(len(places), ENTRY)
    entries["graph"], entries["count"] = places, found["count"]
    entries["lower"], entries["upper"] = rounded_down(found["lower"], found["certain"]), rounded_up(found["upper"])
    return Row(entries, np.empty(0, np.float32))
