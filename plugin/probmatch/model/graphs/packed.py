"""A graph as bytes, quick to fetch and to open. docs/reference/schema.md describes the layout.

Vertices keep their positions but not their ids. Edges that can never be present are left out; the others are
sorted by their lower end, then their higher end, so parallel edges are consecutive. The edges' properties stay
behind. A graph that has any ends with the position of each packed edge, by which those can be looked up.
"""

from __future__ import annotations

import itertools
import zlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from probmatch.model.graphs.graph import Graph
from probmatch.model.graphs.junction import JunctionTree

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


class EdgeArrays(NamedTuple):
    """The edges that can be present, in their packed order."""

    sources: np.ndarray
    targets: np.ndarray
    labels: np.ndarray  # as places in `Contents.edge_labels`
    probabilities: np.ndarray
    positions: np.ndarray | None  # None unless the graph's edges have properties


class Contents(NamedTuple):
    """All that goes into the bytes."""

    directed: bool
    vertex_count: int
    vertices_by_label: dict[str, list[int]]
    edge_labels: list[str | None]  # None, and then each label once; also those of the edges that are left out
    edges: EdgeArrays
    tree: JunctionTree
    tree_nodes: np.ndarray  # for each edge, or empty if the graph has no table


def edge_order(graph: Graph) -> tuple[np.ndarray, np.ndarray]:
    """For each packed edge, its position in the graph and the probability that it is present."""
    chances = _as_array(graph.marginals(), float)
    order = pair_keys(_as_array(graph.sources), _as_array(graph.targets)).argsort(kind="stable")
    order = order[chances[order] > 0]
    return order, chances[order]


def pair_keys(sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """Numbers that sort edges by their lower end, then their higher end."""
    return np.minimum(sources, targets) << 32 | np.maximum(sources, targets)


def pack(graph: Graph, stored_positions: np.ndarray | None = None) -> bytes:
    """`stored_positions` are those that the edges have in Neo4j, as floats, if they may differ from their places."""
    return pack_in_order(graph, *edge_order(graph), stored_positions)


def pack_in_order(
    graph: Graph, order: np.ndarray, probabilities: np.ndarray, stored_positions: np.ndarray | None = None
) -> bytes:
    """For a caller that needs what `edge_order` gives too."""
    edge_labels = [None, *graph.distinct_edge_labels()]
    edges = EdgeArrays(
        sources=_as_array(graph.sources)[order],
        targets=_as_array(graph.targets)[order],
        labels=places_in(edge_labels, graph.edge_labels)[order],
        probabilities=probabilities,
        positions=_positions(order, stored_positions) if graph.edge_properties else None,
    )
    contents = Contents(
        directed=graph.directed,
        vertex_count=len(graph.vertex_ids),
        vertices_by_label=_vertices_by_label(graph),
        edge_labels=edge_labels,
        edges=edges,
        tree=graph.junction_tree,
        tree_nodes=_tree_nodes(graph)[order] if graph.tables else np.zeros(0),
    )
    return to_bytes(contents)


def to_bytes(contents: Contents) -> bytes:
    edges = contents.edges
    tree = contents.tree

    # Vertices and edges share one list of labels, so a label that only edges have is in it with no vertex.
    on_edges: dict[str, list[int]] = {label: [] for label in contents.edge_labels if label is not None}
    vertices_by_label = on_edges | contents.vertices_by_label
    labels = sorted(vertices_by_label)  # code points sort as their UTF-8 bytes do
    encoded_labels = [label.encode() for label in labels]
    label_text = b"".join(encoded_labels)
    members = list(itertools.chain.from_iterable(vertices_by_label[label] for label in labels))

    # An edge's code is twice the number of its label, plus 1 if it points from its higher end to its lower.
    codes = np.zeros(0)
    if contents.directed or on_edges:
        codes = 2 * places_in([None, *labels], contents.edge_labels)[edges.labels]
    if contents.directed:
        codes += edges.sources > edges.targets

    edges_by_lower_end = np.bincount(np.minimum(edges.sources, edges.targets), minlength=contents.vertex_count)
    sections: list[list[int] | np.ndarray] = [
        _starts([len(label) for label in encoded_labels]),
        _starts([len(vertices_by_label[label]) for label in labels]),
        members,
        _starts(edges_by_lower_end),
        np.maximum(edges.sources, edges.targets),
        codes,
        contents.tree_nodes,
        tree.groups,
        _starts(tree.parent_counts),
        tree.parents,
        _starts(1 << tree.parent_counts),
    ]
    integer_flag, integer_bytes = _packed_integers(np.concatenate(sections, dtype=np.int64, casting="unsafe"))
    probability_flag, probability_bytes = _packed_probabilities(edges.probabilities)

    header = [0] * HEADER_WORDS
    header[FLAGS] = integer_flag | probability_flag | (DIRECTED if contents.directed else 0)
    if edges.positions is not None:
        header[FLAGS] |= HAS_POSITIONS
    header[VERTICES] = contents.vertex_count
    header[EDGES] = len(edges.sources)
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
    if edges.positions is not None:
        body += edges.positions.astype("<i4").tobytes()
        body += bytes(-len(body) % 8)
    return np.array([MAGIC, zlib.crc32(body)], "<u4").tobytes() + body


def are_usable(stored_positions: np.ndarray) -> bool:
    """After edits in Cypher, the stored positions may no longer tell the edges apart."""
    are_whole = stored_positions == np.floor(stored_positions)
    are_in_range = (stored_positions >= 0) & (stored_positions < 2**31)
    return bool(np.all(are_whole & are_in_range) and np.all(np.diff(np.sort(stored_positions))))


def places_in(distinct_labels: list[str | None], labels: list[str | None]) -> np.ndarray:
    if len(distinct_labels) == 1:
        return np.zeros(len(labels), np.int64)
    places = {label: place for place, label in enumerate(distinct_labels)}
    return _as_array([places[label] for label in labels])


def _as_array(numbers: Sequence[float], kind: type = np.int64) -> np.ndarray:
    """In half the time that `np.array` takes, which first looks at every item."""
    return np.fromiter(numbers, kind, len(numbers))


def _positions(order: np.ndarray, stored: np.ndarray | None) -> np.ndarray:
    if stored is None:
        return order
    return stored[order] if are_usable(stored) else np.full(len(order), NO_POSITION)


def _vertices_by_label(graph: Graph) -> dict[str, list[int]]:
    vertices_by_label: dict[str, list[int]] = {}
    for vertex, labels in enumerate(graph.vertex_labels):
        for label in labels:
            vertices_by_label.setdefault(label, []).append(vertex)
    return vertices_by_label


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
    starts = np.zeros(len(sizes) + 1, np.int64)
    if len(sizes):
        np.add.accumulate(sizes, out=starts[1:])
    return starts
