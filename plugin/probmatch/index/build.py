"""Index a block of graphs: one row of entries for each feature that any of them has."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from probmatch.index.bundles import Bundle, are_labelled_by_id, without_rare_types
from probmatch.index.edge_entries import edge_entries
from probmatch.index.entries import ENTRY, MOST_GRAPHS, FeatureRow, rounded_down, rounded_up
from probmatch.index.features import AnyFeature, EdgeType, Feature
from probmatch.index.mined_entries import EntryEffort, mined_entries
from probmatch.index.typed_entries import sorted_by_type
from probmatch.matching.graphs.view import Packed, labels_in
from probmatch.model.graphs import packed
from probmatch.native.pool import NEVER

_DEFAULT_EFFORT = EntryEffort()
# Of one graph. Past this, writing its entries takes several times as long as its edges, and spares only one fetch.
_MOST_TYPES = 1 << 17


@dataclass(frozen=True)
class Block:
    """Graphs that were indexed together. Each is known by its place in the block."""

    edge_types: dict[EdgeType, FeatureRow]
    mined: dict[Feature, FeatureRow]
    independent: list[bool]  # no table, and one label a vertex: distinct edge types are then independent
    unindexed: list[int]  # the graphs that have no entries for edge types, and so must pass every filter
    vertex_labels: list[str]
    edge_labels: list[str]
    bundles: Sequence[Bundle] = ()  # of the edge types that `edge_types` lacks

    def rows_by_feature(self) -> dict[AnyFeature, FeatureRow]:
        rows: dict[AnyFeature, FeatureRow] = {}
        rows.update(self.edge_types.items())
        rows.update(self.mined.items())
        return rows

    def rows(self) -> dict[str, FeatureRow]:
        """The rows by their features' texts."""
        return {feature.text: row for feature, row in self.rows_by_feature().items()}


def build_block(
    graphs: Sequence[Packed],
    mined: Sequence[Feature],
    stop: np.ndarray = NEVER,
    effort: EntryEffort = _DEFAULT_EFFORT,
    most_types: float = _MOST_TYPES,
    may_bundle: bool = False,
) -> Block:
    """Index the graphs by their edge types and the `mined` features. If `stop` is raised, the block is incomplete."""
    assert len(graphs) <= MOST_GRAPHS
    entries_by_place = {}
    for place, graph in enumerate(graphs):
        if stop[0]:
            break
        entries = edge_entries(graph, most_types)
        if entries is not None:
            entries_by_place[place] = entries
    mined_rows = {feature: _mined_row(graphs, feature, effort, stop) for feature in mined if not stop[0]}
    typed = sorted_by_type(entries_by_place, labels_by_place=[graph.labels()[0] for graph in graphs])
    bundles: list[Bundle] = []
    if may_bundle and are_labelled_by_id(graphs):
        typed, bundles = without_rare_types(typed)
    vertex_labels, edge_labels = labels_in(graphs)
    return Block(
        edge_types=typed.rows_by_type(),
        mined={feature: row for feature, row in mined_rows.items() if len(row.entries)},
        independent=[_is_independent(graph) for graph in graphs],
        unindexed=[place for place in range(len(graphs)) if place not in entries_by_place],
        vertex_labels=sorted(vertex_labels),
        edge_labels=sorted(edge_labels),
        bundles=bundles,
    )


def _is_independent(graph: Packed) -> bool:
    """Every stored vertex has a label, so as many memberships as vertices means one each."""
    return graph.count(packed.NODES) == 0 and graph.count(packed.MEMBERS) == graph.count(packed.VERTICES)


def _mined_row(graphs: Sequence[Packed], feature: Feature, effort: EntryEffort, stop: np.ndarray) -> FeatureRow:
    computed = mined_entries(graphs, feature.query, effort, stop)
    places = np.flatnonzero(computed["count"])
    computed = computed[places]
    entries = np.zeros(len(places), ENTRY)
    entries["graph"] = places
    entries["count"] = computed["count"]
    entries["lower"] = rounded_down(computed["lower"], computed["certain"])
    entries["upper"] = rounded_up(computed["upper"])
    return FeatureRow(entries, tails=np.empty(0, np.float32))
