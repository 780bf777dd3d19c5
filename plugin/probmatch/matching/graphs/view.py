"""Opened graphs as kernels see them: the packed layout with every number at full width."""

from __future__ import annotations

import ctypes
import itertools
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from probmatch.model.graphs import packed
from probmatch.native.bisecting import first_at_least
from probmatch.native.jit import inline, kernel
from probmatch.native.spans import Span, prefetch, span_at
from probmatch.native.structs import Byte, Int32, Struct, on_stack

ON_VERTEX, ON_EDGE = 1, 2

HEADER_BYTES = 4 * packed.HEADER_WORDS
_PREFETCHED_BYTES = 6144
_CACHE_LINE = 64
_MOST_FINDINGS = 12
_LARGE_TABLE = 20_000  # edges; from so many on, it is kept


class GraphView(Struct):
    checksum: int
    directed: int
    probabilities: Span[float]  # edge -> its marginal probability
    label_starts: Span[Int32]
    label_text: Span[Byte]
    member_starts: Span[Int32]  # label -> the vertices that have it, ascending
    members: Span[Int32]
    edge_starts: Span[Int32]  # vertex -> the edges of which it is the lower end
    targets: Span[Int32]  # edge -> its higher end
    codes: Span[Int32]  # edge -> 2 * (label + 1), plus 1 if it points to the lower end; empty if all are 0
    nodes: Span[Int32]  # edge -> its junction-tree node or -1; empty without tables
    # The junction tree, as in `model.junction`.
    groups: Span[Int32]
    parent_starts: Span[Int32]
    parents: Span[Int32]
    chance_starts: Span[Int32]
    chances: Span[float]


blank_view = on_stack(GraphView)


class EdgeInView(NamedTuple):
    source: int
    target: int
    label: str | None
    probability: float


class EdgeFacts(NamedTuple):
    """What a question's conditions on edges, and its joins, need to know of one graph."""

    allowed: np.ndarray  # set * edges + edge -> whether the edge is in that set, as a byte
    books: tuple[Struct, ...]  # the two of `paths.planning.joins`, if the pattern has joins
    address: int  # of `allowed`

    @staticmethod
    def of(allowed: np.ndarray, books: tuple[Struct, ...]) -> EdgeFacts:
        return EdgeFacts(allowed, books, allowed.ctypes.data)


class EdgeTable(NamedTuple):
    """Arrays with an entry for each packed edge."""

    lower_ends: np.ndarray
    higher_ends: np.ndarray
    codes: np.ndarray
    probabilities: np.ndarray


_NO_FACTS = EdgeFacts.of(np.empty(0, np.uint8), ())


