"""The index of graphs that are held in memory, for trying features out without a database."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from probmatch.index.bounds import bound_graphs
from probmatch.index.build import Block
from probmatch.index.demand import Demand
from probmatch.index.entries import MOST_GRAPHS, Row, gather


class MemoryIndex:
    """Every block but the last must be full, so that a graph's slot is its position."""

    def __init__(self, blocks: Sequence[Block]) -> None:
        assert all(len(block.independent) == MOST_GRAPHS for block in blocks[:-1])
        self._rows: list[dict[object, Row]] = [{**block.edge_types, **block.mined} for block in blocks]  # type: ignore
        self._independent = np.array([flag for block in blocks for flag in block.independent], bool)
        self._unindexed = [n * MOST_GRAPHS + place for n, block in enumerate(blocks) for place in block.unindexed]

    def screen(self, demand: Demand) -> tuple[np.ndarray, np.ndarray]:
        """For each graph, whether it passes the structural filters, and its `Bounds`."""
        rows = [
            (column, number, block[feature])
            for column, feature in enumerate(demand.features)
            for number, block in enumerate(self._rows)
            if feature in block
        ]
        matrix = gather(rows, np.arange(len(self._independent)), len(demand.features))
        assert matrix is not None
        passed = demand.passes(matrix.counts())
        bounds = bound_graphs(demand, matrix, self._independent, np.ones(len(passed), bool))
        passed[self._unindexed], bounds[self._unindexed] = True, (1, 1, 1, 0)
        return passed, bounds
