"""A graph as a census sees it: the pairs of vertices that some edge joins, without labels and loops.

The vertices are numbered anew, by rising number of neighbours, and those that have none are left out.
"""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from probmatch.matching.graphs.view import Packed
from probmatch.model.graphs import packed
from probmatch.model.patterns.motifs import INWARD, MUTUAL, OUTWARD

NO_NODE = -1


class Edges(NamedTuple):
    """The edges that are no loops, sorted by pair."""

    pairs: np.ndarray
    states: np.ndarray  # that each gives its pair, as the pair's source sees it
    rows: np.ndarray  # the mask row of each
    chances: np.ndarray
    nodes: np.ndarray  # in the junction tree; NO_NODE for an edge that depends on none of the others


class Strands(NamedTuple):
    """The same edges, but independent ones that join a pair in the same way are taken as one."""

    pairs: np.ndarray
    states: np.ndarray
    present: np.ndarray  # the chance of that
    absent: np.ndarray
    nodes: np.ndarray


class Neighbours(NamedTuple):
    starts: np.ndarray  # vertex -> its places in the other two
    vertices: np.ndarray  # ascending for each vertex
    pairs: np.ndarray


class Pairs:
    def __init__(self, graph: Packed) -> None:
        self.graph = graph
        self.directed = bool(graph.count(packed.FLAGS) & packed.DIRECTED)
        table = graph.edge_table()
        kept = np.flatnonzero(table.lower_ends != table.higher_ends)
        lower_ends, higher_ends = table.lower_ends[kept], table.higher_ends[kept]
        starts_a_pair = _starts_a_run(packed.pair_keys(lower_ends.astype(np.int64), higher_ends.astype(np.int64)))
        ends = np.array([lower_ends[starts_a_pair], higher_ends[starts_a_pair]])

        all_degrees = np.bincount(ends.ravel())
        by_degree = np.argsort(all_degrees, kind="stable")
        self.positions = by_degree[all_degrees[by_degree] > 0]  # vertex -> its position in the graph
        self.degrees = all_degrees[self.positions]
        number_at = np.zeros(len(all_degrees), np.int32)
        number_at[self.positions] = np.arange(len(self.positions))
        self.sources, self.targets = number_at[ends]  # by pair

        rows, leading_rows = graph.mask_rows()
        points_back = table.codes[kept] & 1
        is_dependent = np.bincount(leading_rows[kept])[leading_rows[kept]] > 1
        self.edges = Edges(
            pairs=np.cumsum(starts_a_pair) - 1,
            states=np.where(points_back, INWARD, OUTWARD) if self.directed else np.full(len(kept), MUTUAL),
            rows=rows[kept],
            chances=table.probabilities[kept],
            nodes=np.where(is_dependent, rows[kept] - len(rows), NO_NODE),
        )
        self.are_independent = not is_dependent.any()
        self.are_certain = self.are_independent and bool(np.all(self.edges.chances == 1))

    def __len__(self) -> int:
        return len(self.sources)

    @property
    def vertex_count(self) -> int:
        return len(self.positions)

    def starts_of(self, pairs: np.ndarray) -> np.ndarray:
        """Where each pair's run begins in a sorted column of edges or strands, and where the last one ends."""
        return np.searchsorted(pairs, np.arange(len(self) + 1)).astype(np.int32)

    @cached_property
    def strands(self) -> Strands:
        edges = self.edges
        if len(edges.pairs) == len(self):
            return Strands(edges.pairs, edges.states, edges.chances, 1 - edges.chances, edges.nodes)
        order = np.lexsort((edges.nodes, edges.states, edges.pairs))
        pairs, states, _, chances, nodes = (column[order] for column in edges)
        firsts = np.flatnonzero(_starts_a_run(pairs) | _starts_a_run(states) | _starts_a_run(nodes))
        absent = np.multiply.reduceat(1 - chances, firsts)
        with np.errstate(divide="ignore"):  # 1 - absent would lose a small chance
            present = -np.expm1(np.add.reduceat(np.log1p(-chances), firsts))
        return Strands(pairs[firsts], states[firsts], present, absent, nodes[firsts])

    @cached_property
    def neighbours(self) -> Neighbours:
        origins = np.concatenate([self.sources, self.targets])
        others = np.concatenate([self.targets, self.sources])
        order = np.lexsort((others, origins))
        starts = np.concatenate([[0], np.cumsum(self.degrees)])
        pairs = np.tile(np.arange(len(self), dtype=np.int32), 2)
        return Neighbours(starts.astype(np.int32), others[order], pairs[order])

    def tree_count(self, size: int) -> float:
        """At least the number of trees of this size, and so of connected sets."""
        others = self.degrees - 1.0
        if size == 3:
            return float(np.sum(self.degrees * others)) / 2
        stars = np.sum(self.degrees * others * (others - 1)) / 6
        paths = np.sum(others[self.sources] * others[self.targets])
        return float(stars + paths)


def _starts_a_run(values: np.ndarray) -> np.ndarray:
    starts = np.ones(len(values), bool)
    starts[1:] = values[1:] != values[:-1]
    return starts
