"""A graph as bytes, quick to fetch and to open. docs/schema.md describes the layout.

Vertices keep their positions but not their ids. Edges that can never be present are left out; the others are
sorted by their lower end, then their higher end, so parallel edges are consecutive. The edges' properties stay
behind. A graph that has any ends with the position of each packed edge, by which those can be looked up.
"""

from __future__ import annotations

import itertools
import zlib

import numpy as np

from probmatch.model.graphs.graph import Graph

MAGIC = 0x01474D50  # "PMG" and layout version 1

# The header's int32 words, by position.
MARK = 0  # holds MAGIC
CHECKSUM = 1  # covers everything after itself
FLAGS = 2
VERTICES = 3
EDGES = 4
LABELS = 5  # distinct labels, of vertices and of edges
LABEL_BYTES = 6
MEMBERS = 7  # pairs of a label and a vertex that has it
CODES = 8  # one for each edge, or none if the graph is undirected and no edge has a label
NODES = 9  # of the junction tree, as are the next two
PARENTS = 10
CHANCES = 11
HEADER_WORDS = 12

# The flags. Fetching costs by the byte, so numbers take 16 bits where all of a kind fit exactly.
DIRECTED = 1
SHORT_INTEGERS = 2
SHORT_PROBABILITIES = 4
HAS_POSITIONS = 8
SHORT_UNIT = 10_000  # a short probability is so many ten-thousandths

NO_POSITION = -1


def edge_order(graph: Graph) -> tuple[np.ndarray, np.ndarray]:
    """For each packed edge, its position in the graph and the probability that it is present."""
    chances = np.array(graph.marginals(), dtype=float)
    ends = np.array([graph.sources, graph.targets], dtype=np.int64)
    lower_then_higher = ends.min(axis=0) << 32 | ends.max(axis=0)
    order = np.argsort(lower_then_higher, kind="stable")
    order = order[chances[order] > 0]
    return order, chances[order]


def pack(graph: Graph, stored_positions: np.ndarray | None = None) -> bytes:
    """`stored_positions` are those that the edges have in Neo4j, as floats, if they may differ from their places."""
    return pack_in_order(graph, *edge_order(graph), stored_positions)


def pack_in_order(
    graph: Graph, order: np.ndarray, probabilities: np.ndarray, stored_positions: np.ndarray | None = None
) -> bytes:
    """For a caller that needs what `edge_order` gives too."""
    sources = np.array(graph.sources, dtype=np.int64)[order]
    targets = np.array(graph.targets, dtype=np.int64)[order]
    tree = graph.junction_tree

    edge_labels = {label for label in set(graph.edge_labels) if label is not None}
    vertices_by_label = _vertices_by_label(graph, edge_labels)
    labels = sorted(vertices_by_label)  # code points sort as their UTF-8 bytes do
    encoded_labels = [label.encode() for label in labels]
    label_text = b"".join(encoded_labels)
    members = list(itertools.chain.from_iterable(vertices_by_label[label] for label in labels))

    # An edge's code is twice the number of its label, plus 1 if it points from its higher end to its lower.
    codes = np.zeros(0)
    if graph.directed or edge_labels:
        codes = 2 * _label_numbers(graph, labels)[order]
    if graph.directed:
        codes += sources > targets

    edges_by_lower_end = np.bincount(np.minimum(sources, targets), minlength=len(graph.vertex_ids))
    sections = [
        _starts([len(label) for label in encoded_labels]),
        _starts([len(vertices_by_label[label]) for label in labels]),
        members,
        _starts(edges_by_lower_end),
        np.maximum(sources, targets),
        codes,
        _tree_nodes(graph)[order] if len(tree.edges) else [],
        tree.groups,
        _starts(tree.parent_counts),
        tree.parents,
        _starts(1 << tree.parent_counts),
    ]
    integer_flag, integer_bytes = _packed_integers(np.concatenate(sections, dtype=np.int64, casting="unsafe"))
    probability_flag, probability_bytes = _packed_probabilities(probabilities)

    header = [0] * HEADER_WORDS
    header[FLAGS] = integer_flag | probability_flag | (DIRECTED if graph.directed else 0)
    if graph.edge_properties:
        header[FLAGS] |= HAS_POSITIONS
    header[VERTICES] = len(graph.vertex_ids)
    header[EDGES] = len(order)
    header[LABELS] = len(labels)
    header[LABEL_BYTES] = len(label_text)
    header[MEMBERS] = len(members)
    header[CODES] = len(codes)
    header[NODES] = len(tree.edges)
    header[PARENTS] = len(tree.parents)
    header[CHANCES] = len(tree.chances)

    header_bytes = np.array(header[FLAGS:], "<i4").tobytes()
    body = b"".join([header_bytes, tree.chances.astype("<f8").tobytes(), probability_bytes, integer_bytes, label_text])
    body += bytes(-len(body) % 8)
    if graph.edge_properties:
        body += _positions(order, stored_positions).astype("<i4").tobytes()
        body += bytes(-len(body) % 8)
    return np.array([MAGIC, zlib.crc32(body)], "<u4").tobytes() + body


def _positions(order: np.ndarray, stored: np.ndarray | None) -> np.ndarray:
    """After edits in Cypher, the stored positions may no longer tell the edges apart. Then all are NO_POSITION."""
    if stored is None:
        return order
    are_usable = (stored >= 0) & (stored < 2**31) & (stored == np.floor(stored))
    if are_usable.all() and len(np.unique(stored)) == len(stored):
        return stored[order]
    return np.full(len(order), NO_POSITION)


def _vertices_by_label(graph: Graph, edge_labels: set[str]) -> dict[str, list[int]]:
    """Vertices and edges share one list of labels, so a label that only edges have is in it with no vertex."""
    vertices_by_label: dict[str, list[int]] = {label: [] for label in edge_labels}
    for vertex, labels in enumerate(graph.vertex_labels):
        for label in labels:
            vertices_by_label.setdefault(label, []).append(vertex)
    return vertices_by_label


def _label_numbers(graph: Graph, labels: list[str]) -> np.ndarray:
    """For each edge, the number of its label, counted from 1; or 0 if it has none."""
    numbers = {label: number for number, label in enumerate([None, *labels])}
    return np.array([numbers[label] for label in graph.edge_labels], dtype=np.int64)


def _tree_nodes(graph: Graph) -> np.ndarray:
    """For each edge, its node in the junction tree; or -1 if no table covers it."""
    tabled_edges = graph.junction_tree.edges
    nodes = np.full(len(graph.sources), -1)
    nodes[tabled_edges] = np.arange(len(tabled_edges))
    return nodes


def _packed_integers(integers: np.ndarray) -> tuple[int, bytes]:
    """The flag that says how the integers are stored, and their bytes."""
    if integers.max() < 1 << 15:
        return SHORT_INTEGERS, integers.astype("<i2").tobytes()
    return 0, integers.astype("<i4").tobytes()


def _packed_probabilities(probabilities: np.ndarray) -> tuple[int, bytes]:
    """The flag that says how the probabilities are stored, and their bytes."""
    units = np.rint(probabilities * SHORT_UNIT)
    if not np.array_equal(units / SHORT_UNIT, probabilities):
        return 0, probabilities.astype("<f8").tobytes()
    short = units.astype("<i2").tobytes()
    return SHORT_PROBABILITIES, short + bytes(-len(short) % 4)  # the integers that follow may take 32 bits


def _starts(sizes: list[int] | np.ndarray) -> np.ndarray:
    """Where each of several consecutive runs starts, and where the last one ends."""
    return np.concatenate([[0], np.cumsum(sizes, dtype=np.int64)])
