"""Phases 1 and 2 for stored graphs: Neo4j filters them by structure, and the index's entries bound the rest."""

from __future__ import annotations

import time
from typing import NamedTuple

import numpy as np

from probmatch.engine.sources.source import Screening
from probmatch.errors import DatabaseError, shown
from probmatch.index.bounds import bound_graphs
from probmatch.index.entries import MOST_GRAPHS, Matrix, PlacedRow, gather, row_from_bytes
from probmatch.index.features import EdgeType, feature_from_text, key_of
from probmatch.index.pattern_features import StructuralFilter, find_pattern_features
from probmatch.matching.placements.query import Query
from probmatch.model.patterns.pattern import Pattern
from probmatch.store.searching.listing import Listing

_SCREENED_TOGETHER = 8 * MOST_GRAPHS


class _Entries(NamedTuple):
    """What `search/entries.cypher` read of the blocks that were still there when it ended."""

    packed_lists: list[tuple[int, int, object]]  # the feature's column, the block's number, and the entries' bytes
    intact_blocks: list[int]


class Screener:
    """Screens the graphs of a listing for one pattern. `watched` is the position of the graph to explain."""

    def __init__(self, listing: Listing, pattern: Pattern, query: Query, watched: int | None) -> None:
        self._listing = listing
        self._transcript = listing.transcript
        self._collection = listing.state.name
        self._watched = watched
        mined = list(map(feature_from_text, listing.state.mined))
        self._wanted = find_pattern_features(pattern, query, listing.state.directed, mined)
        self._keys = [key_of(feature.text) for feature in self._wanted.features]
        self._screening = Screening.none(len(listing.ids))
        self._columns_met: set[int] = set()

    def screen(self) -> Screening:
        """A graph that is stale or has no entries passes, and nothing bounds it."""
        has_true_entries = self._listing.catalog.graphs["indexed"].copy()
        has_true_entries[list(self._listing.stale)] = False
        positions = np.flatnonzero(has_true_entries)
        for start in range(0, len(positions), _SCREENED_TOGETHER):
            self._screen(positions[start : start + _SCREENED_TOGETHER])
        return self._screening

    def edge_types_met(self) -> list[EdgeType]:
        """The pattern's edge types for which screening has read entries."""
        features = [self._wanted.features[column] for column in self._columns_met]
        return [feature for feature in features if isinstance(feature, EdgeType)]

    def _screen(self, positions: np.ndarray) -> None:
        started = time.perf_counter()
        graphs = self._listing.catalog.graphs[positions]
        passed = self._pass_structure(graphs)
        self._screening.structure_seconds += time.perf_counter() - started

        to_read = passed | (positions == self._watched)
        entries = self._read_entries(graphs["slot"][to_read])
        # A block that was removed meanwhile proves nothing: its graphs go on to phase 3.
        trusted = np.isin(graphs["slot"] // MOST_GRAPHS, np.array(entries.intact_blocks, np.int64))
        self._screening.passed[positions] = passed | ~trusted
        bounded = to_read & trusted
        self._bound(positions[bounded], graphs[bounded], entries)

    def _pass_structure(self, graphs: np.ndarray) -> np.ndarray:
        """Phase 1: for each graph, whether it has enough of the pattern's features."""
        passed = np.ones(len(graphs), bool)
        for feature_filter in self._wanted.filters:
            # A graph that was indexed with other mined features has no counts of the present ones.
            tested = passed & graphs["current"] if feature_filter.mined else passed
            if tested.any():
                candidates = self._read_candidates(feature_filter, graphs["slot"][tested])
                passed = passed & (~tested | np.isin(graphs["slot"], candidates))
        return passed

    def _read_candidates(self, feature_filter: StructuralFilter, slots: np.ndarray) -> np.ndarray:
        """The slots that pass the filter, in all the blocks that these slots are in."""
        (row,) = self._transcript.read(
            "search/candidates",
            collection=self._collection,
            features=[{"key": self._keys[column], "need": need} for column, need in feature_filter.needs.items()],
            least=feature_filter.least,
            blocks=_blocks_of(slots),
        )
        return np.array(row["slots"], np.int64)

    def _read_entries(self, slots: np.ndarray) -> _Entries:
        blocks = _blocks_of(slots)
        (row,) = self._transcript.read("search/entries", collection=self._collection, keys=self._keys, blocks=blocks)
        intact = set(row["intact"])
        packed_lists = [(column, block, packed) for column, block, packed in row["rows"] if block in intact]
        return _Entries(packed_lists, row["intact"])

    def _bound(self, positions: np.ndarray, graphs: np.ndarray, entries: _Entries) -> None:
        """Phase 2."""
        matrix = self._matrix(entries, graphs["slot"])
        self._screening.bounds[positions] = bound_graphs(self._wanted, matrix, graphs["independent"], graphs["current"])
        if self._watched is not None and self._watched in positions:
            counts = matrix.counts()[np.searchsorted(positions, self._watched)]
            self._screening.filters = self._wanted.describe_filters(counts.tolist())

    def _matrix(self, entries: _Entries, slots: np.ndarray) -> Matrix:
        rows = []
        for column, block, packed in entries.packed_lists:
            row = row_from_bytes(packed)
            if row is None:
                raise self._damaged()
            rows.append(PlacedRow(column, block, row))
            self._columns_met.add(column)
        matrix = gather(rows, slots, len(self._wanted.features))
        if matrix is None:
            raise self._damaged()
        return matrix

    def _damaged(self) -> DatabaseError:
        return DatabaseError(f"the index of {shown(self._collection)} is damaged; run probmatch index")


def _blocks_of(slots: np.ndarray) -> list[int]:
    return np.unique(slots // MOST_GRAPHS).tolist()
