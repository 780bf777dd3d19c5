"""The entry of a mined feature (the paper's Section 4.1).

Where the exact probability is cheap, it is both bounds. Otherwise the lower bound comes from a maximum-weight clique
of embeddings, and the upper bound from one of minimal cuts. Unlike Eq. 17 and 20, two of them are linked only if they
share no edge *and* no chain of tables joins them, so that they really are independent; and their probabilities are
exact, not sampled. Looking at fewer embeddings, cuts or cliques only loosens a bound.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from probmatch.index.entries import UNCOUNTED
from probmatch.matching.embeddings import COMPLETE, NO_ROOM, list_embeddings
from probmatch.matching.graphs.inference import all_equal, insert_sorted
from probmatch.matching.graphs.view import GraphView, Packed, addresses
from probmatch.matching.placements.query import Query
from probmatch.matching.probabilities.exact import solve
from probmatch.matching.probabilities.solver import MOST_VARIABLES, number_variables
from probmatch.matching.workspace import Workspace, run_in_workspace
from probmatch.native.bits import first_bit
from probmatch.native.jit import inline, kernel, routine
from probmatch.native.meter import UNLIMITED, allow
from probmatch.native.spans import Span
from probmatch.native.structs import Int32, Struct

_MOST_EVENTS = 60  # fits the bits of a word
_MOST_CUTS = 6


class Effort(NamedTuple):
    """Steps for each part of the work on one entry."""

    listing: int = 20_000
    exact: int = 1_000
    cliques: int = 300


class Found(Struct):
    count: int
    disjoint: int  # edge-disjoint embeddings, taken greedily
    certain: int
    exact: int
    lower: float
    upper: float


class _Event(Struct):
    """An embedding that is present, or a cut that is absent."""

    start: int  # its mask rows
    end: int
    chance: float
    weight: float
    links: int  # the later events that are independent of it, as bits
    left: int  # the clique search's stack: the events still to try,
    total: float  # and the weight so far


class _Edge(Struct):
    score: float
    cost: float
    chosen: int


class _Scratch(Struct):
    found: Span[Found]
    events: Span[_Event]
    rows: Span[Int32]
    edges: Span[_Edge]  # by the solver's variable numbers
    hits: Span[Int32]  # embedding -> how many edges of the cut it has


def feature_entries(graphs: Sequence[Packed], query: Query, effort: Effort, stop: np.ndarray) -> np.ndarray:
    """A `Found` for each graph."""
    places, found = addresses(graphs), Found.array(len(graphs))
    scratch = _Scratch(
        found=found,
        events=_Event.array(_MOST_EVENTS + 2),
        rows=np.empty(_MOST_CUTS * MOST_VARIABLES, np.int32),
        edges=_Edge.array(MOST_VARIABLES),
        hits=np.empty(effort.listing + 1, np.int32),
    )
    run_in_workspace(query, places, stop, lambda work, first: _fill(places, first, work, effort, scratch))
    return found


@kernel
def _fill(places: np.ndarray, first: int, work: Workspace, effort: Effort, scratch: _Scratch) -> int:
    for number in range(first, len(places)):
        graph, entry = work.graph, scratch.found[number]
        listed = list_embeddings(work, places[number], effort.listing)
        if listed == NO_ROOM:
            return number
        entry.count = work.terms.count if listed == COMPLETE else UNCOUNTED
        entry.upper = 1.0 * (entry.count > 0)
        if work.terms.count == 0:
            continue
        numbered = number_variables(work.solver)
        entry.disjoint = _count_disjoint(work, scratch) if numbered else 0
        allow(work.meter, effort.exact, UNLIMITED)
        if listed == COMPLETE and effort.exact > 0:
            entry.lower, entry.upper = solve(work.solver)
        entry.exact = entry.lower == entry.upper
        strongest, total = _pick_embeddings(graph, work, scratch)
        entry.certain = strongest == 1
        if not entry.exact:
            events = min(work.terms.count, _MOST_EVENTS)
            entry.lower = max(entry.lower, -math.expm1(-_heaviest(graph, work.terms.rows, scratch, events, effort)))
            if listed == COMPLETE:
                cuts = _find_cuts(graph, work, scratch) if numbered else 0
                entry.upper = min(entry.upper, total, math.exp(-_heaviest(graph, scratch.rows, scratch, cuts, effort)))
    return len(places)


@inline
def _edge(work: Workspace, scratch: _Scratch, place: int) -> _Edge:
    return scratch.edges[work.solver.numbers[work.terms.rows[place]]]


@routine
def _count_disjoint(work: Workspace, scratch: _Scratch) -> int:
    for number in range(work.solver.variable_count):
        scratch.edges[number].chosen = 0
    count = 0
    for number in range(work.terms.count):
        term, taken = work.terms.each[number], 0
        for place in range(term.start, term.end):
            taken |= _edge(work, scratch, place).chosen
        for place in range(term.start, term.start if taken else term.end):
            _edge(work, scratch, place).chosen = 1
        count += not taken
    return count


@inline
def _insert_event(events: Span[_Event], count: int, start: int, end: int, chance: float) -> None:
    """Keep the events in order, most probable first. Their weights shrink a little, to cover rounding."""
    while count > 0 and events[count - 1].chance < chance:
        events[count] = events[count - 1]
        count -= 1
    event = events[count]
    event.start, event.end, event.chance = start, end, chance
    event.weight = -math.log1p(-min(chance, 1.0) * (1 - 1e-12))


@routine
def _pick_embeddings(graph: GraphView, work: Workspace, scratch: _Scratch) -> tuple[float, float]:
    """Make events of the most probable embeddings. Returns the highest probability, and the sum of all."""
    total = 0.0
    for number in range(work.terms.count):
        term = work.terms.each[number]
        chance = all_equal(graph, work.inference, work.terms.rows, term.start, term.end, 1)
        _insert_event(scratch.events, min(number, _MOST_EVENTS), term.start, term.end, chance)
        total += chance
    return scratch.events[0].chance, total


@routine
def _find_cuts(graph: GraphView, work: Workspace, scratch: _Scratch) -> int:
    """Make events of a few minimal cuts: all edges absent. Each prefers likely absences that earlier cuts left free."""
    terms, variables, edges = work.terms, work.solver.variables, scratch.edges
    for number in range(work.solver.variable_count):
        scratch.rows[0] = variables[number].row
        edges[number].cost = 1e-3 - math.log(max(all_equal(graph, work.inference, scratch.rows, 0, 1, 0), 1e-30))
    end = 0
    for cut in range(_MOST_CUTS):
        for number in range(work.solver.variable_count):
            edges[number].score, edges[number].chosen = 0.0, 0
        for place in range(terms.each[terms.count - 1].end):
            _edge(work, scratch, place).score += 1 / _edge(work, scratch, place).cost
        for number in range(terms.count):
            term, best = terms.each[number], _edge(work, scratch, terms.each[number].start)
            for place in range(term.start, term.end):
                edge = _edge(work, scratch, place)
                if (edge.chosen, edge.score) > (best.chosen, best.score):
                    best = edge
            best.chosen = 1
        _make_minimal(work, scratch)
        start = end
        for number in range(work.solver.variable_count):
            if edges[number].chosen:
                insert_sorted(scratch.rows, start, end, variables[number].row)
                edges[number].cost *= 1e4
                end += 1
        _insert_event(scratch.events, cut, start, end, all_equal(graph, work.inference, scratch.rows, start, end, 0))
    return _MOST_CUTS


@inline
def _make_minimal(work: Workspace, scratch: _Scratch) -> None:
    """Take out of the cut each edge whose embeddings all have another edge in it."""
    terms = work.terms
    for number in range(terms.count):
        scratch.hits[number] = 0
        for place in range(terms.each[number].start, terms.each[number].end):
            scratch.hits[number] += _edge(work, scratch, place).chosen
    size = terms.each[0].end  # of every embedding
    for variable in range(work.solver.variable_count):
        if not scratch.edges[variable].chosen:
            continue
        row, needed = work.solver.variables[variable].row, False
        for place in range(size * terms.count):
            needed = needed or (terms.rows[place] == row and scratch.hits[place // size] == 1)
        scratch.edges[variable].chosen = needed
        for place in range(0 if needed else size * terms.count):
            if terms.rows[place] == row:
                scratch.hits[place // size] -= 1


@inline
def _source_of(graph: GraphView, row: int) -> int:
    """Equal for two mask rows exactly when they are one edge, or in one group of tables. It rises with the row."""
    base = len(graph.targets)
    return row if row < base else base + graph.groups[row - base]


@inline
def _are_independent(graph: GraphView, rows: Span[int], a: _Event, b: _Event) -> bool:
    left, right = a.start, b.start
    while left < a.end and right < b.end:
        order = _source_of(graph, rows[left]) - _source_of(graph, rows[right])
        if order == 0:
            return False
        left, right = left + (order < 0), right + (order > 0)
    return True


@routine
def _heaviest(graph: GraphView, rows: Span[int], scratch: _Scratch, count: int, effort: Effort) -> float:
    """The weight of the heaviest clique of mutually independent events that branch and bound finds in its steps."""
    events = scratch.events
    for a in range(count):
        events[a].links = 0
        for b in range(a + 1, count):
            events[a].links |= int(_are_independent(graph, rows, events[a], events[b])) << b
    best, depth, steps = 0.0, 0, 0
    events[0].left, events[0].total = (1 << count) - 1, 0.0
    while depth >= 0 and steps < effort.cliques:
        frame = events[depth]
        best, hope, left = max(best, frame.total), frame.total, frame.left
        while left:
            hope, left = hope + events[first_bit(left)].weight, left & (left - 1)
        if hope <= best:
            depth -= 1
            continue
        taken = events[first_bit(frame.left)]
        frame.left &= frame.left - 1
        depth, steps = depth + 1, steps + 1
        events[depth].left, events[depth].total = frame.left & taken.links, frame.total + taken.weight
    return best
