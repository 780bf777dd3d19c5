"""The edge types of a graph, and the edges of each.

An edge has several types, from the one that names no label to the one that names all three. Here a type is one number,
its *code*: from the highest bits down, the shape, the source's label, the edge's label and the target's label. A label
is its number in the graph plus one, and ANY_LABEL stands for any.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from probmatch.index.features import DIRECTED, EITHER, LOOP
from probmatch.matching.graphs.view import Packed, blank_view, code_of, look_at, row_of
from probmatch.model.graphs import packed
from probmatch.native.jit import inline, kernel
from probmatch.native.spans import Span
from probmatch.native.structs import Struct

ANY_LABEL = 0

_LABEL_BITS = 20
_LABEL_MASK = (1 << _LABEL_BITS) - 1
_EDGE_BITS = 31  # of a tag, which has an edge's mask row above the edge
_MOST_CODES = 1 << 24


class TypedEdges(NamedTuple):
    codes: np.ndarray  # of the graph's types, ascending
    counts: np.ndarray  # type -> how many edges have it
    edges: np.ndarray  # the edges of each type in turn, ascending by row, which brings a group of tables together
    rows: np.ndarray  # the mask rows of those edges


class _CodeListing(Struct):
    """Pairs of a type's code and an edge's tag. Those for which there is no room are only counted."""

    count: int
    codes: Span[int]
    tags: Span[int]


def typed_edges(graph: Packed) -> TypedEdges | None:
    """None for a graph with so many combinations of labels that listing them would take too much memory."""
    if graph.count(packed.LABELS) >= _LABEL_MASK:
        return None
    label_starts, labels = _labels_by_vertex(graph.address)
    size = _list_codes(graph.address, label_starts, labels, _CodeListing())
    most = max(_MOST_CODES // 16, min(_MOST_CODES, 16 * graph.count(packed.EDGES)))
    if size > most:
        return None
    codes = np.empty(size, np.int64)
    tags = np.empty(size, np.int64)
    _list_codes(graph.address, label_starts, labels, _CodeListing(codes=codes, tags=tags))
    order = np.lexsort((tags, codes))
    codes = codes[order]
    tags = tags[order]
    is_new = np.ones(size, bool)
    is_new[1:] = (codes[1:] != codes[:-1]) | (tags[1:] != tags[:-1])
    tags = tags[is_new]
    codes, counts = np.unique(codes[is_new], return_counts=True)
    return TypedEdges(codes, counts, edges=tags & ((1 << _EDGE_BITS) - 1), rows=tags >> _EDGE_BITS)


def decode_types(codes: np.ndarray, new_labels: np.ndarray) -> np.ndarray:
    """A line for each code, with the fields of `EdgeType` as numbers. `new_labels` renumbers the labels."""
    sources = new_labels[(codes >> 2 * _LABEL_BITS) & _LABEL_MASK]
    edge_labels = new_labels[(codes >> _LABEL_BITS) & _LABEL_MASK]
    targets = new_labels[codes & _LABEL_MASK]
    shapes = (codes >> 3 * _LABEL_BITS).astype(np.int32)
    return np.column_stack([sources, edge_labels, targets, shapes])


@inline
def has_open_end(code: int) -> bool:
    """Whether the type joins two vertices, and takes any label for at least one of them."""
    return (code & _LABEL_MASK) == ANY_LABEL and (code >> 3 * _LABEL_BITS) != LOOP


@kernel
def _labels_by_vertex(address: int) -> tuple[np.ndarray, np.ndarray]:
    """Where each vertex's labels start, and the labels, numbered as in a code."""
    graph = blank_view()
    look_at(graph, address)
    # In this counting sort, `starts[vertex + 1]` moves from where the vertex's labels start to where they end.
    starts = np.zeros(len(graph.edge_starts) + 1, np.int64)
    for place in range(len(graph.members)):
        starts[graph.members[place] + 2] += 1
    for vertex in range(2, len(starts)):
        starts[vertex] += starts[vertex - 1]
    labels = np.zeros(len(graph.members), np.int64)
    for label in range(len(graph.member_starts) - 1):
        for place in range(graph.member_starts[label], graph.member_starts[label + 1]):
            vertex = graph.members[place]
            labels[starts[vertex + 1]] = label + 1
            starts[vertex + 1] += 1
    return starts, labels


@inline
def _add(listing: _CodeListing, tag: int, shape: int, source: int, label: int, target: int) -> None:
    if listing.count < len(listing.codes):
        code = (shape << 3 * _LABEL_BITS) | (source << 2 * _LABEL_BITS) | (label << _LABEL_BITS) | target
        listing.codes[listing.count] = code
        listing.tags[listing.count] = tag
    listing.count += 1


@kernel
def _list_codes(address: int, starts: np.ndarray, labels: np.ndarray, listing: _CodeListing) -> int:
    """List every type of every edge, some more than once. Returns how many, but stops soon after _MOST_CODES."""
    graph = blank_view()
    look_at(graph, address)
    for lower_end in range(len(graph.edge_starts) - 1):
        for edge in range(graph.edge_starts[lower_end], graph.edge_starts[lower_end + 1]):
            if listing.count > _MOST_CODES:
                return listing.count
            tag = (row_of(graph, edge) << _EDGE_BITS) | edge
            label = code_of(graph, edge) >> 1
            source, target = lower_end, graph.targets[edge]
            if code_of(graph, edge) & 1:
                source, target = target, source
            if source == target:
                _add(listing, tag, LOOP, ANY_LABEL, ANY_LABEL, ANY_LABEL)
                for place in range(starts[source], starts[source + 1]):
                    _add(listing, tag, LOOP, labels[place], ANY_LABEL, ANY_LABEL)
                    _add(listing, tag, LOOP, labels[place], label, ANY_LABEL)
                continue
            _add(listing, tag, EITHER, ANY_LABEL, ANY_LABEL, ANY_LABEL)
            if label:
                _add(listing, tag, EITHER, ANY_LABEL, label, ANY_LABEL)
            for end in (source, target):
                for place in range(starts[end], starts[end + 1]):
                    _add(listing, tag, EITHER, labels[place], ANY_LABEL, ANY_LABEL)
            for source_place in range(starts[source], starts[source + 1]):
                for target_place in range(starts[target], starts[target + 1]):
                    _add_labelled_ends(listing, tag, graph.directed, labels[source_place], label, labels[target_place])
    return listing.count


@inline
def _add_labelled_ends(listing: _CodeListing, tag: int, directed: int, source: int, label: int, target: int) -> None:
    """Add the types that name these labels of an edge's two ends."""
    lower = min(source, target)
    higher = max(source, target)
    _add(listing, tag, EITHER, lower, ANY_LABEL, higher)
    if directed:
        _add(listing, tag, DIRECTED, source, ANY_LABEL, target)
        _add(listing, tag, DIRECTED, source, label, target)
    elif label:
        _add(listing, tag, EITHER, lower, label, higher)
