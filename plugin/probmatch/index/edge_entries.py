"""The entries of every edge type of a graph: its count, and the chances of at least 1, 2, 3, ... such edges."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from probmatch.index.features import DIRECTED, EITHER, LOOP
from probmatch.matching.graphs.inference import Inference, group_end, make_inference, weigh
from probmatch.matching.graphs.view import GraphView, Packed, blank_view, code_of, look_at, row_of
from probmatch.model.graphs import packed
from probmatch.native.bits import count_bits
from probmatch.native.jit import inline, kernel, routine
from probmatch.native.meter import UNLIMITED, Meter
from probmatch.native.pool import NEVER
from probmatch.native.spans import Span, span_of
from probmatch.native.structs import Struct

LABEL_BITS = 20  # a type's code holds its shape and three labels, each plus one so that 0 is any label
_MOST_CODES = 1 << 24
_LONGEST_TAIL, _WILD_TAIL = 64, 8
_NEGLIGIBLE = 1e-4
_CHEAP = 1 << 12  # junction-tree rows visited for one group of one type


class TypeEntries(NamedTuple):
    codes: np.ndarray
    counts: np.ndarray
    lower: np.ndarray
    certain: np.ndarray
    tail_sizes: np.ndarray  # including the bound for at least one
    tails: np.ndarray


class _Scratch(Struct):
    inference: Inference
    edges: Span[int]  # the edges of each type in turn
    rows: Span[int]  # and their mask rows
    at_least: Span[float]
    group: Span[float]


def edge_entries(graph: Packed, most_types: float) -> TypeEntries | None:
    """None for a graph with so many combinations of labels that it is better left out of the index."""
    if graph.count(packed.LABELS) >= (1 << LABEL_BITS) - 1:
        return None
    label_starts, labels = _labels_by_vertex(graph.address)
    nothing = np.empty(0, np.int64)
    size = _type_codes(graph.address, label_starts, labels, nothing, nothing)
    if size > max(_MOST_CODES // 16, min(_MOST_CODES, 16 * graph.count(packed.EDGES))):
        return None
    codes, edges = np.empty(size, np.int64), np.empty(size, np.int64)
    _type_codes(graph.address, label_starts, labels, codes, edges)
    order = np.lexsort((edges, codes))
    codes, edges = codes[order], edges[order]
    distinct = np.ones(size, bool)
    distinct[1:] = (codes[1:] != codes[:-1]) | (edges[1:] != edges[:-1])
    codes, counts = np.unique(codes[distinct], return_counts=True)
    if len(codes) > most_types:
        return None
    found = TypeEntries(
        codes, counts, np.empty(len(codes)), np.empty(len(codes), np.uint8), np.empty_like(counts), np.empty(size)
    )
    scratch = _Scratch(
        inference=make_inference(
            Meter(limit=UNLIMITED, stop=NEVER), graph.count(packed.NODES), graph.count(packed.CHANCES)
        ),
        edges=edges[distinct] & 0x7FFFFFFF,
        rows=edges[distinct] >> 31,
        at_least=np.empty(_LONGEST_TAIL + 1),
        group=np.empty(_LONGEST_TAIL + 2),
    )
    used = _weigh_types(graph.address, scratch, found)
    return found._replace(tails=found.tails[:used])


@kernel
def _labels_by_vertex(address: int) -> tuple[np.ndarray, np.ndarray]:
    graph = blank_view()
    look_at(graph, address)
    starts = np.zeros(len(graph.edge_starts) + 1, np.int64)
    for place in range(len(graph.members)):
        starts[graph.members[place] + 2] += 1
    for vertex in range(2, len(starts)):
        starts[vertex] += starts[vertex - 1]
    labels = np.zeros(len(graph.members), np.int64)
    for label in range(len(graph.member_starts) - 1):
        for place in range(graph.member_starts[label], graph.member_starts[label + 1]):
            labels[starts[graph.members[place] + 1]] = label + 1
            starts[graph.members[place] + 1] += 1
    return starts, labels


@inline
def _emit(out: tuple[Span[int], Span[int]], size: int, edge: int, shape: int, labels: tuple[int, int, int]) -> int:
    if size < len(out[0]):
        out[0][size] = ((shape << LABEL_BITS | labels[0]) << LABEL_BITS | labels[1]) << LABEL_BITS | labels[2]
        out[1][size] = edge
    return size + 1


@kernel
def _type_codes(address: int, starts: np.ndarray, labels: np.ndarray, codes: np.ndarray, edges: np.ndarray) -> int:
    """Write, where there is room, a code for every type of every edge; returns how many there are.

    In `edges` the mask row stands above the edge, so that sorting brings a group of tables together.
    """
    graph, out, size = blank_view(), (span_of(codes), span_of(edges)), 0
    look_at(graph, address)
    for low in range(len(graph.edge_starts) - 1):
        for edge in range(graph.edge_starts[low], graph.edge_starts[low + 1]):
            label, tag = code_of(graph, edge) >> 1, row_of(graph, edge) << 31 | edge
            source, target = (graph.targets[edge], low) if code_of(graph, edge) & 1 else (low, graph.targets[edge])
            if size > _MOST_CODES:
                return size
            if source == target:
                size = _emit(out, size, tag, LOOP, (0, 0, 0))
                for place in range(starts[source], starts[source + 1]):
                    size = _emit(out, size, tag, LOOP, (labels[place], 0, 0))
                    size = _emit(out, size, tag, LOOP, (labels[place], label, 0))
                continue
            size = _emit(out, size, tag, EITHER, (0, 0, 0))
            if label:
                size = _emit(out, size, tag, EITHER, (0, label, 0))
            for end in (source, target):
                for place in range(starts[end], starts[end + 1]):
                    size = _emit(out, size, tag, EITHER, (labels[place], 0, 0))
            for place in range(starts[source], starts[source + 1]):
                for other in range(starts[target], starts[target + 1]):
                    a, b = labels[place], labels[other]
                    size = _emit(out, size, tag, EITHER, (min(a, b), 0, max(a, b)))
                    if graph.directed:
                        size = _emit(out, size, tag, DIRECTED, (a, 0, b))
                        size = _emit(out, size, tag, DIRECTED, (a, label, b))
                    elif label:
                        size = _emit(out, size, tag, EITHER, (min(a, b), label, max(a, b)))
    return size


@kernel
def _weigh_types(address: int, scratch: _Scratch, found: TypeEntries) -> int:
    """Convolve, for each type, the counts of its independent edges and groups. Returns the tails' total size."""
    graph, inference, edges, rows = blank_view(), scratch.inference, scratch.edges, scratch.rows
    at_least, group = scratch.at_least, scratch.group
    look_at(graph, address)
    start = used = 0
    for number in range(len(found.codes)):
        end = start + found.counts[number]
        is_wild = found.codes[number] & ((1 << LABEL_BITS) - 1) == 0 and found.codes[number] >> 3 * LABEL_BITS != LOOP
        size = min(end - start, _WILD_TAIL if is_wild else _LONGEST_TAIL)
        for count in range(size + 1):
            at_least[count] = 1.0 * (count == 0)
        lower, found.certain[number] = 0.0, 0
        while start < end:
            stop, strongest, expected = group_end(graph, rows, start, end), 0.0, 0.0
            for place in range(start, stop):
                strongest = max(strongest, graph.probabilities[edges[place]])
                expected += graph.probabilities[edges[place]]
            most = min(stop - start, size)
            exact = _count_group(graph, inference, rows, (start, stop, most), expected, group)
            lower += (1 - lower) * (group[1] if exact else strongest)
            found.certain[number] |= strongest == 1
            for count in range(size, 0, -1):
                total = 0.0
                for own in range(most + 1):
                    total += (group[own] - group[own + 1]) * at_least[max(count - own, 0)]
                at_least[count] = total
            start = stop
        found.lower[number], found.tail_sizes[number] = lower, 0
        for count in range(1, size + 1):
            found.tails[used] = at_least[count]
            used += 1
            found.tail_sizes[number] += 1
            if at_least[count] < _NEGLIGIBLE:
                break
    return used