class Packed:
    """A packed graph that passed every check. Kernels get its address; holding the object keeps that valid."""

    __slots__ = (
        "_directory",
        "_memory",
        "_unrestricted",
        "address",
        "adjacency",
        "allowed_sets",
        "facts",
        "findings",
        "size",
    )

    def __init__(self, memory: np.ndarray, address: int, size: int) -> None:
        self._memory = memory  # shared by the graphs that were opened together
        self.address = address
        self.size = size
        # These three are for one query. The directory has the address of the allowed edges, and then the address and
        # the size of each set.
        self.allowed_sets: Sequence[np.ndarray] = ()  # of ascending vertices
        self.facts = _NO_FACTS
        self._directory: np.ndarray | None = None
        # Only an `opened` graph has these.
        self.adjacency: Struct | None = None  # see `paths.adjacency`
        self.findings: dict[Hashable, Any] | None = None  # see `remember`
        self._unrestricted: Packed | None = None

    @property
    def opened(self) -> Packed:
        """The graph as it was opened, which outlasts the copies that `allowing` makes for a question."""
        return self._unrestricted or self

    def allowing(self, sets: Sequence[Sequence[int] | np.ndarray], facts: EdgeFacts | None = None) -> Packed:
        """The same graph, with the vertices that each of a query's conditions allows. By default the facts stay.

        Another graph's `allowed_sets` are not copied, so the many rows of one graph can share them.
        """
        restricted = Packed(self._memory, self.address, self.size)
        restricted.facts = facts or self.facts
        restricted.allowed_sets = [np.ascontiguousarray(vertices, np.int32) for vertices in sets]
        directory = [restricted.facts.address]
        for vertices in restricted.allowed_sets:
            directory += [vertices.ctypes.data, len(vertices)]
        restricted._directory = np.array(directory, np.int64)
        restricted._unrestricted = self.opened
        return restricted

    def __reduce__(self) -> tuple[Callable[..., Packed], tuple[object, ...]]:
        """For another process, in which all addresses differ."""
        sets = [vertices.tolist() for vertices in self.allowed_sets]
        return _unpickled, (self.array.tobytes(), sets, self.facts.allowed, self.facts.books)

    def recalled(self, question: Hashable) -> Any:
        """What `remember` was last told about it, or None."""
        findings = self.opened.findings
        return None if findings is None else findings.get(question)

    def remember(self, question: Hashable, finding: object) -> None:
        """Keep something that follows from the graph's content, with a few others. Threads share the old dict."""
        latest = list((self.opened.findings or {}).items())[1 - _MOST_FINDINGS :]
        self.opened.findings = dict([*latest, (question, finding)])

    @property
    def allowed_at(self) -> int:
        assert self._directory is not None, "a query with conditions needs each graph's allowed vertices"
        return self._directory.ctypes.data

    @property
    def array(self) -> np.ndarray:
        start = self.address - self._memory.ctypes.data
        return self._memory[start : start + self.size]

    def count(self, word: int) -> int:
        """A word of the header, such as `packed.EDGES`."""
        return ctypes.c_int32.from_address(self.address + 4 * word).value

    def labels(self) -> tuple[list[str], np.ndarray]:
        """The graph's labels in order, and for each its uses: ON_VERTEX, ON_EDGE or both."""
        starts, text, uses = _label_table(self.address)
        raw = text.tobytes()
        labels = [raw[start:end].decode(errors="replace") for start, end in itertools.pairwise(starts.tolist())]
        return labels, uses

    def edge_table(self) -> EdgeTable:
        table: EdgeTable | None = self.recalled(EdgeTable)
        if table is None:
            table = EdgeTable(*_edge_table(self.address))
            if len(table.codes) >= _LARGE_TABLE:
                self.remember(EdgeTable, table)
        return table

    def edge_positions(self) -> np.ndarray | None:
        """Each packed edge's position among the graph's. Only a graph whose edges have properties has them."""
        if not self.count(packed.FLAGS) & packed.HAS_POSITIONS:
            return None
        edges = self.count(packed.EDGES)
        return self.array[self.size - 4 * (edges + edges % 2) :].view(np.int32)[:edges]

    def edges_among(self, vertices: Sequence[int]) -> list[EdgeInView]:
        chosen = np.zeros(self.count(packed.VERTICES), np.uint8)
        chosen[[vertex for vertex in vertices if vertex < len(chosen)]] = 1
        return self._edges_of(_edges_among(self.address, chosen))

    def edges_at(self, numbers: np.ndarray) -> list[EdgeInView]:
        columns = [column[numbers].tolist() for column in self.edge_table()]
        return self._edges_of(list(zip(*columns, strict=True)))

    def mask_rows(self) -> tuple[np.ndarray, np.ndarray]:
        """For each edge its mask row, and its *leading* row: that of the root of its group of tables, or its own."""
        return _mask_rows(self.address)

    def _edges_of(self, rows: list[tuple[int, int, int, float]]) -> list[EdgeInView]:
        """From the lower end, the higher end, the code and the probability of each."""
        labels: list[str | None] = [None]
        if any(code >> 1 for _, _, code, _ in rows):  # decoding the labels takes longer than all the rest
            labels += self.labels()[0]
        edges = []
        for lower_end, higher_end, code, probability in rows:
            source, target = (higher_end, lower_end) if code & 1 else (lower_end, higher_end)
            edges.append(EdgeInView(source, target, labels[code >> 1], probability))
        return edges


def _unpickled(content: bytes, sets: list[list[int]], allowed_edges: np.ndarray, books: tuple[Struct, ...]) -> Packed:
    memory = np.frombuffer(content, np.int64).copy().view(np.uint8)  # made as words, so that it is aligned
    return Packed(memory, memory.ctypes.data, len(memory)).allowing(sets, EdgeFacts.of(allowed_edges, books))


def labels_in(graphs: Iterable[Packed]) -> tuple[set[str], set[str]]:
    """The labels on vertices, and those on edges. A label that nothing uses was on an edge that is never present."""
    on_vertices: set[str] = set()
    on_edges: set[str] = set()
    for graph in graphs:
        labels, uses = graph.labels()
        on_vertices.update(itertools.compress(labels, (uses & ON_VERTEX).tolist()))
        on_edges.update(itertools.compress(labels, (uses != ON_VERTEX).tolist()))
    return on_vertices, on_edges


