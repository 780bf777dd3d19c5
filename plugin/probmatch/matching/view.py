"""Packed graphs as kernels see them, and the check that lets no damaged bytes through."""

from __future__ import annotations

import itertools
import zlib
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from probmatch import limits
from probmatch.model import packed
from probmatch.native.jit import inline, kernel, routine
from probmatch.native.spans import Span, span_at

ON_VERTEX, ON_EDGE = 1, 2

_HEADER_BYTES = 4 * packed.HEADER_WORDS
_WIDTH = limits.JUNCTION_WIDTH


class Tree(NamedTuple):
    """The junction tree of `model.junction`."""

    groups: Span
    parent_starts: Span
    parents: Span
    chance_starts: Span
    chances: Span


class GraphView(NamedTuple):
    checksum: int
    directed: int
    probabilities: Span  # edge -> its marginal probability
    label_starts: Span
    label_text: Span
    member_starts: Span  # label -> the vertices that have it, ascending
    members: Span
    edge_starts: Span  # vertex -> the edges of which it is the lower end
    targets: Span  # edge -> its higher end
    codes: Span  # edge -> 2 * (label + 1), plus 1 if it points to the lower end; empty if all are 0
    nodes: Span  # edge -> its junction-tree node or -1; empty without tables
    tree: Tree


class Packed:
    """A packed graph that passed every check. Kernels get its address; holding the object keeps that valid."""

    __slots__ = ("address", "array")

    def __init__(self, array: np.ndarray, address: int) -> None:
        self.array = array
        self.address = address

    def count(self, word: int) -> int:
        return int(self.array[:_HEADER_BYTES].view("<i4")[word])

    def labels(self) -> tuple[list[str], np.ndarray]:
        """The graph's labels in order, and for each its uses: ON_VERTEX, ON_EDGE or both."""
        starts, text, uses = _label_table(self.address)
        raw = text.tobytes()
        return [raw[start:end].decode(errors="replace") for start, end in itertools.pairwise(starts.tolist())], uses


def labels_in(graphs: Iterable[Packed]) -> tuple[set[str], set[str]]:
    """The labels on vertices, and those on edges."""
    on_vertices: set[str] = set()
    on_edges: set[str] = set()
    for graph in graphs:
        labels, uses = graph.labels()
        on_vertices.update(itertools.compress(labels, (uses & ON_VERTEX).tolist()))
        on_edges.update(itertools.compress(labels, (uses & ON_EDGE).tolist()))
    return on_vertices, on_edges


def open_packed(blobs: Sequence[object]) -> list[Packed | None]:
    """Each blob ready for the kernels, or None where it is damaged."""
    intact = [blob if isinstance(blob, bytes) and _checksum_holds(blob) else b"" for blob in blobs]
    arrays = [np.frombuffer(blob, np.uint8) for blob in intact]
    places = np.array([_address(array) for array in arrays], np.int64)
    sound = _check_all(places, np.array([len(blob) for blob in intact], np.int64))
    found = zip(arrays, places.tolist(), sound.tolist(), strict=True)
    return [Packed(array, address) if good else None for array, address, good in found]


def open_own(blobs: Sequence[bytes]) -> list[Packed]:
    """Blobs that `pack` has just made."""
    opened = [graph for graph in open_packed(blobs) if graph is not None]
    assert len(opened) == len(blobs), "pack() wrote a graph that fails the check"
    return opened


def addresses(graphs: Sequence[Packed]) -> np.ndarray:
    return np.array([graph.address for graph in graphs], np.int64)


def _checksum_holds(blob: bytes) -> bool:
    return len(blob) >= _HEADER_BYTES and zlib.crc32(memoryview(blob)[8:]) == int.from_bytes(blob[4:8], "little")


@kernel
def _address(array: np.ndarray) -> int:
    return array.ctypes.data


@inline
def _integers(address: int, count: int) -> tuple[Span, int]:
    return span_at(address, np.int32, count), address + 4 * count


@inline
def _locate(address: int) -> tuple[GraphView, int]:
    """The sections, and where the last one ends. Only the header is read."""
    header = span_at(address, np.int32, packed.HEADER_WORDS)
    edges, labels, nodes = header[packed.EDGES], header[packed.LABELS], header[packed.NODES]
    probabilities = span_at(address + _HEADER_BYTES, np.float64, edges)
    chances = span_at(address + _HEADER_BYTES + 8 * edges, np.float64, header[packed.CHANCES])
    label_starts, place = _integers(address + _HEADER_BYTES + 8 * (edges + len(chances)), labels + 1)
    member_starts, place = _integers(place, labels + 1)
    members, place = _integers(place, header[packed.MEMBERS])
    edge_starts, place = _integers(place, header[packed.VERTICES] + 1)
    targets, place = _integers(place, edges)
    codes, place = _integers(place, header[packed.CODES])
    edge_nodes, place = _integers(place, edges if nodes else 0)
    groups, place = _integers(place, nodes)
    parent_starts, place = _integers(place, nodes + 1)
    parents, place = _integers(place, header[packed.PARENTS])
    chance_starts, place = _integers(place, nodes + 1)
    label_text = span_at(place, np.uint8, header[packed.LABEL_BYTES])
    graph = GraphView(
        header[packed.CHECKSUM],
        header[packed.DIRECTED],
        probabilities,
        label_starts,
        label_text,
        member_starts,
        members,
        edge_starts,
        targets,
        codes,
        edge_nodes,
        Tree(groups, parent_starts, parents, chance_starts, chances),
    )
    return graph, place + len(label_text)


