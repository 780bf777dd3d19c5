"""A graph as bytes, quick to fetch and to open. docs/schema.md describes the layout.

Vertices keep their positions but not their ids. Edges that can never be present are left out; the others are
sorted by their lower end, then their higher end, so parallel edges are consecutive.
"""

from __future__ import annotations

import itertools
import zlib

import numpy as np

from probmatch.model.graphs.graph import Graph

MAGIC = 0x01474D50  # "PMG" and layout version 1

# The header's int32 words. The checksum covers everything after itself.
(
    MARK,
    CHECKSUM,
    FLAGS,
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

# The flags. Fetching costs by the byte, so numbers take 16 bits where all of a kind fit exactly.
DIRECTED, SHORT_INTEGERS, SHORT_PROBABILITIES = 1, 2, 4
SHORT_UNIT = 10_000  # a short probability is so many ten-thousandths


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
    counts = [len(graph.vertex_ids), len(order), len(labels), len(text), len(member_list)]
    counts += [len(codes), len(tree.edges), len(tree.parents), len(tree.chances)]
    sections = [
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
    integers, units = np.concatenate(sections, dtype=np.int64, casting="unsafe"), np.rint(chances * SHORT_UNIT)
    short_integers, short_chances = integers.max() < 1 << 15, np.array_equal(units / SHORT_UNIT, chances)
    flags = DIRECTED * graph.directed + SHORT_INTEGERS * short_integers + SHORT_PROBABILITIES * short_chances
    arrays = [
        np.array([flags, *counts], "<i4"),
        tree.chances.astype("<f8"),
        np.append(units, [0] * (len(units) % 2)).astype("<i2") if short_chances else chances.astype("<f8"),
        integers.astype("<i2" if short_integers else "<i4"),
    ]
    body = b"".join([*(array.tobytes() for array in arrays), text])
    body += bytes(-len(body) % 8)
    return np.array([MAGIC, zlib.crc32(body)], "<u4").tobytes() + body


def _starts(sizes: list[int] | np.ndarray) -> np.ndarray:
    return np.concatenate([[0], np.cumsum(sizes, dtype=np.int64)])
