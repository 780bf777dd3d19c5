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
from probmatch.matching.exact import number_variables, solve
from probmatch.matching.inference import all_equal, insert_sorted
from probmatch.matching.query import Query, record
from probmatch.matching.view import GraphView, Packed, addresses, view
from probmatch.matching.workspace import MOST_VARIABLES, Workspace, allow, run_in_workspace
from probmatch.native.jit import inline, kernel, routine
from probmatch.native.spans import Record, Span, spans
from probmatch.native.worlds import first_bit

FOUND = record("count disjoint certain exact", "i8", f8="lower upper")
_EVENT = record("start end links left", "i8", f8="chance weight total")  # left, total: the clique search's stack
_EDGE = record("score cost", "f8", i8="chosen")
_MOST_EVENTS = 60  # fits the bits of a word
_MOST_CUTS = 6


class Effort(NamedTuple):
    """Steps for each part of the work on one entry."""

    listing: int = 20_000
    exact: int = 1_000
    cliques: int = 300


class _Scratch(NamedTuple):
    events: Span
    rows: Span
    edges: Span  # by the solver's variable numbers
    hits: Span  # embedding -> how many edges of the cut it has


def feature_entries(graphs: Sequence[Packed], query: Query, effort: Effort, stop: np.ndarray) -> np.ndarray:
    """A FOUND for each graph. `disjoint` counts edge-disjoint embeddings, taken greedily."""
    places, found = addresses(graphs), np.zeros(len(graphs), FOUND)
    scratch = _Scratch(
        np.empty(_MOST_EVENTS + 2, _EVENT),
        np.empty(_MOST_CUTS * MOST_VARIABLES, np.int32),
        np.empty(MOST_VARIABLES, _EDGE),
        np.empty(effort.listing + 1, np.int32),
    )
    run_in_workspace(query, places, stop, lambda work, first: _fill(places, first, query, work, effort, scratch, found))
    return found


@kernel
def _fill(
    places: np.ndarray, first: int, query: Query, work: Workspace, effort: Effort, scratch: _Scratch, found: np.ndarray
) -> int:
    query, work, scratch = spans(query), spans(work), spans(scratch)
    for number in range(first, len(places)):
        graph, entry = spans(view(places[number])), found[number]
        listed = list_embeddings(graph, query, work, effort.listing)
        if listed == NO_ROOM:
            return number
        entry.count = work.terms.state.count if listed == COMPLETE else UNCOUNTED
        entry.upper = 1.0 * (entry.count > 0)
        if work.terms.state.count == 0:
            continue
        numbered = number_variables(work)
        entry.disjoint = _count_disjoint(work, scratch) if numbered else 0
        allow(work.meter, effort.exact, 1 << 62)
        if listed == COMPLETE and effort.exact > 0:
            entry.lower, entry.upper = solve(graph, work)
        entry.exact = entry.lower == entry.upper
        strongest, total = _pick_embeddings(graph, work, scratch)
        entry.certain = strongest == 1
        if not entry.exact:
            events = min(work.terms.state.count, _MOST_EVENTS)
            entry.lower = max(entry.lower, -math.expm1(-_heaviest(graph, work.terms.rows, scratch, events, effort)))
            if listed == COMPLETE:
                cuts = _find_cuts(graph, work, scratch) if numbered else 0
                entry.upper = min(entry.upper, total, math.exp(-_heaviest(graph, scratch.rows, scratch, cuts, effort)))
    return len(places)


@inline
def _edge(work: Workspace, scratch: _Scratch, place: int) -> Record:
    return scratch.edges[work.solver.numbers[work.terms.rows[place]]]


@routine
def _count_disjoint(work: Workspace, scratch: _Scratch) -> int:
    for number in range(work.solver.state.variables):
        scratch.edges[number].chosen = 0
    count = 0
    for number in range(work.terms.state.count):
        term, taken = work.terms.terms[number], 0
        for place in range(term.start, term.end):
            taken |= _edge(work, scratch, place).chosen
        for place in range(term.start, term.start if taken else term.end):
            _edge(work, scratch, place).chosen = 1
        count += not taken
    return count


@inline
def _insert_event(events: Span, count: int, start: int, end: int, chance: float) -> None:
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
    for number in range(work.terms.state.count):
        term = work.terms.terms[number]
        chance = all_equal(graph, work.inference, work.terms.rows, term.start, term.end, 1)
        _insert_event(scratch.events, min(number, _MOST_EVENTS), term.start, term.end, chance)
        total += chance
    return scratch.events[0].chance, total


@routine
def _find_cuts(graph: GraphView, work: Workspace, scratch: _Scratch) -> int:
    """Make events of a few minimal cuts: all edges absent. Each prefers likely absences that earlier cuts left free."""
    terms, variables, edges = work.terms, work.solver.variables, scratch.edges
    for number in range(work.solver.state.variables):
        scratch.rows[0] = variables[number].row
        edges[number].cost = 1e-3 - math.log(max(all_equal(graph, work.inference, scratch.rows, 0, 1, 0), 1e-30))
    end = 0
    for cut in range(_MOST_CUTS):
        for number in range(work.solver.state.variables):
            edges[number].score, edges[number].chosen = 0.0, 0
        for place in range(terms.terms[terms.state.count - 1].end):
            _edge(work, scratch, place).score += 1 / _edge(work, scratch, place).cost
        for number in range(terms.state.count):
            term, best = terms.terms[number], _edge(work, scratch, terms.terms[number].start)
            for place in range(term.start, term.end):
                edge = _edge(work, scratch, place)
                if (edge.chosen, edge.score) > (best.chosen, best.score):
                    best = edge
            best.chosen = 1
        _make_minimal(work, scratch)
        start = end
        for number in range(work.solver.state.variables):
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
    for number in range(terms.state.count):
        scratch.hits[number] = 0
        for place in range(terms.terms[number].start, terms.terms[number].end):
            scratch.hits[number] += _edge(work, scratch, place).chosen
    size = terms.terms[0].end  # of every embedding
    for variable in range(work.solver.state.variables):
        if not scratch.edges[variable].chosen:
            continue
        row, needed = work.solver.variables[variable].row, False
        for place in range(size * terms.state.count):
            needed = needed or (terms.rows[place] == row and scratch.hits[place // size] == 1)
        scratch.edges[variable].chosen = needed
        for place in range(0 if needed else size * terms.state.count):
            if terms.rows[place] == row:
                scratch.hits[place // size] -= 1


@inline
def _source_of(graph: GraphView, row: int) -> int:
    """Equal for two mask rows exactly when they are one edge, or in one group of tables. It rises with the row."""
    base = len(graph.targets)
    return row if row < base else base + graph.tree.groups[row - base]


@inline
def _are_independent(graph: GraphView, rows: Span, a: Record, b: Record) -> bool:
    left, right = a.start, b.start
    while left < a.end and right < b.end:
        order = _source_of(graph, rows[left]) - _source_of(graph, rows[right])
        if order == 0:
            return False
        left, right = left + (order < 0), right + (order > 0)
    return True


@routine
def _heaviest(graph: GraphView, rows: Span, scratch: _Scratch, count: int, effort: Effort) -> float:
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
