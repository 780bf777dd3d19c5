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
from probmatch.index.pattern_features import find_pattern_features
from probmatch.matching.placements.query import Query
from probmatch.model.patterns.pattern import Pattern
from probmatch.store.searching.candidates import read_candidates, stored_feature
from probmatch.store.searching.listing import Listing

# Each reading of entries passes over all the blocks of its features, so there should be few, as memory allows.
_ENTRIES_TOGETHER = 1 << 20
_LEAST_BLOCKS_TOGETHER = 8


class _PackedList(NamedTuple):
    column: int  # of its feature
    block: int
    packed: object
    places: list[int]  # in a bundle, those of the feature's entries, which follow each other


class _Entries(NamedTuple):
    """What `search/entries.cypher` read of the blocks that were still there when it ended."""

    packed_lists: list[_PackedList]
    intact_blocks: np.ndarray


class Screener:
    """Screens the graphs of a listing for one pattern. `watched` is the position of the graph to explain."""

    def __init__(self, listing: Listing, pattern: Pattern, query: Query, watched: int | None) -> None:
        self._listing = listing
        self._transcript = listing.transcript
        self._collection = listing.state.name
        self._watched = watched
        mined = list(map(feature_from_text, listing.state.mined))
        self._wanted = find_pattern_features(pattern, query, listing.state.directed, mined)
        self._features = [stored_feature(key_of(feature.text), listing.state) for feature in self._wanted.features]
        self._screening = Screening.none(len(listing.ids))
        self._columns_met: set[int] = set()

    def screen(self) -> Screening:
        """A graph that is stale or has no entries passes, and nothing bounds it."""
        graphs = self._listing.catalog.graphs
        has_true_entries = graphs["indexed"].copy()
        has_true_entries[list(self._listing.stale)] = False
        if not has_true_entries.any():
            return self._screening

        started = time.perf_counter()
        to_read = has_true_entries if self._listing.is_looked_up else self._pass_structure(has_true_entries)
        self._screening.structure_seconds = time.perf_counter() - started
        if self._watched is not None:
            to_read[self._watched] = has_true_entries[self._watched]

        block_of = self._listing.catalog.block_numbers
        for positions in self._batches(np.flatnonzero(to_read), block_of):
            entries = self._read_entries(block_of[positions])
            self._bound(positions[np.isin(block_of[positions], entries.intact_blocks)], entries)
        # A block that was removed meanwhile proves nothing: its graphs go on to phase 3.
        is_trusted = np.isin(block_of, entries.intact_blocks)
        self._screening.passed[has_true_entries & ~to_read & is_trusted] = False
        return self._screening

    def edge_types_met(self) -> list[EdgeType]:
        """The pattern's edge types for which screening has read entries."""
        features = [self._wanted.features[column] for column in self._columns_met]
        return [feature for feature in features if isinstance(feature, EdgeType)]

    def _pass_structure(self, among: np.ndarray) -> np.ndarray:
        """Phase 1 in Neo4j: for each graph, whether it has enough of the pattern's features."""
        graphs = self._listing.catalog.graphs
        passed = among.copy()
        for feature_filter in self._wanted.filters:
            # A graph that was indexed with other mined features has no counts of the present ones.
            tested = passed & graphs["current"] if feature_filter.mined else passed
            if tested.any():
                candidates = read_candidates(self._transcript, self._listing.state, self._wanted, feature_filter)
                passed = passed & (~tested | np.isin(graphs["slot"], candidates))
        return passed

    def _batches(self, positions: np.ndarray, block_of: np.ndarray) -> list[np.ndarray]:
        """Runs of whole blocks. There is always one, by which the blocks that are intact become known."""
        blocks_together = max(_ENTRIES_TOGETHER // (MOST_GRAPHS * len(self._features)), _LEAST_BLOCKS_TOGETHER)
        _, starts_of_blocks = np.unique(block_of[positions], return_index=True)
        return np.split(positions, starts_of_blocks[blocks_together::blocks_together])

    def _read_entries(self, block_numbers: np.ndarray) -> _Entries:
        blocks = np.unique(block_numbers).tolist()
        parameters = {"collection": self._collection, "features": self._features, "blocks": blocks}
        (row,) = self._transcript.read("search/entries", **parameters)
        intact = set(row["intact"])
        packed_lists = [found for found in map(_PackedList._make, row["rows"]) if found.block in intact]
        return _Entries(packed_lists, np.array(row["intact"], np.int64))

    def _bound(self, positions: np.ndarray, entries: _Entries) -> None:
        """Phase 2; and phase 1 again, for the graphs that Neo4j has not put through every filter."""
        graphs = self._listing.catalog.graphs[positions]
        matrix = self._matrix(entries, graphs["slot"])
        counts = matrix.counts()
        self._screening.passed[positions] = self._wanted.passes(counts, graphs["current"])
        self._screening.bounds[positions] = bound_graphs(self._wanted, matrix, graphs["independent"], graphs["current"])
        if self._watched is not None and self._watched in positions:
            watched_counts = counts[np.searchsorted(positions, self._watched)]
            self._screening.filters = self._wanted.describe_filters(watched_counts.tolist())

    def _matrix(self, entries: _Entries, slots: np.ndarray) -> Matrix:
        rows = []
        for column, block, packed, places in entries.packed_lists:
            row = row_from_bytes(packed)
            if row is None or (places and places[-1] >= len(row.entries)):
                raise self._damaged()
            if places:
                row = row.between(places[0], places[-1] + 1)
            rows.append(PlacedRow(column, block, row))
            self._columns_met.add(column)
        matrix = gather(rows, slots, len(self._wanted.features))
        if matrix is None:
            raise self._damaged()
        return matrix

    def _damaged(self) -> DatabaseError:
        return DatabaseError(f"the index of {shown(self._collection)} is damaged; run probmatch index")