@routine
def _count_group(
    graph: GraphView,
    inference: Inference,
    rows: Span[int],
    run: tuple[int, int, int],
    expected: float,
    group: Span[float],
) -> bool:
    """Set `group[j]` to the chance that at least j of a run of edges are present, up to j = most.

    Returns whether that is exact. Where it would be costly, Markov's inequality gives upper bounds instead.
    """
    (start, stop, most), base = run, len(graph.targets)
    group[0], group[most + 1] = 1.0, 0.0
    for count in range(1, most + 1):
        group[count] = min(1.0, expected / count)
    if stop - start == 1:
        return True
    last = rows[stop - 1] - base
    if (
        stop - start > 8
        or (graph.chance_starts[last + 1] - graph.chance_starts[graph.groups[last]]) << (stop - start) > _CHEAP
    ):
        return False
    for count in range(1, most + 1):
        group[count] = 0.0
    for present in range(1, 1 << (stop - start)):
        for place in range(start, stop):
            inference.evidence[rows[place] - base] = present >> (place - start) & 1
        chance = weigh(graph, inference, last)
        for count in range(1, min(count_bits(present), most) + 1):
            group[count] = min(1.0, group[count] + chance)
    for place in range(start, stop):
        inference.evidence[rows[place] - base] = -1
    return True
