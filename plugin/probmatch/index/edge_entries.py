"""The entries of every edge type of a graph: its count, and the chances of at least 1, 2, 3, ... such edges.

Those chances are the type's *tail*. A type's edges fall into independent *runs*: an edge that is in no table, or the
edges in one group of tables. The tail is the convolution of the runs' tails.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from probmatch.index.type_codes import has_open_end, typed_edges
from probmatch.matching.graphs.inference import UNKNOWN, Inference, group_end, make_inference, weigh
from probmatch.matching.graphs.view import GraphView, Packed, blank_view, look_at
from probmatch.model.graphs import packed
from probmatch.native.bits import count_bits
from probmatch.native.jit import inline, kernel, routine
from probmatch.native.meter import UNLIMITED, Meter
from probmatch.native.pool import NEVER
from probmatch.native.spans import Span
from probmatch.native.structs import Struct

_LONGEST_TAIL = 64
_LONGEST_OPEN_TAIL = 8  # for a type that takes any label at an end
_NEGLIGIBLE = 1e-4  # a tail ends with its first chance under this
_STORED_AS_ONE = 1 - 1e-9  # a tail that ends above this is rounded up to all ones, whatever further runs add
# A run's tail is exact if it has no more edges than this, and takes no more visits to rows of the junction tree.
_MOST_EXACT_EDGES = 8
_MOST_EXACT_VISITS = 1 << 12


class TypeEntries(NamedTuple):
    """Each array but the last has an item for each of a graph's edge types."""

    codes: np.ndarray  # see `type_codes`
    counts: np.ndarray
    lower: np.ndarray  # on the chance of at least one edge
    certain: np.ndarray  # whether some edge is in every world
    tail_sizes: np.ndarray
    tails: np.ndarray  # for each type in turn, upper bounds on the chances of at least 1, 2, 3, ... edges


class _TailScratch(Struct):
    inference: Inference
    edges: Span[int]  # these two are those of `TypedEdges`
    rows: Span[int]
    type_tail: Span[float]  # j -> the chance of at least j edges, in the runs of the type so far
    run_tail: Span[float]  # the same, in the run at hand


def edge_entries(graph: Packed, most_types: float) -> TypeEntries | None:
    """None for a graph with so many combinations of labels that it is better left out of the index."""
    typed = typed_edges(graph)
    if typed is None or len(typed.codes) > most_types:
        return None
    entries = TypeEntries(
        codes=typed.codes,
        counts=typed.counts,
        lower=np.empty(len(typed.codes)),
        certain=np.empty(len(typed.codes), np.uint8),
        tail_sizes=np.empty_like(typed.counts),
        tails=np.empty(len(typed.edges)),
    )
    meter = Meter(limit=UNLIMITED, stop=NEVER)
    scratch = _TailScratch(
        inference=make_inference(meter, graph.count(packed.NODES), graph.count(packed.CHANCES)),
        edges=typed.edges,
        rows=typed.rows,
        type_tail=np.empty(_LONGEST_TAIL + 1),
        run_tail=np.empty(_LONGEST_TAIL + 2),
    )
    tails_end = _weigh_types(graph.address, scratch, entries)
    return entries._replace(tails=entries.tails[:tails_end])


@kernel
def _weigh_types(address: int, scratch: _TailScratch, entries: TypeEntries) -> int:
    """Fill in the bounds of every type. Returns the total size of the tails."""
    graph = blank_view()
    look_at(graph, address)
    start = 0
    tails_end = 0
    for edge_type in range(len(entries.codes)):
        end = start + entries.counts[edge_type]
        longest = _LONGEST_OPEN_TAIL if has_open_end(entries.codes[edge_type]) else _LONGEST_TAIL
        size = min(end - start, longest)
        lower, is_certain = _weigh_type(graph, scratch, start, end, size)
        entries.lower[edge_type] = lower
        entries.certain[edge_type] = is_certain
        tail_start = tails_end
        for count in range(1, size + 1):
            entries.tails[tails_end] = scratch.type_tail[count]
            tails_end += 1
            if scratch.type_tail[count] < _NEGLIGIBLE:
                break
        entries.tail_sizes[edge_type] = tails_end - tail_start
        start = end
    return tails_end


@inline
def _weigh_type(graph: GraphView, scratch: _TailScratch, start: int, end: int, size: int) -> tuple[float, bool]:
    """Set `type_tail` up to `size` for these edges. Returns a lower bound for at least one, and whether one is sure."""
    type_tail = scratch.type_tail
    run_tail = scratch.run_tail
    type_tail[0] = 1.0
    for count in range(1, size + 1):
        type_tail[count] = 0.0
    lower = 0.0
    is_certain = False
    while start < end:
        stop = group_end(graph, scratch.rows, start, end)
        strongest = 0.0
        expected = 0.0
        for place in range(start, stop):
            chance = graph.probabilities[scratch.edges[place]]
            strongest = max(strongest, chance)
            expected += chance
        run_size = min(stop - start, size)
        is_exact = _weigh_run(graph, scratch, start, stop, run_size, expected)
        run_lower = run_tail[1] if is_exact else strongest
        lower += (1 - lower) * run_lower
        is_certain |= strongest == 1
        if type_tail[size] < _STORED_AS_ONE:
            _convolve(type_tail, size, run_tail, run_size)
        start = stop
    return lower, is_certain


@inline
def _convolve(type_tail: Span[float], size: int, run_tail: Span[float], run_size: int) -> None:
    for count in range(size, 0, -1):
        total = 0.0
        for in_run in range(run_size + 1):
            chance_of_exactly = run_tail[in_run] - run_tail[in_run + 1]
            total += chance_of_exactly * type_tail[max(count - in_run, 0)]
        type_tail[count] = total


@routine
def _weigh_run(graph: GraphView, scratch: _TailScratch, start: int, stop: int, size: int, expected: float) -> bool:
    """Set `run_tail` up to `size` for a run of which so many edges are `expected` to be present.

    Returns whether that is exact. Where it would be costly, Markov's inequality gives upper bounds instead.
    """
    run_tail = scratch.run_tail
    run_tail[0] = 1.0
    run_tail[size + 1] = 0.0
    for count in range(1, size + 1):
        run_tail[count] = min(1.0, expected / count)
    length = stop - start
    if length == 1:
        return True
    if length > _MOST_EXACT_EDGES:
        return False
    edges = len(graph.targets)
    last_node = scratch.rows[stop - 1] - edges
    tree_rows = graph.chance_starts[last_node + 1] - graph.chance_starts[graph.groups[last_node]]
    if (tree_rows << length) > _MOST_EXACT_VISITS:
        return False
    for count in range(1, size + 1):
        run_tail[count] = 0.0
    evidence = scratch.inference.evidence
    for present in range(1, 1 << length):  # every set of the run's edges but the empty one, as bits
        for place in range(start, stop):
            evidence[scratch.rows[place] - edges] = (present >> (place - start)) & 1
        chance = weigh(graph, scratch.inference, last_node)
        for count in range(1, min(count_bits(present), size) + 1):
            run_tail[count] = min(1.0, run_tail[count] + chance)
    for place in range(start, stop):
        evidence[scratch.rows[place] - edges] = UNKNOWN
    return True
