"""Open packed graphs for the kernels, which check no bounds: no damaged bytes may get past this module."""

from __future__ import annotations

import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from probmatch import limits
from probmatch.matching.graphs.view import HEADER_BYTES, GraphView, Packed, blank_view, look_at
from probmatch.model.graphs import packed
from probmatch.native.jit import bulk, inline, kernel
from probmatch.native.spans import Span, span_at

_WIDTH = limits.JUNCTION_WIDTH


def open_packed(blobs: Sequence[object]) -> list[Packed | None]:
    """Each blob ready for the kernels, or None where it is damaged."""
    intact = [
        blob if isinstance(blob, bytes) and len(blob) % 8 == 0 and _checksum_holds(blob) else b"" for blob in blobs
    ]
    lengths = np.array(list(map(len, intact)), np.int64)
    joined = np.frombuffer(b"".join(intact), np.uint8)
    sources = joined.ctypes.data + np.cumsum(lengths) - lengths
    sizes = _opened_sizes(sources, lengths)
    memory, starts = np.empty(sizes.sum() // 8, np.int64).view(np.uint8), np.cumsum(sizes) - sizes
    places = memory.ctypes.data + starts
    found = zip(places.tolist(), sizes.tolist(), _open_all(sources, places, sizes).tolist(), strict=True)
    return [Packed(memory, address, size) if sound else None for address, size, sound in found]


def open_own(blobs: Sequence[bytes]) -> list[Packed]:
    """Blobs that `pack` has just made."""
    opened = [graph for graph in open_packed(blobs) if graph is not None]
    assert len(opened) == len(blobs), "pack() wrote a graph that fails the check"
    return opened


def _checksum_holds(blob: bytes) -> bool:
    return len(blob) >= HEADER_BYTES and zlib.crc32(memoryview(blob)[8:]) == int.from_bytes(blob[4:8], "little")


@inline
def _extents(header: Span[int]) -> tuple[int, int, int]:
    """How many integers follow the header, and how many bytes they and the probabilities take when packed."""
    edges, nodes = header[packed.EDGES], header[packed.NODES]
    integers = 2 * header[packed.LABELS] + header[packed.MEMBERS] + header[packed.VERTICES] + header[packed.CODES]
    integers += edges * (2 if nodes else 1) + 3 * nodes + header[packed.PARENTS] + 5
    integer_bytes = integers * (2 if header[packed.FLAGS] & packed.SHORT_INTEGERS else 4)
    probability_bytes = 2 * (edges + edges % 2) if header[packed.FLAGS] & packed.SHORT_PROBABILITIES else 8 * edges
    return integers, integer_bytes, probability_bytes


@kernel
def _opened_sizes(sources: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """0 for a blob whose header does not describe its length."""
    sizes = np.empty(len(sources), np.int64)
    for number in range(len(sources)):
        sizes[number], header = 0, span_at(sources[number], np.int32, packed.HEADER_WORDS)
        good = lengths[number] > 0 and header[packed.MARK] == packed.MAGIC and header[packed.FLAGS] < 8
        for word in range(packed.FLAGS, packed.HEADER_WORDS):
            good = good and header[word] >= 0
        if good:
            integers, integer_bytes, probability_bytes = _extents(header)
            fixed = HEADER_BYTES + 8 * header[packed.CHANCES] + header[packed.LABEL_BYTES]
            if 0 <= lengths[number] - fixed - integer_bytes - probability_bytes < 8:
                sizes[number] = (fixed + 4 * integers + 8 * header[packed.EDGES] + 7) // 8 * 8
    return sizes


@kernel
def _open_all(sources: np.ndarray, targets: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    sound = np.empty(len(sources), np.bool_)
    for number in range(len(sources)):
        if sizes[number]:
            span_at(targets[number] + sizes[number] - 8, np.int64, 1)[0] = 0
            _widen(sources[number], targets[number])
        sound[number] = sizes[number] > 0 and _is_sound(targets[number])
    return sound


@inline
def _copy(source: Span[Any], target: Span[Any]) -> None:
    for place in range(len(target)):
        target[place] = source[place]


@bulk
def _widen(source: int, target: int) -> None:
    header = span_at(source, np.int32, packed.HEADER_WORDS)
    flags, edges, text = header[packed.FLAGS], header[packed.EDGES], header[packed.LABEL_BYTES]
    integers, integer_bytes, probability_bytes = _extents(header)
    words = HEADER_BYTES // 8 + header[packed.CHANCES]
    _copy(span_at(source, np.int64, words), span_at(target, np.int64, words))
    span_at(target, np.int32, packed.HEADER_WORDS)[packed.FLAGS] = flags & packed.DIRECTED
    source, target = source + 8 * words, target + 8 * words
    probabilities = span_at(target, np.float64, edges)
    if flags & packed.SHORT_PROBABILITIES:
        for edge in range(edges):
            probabilities[edge] = span_at(source, np.int16, edges)[edge] / packed.SHORT_UNIT
    else:
        _copy(span_at(source, np.float64, edges), probabilities)
    source, target = source + probability_bytes, target + 8 * edges
    if flags & packed.SHORT_INTEGERS:
        _copy(span_at(source, np.int16, integers), span_at(target, np.int32, integers))
    else:
        _copy(span_at(source, np.int32, integers), span_at(target, np.int32, integers))
    _copy(span_at(source + integer_bytes, np.uint8, text), span_at(target + 4 * integers, np.uint8, text))


@bulk
def _is_sound(address: int) -> bool:
    """Whether every index that a kernel could follow stays inside the bytes."""
    graph = blank_view()
    look_at(graph, address)
    vertices = len(graph.edge_starts) - 1
    return (
        (len(graph.codes) == len(graph.targets) or len(graph.codes) == 0)
        and _are_chances(graph.probabilities)
        and _are_starts(graph.label_starts, len(graph.label_text))
        and _are_runs(graph.member_starts, graph.members, 1, vertices)
        and _are_runs(graph.edge_starts, graph.targets, 0, vertices)
        and _lie_within(graph.codes, 0, 2 * len(graph.label_starts))
        and _lie_within(graph.nodes, -1, len(graph.groups))
        and _is_tree(graph)
    )


@bulk
def _are_chances(values: Span[float]) -> bool:
    good = True
    for place in range(len(values)):
        good &= (values[place] >= 0) & (values[place] <= 1)
    return good


@bulk
def _lie_within(values: Span[int], low: int, high: int) -> bool:
    good = True
    for place in range(len(values)):
        good &= (values[place] >= low) & (values[place] < high)
    return good


@bulk
def _are_starts(starts: Span[int], total: int) -> bool:
    good = starts[0] == 0 and starts[len(starts) - 1] == total
    for place in range(1, len(starts)):
        good &= starts[place - 1] <= starts[place]
    return good


@bulk
def _are_runs(starts: Span[int], values: Span[int], step: int, high: int) -> bool:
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


@bulk
def _is_tree(graph: GraphView) -> bool:
    if not (
        _are_runs(graph.parent_starts, graph.parents, 1, len(graph.groups))
        and _are_starts(graph.chance_starts, len(graph.chances))
        and _are_chances(graph.chances)
    ):
        return False
    for node in range(len(graph.groups)):
        first, end = graph.parent_starts[node], graph.parent_starts[node + 1]
        if end - first >= _WIDTH or graph.chance_starts[node + 1] - graph.chance_starts[node] != 1 << (end - first):
            return False
        if first == end:
            if graph.groups[node] != node:
                return False
            continue
        above = graph.parents[end - 1]
        if above >= node or not graph.groups[node] == graph.groups[above] == graph.groups[node - 1]:
            return False
        # The running intersection property: a node's other parents are parents of its last one.
        for place in range(graph.parent_starts[above], graph.parent_starts[above + 1]):
            first += graph.parents[place] == graph.parents[first]
        if first != end - 1:
            return False
    return True
