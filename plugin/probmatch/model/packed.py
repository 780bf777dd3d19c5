"""A graph as bytes that kernels read in place. docs/schema.md describes the layout.

Vertices keep their positions but not their ids. Edges that can never be present are left out; the others are
sorted by their lower end, then their higher end, so parallel edges are consecutive.
"""

from __future__ import annotations

import itertools
import zlib

import numpy as np

from probmatch.model.graph import Graph

MAGIC = 0x01474D50  # "PMG" and layout version 1

# The header's int32 words. The checksum covers everything after itself.
(
    MARK,
    CHECKSUM,
    DIRECTED,
    VERTICES,
    EDGES,
    LABELS,
    LABEL_BYTES,
    MEMBERS,
    CODES,
    NODES,
    PARENTS,
    CHANCES,
    HEADER_WORDS,
) = range(13)


def edge_order(graph: Graph) -> tuple[np.ndarray, np.ndarray]:
    """For each packed edge, its position in the graph and the probability that it is present."""
    chances = np.array(graph.marginals(), dtype=float)
    ends = np.array([graph.sources, graph.targets], dtype=np.int64)
    order = np.argsort(ends.min(axis=0) << 32 | ends.max(axis=0), kind="stable")
    order = order[chances[order] > 0]
    return order, chances[order]


def pack(graph: Graph) -> bytes:
    order, chances = edge_order(graph)
    sources = np.array(graph.sources, dtype=np.int64)[order]
    targets = np.array(graph.targets, dtype=np.int64)[order]
    members: dict[str, list[int]] = {label: [] for label in set(graph.edge_labels) if label is not None}
    has_codes = graph.directed or bool(members)
    for vertex, own in enumerate(graph.vertex_labels):
        for label in own:
            members.setdefault(label, []).append(vertex)
    labels = sorted(members)  # code points sort as their UTF-8 bytes do
    texts = [label.encode() for label in labels]
    codes = np.zeros(0)
    if has_codes:
        number: dict[str | None, int] = {label: position for position, label in enumerate([None, *labels])}
        codes = 2 * np.array([number[label] for label in graph.edge_labels], dtype=np.int64)[order]
        codes += (sources > targets) & graph.directed
    tree = graph.junction_tree
    nodes = np.full(len(graph.sources), -1)
    nodes[tree.edges] = np.arange(len(tree.edges))
    member_list = list(itertools.chain.from_iterable(members[label] for label in labels))
    text = b"".join(texts)
    counts = [graph.directed, len(graph.vertex_ids), len(order), len(labels), len(text), len(member_list)]
    counts += [len(codes), len(tree.edges), len(tree.parents), len(tree.chances)]
    integers = [
        _starts([len(label) for label in texts]),
        _starts([len(members[label]) for label in labels]),
        member_list,
        _starts(np.bincount(np.minimum(sources, targets), minlength=len(graph.vertex_ids))),
        np.maximum(sources, targets),
        codes,
        nodes[order] if len(tree.edges) else [],
        tree.groups,
        _starts(tree.parent_counts),
        tree.parents,
        _starts(1 << tree.parent_counts),
    ]
    body = b"".join(
        [
            np.array(counts, "<i4").tobytes(),
            np.concatenate([chances, tree.chances]).astype("<f8").tobytes(),
            *(np.asarray(section, "<i4").tobytes() for section in integers),
            text,
        ]
    )
    body += bytes(-len(body) % 8)
    return np.array([MAGIC, zlib.crc32(body)], "<u4").tobytes() + body


def _starts(sizes: list[int] | np.ndarray) -> np.ndarray:
    return np.concatenate([[0], np.cumsum(sizes, dtype=np.int64)])