@inline
def view(address: int) -> GraphView:
    return _locate(address)[0]


@inline
def node_of(graph: GraphView, edge: int) -> int:
    return graph.nodes[edge] if len(graph.nodes) else -1


@inline
def code_of(graph: GraphView, edge: int) -> int:
    return graph.codes[edge] if len(graph.codes) else 0


@kernel
def _label_table(address: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    graph = view(address)
    starts, text = np.empty(len(graph.label_starts), np.int64), np.empty(len(graph.label_text), np.uint8)
    for label in range(len(starts)):
        starts[label] = graph.label_starts[label]
    for place in range(len(text)):
        text[place] = graph.label_text[place]
    uses = np.empty(len(starts), np.uint8)  # shifted by one, as in the edges' codes
    for label in range(len(starts) - 1):
        uses[label + 1] = ON_VERTEX * (graph.member_starts[label] < graph.member_starts[label + 1])
    for edge in range(len(graph.codes)):
        uses[graph.codes[edge] >> 1] |= ON_EDGE
    return starts, text, uses[1:]


@kernel
def largest(places: np.ndarray) -> tuple[int, int, int, int]:
    """The most vertices, edges, junction-tree nodes and junction-tree rows that any of the graphs has."""
    vertices = edges = nodes = rows = 0
    for address in places:
        header = span_at(address, np.int32, packed.HEADER_WORDS)
        vertices, edges = max(vertices, header[packed.VERTICES]), max(edges, header[packed.EDGES])
        nodes, rows = max(nodes, header[packed.NODES]), max(rows, header[packed.CHANCES])
    return vertices, edges, nodes, rows


@kernel
def _check_all(places: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    sound = np.empty(len(places), np.bool_)
    for number in range(len(places)):
        sound[number] = sizes[number] > 0 and places[number] % 8 == 0 and _is_sound(places[number], sizes[number])
    return sound


@routine
def _is_sound(address: int, size: int) -> bool:
    """Whether every index that a kernel could follow stays inside the bytes."""
    header = span_at(address, np.int32, packed.HEADER_WORDS)
    for word in range(packed.DIRECTED, packed.HEADER_WORDS):
        if header[word] < 0:
            return False
    graph, end = _locate(address)
    vertices, edges = header[packed.VERTICES], header[packed.EDGES]
    return (
        header[packed.MARK] == packed.MAGIC
        and graph.directed <= 1
        and 0 <= address + size - end < 8
        and (len(graph.codes) == edges or len(graph.codes) == 0)
        and _are_chances(graph.probabilities)
        and _are_starts(graph.label_starts, len(graph.label_text))
        and _are_runs(graph.member_starts, graph.members, 1, vertices)
        and _are_runs(graph.edge_starts, graph.targets, 0, vertices)
        and _lie_within(graph.codes, 0, 2 * len(graph.label_starts))
        and _lie_within(graph.nodes, -1, len(graph.tree.groups))
        and _is_tree(graph.tree)
    )


@routine
def _are_chances(values: Span) -> bool:
    good = True
    for place in range(len(values)):
        good &= (values[place] >= 0) & (values[place] <= 1)
    return good


@routine
def _lie_within(values: Span, low: int, high: int) -> bool:
    good = True
    for place in range(len(values)):
        good &= (values[place] >= low) & (values[place] < high)
    return good


@routine
def _are_starts(starts: Span, total: int) -> bool:
    good = starts[0] == 0 and starts[len(starts) - 1] == total
    for place in range(1, len(starts)):
        good &= starts[place - 1] <= starts[place]
    return good


@routine
def _are_runs(starts: Span, values: Span, step: int, high: int) -> bool:
    """Whether `starts` cuts the values into runs that each rise by at least `step`."""
    if not (_are_starts(starts, len(values)) and _lie_within(values, 0, high)):
        return False
    falls = 0  # counted without branching: every fall must be at the start of a run
    for place in range(1, len(values)):
        falls += values[place] < values[place - 1] + step
    for run in range(1, len(starts) - 1):
        place = starts[run]
        if starts[run - 1] < place < len(values):
            falls -= values[place] < values[place - 1] + step
    return falls == 0


@routine
def _is_tree(tree: Tree) -> bool:
    if not (
        _are_runs(tree.parent_starts, tree.parents, 1, len(tree.groups))
        and _are_starts(tree.chance_starts, len(tree.chances))
        and _are_chances(tree.chances)
    ):
        return False
    for node in range(len(tree.groups)):
        first, end = tree.parent_starts[node], tree.parent_starts[node + 1]
        if end - first >= _WIDTH or tree.chance_starts[node + 1] - tree.chance_starts[node] != 1 << (end - first):
            return False
        if first == end:
            if tree.groups[node] != node:
                return False
            continue
        above = tree.parents[end - 1]
        if above >= node or not tree.groups[node] == tree.groups[above] == tree.groups[node - 1]:
            return False
        # The running intersection property: a node's other parents are parents of its last one.
        for place in range(tree.parent_starts[above], tree.parent_starts[above + 1]):
            first += tree.parents[place] == tree.parents[first]
        if first != end - 1:
            return False
    return True
