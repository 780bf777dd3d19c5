"""Read a packed graph back into what it was packed from. The bytes must be sound."""

from __future__ import annotations

import itertools

import numpy as np

from probmatch.model.graphs import packed
from probmatch.model.graphs.junction import JunctionTree
from probmatch.model.graphs.packed import Contents, EdgeArrays

NO_EDGE = -1  # of a node of the junction tree whose edge no world has


class _Sections:
    """Takes the arrays of a packed graph from its bytes, one after the other."""

    def __init__(self, blob: bytes | np.ndarray) -> None:
        self._blob = np.frombuffer(blob, np.uint8)
        self._offset = 0
        self.header: list[int] = self.take("<u4", packed.HEADER_WORDS).tolist()

    def take(self, dtype: str, count: int, padded_to: int = 1) -> np.ndarray:
        array = np.frombuffer(self._blob, dtype, count, self._offset)
        self._offset += array.nbytes
        self._offset += -self._offset % padded_to
        return array

    def integers(self, count: int) -> np.ndarray:
        is_short = self.header[packed.FLAGS] & packed.SHORT_INTEGERS
        return self.take("<i2" if is_short else "<i4", count).astype(np.int64)

    def probabilities(self, count: int) -> np.ndarray:
        if self.header[packed.FLAGS] & packed.SHORT_PROBABILITIES:
            return self.take("<i2", count, padded_to=4) / packed.SHORT_UNIT
        return self.take("<f8", count)


def unpack(blob: bytes | np.ndarray) -> Contents:
    """The bytes may be as they were packed, or as they were opened. Edges are known by their packed numbers."""
    sections = _Sections(blob)
    header = sections.header
    edge_count = header[packed.EDGES]
    vertex_count = header[packed.VERTICES]

    chances = sections.take("<f8", header[packed.CHANCES])
    probabilities = sections.probabilities(edge_count)
    label_starts = sections.integers(header[packed.LABELS] + 1).tolist()
    member_starts = sections.integers(header[packed.LABELS] + 1).tolist()
    members = sections.integers(header[packed.MEMBERS]).tolist()
    lower_ends = np.repeat(np.arange(vertex_count), np.diff(sections.integers(vertex_count + 1)))
    higher_ends = sections.integers(edge_count)
    codes = sections.integers(edge_count) if header[packed.CODES] else np.zeros(edge_count, np.int64)
    tree_nodes = sections.integers(edge_count if header[packed.NODES] else 0)
    tree = _tree(sections, chances, tree_nodes, probabilities)
    label_text = sections.take("u1", header[packed.LABEL_BYTES], padded_to=8).tobytes()
    positions = sections.take("<i4", edge_count) if header[packed.FLAGS] & packed.HAS_POSITIONS else None

    labels = [label_text[start:end].decode() for start, end in itertools.pairwise(label_starts)]
    members_of_labels = [members[start:end] for start, end in itertools.pairwise(member_starts)]
    points_down = codes % 2 == 1
    edges = EdgeArrays(
        sources=np.where(points_down, higher_ends, lower_ends),
        targets=np.where(points_down, lower_ends, higher_ends),
        labels=codes // 2,
        probabilities=probabilities,
        positions=positions,
    )
    return Contents(
        directed=bool(header[packed.FLAGS] & packed.DIRECTED),
        vertex_count=vertex_count,
        vertices_by_label=dict(zip(labels, members_of_labels, strict=True)),
        edge_labels=[None, *labels] if header[packed.CODES] else [None],
        edges=edges,
        tree=tree,
        tree_nodes=tree_nodes,
    )


def _tree(sections: _Sections, chances: np.ndarray, tree_nodes: np.ndarray, probabilities: np.ndarray) -> JunctionTree:
    node_count = sections.header[packed.NODES]
    groups = sections.integers(node_count)
    parent_counts = np.diff(sections.integers(node_count + 1))
    parents = sections.integers(sections.header[packed.PARENTS])
    sections.integers(node_count + 1)  # where each node's chances start, which follows from its parents

    tabled_edges = np.flatnonzero(tree_nodes >= 0)
    edges = np.full(node_count, NO_EDGE)
    edges[tree_nodes[tabled_edges]] = tabled_edges
    marginals = np.zeros(node_count)
    marginals[tree_nodes[tabled_edges]] = probabilities[tabled_edges]
    return JunctionTree(edges, groups, parent_counts, parents, chances, marginals)
