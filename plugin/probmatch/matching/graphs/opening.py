"""Open packed graphs for the kernels, which check no bounds: no damaged bytes may get past this module.

A blob passes three tests. Its checksum must hold, its header must describe its length, and, once its numbers are
widened into new memory, every index in it must point inside it.
"""

from __future__ import annotations

import zlib
from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from probmatch import limits
from probmatch.matching.graphs.view import HEADER_BYTES, GraphView, Packed, blank_view, look_at
from probmatch.model.graphs import packed
from probmatch.native.jit import bulk, inline, kernel
from probmatch.native.spans import Span, span_at

T = TypeVar("T")

_ALL_FLAGS = packed.DIRECTED | packed.SHORT_INTEGERS | packed.SHORT_PROBABILITIES | packed.HAS_POSITIONS


def open_packed(blobs: Sequence[object]) -> list[Packed | None]:
    """Each blob ready for the kernels, or None where it is damaged."""
    intact = [blob if isinstance(blob, bytes) and _checksum_holds(blob) else b"" for blob in blobs]
    lengths = np.array(list(map(len, intact)), np.int64)
    joined = np.frombuffer(b"".join(intact), np.uint8)
    sources = _addresses_in(joined, lengths)
    sizes = _opened_sizes(sources, lengths)
    memory = np.empty(sizes.sum() // 8, np.int64).view(np.uint8)  # made as words, so that it is aligned
    targets = _addresses_in(memory, sizes)
    sound = _open_all(sources, lengths, targets, sizes)
    return [
        Packed(memory, address, size) if is_sound else None
        for address, size, is_sound in zip(targets.tolist(), sizes.tolist(), sound.tolist(), strict=True)
    ]


def open_fresh(blobs: Sequence[bytes]) -> list[Packed]:
    """Open blobs that `pack` has just made, and that therefore cannot be damaged."""
    opened = [graph for graph in open_packed(blobs) if graph is not None]
    assert len(opened) == len(blobs), "pack() wrote a graph that fails the check"
    return opened


def _checksum_holds(blob: bytes) -> bool:
    if len(blob) < HEADER_BYTES or len(blob) % 8:
        return False
    return zlib.crc32(memoryview(blob)[8:]) == int.from_bytes(blob[4:8], "little")


def _addresses_in(memory: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Where pieces of these sizes start, if they are laid end to end in the memory."""
    return memory.ctypes.data + sizes.cumsum() - sizes


@inline
def _integer_count(header: Span[int]) -> int:
    """How many integers the sections hold in all. Five of them list starts, and so have one more for the end."""
    edges = header[packed.EDGES]
    nodes = header[packed.NODES]
    for_labels = 2 * header[packed.LABELS] + header[packed.MEMBERS]
    for_edges = header[packed.VERTICES] + edges + header[packed.CODES]
    for_tree = 3 * nodes + header[packed.PARENTS]
    if nodes:
        for_tree += edges
    return for_labels + for_edges + for_tree + 5


@inline
def _packed_integer_bytes(header: Span[int]) -> int:
    width = 2 if header[packed.FLAGS] & packed.SHORT_INTEGERS else 4
    return width * _integer_count(header)


@inline
def _packed_probability_bytes(header: Span[int]) -> int:
    edges = header[packed.EDGES]
    if header[packed.FLAGS] & packed.SHORT_PROBABILITIES:
        return 2 * (edges + edges % 2)
    return 8 * edges


@inline
def _position_words(header: Span[int]) -> int:
    """How many words of 8 bytes the edges' positions take, packed and opened alike."""
    return (header[packed.EDGES] + 1) // 2 if header[packed.FLAGS] & packed.HAS_POSITIONS else 0


@inline
def _is_header(header: Span[int]) -> bool:
    if header[packed.MARK] != packed.MAGIC or header[packed.FLAGS] > _ALL_FLAGS:
        return False
    good = True
    for word in range(packed.FLAGS, packed.HEADER_WORDS):
        good &= header[word] >= 0
    return good


@kernel
def _opened_sizes(sources: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """The bytes that each blob takes once opened, or 0 if its header does not describe its length."""
    sizes = np.empty(len(sources), np.int64)
    for number in range(len(sources)):
        sizes[number] = 0
        header = span_at(sources[number], np.int32, packed.HEADER_WORDS)
        if lengths[number] == 0 or not _is_header(header):
            continue
        unchanged = HEADER_BYTES + 8 * header[packed.CHANCES] + header[packed.LABEL_BYTES]
        unchanged += 8 * _position_words(header)
        padding = lengths[number] - unchanged - _packed_integer_bytes(header) - _packed_probability_bytes(header)
        if 0 <= padding < 8:
            size = unchanged + 4 * _integer_count(header) + 8 * header[packed.EDGES]
            sizes[number] = (size + 7) // 8 * 8
    return sizes


@kernel
def _open_all(sources: np.ndarray, lengths: np.ndarray, targets: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Widen each blob into its target. Returns whether each is sound."""
    sound = np.empty(len(sources), np.bool_)
    for number in range(len(sources)):
        sound[number] = False
        if sizes[number]:
            words = _position_words(span_at(sources[number], np.int32, packed.HEADER_WORDS))
            positions_at = targets[number] + sizes[number] - 8 * words
            span_at(positions_at - 8, np.int64, 1)[0] = 0  # so that the padding is the same every time
            _widen(sources[number], targets[number])
            packed_positions = span_at(sources[number] + lengths[number] - 8 * words, np.int64, words)
            _copy(packed_positions, span_at(positions_at, np.int64, words))
            sound[number] = _is_sound(targets[number])
    return sound


@inline
def _copy(source: Span[T], target: Span[T]) -> None:
    for place in range(len(target)):
        target[place] = source[place]


@bulk
def _widen(source: int, target: int) -> None:
    """Copy a blob from one address to another, section by section, with every number at full width."""
    header = span_at(source, np.int32, packed.HEADER_WORDS)
    flags = header[packed.FLAGS]
    edges = header[packed.EDGES]
    integers = _integer_count(header)
    text_bytes = header[packed.LABEL_BYTES]

    words = HEADER_BYTES // 8 + header[packed.CHANCES]  # the header, and the chances of the junction tree
    _copy(span_at(source, np.int64, words), span_at(target, np.int64, words))
    opened_header = span_at(target, np.int32, packed.HEADER_WORDS)
    opened_header[packed.FLAGS] = flags & (packed.DIRECTED | packed.HAS_POSITIONS)
    source += 8 * words
    target += 8 * words

    probabilities = span_at(target, np.float64, edges)
    if flags & packed.SHORT_PROBABILITIES:
        short_probabilities = span_at(source, np.int16, edges)
        for edge in range(edges):
            probabilities[edge] = short_probabilities[edge] / packed.SHORT_UNIT
    else:
        _copy(span_at(source, np.float64, edges), probabilities)
    source += _packed_probability_bytes(header)
    target += 8 * edges

    if flags & packed.SHORT_INTEGERS:
        _copy(span_at(source, np.int16, integers), span_at(target, np.int32, integers))
    else:
        _copy(span_at(source, np.int32, integers), span_at(target, np.int32, integers))
    source += _packed_integer_bytes(header)
    target += 4 * integers

    _copy(span_at(source, np.uint8, text_bytes), span_at(target, np.uint8, text_bytes))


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


# The loops below neither branch nor stop early, so that they are vectorised.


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
    """Whether `starts` cuts the values, which must be under `high`, into runs that each rise by at least `step`."""
    if not (_are_starts(starts, len(values)) and _lie_within(values, 0, high)):
        return False
    falls = 0  # all are counted, and then those at the start of a run are excused
    for place in range(1, len(values)):
        falls += int(values[place] < values[place - 1] + step)
    for run in range(1, len(starts) - 1):
        place = starts[run]
        if starts[run - 1] < place < len(values):
            falls -= int(values[place] < values[place - 1] + step)
    return falls == 0


@bulk
def _is_tree(graph: GraphView) -> bool:
    good = (
        _are_runs(graph.parent_starts, graph.parents, 1, len(graph.groups))
        and _are_starts(graph.chance_starts, len(graph.chances))
        and _are_chances(graph.chances)
    )
    node = 0
    while good and node < len(graph.groups):
        good = _fits_in_tree(graph, node)
        node += 1
    return good


@inline
def _fits_in_tree(graph: GraphView, node: int) -> bool:
    start, end = graph.parent_starts[node], graph.parent_starts[node + 1]
    parent_count = end - start
    rows = graph.chance_starts[node + 1] - graph.chance_starts[node]
    if parent_count >= limits.JUNCTION_WIDTH or rows != 1 << parent_count:
        return False
    if parent_count == 0:  # a root gives its number to its group
        return graph.groups[node] == node
    above = graph.parents[end - 1]
    if above >= node or not graph.groups[node] == graph.groups[above] == graph.groups[node - 1]:
        return False
    # The running intersection property: a node's other parents are parents of its last one.
    next_parent = start
    for place in range(graph.parent_starts[above], graph.parent_starts[above + 1]):
        next_parent += int(graph.parents[place] == graph.parents[next_parent])
    return next_parent == end - 1