def looped_vertices(graphs: Sequence[Packed]) -> dict[int, list[int]]:
    """For each graph that has a loop, by its place in the list: the vertices that have one, ascending."""
    looped: dict[int, list[int]] = {}
    for number, vertex in _loops(addresses(graphs)):
        looped.setdefault(number, []).append(vertex)
    return looped


def addresses(graphs: Sequence[Packed]) -> np.ndarray:
    return np.array([graph.address for graph in graphs], np.int64)


@inline
def _integers(address: int, count: int) -> tuple[Span[int], int]:
    """A section of so many integers, and the address after it."""
    return span_at(address, np.int32, count), address + 4 * count


@inline
def look_at(graph: GraphView, address: int) -> int:
    """Point the view at a graph's sections; returns where the last one ends. Only the header is read."""
    header = span_at(address, np.int32, packed.HEADER_WORDS)
    edges = header[packed.EDGES]
    labels = header[packed.LABELS]
    nodes = header[packed.NODES]
    graph.checksum = header[packed.CHECKSUM]
    graph.directed = header[packed.FLAGS] & packed.DIRECTED
    place = address + HEADER_BYTES
    graph.chances = span_at(place, np.float64, header[packed.CHANCES])
    place += 8 * len(graph.chances)
    graph.probabilities = span_at(place, np.float64, edges)
    place += 8 * edges
    graph.label_starts, place = _integers(place, labels + 1)
    graph.member_starts, place = _integers(place, labels + 1)
    graph.members, place = _integers(place, header[packed.MEMBERS])
    graph.edge_starts, place = _integers(place, header[packed.VERTICES] + 1)
    graph.targets, place = _integers(place, edges)
    graph.codes, place = _integers(place, header[packed.CODES])
    graph.nodes, place = _integers(place, edges if nodes else 0)
    graph.groups, place = _integers(place, nodes)
    graph.parent_starts, place = _integers(place, nodes + 1)
    graph.parents, place = _integers(place, header[packed.PARENTS])
    graph.chance_starts, place = _integers(place, nodes + 1)
    graph.label_text = span_at(place, np.uint8, header[packed.LABEL_BYTES])
    return place + len(graph.label_text)


@inline
def expect(address: int, following: int) -> None:
    """Start bringing a graph's structure into the CPU's cache, and the header of the one after it."""
    header = span_at(address, np.int32, packed.HEADER_WORDS)
    start = address + HEADER_BYTES + 8 * (header[packed.EDGES] + header[packed.CHANCES])
    end = look_at(blank_view(), address)
    for place in range(start, min(end, start + _PREFETCHED_BYTES), _CACHE_LINE):
        prefetch(place)
    prefetch(end - _CACHE_LINE)
    prefetch(following)


@inline
def allowed_edges_at(allowed_at: int, graph: GraphView, edge_sets: int) -> Span[int]:
    """`EdgeFacts.allowed`, given `Packed.allowed_at`."""
    return span_at(span_at(allowed_at, np.int64, 1)[0], np.uint8, edge_sets * len(graph.targets))


@inline
def allowed_vertices_at(allowed_at: int, number: int) -> Span[int]:
    """One of `Packed.allowed_sets`, likewise."""
    directory = span_at(allowed_at, np.int64, 2 * number + 3)
    return span_at(directory[2 * number + 1], np.int32, directory[2 * number + 2])


@inline
def is_allowed(allowed_at: int, number: int, vertex: int) -> bool:
    vertices = allowed_vertices_at(allowed_at, number)
    return is_among(vertices, 0, len(vertices), vertex)


@inline
def node_of(graph: GraphView, edge: int) -> int:
    """The edge's node in the junction tree, or -1 if it is in no table."""
    return graph.nodes[edge] if len(graph.nodes) else -1


@inline
def row_of(graph: GraphView, edge: int) -> int:
    """The mask row of an edge. It also names the edge's random variable."""
    node = node_of(graph, edge)
    return edge if node < 0 else len(graph.targets) + node


@inline
def code_of(graph: GraphView, edge: int) -> int:
    return graph.codes[edge] if len(graph.codes) else 0


@inline
def is_among(ascending: Span[int], low: int, high: int, value: int) -> bool:
    """Whether the value stands from place `low` up to `high`."""
    place = first_at_least(ascending, low, high, value)
    return place < high and ascending[place] == value


