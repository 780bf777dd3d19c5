"""The index of graphs that are held in memory, for trying features out without a database."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from probmatch.index.bounds import NO_BOUNDS, bound_graphs
from probmatch.index.build import Block
from probmatch.index.entries import MOST_GRAPHS, PlacedRow, gather
from probmatch.index.pattern_features import PatternFeatures


class MemoryIndex:
    """Every block but the last must be full, so that a graph's slot is its position."""

    def __init__(self, blocks: Sequence[Block]) -> None:
        assert all(len(block.independent) == MOST_GRAPHS for block in blocks[:-1])
        self._rows_by_block = [block.rows_by_feature() for block in blocks]
        self._independent = np.array([flag for block in blocks for flag in block.independent], bool)
        self._unindexed = [
            number * MOST_GRAPHS + place for number, block in enumerate(blocks) for place in block.unindexed
        ]

    def screen(self, wanted: PatternFeatures) -> tuple[np.ndarray, np.ndarray]:
        """For each graph, whether it passes the structural filters, and its `Bounds`."""
        placed_rows = [
            PlacedRow(column, block, rows[feature])
            for column, feature in enumerate(wanted.features)
            for block, rows in enumerate(self._rows_by_block)
            if feature in rows
        ]
        graphs = len(self._independent)
        matrix = gather(placed_rows, slots=np.arange(graphs), features=len(wanted.features))
        assert matrix is not None
        current = np.ones(graphs, bool)
        passed = wanted.passes(matrix.counts(), current)
        bounds = bound_graphs(wanted, matrix, self._independent, current)
        passed[self._unindexed] = True
        bounds[self._unindexed] = NO_BOUNDS
        return passed, bounds
