"""In what a graph differs from the outline of a stored one, and the positions that its elements then get.

Whatever stays keeps its position, but for the last vertices, which fill the gaps that removed ones leave.
"""

from __future__ import annotations

import itertools
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from probmatch.model.graphs.graph import Graph
from probmatch.store.hashes import Hashes
from probmatch.store.outlines import Outline

_NONE = -1  # in place of a counterpart


class Difference(NamedTuple):
    """What is written is known by its place in the new graph. A changed edge or table is removed and added."""

    vertex_positions: np.ndarray
    edge_positions: np.ndarray
    added_vertices: list[int]
    changed_vertices: list[int]  # in their labels, their properties or their position
    removed_vertex_ids: list[str]
    added_edges: list[int]
    removed_edges: list[tuple[str, int]]  # the id of the source, and the position
    added_tables: list[int]
    removed_tables: list[int]

    @property
    def size(self) -> int:
        vertices = len(self.added_vertices) + len(self.changed_vertices) + len(self.removed_vertex_ids)
        edges = len(self.added_edges) + len(self.removed_edges)
        return vertices + edges + len(self.added_tables) + len(self.removed_tables)


def difference(old: Outline, graph: Graph, hashes: Hashes, vertex_count: int, next_position: int) -> Difference:
    """The two may be of a part of a graph. `vertex_count` and `next_position` are those of the whole stored graph."""
    place_of = {vertex_id: place for place, vertex_id in enumerate(old.vertex_ids)}
    old_vertices = np.fromiter(map(place_of.get, graph.vertex_ids, itertools.repeat(_NONE)), np.int64)
    removed_vertices = _without_counterpart(old_vertices, len(old.vertex_ids))
    vertex_positions = _vertex_positions(old, old_vertices, removed_vertices, vertex_count)
    kept = np.flatnonzero(old_vertices != _NONE)
    has_changed = old.vertex_hashes[old_vertices[kept]] != hashes.vertices[kept]
    has_moved = old.vertex_positions[old_vertices[kept]] != vertex_positions[kept]

    old_edges = _counterparts(old.edge_hashes, hashes.edges)
    removed_edges = _without_counterpart(old_edges, len(old.edge_hashes))
    source_ids = [old.vertex_ids[source] for source in old.edge_ends[0, removed_edges].tolist()]

    old_tables = _counterparts(old.table_hashes, hashes.tables)
    return Difference(
        vertex_positions=vertex_positions,
        edge_positions=_edge_positions(old, graph, old_edges, removed_edges, next_position),
        added_vertices=np.flatnonzero(old_vertices == _NONE).tolist(),
        changed_vertices=kept[has_changed | has_moved].tolist(),
        removed_vertex_ids=[old.vertex_ids[vertex] for vertex in removed_vertices.tolist()],
        added_edges=np.flatnonzero(old_edges == _NONE).tolist(),
        removed_edges=list(zip(source_ids, old.edge_positions[removed_edges].tolist(), strict=True)),
        added_tables=np.flatnonzero(old_tables == _NONE).tolist(),
        removed_tables=_without_counterpart(old_tables, len(old.table_hashes)).tolist(),
    )


def _counterparts(old_hashes: np.ndarray, new_hashes: np.ndarray) -> np.ndarray:
    """For each new hash, the place of an equal old one. Of equal hashes, the n-th new one gets the n-th old one."""
    old_order = np.argsort(old_hashes)
    new_order = np.argsort(new_hashes)
    old_sorted = old_hashes[old_order]
    new_sorted = new_hashes[new_order]
    equal_before = np.arange(len(new_sorted)) - np.searchsorted(new_sorted, new_sorted)
    candidates = np.searchsorted(old_sorted, new_sorted) + equal_before
    is_found = candidates < np.searchsorted(old_sorted, new_sorted, side="right")
    counterparts = np.full(len(new_hashes), _NONE)
    counterparts[new_order[is_found]] = old_order[candidates[is_found]]
    return counterparts


def _without_counterpart(counterparts: np.ndarray, old_count: int) -> np.ndarray:
    is_removed = np.ones(old_count, bool)
    is_removed[counterparts[counterparts != _NONE]] = False
    return np.flatnonzero(is_removed)


def _inherited(old_positions: np.ndarray, counterparts: np.ndarray) -> np.ndarray:
    positions = np.full(len(counterparts), _NONE)
    is_kept = counterparts != _NONE
    positions[is_kept] = old_positions[counterparts[is_kept]]
    return positions


def _vertex_positions(old: Outline, old_vertices: np.ndarray, removed: np.ndarray, old_count: int) -> np.ndarray:
    """They count from 0 with no gap."""
    positions = _inherited(old.vertex_positions, old_vertices)
    new_count = old_count + len(old_vertices) - len(old.vertex_ids)
    free = np.concatenate([np.sort(old.vertex_positions[removed]), np.arange(old_count, new_count)])
    positions[(positions == _NONE) | (positions >= new_count)] = free[free < new_count]
    return positions


def _edge_positions(
    old: Outline, graph: Graph, old_edges: np.ndarray, removed: np.ndarray, next_position: int
) -> np.ndarray:
    """An added edge takes the position of a removed one with the same ends, or else comes last."""
    positions = _inherited(old.edge_positions, old_edges)
    freed: dict[tuple[str, str], list[int]] = defaultdict(list)
    for (source, target), position in zip(old.edge_ends.T[removed].tolist(), old.edge_positions[removed], strict=True):
        freed[old.vertex_ids[source], old.vertex_ids[target]].append(position)
    unused = itertools.count(next_position)
    for edge in np.flatnonzero(old_edges == _NONE).tolist():
        of_same_ends = freed.get((graph.vertex_ids[graph.sources[edge]], graph.vertex_ids[graph.targets[edge]]))
        positions[edge] = of_same_ends.pop(0) if of_same_ends else next(unused)
    return positions