@inline
def find_label(graph: GraphView, starts: Span[int], text: Span[int], label: int) -> int:
    """The graph's number for one of a query's labels, or -1. A graph's labels are sorted by their bytes."""
    start = starts[label]
    length = starts[label + 1] - start
    low = 0
    high = len(graph.label_starts) - 1
    while low < high:
        middle = (low + high) >> 1
        other_start = graph.label_starts[middle]
        other_length = graph.label_starts[middle + 1] - other_start
        order = other_length - length  # the lengths decide if no byte does
        for offset in range(min(length, other_length)):
            difference = graph.label_text[other_start + offset] - text[start + offset]
            if difference != 0:
                order = difference
                break
        if order == 0:
            return middle
        if order < 0:
            low = middle + 1
        else:
            high = middle
    return -1


@kernel
def _label_table(address: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Where each label starts in the text, the text, and each label's uses."""
    graph = blank_view()
    look_at(graph, address)
    starts = np.empty(len(graph.label_starts), np.int64)
    for label in range(len(starts)):
        starts[label] = graph.label_starts[label]
    text = np.empty(len(graph.label_text), np.uint8)
    for place in range(len(text)):
        text[place] = graph.label_text[place]
    uses = np.empty(len(starts), np.uint8)  # shifted by one, as in the edges' codes
    for label in range(len(starts) - 1):
        has_members = graph.member_starts[label] < graph.member_starts[label + 1]
        uses[label + 1] = ON_VERTEX if has_members else 0
    for edge in range(len(graph.codes)):
        uses[graph.codes[edge] >> 1] |= ON_EDGE
    return starts, text, uses[1:]


@kernel
def _edge_table(address: int) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    graph = blank_view()
    look_at(graph, address)
    lower_ends = np.empty(len(graph.targets), np.int32)
    higher_ends = np.empty(len(graph.targets), np.int32)
    codes = np.empty(len(graph.targets), np.int32)
    probabilities = np.empty(len(graph.targets), np.float64)
    for vertex in range(len(graph.edge_starts) - 1):
        for edge in range(graph.edge_starts[vertex], graph.edge_starts[vertex + 1]):
            lower_ends[edge] = vertex
            higher_ends[edge] = graph.targets[edge]
            codes[edge] = code_of(graph, edge)
            probabilities[edge] = graph.probabilities[edge]
    return lower_ends, higher_ends, codes, probabilities


@kernel
def _mask_rows(address: int) -> tuple[np.ndarray, np.ndarray]:
    graph = blank_view()
    look_at(graph, address)
    edges = len(graph.targets)
    rows = np.empty(edges, np.int64)
    leading_rows = np.empty(edges, np.int64)
    for edge in range(edges):
        node = node_of(graph, edge)
        rows[edge] = row_of(graph, edge)
        leading_rows[edge] = edge if node < 0 else edges + graph.groups[node]
    return rows, leading_rows


@kernel
def _edges_among(address: int, chosen: np.ndarray) -> list[tuple[int, int, int, float]]:
    """The lower end, the higher end, the code and the probability of each edge between chosen vertices."""
    graph = blank_view()
    look_at(graph, address)
    rows = []
    for vertex in range(len(chosen)):
        if not chosen[vertex]:
            continue
        for edge in range(graph.edge_starts[vertex], graph.edge_starts[vertex + 1]):
            if chosen[graph.targets[edge]]:
                rows.append((vertex, graph.targets[edge], code_of(graph, edge), graph.probabilities[edge]))
    return rows


@kernel
def _loops(graph_addresses: np.ndarray) -> list[tuple[int, int]]:
    """Each graph's number, with each of its vertices that has a loop. A loop is the first of its vertex's edges."""
    graph = blank_view()
    found = []
    for number in range(len(graph_addresses)):
        look_at(graph, graph_addresses[number])
        for vertex in range(len(graph.edge_starts) - 1):
            first = graph.edge_starts[vertex]
            if first < graph.edge_starts[vertex + 1] and graph.targets[first] == vertex:
                found.append((number, vertex))
    return found


@kernel
def largest(graph_addresses: np.ndarray) -> tuple[int, int, int, int]:
    """The most vertices, edges, junction-tree nodes and junction-tree rows that any of the graphs has."""
    vertices = edges = nodes = rows = 0
    for address in graph_addresses:
        header = span_at(address, np.int32, packed.HEADER_WORDS)
        vertices = max(vertices, header[packed.VERTICES])
        edges = max(edges, header[packed.EDGES])
        nodes = max(nodes, header[packed.NODES])
        rows = max(rows, header[packed.CHANCES])
    return vertices, edges, nodes, rows
