"""Change a few edges of a packed graph without the graph, which takes many times as long to read.

The result is what packing the changed graph would give, byte for byte. Where the packed graph does not say enough for
that, the result is None.
"""

from __future__ import annotations

import zlib
from typing import NamedTuple

import numpy as np

from probmatch.model.graphs import packed
from probmatch.model.graphs.graph import Graph
from probmatch.model.graphs.packed import Contents, EdgeArrays, pair_keys, places_in
from probmatch.model.graphs.unpacking import unpack


class Part(NamedTuple):
    """Some vertices of a graph. Between any two of them it has all the graph's edges, or none."""

    graph: Graph
    vertex_positions: np.ndarray  # in the whole graph
    edge_positions: np.ndarray

    def ends(self) -> np.ndarray:
        """The edges' sources and their targets, as positions in the whole graph."""
        return self.vertex_positions[np.array([self.graph.sources, self.graph.targets], np.int64)]


def repacked(blob: object, before: Part, after: Part, has_edge_properties: bool) -> bytes | None:
    """`after` has the vertices of `before`, and then any new ones. `has_edge_properties` is of the whole result."""
    contents = _contents_of(blob)
    if contents is None or has_edge_properties != (contents.edges.positions is not None):
        return None
    edge_labels = list(dict.fromkeys([*contents.edge_labels, *after.graph.edge_labels]))
    edges = _exchanged(contents.edges, before, after, edge_labels)

    # A label stays in the packed graph while any edge has it, even one that is left out for its probability of 0.
    doubtful_labels = set(before.graph.edge_labels) - {None, *after.graph.edge_labels}
    if not np.isin(places_in(edge_labels, list(doubtful_labels)), edges.labels).all():
        return None

    new_vertices = range(len(before.graph.vertex_ids), len(after.graph.vertex_ids))
    for vertex in new_vertices:
        for label in after.graph.vertex_labels[vertex]:
            contents.vertices_by_label.setdefault(label, []).append(int(after.vertex_positions[vertex]))
    vertex_count = contents.vertex_count + len(new_vertices)
    return packed.to_bytes(contents._replace(vertex_count=vertex_count, edge_labels=edge_labels, edges=edges))


def _exchanged(old: EdgeArrays, before: Part, after: Part, edge_labels: list[str | None]) -> EdgeArrays:
    """The old edges, with those of `after` in place of those of `before`."""
    old_keys = pair_keys(old.sources, old.targets)
    kept = np.flatnonzero(~np.isin(old_keys, pair_keys(*before.ends())))

    sources, targets = after.ends()
    probabilities = np.array(after.graph.marginals(), float)
    added = np.argsort(after.edge_positions)
    added = added[probabilities[added] > 0]
    order = np.argsort(np.concatenate([old_keys[kept], pair_keys(sources, targets)[added]]), kind="stable")

    def joined(old_values: np.ndarray, new_values: np.ndarray) -> np.ndarray:
        return np.concatenate([old_values[kept], new_values[added]])[order]

    return EdgeArrays(
        sources=joined(old.sources, sources),
        targets=joined(old.targets, targets),
        labels=joined(old.labels, places_in(edge_labels, after.graph.edge_labels)),
        probabilities=joined(old.probabilities, probabilities),
        positions=None if old.positions is None else joined(old.positions, after.edge_positions),
    )


def _contents_of(blob: object) -> Contents | None:
    """None for a graph that is damaged, has tables, or has no edge by which to tell whether edges have labels."""
    if not isinstance(blob, bytes) or len(blob) < 4 * packed.HEADER_WORDS:
        return None
    header = np.frombuffer(blob, "<u4", packed.HEADER_WORDS)
    if header[packed.MARK] != packed.MAGIC or header[packed.CHECKSUM] != zlib.crc32(memoryview(blob)[8:]):
        return None
    if header[packed.NODES] or not header[packed.EDGES]:
        return None
    return unpack(blob)
